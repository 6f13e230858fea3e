"""Pure computation: no input or output, no clock and no logging."""
