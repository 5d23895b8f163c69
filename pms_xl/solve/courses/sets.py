"""Inspection and replacement for any life, exactly: the chance of every set of failed units, from check to check."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model import limits
from ...model.distributions import Flags, Floats
from ...model.problems import TooLarge
from ...system.system import System
from ..effort import Effort
from ..lives import chances
from ..timetable import Moments
from .base import Walked
from .repeater import Batch
from .units import Steps, Units

_FACTOR = 4  # blocks whose changes are one matrix. A step's whole matrix is the Kronecker product of these
_STEPS_AT_ONCE, _HELD_VALUES = 500, 1 << 20
_CARRIED_VALUES = 1 << 17
_A_BATCH = 600_000  # the effort of listing some steps, however few
_CALL = 2300  # the effort of one small product


class Sets(Walked):
    """For a part with no `why_dependent`. A state's bits, from the highest, say which blocks have failed."""

    def __init__(self, system: System, effort: Effort) -> None:
        super().__init__(system, effort)
        self.units = Units(system, self.timetable)
        count = len(self.units.blocks.events)
        if count > limits.MAINTAINED_UNITS or len(system.phases) << count > _CARRIED_VALUES << 7:
            raise TooLarge(
                f"Under maintenance, the exact method takes at most {limits.MAINTAINED_UNITS} units in one "
                f"independent part, and this model has {count:,}.",
                "Use the method bounded or rare.",
            )
        self.states = 1 << count
        self.batch = Batch(_CARRIED_VALUES // self.states, max(_CALL // 2 // self.states, 1))
        self.start = np.eye(1, self.states + 2)[0]
        self._factors = np.array_split(np.arange(count), -(-count // _FACTOR) or 1)
        numbers = np.arange(self.states)
        sound = np.array([numbers >> bit & 1 == 0 for bit in reversed(range(count))]).reshape(count, self.states)
        works = self.units.works(sound)
        self._up, self._down = works.astype(float), (~works).astype(float)

    @property
    def repeats(self) -> tuple[int, int] | None:
        """The first period differs: it has each Age, and each Probability."""
        period = self.timetable.period
        return (self.timetable.lead + period, period) if period else None

    @cached_property
    def wears_on(self) -> bool:
        return bool((self.units.wearing & ~self.units.renewals.any(axis=1)).any())

    def walk(self, vectors: Floats, first: int, stop: int, moments: Moments) -> tuple[Floats, Floats]:
        rows = np.atleast_2d(vectors)
        chance, tallies, readings = rows[:, : self.states], rows[:, self.states :].copy(), [np.empty((0, 3))]
        cost = (2 * len(self._factors) - 1) * (_CALL + 2 * chance.size)
        self.effort.require((stop - first - 1) * self.units.steps_a_mission * cost / len(self.system.flown))
        for steps in self.units.steps(first, stop, moments):
            self.effort.spend(_A_BATCH + len(steps.phases) * cost)
            chance, lost, sound = self._carried(chance, steps)
            failed = tallies[0].sum() + np.cumsum(lost[:, 0])[steps.asked]
            readings.append(np.column_stack([failed, 0 * failed, sound[steps.asked]]))
            tallies[:, 0] += lost.sum(axis=0)
        return np.hstack([chance, tallies]).reshape(vectors.shape), np.vstack(readings)

    def _carried(self, chance: Floats, steps: Steps) -> tuple[Floats, Floats, Floats]:
        """After the steps; and for each step, what it lost from each row and what was left of the first."""
        count, (rows, size) = len(steps.phases), chance.shape
        lost, sound = np.empty((count, rows)), np.empty(count)
        at_once = max(min(_STEPS_AT_ONCE, _HELD_VALUES // chance.size), 1)
        for start in range(0, count, at_once):
            part = slice(start, start + at_once)
            up, down = self._up[steps.phases[part]], self._down[steps.phases[part]]
            factors = [_changes(steps.hazards[blocks, part], steps.mended[blocks, part]) for blocks in self._factors]
            unjudged = np.empty((len(up), rows, size))
            if len(factors) == 1:
                # Each check is folded into the next step's matrix, so that a step is a single call.
                factors[0][1:] *= up[:-1, :, None]
                for matrix, after in zip(factors[0], unjudged):
                    chance = chance.dot(matrix, after)
                chance = chance * up[-1]
            else:
                for after, works, *matrices in zip(unjudged, up, *factors):
                    chance = chance.T
                    # Each product moves its blocks from the front to the back, so that all end as they began.
                    for matrix in matrices:
                        chance = chance.reshape(len(matrix), -1).T.dot(matrix)
                    after[...] = chance = chance.reshape(rows, size)
                    chance = chance * works
            lost[part], sound[part] = np.einsum("trs,ts->tr", unjudged, down), np.einsum("ts,ts->t", unjudged[:, 0], up)
        return chance, lost, sound


def _changes(hazards: Floats, mended: Flags) -> Floats:
    """[step, from, to] for some blocks together."""
    whole = np.ones((1, 1, hazards.shape[1]))
    for survives, fails, is_mended in zip(*chances(hazards), mended):
        own = np.array([[survives, fails], [survives * is_mended, np.where(is_mended, fails, 1.0)]])
        whole = (whole[:, None, :, None] * own[:, None, :]).reshape(2 * len(whole), 2 * len(whole), -1)
    return np.ascontiguousarray(whole.transpose(2, 0, 1))
