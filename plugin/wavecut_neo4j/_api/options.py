"""The keyword arguments that `estimate`, `fit` and `sync` share."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import TypedDict

from wavecut_neo4j._model.bounds import MaxError


class DefinitionOptions(TypedDict, total=False):
    """See `Client.sync`. None means the same as leaving one out."""

    label: str | None
    properties: str | Sequence[str] | None
    relationships: str | Sequence[str] | None
    key: str | None
    where: str | None
    weight: str | None
    regions: int | None
    cut_edges: int | None
    max_error: MaxError | None
    partition_by: str | None
    method: str | None
    terms: int | None
    seed: int | None
    pack: bool | None
    start: str | date | None
    every: str | timedelta | None
