"""Drawing rare schedules on purpose, with weights that undo it: importance sampling.

A reliable system's failures often come from schedules that plain sampling hardly ever draws: a very
long or very short phase, or a rare sequence. Each run here follows one of several ways of drawing,
chosen at random. Its weight is its true probability over its probability under the whole mixture
(Veach and Guibas's balance heuristic). Plain drawing is always one of the ways, which bounds the
weights. Durations are handled as their normal scores, so that one rule serves every distribution.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..model.distributions import Floats, Ints, at_score, is_random
from ..system.system import System

FURTHEST = 9.0  # normal score of a forced duration: one in 1e19
_SHIFTS = (-5.0, -2.5, 2.5, 5.0)  # of all durations together, as the length of the vector of their scores
_EXTRA_MISSIONS = 3  # of a run, that one of the ways draws as if no sequence were rare
_PLAIN = 0.35  # the share of runs with plain sequences, and of those with plain durations


class Evidence(NamedTuple):
    """What a Tilt learns from: a row for each run."""

    sequence_ways: Floats  # the probability that each way drew this run
    duration_ways: Floats
    scores: Floats  # by random phase: the total
    counts: Floats


class Drawn(NamedTuple):
    phase: Ints
    duration: Floats
    weights: Floats
    evidence: Evidence


@dataclass(frozen=True)
class Tilt:
    """How the first `missions` of each run are drawn.

    The ways for sequences: plainly; with a few missions evened out; with one mission from each
    column of `forced`. The ways for durations: plainly; with one duration of each random phase
    far down or far up its tail; with all scores moved by each row of `shifts`.
    """

    system: System
    missions: int
    phases: tuple[int, ...]  # those with random durations
    forced: Floats  # [sequence, way]
    shifts: Floats  # [way, random phase]
    sequence_shares: Floats
    duration_shares: Floats

    @classmethod
    def wide(cls, system: System) -> Tilt:
        """One that knows nothing yet, and so looks everywhere."""
        missions = math.ceil(system.target_time / system.mean_length) if system.target_time else 1
        phases = tuple(p for p in system.flown if is_random(system.phases[p].duration))
        chances = np.array(list(system.missions.values()))
        # One way for each phase that some sequence lacks, and one in which all sequences are alike.
        holds = np.array([np.isin(system.flown, sequence) for sequence in system.missions])
        forced = np.unique(holds[:, ~holds.all(axis=0)], axis=1) * chances[:, None]
        forced = np.column_stack([forced, np.ones(len(chances))])
        draws = max(missions * float(system.visits[list(phases)].sum()), 1.0)
        shifts = np.outer(_SHIFTS, np.ones(len(phases))) / math.sqrt(draws)
        return cls(
            system,
            missions,
            phases,
            forced / forced.sum(axis=0),
            shifts,
            _shares([0.2, *[0.8 / forced.shape[1]] * forced.shape[1]], len(chances) > 1),
            _shares([*[0.35 / max(len(phases), 1)] * (2 * len(phases)), *[0.3 / len(shifts)] * len(shifts)], phases),
        )

    @property
    def ways(self) -> int:
        """Of forcing one sequence or one duration."""
        return self.forced.shape[1] + 2 * len(self.phases)

    def draw(self, table: Ints, runs: int, rng: np.random.Generator) -> Drawn:
        """`table` has each sequence's phases, padded with a number past the last phase."""
        chosen, sequence_ratios = self._sequences(runs, rng)
        phase = table.take(chosen, axis=0).reshape(runs, -1)
        lengths = np.append(self.system.mean_durations, 0.0)[phase]
        duration_ratios, scores, counts = self._durations(phase, lengths, rng)
        parts = sequence_ratios * self.sequence_shares, duration_ratios * self.duration_shares
        totals = [part.sum(axis=1, keepdims=True) for part in parts]
        evidence = Evidence(parts[0] / totals[0], parts[1] / totals[1], scores, counts)
        return Drawn(phase, lengths, 1 / totals[0][:, 0] / totals[1][:, 0], evidence)

    def _sequences(self, runs: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Each mission's sequence, and for each way how many times likelier than plain drawing it makes the run."""
        chances, shape = np.array(list(self.system.missions.values())), (runs, self.missions)
        if len(chances) == 1:
            return np.zeros(shape, np.intp), np.ones((runs, len(self.sequence_shares)))
        way = rng.choice(len(self.sequence_shares), runs, p=self.sequence_shares)
        share = min(_EXTRA_MISSIONS / self.missions, 0.5)
        evened = (1 - share) * chances + share * self.forced.mean(axis=1)
        chosen = rng.choice(len(chances), shape, p=chances)
        chosen[way == 1] = rng.choice(len(chances), chosen[way == 1].shape, p=evened)
        for number, forced in enumerate(self.forced.T, 2):
            rows = np.flatnonzero(way == number)
            chosen[rows, rng.integers(self.missions, size=len(rows))] = rng.choice(len(chances), len(rows), p=forced)
        ratios = [np.ones(runs), _bounded_exp(np.log(evened / chances)[chosen].sum(axis=1))]
        ratios += [(forced / chances)[chosen].mean(axis=1) for forced in self.forced.T]
        return chosen, np.column_stack(ratios)

    def _durations(self, phase: Ints, lengths: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """Fills in `lengths` where they are random. Gives each way's ratio, and the scores' totals and counts."""
        runs, first_shift = len(phase), 1 + 2 * len(self.phases)
        way = rng.choice(len(self.duration_shares), runs, p=self.duration_shares)
        ratios = np.ones((runs, len(self.duration_shares)))
        totals, counts = np.zeros((2, runs, len(self.phases)))
        for place, number in enumerate(self.phases):
            rows, slots = np.nonzero(phase == number)
            count = np.bincount(rows, minlength=runs)
            shift = np.append(np.zeros(first_shift), self.shifts[:, place])
            scores = rng.standard_normal(len(rows)) + shift[way[rows]]
            sides = (1 + 2 * place, -1.0), (2 + 2 * place, 1.0)
            for column, sign in sides:
                forced = np.flatnonzero((way == column) & (count > 0))
                picks = (np.cumsum(count) - count)[forced] + rng.integers(count[forced])
                scores[picks] = sign * rng.uniform(0, FURTHEST, len(forced))
            density = math.sqrt(2 * math.pi) / FURTHEST * _bounded_exp(scores**2 / 2) * (np.abs(scores) < FURTHEST)
            for column, sign in sides:
                total = np.bincount(rows, density * (sign * scores > 0), runs)
                np.divide(total, count, out=ratios[:, column], where=count > 0)
            totals[:, place], counts[:, place] = np.bincount(rows, scores, runs), count
            lengths[rows, slots] = at_score(self.system.phases[number].duration, scores)
        ratios[:, first_shift:] = _bounded_exp(totals @ self.shifts.T - counts @ (self.shifts**2).T / 2)
        return ratios, totals, counts

    def toward(self, evidence: Evidence, importance: Floats, wide: Tilt) -> Tilt:
        """Nearer to drawing runs in proportion to `importance`, which adds up to 1. Half of it stays `wide`."""
        sequences = (importance @ evidence.sequence_ways)[1:]
        sequence_shares = _shares(_unit(sequences) + _unit(wide.sequence_shares[1:]), wide.sequence_shares[1:].any())
        if not self.phases:
            return replace(self, sequence_shares=sequence_shares)
        # The cross-entropy step: each phase's scores move to their mean over the runs that matter.
        shift = importance @ evidence.scores / np.maximum(importance @ evidence.counts, 1e-12)
        known = len(wide.duration_shares)
        learned = _unit((importance @ evidence.duration_ways)[1:known])
        shares = [*(0.25 * learned + 0.35 * _unit(wide.duration_shares[1:])), 0.4]
        return replace(
            self,
            shifts=np.vstack([wide.shifts, shift]),
            sequence_shares=sequence_shares,
            duration_shares=_shares(shares, True),
        )


def _unit(values: Floats) -> Floats:
    return values / (values.sum() or 1.0)


def _shares(others: list[float] | Floats, varies: object) -> Floats:
    """Plain drawing's share, then the others'. Where nothing varies, all drawing is plain."""
    rest = _unit(np.array(others)) * (1 - _PLAIN) * bool(varies)
    return np.append(1 - rest.sum(), rest)


def _bounded_exp(logarithms: Floats) -> Floats:
    """A run that is 1e150 times likelier than it should be has no weight to speak of, and this cannot overflow."""
    return np.exp(np.minimum(logarithms, 345.0))
