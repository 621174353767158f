"""Keeping `load` from writing over steps that have no other copy."""

from collections.abc import Sequence

import numpy as np

from wavecut_neo4j._catalog.models import StoredModel, other_models
from wavecut_neo4j._compaction.nodes import NODES_PER_BATCH, Membership, is_number_list
from wavecut_neo4j._compaction.overwrites import members_values_query
from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._files import GraphTables
from wavecut_neo4j._jobs.products import product_of
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._tree.pages import MemberPages
from wavecut_neo4j._upgrade.models import upgraded_model
from wavecut_neo4j._values.key_order import Key


def refuse_overwrites(
    database: Database, label: str, tables: GraphTables, keys: Sequence[Key], progress: Progress
) -> None:
    """Refuse if a list that a packed or a compacted model reads would lose steps."""
    for model in other_models(database):
        definition = model.definition
        product = product_of(database, definition, progress)
        loaded = {*tables.lists, *tables.nodes} & set(definition.properties)
        for name in sorted(loaded - set(definition.computed)):
            if product.guards_lists(model):
                upgraded = upgraded_model(database, model.name, progress)
                _check_property(database, label, tables, keys, upgraded, name)


def _check_property(
    database: Database,
    label: str,
    tables: GraphTables,
    keys: Sequence[Key],
    model: StoredModel,
    name: str,
) -> None:
    if name in tables.lists:
        new = tables.lists[name]
    else:  # A plain value keeps none of a list's steps.
        new = np.where(tables.nodes[name].notna(), np.inf, np.nan)[:, None]
    loses_steps = product_of(database, model.definition, Progress()).load_loses_steps
    pages = MemberPages.of(model)
    query = members_values_query(label, tables.key, pages)
    losing = []

    def check_some(start: int, stop: int) -> None:
        parameters = pages.identity | {"keys": list(keys[start:stop]), "name": name}
        for row, old, member in database.read(query, parameters):
            carried = Membership.of(member).carried
            if is_number_list(old) and loses_steps(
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
