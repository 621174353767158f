"""What a member's row records of a compaction."""

from collections.abc import Mapping

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._compaction.nodes import Membership, SourceNodes
from wavecut_neo4j._definition.aliases import Properties, PropertyValue
from wavecut_neo4j._values.key_order import Key

_INTACT = "intact_"
_ASIDE = "aside_"
# An upgrade records this, in a list of one, if a backup holds a member under an earlier key.
SAVED_AS = "saved_as"


def covers(membership: Membership, name: str) -> bool:
    """Whether the node had this property at the sync."""
    return not membership.carried.get(f"missing_{name}")


def is_intact(carried: Mapping[str, PropertyValue], name: str) -> bool:
    """Whether the node's value was never removed, or has been given back."""
    return bool(carried.get(_INTACT + name))


def is_set_aside(carried: Mapping[str, PropertyValue], name: str) -> bool:
    """Whether it has been given back under another property's name."""
    return bool(carried.get(_ASIDE + name))


def marks(name: str, intact: bool, aside: bool = False) -> Properties:
    return {_INTACT + name: intact, _ASIDE + name: aside}


def mark_all(lease: Lease, sources: SourceNodes, intact: bool) -> None:
    """Marking what stays, rather than what has gone, costs a compacted model no bytes."""
    sources.pages.mark_all(lease, [_INTACT + name for name in sources.properties], intact)
    sources.pages.mark_all(lease, [_ASIDE + name for name in sources.properties], False)


def saved_key(membership: Membership) -> Key:
    """The key under which a backup of its build would hold the member."""
    return membership.carried.get(SAVED_AS, [membership.key])[0]
