"""`wavecut drop`: remove a model."""

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._cli.arguments import Json, Name, Yes
from wavecut_neo4j._cli.confirm import confirm
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.document import print_json
from wavecut_neo4j._cli.flags import with_options


@with_server
@with_options("drop")
def drop(
    server: Server, name: Name, options: Keywords, yes: Yes = False, json: Json = False
) -> None:
    """Remove a model, leaving the graph as it was before.

    Its findings go too, and so does whatever you added to them or to its regions.

    Example: wavecut drop jobs --yes
    """
    from wavecut_neo4j._jobs.drop import check_droppable

    discard_compacted = options.get("discard_compacted", False)
    with server.connect() as client:
        ignore = options.get("ignore_dependents", False)
        check_droppable(client._database, name, discard_compacted, ignore, client._progress)
        consequence = "Its compacted values go too." if discard_compacted else "Your nodes stay."
        additions = "What you added to its regions and findings is lost."
        confirm(f"Remove the model {name!r}? {consequence} {additions}", yes)
        client.drop(name, **options)
    if json:
        print_json({"dropped": name})
    else:
        print(f"Dropped model {name!r}.")
