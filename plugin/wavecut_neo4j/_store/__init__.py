"""What wavecut keeps in Neo4j. No other Python code names our labels and properties."""
