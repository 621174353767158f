"""Finding steps of lists among the stored ones, where they do not belong.

The arrays have a row for each list, and a column for each step.
"""

import numpy as np

from wavecut_neo4j._series.store.block import agree
from wavecut_neo4j._values.arrays import Flags, Floats, Ids
from wavecut_neo4j._values.runs import Runs

FEWEST_REPEATED = 4
_ALIKE = 0.9
_STEPS_A_PROBE = 8
_FEWEST_PROBES = 8
_MOST_PROBES = 32
_MOST_LAGS = 64
# A repeat of the last stored steps that is this long needs no other evidence.
_LONG_REPEAT = 16
FEWEST_MATCHED = 8


def find_repeat(stored: Floats, new: Floats, bound: float, expired: int) -> range | None:
    """Which of the new columns repeat the ones before them, as after a retried import.

    The first `expired` of the stored columns may have been anything.
    """
    steps = np.hstack([stored, new])
    first_new = stored.shape[1]
    for probe in first_new + _telling_columns(new):
        shares = agree(steps[:, expired:probe], steps[:, probe, None], bound).mean(axis=0)
        lags = probe - expired - np.flatnonzero(shares >= _ALIKE)[::-1]
        for lag in lags[lags >= FEWEST_REPEATED][:_MOST_LAGS].tolist():
            columns = np.arange(max(first_new, lag), steps.shape[1])
            # The new steps are exact, so a copy of them is too.
            tolerances = np.where(columns - lag < first_new, bound, 0)
            is_same = agree(steps[:, columns], steps[:, columns - lag], tolerances)
            is_expired = columns - lag < expired
            runs = Runs.of(columns[is_expired | (is_same.mean(axis=0) > 0.5)])
            run = next((run for run in runs if probe in run), range(0))[:lag]
            # Part of a day can be like another day's. A retried import repeats a whole batch.
            is_whole = len(run) in (lag, new.shape[1])
            is_last_batch = run.stop - lag == first_new and len(run) >= _LONG_REPEAT
            is_shown = (columns >= run.start) & (columns < run.stop) & ~is_expired
            if not (is_whole or is_last_batch) or is_shown.sum() < FEWEST_REPEATED:
                continue
            if _is_copy(steps[:, columns[is_shown]], is_same[:, is_shown], bound):
                return range(run.start - first_new, run.stop - first_new)
    return None


def starts_again(history: Floats, lists: Floats, bound: float) -> bool:
    """Whether lists begin with the first stored steps, as after a new import of everything."""
    is_same = agree(history, lists, bound) | np.isnan(history)
    return _is_copy(np.where(np.isnan(history), np.nan, lists), is_same, bound)


def find_elements(row: Floats, elements: Floats, bound: float) -> Ids:
    """The places in one stored row at which these elements stand. The last may lie beyond it."""
    places = np.arange(len(row) - FEWEST_MATCHED + 1)
    if len(elements) < FEWEST_MATCHED:
        return places[:0]
    padded = np.append(row, np.full(len(elements), np.nan))
    for index, element in enumerate(elements):
        is_beyond = places + index >= len(row)
        places = places[is_beyond | agree(padded[places + index], element, bound)]
    # Elements that hardly vary would fit anywhere.
    spreads = np.fmax.accumulate(elements) - np.fmin.accumulate(elements)
    matched = np.minimum(len(row) - places, len(elements))
    return np.asarray(places[spreads[matched - 1] > 2 * bound])


def _telling_columns(new: Floats) -> Ids:
    """In each of a few parts, the column that lies furthest above the lists' lowest values.

    Equal parts alone could straddle a short repeat among many steps. So there are also parts
    where a repeat would lie: at the front, and where columns equal earlier new ones.
    """
    heights = np.nansum(new - np.fmin.reduce(new, axis=1, keepdims=True), axis=0)
    columns = np.arange(len(heights))
    count = np.clip(len(columns) // _STEPS_A_PROBE, _FEWEST_PROBES, _MOST_PROBES)
    parts = [*np.array_split(columns, min(count, len(columns))), columns[:FEWEST_REPEATED]]
    _, originals = np.unique(np.nan_to_num(new), axis=1, return_index=True)
    copies = sorted(Runs.of(np.delete(columns, originals)), key=len, reverse=True)
    parts += [columns[run] for run in copies[:_FEWEST_PROBES]]
    return np.unique([part[heights[part].argmax()] for part in parts])


def _is_copy(values: Floats, is_same: Flags, bound: float) -> bool:
    """Whether nearly all values that vary are the same. The others may be corrections."""
    low = np.fmin.reduce(values, axis=1, keepdims=True)
    high = np.fmax.reduce(values, axis=1, keepdims=True)
    is_telling = (values > low + 2 * bound) & (high > low + 4 * bound)
    return bool(is_telling.any() and min(is_same.mean(), is_same[is_telling].mean()) >= _ALIKE)
