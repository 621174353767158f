"""The pictures that a `Model` and a `Fit` can both draw.

Matplotlib is imported by the first picture, so that a sync never waits for it.
"""

import os
from abc import ABC, abstractmethod
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from wavecut_neo4j._jobs import export
from wavecut_neo4j._jobs.export_shapes import by_region, write_shapes
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._places.places import Places, require_geo
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._reading.view import View
from wavecut_neo4j._time.window import Window

if TYPE_CHECKING:
    from matplotlib.figure import Figure

File = str | os.PathLike[str]
IMAGES = (".png", ".svg", ".pdf")


class Pictures(ABC):
    """Each `plot_` method returns a Matplotlib figure, and saves it if given a `file`.

    All take `property` if there are several, and a `unit` for the labels.
    """

    def plot_map(
        self,
        file: File | None = None,
        *,
        position: str | tuple[str, str] | None = None,
        regions: int | None = None,
        index: int | date | str | None = None,
        crop: bool = True,
        property: str | None = None,
        unit: str | None = None,
        colour: str = "mean",
    ) -> "Figure":
        """True values beside the regions. Without coordinates, the graph of the regions.

        Args:
            file: A PNG, SVG or PDF file.
            position: Two properties such as `("lon", "lat")`, one that holds a point,
                `"regions"`, or `"drawing"` for the paper's. By default, whichever fits.
            regions: Use only the tree's first splits, which make this many regions.
            index: A position in a list, or a time; by default, the list's mean.
            crop: Leave a few far nodes outside the frame, and say how many.
            colour: `"mean"`, or `"region"` to set neighbours apart and write their numbers.
        """
        from wavecut_neo4j._plot import figure, layout, map, region_graph, scene

        figure.check_file(file, *IMAGES)
        view, at = self._view().at(index)
        splits = Splits.of(view, property, unit)
        if colour not in ("mean", "region"):
            raise InputError(f"--colour must be mean or region, not {colour!r}.")
        nodes, is_by_region = view.nodes(splits.name), colour == "region"
        if (position := position or layout.obvious_position(nodes)) in (None, layout.REGIONS):
            picture = region_graph.draw_region_graph(splits, nodes, regions, at, is_by_region)
        else:
            shown = scene.make_scene(view, nodes, splits, at, position)
            picture = map.draw_map(shown, regions, crop, is_by_region)
        return figure.save(picture, file)

    def plot_error(
        self, file: File | None = None, *, property: str | None = None, unit: str | None = None
    ) -> "Figure":
        """The error of the tree's first splits, and of new fits at a few sizes to choose from.

        A compacted model has no exact values to fit, and shows only the former.
        """
        from wavecut_neo4j._plot import curves, figure, refits

        figure.check_file(file, *IMAGES)
        splits = Splits.of(view := self._view(), property, unit)
        others = None if view.compacted else refits.refit(view, splits.name)
        return figure.save(curves.draw_error(splits, others), file)

    def plot_tree(
        self,
        file: File | None = None,
        *,
        regions: int | None = None,
        index: int | date | str | None = None,
        property: str | None = None,
        unit: str | None = None,
    ) -> "Figure":
        """The tree down to this many `regions`, by default 24, and the energy of every split."""
        from wavecut_neo4j._plot import figure, tree

        figure.check_file(file, *IMAGES)
        view, at = self._view().at(index)
        return figure.save(tree.draw_tree(Splits.of(view, property, unit), regions, at), file)

    def plot_series(
        self,
        file: File | None = None,
        *,
        key: Any,
        start: int | date | str | None = None,
        stop: int | date | str | None = None,
        last: str | timedelta | None = None,
        property: str | None = None,
        unit: str | None = None,
    ) -> "Figure":
        """One node's series with its bounds, or those of a list of keys, in a window of time."""
        from wavecut_neo4j._plot import figure, series

        figure.check_file(file, *IMAGES)
        splits = Splits.of(view := self._view(), property, unit)
        keys = list(key) if pd.api.types.is_list_like(key) else [key]
        return figure.save(series.draw_series(view, splits, keys, Window(start, stop, last)), file)

    def write_page(
        self,
        file: File,
        *,
        position: str | tuple[str, str] | None = None,
        index: int | date | str | None = None,
        property: str | None = None,
        unit: str | None = None,
    ) -> None:
        """Write the map as one HTML page that works offline. It holds every key and value."""
        from wavecut_neo4j._plot import figure, page, scene

        figure.check_file(file, ".html", ".htm")
        view, at = self._view().at(index)
        splits = Splits.of(view, property, unit)
        shown = scene.make_scene(view, view.nodes(splits.name), splits, at, position)
        figure.save(page.make_page(shown, f"{splits.name} on {view.definition.kind}"), file)

    def export(
        self, file: File, *, position: str | tuple[str, str] | None = None, dissolve: bool = False
    ) -> None:
        """Write each node with its region, its values and its place: CSV, GeoJSON or GeoPackage.

        The last two hold the nodes' outlines if they have any, unless a `position` is given. With
        `dissolve`, they hold one outline for each region.
        """
        from wavecut_neo4j._plot import figure, layout

        figure.check_file(file, *[".csv"] * (not dissolve), ".geojson", ".json", ".gpkg")
        view, suffix = self._view(), Path(file).suffix.lower()
        table, nodes, rows = export.node_table(view)
        found, labels, places = position or layout.obvious_position(nodes), ("x", "y"), None
        if found:
            placed = layout.lay_out(nodes, nodes.values[:, 0], found)
            places = Places(placed.points[rows], placed.is_globe)
            labels = ("lon", "lat") if placed.is_globe else labels
        has_outlines = not position and suffix != ".csv" and nodes.has_outlines(found)
        if dissolve and not has_outlines:
            raise InputError("--dissolve needs outlines. Load polygons, and give no --position.")
        if not (has_outlines or suffix == ".gpkg"):
            points = places.points if places else None
            text = export.as_csv(table, points, labels) if suffix == ".csv" else None
            figure.save(text or export.as_geojson(table, points), file)
            return
        require_geo(str(file))
        if places is None:
            raise InputError("The nodes have no position. Name one with --position, or export CSV.")
        places = places._replace(outlines=nodes.polygons()[rows] if has_outlines else None)
        if dissolve:
            table, places = by_region(table, places, len(view.figures.properties))
        write_shapes(table, places, Path(file))

    @abstractmethod
    def _view(self) -> View: ...
