"""`fill`, `suspects` and `events`, on series whose truth is known."""

from itertools import product

import numpy as np
import pytest
from scipy import signal, sparse

import wavecut
from tests.series import coupled, path
from wavecut._anomalies import cuts
from wavecut._anomalies.series import find_cycle, interpolate_gaps
from wavecut_neo4j import demo_weather

N = 24
STEPS = 600
BAND = sparse.eye_array(N, k=1) + sparse.eye_array(N, k=2)


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=(N, STEPS))


def overlap(finding, cells):
    mask, true = np.zeros((2, N, STEPS), dtype=bool)
    mask[finding.nodes, finding.steps] = True
    true[cells] = True
    return (mask & true).sum() / (mask | true).sum()


@pytest.mark.parametrize(("seed", "level"), list(product(range(4), (0.3, 1))))
def test_a_level_set_is_the_best_of_all_cuts(seed, level):
    links = sparse.csr_array(path(3) + path(3).T)
    z = np.random.default_rng(seed).normal(0.5, 2, (3, 4))
    sets = np.array(list(product((0, 1), repeat=12))).reshape(-1, 3, 4)

    def worth(inside):
        across, along = (np.abs(np.diff(inside, axis=axis)).sum((1, 2)) for axis in (1, 2))
        price = cuts._PRICE_ACROSS * across / np.sqrt(2) + cuts._PRICE_ALONG * along
        return (inside * (z - level)).sum((1, 2)) - price

    level_set = (cuts.smooth(links, z) > level).astype(int)
    assert worth(level_set[None])[0] == pytest.approx(worth(sets).max(), abs=1e-3)


def test_windows_of_steps_give_the_same_cuts(monkeypatch):
    links = sparse.csr_array(BAND + BAND.T)
    z = noise()
    whole = cuts.smooth(links, z)
    monkeypatch.setattr(cuts, "_LINKS_AT_ONCE", 1)
    np.testing.assert_allclose(cuts.smooth(links, z), whole, atol=0.02)


def test_an_event_shows_through_scales_gaps_drift_and_a_cycle():
    values = noise()
    cells = np.s_[6:14, 300:330]
    steps = np.arange(STEPS)
    values[cells] -= 2.5
    values += 5 * np.sin(steps * 2 * np.pi / 24) + steps / 100
    values *= np.geomspace(0.01, 1000, N)[:, None]
    values[noise(1) > 1.7] = np.nan
    assert find_cycle(values) == 24
    [finding] = wavecut.events(BAND, values)
    assert finding.kind == "low"
    assert overlap(finding, cells) > 0.7


@pytest.mark.parametrize("memory", [0, 0.9])
def test_noise_gives_next_to_no_findings(memory):
    series = [signal.lfilter([1], [1, -memory], noise(seed)) for seed in range(8)]
    assert sum(len(wavecut.events(BAND, values)) for values in series) <= 2
    assert find_cycle(series[0]) is None


@pytest.mark.parametrize("fault", ["stuck", "shifted", "drifting", "wild"])
def test_a_faulty_sensor_is_named_and_its_neighbours_are_not(fault):
    cells = np.s_[8, 200:260]
    named = []
    for seed in range(12):
        values = coupled(N, STEPS, seed=seed)
        values[cells] = {
            "stuck": values[8, 200],
            "shifted": values[cells] + 5,
            "drifting": values[cells] + np.linspace(0, 12, 60),
            "wild": values[cells] + 10 * noise(seed)[0, :60],
        }[fault]
        findings = wavecut.suspects(BAND, values)
        assert {node for finding in findings for node in finding.nodes} == {8}
        if len(findings) == 1 and overlap(findings[0], cells) > 0.5:
            named.append((findings[0].kind, findings[0].fault))
    assert named.count(("suspect", fault)) >= 9


def test_a_thermometer_that_sticks_every_night_is_named_stuck():
    _, edges, temperatures = demo_weather()
    [finding] = wavecut.suspects(edges, temperatures.select_dtypes("number").T)
    assert (finding.fault, finding.measured) == ("stuck", 16.8)


def test_a_real_event_is_blamed_on_no_sensor():
    values = noise(1)[0] + 0.3 * noise()
    values[6:14, 200:260] += 4 * np.random.default_rng(0).uniform(0.9, 1.1, (8, 1))
    assert wavecut.events(BAND, values)[0].kind == "high"
    assert not wavecut.suspects(BAND, values)


def described(findings, rows=range(99)):
    return [
        (
            one.kind,
            one.fault,
            one.score,
            sorted(zip(np.take(rows, one.nodes), one.steps, strict=True)),
        )
        for one in findings
    ]


def troubled():
    values = 0.3 * noise(1)[0] + 0.3 * noise()
    for place in range(6):
        values[3 * place : 3 * place + 5, 90 * place : 90 * place + 20] += 2 + place / 3
        values[4 * place, 90 * place + 40 : 90 * place + 70] += 3 + place / 3
    values[21:] = 0
    return values


@pytest.mark.parametrize("find", [wavecut.events, wavecut.suspects])
def test_findings_depend_neither_on_the_order_nor_on_empty_nodes_nor_on_the_limit(find):
    values = troubled()
    found = described(find(BAND, values, limit=50))
    assert len(found) >= 3
    assert described(find(BAND, values, limit=2)) == found[:2]
    with_empty = np.vstack([values, np.full(STEPS, np.nan)])
    links = sparse.csr_array(sparse.eye_array(N + 1, k=1) + sparse.eye_array(N + 1, k=2))
    for seed in range(4):
        order = np.random.default_rng(seed).permutation(N + 1)
        assert described(find(links[order][:, order], with_empty[order], limit=50), order) == found


@pytest.mark.parametrize("with_usual", [False, True])
def test_plain_faults_are_named_with_their_evidence(with_usual):
    values = 20 + noise(1)[0] + 0.3 * noise()
    values[11] = 0
    values[3, 500:524] = np.nan
    values[7, 520:560] = 8000
    values[11, 540:580] = 20 + noise(2)[0, :40] / 10
    values[17, 570:] = 21.5
    first = 450 * with_usual
    usual = values[:, :first] if with_usual else None
    found = {
        int(one.nodes[0]): one for one in wavecut.suspects(BAND, values[:, first:], usual=usual)
    }
    assert {node: (one.steps[0] + first, len(one.steps)) for node, one in found.items()} == {
        3: (500, 24),
        7: (520, 40),
        11: (540, 40),
        17: (570, 30),
    }
    assert [found[node].fault for node in (3, 7, 17)] == ["silent", "out of range", "stuck"]
    assert np.isnan(found[3].measured)
    assert (found[7].measured, found[7].expected) == (8000, pytest.approx(20, abs=3))


def test_a_node_that_is_mostly_far_from_all_others_is_out_of_range():
    values = 23 + noise(1)[0] / 3 + 0.1 * noise()
    values[5, 30:] += 47
    [suspect] = wavecut.suspects(BAND, values)
    assert (suspect.fault, suspect.nodes[0], len(suspect.steps)) == ("out of range", 5, STEPS - 30)
    values[5, 30:] -= 47
    assert not wavecut.suspects(BAND, values * np.append(np.arange(1, N), 300)[:, None])


def test_a_slowed_pump_is_an_event_and_no_sensors_fault():
    demand = noise(1)[0]
    values = demand + 0.05 * noise()
    values[10, 500:560] -= 0.6
    values[11, 500:560] += 0.5
    given = BAND, values[:, 400:]
    [event] = wavecut.events(*given, usual=values[:, :400])
    assert set(event.nodes) == {10, 11}
    assert not wavecut.suspects(*given, usual=values[:, :400])


@pytest.mark.parametrize("first", [480, 487])
def test_a_lasting_departure_does_not_become_the_usual(first):
    true = 5 * np.sin(np.arange(STEPS) * 2 * np.pi / 24)
    values = true + noise()
    usual = values[:, :480].copy()
    assert not wavecut.events(BAND, values[:, first:], usual=usual)
    values[:, 480:] += 4
    [event] = wavecut.events(BAND, values[:, first:], usual=usual)
    assert len(event.steps) > 0.95 * N * (STEPS - first)
    assert event.measured - event.expected > 4


def test_an_event_ends_with_its_departure_although_the_season_is_high():
    values = noise()
    values[:, 260:330] += 1.5
    values[:, 300:308] += 15
    assert set(wavecut.events(BAND, values)[0].steps) == set(range(300, 308))


def test_fill_beats_a_line_and_changes_only_gaps():
    true = coupled(N, STEPS)
    holed = true.copy()
    for node in range(N):
        holed[node, 20 * node : 20 * node + 40] = np.nan
    filled = wavecut.fill(BAND, holed)
    is_gap = np.isnan(holed)
    assert (filled[~is_gap] == true[~is_gap]).all()
    assert np.abs(filled - true).mean() < 0.3 * np.abs(interpolate_gaps(holed) - true).mean()


def test_a_counter_stays_between_the_ends_of_a_gap():
    true = np.exp(3 * noise()).cumsum(axis=1)
    holed = true.copy()
    holed[::3, 100:160] = np.nan
    filled = wavecut.fill(BAND, holed)[:, 100:160]
    assert ((filled >= true[:, [99]]) & (filled <= true[:, [160]])).all()


def test_a_node_with_no_values_takes_its_neighbours_if_it_has_any():
    values = np.array([[1.0, 2], [np.nan, np.nan], [3, 6], [np.nan, np.nan]])
    links = sparse.coo_array(([1, 1], ([0, 1], [1, 2])), shape=(4, 4))
    np.testing.assert_array_equal(wavecut.fill(links, values)[[1, 3]], [[2, 4], [np.nan] * 2])


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (3, 2), (3, 50)])
@pytest.mark.parametrize("value", [0, 7.1, np.nan])
def test_series_that_say_nothing_give_nothing(shape, value):
    links = sparse.csr_array(np.eye(shape[0], k=1))
    values = np.full(shape, value)
    assert wavecut.events(links, values) == wavecut.suspects(links, values) == []
    np.testing.assert_array_equal(wavecut.fill(links, values), values)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="a series for each node"):
        wavecut.fill(BAND, np.ones(N))
    with pytest.raises(ValueError, match="at least 48 steps for each node"):
        wavecut.suspects(BAND, noise(), usual=noise()[:, :9])
    with pytest.raises(ValueError, match="at least 800 steps"):
        wavecut.events(BAND, noise(), cycle=400)


def test_nothing_is_expected_beyond_all_values():
    """The sensors read at most 10. After their level rises, it plus the cycle exceeds that."""
    steps = np.arange(1200)
    level = np.where(steps < 800, 0, 8) + 10 * np.sin(2 * np.pi * steps / 24)
    values = (level + np.random.default_rng(0).normal(size=(12, 1200))).clip(max=10)
    values[3:7, 1011:1018] -= 30
    [event] = wavecut.events(sparse.eye_array(12, k=1), values, cycle=24, limit=1)
    assert (event.kind, event.expected) == ("low", 10)
