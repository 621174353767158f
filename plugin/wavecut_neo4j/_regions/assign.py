"""`assign`: fit regions, and write their numbers to a property. Nothing else is stored."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from wavecut._moments import value_weights
from wavecut_neo4j._catalog.models import other_models
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.guards import refuse_compacted_sources
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition, check_name
from wavecut_neo4j._definition.on_relationships import RelationshipDefinition
from wavecut_neo4j._graph.cautions import warn_of_bands
from wavecut_neo4j._graph.graph import WholeGraph
from wavecut_neo4j._graph.holders import holders_of
from wavecut_neo4j._graph.joining_types import new_joining_types, new_types_warning
from wavecut_neo4j._graph.keys import unique_properties
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.stopwatch import Stopwatch
from wavecut_neo4j._regions.assigned import Assigned
from wavecut_neo4j._regions.assignment import clear_numbers, write_numbers
from wavecut_neo4j._regions.assignment_record import add_record, last_record
from wavecut_neo4j._regions.fitting.build import make_build
from wavecut_neo4j._regions.fitting.fitter import Fitter
from wavecut_neo4j._regions.fitting.plan import plan_of
from wavecut_neo4j._regions.fitting.settle import column_error, plan_error, settle
from wavecut_neo4j._regions.origin import GraphValues
from wavecut_neo4j._regions.sync import pull_graph
from wavecut_neo4j._reports.figures import StoreBytes
from wavecut_neo4j._reports.gates import check_gates
from wavecut_neo4j._reports.jobs import AssignReport, Outcome
from wavecut_neo4j._tree.numbering import Before, Placement, carry_over
from wavecut_neo4j._values.arrays import Floats, Ids

_NEARLY_AS_GOOD = 1.1
# Repairs go on until there is none left to make, or the next run would make them.
_MOST_REPAIRS = 8


def assign(
    origin: GraphValues,
    target: str,
    definition: Definition,
    may_overwrite: Callable[[str], None],
    choices: SyncChoices,
) -> AssignReport:
    """Fit regions, and write each node's or relationship's number to the property `target`.

    If that seems to hold the user's own data, `may_overwrite` is called with a question, and
    raises if the answer is no.
    """
    database = origin.database
    progress = origin.progress
    _check_target(database, target, definition)
    refuse_compacted_sources(database, "", definition)
    holders = holders_of(definition)
    last = last_record(database, definition, target)
    if last:
        definition = replace(definition, found_types=last.found_types)
    stopwatch = Stopwatch()
    with closing(pull_graph(origin, definition, choices, stopwatch, choose_key=None)) as graph:
        assert isinstance(graph, WholeGraph)
        part = graph.subgraph
        definition = graph.definition
        with stopwatch("pull"):
            present = Assigned.read(database, part, target, last)
            _note_new_types(database, definition, progress)
        with stopwatch("fit"), progress.shares("Fitting") as report:
            tree = Fitter.of(part).fit(progress=report)
            plan = plan_of(tree, dict.fromkeys(definition.properties))
            before = present.numbers
            is_ours = present.holds_numbers and _are_regions(
                graph, before, tree.labels, present.has_source(definition)
            )
            # Regions that were not denoised have less error, so they would always be kept.
            needs_new_fit = definition.denoise and not present.has_definition(definition)
            if is_ours and not needs_new_fit:
                cost = partial(plan_error, graph)
                plan = settle(graph, plan, before, definition.regions, cost, _MOST_REPAIRS)
        labels = plan.tree.labels
        known = np.unique(before[before >= 0]).tolist()
        old = Before({number: {} for number in known}, present.last_number)
        numbering = carry_over(old, Placement(part.nodes.ids, labels, before), {})
        figures = make_build(graph, plan, StoreBytes(0, 0, 0), plan.tree.size_rule).figures
        record = present.next_record(definition, figures, numbering.last_number)
        gates = check_gates(present.gates(record, numbering.drift, choices), choices, progress)
        if present.holders and not is_ours:
            count = f"{present.holders:,} {holders.kind} {holders.noun}s"
            warning = f"{target!r} seems to be your own, on {count}."
            if choices.dry_run:
                progress.note(warning)
            else:
                may_overwrite(f"{warning} Overwrite it?")
        if last and last.last_number and not present.holders:
            progress.note(
                f"Warning: no {holders.noun} has {target!r} any more, so its numbers start again "
                "at 1, and may name other regions than before."
            )
        warn_of_bands(database, definition, figures, OWN_NAMES, progress)
        outcome: Outcome = "dry run"
        written = cleared = 0
        if not choices.dry_run:
            with stopwatch("write"):
                if new_record := present.record_to_add(record, is_accepted=bool(gates)):
                    add_record(database, definition, target, new_record)
                numbers = numbering.numbers[labels]
                changed = np.flatnonzero(numbers != before)
                written = write_numbers(database, part, target, changed, numbers, progress)
                cleared = clear_numbers(database, definition, target, present.leavers)
            if missed := len(changed) - written:
                progress.note(
                    f"{missed:,} {holders.noun}s changed meanwhile. Run it again for them."
                )
            outcome = "written" if written or cleared else "unchanged"
    return AssignReport(
        target,
        outcome,
        definition,
        figures,
        stopwatch.seconds,
        written,
        cleared,
        gates,
        **vars(numbering.drift),
    )


def _note_new_types(database: Database, definition: Definition, progress: Progress) -> None:
    if definition.found_types and (new := new_joining_types(database, definition, OWN_NAMES)):
        progress.note(new_types_warning(definition, new, "name all the types with --relationship"))


def _check_target(database: Database, target: str, definition: Definition) -> None:
    check_name("The property", target)
    if definition.pack or definition.max_error or definition.partition_by or definition.attach:
        raise InputError(
            "assign stores no model, so it takes no bound, packing, partitions or links."
        )
    if isinstance(definition, RelationshipDefinition):
        _check_relationship_target(database, target, definition)
    else:
        _check_node_target(database, target, definition)


def _check_relationship_target(
    database: Database, target: str, definition: RelationshipDefinition
) -> None:
    if flags := definition.flags_reading_relationships(target):
        raise _read_by(target, flags[0], "this command")
    for other in other_models(database):
        types = other.definition.followed_types
        if other.definition.weight == target and (definition.values_on in types or not types):
            raise _read_by(target, "--weight", f"model {other.name!r}")
    if target in unique_properties(database, definition.values_on, "RELATIONSHIP"):
        raise _kept_unique(target)


def _check_node_target(database: Database, target: str, definition: Definition) -> None:
    readers = {"this command": definition}
    for other in other_models(database):
        if set(other.definition.labels) & set(definition.labels):
            readers[f"model {other.name!r}"] = other.definition
    for reader, read_by in readers.items():
        # Another model may well be selected or partitioned by the regions that are assigned.
        harmless = (
            () if read_by is definition else ("--where", "--partition-by", "--link", "--value")
        )
        for flag in read_by.flags_reading(target):
            if flag not in harmless:
                raise _read_by(target, flag, reader)
    if any(target in unique_properties(database, label) for label in definition.labels):
        raise _kept_unique(target)


def _read_by(target: str, flag: str, reader: str) -> InputError:
    return InputError(f"{target!r} is read by {flag} of {reader}. Assign to another name.")


def _kept_unique(target: str) -> InputError:
    return InputError(f"{target!r} is a key, which a constraint keeps unique. Choose another name.")


def _are_regions(graph: WholeGraph, numbers: Ids, fresh: Ids, is_same_source: bool) -> bool:
    """Whether the numbers are places, or explain half of what that many new regions would."""
    if (numbers < 0).all():
        return True
    whole = _squared_error(graph, np.zeros_like(fresh))
    old = _squared_error(graph, numbers)
    new = _squared_error(graph, fresh)
    # The values may have changed since, and where even a new fit explains little, that share is
    # mostly luck. Most edges then still join nodes with the same number.
    a, b = graph.subgraph.adjacency.nonzero()
    are_places = 2 * np.count_nonzero(numbers[a] == numbers[b]) > len(a)
    if are_places and (is_same_source or old <= _NEARLY_AS_GOOD * new):
        return True
    share = min(1.0, len(np.unique(numbers)) / (fresh.max() + 1))
    return bool(whole - old >= share * (whole - new) / 2 - 1e-9 * whole)


def _squared_error(graph: WholeGraph, labels: Ids) -> float:
    """The weighted error of giving each node the mean of those with its label."""
    part = graph.subgraph
    labels = np.unique(labels, return_inverse=True)[1]

    def of_column(values: Floats) -> float:
        weights = value_weights(values[:, None], part.node_weights)[:, 0]
        totals = np.bincount(labels, weights * np.nan_to_num(values))
        means = totals / np.bincount(labels, weights).clip(min=1e-300)
        return column_error(part, values, means[labels])

    errors = [of_column(column) for column in part.nodes.signal.values.T]
    return float(graph.spread.column_weights(graph.layout.columns) @ errors)
