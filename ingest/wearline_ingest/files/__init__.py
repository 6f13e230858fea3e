"""Files in, signals and tables out."""
