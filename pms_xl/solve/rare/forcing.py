"""From one stage's runs to the next's: where to force one more failure, and the weight that undoes it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...model.distributions import Floats, Ints
from .runs import Runs
from .walk import Walk

_UNGUIDED = 0.05  # the share of a source's places that ignore the guide, so that no way of failing is shut out
_AT_EDGES = 0.4  # the share of failures that are forced shortly before a change of phase


class Pool:
    """Stretches of runs, drawn as they go by. Each batch has its own places for each source.

    `quotas` has the mean number of those, and `typical` the mean of the gains, each by batch and source.
    A place ends up with a stretch in proportion to its weight, hazard and gain.
    """

    def __init__(
        self, walk: Walk, runs: Runs, gains: Floats, typical: Floats, quotas: Floats, rng: np.random.Generator
    ) -> None:
        self._walk, self._rng, self._gains, self._quotas, self._batches = walk, rng, gains, quotas, len(quotas)
        self._floors = np.where(typical > 0, _UNGUIDED * typical, 1.0)
        counts = np.floor(quotas + rng.random(quotas.shape)).astype(np.intp).T
        self._strata = np.repeat(np.arange(counts.size), counts.ravel())  # source by source, and in each by batch
        self._totals = np.zeros(counts.size)
        self._held = runs.take(np.zeros(len(self._strata), np.intp))
        self._stops, self._hazards = np.zeros((2, len(self._strata)))

    def offer(self, runs: Runs, stops: Floats, hazards: Floats) -> None:
        """The runs must be in the order of their batches."""
        if not len(runs):
            return
        scores = self._gains[runs.hint] + self._floors[runs.batch]
        scores *= hazards
        scores = np.ascontiguousarray(scores.T) * (runs.weight * runs.boost)
        present, firsts, sizes = np.unique(runs.batch, return_index=True, return_counts=True)
        sums = np.zeros((len(scores), self._batches))
        sums[:, present] = np.add.reduceat(scores, firsts, axis=1)
        self._totals += sums.ravel()
        taken = np.flatnonzero(
            self._rng.random(len(self._strata)) * self._totals[self._strata] < sums.flat[self._strata]
        )
        # Scaled to add up to 1 in each stratum, the scores of all can be searched at once.
        scores /= np.repeat(np.where(sums > 0, sums, 1.0)[:, present], sizes, axis=1)
        before = np.cumsum(sums.ravel() > 0) - 1
        draws = before[self._strata[taken]] + self._rng.uniform(1e-9, 1 - 1e-9, len(taken))
        source, row = np.divmod(np.searchsorted(np.cumsum(scores), draws), len(runs))
        self._held.put(taken, runs.take(row))
        self._stops[taken], self._hazards[taken] = stops[row], hazards[row, source]

    @property
    def _sources(self) -> Ints:
        return self._strata // self._batches

    def _weights(self) -> Floats:
        """Each place's share of its source's expected failures."""
        cells = self._strata % self._batches, self._sources
        appeal = (self._gains[self._held.hint, self._sources] + self._floors[cells]) * self._held.boost
        return self._totals[self._strata] / appeal / self._quotas[cells]

    def worth(self) -> Floats:
        """For each batch, roughly what the next stages will score."""
        values = self._weights() * self._gains[self._held.hint, self._sources]
        return np.bincount(self._strata % self._batches, values, self._batches).astype(float)

    def forced(self, kept: Floats) -> Runs:
        """The next stage, with that share of each batch's places."""
        walk, kept = self._walk, kept[self._strata % self._batches]
        chosen = np.flatnonzero((self._hazards > 0) & (self._rng.random(len(kept)) < kept))
        chosen = chosen[np.argsort(self._strata[chosen] % self._batches, kind="stable")]
        runs, sources, stops = self._held.take(chosen), self._sources[chosen], self._stops[chosen]
        hazards, oftener = self._when(runs, sources, stops, self._hazards[chosen])
        places = walk.where(runs, np.arange(len(runs)), sources, hazards, stops)
        # Rounding may put it past the stop.
        places = np.where(places < np.inf, places, np.maximum(np.nextafter(stops, 0), runs.place))
        runs.weight = (self._weights() / kept)[chosen] / oftener
        runs.boost *= oftener
        valid = oftener < np.inf
        runs, sources = runs.take(valid), sources[valid]
        walk.move(runs, places[valid])
        walk.workshop.draw_anew(runs)
        walk.fail(runs, np.arange(len(runs)), sources, np.full(len(runs), runs.forced.shape[1]))
        runs.forced = np.column_stack([runs.forced, sources])
        return runs.take((runs.cause == runs.forced.shape[1] - 1).any(axis=1))

    def _when(self, runs: Runs, sources: Ints, stops: Floats, totals: Floats) -> tuple[Floats, Floats]:
        """The hazard at which each fails, and how many times likelier than by nature that draw was.

        A short phase may need what is under repair as it begins. So some draws pick a phase of the stretch
        evenly, and a distance from its end whose median is the length of an outage.
        """
        walk, threats, rng, rows = self._walk, self._walk.threats, self._rng, np.arange(len(runs))
        hazards, system = totals * rng.random(len(runs)), threats.system
        if len(system.flown) == 1 and not threats.is_instant.any():
            return hazards, np.ones(len(runs))
        first, last = runs.place // 2, np.ceil(stops / 2) - 1
        speeds, origins = walk.speeds(runs, rows, sources), walk.lines.amounts(runs.place)
        at_edge = (rng.random(len(runs)) < _AT_EDGES) & ~threats.is_instant[sources]
        cells = np.where(at_edge, first + np.floor(rng.random(len(runs)) * (last - first + 1)), 0.0)
        cells[~at_edge] = np.minimum(walk.where(runs, rows, sources, hazards, stops), 2 * last + 1)[~at_edge] // 2
        edges = [walk.lines.amounts(np.clip(2 * cells + side, runs.place, stops)) - origins for side in (0, 2)]
        low, high = (threats.hazards(sources, np.einsum("ij,ij->i", e, speeds).clip(0), runs.age) for e in edges)
        length = (edges[1] - edges[0])[:, : walk.lines.phases].sum(axis=1)
        with np.errstate(all="ignore"):
            near = (high - low) * np.clip(threats.outage[sources] / length, 1e-9, 1e3)
            inside = (high - low) / (high - low + near)
            level = inside * rng.random(len(runs))
            hazards = np.where(at_edge, high - near * level / (1 - level), hazards)
            apart = np.maximum(high - hazards, 0.0) + near
            density = near / apart / apart / inside / (last - first + 1)
        oftener = np.where(threats.is_instant[sources], 1.0, 1 - _AT_EDGES + _AT_EDGES * totals * density)
        # A phase in which the source does not age gives no run.
        oftener = np.where(np.isnan(oftener), np.where(at_edge, np.inf, 1 - _AT_EDGES), oftener)
        return np.nan_to_num(hazards).clip(0), oftener


def typical_gains(runs: Runs, gains: Floats, batches: int) -> Floats:
    """[batch, source]"""
    weights = sparse.csr_array((runs.weight * runs.boost, (runs.batch, runs.hint)), (batches, len(gains)))
    return weights @ gains / np.maximum(weights.sum(axis=1), 1e-300)[:, None]
