"""The state of a part, judged from its history against its own baseline."""
