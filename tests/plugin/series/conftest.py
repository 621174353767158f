from types import SimpleNamespace

import numpy as np
import pytest

from tests.plugin.regions.compaction.oracle import advice_in

SENSORS, DAY, BOUND = 6, 24, 0.5
TRUE = np.random.default_rng(0).uniform(0, 200, (SENSORS, 12 * DAY)).round(2)
PACKED = {"pack": True, "max_error": BOUND, "start": "2024-03-01", "every": "1h"}
READINGS = {"readings": "(n)-[:HAS]->(r:Reading)", "time": "at", "every": "1h"}
HOURLY = "datetime('2024-03-01T00:00Z') + duration({hours: i})"


@pytest.fixture
def path(graph, cli):
    """A path of sensors with no values yet, and short ways to give them some and to read them."""
    graph.create([(k, k + 1) for k in range(SENSORS - 1)], name=list("abcdef"))

    def add_readings(steps, time=HOURLY, keys=range(SENSORS), more=""):
        graph.run(
            "MATCH (n:Cell) WHERE n.k IN $keys UNWIND $steps AS i "
            f"CREATE (n)-[:HAS]->(:Reading {{at: {time}, v: $v[n.k][i] {more}}})",
            steps=list(steps),
            keys=list(keys),
            v=TRUE.tolist(),
        )

    def assert_reads(expected, bound=BOUND):
        """`expected` may be a number of steps."""
        expected = TRUE[:, :expected] if type(expected) is int else expected
        values = graph.each("wavecut.value(n, 'm')")
        np.testing.assert_allclose(values, expected, rtol=0, atol=bound)

    def follow(*refused):
        """Run a command that is refused, and then the one that it advises."""
        assert (result := cli(*refused)).code, result
        assert (advised := cli(*advice_in(result)[0])).code == 0, advised

    return SimpleNamespace(
        append=lambda first, stop, keys=None: graph.append(TRUE[keys or ..., first:stop], keys),
        pack_readings=lambda **more: graph.sync(**READINGS | more, pack=True, max_error=BOUND),
        add_readings=add_readings,
        assert_reads=assert_reads,
        follow=follow,
    )
