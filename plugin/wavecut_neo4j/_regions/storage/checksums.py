"""The checksums of the values that a model with a bound was made from."""

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._tree.regions import read_tree

_CHECKSUM_PAGES = """
MATCH (root:WavecutRegion {model: $model, id: 0, build: $build})-[:WAVECUT_CHECKSUMS]->(page)
"""


def read_value_checksums(database: Database, model: StoredModel) -> dict[str, set[int]]:
    """For each property, the checksums of the nodes' keys and values at the sync."""
    checksums = {name: set[int]() for name in model.definition.properties}
    query = f"{_CHECKSUM_PAGES} RETURN page.property, coalesce(page.checksums, [])"
    for name, page in database.read(query, {"model": model.name, "build": model.build}):
        checksums.setdefault(name, set()).update(page)
    return checksums


def _lost_checksums(database: Database, model: StoredModel) -> list[str]:
    query = f"{_CHECKSUM_PAGES} RETURN page.property, sum(size(page.checksums))"
    rows = database.read(query, {"model": model.name, "build": model.build}, for_user=True)
    stored = dict(map(tuple, rows))
    nodes = model.figures.nodes
    # Only a node with no value at all has no checksum.
    return [
        f"Checksums of {name!r} are gone."
        for name, figures in model.figures.properties.items()
        if figures.bound is not None
        and stored.get(name, 0) < max(1, nodes - figures.missing // (figures.length or 1))
    ]


def read_checked_tree(
    database: Database, model: StoredModel
) -> tuple[dict[int, Properties], list[str]]:
    """As `read_tree`, where lost checksums count as damage too."""
    regions, damage = read_tree(database, model, model.figures.width)
    return regions, damage + _lost_checksums(database, model)
