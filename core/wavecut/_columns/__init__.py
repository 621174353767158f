"""Choosing the key and the ends, from what columns are called and from what they hold."""
