"""Single nodes that disagree with their neighbours."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wavecut._anomalies.inputs import Finding, check_series
from wavecut._anomalies.peers import Peers
from wavecut._anomalies.series import interpolate_gaps, mean, median, moving_mean, spread
from wavecut._foreign_types import GraphLike, ValuesLike
from wavecut._inputs import check_integer
from wavecut._kernel import Floats, Ints
from wavecut._threads import map_on_two

_WIDTHS = (8, 16, 28, 48, 96, 192)
_LEAST_SCORE = 3
_SHORTEST_STUCK = 8
_FITS = 4
_CELLS_AT_ONCE = 100_000
# A peer's miss counts as at most this many deviations.
_LARGEST_PEER_MISS = 6
# Misses of less than this share of a node's own deviation matter little, however rare.
_LEAST_SPREAD = 0.05
# A stretch is measured against the node's fourth strongest, and counts fully from this length on.
_RECURRING = 4
_LONG_ENOUGH = 48
# How much a score is lowered by unsteady misses, by that fourth strongest stretch, and in any case.
_SURGE_DISCOUNT = 0.3
_RECURRENCE_DISCOUNT = 0.4
_BASE_DISCOUNT = {"shifted": 0.3, "wild": 1}


class _Candidate(NamedTuple):
    """A stretch of one node's steps that may be faulty. Candidates sort by score."""

    score: float
    node: int
    start: int
    stop: int
    fault: str

    def adjoins(self, other: "_Candidate") -> bool:
        apart = max(self.start, other.start) - min(self.stop, other.stop)
        return self.node == other.node and apart <= _WIDTHS[0]


def suspects(adjacency: GraphLike, values: ValuesLike, limit: int = 10) -> list[Finding]:
    """Find nodes that are stuck, shifted, drifting or wild for a while, the strongest first.

    Each node is predicted from the nearby nodes that are most like it. A stretch counts if the
    prediction misses by far more than it usually does there. Once a node is blamed, its values
    are set aside, so that they no longer speak against its neighbours.

    Args:
        adjacency: The graph, as for `wavecut.fit`.
        values: `(n, steps)` numbers, NaN where missing.
        limit: The most findings.

    Example:
        >>> from scipy.sparse import eye_array
        >>> noise = np.random.default_rng(0).normal(0, 0.1, (6, 500))
        >>> waves = np.sin(np.arange(500) / 9) + noise
        >>> waves[3, 200:240] += 2
        >>> [suspect] = suspects(eye_array(6, k=1), waves)
        >>> suspect.fault, int(suspect.nodes[0]), int(suspect.steps[0]), len(suspect.steps)
        ('shifted', 3, 200, 40)
    """
    links, values = check_series(adjacency, values)
    limit = check_integer(limit, "limit", 0)
    if values.shape[1] < 2 * _WIDTHS[0]:
        return []
    search = _FaultSearch(links, values)
    candidates: list[_Candidate] = []
    while len(candidates) < limit and (candidate := search.strongest()).score >= _LEAST_SCORE:
        search.set_aside(candidate)
        # One fault can show in pieces, such as a drift's weak beginning after its end.
        for other in [earlier for earlier in candidates if earlier.adjoins(candidate)]:
            candidates.remove(other)
            candidate = max(candidate, other)._replace(
                start=min(candidate.start, other.start), stop=max(candidate.stop, other.stop)
            )
        candidates.append(candidate)
    findings = []
    for score, node, start, stop, fault in sorted(candidates, reverse=True):
        if len(steps := start + np.flatnonzero(~np.isnan(values[node, start:stop]))):
            findings.append(Finding("suspect", score, np.full(len(steps), node), steps, fault))
    return findings


class _FaultSearch:
    """Each node's series in its own deviations, what its peers miss, and its best candidate."""

    def __init__(self, links: sparse.csr_array, values: Floats):
        centres = median(values)[:, None]
        scales = np.sqrt(mean((values - centres) ** 2))[:, None]
        self.targets = targets = (values - centres) / np.where(scales > 0, scales, 1)
        self._series = series = np.nan_to_num(interpolate_gaps(targets))
        peers = Peers.choose(links, series, 12)
        step_weights = (~np.isnan(targets)).astype(np.float64)
        for _ in range(_FITS):
            peers = peers.fitted(series, np.nan_to_num(targets), step_weights)
            misses = targets - peers.predict(series)
            # Steps with large misses get little weight, so that a fault does not distort the fit.
            sizes = np.maximum(np.abs(np.nan_to_num(misses)), 2 * np.abs(moving_mean(misses, 16)))
            step_weights = ~np.isnan(targets) / (1 + (sizes / spread(misses) / 3) ** 2)
        self._peers = peers
        self._weights = peers.matrix(len(values))
        self._misses = misses
        self._spreads = np.maximum(spread(misses), _LEAST_SPREAD)
        # Misses are larger where the peers are far from their usual values.
        far = np.abs(peers.predict(series))
        far /= np.maximum(far.mean(axis=1, keepdims=True), 1e-9)
        when_near = spread(np.where(far < 1, misses, np.nan))
        when_far = spread(np.where(far > 1.5, misses, np.nan))
        growth = (np.where(np.isfinite(when_far), when_far, 0) / when_near - 1).clip(0, 5) / 2
        self._spreads = self._spreads * (1 + growth * far) / (1 + growth)
        blocks = np.array_split(np.arange(len(values)), 1 + values.size // _CELLS_AT_ONCE)
        self._candidates = [
            candidate for block in map_on_two(self._candidates_of, blocks) for candidate in block
        ]

    def strongest(self) -> _Candidate:
        candidate = max(self._candidates)
        if candidate.fault == "stuck":
            return candidate
        return _with_fitted_ends(
            candidate, self._symptoms(np.array([candidate.node]))[candidate.fault][0]
        )

    def set_aside(self, candidate: _Candidate) -> None:
        """Replace a stretch by its prediction, and score again the nodes that rely on it."""
        node = candidate.node
        steps = slice(candidate.start, candidate.stop)
        levels = self._peers.levels[:, None]
        self._series[node, steps] = (self._weights[[node]] @ self._series[:, steps])[0] + levels[
            node
        ]
        self.targets[node, steps] = np.nan
        relies_on_it = ((self._peers.rows == node) & self._peers.is_used).any(axis=1)
        nodes = np.union1d(np.flatnonzero(relies_on_it), [node])
        predicted = self._weights[nodes] @ self._series[:, steps] + levels[nodes]
        self._misses[nodes, steps] = self.targets[nodes, steps] - predicted
        for updated in self._candidates_of(nodes):
            self._candidates[updated.node] = updated

    def _symptoms(self, nodes: Ints) -> dict[str, Floats]:
        """For each kind of fault, a series that is large where a node has it."""
        misses = self._misses[nodes] / self._spreads[nodes]
        jumps = np.abs(np.diff(self.targets[nodes], prepend=np.nan)) / self._spreads[nodes]
        return {
            "shifted": misses,
            "wild": np.minimum(np.abs(np.diff(misses, prepend=np.nan)), jumps),
        }

    def _peer_errors(self, nodes: Ints) -> Floats:
        """How much the peers miss too, apart from what these nodes make them miss."""
        peers = self._peers
        node_misses = np.nan_to_num(self._misses[nodes])
        total = np.zeros(node_misses.shape)
        for rows, is_used in zip(peers.rows[nodes].T, peers.is_used[nodes].T, strict=True):
            is_node = peers.rows[rows] == nodes[:, None]
            weight_of_node = (peers.weights[rows] * is_node).sum(axis=1, keepdims=True)
            misses = np.abs(self._misses[rows] + weight_of_node * node_misses) / self._spreads[rows]
            misses[np.isnan(misses)] = 1
            total += is_used[:, None] * np.fmin(misses, _LARGEST_PEER_MISS)
        return total + 1e-9

    def _candidates_of(self, nodes: Ints) -> list[_Candidate]:
        symptoms = self._symptoms(nodes)
        peer_errors = self._peer_errors(nodes)
        misses = symptoms["shifted"]
        candidates = [self._stuck(node) for node in nodes.tolist()]
        widths = [width for width in _WIDTHS if 3 * width <= misses.shape[1]] or [_WIDTHS[0]]
        for width in widths:
            sample = np.s_[:, :: width // 4]
            around = moving_mean(peer_errors, width)
            around = np.maximum(around / median(around[sample])[:, None], 1)
            # A fault is steady or grows steadily, while a local event surges and ebbs.
            surges = moving_mean(np.abs(misses - moving_mean(misses, max(width // 4, 4))), width)
            level = moving_mean(misses, width) / (1 + _SURGE_DISCOUNT * surges) / around
            roughness = moving_mean(symptoms["wild"], width) / around
            stretches = np.arange(0, misses.shape[1], max(width, misses.shape[1] // 16))
            for fault, strength in (("shifted", level), ("shifted", -level), ("wild", roughness)):
                # What a node does again and again is no fault.
                peaks = np.maximum.reduceat(strength, stretches, axis=1)
                recurring = np.sort(peaks)[:, -min(_RECURRING, peaks.shape[1])].clip(0)
                usual = _RECURRENCE_DISCOUNT * recurring + _BASE_DISCOUNT[fault]
                scores = strength.max(axis=1) / usual * min(width / _LONG_ENOUGH, 1) ** 0.4
                starts = strength.argmax(axis=1) - width // 2
                for row in np.flatnonzero((scores >= _LEAST_SCORE) & self._peers.is_used[nodes, 0]):
                    ends = max(int(starts[row]), 0), int(starts[row]) + width
                    candidates[row] = max(
                        candidates[row],
                        _Candidate(float(scores[row]), int(nodes[row]), *ends, fault),
                    )
        return candidates

    def _stuck(self, node: int) -> _Candidate:
        """A flat run counts if the peers move meanwhile, and this node is seldom flat."""
        series = self.targets[node]
        best = _Candidate(0, node, 0, 0, "stuck")
        edges = np.diff(np.diff(series) == 0, prepend=False, append=False)
        starts, stops = np.flatnonzero(edges).reshape(-1, 2).T
        lengths = stops - starts + 1
        usual = 2
        if len(lengths) > 2:
            usual += np.sort(lengths)[-3]
        for start, length in zip(starts.tolist(), lengths.tolist(), strict=True):
            if length >= _SHORTEST_STUCK:
                moved = (
                    np.ptp(self._misses[node, start : start + length]) / self._spreads[node, start]
                )
                if series[start] <= np.nanmin(series):
                    moved = 0.0  # Counts and powers rest at their least value, which is no fault.
                rarity = (1 - (lengths.sum() - length) / len(series)) ** 3
                score = 2 * rarity * min(length, _WIDTHS[-2]) / usual * min(moved / 1.5, 1)
                best = max(best, _Candidate(score, node, start, start + length, "stuck"))
        return best


def _with_fitted_ends(candidate: _Candidate, misses: Floats) -> _Candidate:
    """Move a candidate's ends to where its misses are at least half as large as within it."""
    width = candidate.stop - candidate.start
    sign = np.sign(np.nansum(misses[candidate.start : candidate.stop]))
    level = np.nansum(sign * misses[candidate.start : candidate.stop]) / width
    sums = np.concatenate(
        [[0], np.cumsum(np.nan_to_num(sign * misses - level / 2, nan=-level / 20))]
    )
    middle = min(candidate.start + width // 2, len(misses) - 1)
    start = int(sums[: middle + 1].argmin())
    stop = middle + 1 + int(sums[middle + 1 :].argmax())
    is_drifting = False
    if candidate.fault == "shifted" and stop - start > 1:
        halves = np.array_split(misses[start:stop], 2)
        first, last = (float(mean(sign * half[None])[0]) for half in halves)
        is_drifting = last > 1.5 * first
    return candidate._replace(
        start=start, stop=stop, fault="drifting" if is_drifting else candidate.fault
    )
