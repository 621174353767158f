"""What `fit` says of the regions that it found in files."""

import numpy as np
from scipy import sparse

import wavecut
from wavecut._moments import value_weights
from wavecut_neo4j._messages.advice import counted, cutting_most, pooling
from wavecut_neo4j._regions.fitting.fitter import Fitter
from wavecut_neo4j._regions.fitting.pooling import furthest_from_pooled
from wavecut_neo4j._reports.verdict import NO_EDGES, verdict


def describe_fit(
    fitter: Fitter, tree: wavecut.Tree, size_by: str | None, are_edges: bool
) -> tuple[str, list[str]]:
    """A line of figures, and sentences on what to make of them.

    `are_edges` says that the fitted nodes are the user's edges.
    """
    signal = fitter.signal
    edges = sparse.triu(fitter.adjacency + fitter.adjacency.T, k=1).count_nonzero()
    hidden = fitter.hidden_errors(tree.regions, tree.leaves[tree.labels], is_whole=True)
    weights = value_weights(signal.values, fitter.node_weights)
    variation, error = (
        np.nansum(weights * (signal.values - tree.predict(regions)) ** 2, axis=0)
        for regions in (1, None)
    )
    shares = []
    sentences = [] if edges else [NO_EDGES]
    for name, columns in signal.columns.items():
        total = variation[columns].sum()
        fitted = max(1 - error[columns].sum() / total, 0) if total else 1
        held_out = hidden.explained(columns)
        beside = "" if held_out is None else f" ({held_out:.1%} on hidden values)"
        shares.append(f"{fitted:.1%} of {name!r}{beside}")
        remarks = []
        if edges and tree.n_regions > 1:
            remarks.append(verdict(fitted, held_out, fitter.options["denoise"]).sentence)
        if fitter.sizes is not None and fitter.node_weights is None:
            means = furthest_from_pooled(signal.of(name), fitter.sizes, tree.labels)
            remarks += [pooling(str(size_by), *means)] if means else []
        sentences += [f"{name!r}: {text}" if len(signal.columns) > 1 else text for text in remarks]
    if fitter.options["cut_edges"] is None and (remark := cutting_most(len(tree.cut_edges), edges)):
        sentences.append(remark)

    counts = {
        "node": len(tree.labels),
        "edge": edges,
        "region": tree.n_regions,
        "cut edge": len(tree.cut_edges),
    }
    if are_edges:
        counts = {"edge": len(tree.labels), "region": tree.n_regions}
    sizes = ", ".join(counted(number, noun, f"{noun}s") for noun, number in counts.items())
    summary = f"{sizes}; variance explained: {', '.join(shares)}."
    if tree.scattered:
        summary += f" Regions in several pieces: {tree.scattered:,}."
    return (summary if tree.size_rule is None else f"{summary} {tree.size_rule}"), sentences
