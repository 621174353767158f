"""Save models whose members are awkward to know by a key, as a fixture for `upgrade`.

Run it with a release, against an empty database: `python scripts/make_members_fixture.py FOLDER`.
Each model has a label of its own. Its nodes' `truth` says which is which, and can be no key.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from make_format_fixture import save_graph

import wavecut_cypher
import wavecut_neo4j

NODES, STEPS, BOUND = 6, 300, 0.25
LISTS = (3 * np.random.default_rng(0).normal(size=(NODES, 8)).cumsum(axis=1)).round(2)
MERGE = """
MATCH (a:{0} {{id: 's4'}}), (b:{0} {{id: 's1'}})-[old:WAVECUT_IN]->(leaf)
CREATE (a)-[new:WAVECUT_IN]->(leaf) SET new = properties(old) DETACH DELETE b
"""


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    with wavecut_neo4j.connect() as client:
        run = client._database.write

        def create(label: str, named: str, values: Any = LISTS) -> dict[str, Any]:
            run(
                f"UNWIND range(0, {NODES - 1}) AS i "
                f"CREATE (n:{label} {{truth: i + 0.5, v: $values[i]}}) SET n += {named} "
                "WITH collect(n) AS nodes UNWIND range(1, size(nodes) - 1) AS i "
                "WITH nodes[i - 1] AS a, nodes[i] AS b CREATE (a)-[:NEXT]->(b)",
                {"values": values.tolist()},
            )
            return {"label": label, "properties": "v", "regions": 3, "max_error": BOUND}

        by_id = "{id: 's' + i}"
        client.sync("named", **create("Named", "{name: 'n' + i}", LISTS[:, -1]))
        client.sync("nameless", **create("Nameless", "{}"))
        client.sync("packed", **create("Packed", "{name: 'n' + i}"), pack=True)
        for name in ("renumbered", "merged"):
            client.sync(name, **create(name.title(), by_id), key="id")
            client.compact(name, backup=folder / f"{name}.jsonl.gz")
        run("MATCH (n:Renumbered) SET n.id = 's' + toInteger(5.5 - n.truth)")
        run(MERGE.format("Merged"))

        log = np.random.default_rng(1).normal(size=(STEPS, NODES)).round(1)
        log[150:180, :4] += 5
        times = pd.date_range("2024-03-01", periods=STEPS, freq="h", tz="UTC", name="time")
        create("Logged", by_id)
        table = pd.DataFrame(log, times, [f"s{node}" for node in range(NODES)])
        client.ingest("logged", table, label="Logged", key="id", zone="Europe/Zurich")
        client.events("logged")
        run("MATCH (m:WavecutModel) WHERE m.compacted SET m.backup_file = m.name + '.jsonl.gz'")

        query = "MATCH (n) WHERE $label IN labels(n) RETURN [n.truth, wavecut.value(n, $name)]"
        readable = {
            name: [row[0] for row in run(query, {"label": name.title(), "name": name})]
            for name in client.models()
        }
        save_graph(client, folder)
    (folder / "sources.json").write_text(json.dumps(LISTS.tolist()))
    (folder / "readable.json").write_text(json.dumps(readable))
    (folder / "value.cypher").write_text(wavecut_cypher.load("value").cypher)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
