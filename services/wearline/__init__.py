"""The Wearline application: plant model, store, assessor, API, console and command."""
