"""Indicators and findings from one waveform."""
