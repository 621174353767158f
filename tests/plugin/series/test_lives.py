"""Seeded lives with a packed model: many in memory, and a few on Neo4j."""

from dataclasses import replace

import pytest

from tests.plugin.series.lives import MOVES, WithFiles, WithLists, WithReadings, live_in_memory
from tests.plugin.series.place import Database
from wavecut_neo4j._values.runs import Runs

RARE = {
    722: "a file of corrections while a list is late",
    2033: "a correction within the bound",
    3344: "an approximation beside a reading in a rebuild",
    **dict.fromkeys((3915, 5965), "a restored history that is as long as the new steps"),
    7987: "a new node with a value where the one that it replaces had a gap",
    9851: "a correction beside a restored reading of an exact model",
}


@pytest.mark.parametrize("seed", [*range(40), *RARE])
def test_in_memory_no_value_is_lost_or_moved(seed, tmp_path):
    live_in_memory(seed, tmp_path)


@pytest.mark.parametrize("user", [WithLists, WithReadings, WithFiles])
def test_on_neo4j_no_value_is_lost_or_moved(user, graph, cli, tmp_path, request):
    for seed in range(request.config.getoption("--lives")):
        user(Database(graph, cli), seed, tmp_path / str(seed)).live(MOVES)


def a_repeat_is_sealed(patch):
    patch.setattr(growth, "_repeat", lambda *given, **named: None)


def a_trimmed_list_starts_at_zero(patch):
    enter = lists.Lists._enter

    def forgetting(self, listed, *rest):
        listed.absent = Runs() if listed.before_and_now else listed.absent
        enter(self, listed, *rest)

    patch.setattr(lists.Lists, "_enter", forgetting)


def approximations_count_as_exact(patch):
    patch.setattr(ledger.Marks, "changed", lambda self, gone, added: replace(self))


@pytest.mark.parametrize(
    "fault", [a_repeat_is_sealed, a_trimmed_list_starts_at_zero, approximations_count_as_exact]
)
def test_the_lives_find_a_fault_that_is_put_back(fault, monkeypatch, tmp_path):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match=r"\(\d, \d+\) is "):
        [live_in_memory(seed, tmp_path / str(seed)) for seed in range(0, 500, 5)]
