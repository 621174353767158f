"""What `sync`, `show` and `list` print."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from wavecut_neo4j._api.describe import definition_fields, drift_fields, figure_fields
from wavecut_neo4j._cli.output import print_fields, print_json, printable

if TYPE_CHECKING:
    from wavecut_neo4j._api.model import Model
    from wavecut_neo4j._reports.jobs import SyncReport

_HEADLINES = {
    "written": "Synced model {!r}.",
    "refreshed": "Refreshed model {!r}.",
    "unchanged": "Model {!r} is unchanged: nothing was written.",
    "dry run": "Dry run of {!r}: nothing was written.",
}


def print_sync(report: "SyncReport", json: bool = False, *, has_jar: bool | None) -> None:
    """Print what a sync did. Unless `has_jar` is None, add a query to try."""
    if json:
        document = asdict(report)
        print_json(document.pop("figures") | document)
        return
    print(_HEADLINES[report.outcome].format(report.name))
    steps = ", ".join(
        f"{step} {seconds:.1f}"
        for step, seconds in report.seconds.items()
        if seconds >= 0.05 or step != "clean up"
    )
    fields = list(figure_fields(report.figures, report.definition))
    if (axis := report.definition.time_axis) and report.definition.series:
        from wavecut_neo4j._time.axis import time_text

        length = max(own.length or 0 for own in report.figures.properties.values())
        fields.insert(
            0, ("window", " to ".join(time_text(axis.at(own), axis.zone) for own in (0, length)))
        )
    if report.definition.pack and not report.definition.ingested:
        waiting = f"; {report.waiting_steps:,} far ahead are left out" * bool(report.waiting_steps)
        fields.insert(0, ("new steps sealed", f"{report.sealed_steps:,}{waiting}"))
        fields[1:1] = [("late or corrected", f"{report.amended_values:,}")] * bool(
            report.amended_values
        )
    print_fields(
        [
            *fields,
            *drift_fields(report, report.outcome == "refreshed" or bool(report.definition.last)),
            ("seconds", steps),
        ]
    )
    if (
        report.outcome == "written"
        and has_jar is not None
        and (has_jar or not report.definition.pack)
    ):
        from wavecut_neo4j._catalog.examples import query_to_try

        print("\nTry this in Cypher:")
        for line in query_to_try(report.name, report.definition, report.figures, has_jar):
            print(f"  {printable(line)}")


def print_model(model: "Model") -> None:
    """Print a stored model's definition and figures."""
    print(f"Model {model.name!r}, synced {model.synced_at:%Y-%m-%d %H:%M:%S} UTC.")
    if model.compacted:
        backup = model._stored.backup_file
        where = f", and backed up to {printable(backup)}" if backup else ""
        print(f"Its sources are compacted{where}.")
    print_fields(
        [*definition_fields(model.definition), *figure_fields(model.figures, model.definition)]
    )


def model_document(model: "Model") -> dict[str, Any]:
    """A stored model's definition and figures, for JSON output."""
    return {
        "name": model.name,
        "synced_at": model.synced_at.isoformat(),
        "compacted": model.compacted,
        "definition": asdict(model.definition),
        **asdict(model.figures),
    }
