"""`profile`: a row for each region, with what sets it apart from all the other nodes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wavecut_neo4j._jobs.user_columns import Cell, read_column
from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._reports.arrays import NodeArrays
from wavecut_neo4j._values.arrays import Floats, Ids, overall_means
from wavecut_neo4j._values.fill_values import masked

# Cohen's "medium" effect, which is the same for his d of means and his h of shares.
_LEAST_EFFECT = 0.5
# A few nodes differ from the rest by chance, so a small region needs a larger effect.
_LEAST_STANDARD_ERRORS = 2
_MOST_TRAITS = 3


class _Trait(NamedTuple):
    """One way in which a region differs from the other nodes."""

    leaf: int
    effect: float
    words: str


class _Summary(NamedTuple):
    """One property: its columns of the profile, indexed by leaf, and the traits found in it."""

    columns: pd.DataFrame
    traits: list[_Trait]


def profile_regions(view: View, names: Sequence[str]) -> pd.DataFrame:
    """See `Pictures.profile`."""
    view.check_profilable()
    summaries: dict[str, _Summary] = {}
    for name in view.figures.properties:
        nodes = view.nodes(name)
        rows = np.flatnonzero(nodes.leaves >= 0)
        if not len(rows):
            raise InputError("No selected node is in the model. Sync it.")
        leaves = nodes.leaves[rows]
        weights = np.ones(len(rows))
        if weighted_by := view.definition.node_weight:
            weights = _as_numbers(read_column(nodes, rows, weighted_by), view.definition.missing)
        summaries[name] = _of_numbers(name, overall_means(nodes.values[rows]), leaves, weights)
    view.warn_of_absent_nodes(nodes)
    for name in names:
        if name in summaries:
            continue
        cells = read_column(nodes, rows, name)
        if _holds_numbers(name, cells, nodes, rows):
            values = _as_numbers(cells, view.definition.missing)
            summaries[name] = _of_numbers(name, values, leaves, np.ones(len(rows)))
        else:
            summaries[name] = _of_text(name, cells, leaves)

    ids, sizes = np.unique(leaves, return_counts=True)
    _, numbers = view.skeleton()
    table = pd.DataFrame({"number": numbers[ids], "region": ids, "size": sizes}, index=ids)
    for summary in summaries.values():
        table = table.join(summary.columns)
    compared = dict.fromkeys(names or summaries)
    traits = [trait for name in compared for trait in summaries[name].traits]
    table["sets_apart"] = _in_words(traits, ids)
    return table.sort_values("number", ignore_index=True)


def _elements(cell: Cell) -> list[Cell]:
    elements = cell if isinstance(cell, list) else [cell]
    return [element for element in elements if element is not None]


def _holds_numbers(name: str, cells: list[Cell], nodes: NodeArrays, rows: Ids) -> bool:
    """A stray text among numbers is refused, as it would turn them all into categories."""
    others = [
        place
        for place, cell in enumerate(cells)
        if any(type(element) not in (int, float) for element in _elements(cell))
    ]
    are_most_numbers = 2 * len(others) <= sum(cell is not None for cell in cells)
    if others and are_most_numbers:
        [key] = nodes.keys(rows[others[:1]])
        raise InputError(
            f"Property {name!r} is mostly numbers, but not on "
            f"{counted(len(others), 'node', 'nodes')}: {key!r} has {cells[others[0]]!r}. "
            "Correct or remove such values."
        )
    return not others


def _as_numbers(cells: list[Cell], missing_codes: Sequence[float]) -> Floats:
    """A number for each node, or NaN. A list counts as its mean."""
    elements = pd.Series(cells, dtype=object).explode()
    values = masked(np.array(elements.astype(float), np.float64), missing_codes)
    finite = pd.Series(np.where(np.isfinite(values), values, np.nan), index=elements.index)
    return np.asarray(finite.groupby(level=0).mean())


def _of_numbers(name: str, values: Floats, leaves: Ids, weights: Floats) -> _Summary:
    """Each region's mean and standard deviation. Its mean is compared with that of the rest."""
    is_known = ~np.isnan(values) & (weights > 0)
    values, weights = values[is_known], weights[is_known]
    ids, region_of, counts = np.unique(leaves[is_known], return_inverse=True, return_counts=True)
    region_weights = np.bincount(region_of, weights)
    sums = np.bincount(region_of, weights * values)
    means = sums / region_weights
    stdevs = np.sqrt(
        np.bincount(region_of, weights * (values - means[region_of]) ** 2) / region_weights
    )
    columns = pd.DataFrame({"mean": means, "stdev": stdevs}, index=ids).add_suffix(f"_{name}")
    if len(ids) <= 1 or values.min() == values.max():
        return _Summary(columns, [])

    elsewhere = (sums.sum() - sums) / (weights.sum() - region_weights)
    spread = np.sqrt(np.cov(values, aweights=weights, ddof=0))
    effects = np.abs(means - elsewhere) / spread
    traits = []
    for row in np.flatnonzero(effects >= _least_effects(counts, len(values))):
        direction = "high" if means[row] > elsewhere[row] else "low"
        words = f"{direction} {name} ({_against(means[row], elsewhere[row])})"
        traits.append(_Trait(ids[row], effects[row], words))
    return _Summary(columns, traits)


def _of_text(name: str, cells: list[Cell], leaves: Ids) -> _Summary:
    """Each region's commonest text, with its share of the nodes that have the property.

    A region's trait is the text that is most over-represented in it. Each element of a list counts.
    """
    pairs = [
        (leaf, text)
        for leaf, cell in zip(leaves.tolist(), cells, strict=True)
        for text in set(map(str, _elements(cell)))
    ]
    table = pd.DataFrame(pairs, columns=["leaf", "text"]).groupby(["leaf", "text"]).size()
    tally = table.rename("nodes").reset_index()
    known_leaves = leaves[[cell is not None for cell in cells]]
    inside = np.bincount(known_leaves)[tally["leaf"]]
    outside = len(known_leaves) - inside
    tally["share"] = tally["nodes"] / inside
    commonest = tally.loc[tally.groupby("leaf")["nodes"].idxmax()].set_index("leaf")
    columns = pd.DataFrame({f"top_{name}": commonest["text"], f"share_{name}": commonest["share"]})
    if not outside.all():
        return _Summary(columns, [])

    everywhere = tally.groupby("text")["nodes"].transform("sum")
    tally["elsewhere"] = (everywhere - tally["nodes"]) / outside
    tally["effect"] = 2 * (np.arcsin(tally["share"] ** 0.5) - np.arcsin(tally["elsewhere"] ** 0.5))
    # What only one node has, such as its name, says nothing about a region.
    is_trait = (tally["nodes"] > 1) & (tally["effect"] >= _least_effects(inside, len(known_leaves)))
    strongest = tally.loc[tally[is_trait].groupby("leaf")["effect"].idxmax()]
    traits = [
        _Trait(
            row["leaf"],
            row["effect"],
            f"{name} is {row['text']} ({row['share']:.0%} against {row['elsewhere']:.0%})",
        )
        for row in strongest.to_dict("records")
    ]
    return _Summary(columns, traits)


def _least_effects(counts: Ids, total: int) -> Floats:
    """How far regions with so many of all the values must differ for that to be worth saying."""
    standard_errors = np.sqrt(1 / counts + 1 / (total - counts))
    return np.asarray(np.maximum(_LEAST_EFFECT, _LEAST_STANDARD_ERRORS * standard_errors))


def _against(mean: float, elsewhere: float) -> str:
    """Both numbers, with enough decimals to show two digits of their difference."""
    decimals = max(0, 1 - math.floor(math.log10(abs(mean - elsewhere))))
    return f"{mean:z,.{decimals}f} against {elsewhere:z,.{decimals}f}"


def _in_words(traits: list[_Trait], leaves: Ids) -> list[str]:
    """For each leaf, its strongest traits."""
    words: defaultdict[int, list[str]] = defaultdict(list)
    for trait in sorted(traits, key=lambda trait: -trait.effect):
        words[trait.leaf].append(trait.words)
    return ["; ".join(words[leaf][:_MOST_TRAITS]) for leaf in leaves]
