"""`wavecut refresh`: update a model in place."""

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._cli.arguments import Json, Name
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.flags import with_options
from wavecut_neo4j._cli.reports import print_sync


@with_server
@with_options("refresh")
def refresh(server: Server, name: Name, options: Keywords, json: Json = False) -> None:
    """Update a model's regions to the graph, writing only what differs, and report the drift.

    The change is one transaction. Where that cannot be, it does a full sync and says why.

    Example: wavecut refresh jobs
    """
    with server.connect() as client:
        report = client.refresh(name, **options)
    print_sync(report, json, has_jar=None)
