"""`wavecut` in a process of its own, which a test may signal.

Each is forked from a server that has imported everything already, as that takes seconds.
"""

import multiprocessing
import os
import sys
import tempfile

import pytest

from tests.waits import shorten_waits
from wavecut_neo4j._cli.main import main
from wavecut_neo4j._regions.compaction import copies, owners

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([__name__, "tests.plugin.preloaded"])
_BATCH = "TEST_NODES_PER_BATCH"


def limit_batches(patch, nodes):
    """Make `compact` and `restore` take so many nodes at a time, here and in each child."""
    patch.setenv(_BATCH, str(nodes))
    for module in (copies, owners):
        patch.setattr(module, "NODES_PER_BATCH", nodes)


class Child:
    def __init__(self, variables, arguments):
        self._log = tempfile.NamedTemporaryFile("r")  # noqa: SIM115
        given = os.environ | variables, list(map(str, arguments)), self._log.name
        self._process = _FORKS.Process(target=_run, args=given, daemon=True)
        self._process.start()

    @property
    def returncode(self):
        return self._process.exitcode

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def output(self, timeout):
        """Wait for it to end, and return all that it printed."""
        self._process.join(timeout)
        assert self.returncode is not None, "it has not ended"
        with self._log:
            return self._log.read()


def _run(variables, arguments, log):
    os.environ.clear()
    os.environ.update(variables)
    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
    shorten_waits(patch := pytest.MonkeyPatch())
    if _BATCH in variables:
        limit_batches(patch, int(variables[_BATCH]))
    sys.argv[1:] = arguments
    main()
