"""Regions straight from files, with no database."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import wavecut
from wavecut_neo4j._definition.definition import check_effort, check_integer
from wavecut_neo4j._files.edges_as_nodes import NEEDS_EDGES, edges_as_nodes
from wavecut_neo4j._files.graph import GraphTables, read_graph
from wavecut_neo4j._files.sources import Source
from wavecut_neo4j._files.table import find_column
from wavecut_neo4j._messages.advice import counted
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
from wavecut_neo4j._regions.fit_summary import describe_fit
from wavecut_neo4j._regions.fitting.fitter import Fitter
from wavecut_neo4j._values.arrays import Flags, Floats
from wavecut_neo4j._values.fill_values import Extremes, codes_and_texts, masked
from wavecut_neo4j._values.key_order import KeyOrder
from wavecut_neo4j._values.link_order import ordered_line_graph
from wavecut_neo4j._values.signal import Signal


def fit_files(
    nodes: Source,
    edges: Source | None = None,
    *,
    properties: Sequence[str] = (),
    values_on: str = "nodes",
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
    missing: float | str | Sequence[float | str] = (),
    accept: bool = False,
    min_size: float | None = None,
    size_by: str | None = None,
    contiguous: bool = False,
    denoise: bool = False,
    node_weight: str | None = None,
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
    `load`. With `values_on="edges"`, the columns are those of the edges, and each row of the
    result is an edge, with its `source` and `target` in place of a key.
    The frame's `attrs` hold a one-line `summary`, the `notes` on how the files were read, and in
    `verdicts` a sentence for each property on whether the regions are real. With `progress`, a long
    fit shows its own on standard error.
    """
    _check_values_on(values_on, {"--weight": weight, "--near": near, "--list": lists})
    are_edges = values_on == "edges"
    effort = check_effort(effort, method) or "normal"
    integers = {"regions": regions, "cut_edges": cut_edges, "terms": terms, "seed": seed}
    options: dict[str, Any] = {name: check_integer(name, value) for name, value in integers.items()}
    codes, texts = codes_and_texts(missing)
    try:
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
            missing=texts,
            skip_faulty=True,
            layer=layer,
            corners=corners,
            overlaps=overlaps,
        )
    except InputError as error:
        if are_edges and edges is None:
            raise InputError(f"{NEEDS_EDGES} Read as nodes, this one fails: {error}") from None
        raise
    weights = _weights(graph, weight)
    position = None
    node_keys = graph.nodes[graph.key]
    if are_edges:
        graph = edges_as_nodes(graph)
    elif near is not None:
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
    signal = replace(signal, values=masked(signal.values, codes))
    keys = graph.nodes[graph.key]
    for name in signal.columns:
        extremes = Extremes.of(signal.of(name), np.arange(len(keys)))
        if warning := extremes.check(
            name, lambda row: f"the {graph.noun} {str(keys.iloc[row])!r}", accept
        ):
            graph.notes.append(warning)
    order = KeyOrder.of(node_keys.tolist())
    adjacency: sparse.sparray
    naming: dict[str, object]
    if are_edges:
        ends = np.column_stack([graph.sources, graph.targets])
        adjacency, order = ordered_line_graph(ends, order, signal.values)
        naming = {"source": node_keys.array[ends[:, 0]], "target": node_keys.array[ends[:, 1]]}
    else:
        adjacency = sparse.coo_array(
            (weights, (graph.sources, graph.targets)), shape=(len(graph.nodes),) * 2
        )
        naming = {graph.key: keys}
    options |= {"method": method, "effort": effort}
    options |= {"min_size": min_size, "contiguous": contiguous, "denoise": denoise}
    fitter = Fitter(
        adjacency,
        signal,
        order,
        lambda rows: keys.iloc[rows].tolist(),
        options,
        _amounts(graph, size_by, "--size-by"),
        _amounts(graph, node_weight, "--node-weight", signal.valueless()),
    )
    with (terminal_progress() if progress else Progress()).shares("Fitting") as report:
        tree = fitter.fit(progress=report)
        summary, verdicts = describe_fit(fitter, tree, size_by, are_edges)
    result = _tabulate(naming, tree, replace(signal, values=tree.reconstruct()))
    result.attrs = {"summary": summary, "notes": _notes(graph), "verdicts": verdicts}
    return result


def _check_values_on(values_on: str, only_for_nodes: Mapping[str, object]) -> None:
    if values_on not in ("nodes", "edges"):
        raise InputError(f"There is no --values-on {values_on!r}. Use nodes, edges.")
    for flag, given in only_for_nodes.items():
        if given and values_on == "edges":
            raise InputError(
                f"--values-on edges cannot be combined with {flag}, which is for values on nodes."
            )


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
        raise InputError(f"The {graph.noun}s have no column of numbers to fit.")
    if len(numeric) > 1:
        shown = ", ".join(map(repr, numeric[:10])) + (", ..." if len(numeric) > 10 else "")
        raise InputError(f"Choose what to fit with --property or --list: {shown}.")
    return numeric


def _property(graph: GraphTables, name: str, flag: str = "--property") -> tuple[str, Floats]:
    known = [*graph.nodes.columns, *graph.lists, *graph.node_faults]
    is_known = name.casefold() in map(str.casefold, known)
    if flag == "--property" and not is_known and name in graph.edge_properties:
        raise InputError(f"{name!r} is a column of the edges. To fit it, add --values-on edges.")
    name = find_column(name, known, f"the {graph.noun}s")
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


def _amounts(
    graph: GraphTables, name: str | None, flag: str, may_lack: Flags | bool = False
) -> Floats | None:
    if name is None:
        return None
    name, amounts = _property(graph, name, flag)
    if amounts.ndim > 1:
        raise InputError(f"{flag} {name!r} is a list. It must be one number of 0 or more.")
    amounts = np.where(np.isnan(amounts) & may_lack, 0, amounts)
    if len(faulty := np.flatnonzero(~(amounts >= 0))):
        node = graph.nodes[graph.key].iloc[faulty[0]]
        raise InputError(
            f"{flag} {name!r} must be one number of 0 or more, and is not on {node!r}."
        )
    return amounts


def _holds_numbers(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "if" and bool(column.notna().any())


def _floats(column: "pd.Series[Any]", flag: str) -> Floats:
    if column.dtype.kind not in "if":
        examples = ", ".join(
            map(repr, column.dropna().head(1000).astype(str).drop_duplicates().head(3).tolist())
        )
        raise InputError(f"{flag} {column.name!r} must hold numbers, but has {examples or 'text'}.")
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def _tabulate(naming: Mapping[str, object], tree: wavecut.Tree, fitted: Signal) -> pd.DataFrame:
    columns = dict(naming)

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


def _notes(graph: GraphTables) -> list[str]:
    if not graph.unknown_edges:
        return graph.notes
    edges = counted(graph.unknown_edges, "edge", "edges")
    examples = ", ".join(map(repr, graph.unknown_keys))
    return [*graph.notes, f"Left out {edges} to unknown nodes, such as {examples}."]
