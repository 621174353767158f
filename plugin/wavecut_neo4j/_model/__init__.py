"""Plain values that every floor shares: a definition, its bounds, its signal and its figures."""
