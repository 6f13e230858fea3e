"""Design calculations: a file or a request in, a report out."""
