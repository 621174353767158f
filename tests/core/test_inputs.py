"""What `fit` accepts, and what it says about the rest."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import wavecut
from tests.core import graphs

PATH = graphs.path(4)
VALUES = np.array([1.0, 2.0, 8.0, 9.0])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"adjacency": np.eye(4)}, TypeError, "sparse"),
        ({"adjacency": sparse.csr_array((4, 3))}, ValueError, "square"),
        ({"adjacency": sparse.csr_array((0, 0))}, ValueError, "no nodes"),
        ({"adjacency": -PATH}, ValueError, "not negative"),
        ({"adjacency": PATH * np.nan}, ValueError, "finite"),
        ({"adjacency": PATH * 1j}, TypeError, "real"),
        ({"values": VALUES[:3]}, ValueError, "one row per node"),
        ({"values": np.empty((4, 0))}, ValueError, "one row per node"),
        ({"values": [1, 2, 3, np.inf]}, ValueError, "infinity"),
        ({"values": VALUES * 1e200}, ValueError, "rescale"),
        ({"values": list("abcd")}, TypeError, "real numbers"),
        ({"regions": 0}, ValueError, "at least 1"),
        ({"regions": 2.5}, TypeError, "integer"),
        ({"cut_edges": -1}, ValueError, "at least 0"),
        ({"method": "best"}, ValueError, "use 'auto'"),
        ({"terms": 0}, ValueError, "at least 1"),
        ({"column_weights": [1, 1]}, ValueError, "one entry per column"),
        ({"column_weights": [-1]}, ValueError, "not negative"),
    ],
)
def test_bad_input_is_explained(change, error, message):
    with pytest.raises(error, match=message):
        wavecut.fit(**{"adjacency": PATH, "values": VALUES} | change)


@pytest.mark.parametrize(
    "adjacency",
    [
        *(PATH.asformat(layout) for layout in ("csr", "csc", "lil", "dok", "dia", "bsr")),
        sparse.csr_matrix(PATH, dtype=bool),
        PATH.T,
        PATH + PATH.T + sparse.eye_array(4),
    ],
)
def test_layout_direction_and_loops_make_no_difference(adjacency):
    assert wavecut.fit(adjacency, VALUES, regions=2).cut_edges.tolist() == [[1, 2]]


def test_a_stored_zero_is_no_edge_and_inputs_stay_as_they_were():
    adjacency = PATH.tocsr()
    values = VALUES.copy()
    adjacency.data[1] = 0
    values[0] = np.nan
    tree = wavecut.fit(adjacency, values, cut_edges=0)
    assert_array_equal(tree.reconstruct(), [np.nan, 2, 8.5, 8.5])
    assert adjacency.data.tolist() == [1, 0, 1]
    assert_array_equal(values, [np.nan, 2, 8, 9])


@pytest.mark.parametrize("method", ["auto", "swt", "fswt"])
@pytest.mark.parametrize("value", [0.1, np.nan])
@pytest.mark.parametrize("adjacency", [graphs.path(1), graphs.path(9), graphs.from_pairs([], 99)])
def test_nothing_to_explain_gives_one_region(adjacency, value, method):
    values = np.full(adjacency.shape[0], value)
    tree = wavecut.fit(adjacency, values, regions=5, method=method)
    assert tree.n_regions == 1
    assert_array_equal(tree.reconstruct(), values)


def test_a_column_without_values_stays_missing():
    tree = wavecut.fit(PATH, np.column_stack([VALUES, np.full(4, np.nan)]), regions=2)
    assert tree.cut_edges.tolist() == [[1, 2]]
    assert np.isnan(tree.regions.mean[:, 1]).all()
    assert not tree.regions.coefficient[:, 1].any()


def test_huge_limits_are_no_limits():
    assert_array_equal(wavecut.fit(PATH, VALUES, 10**30, 10**30).reconstruct(), VALUES)
    assert wavecut.fit(PATH, VALUES, 2, 10**30).n_regions == 2
    assert wavecut.fit(PATH, VALUES, 10**30, 1).n_regions == 2


def test_without_limits_the_tree_says_how_it_was_sized():
    tree = wavecut.fit(PATH, VALUES)
    assert "square root" in tree.size_rule
    assert repr(tree) == "<Tree: nodes=4, columns=1, regions=2, cut_edges=1, depth=1>"
    assert wavecut.fit(PATH, VALUES, regions=2).size_rule is None
