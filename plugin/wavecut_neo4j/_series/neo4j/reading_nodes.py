"""The user's reading nodes, for a pattern of one relationship: reading, deleting, writing them."""

from collections import defaultdict
from collections.abc import Sequence

from wavecut_neo4j._database import Run, quote
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.patterns import simple_hop
from wavecut_neo4j._graph.readings.times import time_type_of
from wavecut_neo4j._series.ground import Reading


def read_readings(
    run: Run, definition: Definition, ids: Sequence[int], span: range, lock: bool
) -> dict[int, list[Reading]]:
    """These nodes' readings at these steps. With `lock`, none changes until the commit."""
    assert definition.time_axis
    time_type, time = time_type_of(definition), f"r.{quote(definition.time or '')}"
    match = f"""
        UNWIND $ids AS id MATCH (n) WHERE id(n) = id MATCH {_pattern(definition, "link")}
        WITH id, r, link, {time_type.millis(time)} AS millis WHERE $first <= millis < $stop
    """
    times, names = definition.time_axis.times_of(span), list(definition.properties)
    parameters = {"ids": list(ids), "first": times.start, "stop": times.stop, "names": names}
    if lock:
        run(f"{match} SET {time} = {time}", parameters)

    def gives_it(again: str) -> str:
        return f"{time} = {again} AND valueType({time}) = valueType({again})"

    rows = run(
        f"""
        {match} WITH *, {time_type.zone(time)} AS zone
        WITH *, {time_type.build("millis", "zone")} AS again
        WITH *, CASE WHEN NOT ({gives_it("again")}) THEN toString({time}) END AS text
        WITH *, {time_type.parse("text")} AS parsed
        RETURN id, collect([id(r), millis, zone + coalesce(' ' + text, ''),
          [name IN $names | r[name]],
          (text IS NULL OR {gives_it("parsed")})
            AND size(labels(r)) = 1 AND isEmpty(keys(link)) AND COUNT {{ (r)--() }} = 1
            AND all(key IN keys(r) WHERE key = $time OR key IN $names)])
        """,
        parameters | {"time": definition.time},
    )
    found = defaultdict(list)
    for node, readings in rows:
        for reading, at, stamp, values, is_bare in sorted(readings, key=lambda own: own[:2][::-1]):
            own = {name: v for name, v in zip(names, values, strict=True) if v is not None}
            found[node].append(Reading(reading, at, stamp, own, bool(is_bare)))
    return found


def delete_readings(run: Run, ids: Sequence[int]) -> None:
    """Delete locked readings."""
    if ids:
        run("UNWIND $ids AS id MATCH (r) WHERE id(r) = id DETACH DELETE r", {"ids": ids})


def write_readings(
    run: Run, definition: Definition, readings: Sequence[tuple[int, Reading]]
) -> None:
    """Create readings on locked nodes, or change those that exist."""
    time_type = time_type_of(definition)
    time = f"coalesce({time_type.parse('row[3]')}, {time_type.build('row[1]', 'row[2]')})"
    starts = {
        True: f"MATCH (n) WHERE id(n) = row[0] CREATE {_pattern(definition, '')}",
        False: "MATCH (r) WHERE id(r) = row[0]",
    }
    for is_new, start in starts.items():
        rows = [
            (node if is_new else own.id, own.at, *[*own.stamp.split(" ", 1), None][:2], own.values)
            for node, own in readings
            if (own.id < 0) == is_new
        ]
        if rows:
            change = f"SET r += row[4], r.{quote(definition.time or '')} = {time}"
            run(f"UNWIND $rows AS row {start} {change}", {"rows": rows})


def _pattern(definition: Definition, variable: str) -> str:
    hop = simple_hop(definition.readings)
    assert hop
    link = f"-[{variable}:{quote(hop.type)}]-"
    return f"(n){f'{link}>' if hop.outwards else f'<{link}'}(r:{quote(hop.label)})"
