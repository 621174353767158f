"""Reading the user's graph into arrays. Start at `pull.py`."""
