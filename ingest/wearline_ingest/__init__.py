"""Bytes and files in, typed records out. Knows no database."""
