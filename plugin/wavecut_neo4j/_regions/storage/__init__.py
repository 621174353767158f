"""A build of regions as nodes and relationships."""
