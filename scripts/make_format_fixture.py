"""Save a small compacted model and its backup, as a fixture that every later release must open.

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
    keys = [f"{k:03}" for k in range(6)]
    true = np.random.default_rng(1).normal(size=(6, 36)).cumsum(axis=1).round(2)
    true[2, 16:32] = np.nan
    with (folder / "sources.json").open("x") as file:
        json.dump(dict(zip(keys, true.tolist(), strict=True)), file)
    edges = pd.DataFrame({"source": keys[:-1], "target": keys[1:]})
    options: dict[str, Any] = {"label": "Site", "regions": 2, "max_error": 0.25, "pack": True}

    with wavecut_neo4j.connect() as client:
        write = client._database.write
        client.load(pd.DataFrame({"id": keys}), edges, label="Site")
        for day in (np.s_[:16], np.s_[16:32], np.s_[32:]):
            rows = [(key, own[day].tolist()) for key, own in zip(keys, true, strict=True)]
            write(
                "UNWIND $rows AS row MATCH (n:Site {id: row[0]}) WHERE NOT isNaN(row[1][0]) "
                "SET n.series = coalesce(n.series, []) + row[1]",
                {"rows": rows},
            )
            client.sync("lists", properties="series", start="2024-01-01", every="1h", **options)
            client.compact("lists", backup=folder / "backups", keep=2)
        write(
            "MATCH (n:Site) UNWIND range(0, 15) AS i CREATE (n)-[:HAS]->(:Reading {"
            "v: $true[toInteger(n.id)][i], "
            "at: datetime('2024-01-01T00:00+01:00') + duration({hours: i})})",
            {"true": true.tolist()},
        )
        readings = {"readings": "(n)-[:HAS]->(r:Reading)", "time": "at", "every": "1h"}
        client.sync("readings", properties="v", **readings, **options)
        client.compact("readings", backup=folder / "backups")
        write("MATCH (m:WavecutModel) SET m.backup_file = 'backups'")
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
