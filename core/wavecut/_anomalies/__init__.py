"""Comparing series with their neighbours': to find events and faulty sensors, and to fill gaps."""
