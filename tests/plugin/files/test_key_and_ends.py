"""The key and the ends are found in each tool's export, or the reader asks for them."""

import pandas as pd
import pytest

from tests.plugin.files.reading import columns, pairs, read
from wavecut_neo4j._files import read_graph
from wavecut_neo4j._messages.errors import InputError

NODES = "id,rate\n3,50\n1,10\n2,20\n4,40\n"
EDGES = "source,target\n3,1\n1,2\n1,4\n"
PAIRS = ["3-1", "1-2", "1-4"]


@pytest.mark.parametrize(
    ("nodes", "key"),
    [
        ('"","id","rate"\n"1",3,50\n"2",1,10\n"3",2,20\n"4",4,40\n', "id"),
        ('"id","rate"\n"1",3,50\n"2",1,10\n"3",2,20\n"4",4,40\n', "id"),
        (",id,rate\n0,3,50\n1,1,10\n2,2,20\n3,4,40\n", "id"),
        (",zone,rate\n0,3,50\n1,1,10\n2,2,20\n3,4,40\n", "zone"),
        (",Unnamed: 0,id,rate\n0,0,3,50\n1,1,1,10\n2,2,2,20\n3,3,4,40\n", "id"),
        (",index,id,rate\n0,0,3,50\n1,1,1,10\n2,2,2,20\n3,3,4,40\n", "id"),
        ("rate,zone\n50,3\n10,1\n20,2\n40,4\n", "zone"),
        ("rate,nodeId\n50,3\n10,1\n20,2\n40,4\n", "nodeId"),
    ],
)
def test_the_key_is_the_column_that_the_edges_name(nodes, key):
    graph = read(nodes, EDGES)
    assert columns(graph.nodes) == {key: ["3", "1", "2", "4"], "rate": [50, 10, 20, 40]}
    assert pairs(graph) == PAIRS
    assert f"The nodes' key is {key!r}" in " ".join(graph.notes)


@pytest.mark.parametrize(
    "edges",
    [
        ",focal,neighbor,weight\n0,3,1,1.0\n1,1,2,1.0\n2,1,4,1.0\n",
        '"","x","y"\n"1",3,1\n"2",1,2\n"3",1,4\n',
        '"x","y"\n"1",3,1\n"2",1,2\n"3",1,4\n',
        "~id,~from,~to,~label\n1,3,1,road\n2,1,2,road\n3,1,4,road\n",
        "Id,Source,Target,Type\n1,3,1,Undirected\n2,1,2,Undirected\n3,1,4,Undirected\n",
        "u,v,key,osmid\n3,1,0,7\n1,2,0,8\n1,4,0,9\n",
        ",name,from_bus,to_bus,parallel\n0,,3,1,1\n1,,1,2,1\n2,,1,4,1\n",
        "sourceNodeId,targetNodeId,relationshipType\n3,1,R\n1,2,R\n1,4,R\n",
        "road,here,there\nA1,3,1\nA2,1,2\nA3,1,4\n",
        "edge,p,q\n1,3,1\n2,1,2\n3,1,4\n",
        ",weight,p,q\n0,1,3,1\n1,1,1,2\n2,2,1,4\n",
        "link,next,lanes\n3,1,2\n1,2,1\n1,4,1\n",
        "c0,c1,c2\n3,1,2\n1,2,1\n1,4,1\n",
        "p,q,t1,t2\n3,1,1,2\n1,2,7,8\n1,4,8,9\n",
        "edge_id,here,there\n7,3,1\n8,1,2\n9,1,4\n",
        "% sym unweighted\n% 3 4 4\n3 1\n1 2\n1 4\n",
        "% sym positive\n3 1 1 900\n1 2 1 901\n1 4 1 902\n",
        "# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n3\t1\n1\t2\n1\t4\n",
        "%%MatrixMarket matrix coordinate real general\n%\n4 4 3\n3 1 .5\n1 2 1\n1 4 2\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n3 1\n1 2\n1 4\n",
    ],
)
def test_the_ends_are_the_columns_that_name_nodes(edges):
    assert pairs(read(NODES, edges)) == PAIRS


def test_only_a_choice_that_is_not_obvious_is_reported():
    assert read(NODES, EDGES).notes == []
    (note,) = read(NODES, "~id,~from,~to\ne1,3,1\n").notes
    assert "from '~from' to '~to'" in note


def test_row_numbers_are_the_key_when_the_edges_name_them():
    graph = read(",name,kv\n0,a,110\n1,b,20\n2,c,20\n", ",from_bus,to_bus\n0,0,1\n1,1,2\n")
    assert pairs(graph) == ["0-1", "1-2"]


@pytest.mark.parametrize(
    ("nodes", "edges", "options"),
    [
        ('"","zone","rate"\n"1",3,50\n"2",1,10\n"3",2,20\n"4",4,40\n', EDGES, {"key": "zone"}),
        (",zone,rate\n0,3,50\n1,1,10\n2,2,20\n3,4,40\n", None, {"key": "zone"}),
        ("people,id\n50,3\n10,1\n20,2\n40,4\n", None, {"key": "id"}),
        (NODES, "pipe,up,down\n1,3,1\n2,1,2\n3,2,4\n", {"source": "up", "target": "down"}),
    ],
)
def test_two_choices_that_fit_need_a_flag(nodes, edges, options):
    with pytest.raises(InputError, match=f"Say which with --{next(iter(options))}"):
        read(nodes, edges)
    graph = read(nodes, edges, **options)
    assert graph.nodes[graph.key].tolist() == ["3", "1", "2", "4"]
    assert edges is None or pairs(graph)[0] == "3-1"


@pytest.mark.parametrize(
    ("nodes", "key"),
    [(NODES, "id"), (",id,rate\n0,3,5\n1,1,6\n", "id"), (",rate\n0,7\n1,9\n", "column1")],
)
def test_nodes_need_no_edges(nodes, key):
    assert read(nodes).key == key


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ("source,target\nx,y\n", {}, "No edge joins two nodes.*--key"),
        (EDGES, {"key": "fips"}, "--key names no single column 'fips'"),
        (EDGES, {"source": "source"}, "Give both --source and --target"),
        (":START_ID(Actor),:END_ID(Film)\n1,2\n2,1\n", {}, "Actor and Film.*prefix"),
        ("id,p,q\n1,1,2\n2,1,3\n3,1,4\n", {}, "Say which with --source"),
        ("id,1,2,3,4\n1,0,1,1,1\n2,1,0,0,0\n3,1,0,0,0\n4,1,0,0,0\n", {}, "adjacency matrix"),
        ("% bip unweighted\n1 1\n1 2\n", {}, "prefix"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 4 1\n1 2\n", {}, "prefix"),
        ("0 4 zones id\n1 2\n2 3\n2 1\n1\n", {}, "GAL"),
        ("3\n1 2\n2 3\n2 1\n1\n3 1\n1\n", {}, "GAL"),
    ],
)
def test_edges_that_would_mislead_are_refused(edges, options, message):
    with pytest.raises(InputError, match=message):
        read(NODES, edges, **options)


def test_apoc_holds_nodes_and_edges_in_one_file():
    graph = read(
        '"_id","_labels","name","rate","_start","_end","_type","rate"\n'
        '"0",":Site","a","1.5",,,,\n"1",":Site","b","2",,,,\n,,,,"0","1","TO","7"\n'
    )
    assert columns(graph.nodes) == {"_id": ["0", "1"], "name": ["a", "b"], "rate": [1.5, 2]}
    assert (pairs(graph), columns(graph.edge_properties)) == (["0-1"], {"rate": [7]})


def test_an_unnamed_import_id_may_stand_beside_a_property_called_id():
    nodes = ":ID,id:long\n0,70\n1,80\n"
    edges = ":START_ID,:END_ID\n0,1\n"
    assert columns(read(nodes, edges).nodes) == {"_id": ["0", "1"], "id": [70, 80]}
    assert pairs(read(nodes, edges, key="id")) == ["70-80"]


def test_frames_may_hold_the_key_and_the_ends_in_their_index():
    nodes = pd.DataFrame({"rate": [1.5, 2.5, 3.5]}, index=[30, 10, 20])
    edges = pd.DataFrame({"u": [30, 10], "v": [10, 20], "key": 0, "km": [1.5, 2]})
    assert pairs(read_graph(nodes, edges.set_index(["u", "v", "key"]))) == ["30-10", "10-20"]


def test_a_frame_with_a_default_index_is_keyed_by_the_column_that_the_edges_name():
    nodes = pd.DataFrame({"zone": [2, 0, 1], "rate": [1.5, 2.5, 3.5]})
    graph = read_graph(nodes, pd.DataFrame({"source": [2, 0], "target": [0, 1]}))
    assert (graph.key, graph.sources.tolist(), graph.notes) == ("zone", [0, 1], [])
