"""One phase in steady state: Kumari and Kumar's (2021) measures, for any structure."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...model.distributions import Fixed, Floats
from ...model.problems import ModelError
from ...system.causes import with_shocks
from ...system.system import System, constant_rate
from .chain import Chain
from .kinds import involved, lump, repairs_exponentially
from .linear import occupancy, stationary


class Measures(NamedTuple):
    """Fractions of time, except `mtsf`, a time from all up, and `visits`, call-outs in a unit of time."""

    mtsf: float
    up: float
    degraded: float
    down: float
    busy: float
    visits: float

    @property
    def availability(self) -> float:
        return min(self.up + self.degraded, 1.0)


class Steady:
    """Raises ModelError, with the reason, where the phase has no exact steady state."""

    def __init__(self, system: System, phase: int) -> None:
        system = with_shocks(replace(system, demands=0 * system.demands))
        self._system, self._phase = system, phase
        units = involved(system, [phase])
        for unit in units:
            if constant_rate(system.lives[unit]) is None or isinstance(system.lives[unit], Fixed):
                raise ModelError(f"the life of {system.events[unit].name} is not exponential")
        self._kinds = kinds = lump(system, [phase])
        self._general = any(system.repair_rates[u, phase] and not repairs_exponentially(system, u) for u in units)
        self._from_new = Chain(system, [phase], kinds, "steady")
        if self._general and (len(kinds) > 1 or system.crews > 1):
            raise ModelError("a repair time that is not exponential needs identical units and one crew")
        if self._general and not self._from_new.rules.is_plain:
            raise ModelError("a repair time that is not exponential needs units that fail independently")
        self._from_new.explore({self._from_new.as_new: 1.0})
        # In the long run, whatever is never repaired has failed.
        lost = tuple(0 if kind.repair[phase] else len(kind.units) for kind in kinds)
        for spares in system.spares:
            own = [kind for kind in kinds if kind.units[0] in spares.units]
            if not all(kind.repair[phase] for kind in own) and not all(kind.threat.failure[phase] for kind in own):
                raise ModelError(f"some units of {spares.name} are not repaired, and some do not age")
        self.never_repaired = [system.events[u].name for kind, count in zip(kinds, lost) for u in kind.units[:count]]
        self._long_run = self._from_new
        if any(lost):
            self._long_run = Chain(system, [phase], kinds, "steady")
            self._long_run.explore({self._long_run.rules.with_failed(lost): 1.0})

    @property
    def states(self) -> int:
        return len(self._from_new.states)

    def measures(self, factor: float = 1.0) -> Measures:
        """With every failure rate multiplied by `factor`."""
        chain, phase, crews = self._long_run, self._phase, self._system.crews
        up, failures = chain.up[phase], chain.failures[phase] * factor
        if self._general:
            from .regenerative import solve

            (kind,) = self._kinds
            repair = self._system.events[kind.units[0]].repair
            assert repair is not None
            mtsf, time = solve(
                len(kind.units), int(up.sum()), kind.threat.failure[phase] * factor, kind.repair[phase], repair
            )
        else:
            mtsf, time = self._mtsf(factor), _in_the_end(failures + chain.repairs[phase])
        busy = np.array([min(len(state.queue), crews) for state in chain.states])
        moves = failures.tocoo()
        whole = np.array([not any(state.failed) for state in chain.states])
        return Measures(
            mtsf if math.isfinite(mtsf) else math.inf,
            float(time[whole].sum()),
            float(time[up & ~whole].sum()),
            float(time[~up].sum()),
            float(time @ busy / crews),
            float(time[moves.row] * moves.data @ (busy[moves.col] - busy[moves.row])),
        )

    def _mtsf(self, factor: float) -> float:
        chain = self._from_new
        up = chain.up[self._phase]
        if up.all():
            return math.inf
        rates: Any = (chain.failures[self._phase] * factor + chain.repairs[self._phase])[up]
        start: Floats = np.eye(1, int(up.sum()))[0]
        return float(occupancy(rates[:, up], rates[:, ~up].sum(axis=1), start).sum())


def _in_the_end(rates: Any) -> Floats:
    """The long-run fraction of time in each state. Spares that take turns may never return to the first one."""
    count, labels = connected_components(rates, connection="strong")
    if count == 1:
        return stationary(rates)
    moves = rates.tocoo()
    closed = np.setdiff1d(labels, labels[moves.row[labels[moves.row] != labels[moves.col]]])
    if len(closed) > 1:
        raise ModelError("its long run depends on which units fail first")
    time, kept = np.zeros(len(labels)), np.flatnonzero(labels == closed[0])
    time[kept] = stationary(rates[kept][:, kept])
    return time
