"""The commands and Python of the manual's pages run as they stand, one after the other."""

import io
import re
import shlex
from contextlib import contextmanager
from pathlib import Path

import distributed
import pytest

import wavecut
import wavecut_neo4j
from tests.conftest import JAR_CACHE
from tests.graphs import adjacency, grid_edges, quadrants
from tests.plugin.manual.example_files import write_example_files
from wavecut_neo4j._cli.main import run

DOCS = Path(__file__).parents[3] / "docs"

_SCHEDULER = "tcp://scheduler:8786"
_COUNTIES = "wavecut load nodes.csv edges.csv --label County --relationship ADJACENT"
_JOBS = [_COUNTIES, "wavecut sync jobs --label County --property rate --regions 8"]
_SENSORS = "wavecut load sensors.csv roads.csv --label Sensor --relationship ROAD --list speed=t*"
# What a page takes for granted, as commands or as Cypher.
GIVEN = {
    "compacting": [_SENSORS],
    "events": [_SENSORS, "wavecut ingest speeds history.csv --label Sensor --key id"],
    "helpers": _JOBS,
    "modelling": [
        *_JOBS,
        "wavecut load junctions.csv links.csv --label Junction --relationship ROAD",
        "MATCH (a:County {fips: '06037'}), (b {fips: '17031'}) CREATE (a)-[:SIMILAR]->(b)",
        """
        CREATE (product) WITH product UNWIND range(1, 4) AS k
        CREATE ({total: k})<-[:PLACED]-(:Customer {id: k})-[:BOUGHT]->(product)
        """,
        """
        UNWIND range(1, 2) AS k CREATE (s:Sensor {id: k}) WITH s UNWIND range(0, 20) AS step
        CREATE (s)-[:HAS_READING]->(:Reading {
            speed: sin(step), at: datetime('2012-03-01') + step * duration('PT5M')
        })
        """,
    ],
    "operations": [
        """
        UNWIND range(0, 9) AS k CREATE (p:Precinct {id: k, share: sin(k), state: k / 5})
        WITH collect(p) AS row UNWIND range(0, 8) AS k
        WITH row[k] AS a, row[k + 1] AS b CREATE (a)-[:ADJACENT]->(b)
        """
    ],
    "pictures": _JOBS,
    "places": [
        """
        UNWIND range(0, 8) AS k
        CREATE (:Logger {id: k, t: k, location: point({x: k % 3, y: k / 3})})
        """
    ],
    "refresh": _JOBS,
    "territories": [
        _COUNTIES,
        "wavecut sync sales --label County --property income --regions 8",
    ],
}
# test_shapes.py, test_recipes.py and test_definitions.py run the first two, and check the results.
WITH_OWN_TESTS = {"cookbook", "nightly", "local-server"}


def commands_of(page):
    """Each `wavecut` line of a page's shell and cron blocks, without comments and redirections."""
    blocks = re.findall(r"^```(\w*)\S*\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    text = "".join(block for language, block in blocks if language in ("sh", ""))
    lines = re.findall(r"^(?:[\d*/ ]+)?(wavecut .*)", text.replace("\\\n", ""), re.MULTILINE)
    return [re.split(r" +(?:#|>>?) ", line)[0] for line in lines]


def python_of(page):
    return "".join(re.findall(r"```python\n(.*?)```", (DOCS / f"{page}.md").read_text(), re.DOTALL))


PAGES = {page.stem: lines for page in sorted(DOCS.glob("*.md")) if (lines := commands_of(page))}


@pytest.fixture
def graph(newest_graph):
    return newest_graph


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A WAVECUT_HOME that has the downloads already."""
    (home := tmp_path / "home").mkdir()
    (home / "jars").symlink_to(JAR_CACHE)
    monkeypatch.setenv("WAVECUT_HOME", str(home))


@contextmanager
def on_this_machine(line):
    """The line, with a folder and a Dask cluster of our own in place of the reader's."""
    if _SCHEDULER not in line:
        yield line.replace("/var/lib/neo4j/plugins", ".")
        return
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        yield line.replace(_SCHEDULER, cluster.scheduler_address)


@pytest.mark.last
@pytest.mark.parametrize("page", [page for page in PAGES if page not in WITH_OWN_TESTS])
def test_a_pages_commands_run(page, graph, cli, home, tmp_path, monkeypatch):
    write_example_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in [*GIVEN.get(page, ()), *PAGES[page]]:
        if not line.startswith("wavecut "):
            graph.run(line)
            continue
        monkeypatch.setattr("sys.stdin", io.StringIO("yes\n"))
        with on_this_machine(line) as command:
            result = cli(*shlex.split(command)[1:])
        assert result.code == 0, f"{line}\n{result.err}"
    exec(python_of(page), {"client": graph.client})


def test_the_local_servers_commands_run(home, monkeypatch):
    monkeypatch.setenv("WAVECUT_HEAP", "512m")
    monkeypatch.setenv("BROWSER", "true")
    monkeypatch.setattr("socketserver.BaseServer.serve_forever", lambda server: None)
    try:
        codes = [run(line.split()[1:]) for line in PAGES["local-server"]]
        assert (set(codes), wavecut_neo4j.server_status()) == ({0}, None)
    finally:
        wavecut_neo4j.stop_server()


def test_the_examples_of_the_method_run():
    names = {"wavecut": wavecut, "adjacency": adjacency(grid_edges(12), 144)}
    names["values"] = quadrants(12)
    exec(python_of("method"), names)
    assert len(names["tree"].labels) == len(names["code"].reconstruct()) == 144
