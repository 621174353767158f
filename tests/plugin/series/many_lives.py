"""Live many lives in memory: python -m tests.plugin.series.many_lives FIRST_SEED LAST_SEED"""

import gc
import sys
import tempfile
import traceback
from functools import lru_cache
from pathlib import Path

from threadpoolctl import ThreadpoolController, threadpool_limits

from tests.plugin.series.lives import live_in_memory
from wavecut._pack import SegmentReader
from wavecut._pack.header import Header
from wavecut_neo4j._series import coders


def skip_repeated_work():
    """Lives decode the same bytes again and again, which would take a third of their time."""
    Header.from_bytes = lru_cache(256)(Header.from_bytes)
    decode = SegmentReader.read

    @lru_cache(256)
    def decoded(header, pages, rows):
        return decode(SegmentReader(header, lambda numbers: [pages[n] for n in numbers]), rows)

    def read(reader, rows):
        pages = tuple(reader._fetch(range(reader.pages)))
        return decoded(reader._bytes, pages, tuple(map(int, rows))).copy()

    SegmentReader.read = read
    threadpool_limits(1, "blas")
    coders.threadpool_limits = ThreadpoolController().limit
    gc.freeze()


def breaks_a_rule(seed):
    with tempfile.TemporaryDirectory() as folder:
        try:
            live_in_memory(seed, Path(folder))
        except Exception:
            traceback.print_exc()
            return True
    return False


if __name__ == "__main__":
    skip_repeated_work()
    seeds = range(int(sys.argv[1]), int(sys.argv[2]) + 1)
    failed = list(filter(breaks_a_rule, seeds))
    print(f"Of {len(seeds):,} lives, these broke a rule: {failed or 'none'}.")
    sys.exit(bool(failed))
