"""A first `wavecut sync` of the planted graph, beside GDS's Louvain on the same server."""

import argparse
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import neo4j

from benchmarks.command import run_sync
from benchmarks.database import CACHE, PLANTED_MODEL, environment, planted_server, running
from benchmarks.table import print_header, print_row
from wavecut_neo4j._server import VERSIONS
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
    own = {f"{jar.group}.{jar.artifact}" for jar in pinned_jars(VERSIONS[0])}
    return [jar for jar in folder.glob("*.jar") if jar.stem not in own]


def louvain_seconds(driver: neo4j.Driver) -> tuple[float, float]:
    seconds = []
    for query in (
        "CALL gds.graph.project('g', 'Point', {LINK: {orientation: 'UNDIRECTED'}}, "
        "{readConcurrency: 2})",
        "CALL gds.louvain.write('g', {writeProperty: 'community', concurrency: 2})",
    ):
        started = time.perf_counter()
        with driver.session() as session:
            session.run(query).consume()
        seconds.append(time.perf_counter() - started)
    return seconds[0], seconds[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="unused: the graph is generated")
    parser.add_argument("--nodes", type=int, nargs="+", default=[100_000, 1_000_000])
    sizes, jars = parser.parse_args().nodes, gds_jars()
    columns = ("first sync, s", "pull, fit, write", "peak GB", "unchanged, s", "GDS, s")
    print_header("Syncing the planted graph into 700 regions", "nodes", *columns)
    for nodes in sizes:
        with planted_server(nodes) as server:
            plugins = server.home / "neo4j-5.26" / "plugins"
            plugins.mkdir(exist_ok=True)
            for jar in jars:
                shutil.copy(jar, plugins)
            with running(server) as driver:
                variables = environment(server)
                # This compiles the engine, and leaves the server's caches all but cold.
                run_sync([*PLANTED_MODEL, "--where", "n.k < 2000", "--dry-run"], variables)
                first = run_sync([*PLANTED_MODEL, "--regions", "700"], variables)
                again = run_sync(["m"], variables)
                project, louvain = louvain_seconds(driver)
        gds = f"{project:.1f} + {louvain:.1f} = {project + louvain:.1f}"
        steps = (f"{first.report['seconds'][step]:.1f}" for step in ("pull", "fit", "write"))
        whole, peak = f"{first.seconds:.1f}", f"{first.peak_gb:.2f}"
        print_row(nodes, whole, ", ".join(steps), peak, f"{again.seconds:.1f}", gds)


if __name__ == "__main__":
    main()
