"""A file is refused before reading it would use up the free memory."""

import gzip

import pandas as pd
import pytest

from tests.plugin.files.reading import read
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._values.free_memory import MEMORY_VARIABLE

TEXT = b"id,rate\n" + b"a,1\n" * 500_000
LARGE = {
    "plain": lambda: TEXT,
    "gzip": lambda: gzip.compress(TEXT),
    "Parquet numbers": lambda: pd.DataFrame({"id": [1] * 500_000}).to_parquet(),
    "Parquet text": lambda: pd.DataFrame({"id": ["a" * 2000] * 1000}).to_parquet(),
}


@pytest.mark.parametrize("kind", LARGE)
def test_the_limit_is_on_the_unpacked_size(kind, monkeypatch):
    monkeypatch.setenv(MEMORY_VARIABLE, "0.01")
    with pytest.raises(InputError, match=f"MB unpacked.*{MEMORY_VARIABLE}"):
        read(LARGE[kind]())
    assert len(read(gzip.compress(b"id,rate\na,1\n")).nodes) == 1
