"""Lists and quotes, as Neo4j Browser, APOC, pandas and NumPy write them."""

import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from tests.plugin.files.reading import columns, pairs, read
from wavecut_neo4j._files import read_graph
from wavecut_neo4j._messages.errors import InputError


@pytest.mark.parametrize(
    "cell", ["[1.5, 2.5]", "[1.5,2.5]", "[1.5 2.5]", "[np.float64(1.5), np.float64(2.5)]"]
)
def test_brackets_make_a_list(cell):
    graph = read(f'id,speed\na,"{cell}"\nb,\nc,"[null, 4]"\n')
    assert_array_equal(graph.lists["speed"], [[1.5, 2.5], [nan, nan], [nan, 4]])


@pytest.mark.parametrize(
    ("cell", "text"),
    [(r'"the \"big\" one"', 'the "big" one'), ('"a ""b"""', 'a "b"'), ('"C:\\x\\"', "C:\\x\\")],
)
def test_quotes_inside_a_cell(cell, text):
    assert columns(read(f"id,name,rate\na,{cell},1\nb,c,2\n").nodes)["name"] == [text, "c"]


def test_browser_quotes_are_not_part_of_a_key():
    nodes = 'n.id,n.rate\n"""s3""",1\n"""s4""",2\n'
    assert pairs(read(nodes, 'a.id,b.id\n"""s3""","""s4"""\n')) == ["s3-s4"]
    assert pairs(read(nodes, "source,target\ns3,s4\n")) == ["s3-s4"]


def test_a_column_of_numbers_and_lists_is_text():
    graph = read("id,rate\na,1\nb,2\n", 'u,v,osmid\na,b,901\nb,a,"[902, 903]"\n')
    assert columns(graph.edge_properties) == {"osmid": ["901", "[902, 903]"]}
    assert "kept as text" in graph.notes[0]


def test_fit_can_do_without_a_faulty_column():
    graph = read("id,rate,lanes\na,1,2\nb,2,3\nc,3,many\n", skip_faulty=True)
    assert (list(graph.nodes), list(graph.node_faults)) == (["id", "rate"], ["lanes"])


@pytest.mark.parametrize("cells", [[[[1, 2]], [[3, 4]]], [[[1.5], [2]], None], [[1, [2]], [3]]])
def test_lists_of_lists_are_refused(cells):
    with pytest.raises(InputError, match="lists of lists"):
        read_graph(pd.DataFrame({"id": ["a", "b"], "grid": cells}), None)
