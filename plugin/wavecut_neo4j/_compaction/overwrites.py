"""Whether loading a list over another would lose steps that have no other copy."""

import numpy as np

from wavecut_neo4j._database import quote
from wavecut_neo4j._tree.pages import LIVE_VERSION, MemberPages
from wavecut_neo4j._values.arrays import Flags, Floats, Ids


def overwrites_steps(old: Floats, new: Floats, steps: Ids, is_only_copy: Flags) -> bool:
    """`steps` are those of the old elements. `is_only_copy` marks those that must not change."""
    is_gap = np.isnan(new)
    if is_gap.all():
        return False
    filled = np.where(is_gap, old, new) if len(new) == len(old) else new
    # The file may begin where the list does, or where the series does.
    for places in (np.arange(len(old)), steps):
        kept = np.append(filled, np.nan)[np.minimum(places, len(filled))]
        is_lost = ~np.isnan(old) & (kept != old)
        # If most of the given values differ, the file is of other times. The old values must then
        # not fill its gaps.
        fills_from_other_times = is_gap.any() and 2 * is_lost.sum() > np.count_nonzero(~is_gap)
        if not (is_lost & (is_only_copy | fills_from_other_times)).any():
            return False
    return True


def members_values_query(label: str, key: str, pages: MemberPages) -> str:
    """Cypher for the members among `$keys`, with their values of `$name`.

    Each row has the key's place, the value, and the member as `Membership.of` takes it.
    """
    return f"""
        {LIVE_VERSION} UNWIND range(0, size($keys) - 1) AS i
        MATCH (n:{quote(label)} {{{quote(key)}: $keys[i]}}) WHERE n[$name] IS NOT NULL
        WITH i, n, {pages.lookup} AS member WHERE member IS NOT NULL
        RETURN i, n[$name], member
    """
