"""Commands inside messages. Users paste them, so each is quoted for a shell and ends its line."""

import shlex


def command(*words: object) -> str:
    """A `wavecut` command line."""
    return shlex.join(["wavecut", *map(str, words)])
