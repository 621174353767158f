"""Save a small compacted model and its backup, as a fixture that every later release must open.

Run it once for each new format, against an empty database: `python scripts/make_format_fixture.py
tests/plugin/fixtures/format-N`. Never regenerate the fixture of a released format.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import wavecut_neo4j


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    rng = np.random.default_rng(1)
    keys = [f"{k:03}" for k in range(12)]
    level = np.repeat([0.0, 10.0, 30.0], 4)
    nodes = pd.DataFrame({"id": keys, "rate": (level + rng.normal(size=12)).round(2)})
    for step in range(4):
        nodes[f"t{step}"] = (level * step + rng.normal(size=12)).round(2)
    nodes.loc[2, "rate"] = nodes.loc[5, "t1"] = np.nan
    edges = pd.DataFrame({"source": keys[:-1], "target": keys[1:]})
    nodes.to_csv(folder / "sources.csv", index=False)

    with wavecut_neo4j.connect() as client:
        client.load(nodes, edges, label="Site", lists={"series": "t*"})
        client.sync("plain", label="Site", properties="rate", regions=3)
        client.sync("bounded", label="Site", properties="series", regions=3, max_error=0.25)
        client.compact("bounded", backup=folder / "backup.jsonl.gz")
        read = client._database.read
        graph = {
            "nodes": read("MATCH (n) RETURN id(n), labels(n), properties(n)"),
            "relationships": read("MATCH (a)-[r]->(b) RETURN id(a), type(r), id(b), properties(r)"),
        }
    lines = (json.dumps([kind, *row], default=str) for kind, rows in graph.items() for row in rows)
    (folder / "graph.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
