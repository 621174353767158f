"""`wavecut expire`: remove a packed model's oldest values."""

from dataclasses import asdict

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._cli.arguments import Json, Name, Yes
from wavecut_neo4j._cli.confirm import confirm
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.document import print_json
from wavecut_neo4j._cli.flags import with_options


@with_server
@with_options("expire")
def expire(
    server: Server, name: Name, options: Keywords, yes: Yes = False, json: Json = False
) -> None:
    """Remove the oldest values of a packed model, for good. Lists and readings stay.

    Example: wavecut expire pm25 --keep 365d --yes
    """
    dry_run = options.pop("dry_run", False)
    with server.connect() as client:
        if not (yes or dry_run):
            plan = client.expire(name, dry_run=True, **options)
            question = f"Remove the {plan.removed:,} values before {plan.before} and their findings"
            confirm(f"{question} for good, and keep {plan.kept:,}?", yes=not plan.removed)
            # Remove just what the user agreed to, even if the model has grown in the meantime.
            options = {"before": plan.before}
        report = client.expire(name, dry_run=dry_run, **options)
    if json:
        print_json(asdict(report))
    else:
        verb = "Would remove" if dry_run else "Removed"
        print(f"{verb} {report.removed:,} values before {report.before}. {report.kept:,} stay.")
