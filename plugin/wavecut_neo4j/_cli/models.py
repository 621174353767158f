"""`wavecut list` and `show`: the stored models."""

from wavecut_neo4j._cli.arguments import Json, Name
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.output import print_json, print_rows
from wavecut_neo4j._cli.reports import model_document, print_model
from wavecut_neo4j._messages.errors import DatabaseError, WavecutError
from wavecut_neo4j._messages.terminal import terminal_progress


@with_server
def list_models(server: Server, json: Json = False) -> None:
    """List the models in the database.

    Example: wavecut list --json
    """
    models = []
    with server.connect() as client:
        names = client.models()
        for name in names:
            try:
                models.append(client.model(name))
            except DatabaseError:
                raise
            except WavecutError as unreadable:
                terminal_progress().note(str(unreadable))
    if json:
        print_json([model_document(model) for model in models])
    elif models:
        columns = ["name", "label", "properties", "nodes", "regions", "synced (UTC)"]
        rows = [
            (
                model.name,
                model.definition.kind,
                ", ".join(model.definition.properties),
                model.figures.nodes,
                model.figures.regions,
                f"{model.synced_at:%Y-%m-%d %H:%M}",
            )
            for model in models
        ]
        print_rows(columns, rows, "table")
    elif not names:
        print("There are no models. Make one with `wavecut sync`.")


@with_server
def show(server: Server, name: Name, json: Json = False) -> None:
    """Show a model's definition and figures.

    Example: wavecut show jobs
    """
    with server.connect() as client:
        model = client.model(name)
    if json:
        print_json(model_document(model))
    else:
        print_model(model)
