"""What the API and the commands say and do differently for each kind of model.

Only `kind_of` asks which kind a model is.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from wavecut_neo4j._api.options.option import Keywords
from wavecut_neo4j._messages.advice import command, counted, cutting_most, pooling
from wavecut_neo4j._messages.rounding import round_up
from wavecut_neo4j._reports.verdict import NO_EDGES, verdict

if TYPE_CHECKING:
    from wavecut_neo4j._definition.choices import CompactChoices
    from wavecut_neo4j._definition.definition import Definition
    from wavecut_neo4j._reports.figures import Figures, PropertyFigures
    from wavecut_neo4j._reports.jobs import CompactReport, SyncReport

# A name and its text, which make one line of a report.
Field = tuple[str, str]

_WHY_KEPT = "as they or their nodes have changed since the sync"


def kind_of(definition: "Definition") -> "ModelKind":
    """The kind of the model that has this definition."""
    if not definition.pack:
        return WindowModel(definition) if definition.series else ModelKind(definition)
    if definition.ingested:
        return IngestedModel(definition)
    return PackedReadings(definition) if definition.readings else PackedModel(definition)


def with_whole_window(given: Keywords) -> Keywords:
    """The fields of a window's definition. If a part of the window is given, the rest is reset.

    A window's `start` is kept as `since`, because a definition's `start` is that of its time axis.
    """
    if not given.keys() & {"start", "stop", "last"}:
        return given
    others = {keyword: value for keyword, value in given.items() if keyword != "start"}
    return {"since": given.get("start"), "stop": None, "last": None, **others}


class ModelKind:
    """A model of regions. The other kinds override what differs from it."""

    # Whether only the jar's functions can read the values in Cypher.
    needs_jar = False
    # What a restore's report counts in `restored`, and in `approximate`.
    restored_unit = "values"
    approximated_unit = "Values"

    def __init__(self, definition: "Definition"):
        self.definition = definition

    def changed(self, given: Keywords) -> "Definition":
        """The definition, changed by the options of a later sync."""
        return self.definition.changed(**given)

    @property
    def has_sources(self) -> bool:
        """Whether the graph holds the values too, so that compacting could save room."""
        return not self.definition.computed

    def scattered_advice(self) -> str:
        """What to add to the count of regions that are in several pieces."""
        if self.definition.min_size:
            return " --contiguous prevents that, if no component is under the least size."
        return " --contiguous prevents that." if self.definition.method == "auto" else ""

    def cut_advice(self, figures: "Figures") -> str | None:
        """What to say if most edges are cut."""
        if self.definition.cut_edges is not None:
            return None
        return cutting_most(figures.cut_edges, figures.edges)

    def single_advice(self, figures: "Figures") -> str | None:
        """What to say if many regions are single nodes."""
        definition = self.definition
        if definition.min_size or 3 * figures.single_regions < figures.regions:
            return None
        single = counted(
            figures.single_regions, "of them has a single member", "of them have a single member"
        )
        # Contiguous regions may be islands, which a least size would refuse.
        can_prevent = definition.method == "auto" and not (
            definition.contiguous or definition.partition_by
        )
        return f"{single}. --min-size prevents that." if can_prevent else f"{single}."

    def explained_fields(self, figures: "Figures", measured: "PropertyFigures") -> Iterator[Field]:
        """How much of a property the regions explain, and whether they are real."""
        definition = self.definition
        held_out = measured.held_out
        beside = "" if held_out is None else f", and {held_out:.1%} on hidden values"
        yield "variance explained", f"{measured.variance_explained:.1%}{beside}"
        if not figures.edges:
            yield "", NO_EDGES
        elif figures.regions > 1 and held_out is not None:
            yield "", verdict(measured.variance_explained, held_out, definition.denoise).sentence
        if measured.correlation is not None:
            yield "correlation over edges", f"{measured.correlation:.2f}"
        if measured.unpooled_mean is not None and measured.pooled_mean is not None:
            yield "", pooling(str(definition.size_by), measured.unpooled_mean, measured.pooled_mean)

    def length_fields(self, measured: "PropertyFigures") -> Iterator[Field]:
        """How many steps of a property are stored."""
        yield from ()

    def error_fields(self, measured: "PropertyFigures") -> Iterator[Field]:
        """A property's measured errors."""
        if measured.leaves_rmse is not None:
            yield "RMSE of the regions' means", f"{measured.leaves_rmse:.4g}"
        of_what = "" if measured.bound is None else " of stored values"
        yield f"RMSE{of_what}", f"{measured.rmse:.4g}"
        yield f"largest error{of_what}", f"{round_up(measured.largest_error, 4):.4g}"

    def bound_remark(self, measured: "PropertyFigures") -> str:
        """What follows a property's guaranteed bound."""
        return f"; {measured.detailed_nodes:,} nodes store a correction to meet it"

    def sync_fields(self, report: "SyncReport") -> Iterator[Field]:
        """The first lines of a sync's report."""
        yield from ()

    def sources(self) -> str:
        """What `compact` is about to remove."""
        return ", ".join(map(repr, self.definition.properties))

    def compact_lines(self, report: "CompactReport", choices: "CompactChoices") -> Iterator[str]:
        """What `compact` did."""
        yield f"Removed {report.removed:,} source values. The helpers now stand in for them."
        if report.kept:
            yield f"Kept {report.kept:,} values, {_WHY_KEPT}."


class WindowModel(ModelKind):
    """A model of regions, fitted to a window of a packed model."""

    def changed(self, given: Keywords) -> "Definition":
        return super().changed(with_whole_window(given))

    def sync_fields(self, report: "SyncReport") -> Iterator[Field]:
        from wavecut_neo4j._time.axis import time_text  # NumPy would slow --help.

        if axis := self.definition.time_axis:
            start = time_text(axis.at(0), axis.zone)
            stop = time_text(axis.at(report.figures.longest), axis.zone)
            yield "window", f"{start} to {stop}"


class PackedModel(ModelKind):
    """A packed model of lists. The other packed kinds override what differs from it."""

    needs_jar = True
    restored_unit = "lists"
    approximated_unit = "Steps, summed over all nodes,"

    @property
    def has_sources(self) -> bool:
        return True

    def scattered_advice(self) -> str:
        return ""

    def cut_advice(self, figures: "Figures") -> str | None:
        return None

    def single_advice(self, figures: "Figures") -> str | None:
        return None

    def explained_fields(self, figures: "Figures", measured: "PropertyFigures") -> Iterator[Field]:
        remark = "; these regions are chosen only to compress" if figures.regions > 1 else ""
        yield "movement explained", f"{measured.variance_explained:.1%}{remark}"

    def length_fields(self, measured: "PropertyFigures") -> Iterator[Field]:
        yield "stored steps", f"{measured.length:,}"

    def error_fields(self, measured: "PropertyFigures") -> Iterator[Field]:
        if measured.bound != 0:
            yield from super().error_fields(measured)

    def bound_remark(self, measured: "PropertyFigures") -> str:
        remark = ", at most, as each node has its own" if self.definition.per_node else ""
        return remark if measured.bound else f"{remark}: every value is exact"

    def sync_fields(self, report: "SyncReport") -> Iterator[Field]:
        steps = f"{report.sealed_steps:,}"
        if report.waiting_steps:
            steps += f"; {report.waiting_steps:,} far ahead are left out"
        yield "new steps stored", steps
        if report.amended_values:
            yield "late or corrected", f"{report.amended_values:,}"

    def sources(self) -> str:
        return f"the stored steps of {super().sources()}"

    def compact_lines(self, report: "CompactReport", choices: "CompactChoices") -> Iterator[str]:
        if report.removed:
            removed = f"{report.removed_steps:,} stored steps from {report.removed:,} lists"
            yield f"Removed {removed}.{_backup_remark(report)}"
        else:
            yield "The lists have no stored steps to remove."
        if report.kept:
            yield f"Kept {report.kept:,} lists, {_WHY_KEPT}."


class PackedReadings(PackedModel):
    """A packed model of readings, each of which is a node."""

    restored_unit = "readings"

    def sources(self) -> str:
        return "the stored readings"

    def compact_lines(self, report: "CompactReport", choices: "CompactChoices") -> Iterator[str]:
        yield f"Deleted {report.removed:,} readings.{_backup_remark(report)}"
        for reason, count in report.kept_because.items():
            yield f"Readings that stay, {reason}: {count:,}."
        if "off the grid" in report.kept_because and not choices.snap:
            yield "--snap deletes readings that are off the grid too, and backs up their times."
        if "late or changed" in report.kept_because:
            yield f"To take those in: {command('sync', report.name, '--look-back', 'all')}"


class IngestedModel(PackedModel):
    """A packed model of rows from files. The graph has no other copy of its values."""

    @property
    def has_sources(self) -> bool:
        return False

    def sync_fields(self, report: "SyncReport") -> Iterator[Field]:
        yield from ()


def _backup_remark(report: "CompactReport") -> str:
    return f" They are in {report.backup_file}" if report.backup_file else ""
