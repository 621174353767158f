"""Errors, progress, and helpers for wording messages to the user."""
