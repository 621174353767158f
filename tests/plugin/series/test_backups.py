"""A correction beats the backup, a backup beats an approximation, and "exact" is true."""

import gzip

import numpy as np
import pandas as pd
import pytest

from tests.plugin.regions.compaction.oracle import advice_in
from tests.plugin.series.conftest import BOUND, DAY, HOURLY, PACKED, READINGS, SENSORS, TRUE
from wavecut_neo4j import InputError


def readings(graph):
    return graph.each("COLLECT { MATCH (n)-[:HAS]->(r) RETURN r.v ORDER BY r.at }")


@pytest.fixture
def two_files(graph, path, tmp_path):
    """Two days of lists, each compacted into a file."""
    for first in (0, DAY):
        path.append(first, first + DAY)
        graph.sync(**PACKED)
        graph.client.compact("m", backup=tmp_path / "backups")
    return tmp_path / "backups"


def test_backups_are_not_scattered_over_folders(graph, path, two_files, tmp_path):
    path.append(2 * DAY, 3 * DAY)
    graph.client.sync("m")
    with pytest.raises(InputError, match="only one folder"):
        graph.client.compact("m", backup=tmp_path / "other")
    graph.client.compact("m", backup=two_files.rename(tmp_path / "other"))
    assert graph.client.restore("m").exact


def test_a_merged_correction_beats_the_backup(graph, path, tmp_path):
    path.add_readings(range(DAY))
    path.pack_readings()
    graph.client.compact("m", backup=tmp_path)
    graph.run(
        "MATCH (n:Cell {k: 1}) "
        "MERGE (n)-[:HAS]->(r:Reading {at: datetime('2024-03-01T05:00Z')}) SET r.v = 50"
    )
    true = TRUE[:, :DAY].copy()
    true[1, 5] = 50
    graph.client.restore("m", backup=tmp_path)
    graph.client.sync("m", force=True)
    assert readings(graph) == true.tolist()
    path.assert_reads(true)


def test_another_models_helpers_never_read_a_shortened_list(graph, path):
    path.append(0, 2 * DAY)
    graph.sync("loose", regions=2)
    graph.sync(**PACKED)
    graph.client.compact("m", no_backup=True, keep=DAY)
    for name, options in (("between", {"low": 50, "high": 150}), ("outliers", {"limit": 6})):
        for row in graph.helper(name, model="loose", index=3, **options):
            assert row["value"] not in TRUE[:, DAY + 3], name


def test_compacted_readings_are_refused_from_another_label(graph, path):
    path.add_readings(range(3 * DAY))
    graph.run("MATCH (n:Cell) CREATE (:Room {k: n.k})-[:HOLDS]->(n)")
    path.pack_readings()
    graph.client.compact("m", no_backup=True, keep=DAY)
    far = READINGS | {"readings": "(n)-[:HOLDS]->()-[:HAS]->(r:Reading)", "relationships": None}
    with pytest.raises(InputError, match="compacted into model 'm'"):
        graph.sync("rooms", label="Room", **far)


def test_models_that_only_share_a_name_are_no_dependents(graph, path):
    path.add_readings(range(DAY))
    graph.run(
        "MATCH (n:Cell)-[:HAS]->(r) CREATE (n)-[:HAS]->(:Humidity {at: r.at, v: r.v + 1}) "
        "WITH DISTINCT n CREATE (:Shop {k: n.k, v: n.k})-[:HAS]->(:Shop {k: n.k + 9, v: 0})"
    )
    graph.sync("shops", label="Shop", relationships="HAS")
    path.pack_readings()
    path.pack_readings(name="wet", readings="(n)-[:HAS]->(r:Humidity)")
    for name in ("m", "wet"):
        assert graph.client.compact(name, no_backup=True).removed == SENSORS * DAY
        assert graph.client.sync(name).outcome == "unchanged"


def test_a_sensor_that_is_made_again_gets_its_history(graph, path, two_files):
    graph.run("MATCH (n:Cell {k: 5}) DETACH DELETE n")
    graph.run("MATCH (a:Cell {k: 4}) CREATE (a)-[:NEXT]->(:Cell {k: 5})")
    path.append(2 * DAY, 3 * DAY)
    graph.client.sync("m")
    assert graph.client.restore("m", backup=two_files).exact
    assert graph.each() == TRUE[:, : 3 * DAY].tolist()
    graph.client.sync("m")
    path.assert_reads(3 * DAY)


def test_a_restore_that_leaves_renumbered_nodes_is_not_exact(graph, path, two_files):
    graph.client.drop("m", discard_compacted=True)
    graph.run("MATCH (n:Cell) SET n.k = n.k + 1")
    report = graph.client.restore("m", backup=two_files)
    assert (report.exact, report.restored, report.left) == (False, 0, SENSORS - 1)
    assert "--trust-keys" in report.next_step


def test_a_moved_backup_is_asked_for_and_still_makes_the_values_exact(graph, path, cli, two_files):
    moved = two_files.rename(two_files.with_name("moved"))
    assert "--backup" in cli("sync", "m", "--max-error", "0.2").err
    path.follow("sync", "m", "--max-error", "0.2")
    assert "earlier model's approximations" in cli("sync", "m", "--max-error", "0.2").err
    assert graph.each("wavecut.stats(n, 'm').error") == [0.7] * SENSORS
    path.assert_reads(2 * DAY, bound=0.7)
    assert graph.client.restore("m", backup=moved).exact
    assert graph.each() == TRUE[:, : 2 * DAY].tolist()


def test_a_plain_restore_reads_the_folder_that_the_model_names(graph, cli, two_files):
    moved = two_files.rename(two_files.with_name("moved"))
    gone = cli("restore", "m")
    assert (gone.code, "no longer at" in gone.err, "with --backup" in gone.err) == (2, True, True)
    assert advice_in(gone) == [["restore", "m", "--approximate"]]
    assert graph.each() == [None] * SENSORS
    moved.rename(two_files)
    report = graph.client.restore("m")
    assert (report.exact, report.backup_file) == (True, str(two_files))
    assert graph.each() == TRUE[:, : 2 * DAY].tolist()


def test_a_plain_restore_refuses_the_file_of_another_model_of_that_name(graph, path, tmp_path):
    path.append(0, DAY)
    graph.sync(**PACKED)
    graph.client.compact("m", backup=tmp_path / "earlier.gz")
    graph.client.restore("m")
    graph.client.sync("m", force=True)
    graph.client.compact("m", backup=tmp_path / "b.gz")
    (tmp_path / "earlier.gz").replace(tmp_path / "b.gz")
    with pytest.raises(InputError, match=r"(?s)from an earlier build.*--backup.*--approximate"):
        graph.client.restore("m")


def test_an_exact_model_does_without_its_lost_backup(graph, path, tmp_path):
    path.append(0, DAY)
    graph.sync(**PACKED | {"max_error": 0})
    graph.client.compact("m", backup=tmp_path / "b.gz")
    (tmp_path / "b.gz").unlink()
    assert graph.client.restore("m").exact
    assert graph.each() == TRUE[:, :DAY].tolist()


def test_an_exact_model_needs_its_backup_for_the_times_of_snapped_readings(graph, path, tmp_path):
    path.add_readings(range(DAY), time=f"{HOURLY} + duration({{minutes: i % 3}})")
    graph.sync(**READINGS, pack=True, max_error=0)
    graph.client.compact("m", backup=tmp_path / "b.gz", snap=True)
    (tmp_path / "b.gz").unlink()
    with pytest.raises(InputError, match="no longer at"):
        graph.client.restore("m")


def test_no_output_replaces_a_backup_whatever_its_name(graph, cli, two_files):
    backup = min(two_files.iterdir())
    saved = backup.read_bytes()
    for command, suffix in (
        ("series", ".gz"),
        ("series", ".parquet"),
        ("export", ".csv"),
        ("plot", ".png"),
        ("plot", ".html"),
    ):
        backup = backup.rename(backup.with_suffix(suffix))
        result = cli(command, "m", "-o", backup)
        assert (result.code, "is a backup of model 'm'" in result.err) == (2, True), command
        assert backup.read_bytes() == saved
    other = two_files / "other.gz"
    other.write_bytes(gzip.compress(b'{"model": "m"}\n'))
    assert cli("series", "m", "-o", other).code == 0
    assert other.read_text().startswith("time,0,1")


def test_exact_beats_approximate_value_by_value(graph, path, two_files):
    first = min(two_files.iterdir())
    away = first.rename(two_files.parent / first.name)
    report = graph.client.restore("m", backup=two_files)
    assert (report.exact, report.approximate) == (False, SENSORS * DAY)
    graph.client.compact("m", backup=two_files)
    assert not graph.client.restore("m", backup=two_files).exact
    away.rename(first.with_name("found again.gz"))
    assert graph.client.restore("m", backup=two_files).exact
    assert graph.each() == TRUE[:, : 2 * DAY].tolist()


def test_restored_readings_become_exact_after_a_drop(graph, path, cli, tmp_path):
    path.add_readings(range(DAY))
    path.pack_readings()
    graph.client.compact("m", backup=tmp_path)
    assert f"--backup {tmp_path}" in cli("restore", "m", "--approximate").out
    assert np.mean(readings(graph) == TRUE[:, :DAY]) < 0.5
    graph.client.drop("m")
    assert graph.client.restore("m", backup=tmp_path).exact
    assert readings(graph) == TRUE[:, :DAY].tolist()
    assert graph.one("MATCH (n) RETURN count(n)") == SENSORS * (1 + DAY)


def test_no_backup_undoes_a_correction_that_is_close_to_it(graph, path, two_files):
    stored = np.array(graph.each("wavecut.value(n, 'm')"))
    node, step = np.unravel_index(np.argmax(TRUE[:, : 2 * DAY] - stored), stored.shape)
    corrected = stored[node, step] + 1.1 * BOUND
    assert abs(corrected - TRUE[node, step]) < BOUND / 2
    time = pd.Timestamp("2024-03-01") + pd.Timedelta(hours=step)
    assert graph.client.ingest("m", pd.DataFrame({node: [corrected]}, [time])).changed == 1
    report = graph.client.restore("m", backup=two_files)
    assert (report.exact, report.approximate) == (False, 1)
    assert graph.each()[node][step] == graph.each("wavecut.value(n, 'm')")[node][step]


def test_an_older_backup_serves_for_steps_that_were_overwritten_after_a_rebuild(
    graph, path, two_files
):
    graph.client.restore("m", backup=two_files)
    graph.client.sync("m", force=True)
    graph.run("MATCH (n:Cell) REMOVE n.v")
    assert graph.client.restore("m", backup=two_files).exact
    assert graph.each() == TRUE[:, : 2 * DAY].tolist()
