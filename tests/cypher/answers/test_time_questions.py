"""Questions about time, in Cypher, Python and files, checked against pandas."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tests.graphs import Graph
from tests.series import coupled
from wavecut_neo4j import InputError

ZONE = "Europe/Berlin"
TIMES = pd.date_range("2024-03-25", "2024-04-09", freq="5min", tz=ZONE, name="time")
TIMES = TIMES.append(pd.date_range("2024-10-24T07:10", "2024-11-02", freq="5min", tz=ZONE))
TRUE = pd.DataFrame(coupled(6, len(TIMES), noise=3).T.round(3), TIMES, [*"abcde", "=f"])
TRUE.iloc[700:1500, 1] = TRUE.iloc[::7, 2] = TRUE.iloc[-30:, 3] = np.nan
TRUE = TRUE.asfreq("5min")
WINDOWS = [(None, None), ("2024-03-30T10:22", "2024-10-27T17:01"), ("2020-01-01", "2030-01-01")]


@pytest.fixture(scope="module")
def graph(newest_server):
    with Graph(newest_server) as graph:
        graph.clear().create([(k, k + 1) for k in range(5)], id=list(TRUE))
        first = TRUE.copy()
        first.iloc[[900, 2000], 0] += 99
        graph.client.ingest("m", first, label="Cell", key="id", zone=ZONE)
        graph.client.ingest("m", TRUE)  # So some summaries have been through a correction.
        yield graph


def within(window):
    start, stop = (end and pd.Timestamp(end, tz=ZONE) for end in window)
    return TRUE[
        (TRUE.index >= (start or TIMES[0])) & (TRUE.index < (stop or TIMES[-1] + timedelta(1)))
    ]


def ask(graph, function, window):
    ends = "localdatetime($start), localdatetime($stop)"
    return graph.each(function.format(ends), start=window[0], stop=window[1])


def instants(rows, name):
    assert {str(row[name].tzinfo) for row in rows} <= {ZONE}
    return [row[name].to_native().timestamp() for row in rows]


def seconds(index):
    return (index.as_unit("s").asi8).tolist()


def test_points_and_the_last_one(graph):
    window = "2024-10-27T01:52", "2024-10-27T04:00"
    for key, rows in zip(TRUE, ask(graph, "wavecut.points(n, 'm', {})", window), strict=True):
        expected = within(window)[key].dropna()
        assert (instants(rows, "time"), [row["value"] for row in rows]) == (
            seconds(expected.index),
            expected.tolist(),
        )
    for key, row in zip(TRUE, graph.each("wavecut.last(n, 'm')"), strict=True):
        expected = TRUE[key].dropna()
        assert (instants([row], "time"), row["value"]) == (
            seconds(expected.index[-1:]),
            expected.iloc[-1],
        )


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize(
    ("duration", "every", "rule"),
    [("PT1H", "1h", "h"), ("P1D", "1d", "D"), ("P7D", "1w", "W-MON"), ("P1M", "1mo", "MS")],
)
def test_buckets_and_means(graph, window, duration, every, rule):
    buckets = within(window).resample(rule, closed="left", label="left")
    answers = ask(graph, f"wavecut.buckets(n, 'm', duration('{duration}'), {{}})", window)
    for key, rows in zip(TRUE, answers, strict=True):
        expected = buckets[key].agg(["count", "mean", "min", "max"]).dropna().assign(error=0)
        assert instants(rows, "start") == seconds(expected.index)
        np.testing.assert_allclose(
            pd.DataFrame(rows)[expected.columns], expected, rtol=1e-12, atol=1e-12
        )
    means = graph.client.model("m").series(list(TRUE), *window, every)
    assert seconds(means.index) == seconds(buckets.mean().index)
    np.testing.assert_allclose(means, buckets.mean(), rtol=1e-12, atol=1e-12)


def test_parts_of_a_day_follow_the_clock(graph):
    window = "2024-03-31", "2024-04-01"
    rows = ask(graph, "wavecut.buckets(n, 'm', duration('PT6H'), {})", window)[0]
    assert [(row["start"].hour, row["count"]) for row in rows] == [
        (0, 60),
        (6, 72),
        (12, 72),
        (18, 72),
    ]
    assert graph.client.model("m").series("a", *window, "6h").index.hour.tolist() == [0, 6, 12, 18]


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize(("low", "high"), [(None, None), (40, None), (-30, 10)])
def test_spans_and_stats(graph, window, low, high):
    function = f"[wavecut.spans(n, 'm', {low}, {high}, {{0}}), wavecut.stats(n, 'm', {{0}})]"
    for key, (rows, stats) in zip(
        TRUE, ask(graph, function.replace("None", "null"), window), strict=True
    ):
        expected = within(window)[key]
        inside = expected.between(low or -np.inf, high or np.inf).to_numpy()
        starts, stops = (
            np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).T
        )
        assert instants(rows, "from") == seconds(expected.index[starts])
        assert instants(rows, "to") == [end + 300 for end in seconds(expected.index[stops - 1])]
        assert [row["steps"] for row in rows] == (stops - starts).tolist()
        figures = ["count", "mean", "min", "max"]
        assert [stats[name] for name in figures] == pytest.approx(expected.agg(figures).tolist())


def test_summaries_are_cheap_and_verified(graph):
    sizes = list(map(len, graph.one("MATCH (s:WavecutSegment) RETURN collect(s.summary)")))
    assert len(sizes) == graph.one("RETURN COUNT { (:WavecutSegment) }")
    assert sum(sizes) < graph.client.model("m").figures.model_bytes / 10
    assert graph.client.verify("m").ok
    swap = (
        "MATCH (s:WavecutSegment) WITH s ORDER BY s.start LIMIT 2 WITH collect(s) AS s, "
        "collect(s.summary) AS was WITH s[0] AS a, s[1] AS b, was "
        "SET a.summary = was[1], b.summary = was[0]"
    )
    graph.run(swap)
    damage = graph.client.verify("m").damage
    graph.run(swap)
    assert "summary" in damage[0]


@pytest.mark.parametrize(
    ("name", "long"), [("a.csv", False), ("b.csv", True), ("c.parquet", True), ("d.parquet", False)]
)
def test_what_series_writes_ingest_reads_back(graph, tmp_path, name, long):
    graph.client.model("m").write_series(tmp_path / name, start="2024-10-26", long=long)
    assert (
        graph.client.ingest("m", tmp_path / name, dry_run=True).unchanged
        == TRUE["2024-10-26":].count().sum()
    )
    assert name.endswith("parquet") or "'=f" in (tmp_path / name).read_text()


def test_a_window_is_an_ordinary_model(graph):
    client = graph.client
    week = TRUE["2024-03-26T12:00":"2024-04-01"]
    client.sync("w", series="m", start="2024-03-26T12:00", stop="2024-04-02", every="1d", regions=3)
    model = client.model("w")
    days = week.resample("D").mean()
    assert model.summary(index="2024-03-26T13:00")["mean"][0] == pytest.approx(days.iloc[0].mean())
    assert (len(model.regions(index=6)), len(model.outliers(2, index=0))) == (3, 2)
    assert client.verify("w").ok
    assert client.refresh("w").outcome == "unchanged"
    assert client.sync("w", last="2d").definition.start == "2024-10-30T23:00:00Z"
    client.drop("w")
    with pytest.raises(InputError, match="sync NAME --series m"):
        client.model("m").regions(index=0)


def test_pictures_have_times(graph):
    model = graph.client.model("m")
    series = model.plot_series(key=["a", "b"], last="1d").axes[0]
    assert (series.get_xlabel(), len(series.lines), len(series.lines[0].get_xdata())) == (
        f"time ({ZONE})",
        2,
        288,
    )
    heat = model.plot_heat(stop="2024-03-26").axes[0]
    rows = [label.get_text() for label in heat.get_yticklabels()]
    np.testing.assert_array_equal(heat.images[0].get_array().filled(np.nan), TRUE[rows][:288].T)
    figure = model.plot_map(index="2024-04-01T12:00", position="drawing")
    assert "at 2024-04-01 12:00:00+02:00" in "".join(
        axes.get_ylabel() + axes.get_xlabel() for axes in figure.axes
    )
