"""A rare-event estimate that needs no diagram, for independent events on a fixed schedule.

Every chance of having failed is raised to a power below 1, at which failure is common. The power then rises to 1 in
steps. At each, failed events are thinned out, the runs that now pass are dropped, and the others are copied to take
their places. The shares that stay multiply to an unbiased estimate. This is splitting on the creation process (Murray,
Cancela and Rubino, 2013). A power, unlike a factor, keeps the cut sets in their order of likelihood at every step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.distributions import Flags, Floats, Ints
from ...model.settings import USUAL_RUNS
from ...system.system import System
from .. import bitwise
from ..ageing import Ageing
from ..exact import hazards_at
from ..lives import chances
from ..result import Progress
from ..schedule import Cycle
from .estimate import Aim

_MOST_RUNS, _FEWEST_RUNS, _MOST_CELLS = 1 << 14, 1 << 10, 30_000_000  # of a batch; cells are runs x events
_FEWEST_BATCHES, _MOST_BATCHES = 12, 400
_TRIAL_RUNS = 1 << 10
_COMMON = 0.1  # the share of runs that fail at the first power
_KEPT = 0.2  # the least share that a step aims to keep
_LOWER, _LEAST_POWER, _LEAST_STEP = 0.8, 1e-4, 1e-4
_EACH_FAILURE, _EACH_CELL = 25, 0.5  # about the nanoseconds of a step, for each phase
_EACH_DRAW = 20_000  # nanoseconds, to choose an event's runs


class _Failed(NamedTuple):
    """The failed events of all runs, sorted by run. One is failed at a check while its `depth` passes the threshold."""

    runs: int
    run: Ints
    event: Ints
    depth: Floats  # standard exponential


class Thinning:
    def __init__(self, system: System) -> None:
        self.system, self.spent = system, 0.0
        cycle = Cycle(system)
        assert cycle.end
        checks = cycle.checks(*cycle.end)
        self._phases = [phase for phase in system.flown if checks.begun[phase, 0]]
        hazards = hazards_at(Ageing(system), checks)[:, :, 0]
        # [check, event]: -ln of the chance of having failed by then, and infinite where the phase does not ask.
        self._thresholds = np.full((len(self._phases), len(system.events)), np.inf)
        for row, phase in zip(self._thresholds, self._phases):
            members = list(system.members[phase])
            with np.errstate(divide="ignore"):
                row[members] = np.abs(np.log(chances(hazards[members, phase])[1]))
        self._lowest = self._thresholds.min(axis=0)
        self._rng = np.random.default_rng(system.seed)

    def plan(self) -> tuple[list[float], float]:
        """The powers, from trial runs, and a rough answer. There are none if no failure of events fails the system."""
        power = 1.0
        while (down := self._down(failed := self._drawn(power, _TRIAL_RUNS), power)).mean() < _COMMON:
            if power < _LEAST_POWER:
                return ([power, 1.0] if down.any() else []), 0.0
            power *= _LOWER
        powers, rough, step = [power], down.mean(), power / 4
        while power < 1 and down.any():
            failed = self._copied(failed, down, power)
            while True:
                down = self._down(thinned := self._thinned(failed, higher := min(power + step, 1.0)), higher)
                if down.mean() >= _KEPT or step < _LEAST_STEP:
                    break
                step = (higher - power) / 2
            step *= 2 if down.mean() > _KEPT**0.5 else 1
            failed, power, rough = thinned, higher, rough * down.mean()
            powers.append(power)
        return powers + [1.0] * (power < 1), float(rough)

    def batches(self, powers: list[float], aim: Aim, progress: Progress) -> tuple[Floats, int]:
        """Independent estimates, until their mean has the error aimed at or the budget is spent. And the runs."""
        size = min(_MOST_CELLS // len(self.system.events), _MOST_RUNS, aim.most / _FEWEST_BATCHES)
        size = max(int(size), _FEWEST_RUNS)
        budget, found = aim.budget * max(aim.fewest / USUAL_RUNS, 1), list[float]()
        most = min(_MOST_BATCHES, aim.most / size)
        while len(found) < _FEWEST_BATCHES or (len(found) + 1 <= most and self.spent < budget):
            found.append(self._batch(powers, size))
            progress("Rare events", int(min(self.spent, budget * len(found) / _FEWEST_BATCHES, budget)), int(budget))
            scaled = np.array(found) / (max(found) or 1.0)
            enough = len(found) >= _FEWEST_BATCHES and len(found) * size >= aim.fewest
            if enough and scaled.std() <= aim.error * scaled.mean() * (len(found) - 1) ** 0.5 and scaled.any():
                break
        return np.array(found), len(found) * size

    def _batch(self, powers: list[float], size: int) -> float:
        failed, estimate = self._drawn(powers[0], size), 1.0
        for power in powers:
            down = self._down(failed := self._thinned(failed, power), power)
            estimate *= down.mean()
            if power == 1 or not estimate:
                break
            failed = self._copied(failed, down, power)
        return float(estimate)

    def _drawn(self, power: float, runs: int) -> _Failed:
        rng, floors = self._rng, power * self._lowest
        counts = rng.binomial(runs, np.exp(-floors))
        chosen = [rng.choice(runs, count, replace=False, shuffle=False) for count in counts[counts > 0].tolist()]
        run = np.concatenate([np.empty(0, np.int64), *chosen]).astype(np.uint16)  # which NumPy sorts by radix
        event = np.repeat(np.arange(len(counts)), counts)[order := np.argsort(run, kind="stable")]
        self.spent += 2 * _EACH_FAILURE * len(event) + _EACH_DRAW * len(chosen)
        return _Failed(runs, run[order].astype(np.intp), event, floors[event] + rng.standard_exponential(len(event)))

    def _thinned(self, failed: _Failed, power: float) -> _Failed:
        kept = failed.depth >= power * self._lowest[failed.event]
        return _Failed(failed.runs, failed.run[kept], failed.event[kept], failed.depth[kept])

    def _copied(self, failed: _Failed, down: Flags, power: float) -> _Failed:
        """As many runs again: copies of those that are down, with depths drawn anew between the same thresholds."""
        rng, runs, parents = self._rng, failed.runs, np.flatnonzero(down)
        parents = np.resize(rng.permutation(parents), runs)
        counts = np.bincount(failed.run, minlength=runs)
        own = counts[parents]
        rows = np.repeat((np.cumsum(counts) - counts)[parents] - (np.cumsum(own) - own), own) + np.arange(own.sum())
        low, high = power * self._lowest[failed.event], np.full(len(failed.event), np.inf)
        for row in self._thresholds if len(self._phases) > 1 else ():
            edge = power * row[failed.event]
            is_passed = edge <= failed.depth
            low, high = (
                np.where(is_passed, np.maximum(low, edge), low),
                np.where(is_passed, high, np.minimum(high, edge)),
            )
        depth = low[rows] - np.log1p(rng.random(len(rows)) * np.expm1(low - high)[rows])
        return _Failed(runs, np.repeat(np.arange(runs), own), failed.event[rows], depth)

    def _down(self, failed: _Failed, power: float) -> Flags:
        """Whether each run fails; below a power of 1, whether it yet may."""
        every, down, count = (1 << failed.runs) - 1, 0, len(self.system.events)
        for row, phase in zip(self._thresholds, self._phases):
            nest, table = self.system.structures[phase], np.ones((count, failed.runs), bool)
            hit = failed.depth >= power * row[failed.event]
            table[failed.event[hit], failed.run[hit]] = False
            working = bitwise.packed(table)
            if nest.coherent or power == 1:
                down |= bitwise.down(nest, working, failed.runs)
            else:
                # An event that is failed now may work in the end, unless it is sure to fail.
                may = [every if threshold else bits for bits, threshold in zip(working, row.tolist())]
                down |= bitwise.may_be_down(nest, working, may, failed.runs)
            self.spent += _EACH_FAILURE * len(hit) + _EACH_CELL * failed.runs * (count + nest.gates)
        return bitwise.unpacked(down, failed.runs)
