"""The steps of an assessment. Each module here that has a `STAGE` is one."""
