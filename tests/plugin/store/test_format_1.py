"""What format 1 stored must open whole in every later release. Never edit the fixture."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1"


def install(graph):
    ids = {}
    for line in (FIXTURE / "graph.jsonl").read_text().splitlines():
        kind, *row, stored = json.loads(line)
        if "synced_at" in stored:
            stored["synced_at"] = datetime.fromisoformat(stored["synced_at"])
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


def test_a_format_1_model_and_backup_open_whole(any_graph):
    install(any_graph)
    client = any_graph.client
    sources = pd.read_csv(FIXTURE / "sources.csv", dtype={"id": str})
    keys, series = sources["id"].tolist(), sources.filter(regex=r"^t\d").to_numpy()
    assert client.models() == ["bounded", "plain"]
    assert [client.verify(name).ok for name in client.models()] == [True, True]

    means = sources["rate"].groupby(np.arange(12) // 4).transform("mean") + 0 * sources["rate"]
    for helper in ("value", "inverse"):
        np.testing.assert_allclose(client.model("plain").query(helper, key=keys)["value"], means)
    approximations = client.model("bounded").query("value", key=keys)["value"].tolist()
    np.testing.assert_allclose(approximations, series, atol=0.25)

    client.restore("bounded", backup=FIXTURE / "backup.jsonl.gz")
    restored = any_graph.run("MATCH (n:Site) RETURN n.series AS series ORDER BY n.id")
    np.testing.assert_array_equal([row["series"] for row in restored], series)
    assert client.sync("plain").outcome == "unchanged"
    assert client.compact("bounded", no_backup=True).removed == 12
