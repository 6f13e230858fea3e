"""Thermal growth, dimensional chains and shims."""
