"""`wavecut demo`: the whole job on real data."""

import sys

from wavecut_neo4j._cli.options import Server, Yes, confirm, with_server
from wavecut_neo4j._cli.output import print_rows
from wavecut_neo4j._cli.reports import print_sync
from wavecut_neo4j._cli.server import connection_help
from wavecut_neo4j._messages.errors import InputError


@with_server
def demo(server: Server, yes: Yes = False) -> None:
    """Load US county unemployment, fit a tree, and read it back through Cypher.

    It uses the local server, and asks before it loads anything into another. It writes a map and
    a page into the current folder.

    Example: wavecut demo
    """
    from wavecut_neo4j import _demo
    from wavecut_neo4j._database.settings import resolve_settings

    if uri := resolve_settings(server.uri, env_file=server.env_file).uri:
        confirm(f"Load about 3,000 County nodes and the model {_demo.MODEL!r} into {uri}?", yes)
    with server.connect() as client:
        loaded = _demo.load_counties(client)
        print(f"Loaded {loaded.nodes:,} US counties and the {loaded.edges:,} borders they share.\n")
        print_sync(_demo.sync_counties(client), has_jar=client.plugin_status().installed)
        table = _demo.compare_examples(client)
        print("\nUnemployment in percent, and what the model gives back:\n")
        print_rows(list(table.columns), table.to_numpy().tolist(), "table")
        try:
            print("\nWrote {} and {}.".format(*_demo.draw_counties(client)))
        except InputError as error:
            print(f"\nNo pictures were written. {error}", file=sys.stderr)
        print(f"Next: wavecut query {_demo.MODEL} regions --param regions=5")
        if local := client._connection.local:
            print(f"\n{connection_help(local)}")
