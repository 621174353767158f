"""Deciding which node each record of a backup belongs to.

Usually a compacted node keeps the key under which it was saved, which decides the matter.
Otherwise we have only the node's present key. Keys can be renumbered, so it needs confirming:

- A node that has an approximation, in the model or in place of its value, must agree with the
  record of its key.
- Nodes that look alike, having the same approximation or none, could have exchanged keys unseen.
  So if one of them disagrees, and some record has found no node, none of them is trusted.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from wavecut_neo4j._compaction.backup import Backup, SavedKey
from wavecut_neo4j._compaction.nodes import NODES_PER_BATCH, SourceNode, SourceNodes
from wavecut_neo4j._database import Database, batch_size, in_batches
from wavecut_neo4j._definition.aliases import Properties, PropertyValue
from wavecut_neo4j._messages.progress import Advance, Progress
from wavecut_neo4j._regions.compaction.approximations import KnownApproximations
from wavecut_neo4j._regions.compaction.copies import Copies, are_close
from wavecut_neo4j._regions.compaction.marks import SAVED_AS, covers, saved_key
from wavecut_neo4j._values.arrays import Floats


class Owner(NamedTuple):
    """A node that a record may belong to: its id and its present key."""

    node: int
    key: SavedKey


@dataclass
class Owners:
    """The nodes that each record of a backup belongs to."""

    of_record: dict[SavedKey, list[Owner]] = field(default_factory=lambda: defaultdict(list))
    """Several nodes share a record if one is a clone."""
    doubtful: dict[int, str] = field(default_factory=dict)
    """The ids and names of nodes that await a value, but whose keys seem to have changed."""
    lost: int = 0
    """Records for which there is no node."""


class _Candidate(NamedTuple):
    owner: Owner
    name: str
    saved_as: SavedKey | None
    approximations: Mapping[str, Floats]
    is_waiting: bool
    """It lacks a value, or has only an approximation."""


class _Claim(NamedTuple):
    """What is kept of a candidate, whose approximations would take too much memory."""

    owner: Owner
    name: str
    record: SavedKey | None
    group: int | None
    """A hash of its approximations, which nodes that look alike share. None if it has none."""
    is_waiting: bool


class OwnerSearch:
    """Matches one backup's records to nodes. `copies` is None unless its build is still live."""

    def __init__(
        self, database: Database, backup: Backup, copies: Copies | None, known: KnownApproximations
    ):
        self._database = database
        self._backup = backup
        self._copies = copies
        self._known = known
        self._sources = SourceNodes.of_backup(backup.header)
        self._bounds = dict(known.bounds)
        if copies:
            for name, figures in copies.model.figures.properties.items():
                self._bounds[name] = figures.bound or 0.0
        self._members = set(self._sources.member_ids(database))
        self._keys = {key for key, _ in records_of(backup)}
        self._by_text = {key.text: key for key in self._keys}

    def find(self, trust_keys: bool, progress: Progress) -> Owners:
        """Match the records with the members, and with the other nodes that have the label."""
        owners = Owners()
        claims, rekeyed = self._scan(owners, progress)
        agreeing = set() if trust_keys else self._agreeing(claims)

        confirmed = {claim for claim in claims if _is_confirmed(claim, agreeing, trust_keys)}
        suspect = set() if trust_keys else self._suspect_groups(owners, claims, confirmed, rekeyed)
        _award(owners, claims, {claim for claim in confirmed if claim.group not in suspect})
        claimed = {claim.record for claim in claims} | owners.of_record.keys()
        owners.lost = len(self._keys - claimed)
        return owners

    def _suspect_groups(
        self, owners: Owners, claims: list[_Claim], confirmed: set[_Claim], rekeyed: bool
    ) -> set[int | None]:
        """The groups of nodes that look alike, and that may have exchanged their keys."""
        suspect: set[int | None] = set()
        placed = owners.of_record.keys() | {claim.record for claim in confirmed}
        if self._keys - placed:
            suspect = {
                claim.group
                for claim in claims
                if (claim.is_waiting or claim.record) and claim not in confirmed
            }
        # Once any key has changed, the nodes with no approximation have nothing to go by.
        if rekeyed or suspect:
            suspect.add(None)
        return suspect

    def _scan(self, owners: Owners, progress: Progress) -> tuple[list[_Claim], bool]:
        """Match members by their recorded keys. Return the rest, and whether any key changed."""
        database = self._database
        sources = self._sources
        ids = sorted({*self._members, *sources.labelled_ids(database)})
        claims = []
        rekeyed = []

        def scan_some(start: int, stop: int) -> None:
            for owner, name, saved_as, approximations, is_waiting in self._read(ids[start:stop]):
                if saved_as in self._keys:
                    owners.of_record[saved_as].append(owner)
                    rekeyed.append(saved_as.text != owner.key.text)
                    continue
                # `load` makes keys text, so 7 and '7' are taken for the same key.
                record = owner.key if owner.key in self._keys else self._by_text.get(owner.key.text)
                group = hash(tuple(values.tobytes() for values in approximations.values()))
                claims.append(
                    _Claim(owner, name, record, group if approximations else None, is_waiting)
                )

        with progress.step("Finding the nodes of the backup", len(ids)) as advance:
            in_batches(len(ids), _batch_of(self._backup), scan_some, advance)
        return claims, any(rekeyed)

    def _agreeing(self, claims: list[_Claim]) -> set[Owner]:
        """The owners whose approximations are within the bound of the record of their key."""
        wanted: dict[SavedKey, list[Owner]] = defaultdict(list)
        for claim in claims:
            if claim.record and claim.group is not None:
                wanted[claim.record].append(claim.owner)
        agreeing: set[Owner] = set()

        def compare(records: Mapping[SavedKey, Properties]) -> None:
            saved = {owner: records[key] for key in records for owner in wanted.get(key, ())}
            for candidate in self._read(sorted({owner.node for owner in saved})):
                record = saved.get(candidate.owner)
                if record and self._agrees(record, candidate.approximations):
                    agreeing.add(candidate.owner)

        if wanted:
            records_in_batches(self._backup, compare)
        return agreeing

    def _agrees(
        self, record: Mapping[str, PropertyValue], approximations: Mapping[str, Floats]
    ) -> bool:
        shared = record.keys() & approximations.keys()
        return bool(shared) and all(
            are_close(record[name], approximations[name], self._bounds[name]) for name in shared
        )

    def _read(self, ids: list[int]) -> Iterator[_Candidate]:
        nodes = self._sources.read(self._database.read, ids)
        held: dict[int, dict[str, Floats]] = defaultdict(dict)
        waiting = set()
        copies = self._copies.of(nodes) if self._copies else []
        for copy in copies:
            if copy.approximation is not None:
                held[copy.source.id][copy.name] = copy.approximation
            if copy.state.is_only_copy:
                waiting.add(copy.source.id)
        for node in nodes:
            owner = Owner(node.id, SavedKey.of(node.key))
            written = self._written(node)
            if node.membership and node.id in self._members:
                is_recorded = node.kept_key is not None or SAVED_AS in node.membership.carried
                names = {name for name in self._sources.properties if covers(node.membership, name)}
                yield _Candidate(
                    owner,
                    node.name,
                    SavedKey.of(saved_key(node.membership)) if is_recorded else None,
                    held[node.id] | written,
                    bool(written or node.id in waiting or names - node.values.keys()),
                )
            elif node.has_label and not node.membership:
                yield _Candidate(owner, node.name, None, written, bool(written) or not node.values)

    def _written(self, node: SourceNode) -> dict[str, Floats]:
        """The approximations that an earlier restore left on a node."""
        leading = {name: self._known.leading(name, value) for name, value in node.values.items()}
        return {name: numbers for name, numbers in leading.items() if numbers is not None}


def _is_confirmed(claim: _Claim, agreeing: set[Owner], trust_keys: bool) -> bool:
    """Whether the node's key has a record, which no approximation contradicts."""
    if claim.record is None:
        return False
    return trust_keys or claim.group is None or claim.owner in agreeing


def _award(owners: Owners, claims: list[_Claim], trusted: set[_Claim]) -> None:
    """Give each trusted claim its record. Any other node that awaits a value is doubtful."""
    taken = set(owners.of_record)
    # Nodes with an approximation choose first, as there is evidence for them.
    for claim in sorted(claims, key=lambda claim: claim.group is None):
        if claim.group is None and (claim.record is None or claim.record in taken):
            continue
        if claim.record and claim in trusted:
            owners.of_record[claim.record].append(claim.owner)
            if claim.group is not None:
                taken.add(claim.record)
        elif claim.is_waiting:
            owners.doubtful[claim.owner.node] = claim.name


def records_of(backup: Backup) -> Iterator[tuple[SavedKey, Properties]]:
    """Each node's key and values."""
    return ((SavedKey.of(key), values) for key, values in backup.lines())


def records_in_batches(
    backup: Backup,
    work: Callable[[Mapping[SavedKey, Properties]], None],
    advance: Advance = lambda done: None,
) -> None:
    """Call `work` on a few records at a time, and on fewer if they prove too many."""
    records = records_of(backup)
    waiting = list[tuple[SavedKey, Properties]]()

    def batch(start: int, stop: int) -> None:
        waiting.extend(islice(records, max(0, stop - start - len(waiting))))
        work(dict(waiting[: stop - start]))
        del waiting[: stop - start]

    in_batches(backup.nodes, _batch_of(backup), batch, advance)


def _batch_of(backup: Backup) -> int:
    """The number of records in a batch, judged by the size of the first."""
    _, first = next(records_of(backup), (None, {}))
    return batch_size(NODES_PER_BATCH, 2 * sum(np.size(value) for value in first.values()))
