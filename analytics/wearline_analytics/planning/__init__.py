"""When to replace, and what it costs."""
