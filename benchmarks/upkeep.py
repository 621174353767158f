"""A model's bytes, reads, refresh and drop on the planted graph, beside an earlier checkout's.

The earlier one runs this same file with its own packages, jar and helpers.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import wavecut_cypher
from benchmarks.command import run_command
from benchmarks.database import PLANTED_MODEL, environment, planted_server, running
from benchmarks.table import print_header, print_row
from benchmarks.timing import in_turns

_RECORDS = ("nodestore", "relationshipstore", "relationshipgroupstore", "propertystore")
_PARAMETERS = {"model": "m", "property": "v", "key": 12_345}
_CHANGE = "MATCH (n:Point) WHERE n.k % 100 = 7 SET n.v = n.v + 1.5 * sin(n.k)"


def store_bytes(home: Path) -> int:
    """Of the records of a stopped server. Index files grow in large steps, and are left out."""
    files = home.glob("*/data/databases/neo4j/neostore.*")
    records = (file for file in files if file.name.split(".")[1] in _RECORDS)
    return sum(file.stat().st_size for file in records if file.suffix != ".id")


def measure(nodes: int) -> dict[str, float]:
    """Each command is a process of its own."""
    figures = {}
    with planted_server(nodes) as server:
        before = store_bytes(server.home)
        with running(server):
            run_command(["sync", *PLANTED_MODEL, "--regions", "700"], environment(server))
        figures["the model, MB"] = (store_bytes(server.home) - before) / 1e6

        with running(server) as driver, driver.session() as session:
            pasted = f"{wavecut_cypher.load('value').cypher} RETURN avg(value)"
            for which, match in (("all", "MATCH (n:Point)"), ("one", "MATCH (n:Point {k: $key})")):
                forms = [f"{match} RETURN avg(wavecut.value(n, $model))", f"{match} {pasted}"]
                function, helper = in_turns(session, forms, _PARAMETERS)
                figures[f"`wavecut.value` on {which}, ms"] = function
                figures[f"the pasted helper on {which}, ms"] = helper

            variables = environment(server)
            for _ in range(2):  # The first warms the server up.
                session.run(_CHANGE).consume()
                refresh = run_command(["refresh", "m"], variables)
                assert refresh.report["outcome"] == "refreshed", refresh.report
                print(refresh.report["seconds"], file=sys.stderr)
            figures["`refresh` after 1% of the values changed, s"] = refresh.seconds
            figures["`drop`, s"] = run_command(["drop", "m", "--yes"], variables).seconds
    return figures


def measure_earlier(checkout: Path, nodes: int) -> dict[str, float]:
    packages = os.pathsep.join(str(checkout / name) for name in ("", "core", "cypher", "plugin"))
    command = [sys.executable, "-P", __file__, "--nodes", str(nodes), "--json"]
    variables = {**os.environ, "PYTHONPATH": packages}
    return json.loads(subprocess.check_output(command, cwd=checkout, env=variables))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="unused: the graph is generated")
    parser.add_argument("--nodes", type=int, default=1_000_000)
    parser.add_argument("--earlier", type=Path, help="a checkout to compare with")
    parser.add_argument("--json", action="store_true", help="print only this checkout's figures")
    arguments = parser.parse_args()
    ours = measure(arguments.nodes)
    if arguments.json or not arguments.earlier:
        print(json.dumps(ours, indent=1))
        return
    earlier = measure_earlier(arguments.earlier.resolve(), arguments.nodes)
    print_header(f"700 regions of {arguments.nodes:,} nodes", "", "earlier", "now", "ratio")
    for name, figure in ours.items():
        print_row(name, f"{earlier[name]:,.2f}", f"{figure:,.2f}", f"{figure / earlier[name]:.2f}")


if __name__ == "__main__":
    main()
