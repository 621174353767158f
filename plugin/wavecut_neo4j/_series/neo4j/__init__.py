"""The backend of the series in Neo4j. No other module of `_series` writes Cypher."""
