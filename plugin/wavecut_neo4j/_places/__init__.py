"""Positions and outlines, and the edges that follow from them."""
