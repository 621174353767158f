"""`wavecut refresh`: update a model in place."""

from wavecut_neo4j._cli.options import Json, Name, Scheduler, Server, with_server
from wavecut_neo4j._cli.reports import print_sync


@with_server
def refresh(server: Server, name: Name, scheduler: Scheduler = None, json: Json = False) -> None:
    """Update a model's regions to the graph, writing only what differs, and report the drift.

    The change is one transaction. Where that cannot be, it does a full sync and says why.

    Example: wavecut refresh jobs
    """
    with server.connect() as client:
        report = client.refresh(name, scheduler=scheduler)
    print_sync(report, json, has_jar=None)
