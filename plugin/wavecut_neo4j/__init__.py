"""wavecut for Neo4j: fit a wavelet tree to a subgraph, store it, and query it. See `connect`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wavecut_neo4j._errors import (
    DatabaseError,
    InputError,
    ModelBusyError,
    ModelNotFoundError,
    WavecutError,
)

if TYPE_CHECKING:
    from wavecut_neo4j._api.client import Client, connect
    from wavecut_neo4j._api.fit import Fit
    from wavecut_neo4j._api.model import Model
    from wavecut_neo4j._compact import CompactReport, RestoreReport
    from wavecut_neo4j._files import fit_files
    from wavecut_neo4j._load import LoadReport
    from wavecut_neo4j._sync.memory import Estimate
    from wavecut_neo4j._sync.pipeline import SyncReport
    from wavecut_neo4j._verify import VerifyReport

__all__ = [
    "Client",
    "CompactReport",
    "DatabaseError",
    "Estimate",
    "Fit",
    "InputError",
    "LoadReport",
    "Model",
    "ModelBusyError",
    "ModelNotFoundError",
    "RestoreReport",
    "SyncReport",
    "VerifyReport",
    "WavecutError",
    "connect",
    "fit_files",
]

# Imported on first use, so that `wavecut --help` does not wait for pandas and numba.
_HOMES = {
    "Client": "_api.client",
    "CompactReport": "_compact",
    "RestoreReport": "_compact",
    "VerifyReport": "_verify",
    "Estimate": "_sync.memory",
    "Fit": "_api.fit",
    "LoadReport": "_load",
    "Model": "_api.model",
    "SyncReport": "_sync.pipeline",
    "connect": "_api.client",
    "fit_files": "_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
