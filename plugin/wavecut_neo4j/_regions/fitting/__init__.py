"""From a pulled graph to a model in memory. Nothing here talks to the database."""
