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

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([__name__, "tests.plugin.preloaded"])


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
    shorten_waits(pytest.MonkeyPatch())
    sys.argv[1:] = arguments
    main()
