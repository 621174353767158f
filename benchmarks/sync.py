"""A first `wavecut sync` of the planted graph, beside GDS's Louvain on the same server."""

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import neo4j

import wavecut_neo4j
from benchmarks.command import run_command
from benchmarks.database import (
    CACHE,
    PLANTED_MODEL,
    environment,
    load_planted,
    planted_server,
    running,
    server_in,
)
from benchmarks.table import print_header, print_row
from wavecut_neo4j._server import VERSIONS, LocalServer
from wavecut_neo4j._server.jars import pinned_jars

_GDS = ("proc", "opengds-extension", "open-model-catalog", "open-write-services")
_GDS_VERSION = "2.13.9"


def gds_jars() -> list[Path]:
    """Fetch Graph Data Science with Maven, less the jars that the server has already."""
    folder = CACHE / "gds"
    if not folder.exists():
        dependencies = "".join(
            f"<dependency><groupId>org.neo4j.gds</groupId><artifactId>{name}</artifactId>"
            f"<version>{_GDS_VERSION}</version></dependency>"
            for name in _GDS
        )
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "pom.xml").write_text(
                "<project><modelVersion>4.0.0</modelVersion><groupId>x</groupId><artifactId>x"
                f"</artifactId><version>0</version><dependencies>{dependencies}</dependencies>"
                "</project>"
            )
            options = ["-DincludeScope=runtime", "-Dmdep.stripVersion", "-Dmdep.prependGroupId"]
            subprocess.run(
                ["mvn", "-q", "dependency:copy-dependencies", *options], cwd=scratch, check=True
            )
            shutil.move(Path(scratch, "target", "dependency"), folder)
    in_server = {f"{jar.group}.{jar.artifact}" for jar in pinned_jars(VERSIONS[0])}
    return [jar for jar in folder.glob("*.jar") if jar.stem not in in_server]


@contextmanager
def planted_server_with_gds(nodes: int) -> Iterator[LocalServer]:
    with planted_server(nodes) as server:
        yield with_gds(server)


def with_gds(server: LocalServer) -> LocalServer:
    plugins = server.home / "neo4j-5.26" / "plugins"
    plugins.mkdir(parents=True, exist_ok=True)
    for jar in gds_jars():
        shutil.copy(jar, plugins)
    return server


def louvain_seconds(driver: neo4j.Driver, written: str) -> tuple[float, float]:
    seconds = []
    for query in (
        "CALL gds.graph.project('g', 'Point', {LINK: {orientation: 'UNDIRECTED'}}, "
        "{readConcurrency: 2})",
        "CALL gds.louvain.write('g', {writeProperty: $written, concurrency: 2})",
    ):
        started = time.perf_counter()
        with driver.session() as session:
            session.run(query, written=written).consume()
        seconds.append(time.perf_counter() - started)
    driver.execute_query("CALL gds.graph.drop('g')")
    return seconds[0], seconds[1]


def one_round(driver: neo4j.Driver, variables: dict[str, str], written: str) -> list[str]:
    """A sync of a model that does not exist, a second one, and then the peer."""
    first = run_command(["sync", *PLANTED_MODEL, "--regions", "700"], variables)
    again = run_command(["sync", "m"], variables)
    project, louvain = louvain_seconds(driver, written)
    return [
        f"{first.seconds:.1f}",
        ", ".join(f"{first.report['seconds'][step]:.1f}" for step in ("pull", "fit", "write")),
        f"{first.peak_gb:.2f}",
        f"{again.seconds:.1f}",
        f"{project:.1f} + {louvain:.1f} = {project + louvain:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="unused: the graph is generated")
    parser.add_argument("--nodes", type=int, nargs="+", default=[100_000, 1_000_000])
    sizes = parser.parse_args().nodes
    columns = ("first sync, s", "pull, fit, write", "peak GB", "unchanged, s", "GDS, s")
    print_header("Syncing the planted graph into 700 regions", "nodes", "server", *columns)
    for nodes in sizes:
        with tempfile.TemporaryDirectory() as home:
            server = with_gds(server_in(Path(home)))
            with running(server) as driver:
                load_planted(driver, nodes)
                variables = environment(server)
                # This compiles the engine, and leaves the server's caches all but as they were.
                small = ["--where", "n.k < 2000", "--dry-run"]
                run_command(["sync", *PLANTED_MODEL, *small], variables)
                print_row(nodes, "just loaded", *one_round(driver, variables, "community"))
                wavecut_neo4j.connect(driver).drop("m")
                print_row(nodes, "warm", *one_round(driver, variables, "community_again"))


if __name__ == "__main__":
    main()
