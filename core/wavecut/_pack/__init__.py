"""The packed code for series. `docs/packed-format.md` specifies its bytes.

A segment holds some steps of all series, as rows. Its first rows are *guides*, the series of the
tree's regions. Each row is a prediction from a few earlier guides, plus a stream of corrections.
"""
