"""`fit` finds the key and the ends of data frames by the same rules as for files."""

import pandas as pd
import pytest

import wavecut

KEYS = [2, 0, 3, 1]
SCORES = [1.0, 1.0, 9.0, 9.0]
NODES = pd.DataFrame({"nodeId": KEYS, "score": SCORES})
EDGES = pd.DataFrame({"source": [2, 0, 3], "target": [0, 3, 1]})


def assert_is_path(edges, nodes, **names):
    tree = wavecut.fit(edges, nodes, regions=2, **names)
    assert tree.reconstruct().tolist() == SCORES
    assert tree.cut_edges.tolist() == [[1, 2]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "edges",
    [
        EDGES,
        EDGES.set_axis(["u", "v"], axis=1).assign(key=0, km=2.5).set_index(["u", "v", "key"]),
        EDGES.set_axis(["focal", "neighbor"], axis=1)
        .assign(weight=1)
        .set_index(["focal", "neighbor"])["weight"],
        EDGES.reset_index().set_axis(["line", "from", "to"], axis=1),
    ],
)
def test_the_ends_are_found_and_ids_are_not_fitted(edges):
    assert_is_path(edges, NODES)


@pytest.mark.filterwarnings("ignore:The nodes' key")
@pytest.mark.parametrize("name", ["Unnamed: 0", "index"])
def test_row_numbers_are_not_fitted(name):
    assert_is_path(EDGES, NODES.reset_index(names=name))


def test_a_choice_that_is_not_obvious_warns_the_caller():
    with pytest.warns(UserWarning, match="key is 'nodeId'") as caught:
        assert_is_path(EDGES, NODES[["score", "nodeId"]])
    assert caught[0].filename == __file__


def test_two_keys_that_fit_need_an_argument():
    nodes = NODES.rename(columns={"nodeId": "zone"})
    with pytest.raises(ValueError, match="Say which with key="):
        wavecut.fit(EDGES, nodes)
    assert_is_path(EDGES, nodes, key="zone")


@pytest.mark.filterwarnings("error")
def test_values_that_happen_to_count_the_rows_are_fitted():
    nodes = pd.DataFrame({"score": SCORES, "floor": range(4)})
    assert wavecut.fit(EDGES, nodes, regions=2).reconstruct().shape == (4, 2)


@pytest.mark.filterwarnings("error")
def test_floats_are_values_even_if_they_equal_the_keys():
    nodes = pd.DataFrame({"level": [2.0, 0.0, 3.0, 1.0], "score": SCORES})
    assert wavecut.fit(EDGES, nodes, regions=2).reconstruct().shape == (4, 2)


def test_numbered_columns_start_with_the_ends():
    assert_is_path(pd.DataFrame(EDGES.assign(lanes=1).to_numpy()), NODES)


def test_an_adjacency_matrix_is_not_taken_for_edges():
    with pytest.raises(ValueError, match="adjacency matrix"):
        wavecut.fit(pd.DataFrame([[0, 1, 0, 1], [1, 0, 1, 0]] * 2), pd.Series(SCORES))


@pytest.mark.filterwarnings("error")
def test_a_first_column_of_codes_is_the_obvious_key():
    nodes = pd.DataFrame({"fips": ["06037", "17031", "26163"], "rate": [1.0, 1.0, 9.0]})
    edges = pd.DataFrame({"source": ["06037", "17031"], "target": ["17031", "26163"]})
    assert wavecut.fit(edges, nodes, regions=2).reconstruct().ravel().tolist() == [1, 1, 9]
