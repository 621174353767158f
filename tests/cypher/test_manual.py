"""Every Cypher snippet in the manual runs on the demo's data, and two packed sensors."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecut_cypher
from tests.graphs import Graph
from wavecut_neo4j import _demo

ROOT = Path(__file__).parents[2]
SNIPPETS = {
    f"{page.stem}-{number}": snippet
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for number, snippet in enumerate(re.findall(r"```cypher\n(.*?)```", page.read_text(), re.S), 1)
}


@pytest.fixture(scope="module")
def run(any_server):
    def run(snippet):
        query = re.sub(r"// helper: (\w+)", lambda m: wavecut_cypher.load(m[1]).cypher, snippet)
        return graph.run(query, model="jobs", property="rate", index=None, limit=5, regions=5)

    with Graph(any_server) as graph:
        _demo.load_counties(graph.clear().client)
        _demo.sync_counties(graph.client)
        speeds = 60 + np.random.default_rng(0).normal(size=(2, 300))
        speeds[:, 100:130] -= 20
        sensors = pd.DataFrame({"id": ["773869", "773906"], "speed": list(speeds)})
        roads = pd.DataFrame({"source": ["773906"], "target": ["773869"]})
        graph.client.load(sensors, roads, label="Sensor", relationship="ROAD")
        packed = {"start": "2012-03-01", "every": "5m", "max_error": 1, "pack": True}
        graph.client.sync("speeds", label="Sensor", properties="speed", **packed)
        graph.client.events("speeds")
        yield run


@pytest.mark.parametrize("name", SNIPPETS)
def test_a_snippet_gives_whole_rows(run, name):
    rows = run(SNIPPETS[name])
    assert rows
    assert not any(value in (None, []) for row in rows for value in row.values())


def test_the_average_along_a_path_lies_within_its_bounds(run):
    [row] = run(next(snippet for snippet in SNIPPETS.values() if "shortestPath" in snippet))
    assert row["at_least"] <= row["true_average"] <= row["at_most"]
    assert row["average"] == pytest.approx(row["true_average"], abs=1)
