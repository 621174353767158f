"""A map of values on relationships: each is a line, in the colour of its value or its region."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._plot.figure import COLOURS, new_figure
from wavecut_neo4j._plot.layout import Layout
from wavecut_neo4j._plot.lettering import write_remarks
from wavecut_neo4j._plot.palette import LINES, central_points, colours_apart, name_regions
from wavecut_neo4j._values.arrays import Floats, Ids

_PANEL_INCHES = 6.0
_POINTS_PER_INCH = 72
_NAME_GAP = 0.035
_MOST_VECTOR_LINES = 5000


class Links(NamedTuple):
    ends: Ids
    """`(m, 2)` rows of the layout's points."""
    values: Floats
    caption: str
    regions: Ids
    """Ids, which index `means` and `names`."""
    means: Floats
    names: list[str]
    cut_pairs: Ids
    """`(k, 2)` links that meet, and are in different regions."""


def draw_links(links: Links, layout: Layout, name: str, by_region: bool) -> Figure:
    """Two panels. The right one has a colour for each region, or their means on the same scale."""
    lines = layout.points[links.ends]
    is_placed = ~np.isnan(lines).any(axis=(1, 2))
    if not is_placed.any():
        raise InputError("No relationship has a position at both ends. Choose another --position.")
    stretch = np.array([1, layout.aspect])
    extent = np.ptp(lines[is_placed], axis=(0, 1)) * stretch
    span = float(extent.max()) or 1.0
    thickness = float(np.clip(70 / np.sqrt(len(lines)), 0.4, 4))
    lane_width = 1.2 * thickness * span / (_PANEL_INCHES * _POINTS_PER_INCH)
    lines = (_side_by_side(lines * stretch, links.ends, lane_width) / stretch)[is_placed]

    # A few trunk lines would leave all the others in one colour.
    low, high = np.nanpercentile(links.values, [1, 99], method="nearest")
    scale = Normalize(low, high)
    region_count = counted(len(np.unique(links.regions)), "region", "regions")
    if by_region:
        touching = links.regions[links.cut_pairs]
        region_colours = colours_apart(np.bincount(links.regions), touching, LINES)[links.regions]
        title = region_count
    else:
        region_colours = COLOURS(scale(links.means[links.regions]))
        title = f"Means of {region_count}"

    panel = _PANEL_INCHES * np.clip(extent / span, 0.4, 1)
    with new_figure(2 * panel[0] + 2, panel[1] + 1.2) as figure:
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, colours in ((left, COLOURS(scale(links.values))), (right, region_colours)):
            drawn = LineCollection(
                list(lines), colors=colours[is_placed], linewidths=thickness, capstyle="round"
            )
            drawn.set_rasterized(len(lines) > _MOST_VECTOR_LINES)
            axes.add_collection(drawn)
            axes.autoscale()
            axes.set(aspect=layout.aspect, xlabel=layout.x_label)
        if by_region:
            named, places = central_points(lines.mean(axis=1), links.regions[is_placed])
            names = [links.names[region] for region in named]
            name_regions(right, places, names, _NAME_GAP * span / stretch)
        left.set(title=f"{name} on {len(links.ends):,} relationships", ylabel=layout.y_label)
        right.set_title(title)
        figure.colorbar(
            ScalarMappable(scale, COLOURS),
            ax=left if by_region else right,
            label=links.caption,
            extend="both" if ((links.values < low) | (links.values > high)).any() else "neither",
            shrink=0.85,
        )
        if remarks := _remarks(links.values, int(np.sum(~is_placed))):
            write_remarks(figure, " ".join(remarks))
    return figure


def _side_by_side(lines: Floats, ends: Ids, lane_width: float) -> Floats:
    """Move links that join the same two nodes apart, each to the right of its direction."""
    links = pd.DataFrame(np.column_stack([ends, np.sort(ends)]), columns=["from", "to", "a", "b"])
    lane = links.groupby(["from", "to"]).cumcount().to_numpy() + 0.5
    lane[~links.duplicated(["a", "b"], keep=False)] = 0
    along = lines[:, 1] - lines[:, 0]
    lengths = np.linalg.norm(along, axis=1, keepdims=True)
    rightwards = along[:, ::-1] * [1, -1] / np.where(lengths > 0, lengths, 1)
    return np.asarray(lines + (lane_width * lane[:, None] * rightwards)[:, None])


def _remarks(values: Floats, unplaced: int) -> list[str]:
    remarks = []
    if unplaced:
        remarks.append(f"Not drawn, as an end has no position: {unplaced:,}.")
    if missing := np.isnan(values).sum():
        remarks.append(f"Relationships with no value, in grey: {missing:,}.")
    return remarks
