"""The first sync of a packed model: seal all steps of its source in a new build."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from wavecut._pack import segment_spans
from wavecut_neo4j._catalog.lease import Lease, wait_until_free
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.guards import replaceable_model
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.cautions import warn_of_bands
from wavecut_neo4j._graph.memory import check_memory
from wavecut_neo4j._graph.survey import Survey, survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._regions.replacing import make_room, refuse_overtaken
from wavecut_neo4j._reports.jobs import SyncReport
from wavecut_neo4j._series.founding import Founding
from wavecut_neo4j._series.intake import ranges_of, take_in
from wavecut_neo4j._series.keeper import Bequest
from wavecut_neo4j._series.neo4j.left_behind import LeftBehind


def first_sync(
    database: Database, name: str, definition: Definition, choices: SyncChoices, progress: Progress
) -> SyncReport:
    """Pack the source as it is now, in place of any model of that name."""
    stopwatch = Stopwatch()
    if not choices.dry_run:
        wait_until_free(database, name, progress)
    before, bequest = replaceable_model(database, name, definition, choices, progress)
    if definition.ingested:
        raise InputError(f"Model {name!r} is empty. `drop` it, and `ingest` with the new options.")
    with stopwatch("pull"):
        found = _checked(survey(database, definition, OWN_NAMES, progress))
        new = Founding(database, name, found, choices, progress)
        sighting = new.sighting
        _inherit(database, new, before, bequest)
        for each, stop in sighting.stops.items():
            ranges = ranges_of(sighting, each, range(stop))
            new.set_bound(each, list(sighting.extremes[each].holders), sighting.members, ranges)
    with stopwatch("fit"):
        newest = {each: segment_spans(0, stop)[-1] for each, stop in sighting.stops.items()}
        samples = {
            n: sighting.block(n, sighting.members, span).values for n, span in newest.items()
        }
        new.fit(samples, max(sighting.stops.values()))

    held = nullcontext() if choices.dry_run else Lease(database, name).held("sync", progress)
    with held as lease, stopwatch("write" if lease else "encode"):
        if lease:
            live = make_room(lease, found.definition, choices, progress)
            refuse_overtaken(name, before, live)
            new.write_tree(lease, live)
        intake = take_in(new.ground, sighting, new.network, lambda intake: None, progress)
        model = new.publish()
    warn_of_bands(database, model.definition, model.figures, OWN_NAMES, progress)
    return SyncReport(
        name,
        "written" if lease else "dry run",
        model.definition,
        model.figures,
        stopwatch.seconds,
        sealed_steps=intake.sealed,
        waiting_steps=intake.waiting,
        **vars(new.drift),
    )


def _checked(found: Survey) -> Survey:
    """Refuse what cannot be packed, and a segment that would not fit in memory."""
    longest = {}
    for name, length in found.lengths.items():
        if length is None:
            raise InputError(f"--pack is for lists, and {name!r} is a number. Leave one out.")
        longest[name] = max(map(len, segment_spans(0, length)), default=1)
    check_memory([replace(found, lengths=longest)], advice="Narrow it with --where")
    return found


def _inherit(
    database: Database, new: Founding, before: StoredModel | None, bequest: Bequest | None
) -> None:
    """Record which values are the approximations of an earlier model of this name."""
    ground, sighting = new.ground, new.sighting
    ground.backup = Path(before.backup_file) if before and before.backup_file else None
    keys = {each.node: each.key for each in sighting.members}
    bequest = bequest or LeftBehind(database, ground.name, 0).bequest(keys, ground.definition)
    sighting.notes += filter(None, [bequest.hand_to(ground, sighting)])
