"""Regions straight from files, with no database."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import wavecut
from wavecut_neo4j._definition.definition import check_effort
from wavecut_neo4j._files.graph import GraphTables, read_graph
from wavecut_neo4j._files.sources import Source
from wavecut_neo4j._files.table import find_column
from wavecut_neo4j._messages.advice import cutting_most
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.terminal import terminal_progress
from wavecut_neo4j._places.neighbours import near_edges
from wavecut_neo4j._places.places import (
    LOCATION,
    Places,
    Position,
    are_degrees,
    near_advice,
    obvious_position,
    position_of,
)
from wavecut_neo4j._regions.fitting.fit import fit_signal
from wavecut_neo4j._values.arrays import Floats
from wavecut_neo4j._values.fill_values import Extremes, as_codes, masked
from wavecut_neo4j._values.key_order import KeyOrder
from wavecut_neo4j._values.likeness import Likeness, verdict
from wavecut_neo4j._values.signal import Signal


def fit_files(
    nodes: Source,
    edges: Source | None = None,
    *,
    properties: Sequence[str] = (),
    regions: int | None = None,
    cut_edges: int | None = None,
    weight: str | None = None,
    method: str = "auto",
    terms: int | None = None,
    seed: int = 0,
    key: str | None = None,
    source: str | None = None,
    target: str | None = None,
    lists: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    keep_case: bool = False,
    missing: float | Sequence[float] = (),
    min_size: float | None = None,
    size_by: str | None = None,
    contiguous: bool = False,
    effort: str | None = None,
    progress: bool = False,
    near: str | tuple[str, str] | None = None,
    layer: str | None = None,
    corners: bool = False,
    overlaps: bool = False,
) -> pd.DataFrame:
    """Fit a tree to a graph in files, and give each node's key, `region` and `value`.

    The value is the region's mean; several properties get a column each, under their names.
    With no `properties`, the lists are fitted, or else the only column of numbers.
    `key`, `source` and `target` name the columns of the nodes' keys and of the edges' ends.
    `near` adds edges from two columns of positions. `layer`, `corners` and `overlaps` are as for
    `load`.
    The frame's `attrs` hold a one-line `summary`, the `notes` on how the files were read, and in
    `likeness` a sentence for each property on whether the graph matters. With `progress`, a long
    fit shows its own on standard error.
    """
    effort = check_effort(effort, method) or "normal"
    graph = read_graph(
        nodes,
        edges,
        key=key,
        source=source,
        target=target,
        lists=lists,
        encoding=encoding,
        decimal=decimal,
        keep_case=keep_case,
        skip_faulty=True,
        layer=layer,
        corners=corners,
        overlaps=overlaps,
    )
    weights = _weights(graph, weight)
    position = None
    if near is not None:
        position = position_of(near if isinstance(near, str) else ",".join(near))
        graph, weights = _with_near_edges(graph, weights, position)
    elif edges is None and not len(graph.sources):
        first = {str(name): column.head(1).tolist()[0] for name, column in graph.nodes.items()}
        suggested = LOCATION if graph.places else obvious_position(first)
        advice = (
            near_advice(suggested) if suggested else "Give a file of them after the file of nodes."
        )
        graph.notes.append(f"There are no edges. {advice}")
    names = [properties] if isinstance(properties, str) else properties
    signal = Signal.stack(
        dict(_property(graph, name) for name in names or _default_properties(graph, position))
    )
    signal = replace(signal, values=masked(signal.values, as_codes(missing)))
    keys = graph.nodes[graph.key]
    for name in signal.columns:
        extremes = Extremes.of(signal.of(name), np.arange(len(keys)))
        if warning := extremes.warning(name, lambda row: f"the node {str(keys.iloc[row])!r}"):
            graph.notes.append(warning)
    adjacency = sparse.coo_array(
        (weights, (graph.sources, graph.targets)), shape=(len(graph.nodes),) * 2
    )
    with (terminal_progress() if progress else Progress()).shares("Fitting") as report:
        tree = fit_signal(
            adjacency,
            signal,
            KeyOrder.of(keys.tolist()),
            lambda rows: keys.iloc[rows].tolist(),
            regions=regions,
            cut_edges=cut_edges,
            method=method,
            terms=terms,
            seed=seed,
            min_size=min_size,
            sizes=_sizes(graph, size_by),
            contiguous=contiguous,
            effort=effort,
            progress=report,
        )
    if cut_edges is None and (remark := cutting_most(len(tree.cut_edges), _pairs(adjacency).nnz)):
        graph.notes.append(remark)

    fitted = replace(signal, values=tree.reconstruct())
    result = _tabulate(graph, tree, fitted)
    result.attrs = {"summary": _summary(graph, tree, signal, fitted), "notes": _notes(graph)}
    result.attrs["likeness"] = _likeness(adjacency, signal)
    return result


def _with_near_edges(
    graph: GraphTables, weights: Floats, position: Position
) -> tuple[GraphTables, Floats]:
    if not isinstance(position, str):
        columns = (_property(graph, name, "--near")[1] for name in position)
        places = Places(np.column_stack(list(columns)), are_degrees(*position))
    elif graph.places and position == LOCATION:
        places = graph.places
    else:
        raise InputError(
            f"Give --near two columns, as in lon,lat, or {LOCATION} for a file of shapes."
        )
    if places.points.shape[1] != 2:
        raise InputError("--near needs one number in each of its two columns.")
    keys = graph.nodes[graph.key]
    pairs = near_edges(places, lambda row: f"the node {keys.iloc[row]!r}", graph.notes.append)
    sources, targets = np.append(graph.sources, pairs[:, 0]), np.append(graph.targets, pairs[:, 1])
    return replace(graph, sources=sources, targets=targets), np.append(weights, np.ones(len(pairs)))


def _default_properties(graph: GraphTables, position: Position | None) -> list[str]:
    """The properties to fit when the user names none."""
    placing = [name.casefold() for name in position] if isinstance(position, tuple) else []
    numeric = [str(name) for name, column in graph.nodes.items() if _holds_numbers(column)]
    numeric = [name for name in numeric if name.casefold() not in placing]
    if declared := [name for name in graph.lists if name not in graph.inferred_lists]:
        return declared
    # A faulty column may be the one that the user means.
    numeric += graph.node_faults
    if graph.lists and not numeric:
        return list(graph.lists)
    numeric += graph.lists
    if not numeric:
        raise InputError("The nodes have no column of numbers to fit.")
    if len(numeric) > 1:
        shown = ", ".join(map(repr, numeric[:10])) + (", ..." if len(numeric) > 10 else "")
        raise InputError(f"Choose what to fit with --property or --list: {shown}.")
    return numeric


def _property(graph: GraphTables, name: str, flag: str = "--property") -> tuple[str, Floats]:
    name = find_column(name, [*graph.nodes.columns, *graph.lists, *graph.node_faults], "the nodes")
    if name in graph.node_faults:
        raise graph.node_faults[name]
    if name == graph.key:
        raise InputError(f"{flag} {name!r} holds the nodes' keys. Choose another column.")
    values = graph.lists[name] if name in graph.lists else _floats(graph.nodes[name], flag)
    if np.isnan(values).all():
        raise InputError(f"{flag} {name!r} has no values.")
    return name, values


def _weights(graph: GraphTables, weight: str | None) -> Floats:
    if weight is None:
        return np.ones(len(graph.sources))
    name = find_column(weight, [*graph.edge_properties.columns, *graph.edge_faults], "the edges")
    if name in graph.edge_faults:
        raise graph.edge_faults[name]
    weights = _floats(graph.edge_properties[name], "--weight")
    if len(faulty := np.flatnonzero(~(weights >= 0))):
        edge = faulty[0]
        source, target = graph.nodes[graph.key].iloc[[graph.sources[edge], graph.targets[edge]]]
        problem = "missing" if np.isnan(weights[edge]) else f"{weights[edge]:g}"
        raise InputError(
            f"--weight {name!r} is {problem} on the edge from {source!r} to {target!r}. "
            "Every edge needs a weight of zero or more."
        )
    return weights


def _sizes(graph: GraphTables, name: str | None) -> Floats | None:
    if name is None:
        return None
    name, sizes = _property(graph, name)
    if len(faulty := np.flatnonzero(~(sizes >= 0))) or sizes.ndim > 1:
        node = graph.nodes[graph.key].iloc[faulty[0] if sizes.ndim == 1 else 0]
        raise InputError(
            f"--size-by {name!r} must be one number of 0 or more, and is not on {node!r}."
        )
    return sizes


def _holds_numbers(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "if" and bool(column.notna().any())


def _floats(column: "pd.Series[Any]", flag: str) -> Floats:
    if column.dtype.kind not in "if":
        examples = ", ".join(
            map(repr, column.dropna().head(1000).astype(str).drop_duplicates().head(3).tolist())
        )
        raise InputError(f"{flag} {column.name!r} must hold numbers, but has {examples or 'text'}.")
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def _tabulate(graph: GraphTables, tree: wavecut.Tree, fitted: Signal) -> pd.DataFrame:
    columns: dict[str, object] = {graph.key: graph.nodes[graph.key]}

    def add(name: str, values: object) -> None:
        # The user's own columns may be called region or value.
        while name in columns:
            name += "_"
        columns[name] = values

    add("region", tree.leaves[tree.labels])
    for name in fitted.columns:
        means = fitted.of(name)
        heading = name if len(fitted.columns) > 1 else "value"
        add(heading, means.tolist() if name in fitted.lists else means[:, 0])
    return pd.DataFrame(columns)


def _summary(graph: GraphTables, tree: wavecut.Tree, signal: Signal, fitted: Signal) -> str:
    def explained(name: str) -> str:
        error = np.nansum((signal.of(name) - fitted.of(name)) ** 2)
        variation = signal.variation(name)
        return f"{max(1 - error / variation, 0) if variation else 1:.1%} of {name!r}"

    counts = {
        "node": len(graph.nodes),
        "edge": len(graph.sources),
        "region": len(tree.leaves),
        "cut edge": len(tree.cut_edges),
    }
    sizes = ", ".join(_counted(number, noun) for noun, number in counts.items())
    summary = f"{sizes}; variance explained: {', '.join(map(explained, signal.columns))}."
    if tree.scattered:
        summary += f" Regions in several pieces: {tree.scattered:,}."
    return summary if tree.size_rule is None else f"{summary} {tree.size_rule}"


def _likeness(adjacency: sparse.coo_array, signal: Signal) -> list[str]:
    """A sentence for each property on how alike neighbours are."""
    pairs = _pairs(adjacency)
    sentences = []
    for name in signal.columns:
        moran = Likeness.measure(pairs, signal.of(name)).moran()
        sentence, _ = verdict(moran, len(signal.values), pairs.nnz)
        sentences.append(f"{name!r}: {sentence}" if len(signal.columns) > 1 else sentence)
    return sentences


def _pairs(adjacency: sparse.coo_array) -> sparse.csr_array:
    return sparse.triu(adjacency + adjacency.T, k=1, format="csr")


def _notes(graph: GraphTables) -> list[str]:
    if not graph.unknown_edges:
        return graph.notes
    edges = _counted(graph.unknown_edges, "edge")
    examples = ", ".join(map(repr, graph.unknown_keys))
    return [*graph.notes, f"Left out {edges} to unknown nodes, such as {examples}."]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
