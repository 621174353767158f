"""Feeds turn a source into blocks. One in the graph can also remove values, and put them back."""
