"""A model's definition and figures in words, for terminals and notebooks alike."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from wavecut_neo4j._messages.advice import cutting_most
from wavecut_neo4j._messages.rounding import round_up

if TYPE_CHECKING:
    from wavecut_neo4j._definition.definition import Definition
    from wavecut_neo4j._reports.drift import Drift
    from wavecut_neo4j._reports.figures import Figures

Field = tuple[str, str]

# A backup's key takes a property record on each membership that had none.
_BYTES_PER_RECORDED_KEY = 41
_NUMBERS_SHOWN = 8


def saving(figures: "Figures", with_backup: bool = False) -> str:
    """Say plainly whether compacting would save anything."""
    if any(each.vectors for each in figures.properties.values()):
        return "No saving can be promised: compact leaves VECTOR values in place."
    bare = figures.nodes - max(each.detailed_nodes for each in figures.properties.values())
    model_bytes = figures.model_bytes + with_backup * bare * _BYTES_PER_RECORDED_KEY
    if model_bytes >= figures.source_bytes:
        why = "a number" if figures.width == len(figures.properties) else "these lists"
        return f"Nothing will be saved: a membership and the tree take more room than {why}."
    if any(each.bound is None for each in figures.properties.values()):
        return "Nothing will be saved, as only a model with --max-error can replace its sources."
    return (
        f"Compacting makes them {figures.source_bytes / model_bytes:.1f}x smaller in Community's "
        "store format. On Enterprise and Aura, the saving is untested and may be far less."
    )


def definition_fields(definition: "Definition") -> Iterator[Field]:
    """The flags that would make this definition."""
    stored = tuple(name for name in definition.properties if name not in definition.expressions)
    shown = asdict(definition) | {"label": definition.labels, "properties": stored}
    shown["missing"] += shown.pop("missing_texts")
    del shown["other_labels"], shown["time_type"], shown["ingested"]
    for name, value in shown.items():
        flag = {
            "properties": "property",
            "relationships": "relationship",
            "since": "from",
            "stop": "to",
        }.get(name, name)
        if value not in (None, ()) and value is not False:
            text = (
                ", ".join(map(str, value))
                if isinstance(value, tuple)
                else "yes"
                if value is True
                else str(value)
            )
            yield f"--{flag.replace('_', '-')}", text


def fit_fields(figures: "Figures", definition: "Definition") -> Iterator[Field]:
    """Each figure of the fit, with its name."""
    from wavecut_neo4j._values.likeness import verdict  # NumPy would slow --help.

    is_packed = definition.pack
    yield "nodes", f"{figures.nodes:,}"
    yield "edges", f"{figures.edges:,}"
    rule = f" {figures.size_rule}" if figures.size_rule else ""
    yield "regions", f"{figures.regions:,}, in a tree of depth {figures.depth}.{rule}"
    if figures.scattered_regions:
        advice = " --contiguous prevents that." * (definition.method == "auto" and not is_packed)
        yield "", f"{figures.scattered_regions:,} of them are in several pieces.{advice}"
    share = f" ({figures.cut_edges / figures.edges:.1%})" if figures.edges else ""
    yield "cut edges", f"{figures.cut_edges:,}{share}"
    remark = cutting_most(figures.cut_edges, figures.edges)
    if remark and definition.cut_edges is None and not is_packed:
        yield "", remark
    for name, measured in figures.properties.items():
        of = f" ({name})" if len(figures.properties) > 1 else ""
        if is_packed:
            yield f"sealed steps{of}", f"{measured.length:,}"
        yield (
            f"{'movement' if is_packed else 'variance'} explained{of}",
            f"{measured.variance_explained:.1%}",
        )
        if measured.moran is not None or not figures.edges:
            sentence, _ = verdict(measured.moran, figures.nodes, figures.edges)
            yield f"the graph{of}", sentence
        if measured.bound != 0 or not is_packed:
            yield f"RMSE{of}", f"{measured.rmse:.4g}"
            yield f"largest error{of}", f"{round_up(measured.largest_error, 4):.4g}"
        if measured.missing:
            yield f"missing values{of}", f"{measured.missing:,}"
        if measured.bound is not None:
            details = "" if is_packed else f"; {measured.detailed_nodes:,} nodes need details"
            details += ", at most, as each node has its own" * definition.per_node
            details += ": every value is exact" * (is_packed and not measured.bound)
            yield f"guaranteed bound{of}", f"{round_up(measured.bound, 4):.4g}{details}"


def figure_fields(figures: "Figures", definition: "Definition") -> Iterator[Field]:
    """Those of the fit, and the bytes in the store."""
    yield from fit_fields(figures, definition)
    if definition.ingested or (definition.computed and not definition.pack):
        yield "bytes in the store", f"{figures.model_bytes:,} as the model"
        return
    yield (
        "bytes in the store",
        f"{figures.source_bytes:,} as sources, {figures.model_bytes:,} as the model",
    )
    yield "", saving(figures)


def drift_fields(drift: "Drift", even_if_none: bool = False) -> Iterator[Field]:
    """How the regions have changed since the last fit."""
    if even_if_none or drift.moved_nodes or drift.appeared or drift.vanished or drift.shifts:
        yield "nodes that moved", f"{drift.moved_nodes:,}"
    for change, numbers in (("appeared", drift.appeared), ("vanished", drift.vanished)):
        if numbers:
            more = ", ..." * (len(numbers) > _NUMBERS_SHOWN)
            shown = ", ".join(map(str, numbers[:_NUMBERS_SHOWN]))
            word = "numbers" if len(numbers) > 1 else "number"
            yield f"regions that {change}", f"{len(numbers):,} ({word} {shown}{more})"
    for place, shift in enumerate(drift.shifts):
        step = shift.after - shift.before
        change = f"{shift.property} from {shift.before:,.6g} to {shift.after:,.6g} ({step:+,.3g})"
        yield "" if place else "means that moved most", f"number {shift.number}: {change}"
