"""Which relationship types join the selected nodes to each other."""

from collections.abc import Sequence

from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.own_names import OwnNames
from wavecut_neo4j._graph.selection import ignored_types, reporting_errors_in, selected


def new_joining_types(database: Database, definition: Definition, own_names: OwnNames) -> list[str]:
    """Those that are not among the definition's `found_types`, in order."""
    in_use = {row[0] for row in database.read("CALL db.relationshipTypes()")}
    candidates = in_use - {*definition.found_types, *ignored_types(definition, own_names)}
    return [
        name
        for name in sorted(candidates)
        if _leaves_and_enters(database, definition, name) and _joins(database, definition, name)
    ]


def new_types_warning(definition: Definition, new_types: Sequence[str], advice: str) -> str:
    return (
        f"Warning: {', '.join(new_types)} relationships now join the {definition.kind} nodes too. "
        f"They are left out, and only {', '.join(definition.found_types)} count. "
        f"To take them in: {advice}"
    )


def _leaves_and_enters(database: Database, definition: Definition, name: str) -> bool:
    """Neo4j keeps these counts, so a type that leads to other labels is ruled out with no scan."""

    def exists(start: str, end: str) -> bool:
        query = f"MATCH ({start})-[r:{quote(name)}]->({end}) RETURN count(r)"
        return bool(database.read(query)[0][0])

    labels = [f":{quote(label)}" for label in definition.labels]
    leaves = any(exists(label, "") for label in labels)
    return leaves and any(exists("", label) for label in labels)


def _joins(database: Database, definition: Definition, name: str) -> bool:
    query = f"""
        MATCH (n) WHERE {selected(definition)} MATCH (n)-[:{quote(name)}]->(other) WHERE other <> n
        WITH other AS n WHERE {selected(definition)} RETURN 1 LIMIT 1
    """
    with reporting_errors_in(where=definition.where):
        return bool(database.read(query))
