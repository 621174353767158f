"""Models of regions. Start at `sync.py`."""
