"""Running `wavecut` as a process of its own, as cron would."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import psutil


class Run(NamedTuple):
    seconds: float
    peak_gb: float
    report: dict[str, Any]
    watched_peak_gb: float


def run_command(
    arguments: Sequence[str], variables: Mapping[str, str], watch: Sequence[int] = ()
) -> Run:
    """Sample its resident memory, and that of the largest of the processes in `watch`."""
    command = [sys.executable, "-m", "wavecut_neo4j", *arguments, "--json"]
    watched = [psutil.Process(pid) for pid in watch]
    started = time.perf_counter()
    peak = 0
    watched_peak = 0
    child = psutil.Popen(command, env={**os.environ, **variables}, stdout=subprocess.PIPE)
    while child.poll() is None:
        peak = max(peak, child.memory_info().rss)
        watched_peak = max([watched_peak, *(process.memory_info().rss for process in watched)])
        time.sleep(0.02)
    seconds = time.perf_counter() - started
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return Run(seconds, peak / 1e9, json.load(child.stdout), watched_peak / 1e9)
