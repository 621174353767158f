"""Refusing a rebuild or a drop that would lose a value, or move one to another time."""

from dataclasses import replace

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import ListOffsets
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._series.advice import holds_only_copy, out_of_step
from wavecut_neo4j._series.backend import SeriesBackend, SeriesBuild
from wavecut_neo4j._series.census import only_copies
from wavecut_neo4j._series.sources.kinds import source_of
from wavecut_neo4j._series.sources.source import ScanRequest
from wavecut_neo4j._time.axis import time_text


def check_series_replaceable(
    backend: SeriesBackend, model: StoredModel, new: Definition | None, choices: SyncChoices
) -> ListOffsets:
    """`new` is None for a drop. Returns where the lists stand, for a new build to go on from."""
    build = backend.open_build(model)
    source = source_of(backend, build)
    _refuse_losing_ingested(model, build, source.outside_the_graph, is_dropping=new is None)
    # Whoever writes other lists over whole ones, and then starts afresh, means to replace them.
    may_be_replaced = choices.force and not model.compacted
    whole = replace(choices, look_back="all")
    scan = source.scan(ScanRequest(choices=whole, may_be_replaced=may_be_replaced))
    if copies := only_copies(backend, build, scan, model.compacted):
        refusal = holds_only_copy(model, copies, scan)
        if new is None:
            refusal += "\nTo lose them with the model, add --discard-compacted."
        raise InputError(refusal)
    if new is None:
        return {}
    # A new build would take such lists to begin at step 0, which only a new --start can say.
    if scan.misplacement and new.time_axis == model.definition.time_axis:
        raise InputError(out_of_step(backend, build, scan))
    if scan.repeat:
        raise InputError(scan.repeat)
    offsets = {
        (member.node, name): state.offset
        for member in scan.members
        for name, state in member.states.items()
        if state.offset is not None and member.has_source(name)
    }
    return _offsets_to_keep(model, new, offsets)


def _offsets_to_keep(model: StoredModel, new: Definition, offsets: ListOffsets) -> ListOffsets:
    """A new --start says where the lists begin. Only a packed model can keep an offset."""
    axis = model.definition.time_axis
    if new.time_axis != axis:
        return {}
    first = min(offsets.values(), default=0)
    if first and axis and not new.pack:
        raise InputError(
            f"The lists have lost their first {first:,} steps, so a model with this --start would "
            f"shift every time. Add --start {time_text(axis.at(first))}."
        )
    return offsets


def _refuse_losing_ingested(
    model: StoredModel, build: SeriesBuild, is_ingested: bool, is_dropping: bool
) -> None:
    """No restore can give a source the values of an ingested model, or those before its start."""
    all_series = [store.series for store in build.stores.values()]
    starts_early = any(series.first < 0 for series in all_series)
    if not (any(series.totals.values for series in all_series) and (is_ingested or starts_early)):
        return
    save = command("series", model.name, "--long", "-o", "values.parquet")
    if is_dropping:
        then = "To lose them with the model, add --discard-compacted."
    elif is_ingested:
        then = "Then `ingest` that file under another name, with the options that you want."
    else:
        then = f"Then `expire` them, with --before {model.definition.start}."
    which = "its values" if is_ingested else "the values before its start"
    raise InputError(
        f"Model {model.name!r} holds the only copy in the database of {which}.\n"
        f"To save them: {save}\n{then}"
    )
