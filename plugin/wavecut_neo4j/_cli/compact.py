"""`wavecut compact` and `restore`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wavecut_neo4j._api.describe import saving
from wavecut_neo4j._cli.options import Json, Name, Server, Yes, confirm, with_server
from wavecut_neo4j._cli.output import print_json, printable
from wavecut_neo4j._messages.advice import command

if TYPE_CHECKING:
    from wavecut_neo4j._reports.jobs import RestoreReport


@with_server
def compact(
    server: Server,
    name: Name,
    backup: Annotated[
        Path | None,
        typer.Option(
            help="Write the exact values to this file first; if packed, into this folder."
        ),
    ] = None,
    no_backup: Annotated[
        bool, typer.Option("--no-backup", help="Lose the exact values for good.")
    ] = False,
    ignore_dependents: Annotated[
        bool,
        typer.Option(
            "--ignore-dependents", help="Go ahead though indexes or models depend on the property."
        ),
    ] = False,
    keep: Annotated[
        str | None,
        typer.Option(help="If packed, leave the newest sealed steps exact: 288, or 7d."),
    ] = None,
    snap: Annotated[
        bool,
        typer.Option(
            "--snap", help="Also delete readings off the grid. The backup keeps their times."
        ),
    ] = False,
    yes: Yes = False,
    json: Json = False,
) -> None:
    """Remove the source properties that a model with a bound stands for.

    This is the only command that removes data of yours. It can be killed and run again.

    Example: wavecut compact speeds --backup speeds.jsonl.gz
    """
    from wavecut_neo4j._definition.choices import CompactChoices
    from wavecut_neo4j._jobs.compact import check_compactable

    with server.connect() as client:
        choices = CompactChoices(
            backup=backup,
            no_backup=no_backup,
            ignore_dependents=ignore_dependents,
            keep=keep,
            snap=snap,
        )
        model = check_compactable(client._database, name, choices, client._progress)
        sources = ", ".join(map(repr, model.definition.properties))
        is_packed = model.definition.pack
        sources = f"the sealed steps of {sources}" if is_packed else sources
        sources = "the sealed readings" if model.definition.readings else sources
        safety = f"backed up to {backup}" if backup else "with NO backup"
        safety = safety if backup or no_backup else "which the model holds exactly"
        confirm(
            f"{saving(model.figures, with_backup=bool(backup) and not is_packed)} "
            f"Remove {sources} from {model.figures.nodes:,} nodes, {safety}?",
            yes,
        )
        report = client.compact(name, **vars(choices))
    if json:
        print_json(asdict(report))
        return
    if model.definition.readings:
        where = f" They are in {printable(report.backup_file)}" if report.backup_file else ""
        print(f"Deleted {report.removed:,} readings.{where}")
        for reason, count in report.kept_because.items():
            print(f"Readings that stay, {reason}: {count:,}.")
        if "off the grid" in report.kept_because and not snap:
            print("--snap deletes readings that are off the grid too, and backs up their times.")
        if "late or changed" in report.kept_because:
            print(f"To take those in: {printable(command('sync', name, '--look-back', 'all'))}")
        return
    if not is_packed:
        print(f"Removed {report.removed:,} source values. The helpers now stand in for them.")
    elif report.removed:
        where = f" They are in {printable(report.backup_file)}" if report.backup_file else ""
        print(
            f"Removed {report.removed_steps:,} sealed steps from {report.removed:,} lists.{where}"
        )
    else:
        print("There are no sealed steps to remove.")
    if report.kept:
        print(f"Kept {report.kept:,} values, as they or their nodes have changed since the sync.")


@with_server
def restore(
    server: Server,
    name: Name,
    backup: Annotated[
        Path | None, typer.Option(help="The file or folder of compact. [default: approximations]")
    ] = None,
    prepend: Annotated[
        bool, typer.Option("--prepend", help="Put each old list in front of a node's newer one.")
    ] = False,
    set_aside: Annotated[
        bool,
        typer.Option(
            "--set-aside", help="Write a value whose place is taken to PROPERTY_restored."
        ),
    ] = False,
    discard_compacted: Annotated[
        bool, typer.Option("--discard-compacted", help="Lose the values that cannot go back.")
    ] = False,
    trust_keys: Annotated[
        bool,
        typer.Option("--trust-keys", help="Match the backup by key, though keys seem renumbered."),
    ] = False,
    json: Json = False,
) -> None:
    """Put compacted source properties back. A newer value is never overwritten.

    It exits with 1 if some nodes are left, and says what to do about them.

    Example: wavecut restore speeds --backup speeds.jsonl.gz
    """
    with server.connect() as client:
        report = client.restore(
            name,
            backup=backup,
            prepend=prepend,
            set_aside=set_aside,
            discard_compacted=discard_compacted,
            trust_keys=trust_keys,
        )
    if json:
        print_json(asdict(report))
    else:
        _print_restore(report, mixed=backup is not None)
    if report.left:
        raise typer.Exit(1)


def _print_restore(report: "RestoreReport", mixed: bool) -> None:
    kind = "exact " if report.exact else "approximate " * bool(report.approximate and not mixed)
    print(f"Restored {report.restored:,} {kind}values.")
    sentences = {
        "Steps that are approximations, as the backup lacks them: {:,}.": report.approximate
        * mixed,
        "{:,} of them went in front of newer steps.": report.prepended,
        "Set {:,} values aside, in properties whose names end in _restored.": report.set_aside,
        "Left {:,} newer values as they are. See --prepend and --set-aside.": report.newer,
        "Gave up the compacted values of {:,} nodes.": report.discarded,
        "Nodes in the backup that are gone, relabelled or re-keyed: {:,}.": report.lost_nodes,
    }
    for sentence, count in sentences.items():
        if count:
            print(sentence.format(count))
    if report.next_step and not report.left:
        print(printable(report.next_step))
