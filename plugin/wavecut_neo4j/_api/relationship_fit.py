"""A tree that has been fitted to values on the database's relationships."""

from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wavecut_neo4j._api.describe import definition_fields, fit_fields
from wavecut_neo4j._api.fit import Fit
from wavecut_neo4j._api.html import summary_table
from wavecut_neo4j._api.options.table import options_of
from wavecut_neo4j._api.pictures import IMAGES, File
from wavecut_neo4j._api.relationship_fields import on_relationships
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._plot.splits import Splits
from wavecut_neo4j._regions.relationship_view import RelationshipView
from wavecut_neo4j._reports.jobs import SyncReport

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RelationshipFit(Fit):
    """What `Client.fit` returns with `values_on`. To store its regions, use `Client.assign`.

    A row of `to_frame` starts with a relationship's element id, and the keys of its `source` and
    its `target`. Its region's `number` is that on the map, and that of a first `assign`. In the
    `figures`, a node is a relationship, and an edge is a pair that meet.
    """

    def plot_map(
        self,
        file: File | None = None,
        *,
        position: str | tuple[str, str] | None = None,
        regions: int | None = None,
        index: int | date | str | None = None,
        property: str | None = None,
        unit: str | None = None,
        colour: str = "region",
        **others: object,
    ) -> "Figure":
        """The relationships in the colours of their values, beside those of their regions.

        The `position` is that of their nodes. The keywords are those of `Fit.plot_map`.
        """
        from wavecut_neo4j._plot import figure, layout, links

        if others:
            raise InputError(f"A map of relationships has no option {min(others)!r}.")
        options_of("plot_map")["colour"].check(colour)
        figure.check_file(file, *IMAGES)
        view = self._view()
        splits = Splits.of(view, property, unit)
        at = view.at(index)[1]
        values = splits.pick(view.links.nodes.signal.of(splits.name), at)
        junctions = view.junctions(values)
        places = layout.lay_out(junctions, junctions.values[:, 0], position)
        region_of = splits.coarsen(self.tree.leaves[self.tree.labels], splits.resolution(regions))
        shown = links.Links(
            view.links.ends,
            values,
            splits.caption(at),
            region_of,
            splits.pick(splits.mean, at),
            splits.names(np.arange(len(splits.mean))),
            view.links.cut_pairs(region_of),
        )
        return figure.save(links.draw_links(shown, places, splits.name, colour == "region"), file)

    def write(self, name: str) -> SyncReport:
        """Refuse, as a model's members are nodes."""
        raise InputError(
            "Regions of relationships are not stored as a model. To write their numbers to a "
            f"property, call assign({name!r}, ...) with the same keywords."
        )

    def __repr__(self) -> str:
        return f"<Fit: relationships={self.figures.nodes}, regions={self.figures.regions}>"

    def _repr_html_(self) -> str:
        fields = [*definition_fields(self.definition), *fit_fields(self.figures, self.definition)]
        return summary_table("wavecut fit on relationships", on_relationships(fields))

    def _naming_columns(self) -> list["pd.Series[Any]"]:
        view = self._view()
        _, numbers = view.skeleton()
        leaves = self.tree.leaves[self.tree.labels]
        return [
            pd.Series(view.keys(), name="relationship"),
            pd.Series(view.end_keys(0), name="source"),
            pd.Series(view.end_keys(1), name="target"),
            pd.Series(numbers[leaves], name="number"),
        ]

    def _view(self) -> RelationshipView:
        view = super()._view()
        assert isinstance(view, RelationshipView)
        return view
