"""Writing region numbers to a property of the user's nodes, and knowing it again later."""

from wavecut_neo4j._database import Database, in_two_lanes, quote
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.selection import by_id, has_label, witness
from wavecut_neo4j._graph.subgraph import Subgraph
from wavecut_neo4j._graph.survey import is_known_property
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._values.arrays import Ids

_ROWS_PER_BATCH = 20_000


def was_assigned(database: Database, definition: Definition, target: str) -> bool:
    """Whether `assign` has ever written this property on nodes with these labels."""
    return is_known_property(database, _mark(definition, target))


def write_numbers(
    database: Database, part: Subgraph, target: str, rows: Ids, numbers: Ids, progress: Progress
) -> int:
    """Give these rows' nodes their numbers, if they are still the same nodes. Returns how many."""
    definition = part.definition
    nodes = part.nodes
    written = []
    same_node = f"{has_label(definition)} AND {witness(definition)} = $witnesses[i]"
    query = f"""
        UNWIND range(0, size($ids) - 1) AS i {by_id("n", "$ids[i]", same_node)}
        SET n.{quote(target)} = $numbers[i] RETURN count(n)
    """

    def write_some(start: int, stop: int) -> None:
        batch = rows[start:stop]
        parameters = {
            "ids": nodes.ids[batch].tolist(),
            "witnesses": nodes.witnesses[batch].tolist(),
            "numbers": numbers[batch].tolist(),
        }
        written.append(database.write(query, parameters)[0][0])

    if not len(rows):
        return 0
    database.write("CALL db.createProperty($mark)", {"mark": _mark(definition, target)})
    with progress.step(f"Writing {target!r}", len(rows)) as advance:
        in_two_lanes(len(rows), _ROWS_PER_BATCH, write_some, advance)
    return sum(written)


def _mark(definition: Definition, target: str) -> str:
    """The name of a property key that records an assignment.

    Neo4j remembers a key even if no node has it, so this adds nothing to the user's graph.
    """
    return f"wavecut assigned {target} on {'|'.join(sorted(definition.labels))}"
