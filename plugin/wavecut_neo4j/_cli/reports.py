"""A model's definition and figures, put into words."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from wavecut_neo4j._cli.output import print_fields, print_json, printable

if TYPE_CHECKING:
    from wavecut_neo4j._definition import Definition
    from wavecut_neo4j._model import Model
    from wavecut_neo4j._store.models import Figures
    from wavecut_neo4j._sync.pipeline import SyncReport

Field = tuple[str, str]

_HEADLINES = {
    "written": "Synced model {!r}.",
    "unchanged": "Model {!r} is unchanged: nothing was written.",
    "dry run": "Dry run of {!r}: nothing was written.",
}


def print_sync(report: "SyncReport", json: bool = False) -> None:
    """Print what a sync did, and a query to try."""
    if json:
        document = asdict(report)
        print_json(document.pop("figures") | document)
        return
    print(_HEADLINES[report.outcome].format(report.name))
    steps = ", ".join(
        f"{step} {seconds:.1f}"
        for step, seconds in report.seconds.items()
        if seconds >= 0.05 or step != "clean up"
    )
    print_fields([*_figure_fields(report.figures), ("seconds", steps)])
    if report.outcome == "written":
        print("\nTry this in Cypher:")
        for line in _query_to_try(report):
            print(f"  {printable(line)}")


def print_model(model: "Model") -> None:
    """Print a stored model's definition and figures."""
    print(f"Model {model.name!r}, synced {model.synced_at:%Y-%m-%d %H:%M:%S} UTC.")
    if model.compacted:
        print("Its sources are compacted; `wavecut restore` puts them back.")
    print_fields([*_definition_fields(model.definition), *_figure_fields(model.figures)])


def model_document(model: "Model") -> dict[str, Any]:
    """The same, for JSON."""
    return {
        "name": model.name,
        "synced_at": model.synced_at.isoformat(),
        "compacted": model.compacted,
        "definition": asdict(model.definition),
        **asdict(model.figures),
    }


def saving(figures: "Figures") -> str:
    """Say plainly whether compacting would save anything."""
    if figures.model_bytes >= figures.source_bytes:
        why = "a number" if figures.width == len(figures.properties) else "these lists"
        return f"Nothing will be saved: a membership and the tree take more room than {why}."
    if any(each.bound is None for each in figures.properties.values()):
        return "Nothing will be saved, as only a model with --max-error can replace its sources."
    return f"Compacting makes them {figures.source_bytes / figures.model_bytes:.1f}x smaller."


def _definition_fields(definition: "Definition") -> Iterator[Field]:
    for name, value in asdict(definition).items():
        flag = {"properties": "property", "relationships": "relationship"}.get(name, name)
        if value not in (None, ()):
            text = ", ".join(value) if isinstance(value, tuple) else str(value)
            yield f"--{flag.replace('_', '-')}", text


def _figure_fields(figures: "Figures") -> Iterator[Field]:
    yield "nodes", f"{figures.nodes:,}"
    yield "edges", f"{figures.edges:,}"
    rule = f" {figures.size_rule}" if figures.size_rule else ""
    yield "regions", f"{figures.regions:,}, in a tree of depth {figures.depth}.{rule}"
    share = f" ({figures.cut_edges / figures.edges:.1%})" if figures.edges else ""
    yield "cut edges", f"{figures.cut_edges:,}{share}"
    for name, measured in figures.properties.items():
        of = f" ({name})" if len(figures.properties) > 1 else ""
        yield f"variance explained{of}", f"{measured.variance_explained:.1%}"
        yield f"RMSE{of}", f"{measured.rmse:.4g}"
        yield f"largest error{of}", f"{measured.largest_error:.4g}"
        if measured.missing:
            yield f"missing values{of}", f"{measured.missing:,}"
        if measured.bound is not None:
            details = f"{measured.detailed_nodes:,} nodes need details"
            yield f"guaranteed bound{of}", f"{measured.bound:.4g}; {details}"
    yield (
        "bytes in the store",
        f"{figures.source_bytes:,} as sources, {figures.model_bytes:,} as the model",
    )
    yield "", saving(figures)


def _query_to_try(report: "SyncReport") -> list[str]:
    from wavecut_neo4j._database.names import literal, quote_if_needed

    name, measured = next(iter(report.figures.properties.items()))
    mean = quote_if_needed(f"mean_{name}") + ("[0]" if measured.length else "")
    return [
        f"MATCH (m:WavecutModel {{name: {literal(report.name)}}})",
        "MATCH (leaf:WavecutLeaf {build: m.build})",
        f"RETURN leaf.id, leaf.size, leaf.{mean} ORDER BY leaf.size DESC LIMIT 5",
    ]
