"""Arguments that name one node or several."""

from collections.abc import Hashable, Iterable
from typing import cast

import pandas as pd

# A node's key, such as a string or an integer, or a collection of keys.
Keys = Hashable | Iterable[Hashable]


def as_list(keys: Keys) -> list[Hashable]:
    """A list of the keys. A string is one key."""
    if pd.api.types.is_list_like(keys):
        return list(cast(Iterable[Hashable], keys))
    return [cast(Hashable, keys)]
