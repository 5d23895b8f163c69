"""Every source of failure as a clock on the axis, and a hazard by that clock."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.distributions import Fixed, Flags, Floats, Ints
from ...system.causes import with_shocks
from ...system.maintenance import outages
from ...system.system import System, constant_rate
from ..lives import CERTAIN, FORMULAS, further_age, hazard_of, parameters
from .lines import has_instants

_COMMON = 0.2  # the chance of being failed, from which a source is left to come by itself
_SLOW, _SELDOM = 10, 1e-3  # a repair so many times the quickest, of a unit that is failed with less than this chance


class Threats:
    """An event's wear is one source, and its chances at instants are another. Units come first among the events."""

    def __init__(self, built: System) -> None:
        self.system, self.units = (system := with_shocks(built)), len(built.events)
        rates = [constant_rate(life) for life in system.lives]
        scale = np.array([event.weight * event.copies for event in system.events])
        wear = system.stress * np.array([1.0 if rate is None else rate * s for rate, s in zip(rates, scale)])[:, None]
        at_the_start = [life.probability if isinstance(life, Fixed) else 0.0 for life in system.lives]
        chances = np.column_stack([system.demands, at_the_start])[:, : (len(system.phases) + 1) * has_instants(system)]
        copies = np.array([[event.copies] for event in system.events])
        instants = np.minimum(hazard_of(chances, 1 - chances) * copies, CERTAIN)
        ages, struck = np.flatnonzero(wear.any(axis=1) & (scale > 0)), np.flatnonzero(instants.any(axis=1))
        self.event = np.concatenate([ages, struck])
        self.is_instant: Flags = np.arange(len(self.event)) >= len(ages)
        self.speeds = np.zeros((len(self.event), wear.shape[1] + instants.shape[1]))  # [source, amount]
        self.speeds[: len(ages), : wear.shape[1]], self.speeds[len(ages) :, wear.shape[1] :] = (
            wear[ages],
            instants[struck],
        )
        self.hits = np.zeros((len(self.event), self.units), bool)
        for source, event in enumerate(self.event.tolist()):
            self.hits[source, list(system.shocks.get(event, [event]))] = True
        self.is_own: Flags = self.event < self.units
        self.unit: Ints = self.hits.argmax(axis=1)  # its first

        # Those whose hazard is not simply their clock, each with an age.
        self.wearing: Ints = np.flatnonzero([rates[event] is None for event in ages])
        worn = [system.events[event] for event in self.event[self.wearing]]
        self.ages = np.array([event.age for event in worn], float)
        self._scale = scale[self.event[self.wearing]]
        self._lives = np.array([parameters(event.life) for event in worn]).reshape(-1, 2)
        self._kinds = {kind: np.array([type(event.life) is kind for event in worn], bool) for kind in FORMULAS}
        self._place = np.full(len(self.event), -1)
        self._place[self.wearing] = np.arange(len(worn))
        self.waiting = np.ones(len(self.event))
        for spares in system.spares:
            self.waiting[np.isin(self.event, spares.units) & ~self.is_instant] = spares.waiting
        self._appraise(built)

    def _appraise(self, built: System) -> None:
        """Rough figures, which steer the effort and say what is forced. Any values would give the same mean."""
        system, horizon = self.system, built.mean_missions * built.mean_length
        lasts = outages(built)
        self.outage: Floats = np.where(self.hits, lasts, 0.0).max(axis=1, initial=0.0)
        amounts = np.concatenate([system.visits * system.mean_durations, system.visits, [0.0]]) * system.mean_missions
        amounts[-1] = 1.0
        gained = self.speeds @ amounts[: self.speeds.shape[1]]
        gained[self.wearing] = self.worn(gained[None, self.wearing], self.ages[None, :])[0]
        # A unit that wears and is renewed fails about once in each life.
        self.lives = self.gains(
            self.wearing, np.ones(len(self.wearing)), np.zeros((len(self.wearing), len(self.wearing)))
        )
        spent = self.speeds[self.wearing] @ amounts[: self.speeds.shape[1]]
        gained[self.wearing] = np.minimum(gained[self.wearing], 1 + spent / np.maximum(self.lives, 1e-300))
        self.expected: Floats = np.where(
            self.is_instant, np.minimum(gained, amounts[len(system.phases) :].sum()), gained
        )
        self.horizon = horizon
        chance = self.chances(np.array([np.inf]), np.zeros(1))[0]
        switched = [unit for spares in system.spares if spares.switch for unit in spares.units]
        self.is_free: Flags = (chance >= _COMMON) & ~self.hits[:, switched].any(axis=1)
        rates = built.repair_rates[:, built.flown].max(axis=1)
        # These can cause a failure by keeping the crews from the others, too seldom to be left to chance.
        self.blocks: Flags = (rates > 0) & (rates * _SLOW <= rates.max()) & (chance @ self.hits < _SELDOM)
        self.blocks &= (rates > 0).sum() > built.crews

    def chances(self, windows: Floats, held: Floats) -> Floats:
        """[window, source]: roughly, of coming within that time and still being there, if `held` for so long."""
        share = (
            np.clip(self.outage, held[:, None], windows[:, None]) / self.horizon
            if self.horizon
            else np.ones((len(windows), 1))
        )
        once = np.where(self.is_instant, self.speeds.max(axis=1, initial=0.0), 0.0)
        return -np.expm1(-np.maximum(self.expected * share, once))

    def worn(self, gains: Floats, ages: Floats, columns: Ints | slice = slice(None)) -> Floats:
        """The hazards of those wearing sources, which lie along the last axis."""
        hazards, (first, second) = np.empty(gains.shape), self._lives[columns].T
        with np.errstate(all="ignore"):
            for kind, own in self._of_kinds(columns):
                hazards[..., own] = FORMULAS[kind](gains[..., own], first[own], second[own], ages[..., own])
            return np.minimum(hazards * self._scale[columns], CERTAIN)

    def hazards(self, sources: Ints, gains: Floats, ages: Floats) -> Floats:
        """For one source in each row of `ages`."""
        hazards, rows, columns = gains.copy(), *self._wearing_among(sources)
        hazards[rows] = self.worn(gains[rows], ages[rows, columns], columns)
        return hazards

    def gains(self, sources: Ints, hazards: Floats, ages: Floats) -> Floats:
        """The inverse of `hazards`."""
        gains, rows, columns = hazards.copy(), *self._wearing_among(sources)
        for kind, own in self._of_kinds(columns):
            row, column = rows[own], columns[own]
            first, second = self._lives[column].T
            gains[row] = further_age(kind, hazards[row] / self._scale[column], first, second, ages[row, column])
        return gains

    def _wearing_among(self, sources: Ints) -> tuple[Ints, Ints]:
        rows = np.flatnonzero(self._place[sources] >= 0)
        return rows, self._place[sources[rows]]

    def _of_kinds(self, columns: Ints | slice) -> Iterator[tuple[type, Flags | slice]]:
        for kind, flags in self._kinds.items():
            if (own := flags[columns]).any():
                yield kind, slice(None) if own.all() else own
