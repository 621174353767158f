"""`wavecut sync`: fit a model and publish it."""

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._cli.arguments import Json, Name
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.flags import with_options
from wavecut_neo4j._cli.reports import print_sync


@with_server
@with_options("sync")
def sync(server: Server, name: Name, options: Keywords, json: Json = False) -> None:
    """Fit a wavelet tree to a subgraph, and store it as the model NAME.

    Unless you give --label and --property, the stored definition is used, changed by whichever
    flags are given. A packed model keeps its tree, and stores new, late and corrected steps.
    Readers see only stored steps.

    Example: wavecut sync jobs --label County --relationship ADJACENT --property rate --regions 50
    """
    with server.connect() as client:
        report = client.sync(name, **options)
        has_jar = not json and report.outcome == "written" and client.plugin_status().installed
    print_sync(report, json, has_jar=has_jar)
