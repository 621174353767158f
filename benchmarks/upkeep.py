"""The bytes that a model of the planted graph adds to the store, and the time to drop it."""

import argparse
from pathlib import Path

from benchmarks.command import run_command
from benchmarks.database import PLANTED_MODEL, environment, planted_server, running
from benchmarks.store import record_bytes
from benchmarks.table import print_header, print_row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="unused: the graph is generated")
    parser.add_argument("--nodes", type=int, default=1_000_000)
    nodes = parser.parse_args().nodes
    with planted_server(nodes) as server:
        before = record_bytes(server.home)
        with running(server):
            run_command(["sync", *PLANTED_MODEL, "--regions", "700"], environment(server))
        megabytes = (record_bytes(server.home) - before) / 1e6
        with running(server):
            drop = run_command(["drop", "m", "--yes"], environment(server))
    print_header("A model of 700 regions", "nodes", "MB", "`drop`, s")
    print_row(nodes, f"{megabytes:.1f}", f"{drop.seconds:.1f}")


if __name__ == "__main__":
    main()
