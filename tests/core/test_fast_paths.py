"""The faster ways to sort and to contract give what the plain ones do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.core import graphs
from tests.core.graphs import seeded
from wavecut import _graph
from wavecut._inputs import check_adjacency
from wavecut._sorting import stable_order

CLOSE = [0.0, -0.0, 1.0, np.nextafter(1, 2), -1.0, np.nextafter(-1, 0)]


@seeded
@given(st.lists(st.floats(allow_nan=False) | st.sampled_from(CLOSE)))
def test_stable_order_is_a_stable_argsort(values):
    assert_array_equal(stable_order(np.array(values)), np.argsort(values, kind="stable"))


@pytest.mark.parametrize("n_labels", [1, 2, 37, 400])
def test_two_threads_contract_as_one_does(n_labels, monkeypatch):
    graph = check_adjacency(graphs.grid(20))
    labels = np.random.default_rng(0).permutation(400).astype(np.int32) % n_labels
    alone = _graph.contract(graph, labels, n_labels)
    monkeypatch.setattr(_graph, "THREADED_ENTRIES", 0)
    for expected, actual in zip(alone, _graph.contract(graph, labels, n_labels), strict=True):
        assert_array_equal(actual, expected)
