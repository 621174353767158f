"""Packed models of series.

Files, lists and readings are three *sources* of the same rows, and `intake.py` puts them into the
one *store*, where the last value wins. The jobs reach the database only through `backend.py`, so
that tests can run them in memory. Start at `sync.py`.
"""
