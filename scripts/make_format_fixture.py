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
    true = np.random.default_rng(3).normal(size=(6, 320)).cumsum(axis=1).round(2)
    true[0, 100:140] += 60
    true[1, 100:140] += 60
    with (folder / "sources.json").open("x") as file:
        json.dump(dict(zip(keys, true.tolist(), strict=True)), file)
    hours = pd.date_range("2024-03-25", periods=320, freq="h", tz="Europe/Zurich")
    log = pd.DataFrame(true.T, hours, keys)
    edges = pd.DataFrame({"source": keys[:-1], "target": keys[1:]})
    options: dict[str, Any] = {"label": "Site", "relationships": "NEXT"}

    with wavecut_neo4j.connect() as client:
        sites = pd.DataFrame({"id": keys, "listed": list(true)})
        client.load(sites, edges, label="Site", relationship="NEXT")
        # Each has steps before its start, a small segment, a correction, and expired steps.
        for name, bound in (("exact", 0), ("bounded", 0.25), ("own", "0.2%")):
            more = options | {"max_error": bound, "per_node": name == "own"}
            client.ingest(name, log[20:300], zone="Europe/Zurich", **more)
            client.ingest(name, log[50:51] + 9)
            client.ingest(name, pd.concat([log[:20], log[50:51], log[300:]]))
            client.expire(name, before=hours[8])
        client.events("exact")
        client.sync("window", series="exact", last="1d", regions=2)
        client.sync("listed", properties="listed", pack=True, max_error=0, **options)
        client.compact("listed", backup=backups, keep=8)
        client._database.write(
            "MATCH (m:WavecutModel {name: 'listed'}) SET m.backup_file = 'backups'"
        )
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
