"""Sections of the component dashboard, each with a function `add_to`."""
