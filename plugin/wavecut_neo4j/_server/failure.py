"""Errors that quote the line of a Java log which says what went wrong."""

import re
from pathlib import Path

from wavecut_neo4j._messages.errors import DatabaseError

# The most informative come first. The last match is quoted, as a trace ends on its root cause.
_REASON_PATTERNS = (
    r"Caused by: (.+?)(?:\\n|$)",  # In a JSON log, the whole trace is on one line.
    r'^Exception in thread ".*?" (.+)',
    r"\bERROR +(.+)",
    r"^(?!Run with '--verbose'|Error: Could not create the Java|Error: A fatal exception)(\S.*)",
)


def failure(what: str, log: Path) -> DatabaseError:
    """Say what failed, why, and where to read more."""
    text = log.read_text(encoding="utf-8", errors="replace")
    return DatabaseError(f"{what}: {_reason(text)}\nThe full log is {log}")


def _reason(log: str) -> str:
    for pattern in _REASON_PATTERNS:
        if lines := re.findall(pattern, log, re.MULTILINE):
            return str(lines[-1])
    return "it logged nothing."
