"""Keeping `load` from writing over steps that have no other copy."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from wavecut_neo4j._catalog.models import NewerFormatError, StoredModel, model_names, require_model
from wavecut_neo4j._compaction.nodes import NODES_PER_BATCH, Membership, is_number_list
from wavecut_neo4j._database import Database, batch_size, in_batches, quote
from wavecut_neo4j._files import GraphTables
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError, ModelNotFoundError
from wavecut_neo4j._series.neo4j.entries import from_properties
from wavecut_neo4j._values.arrays import Floats


def refuse_overwrites(
    database: Database, label: str, tables: GraphTables, keys: Sequence[Any]
) -> None:
    """Refuse if a list that a packed or a compacted model reads would lose steps."""
    for name in model_names(database):
        with suppress(ModelNotFoundError, NewerFormatError):
            model = require_model(database, name)
            if model.definition.pack or model.compacted:
                for own in set(model.definition.properties) - set(model.definition.computed):
                    _check(database, label, tables, keys, model, own)


def _check(
    database: Database,
    label: str,
    tables: GraphTables,
    keys: Sequence[Any],
    model: StoredModel,
    name: str,
) -> None:
    if name in tables.lists:
        new = tables.lists[name]
    elif name in tables.nodes:  # A plain value keeps none of a list's steps.
        new = np.where(tables.nodes[name].notna(), np.inf, np.nan)[:, None]
    else:
        return
    query = f"""
        UNWIND range(0, size($keys) - 1) AS i
        MATCH (n:{quote(label)} {{{quote(tables.key)}: $keys[i]}})
        MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = $build AND n[$name] IS NOT NULL
        RETURN i, n[$name], properties(member)
    """
    losing = []

    def check_some(start: int, stop: int) -> None:
        parameters = {"keys": list(keys[start:stop]), "build": model.build, "name": name}
        for row, old, carried in database.read(query, parameters):
            if is_number_list(old) and _loses(
                model, name, carried, np.array(old), new[start + row]
            ):
                losing.append(repr(keys[start + row]))

    in_batches(len(keys), batch_size(NODES_PER_BATCH, model.figures.width), check_some)
    if losing:
        raise InputError(
            f"This would overwrite steps of {name!r} whose exact values have no other copy, on "
            f"nodes of model {model.name!r}: {some_of(losing)}. Nothing was loaded.\n"
            "If the file has the steps that follow, add --append. If it corrects those, --replace."
        )


def _loses(
    model: StoredModel, name: str, carried: dict[str, Any], old: Floats, new: Floats
) -> bool:
    is_gap = np.isnan(new)
    if is_gap.all() or Membership(0, 0, carried).is_intact(name):
        return False
    absent = from_properties(carried, name, None, False).absent
    positions, sealed = absent.others(len(old)), model.figures.properties[name].length or 0
    filled = np.where(is_gap, old, new) if len(new) == len(old) else new
    # The file may begin where the list does, or where the series does.
    for places in (np.arange(len(old)), positions):
        kept = np.append(filled, np.nan)[np.minimum(places, len(filled))]
        is_lost = ~np.isnan(old) & (kept != old)
        # Until it is compacted, a sealed value may be corrected. But no gap may take another day's.
        is_other = is_gap.any() and 2 * is_lost.sum() > np.count_nonzero(~is_gap)
        if not (is_lost & ((positions >= sealed) | model.compacted | is_other)).any():
            return False
    return True
