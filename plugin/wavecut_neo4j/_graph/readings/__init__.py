"""`--readings`: values that are kept as nodes of their own, gathered on a time axis."""
