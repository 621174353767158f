"""Near matches for a mistyped name."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 10


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence for an error: the names closest to `name`, or else some of those that exist."""
    names = sorted(set(known))
    closest = get_close_matches(name.casefold(), {option.casefold() for option in names}, n=3)
    matches = [option for folded in closest for option in names if option.casefold() == folded]
    if matches:
        return f"Did you mean {' or '.join(map(repr, matches))}?"
    if not names:
        return "There are none."
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"Choose from {', '.join(map(repr, names[:_MOST_LISTED]))}{more}."
