"""Building the jar of server functions, from Python."""

import os
from pathlib import Path

from wavecut_neo4j._catalog import jar
from wavecut_neo4j._messages.progress import Progress


def build_plugin(output: str | os.PathLike[str] = ".") -> Path:
    """Compile `wavecut.jar` into the folder `output`, and return its path. It needs no Java."""
    return jar.build_plugin(Path(output), Progress())
