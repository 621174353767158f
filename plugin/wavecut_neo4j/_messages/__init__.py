"""Errors, progress, and the parts of messages to the user."""
