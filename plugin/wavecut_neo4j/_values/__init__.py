"""Arrays of values, and what is worked out from them alone."""
