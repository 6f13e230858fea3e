"""Message formats, one module each: bytes in, records out."""
