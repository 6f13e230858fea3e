"""Everything that speaks SQL. Functions take a connection and leave the commit to the caller."""
