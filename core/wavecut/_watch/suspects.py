"""Single nodes that disagree with their neighbours."""

from typing import Any, NamedTuple

import numpy as np

from wavecut._inputs import check_integer
from wavecut._kernel import Floats, Ints
from wavecut._threads import map_on_two
from wavecut._watch.inputs import Finding, checked
from wavecut._watch.peers import Peers
from wavecut._watch.series import mean, median, moving_mean, spread, straight

_WIDTHS = (8, 16, 28, 48, 96, 192)
_LEAST_SCORE = 3
_SHORTEST_STUCK = 8
_FITS = 4
_CELLS_AT_ONCE = 100_000
_MOST_UNREST = 6
# Misses of less than this share of a node's own deviation matter little, however rare.
_LEAST_SPREAD = 0.05
# A lead is measured against the node's fourth strongest, and counts fully from this length on.
_RECURRING, _LONG_ENOUGH = 4, 48
_FOR_SURGES, _FOR_RECURRENCE, _ALWAYS_USUAL = 0.3, 0.4, {"shifted": 0.3, "wild": 1}


class _Lead(NamedTuple):
    score: float
    node: int
    start: int
    stop: int
    fault: str

    def adjoins(self, other: "_Lead") -> bool:
        apart = max(self.start, other.start) - min(self.stop, other.stop)
        return self.node == other.node and apart <= _WIDTHS[0]


def suspects(adjacency: Any, values: Any, limit: int = 10) -> list[Finding]:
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
        >>> [found] = suspects(eye_array(6, k=1), waves)
        >>> found.fault, int(found.nodes[0]), int(found.steps[0]), len(found.steps)
        ('shifted', 3, 200, 40)
    """
    links, values = checked(adjacency, values)
    limit, found = check_integer(limit, "limit", 0), list[Finding]()
    if values.shape[1] < 2 * _WIDTHS[0]:
        return found
    inquiry, leads = _Inquiry(links, values), list[_Lead]()
    while len(leads) < limit and (lead := inquiry.strongest()).score >= _LEAST_SCORE:
        inquiry.set_aside(lead)
        # One fault can show in pieces, such as a drift's weak beginning after its end.
        for other in [own for own in leads if own.adjoins(lead)]:
            leads.remove(other)
            lead = max(lead, other)._replace(
                start=min(lead.start, other.start), stop=max(lead.stop, other.stop)
            )
        leads.append(lead)
    for score, node, start, stop, fault in sorted(leads, reverse=True):
        if len(steps := start + np.flatnonzero(~np.isnan(values[node, start:stop]))):
            found.append(Finding("suspect", score, np.full(len(steps), node), steps, fault))
    return found


class _Inquiry:
    """Each node's series in its own deviations, what its peers miss, and its strongest lead."""

    def __init__(self, links: Any, values: Floats):
        centres = median(values)[:, None]
        scales = np.sqrt(mean((values - centres) ** 2))[:, None]
        self.targets = targets = (values - centres) / np.where(scales > 0, scales, 1)
        self._series = series = np.nan_to_num(straight(targets))
        peers, trust = Peers.choose(links, series, 12), ~np.isnan(targets) * 1.0
        for _ in range(_FITS):
            peers = peers.fitted(series, np.nan_to_num(targets), trust)
            misses = targets - peers.predict(series)
            # A fault must teach the regression nothing.
            sizes = np.maximum(np.abs(np.nan_to_num(misses)), 2 * np.abs(moving_mean(misses, 16)))
            trust = ~np.isnan(targets) / (1 + (sizes / spread(misses) / 3) ** 2)
        self._peers, self._weights = peers, peers.matrix(len(values))
        self._misses, self._spreads = misses, np.maximum(spread(misses), _LEAST_SPREAD)
        # Misses are larger where the peers are far from their usual values.
        far = np.abs(peers.predict(series))
        far /= np.maximum(far.mean(axis=1, keepdims=True), 1e-9)
        calm, wild = (spread(np.where(own, misses, np.nan)) for own in (far < 1, far > 1.5))
        growth = (np.where(np.isfinite(wild), wild, 0) / calm - 1).clip(0, 5) / 2
        self._spreads = self._spreads * (1 + growth * far) / (1 + growth)
        blocks = np.array_split(np.arange(len(values)), 1 + values.size // _CELLS_AT_ONCE)
        self._leads = [lead for own in map_on_two(self._leads_of, blocks) for lead in own]

    def strongest(self) -> _Lead:
        lead = max(self._leads)
        if lead.fault == "stuck":
            return lead
        return _outlined(lead, self._signs(np.array([lead.node]))[lead.fault][0])

    def set_aside(self, lead: _Lead) -> None:
        node, own, levels = lead.node, slice(lead.start, lead.stop), self._peers.levels[:, None]
        self._series[node, own] = (self._weights[[node]] @ self._series[:, own])[0] + levels[node]
        self.targets[node, own] = np.nan
        leans_on_it = ((self._peers.rows == node) & self._peers.is_used).any(axis=1)
        nodes = np.union1d(np.flatnonzero(leans_on_it), [node])
        predicted = self._weights[nodes] @ self._series[:, own] + levels[nodes]
        self._misses[nodes, own] = self.targets[nodes, own] - predicted
        for each in self._leads_of(nodes):
            self._leads[each.node] = each

    def _signs(self, nodes: Ints) -> dict[str, Floats]:
        """What each kind of fault makes large."""
        misses = self._misses[nodes] / self._spreads[nodes]
        own = np.abs(np.diff(self.targets[nodes], prepend=np.nan)) / self._spreads[nodes]
        return {"shifted": misses, "wild": np.minimum(np.abs(np.diff(misses, prepend=np.nan)), own)}

    def _unrest(self, nodes: Ints) -> Floats:
        """How much the peers miss too, apart from what these nodes make them miss."""
        peers, own = self._peers, np.nan_to_num(self._misses[nodes])
        total = np.zeros(own.shape)
        for rows, is_used in zip(peers.rows[nodes].T, peers.is_used[nodes].T, strict=True):
            back = (peers.weights[rows] * (peers.rows[rows] == nodes[:, None])).sum(
                1, keepdims=True
            )
            theirs = np.abs(self._misses[rows] + back * own) / self._spreads[rows]
            total += is_used[:, None] * np.fmin(np.where(np.isnan(theirs), 1, theirs), _MOST_UNREST)
        return total + 1e-9

    def _leads_of(self, nodes: Ints) -> list[_Lead]:
        signs, unrest = self._signs(nodes), self._unrest(nodes)
        misses, leads = signs["shifted"], [self._stuck(node) for node in nodes.tolist()]
        for width in (own for own in _WIDTHS if 3 * own <= misses.shape[1] or own == _WIDTHS[0]):
            some, around = np.s_[:, :: width // 4], moving_mean(unrest, width)
            around = np.maximum(around / median(around[some])[:, None], 1)
            # A fault is steady or grows steadily, while a local event surges and ebbs.
            ups = moving_mean(np.abs(misses - moving_mean(misses, max(width // 4, 4))), width)
            level = moving_mean(misses, width) / (1 + _FOR_SURGES * ups) / around
            roughness = moving_mean(signs["wild"], width) / around
            stretches = np.arange(0, misses.shape[1], max(width, misses.shape[1] // 16))
            for fault, strength in (("shifted", level), ("shifted", -level), ("wild", roughness)):
                # What a node does again and again is no fault.
                peaks = np.maximum.reduceat(strength, stretches, axis=1)
                again = np.sort(peaks)[:, -min(_RECURRING, peaks.shape[1])].clip(0)
                usual = _FOR_RECURRENCE * again + _ALWAYS_USUAL[fault]
                scores = strength.max(axis=1) / usual * min(width / _LONG_ENOUGH, 1) ** 0.4
                starts = strength.argmax(axis=1) - width // 2
                for row in np.flatnonzero((scores >= _LEAST_SCORE) & self._peers.is_used[nodes, 0]):
                    ends = max(int(starts[row]), 0), int(starts[row]) + width
                    leads[row] = max(
                        leads[row], _Lead(float(scores[row]), int(nodes[row]), *ends, fault)
                    )
        return leads

    def _stuck(self, node: int) -> _Lead:
        """A flat run counts if the peers move meanwhile, and this node is seldom flat."""
        own, best = self.targets[node], _Lead(0, node, 0, 0, "stuck")
        edges = np.diff(np.diff(own) == 0, prepend=False, append=False)
        starts, stops = np.flatnonzero(edges).reshape(-1, 2).T
        lengths = stops - starts + 1
        usual = 2 + np.sort(lengths)[-3:][0] * (len(lengths) > 2) if len(lengths) else 2
        for start, length in zip(starts.tolist(), lengths.tolist(), strict=True):
            if length >= _SHORTEST_STUCK:
                moved = (
                    np.ptp(self._misses[node, start : start + length]) / self._spreads[node, start]
                )
                # Counts and powers rest at their least value, and that is no fault.
                moved *= own[start] > np.nanmin(own)
                rarity = (1 - (lengths.sum() - length) / len(own)) ** 3
                score = 2 * rarity * min(length, _WIDTHS[-2]) / usual * min(moved / 1.5, 1)
                best = max(best, _Lead(score, node, start, start + length, "stuck"))
        return best


def _outlined(lead: _Lead, misses: Floats) -> _Lead:
    """Move a lead's ends to where its misses are at least half as large as within it."""
    width, sign = lead.stop - lead.start, np.sign(np.nansum(misses[lead.start : lead.stop]))
    level = np.nansum(sign * misses[lead.start : lead.stop]) / width
    sums = np.concatenate(
        [[0], np.cumsum(np.nan_to_num(sign * misses - level / 2, nan=-level / 20))]
    )
    middle = min(lead.start + width // 2, len(misses) - 1)
    start, stop = int(sums[: middle + 1].argmin()), middle + 1 + int(sums[middle + 1 :].argmax())
    first, last = (
        (float(mean(sign * own[None])[0]) for own in np.array_split(misses[start:stop], 2))
        if stop - start > 1
        else (1, 1)
    )
    is_drifting = lead.fault == "shifted" and last > 1.5 * first
    return lead._replace(start=start, stop=stop, fault="drifting" if is_drifting else lead.fault)
