"""What earlier releases stored. Never edit those files."""

import json
from datetime import datetime
from pathlib import Path

FIXTURES = Path(__file__).parents[1] / "fixtures"


def from_json(stored):
    if stored.keys() == {"bytes"}:
        return bytes.fromhex(stored["bytes"])
    if stored.keys() == {"time"}:
        return datetime.fromisoformat(stored["time"])
    if type(stored.get("synced_at")) is str:
        stored["synced_at"] = datetime.fromisoformat(stored["synced_at"])
    return stored


def install(graph, fixture):
    ids = {}
    for line in (fixture / "graph.jsonl").read_text().splitlines():
        kind, *row, stored = json.loads(line, object_hook=from_json)
        if kind == "nodes":
            create = f"CREATE (n:{':'.join(row[1])} $stored) RETURN elementId(n)"
            ids[row[0]] = graph.one(create, stored=stored)
        else:
            graph.run(
                "MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b "
                f"CREATE (a)-[:{row[1]} $stored]->(b)",
                a=ids[row[0]],
                b=ids[row[2]],
                stored=stored,
            )
