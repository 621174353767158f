"""A stored model, seen from Python."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from wavecut_neo4j._database import Database
from wavecut_neo4j._definition import Definition
from wavecut_neo4j._progress import Progress
from wavecut_neo4j._query import Rows, run_helper
from wavecut_neo4j._store.models import Figures, StoredModel, require_model


class Model:
    """A model in the database. Get one from `Client.model`.

    Queries always go to the live build. The attributes are as of the last query, or of opening.
    """

    def __init__(self, database: Database, stored: StoredModel, progress: Progress):
        self._database = database
        self._stored = stored
        self._progress = progress

    @property
    def name(self) -> str:
        """The model's name, which the helpers take as `$model`."""
        return self._stored.name

    @property
    def definition(self) -> Definition:
        """What the model is made from."""
        return self._stored.definition

    @property
    def figures(self) -> Figures:
        """Its size and its errors."""
        return self._stored.figures

    @property
    def synced_at(self) -> datetime:
        """When its build was published."""
        return self._stored.synced_at

    @property
    def compacted(self) -> bool:
        """Whether its source properties have been removed."""
        return self._stored.compacted

    def query(
        self, helper: str, parameters: Mapping[str, Any] | None = None, *, key: Any = None
    ) -> pd.DataFrame:
        """Run a helper by name. Nodes come back as their keys.

        Args:
            helper: One of `wavecut_cypher.names()`.
            parameters: The helper's parameters. `property` may be left out if there is only one.
            key: For a node helper, one key or a list of them; by default, all the model's nodes.
        """
        answer = self._run(helper, parameters or {}, key)
        return pd.DataFrame(answer.rows, columns=list(answer.columns))

    def _run(self, helper: str, parameters: Mapping[str, Any], key: Any) -> Rows:
        self._stored = require_model(self._database, self.name)
        keys = None if key is None else list(key) if pd.api.types.is_list_like(key) else [key]
        return run_helper(self._database, self._stored, helper, parameters, keys)
