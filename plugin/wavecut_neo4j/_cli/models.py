"""`wavecut list`, `show` and `drop`."""

from dataclasses import asdict
from typing import Annotated

import typer

from wavecut_neo4j._cli.options import Json, Name, Server, Yes, confirm, with_server
from wavecut_neo4j._cli.output import print_json, print_rows
from wavecut_neo4j._cli.reports import model_document, print_model
from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._messages.errors import DatabaseError, WavecutError
from wavecut_neo4j._messages.terminal import terminal_progress


@with_server
def list_models(server: Server, json: Json = False) -> None:
    """List the models in the database.

    Example: wavecut list --json
    """
    models = []
    with server.connect() as client:
        for name in client.models():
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
    else:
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


@with_server
def drop(
    server: Server,
    name: Name,
    discard_compacted: Annotated[
        bool,
        typer.Option("--discard-compacted", help="Lose the values that only the model holds."),
    ] = False,
    yes: Yes = False,
    json: Json = False,
) -> None:
    """Remove a model, leaving the graph as it was before.

    Example: wavecut drop jobs --yes
    """
    from wavecut_neo4j._jobs.drop import check_droppable

    with server.connect() as client:
        check_droppable(client._database, name, discard_compacted, client._progress)
        fate = "Its compacted values go with it." if discard_compacted else "Your own data stays."
        confirm(f"Remove the model {name!r}? {fate}", yes)
        client.drop(name, discard_compacted=discard_compacted)
    if json:
        print_json({"dropped": name})
    else:
        print(f"Dropped model {name!r}.")


@with_server
def upgrade(
    server: Server,
    name: Annotated[str | None, typer.Argument(help="The model's name. [default: all]")] = None,
    json: Json = False,
) -> None:
    """Convert models that an earlier release stored. It removes no value.

    It can be killed and run again. Earlier releases cannot read the result.

    Example: wavecut upgrade
    """
    with server.connect() as client:
        reports = client.upgrade(name)
    if json:
        print_json([asdict(report) for report in reports])
    else:
        upgraded = sum(report.from_format != report.to_format for report in reports)
        print(f"Upgraded {upgraded:,} of {counted(len(reports), 'model', 'models')}.")
