"""Helpers for wording messages: commands to paste, and counts with plurals."""

import shlex
from collections.abc import Collection
from itertools import islice

_NAMED = 3


def command(*words: object) -> str:
    """A `wavecut` command, quoted for a shell. Users paste it, so let it end its line."""
    return shlex.join(["wavecut", *map(str, words)])


def counted(count: int, one: str, several: str) -> str:
    """A number with the words that go with it, as in "1 node is" and "2 nodes are"."""
    return f"{count:,} {one if count == 1 else several}"


def some_of(names: Collection[str]) -> str:
    """How many nodes there are, and the names of the first few."""
    more = ", ..." if len(names) > _NAMED else ""
    return f"{len(names):,} ({', '.join(islice(names, _NAMED))}{more})"


def cutting_most(cut_edges: int, edges: int) -> str | None:
    """What to say of a fit that had no limit on its cut."""
    if 2 * cut_edges <= edges or edges < 100:
        return None
    return (
        "Most edges are cut, so the regions are interwoven. For compact ones, at more error, "
        f"give --cut-edges, as in --cut-edges {edges // 4}."
    )
