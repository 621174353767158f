"""Small files for the readers' tests, written to the current folder."""

from pathlib import Path

from wavecut_neo4j._files import read_graph


def read(nodes, edges=None, **options):
    for name, content in {"nodes.csv": nodes, "edges.csv": edges or ""}.items():
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_graph("nodes.csv", None if edges is None else "edges.csv", **options)


def columns(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def pairs(graph):
    """Each edge as its two keys, like `a-b`."""
    keys = graph.nodes[graph.key].tolist()
    return [f"{keys[a]}-{keys[b]}" for a, b in zip(graph.sources, graph.targets, strict=True)]
