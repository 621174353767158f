"""An ordinary model of a packed one's window: its values are decoded, rather than pulled."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel, require_model
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.nodes import SourceNodes
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.survey import Supply, Survey, survey
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._series.reading import Snapshot
from wavecut_neo4j._time.axis import Interval, time_text
from wavecut_neo4j._time.window import Window, times_in
from wavecut_neo4j._values.arrays import Floats, Ids

# The values are on no node, so helpers such as `outliers` need the model's own.
_USUAL_BOUND = "0.1%"
_INHERITED = ("relationships", "link", "near", "key", "where", "weight", "zone", "properties")


def inheriting(database: Database, given: dict[str, object]) -> Definition:
    """A window's definition. What is not given is the packed model's."""
    packed = _packed(database, str(given["series"])).definition
    own = {"label": packed.labels, **{name: getattr(packed, name) for name in _INHERITED}}
    return Definition(**own | {"max_error": _USUAL_BOUND} | given)  # type: ignore[arg-type]


def survey_any(database: Database, definition: Definition, progress: Progress) -> Survey:
    """A survey, which for a window also finds its times as they are now."""
    if not definition.series:
        return survey(database, definition, OWN_NAMES, progress)
    packed = _packed(database, definition.series, definition.properties)
    ids = SourceNodes.of(packed).member_ids(database) if packed.definition.is_listed else []
    history = History.of(Snapshot(database, packed, definition.properties[0], ids))
    span = history.span(Window(definition.since, definition.stop, definition.last))
    if not span:
        ends = (time_text(history.axis.at(own), history.axis.zone) for own in (0, history.length))
        raise InputError(
            "That window is empty. Model {!r} reaches from {} to {}.".format(packed.name, *ends)
        )
    times = times_in(span, history.axis, _buckets(definition, packed))
    definition = replace(
        definition, start=time_text(times[0]), every=definition.every or packed.definition.every
    )
    found = survey(database, definition, OWN_NAMES, progress)
    lengths = dict.fromkeys(definition.properties, len(times))
    return replace(found, lengths=lengths, supply=supply_of(database, definition, len(times)))


def supply_of(database: Database, definition: Definition, length: int) -> Supply:
    """Gives the values at the times of a window's axis."""

    def supply(name: str, ids: Ids) -> Floats:
        packed, axis = _packed(database, definition.series or "", [name]), definition.time_axis
        history = History.of(Snapshot(database, packed, name, ids.tolist()))
        assert axis
        asked = history.span(Window(definition.since, definition.stop, definition.last))
        first, stop = (int(history.axis.first_from(axis.at(own))) for own in (0, length))
        # Once a moving window has moved on, its old times are still those of the model.
        first = (
            asked.start
            if history.axis.at(asked.start) < axis.at(1) and asked.start > first
            else first
        )
        span = range(max(first, 0), min(stop, asked.stop))
        values, rows = np.full((len(ids), length), np.nan), np.searchsorted(ids, history.ids)
        for times, own in history.parts(span, _buckets(definition, packed)):
            values[rows[:, None], axis.nearest(times).clip(0, length - 1)] = own
        return values

    return supply


def _buckets(definition: Definition, packed: StoredModel) -> Interval | None:
    if definition.every in (None, packed.definition.every):
        return None
    interval, step = (Interval.of(own.every, "--every") for own in (definition, packed.definition))
    if interval.millis < step.millis:
        raise InputError(f"--every must be at least the step of model {packed.name!r}, {step}.")
    return interval


def _packed(database: Database, name: str, properties: Sequence[str] = ()) -> StoredModel:
    model = require_model(database, name)
    if not (model.definition.pack and model.time_axis):
        raise InputError(f"--series needs a packed model with a time axis, and {name!r} is none.")
    for own in set(properties) - set(known := model.definition.properties):
        raise InputError(f"Model {name!r} has no property {own!r}. {did_you_mean(own, known)}")
    return model
