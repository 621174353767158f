"""`wavecut compact` and `restore`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from wavecut_neo4j._cli.options import Json, Name, Server, Yes, confirm, with_server
from wavecut_neo4j._cli.output import print_json
from wavecut_neo4j._describe import saving
from wavecut_neo4j._errors import InputError


@with_server
def compact(
    server: Server,
    name: Name,
    backup: Annotated[
        Path | None, typer.Option(help="Write the exact values to this file first.")
    ] = None,
    no_backup: Annotated[
        bool, typer.Option("--no-backup", help="Lose the exact values for good.")
    ] = False,
    yes: Yes = False,
    json: Json = False,
) -> None:
    """Remove the source properties that a model with a bound stands for.

    This is the only command that removes data of yours. It can be killed and run again.

    Example: wavecut compact speeds --backup speeds.jsonl.gz
    """
    from wavecut_neo4j._compact import check_compactable

    if (backup is not None) == no_backup:
        raise InputError("Give either --backup FILE or --no-backup.")
    with server.connect() as client:
        model = check_compactable(client._database, name, backup)
        sources = ", ".join(map(repr, model.definition.properties))
        safety = f"backed up to {backup}" if backup else "with NO backup"
        confirm(
            f"{saving(model.figures)} "
            f"Remove {sources} from {model.figures.nodes:,} nodes, {safety}?",
            yes,
        )
        report = client.compact(name, backup=backup, no_backup=no_backup)
    if json:
        print_json(asdict(report))
        return
    print(f"Removed {report.removed:,} source values. The helpers now stand in for them.")
    if report.kept:
        print(f"Kept {report.kept:,} that are no longer the ones that were modelled.")


@with_server
def restore(
    server: Server,
    name: Name,
    backup: Annotated[
        Path | None, typer.Option(help="The file that compact wrote. [default: approximations]")
    ] = None,
    json: Json = False,
) -> None:
    """Put compacted source properties back. A newer value is never overwritten.

    Example: wavecut restore speeds --backup speeds.jsonl.gz
    """
    with server.connect() as client:
        report = client.restore(name, backup=backup)
    if json:
        print_json(asdict(report))
        return
    print(f"Restored {report.restored:,} {'exact' if report.exact else 'approximate'} values.")
    if report.newer:
        print(f"Left {report.newer:,} newer values as they are.")
    if report.lost_nodes:
        print(f"{report.lost_nodes:,} nodes in the backup are no longer in the graph.")
