"""The packed code: its bound, its size, and what it does with damaged bytes."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse

import wavecut
from tests.core import slow_decoder
from tests.series import HARD_CASES, coupled, mutations, path, vectors
from wavecut._pack import (
    DamagedError,
    Layout,
    SegmentReader,
    amend_segment,
    choose_tree,
    encode_segment,
    segment_spans,
)


def assert_round_trip(values, bound, **options):
    packed = wavecut.pack(path(len(values)), values, bound, **options)
    back = wavecut.unpack(packed.to_bytes())
    np.testing.assert_allclose(back, values, rtol=0, atol=bound)
    return packed


def segment_of(values, bound, regions=4):
    tree = choose_tree(path(len(values)), [(values, bound)], regions=regions)
    return encode_segment(values, bound, Layout.of(tree))


def read_all(header, pages):
    reader = SegmentReader(header, lambda numbers: [pages[number] for number in numbers])
    return reader.read(np.arange(reader.rows))


@pytest.mark.parametrize("regions", [None, 5])
@pytest.mark.parametrize("case", HARD_CASES)
def test_the_bound_holds(case, regions):
    assert_round_trip(*HARD_CASES[case], regions=regions)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, max_side=12),
        elements=st.floats(-1e140, 1e140) | st.floats(-9, 9) | st.just(np.nan),
    ),
    st.floats(5e-324, 1e300) | st.floats(0.001, 1),
)
def test_the_bound_holds_for_any_numbers(values, bound):
    assert_round_trip(values, bound, regions=3)


def test_a_long_history_is_cut_into_even_segments():
    assert segment_spans(10, 2060) == [range(10, 693), range(693, 1376), range(1376, 2060)]
    assert segment_spans(5, 5) == []
    assert_round_trip(coupled(6, 2100), 0.05)


def test_the_tree_pays_where_nodes_move_together_and_is_left_out_elsewhere():
    together = coupled(200, 300, noise=0.01)
    packed, alone = (assert_round_trip(together, 0.1, regions=limit) for limit in (None, 1))
    assert packed.n_regions >= 4
    assert len(packed.to_bytes()) < len(alone.to_bytes()) / 5
    apart = np.random.default_rng(0).normal(size=(200, 300))
    packed = assert_round_trip(apart, 0.1)
    entropy = np.log2(np.sqrt(2 * np.pi * np.e) / 0.2)
    assert packed.n_regions == 1
    assert entropy < 8 * len(packed.to_bytes()) / apart.size < 1.05 * entropy


def test_one_row_reads_few_pages():
    values = coupled(400, 600, noise=1)
    segment = segment_of(values, 0.01)
    asked = []
    reader = SegmentReader(
        segment.header, lambda numbers: asked.extend(numbers) or [segment.pages[n] for n in numbers]
    )
    row, beyond = reader.read([321, 400])
    np.testing.assert_allclose(row, values[321], rtol=0, atol=0.01)
    assert np.isnan(beyond).all()
    assert len(asked) <= 3 < len(segment.pages) / 10


def test_a_segment_reports_its_own_errors():
    values = HARD_CASES["gaps"][0]
    segment = segment_of(values, 0.1)
    errors = read_all(segment.header, segment.pages) - values
    assert segment.largest_error == np.nanmax(np.abs(errors))
    assert segment.squared_error == pytest.approx(np.nansum(errors**2))


@pytest.mark.parametrize("name", vectors())
def test_both_python_decoders_give_the_stored_vectors(name):
    header, pages, expected = vectors()[name]
    assert read_all(header, pages).tobytes() == expected.tobytes()
    np.testing.assert_array_equal(slow_decoder.decode(header, pages), expected)


def test_any_damage_is_an_error():
    data = wavecut.pack(path(30), HARD_CASES["gaps"][0], 0.1).to_bytes()
    for damaged in mutations(data, 300, seed=0):
        with pytest.raises(ValueError, match=r"damaged|not from wavecut"):
            wavecut.unpack(damaged)


def test_pages_cannot_change_places():
    segment, other = (segment_of(coupled(100, 300, noise=1, seed=seed), 0.01) for seed in (0, 1))
    for pages in (segment.pages[::-1], [*segment.pages[:-1], other.pages[-1]]):
        with pytest.raises(DamagedError, match="checksum"):
            read_all(segment.header, pages)


def test_nonsense_with_a_right_checksum_neither_crashes_nor_takes_much_memory():
    header, pages, _ = vectors()["everything"]
    refused = 0
    tracemalloc.start()
    for forged in slow_decoder.forgeries(header, pages, 600):
        try:
            read_all(*forged)
        except (DamagedError, IndexError):  # IndexError is this test's own, for a missing page.
            refused += 1
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refused > 100
    assert peak < 50e6


@pytest.mark.parametrize(
    ("values", "bound", "error", "said"),
    [
        (np.ones(3), 1, ValueError, "a series for each node"),
        (np.ones((2, 5)), 1, ValueError, "a series for each node"),
        (np.ones((3, 0)), 1, ValueError, "a series for each node"),
        (np.full((3, 2), np.inf), 1, ValueError, "infinity"),
        (np.full((3, 2), "a"), 1, TypeError, "real numbers"),
        (np.ones((3, 2)), -1, ValueError, "at least 0"),
        (np.ones((3, 2)), np.nan, ValueError, "at least 0"),
        (np.ones((3, 2)), "1%", TypeError, "own units"),
    ],
)
def test_bad_input_is_refused(values, bound, error, said):
    with pytest.raises(error, match=said):
        wavecut.pack(sparse.eye_array(3, k=1), values, bound)


@pytest.mark.parametrize("name", [*HARD_CASES, "coupled"])
def test_amending_changes_the_given_values_and_no_other(name):
    values, bound = HARD_CASES.get(name) or (coupled(60, 200, noise=0.01), 0.1)
    rng = np.random.default_rng(0)
    n, steps = values.shape
    tree = choose_tree(path(n), [(values.astype(float), bound)], regions=min(n, 4))
    segment = encode_segment(values.astype(float), bound, Layout.of(tree), 7)

    def decode(segment):
        reader = SegmentReader(segment.header, lambda numbers: [segment.pages[i] for i in numbers])
        assert reader.span == range(7, 7 + steps)
        return reader.read(np.arange(n + 2))

    for share in (0.02, 0.5, 1, 0.02):
        before = decode(segment)
        rows = np.unique(rng.integers(0, n + 2, 5))
        new = rng.choice([np.nan, 1e30, 0, 1, 1, 1], (len(rows), steps))
        new = new * rng.normal(0, 30, new.shape)
        is_changed = rng.random(new.shape) < share
        segment = amend_segment(*segment[:2], rows, new, is_changed, bound)
        after = decode(segment)
        np.testing.assert_allclose(after[rows][is_changed], new[is_changed], rtol=0, atol=bound)
        before[rows] = np.where(is_changed, after[rows], before[rows])
        np.testing.assert_array_equal(after, before)
