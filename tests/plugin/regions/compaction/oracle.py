"""What compacting owes to each node, worked out without reading any of wavecut's own records.

Nodes are told apart by `uid`, a property that never changes and that no model reads.
"""

import re
import shlex
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


def advice_in(result):
    """The arguments of each command that a message advises."""
    lines = re.findall(r"(?:^|\s)wavecut (.+)$", result.out + result.err, re.MULTILINE)
    return [shlex.split(line) for line in lines]


class Node(NamedTuple):
    """What a user sees of a node."""

    is_cell: bool
    key: Any
    value: list | None
    aside: dict[str, list]
    has_kept_key: bool


class Removed(NamedTuple):
    """A value that `compact` took from a node."""

    exact: list
    approximate: list
    key: Any
    build: int

    def leads(self, value):
        """Whether the value is this one, or has grown from it."""
        return starts_with(value, self.exact) or starts_with(value, self.approximate)

    def is_on(self, node):
        return any(map(self.leads, [node.value, *node.aside.values()]))


def starts_with(value, front):
    return value is not None and value[: len(front)] == front


@dataclass
class Backup:
    """What a backup file must hold, as pairs of a uid and its value."""

    build: int
    records: list[tuple[int, Removed]] = field(default_factory=list)


class Oracle:
    """Follows the edits, and judges each command by the nodes before and after it."""

    def __init__(self, bound):
        self.bound = bound
        self.owed = defaultdict(list)  # By uid: removed, and neither put back nor given up.
        self.ever_removed = defaultdict(list)
        self.claims = defaultdict(list)
        self.backups = {}

    def inherit(self, heir, uid):
        """A clone has a claim to the values of another node."""
        for values in (self.owed, self.ever_removed):
            values[heir] = values[heir] + values[uid]

    def follow_keys(self, nodes):
        """Values belong to a key. If their node is gone, one that has that key may get them."""
        for gone in self.ever_removed.keys() - nodes.keys():
            for removed in self.ever_removed[gone]:
                for uid, node in nodes.items():
                    if node.is_cell and node.key == removed.key and not node.has_kept_key:
                        self.claims[uid].append(removed)

    def only_copies(self, nodes):
        """The uids of nodes with a value that only the model holds."""
        return [
            uid
            for uid, node in nodes.items()
            if not all(removed.is_on(node) for removed in self.owed[uid])
        ]

    def check_compact(self, before, after, approximations, build, path):
        """It only removes values, and only those that the model gives back within the bound."""
        if path and path.exists():
            self.backups.setdefault(path, Backup(build))
        for uid, old in before.items():
            if after[uid] == old:
                continue
            assert after[uid] == old._replace(value=None, has_kept_key=True), (
                f"compact changed node {uid}"
            )
            close = [
                approximation
                for approximation in approximations[uid]
                if np.shape(approximation) == np.shape(old.value)
                and np.allclose(approximation, old.value, rtol=0, atol=self.bound)
            ]
            assert close, f"the model does not hold the value of node {uid}"
            removed = Removed(old.value, close[0], old.key, build)
            self.owed[uid].append(removed)
            self.ever_removed[uid].append(removed)
            if path:
                self.backups[path].records.append((uid, removed))

    def check_restore(self, before, after, build, path, flags):
        """Rule 3: a value goes back only to its own node, and never over a newer one."""
        for uid, old in before.items():
            new = after[uid]
            assert (new.is_cell, new.key) == (old.is_cell, old.key)
            saved = self._saved_for(uid, before, build, path, flags) if path else []
            rightful = [r.approximate for r in self.owed[uid] + self.claims[uid]] + [
                r.exact for r in saved
            ]

            allowed = [old.value, *_made_exact(old.value, saved)]
            if old.value is None:
                allowed += rightful
            elif "--prepend" in flags:
                # A list that has its history already must not get it twice.
                missing = [
                    r for r in self.owed[uid] + self.claims[uid] + saved if not r.leads(old.value)
                ]
                allowed += [r.approximate + old.value for r in missing]
                allowed += [r.exact + old.value for r in missing if r in saved]
            assert new.value in allowed, f"node {uid} went from {old} to {new}"

            for name in old.aside | new.aside:
                if name in old.aside:
                    allowed = [old.aside[name], *_made_exact(old.aside[name], saved)]
                else:
                    allowed = rightful if "--set-aside" in flags else []
                assert new.aside.get(name) in allowed, f"node {uid} went from {old} to {new}"

    def check_complete(self, before, after, path):
        """Rule 2, for a restore that succeeded: whatever is plainly in the backup is exact."""
        if not path:
            return
        keys = [node.key for node in after.values()]
        for uid, removed in self.backups[path].records:
            node = after.get(uid)
            if not (node and node.is_cell and node.key == removed.key):
                continue
            if keys.count(node.key) > 1 or len(self.ever_removed[uid]) > 1:
                continue
            old = before[uid].value
            if old is None or starts_with(old, removed.approximate):
                assert starts_with(node.value, removed.exact), f"node {uid} is not exact: {node}"

    def settle(self, nodes):
        """Forget the debts that a restore has paid. Later edits of those values are the user's."""
        for uid, node in nodes.items():
            self.owed[uid] = [removed for removed in self.owed[uid] if not removed.is_on(node)]

    def _saved_for(self, uid, nodes, build, path, flags):
        """The records of a backup that may be written to a node."""
        backup = self.backups[path]
        node = nodes[uid]
        # Without its build, a backup can only go by label and key. That is a documented limit.
        by_key = node.is_cell and (
            "--trust-keys" in flags
            or (backup.build != build and not _is_plainly_renumbered(node, nodes, backup))
        )
        return [
            removed
            for _, removed in backup.records
            if removed in self.ever_removed[uid] + self.claims[uid]
            or (by_key and str(removed.key) == str(node.key))
        ]


def _is_plainly_renumbered(node, nodes, backup):
    """Whether a saved key has gone, while a node that looks like this one has an unknown key."""
    saved = {str(removed.key) for _, removed in backup.records}
    cells = [other for other in nodes.values() if other.is_cell]
    return bool(saved - {str(other.key) for other in cells}) and any(
        other.value == node.value and str(other.key) not in saved for other in cells
    )


def _made_exact(value, saved):
    """The value, with an approximation at its front replaced by the exact one."""
    return [r.exact + value[len(r.exact) :] for r in saved if starts_with(value, r.approximate)]
