"""Fatigue, wear and life distributions."""
