"""A tree and its members in Neo4j, which both products store."""
