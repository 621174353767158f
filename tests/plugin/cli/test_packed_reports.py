"""What the commands print about packed models."""

import numpy as np

PACK = ("sync", "m", "--label", "Cell", "--property", "v", "--key", "k", "--pack")
VALUES = np.random.default_rng(0).uniform(0, 200, (4, 48)).round(2)


def test_lists_and_steps_are_counted_apart(graph, cli):
    graph.create_series(VALUES)
    synced = cli(*PACK, "--max-error", 0.5).out
    assert "new steps stored" in synced
    assert "sealed" not in synced
    compacted = cli("compact", "m", "--no-backup", "--yes").out
    assert compacted == "Removed 192 stored steps from 4 lists.\n"
    assert cli("restore", "m").out.splitlines() == [
        "Restored 4 lists.",
        "Steps, summed over all nodes, that are approximations: 192.",
    ]


def test_an_exact_model_of_readings_needs_no_backup(graph, cli):
    graph.create([(0, 1)], name=["a", "b"])
    graph.run(
        "MATCH (n:Cell) UNWIND range(0, 9) AS i CREATE (n)-[:HAS]->"
        "(:Reading {at: datetime('2024-03-01T00:00Z') + duration({hours: i}), v: n.k + i / 2.0})"
    )
    readings = ("--readings", "(n)-[:HAS]->(r:Reading)", "--time", "at", "--every", "1h")
    assert "every value is exact" in cli(*PACK, *readings, "--max-error", 0).out
    deleted = int(cli("compact", "m", "--yes").out.split()[1])
    assert deleted
    assert cli("restore", "m").out == f"Restored {deleted} exact readings.\n"


def test_a_backup_of_a_dropped_model_says_what_is_counted(graph, cli, tmp_path):
    graph.create_series(VALUES)
    cli(*PACK, "--max-error", 0.5)
    cli("compact", "m", "--backup", tmp_path, "--yes")
    cli("drop", "m", "--discard-compacted", "--yes")
    restored = cli("restore", "m", "--backup", tmp_path).out
    assert restored == "Restored 4 exact values. A list or a reading counts as one.\n"


def test_a_window_is_replaced_whole_by_a_later_sync(graph, cli):
    graph.create_series(VALUES)
    cli(*PACK, "--max-error", 0.5, "--start", "2024-03-01", "--every", "1h")
    assert "window" in cli("sync", "day", "--series", "m", "--last", "1d").out
    assert cli("sync", "day", "--from", "2024-03-01T12:00Z").code == 0
    shown = cli("show", "day").out
    assert "--from" in shown
    assert "--last" not in shown


def test_sync_and_verify_print_cypher_that_can_be_pasted(graph, cli):
    graph.create_series(VALUES)
    cli(*PACK, "--max-error", 0.5)
    graph.append([[1.0], [2.0], [3.0]])
    cypher = cli("sync", "m").err.splitlines()[-1]
    assert cypher.startswith("MATCH")
    assert "\\n" not in cli("verify", "m").out
    graph.run(cypher)
    assert cli("sync", "m").code == 0
