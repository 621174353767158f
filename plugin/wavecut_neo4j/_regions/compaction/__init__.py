"""Removing source values and giving them back. Start at `copies.py`."""
