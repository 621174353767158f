"""Reading the lists that a model of regions holds, by its `value` helper."""

from collections.abc import Sequence

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._reading.cypher import run_in_cypher
from wavecut_neo4j._reading.helpers import find_helper
from wavecut_neo4j._reading.history import History
from wavecut_neo4j._reading.stretches import ChooseSpan, Stretches
from wavecut_neo4j._tree.keys import node_ids
from wavecut_neo4j._tree.pages import MemberPages
from wavecut_neo4j._values.key_order import Key


def read_region_stretches(
    database: Database,
    model: StoredModel,
    name: str,
    keys: Sequence[Key] | None,
    choose: ChooseSpan,
) -> Stretches:
    """Read the nodes with these keys, or else all members."""
    figures = model.figures.properties[name]
    if figures.length is None:
        raise InputError(f"{name!r} is a number, not a list. Use `value`.")
    span = choose(model, figures.length)
    gaps = [np.nan] * figures.length
    rows = run_in_cypher(database, model, find_helper("value"), {"property": name}, keys).rows
    lists = np.array([[cell or gaps for cell in row[1:]] for row in rows]).reshape(-1, 3, len(gaps))
    value, low, high = lists[:, :, span.start : span.stop].transpose(1, 0, 2)
    errors = np.maximum(value - low, high - value)
    return Stretches(
        [row[0] for row in rows],
        [None if row[1] is None else len(span) for row in rows],
        value,
        errors if figures.bound is None else np.full_like(errors, figures.bound),
    )


def read_region_history(
    database: Database, model: StoredModel, name: str, keys: Sequence[Key] | None
) -> History:
    whole = read_region_stretches(database, model, name, keys, lambda _, length: range(length))
    ids = np.array(node_ids(database, model, whole.keys if keys is None else keys), int)
    _, members = MemberPages.of(model).of_nodes(database, ids.tolist())
    return History(
        model,
        ids,
        whole.keys,
        members.leaves,
        length=whole.values.shape[1],
        values=lambda span: whole.values[:, span.start : span.stop],
        occupied=lambda span: [span] if span else [],
    )
