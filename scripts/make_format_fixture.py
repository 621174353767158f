"""Save small models and their backups, as a fixture that every later release must open.

Run it once for each new format, against an empty database: `python scripts/make_format_fixture.py
tests/plugin/fixtures/format-N`. Change it first, so that it stores what is new in that format.
Never regenerate the fixture of a released format.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wavecut_neo4j


def as_json(stored: Any) -> Any:
    """What JSON cannot hold."""
    return (
        {"bytes": stored.hex()} if isinstance(stored, bytes | bytearray) else {"time": str(stored)}
    )


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    keys, backups = [f"{k:03}" for k in range(6)], folder / "backups"
    true = np.random.default_rng(2).normal(size=(6, 64)).cumsum(axis=1).round(2)
    with (folder / "sources.json").open("x") as file:
        json.dump(dict(zip(keys, true.tolist(), strict=True)), file)
    edges = pd.DataFrame({"source": keys[:-1], "target": keys[1:]})
    options: dict[str, Any] = {"label": "Site", "relationships": "NEXT", "max_error": 0.25}
    packed = options | {"pack": True, "start": "2024-01-01", "every": "1h"}
    readings = packed | {"readings": "(n)-[:HAS]->(r:Reading)", "time": "at"}

    with wavecut_neo4j.connect() as client:
        client.load(pd.DataFrame({"id": keys}), edges, label="Site", relationship="NEXT")

        def each_site(change: str, first: int, stop: int) -> None:
            query = f"MATCH (n:Site) WITH n, $true[toInteger(n.id)][$first..$stop] AS day {change}"
            client._database.write(query, {"true": true.tolist(), "first": first, "stop": stop})

        def append(name: str, first: int, stop: int) -> None:
            each_site(f"SET n.{name} = coalesce(n.{name}, []) + day", first, stop)

        # The last day of "daily" and of "readings" has come, and is not synced yet.
        for first in (0, 16, 32, 48):
            append("daily", first, first + 16)
            each_site(
                "UNWIND range(0, 15) AS i CREATE (n)-[:HAS]->(:Reading {v: day[i], "
                "at: datetime('2024-01-01T01:00+01:00') + duration({hours: $first + i})})",
                *(first, first + 16),
            )
            if first < 48:
                client.sync("daily", properties="daily", **packed)
                client.compact("daily", backup=backups, keep=8)
                client.sync("readings", properties="v", **readings)
                client.compact("readings", backup=backups, keep=8)
        # This one was restored without its backup, twice, so its lists are approximations.
        for first in (0, 32):
            append("blurred", first, first + 32)
            client.sync("blurred", properties="blurred", **packed)
            client.compact("blurred", backup=backups)
            client.restore("blurred")
        append("whole", 0, 64)
        client.sync("whole", properties="whole", **options)
        client.compact("whole", backup=folder / "whole.jsonl.gz")
        client._database.write("MATCH (m:WavecutModel) SET m.backup_file = 'backups'")
        read = client._database.read
        graph = {
            "nodes": read("MATCH (n) RETURN id(n), labels(n), properties(n)"),
            "relationships": read("MATCH (a)-[r]->(b) RETURN id(a), type(r), id(b), properties(r)"),
        }
    lines = (
        json.dumps([kind, *row], default=as_json) for kind, rows in graph.items() for row in rows
    )
    (folder / "graph.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
