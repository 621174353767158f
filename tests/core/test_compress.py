import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import wavecut
from tests.graphs import adjacency, grid_edges, quadrants
from wavecut._compress import haar
from wavecut._compress.completion import volume_merges
from wavecut._compress.cut import balanced_splits, pay_for, rebuild_tree
from wavecut._inputs import check_adjacency

METHODS = ["auto", "swt", "fswt", "ft", "gwt", "hwt"]
GRID = adjacency(grid_edges(10), 100)
quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)


@st.composite
def signals(draw):
    """Any small graph, connected or not, and values with many ties."""
    n = draw(st.integers(1, 24))
    node = st.integers(0, n - 1)
    edges = np.array(draw(st.lists(st.tuples(node, node), max_size=3 * n)), int).reshape(-1, 2)
    values = draw(st.lists(st.integers(-4, 4), min_size=n, max_size=n))
    return adjacency(edges, n), np.array(values, float)


def crooked_border():
    """Two levels on the grid, whose border no free split follows, so cutting it always pays."""
    row, column = np.divmod(np.arange(100), 10)
    return (row + 2 * np.sin(column) > 4) + np.random.default_rng(0).normal(0, 0.01, 100)


def members(linkage):
    """The nodes of every set of a linkage, the slow way."""
    sets = [{node} for node in range(len(linkage) + 1)]
    for a, b in linkage:
        assert sets[a].isdisjoint(sets[b])
        sets.append(sets[a] | sets[b])
    return sets


@quick
@given(signals())
def test_the_transform_is_the_papers_and_inverts(signal):
    matrix, values = signal
    n = len(values)
    linkage = volume_merges(check_adjacency(matrix), np.zeros(n, np.int32))
    sets = members(linkage)
    assert sets[-1] == set(range(n))
    transform, energies = haar.analyse(linkage, values[:, None])
    for row, (a, b) in enumerate(linkage):
        in_a = values[list(sets[a])]
        in_b = values[list(sets[b])]
        coefficient = (len(in_b) * in_a.sum() - len(in_a) * in_b.sum()) / (len(in_a) + len(in_b))
        assert transform[row + 1, 0] == pytest.approx(coefficient, abs=1e-9)
    assert energies.sum() == pytest.approx(np.sum(values**2), abs=1e-9)
    assert_allclose(haar.synthesise(linkage, transform)[:, 0], values, atol=1e-9)


def test_the_paid_leaves_are_rebuilt_from_their_edges():
    graph = check_adjacency(GRID)
    labels = np.random.default_rng(0).integers(0, 5, 100).astype(np.int32)
    sets = members(rebuild_tree(graph, pay_for(graph, labels, balanced_splits(5)), volume_merges))
    for leaves in ([0], [1], [2], [3], [4], [0, 1], [0, 1, 2, 3]):
        assert set(np.flatnonzero(np.isin(labels, leaves))) in sets


@pytest.mark.parametrize("method", METHODS)
@settings(quick, max_examples=15)
@given(signals(), st.sampled_from([0.01, 0.2, 0.5, 0.9]))
def test_a_code_stays_within_its_words(method, signal, size):
    matrix, values = signal
    code = wavecut.compress(matrix, values, size=size, method=method)
    m = max(check_adjacency(matrix).n_edges, 1)
    paid = len(code.coefficients) + math.ceil(len(code.cut_edges) * math.log2(m) / 64)
    assert paid <= code.words <= math.floor(size * len(values))
    assert code.reconstruct().shape == values.shape
    if method != "hwt":  # the others are orthogonal projections
        assert code.reconstruct() @ (values - code.reconstruct()) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("method", ["auto", "swt", "fswt"])
def test_the_search_over_edges_costs_a_word(method):
    code = wavecut.compress(GRID, crooked_border(), size=0.1, method=method)
    assert len(code.cut_edges) > 0
    edge_words = math.ceil(len(code.cut_edges) * math.log2(180) / 64)
    assert code.words == len(code.coefficients) + edge_words + 1


@pytest.mark.parametrize("method", METHODS)
def test_the_decoder_never_sees_the_signal(method):
    values = quadrants(10)
    code = wavecut.compress(GRID, values, size=0.25, method=method)
    paid = ("coefficients", "positions", "cut_edges", "sides", "splits")
    assert {field.name for field in dataclasses.fields(code)} == {
        *paid,
        "method",
        "words",
        "_graph",
    }
    assert vars(code).keys() == {*paid, "method", "words", "_graph"}

    # A receiver has only the graph: here, a code of another signal with the message put in.
    receiver = wavecut.compress(GRID, np.zeros(100), size=0.25, method=method)
    received = dataclasses.replace(receiver, **{name: getattr(code, name).copy() for name in paid})
    assert_array_equal(received.reconstruct(), code.reconstruct())
    assert np.sum((received.reconstruct() - values) ** 2) < 0.5 * np.sum(values**2)
    silent = dataclasses.replace(code, coefficients=np.zeros_like(code.coefficients))
    assert not silent.reconstruct().any()


def test_components_that_no_paid_edge_touches_learn_nothing_for_free():
    # Sorting the isolated nodes into their two levels would make the error zero.
    values = np.append([0, 0, 0, 1, 1, 1], np.random.default_rng(0).integers(0, 2, 200))
    path = np.column_stack([np.arange(5), np.arange(1, 6)])
    code = wavecut.compress(adjacency(path, 206), values, size=0.05)
    assert np.sum((code.reconstruct() - values) ** 2) > 0.5 * 206 * values.var()


@pytest.mark.parametrize("method", ["auto", "swt", "fswt", "ft", "gwt"])
def test_a_full_budget_is_exact(method):
    values = 1e6 + quadrants(10, length=2)
    code = wavecut.compress(GRID, values, size=1, method=method)
    assert code.words == 200
    assert_allclose(code.reconstruct(), values, rtol=1e-12)


def test_adapted_cuts_beat_blind_ones_on_a_crooked_border():
    values = crooked_border()

    def error(method):
        return np.sum((wavecut.compress(GRID, values, 0.1, method).reconstruct() - values) ** 2)

    assert error("auto") < 0.02 < min(error("gwt"), error("ft"), error("hwt"))


def test_the_same_seed_gives_the_same_code():
    first, second = (wavecut.compress(GRID, quadrants(10), seed=3) for _ in range(2))
    assert_array_equal(first.coefficients, second.coefficients)
    assert_array_equal(first.cut_edges, second.cut_edges)


def test_the_one_dense_baseline_refuses_a_large_graph():
    with pytest.raises(ValueError, match="nodes"):
        wavecut.compress(sparse.eye_array(200_000, k=1), np.ones(200_000), method="ft")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"size": 0}, "share above 0"),
        ({"size": float("nan")}, "share above 0"),
        ({"method": "jpeg"}, "use one of"),
        ({"values": np.full(100, np.nan)}, "use fit"),
    ],
)
def test_bad_input_gets_advice(arguments, advice):
    with pytest.raises(ValueError, match=advice):
        wavecut.compress(**{"adjacency": GRID, "values": quadrants(10)} | arguments)
