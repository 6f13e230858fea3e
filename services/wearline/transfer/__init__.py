"""Data that comes and goes as files: analysis, replay, import and export."""
