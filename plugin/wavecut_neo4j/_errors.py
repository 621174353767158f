"""The errors that wavecut raises on purpose. Each message says what to do next."""


class WavecutError(Exception):
    """Any expected failure. The commands print its message and exit with code 1."""


class InputError(WavecutError, ValueError):
    """A bad argument, file or source value. Nothing was written; the commands exit with code 2."""


class DatabaseError(WavecutError):
    """Neo4j could not be started or reached, or it refused the work."""
