"""The synthetic generator and the wavelet drawing."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from scipy import sparse

from tests.core import graphs
from tests.core.graphs import seeded, signals
from wavecut.paper import planted_cut, wavelet_drawing


@pytest.mark.parametrize(("n", "across"), [(8, 0.5), (10, 0.34), (50, 0), (50, 1), (200, 0.1)])
def test_the_planted_cut_has_the_edges_and_the_energy_asked_for(n, across):
    adjacency, values, in_b, edges = planted_cut(n, across=across, energy=7, noise=0)
    assert graphs.links(adjacency).sum() == adjacency.sum() == 6 * n
    assert len(graphs.cut_pairs(adjacency, in_b)) == edges == round(3 * n * across)
    assert in_b.sum() == n // 2
    assert (values[~in_b].mean() - values[in_b].mean()) ** 2 * n / 4 == pytest.approx(7)


def test_the_noise_is_as_large_as_the_means_and_follows_the_seed():
    planted = planted_cut(10_000, energy=40_000)
    assert planted.values[planted.in_b].mean() == pytest.approx(-2, rel=0.05)
    assert planted.values[planted.in_b].std() == pytest.approx(2, rel=0.05)
    assert_array_equal(planted_cut(seed=1).values, planted_cut(seed=1).values)
    assert (planted_cut(seed=1).values != planted_cut(seed=2).values).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 51}, "even"),
        ({"n": 6}, "too few"),
        ({"across": 1.5}, "from 0 to 1"),
        ({"energy": -1}, "not negative"),
        ({"noise": np.nan}, "finite"),
    ],
)
def test_impossible_settings_are_explained(change, message):
    with pytest.raises(ValueError, match=message):
        planted_cut(**change)


@seeded
@given(signals())
def test_every_node_is_drawn_in_the_unit_square(signal):
    points = wavelet_drawing(*signal)
    assert points.shape == (len(signal[1]), 2)
    assert ((points >= 0) & (points <= 1)).all()


def test_the_drawing_parts_what_the_noisy_values_alone_do_not():
    parted = 0
    for seed in range(8):
        adjacency, values, in_b, _ = planted_cut(200, across=0.02, seed=seed)
        x = wavelet_drawing(adjacency, values)[:, 0]
        assert values[in_b].max() > values[~in_b].min()
        parted += x[in_b].max() < x[~in_b].min()
    assert parted >= 5


def test_each_component_is_laid_out_along_its_own_band():
    y = wavelet_drawing(sparse.block_diag([graphs.path(20)] * 2), np.ones(40))[:, 1]
    assert y[:20].max() < y[20:].min()
    for band in (y[:20], y[20:]):
        assert abs(np.corrcoef(band, np.arange(20))[0, 1]) > 0.99
