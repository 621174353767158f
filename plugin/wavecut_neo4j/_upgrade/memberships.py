"""Formats 1 to 3 gave each member a `WAVECUT_IN`, which held all that was known of it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._database import Database, quote
from wavecut_neo4j._definition.aliases import Properties
from wavecut_neo4j._regions.compaction.marks import SAVED_AS, marks
from wavecut_neo4j._tree.cuts import CutEdge, creating_cuts, cut_differences
from wavecut_neo4j._tree.differences import deleting
from wavecut_neo4j._tree.members import MemberTable
from wavecut_neo4j._tree.page_format import SLOT
from wavecut_neo4j._tree.pages import MemberPages, creating_pages, kept_key_of
from wavecut_neo4j._tree.statements import Change
from wavecut_neo4j._values.key_order import Key, key_rank

_MEMBERSHIPS = "MATCH (leaf:WavecutLeaf {build: $build})<-[member:WAVECUT_IN]-(n)"
_CUTS = "MATCH (a)-[cut:WAVECUT_CUT {build: $build}]->(b)"
_CLEAR = "UNWIND $rows AS id MATCH ()-[member]->() WHERE id(member) = id SET member = {}"


class OldMembership(NamedTuple):
    link: int
    node: int
    leaf: int
    carried: Properties


def read_memberships(database: Database, model: StoredModel) -> list[OldMembership]:
    entry = "[id(member), id(n), leaf.id, properties(member)]"
    rows = database.read_all(_MEMBERSHIPS, entry, {"build": model.build})
    return sorted(OldMembership(*row) for row in rows)


def as_members(
    model: StoredModel, memberships: Sequence[OldMembership], keys: Sequence[Key]
) -> MemberTable:
    """`keys` has each one's key. Clones share theirs, and become one member."""
    by_key = dict(zip(keys, memberships, strict=True))
    if model.definition.pack:
        by_key = {key: old for key, old in by_key.items() if _has_slot(old)}
        carried = [{SLOT: old.carried[SLOT]} for old in by_key.values()]
    else:
        carried = [_carried_in_regions(model, old.carried, key) for key, old in by_key.items()]
    return MemberTable.of(list(by_key), [old.leaf for old in by_key.values()], carried).sorted()


def write_members(lease: Lease, model: StoredModel, members: MemberTable) -> Change:
    """Returns the change that shows the pages. Until then, a rerun writes them again."""
    MemberPages.of(model).remove_unused(lease, with_older=False)
    creating, showing = creating_pages(members)
    creating.commit(lease, model.build)
    return showing


def write_cuts(
    lease: Lease, model: StoredModel, members: MemberTable, key_of: Mapping[int, Key]
) -> None:
    """The old cut edges stay, as the links of an attached model."""
    database = lease.database
    old = database.read_all(_CUTS, "[id(a), id(b), cut.split]", {"build": model.build})
    leaf_of = dict(zip(members.keys.tolist(), members.leaves.tolist(), strict=True))
    cuts = set()
    for *ends, split in old:
        if all(key_of.get(end) in leaf_of for end in ends):
            source, target = sorted((key_of[end] for end in ends), key=key_rank)
            cuts.add(CutEdge(leaf_of[source], leaf_of[target], split, source, target))
    surplus, missing = cut_differences(database, model.build, sorted(cuts, key=lambda c: c[:2]))
    deleting(surplus, "WAVECUT_CUT").commit(lease, model.build)
    creating_cuts(missing).commit(lease, model.build)


def keep_keys(lease: Lease, model: StoredModel, key_of: Mapping[int, Key]) -> None:
    """As `compact` does today."""
    kept = quote(kept_key_of(model.name))
    query = f"UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0] SET n.{kept} = row[1]"
    Change(query, list(key_of.items())).commit(lease, model.build)


def clear_memberships(lease: Lease, model: StoredModel) -> None:
    """They stay as bare links."""
    match = f"{_MEMBERSHIPS} WHERE NOT isEmpty(keys(member))"
    links = lease.database.read_all(match, "id(member)", {"build": model.build})
    Change(_CLEAR, links, batch_size=1000).commit(lease, model.build)


def ledgers_by_slot(memberships: Sequence[OldMembership]) -> dict[int, Properties]:
    return {old.carried[SLOT]: old.carried for old in memberships if _has_slot(old)}


def _has_slot(membership: OldMembership) -> bool:
    slot = membership.carried.get(SLOT)
    return type(slot) is int and slot >= 0


def _carried_in_regions(model: StoredModel, old: Properties, key: Key) -> Properties:
    carried: Properties = {SAVED_AS: [old[SAVED_AS]]} if old.get(SAVED_AS, key) != key else {}
    for name in model.definition.properties:
        offset = old.get(f"offset_{name}", 0)
        carried |= {f"up_{name}": max(-offset, 0), f"down_{name}": max(offset, 0)}
        carried[f"missing_{name}"] = bool(old.get(f"missing_{name}"))
        for kind in ("details", "gaps"):
            carried[f"{kind}_{name}"] = old.get(f"{kind}_{name}")
        intact = old.get(f"intact_{name}")
        carried |= marks(name, bool(intact), aside=intact == "set aside")
    return carried
