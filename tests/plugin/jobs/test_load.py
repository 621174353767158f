import pandas as pd
import pytest

from wavecut_neo4j import InputError


@pytest.fixture
def tables(tmp_path):
    nodes, edges = tmp_path / "nodes.csv", tmp_path / "edges.csv"
    nodes.write_text("id,rate,name,t0,t1\n007,1.5,a,1,2\n08,,b,3,\n9,4,c,,\n")
    edges.write_text("source,target,weight\n007,08,1\n007,08,2\n08,9,3\n9,9,4\n9,nobody,5\n")
    return nodes, edges


@pytest.mark.last
def test_load_is_safe_to_repeat_and_keeps_parallel_edges(any_graph, tables):
    graph = any_graph
    report = graph.client.load(*tables, label="Site", relationship="TO", lists={"t": "t*"})
    assert (report.key, report.nodes, report.edges, report.unknown_edges) == ("id", 3, 4, 1)
    nodes = [row["n"] for row in graph.run("MATCH (n:Site) RETURN n {.*} ORDER BY n.id")]
    assert nodes[0] == {"id": "007", "rate": 1.5, "name": "a", "t": [1, 2]}
    assert "rate" not in nodes[1]
    assert str(nodes[1]["t"]) == "[3.0, nan]"
    assert "t" not in nodes[2]
    edges = graph.run("MATCH (a)-[r:TO]->(b) RETURN [a.id, b.id, r.weight] AS e ORDER BY r.weight")
    assert [row["e"] for row in edges] == [
        ["007", "08", 1],
        ["007", "08", 2],
        ["08", "9", 3],
        ["9", "9", 4],
    ]

    before = graph.snapshot()
    graph.client.load(*tables, label="Site", relationship="TO", lists={"t": "t*"})
    assert graph.snapshot() == before


@pytest.mark.last
def test_load_follows_existing_integer_keys(graph, tmp_path):
    graph.run("CREATE (:Site {id: 1, kept: true})")
    nodes = tmp_path / "nodes.csv"
    nodes.write_text("id,rate\n1,5\n2,6\n")
    graph.client.load(nodes, label="Site")
    rows = graph.run("MATCH (n:Site) RETURN n {.*} ORDER BY n.id")
    assert [row["n"] for row in rows] == [{"id": 1, "rate": 5, "kept": True}, {"id": 2, "rate": 6}]


@pytest.mark.last
def test_load_refuses_a_key_that_existing_nodes_repeat(graph, tables):
    graph.run("CREATE (:Site {id: 'x'}), (:Site {id: 'x'})")
    with pytest.raises(InputError, match="repeat values of 'id'"):
        graph.client.load(*tables, label="Site")


@pytest.mark.last
def test_gaps_keep_stored_numbers_only_in_a_list_of_the_same_length(graph, tmp_path):
    graph.run(
        "CREATE (:Site {id: 'a', t: [1, 2, 3]}), (:Site {id: 'b', t: [1, 2]}), "
        "(:Site {id: 'c', t: 5})"
    )
    nodes = tmp_path / "nodes.csv"
    nodes.write_text("id,t0,t1,t2\na,,9,\nb,,9,\nc,,9,\n")
    graph.client.load(nodes, label="Site", lists={"t": "t*"}, replace=True)
    stored = [str(row["t"]) for row in graph.run("MATCH (n:Site) RETURN n.t AS t ORDER BY n.id")]
    assert stored == ["[1.0, 9.0, 3.0]", "[nan, 9.0, nan]", "[nan, 9.0, nan]"]


@pytest.mark.last
def test_no_list_is_lost_or_doubled_unasked(graph):
    def load(*steps, **options):
        table = pd.DataFrame({"id": ["a"], "t": [steps]})
        graph.client.load(table, label="Site", **options)
        return graph.one("MATCH (n:Site) RETURN n.t")

    load(1, 2, 3)
    with pytest.raises(InputError, match=r"(?s)another length.*--append.*--replace"):
        load(7, 8)
    assert load(1, 2, 3, 4) == [1, 2, 3, 4]
    assert load(7, 8, append=True) == [1, 2, 3, 4, 7, 8]
    with pytest.raises(InputError, match="--accept"):
        load(7, 8, append=True)
    assert load(7, 8, append=True, accept=True)[4:] == [7, 8, 7, 8]
    assert load(7, 8, replace=True) == [7, 8]


@pytest.mark.last
def test_later_files_reach_stored_nodes_and_count_what_they_change(graph, tables):
    graph.client.load(*tables, label="Site", relationship="TO")
    nodes = pd.DataFrame({"id": ["10", "9"], "rate": [-9999, 5]})
    edges = pd.DataFrame({"source": ["10", "08"], "target": ["007", "9"], "weight": [1, 8]})
    report = graph.client.load(nodes, edges, label="Site", relationship="TO", missing=-9999)
    assert (report.unknown_edges, report.changed_nodes, report.changed_edges) == (0, 1, 1)
    assert graph.one("MATCH (a:Site {id: '10'})-->(b) RETURN [a.rate, b.id]") == [None, "007"]


@pytest.mark.last
def test_an_export_loads_onto_its_own_nodes(graph, tmp_path):
    nodes = pd.DataFrame({"id": ["-12#0", "+41 79", "a ", "#b"], "v": [1.0, 2, 3, 4]})
    graph.client.load(nodes, label="Site")
    graph.client.sync("m", label="Site", key="id", properties="v", regions=2)
    graph.client.model("m").export(tmp_path / "nodes.csv")
    graph.client.load(tmp_path / "nodes.csv", label="Site")
    assert sorted(graph.one("MATCH (n:Site) RETURN collect(n.id)")) == sorted(nodes.id)


def test_parallel_relationships_keep_their_own_properties_when_loaded_again(graph):
    def load(pipes, speeds):
        edges = pd.DataFrame({"source": "a", "target": "b", "speed": speeds, "pipe": list(pipes)})
        nodes = pd.DataFrame({"id": ["a", "b"]})
        return graph.client.load(nodes, edges, label="Cell", relationship="NEXT").changed_edges

    load("pqrs", [0.5, 1.5, 2.5, 3.5])
    graph.run("MATCH ()-[r:NEXT]->() SET r.note = r.pipe")
    assert load("srqp", [3.5, 2.5, 1.5, 0.5]) == 0
    assert load("tqprs", [0.5, 2.5, 1.5, 0.5, 3.5]) == 3
    assert load("r", [9.5]) == 1
    stored = "MATCH ()-[r:NEXT]->() WITH r ORDER BY r.pipe RETURN collect([r.note, r.speed])"
    assert graph.one(stored) == [["p", 1.5], ["q", 2.5], ["r", 9.5], ["s", 3.5], [None, 0.5]]
