"""`wavecut erase`: remove some of a packed model's values."""

from dataclasses import asdict

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._cli.arguments import Json, Name, Yes
from wavecut_neo4j._cli.confirm import confirm
from wavecut_neo4j._cli.connection import Server, with_server
from wavecut_neo4j._cli.document import print_json
from wavecut_neo4j._cli.flags import with_options


@with_server
@with_options("erase")
def erase(
    server: Server, name: Name, options: Keywords, yes: Yes = False, json: Json = False
) -> None:
    """Remove a packed model's values by node, time or property, for good.

    Example: wavecut erase pm25 --node 1013 --from 2015-03-01 --to 2015-03-02 --yes
    """
    dry_run = options.pop("dry_run", False)
    with server.connect() as client:
        if not (yes or dry_run):
            plan = client.erase(name, dry_run=True, **options)
            question = f"Remove {plan.removed:,} values and their findings for good"
            confirm(f"{question}, and keep {plan.kept:,}?", yes=False)
        report = client.erase(name, dry_run=dry_run, **options)
    if json:
        print_json(asdict(report))
    else:
        verb = "Would remove" if dry_run else "Removed"
        print(f"{verb} {report.removed:,} values. {report.kept:,} stay.")
