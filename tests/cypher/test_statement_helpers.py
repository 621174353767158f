import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavecut_cypher
from tests.graphs import column


def test_values_gives_every_node_once(case):
    for index in case.indexes:
        rows = sorted(case.helper("values", index=index), key=lambda row: row["node"]["k"])
        assert_allclose(column(rows, "value"), case.means()[:, index or 0], rtol=1e-12)
        assert not any(row["value"] != row["value"] for row in rows)


@pytest.mark.parametrize("regions", [1, 3, 1000])
def test_regions_are_the_leaves_of_the_pruned_tree(case, regions):
    pruned = case.tree.prune(regions)
    region_of = pruned.leaves[pruned.labels]
    for index in case.indexes:
        rows = case.helper("regions", index=index, regions=regions)
        assert [row["id"] for row in rows] == sorted(pruned.leaves)
        for row in rows:
            values = case.true[case.keys[region_of == row["id"]], index or 0]
            assert row["size"] == len(values)
            present = values[~np.isnan(values)]
            expected = [f(present) if len(present) else None for f in (np.mean, np.min, np.max)]
            assert [row["mean"], row["min"], row["max"]] == pytest.approx(expected)


def test_cut_edges_are_the_engines_with_their_splits(case):
    found = [
        (*sorted((row["source"]["k"], row["target"]["k"])), row["split"])
        for row in case.helper("cut_edges")
    ]
    pairs = np.sort(case.keys[case.tree.cut_edges], axis=1)
    assert sorted(found) == sorted(map(tuple, np.column_stack([pairs, case.tree.cut_splits])))


@pytest.mark.parametrize("name", wavecut_cypher.names())
def test_each_header_tells_the_truth(modelled, name):
    helper = wavecut_cypher.load(name)
    examples = {"model": "list", "property": "series", "index": 1, "regions": 3, "limit": 2}
    examples |= {"low": 0, "high": 10}
    parameters = {name: examples[name] for name in helper.parameters}
    query = f"MATCH (n:Cell) {helper.cypher} RETURN *" if helper.per_node else helper.cypher
    columns = [name for name in modelled.run(query, **parameters)[0] if name != "n"]
    assert sorted(columns) == sorted(helper.columns)
    assert "// Example: " in helper.cypher
