"""From what a schedule has asked of the events to their hazards: the cumulative exposure model."""

from __future__ import annotations

import numpy as np

from ..model.distributions import Fixed, Flags, Floats
from ..system.system import Spared, System
from .exposure import Exposure, product
from .lives import CERTAIN, FORMULAS, chances, hazard_of, parameters
from .standby.lives import group_life

_KINDS = {life: kind for kind, life in enumerate(FORMULAS, 1)}
_A_VOTE = 200  # the effort of one binomial tail


class Ageing:
    """Raises TooLarge where a standby group is past its budget."""

    def __init__(self, system: System) -> None:
        events = system.events
        self._stress = system.stress
        self._kind = np.array([_KINDS.get(type(life), 0) for life in system.lives])
        self._parameters = np.array([(0.0, 0.0) if isinstance(x, Spared) else parameters(x) for x in system.lives])
        self._survived = np.array([event.age for event in events], float)
        self._groups = {row: group_life(life) for row, life in enumerate(system.lives) if isinstance(life, Spared)}
        self._weighted = [row for row, event in enumerate(events) if event.weight != 1]
        self._weights = np.array([events[row].weight for row in self._weighted])[:, None]
        self._struck = np.flatnonzero(system.demands.any(axis=1))
        self._on_entering = hazard_of(system.demands[self._struck], 1 - system.demands[self._struck])
        self._many = [(row, event.copies, event.fatal) for row, event in enumerate(events) if event.copies > 1]

    @property
    def extra_cost(self) -> int:
        """Of one column, beyond that of plain lives, in the units of the effort."""
        return sum(group.cost for group in self._groups.values()) + _A_VOTE * sum(fatal > 1 for *_, fatal in self._many)

    def hazards(self, exposure: Exposure) -> Floats:
        """[event, column]: cumulative, given the Age that each has survived."""
        ages = product(self._stress, exposure.time)
        with np.errstate(all="ignore"):
            hazards = self._of_lives(ages, self._survived[:, None])
            for row, group in self._groups.items():
                hazards[row] = group.hazards(ages[row], exposure.moments)
            return self._of_events(hazards, exposure)

    def further(self, exposure: Exposure, survived: Floats, is_first: Flags) -> Floats:
        """[event, column]: over some exposure, from the ages survived. For events that are no group or vote.

        A Probability counts only in the columns that are the first of a life.
        """
        with np.errstate(all="ignore"):
            hazards = self._of_lives(product(self._stress, exposure.time), survived)
            hazards[np.ix_(self._kind == _KINDS[Fixed], ~is_first)] = 0.0
            return self._of_events(hazards, exposure)

    def _of_events(self, hazards: Floats, exposure: Exposure) -> Floats:
        if self._weighted:
            hazards[self._weighted] = np.where(self._weights > 0, hazards[self._weighted] * self._weights, 0.0)
        if len(self._struck):
            assert exposure.entries is not None
            hazards[self._struck] += product(self._on_entering, exposure.entries)
        for row, copies, fatal in self._many:
            hazards[row] = of_many(hazards[row], copies, fatal)
        return np.minimum(hazards, CERTAIN, out=hazards)

    def _of_lives(self, ages: Floats, survived: Floats) -> Floats:
        hazards = np.zeros(ages.shape)
        for kind, formula in enumerate(FORMULAS.values(), 1):
            chosen = self._kind == kind
            if chosen.any():
                rows = slice(None) if chosen.all() else chosen
                first, second = self._parameters[rows].T[:, :, None]
                hazards[rows] = formula(ages[rows], first, second, survived[rows])
        return hazards


def of_many(hazards: Floats, copies: int, fatal: int) -> Floats:
    """Of `fatal` failures among that many units, from one unit's."""
    if fatal == 1:
        return hazards * copies
    from scipy.special import betainc, betaincc

    # Each tail is taken from whichever of a unit's two chances has the digits.
    survives, fails = chances(hazards)
    few, rest = fails < 0.5, copies - fatal + 1
    return hazard_of(
        np.where(few, betainc(fatal, rest, fails), betaincc(rest, fatal, survives)),
        np.where(few, betaincc(fatal, rest, fails), betainc(rest, fatal, survives)),
    )
