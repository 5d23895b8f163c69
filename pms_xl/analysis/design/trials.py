"""The hazard, -ln R, of one independent part under many designs."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ...model.distributions import Fixed, Floats, Ints
from ...model.mission import Model
from ...model.names import key
from ...model.problems import ModelError
from ...solve.exact import Exact
from ...solve.lives import CERTAIN, hazard_of
from ...solve.pilot import survey
from ...solve.result import Progress, hazard_in
from ...solve.split import only
from ...solve.variants import Batch, Schedules
from ...system.build import rewritten, system_of
from ...system.standby import why_coupled
from ...system.system import System
from ..engines.choice import solve_system
from .brief import Brief

_MOST_UNITS = 600  # of one part, that are compiled apart
_SCHEDULES = 200
_EACH_ROW = 30_000  # nanoseconds, to make a model


class Part(NamedTuple):
    components: frozenset[int]  # of the model
    columns: list[int]  # of a design


class Trial(Protocol):
    is_exact: bool  # so far
    work: int  # of one design, in about nanoseconds

    def hazards(self, designs: Ints) -> Floats: ...


def trial_of(brief: Brief, part: Part, progress: Progress) -> Trial:
    rows = [brief.rows[column] for column in part.columns]
    fullest = brief.model_at(brief.most[part.columns], rows)
    if _can_strike_out(brief.model, fullest, rows):
        try:
            system = _own(system_of(fullest, set(rows)), part)
            if not system.restored and not why_coupled(system):
                return _StruckOut(rewritten(system), rows)
        except ModelError:
            pass  # smaller designs may still be solved
    return _Afresh(brief, part, rows, progress)


def fallible(system: System, rows: list[int]) -> System:
    """The logic leaves out what is perfect, which a unit is not if a design may lack it."""
    varied = {(row,) for row in rows}
    pairs = zip(system.events, system.perfect)
    return replace(
        system, events=tuple(e._replace(life=Fixed(0.0)) if p and e.components in varied else e for e, p in pairs)
    )


def _own(system: System, part: Part) -> System:
    return only(system, [row for row, event in enumerate(system.events) if event.components[0] in part.components])


def _can_strike_out(typed: Model, fullest: Model, rows: list[int]) -> bool:
    """Whether a smaller design is the fullest with some units failed from the start."""
    spares = {unit for units in typed.naming.in_groups for unit in units}
    members = {typed.component_places[key(name)] for cause in typed.common_causes for name in cause.members}
    by_name = {
        thing
        for _, part, things in typed.structured()
        for thing, count in zip(things, part.logic.counts or [0] * len(things))
        if not count
    }
    return sum(fullest.components[row].quantity for row in rows) <= _MOST_UNITS and not any(
        row in spares
        or (row in members and not typed.components[row].quantity)  # its stress would count in the common cause
        or (row in by_name and typed.components[row].need is None and fullest.components[row].quantity > 1)
        for row in rows
    )


class _StruckOut:
    """Every design on the diagrams of the fullest."""

    def __init__(self, system: System, rows: list[int]) -> None:
        self._units = [
            [place for place, event in enumerate(system.events) if event.role == "unit" and event.components == (row,)]
            for row in rows
        ]
        self._exact = Exact(system := fallible(system, rows))
        self._schedules = Schedules(
            system, _SCHEDULES, survey(system, self._exact.solve).tilt if system.random else None
        )
        self.is_exact = not system.random
        self.work = 3 * self._exact.column_cost() * len(self._schedules.weights)

    def hazards(self, designs: Ints) -> Floats:
        def alter(hazards: Floats, batch: Batch) -> None:
            for units, quantities in zip(self._units, designs[batch.variants].T):
                is_absent = np.arange(len(units))[:, None, None] >= quantities
                hazards[units] = np.where(is_absent, CERTAIN, hazards[units])

        return hazard_of(*self._schedules.solve(self._exact, len(designs), alter)[:, :, 0])


class _Afresh:
    """Each design as a model of its own."""

    def __init__(self, brief: Brief, part: Part, rows: list[int], progress: Progress) -> None:
        self._brief, self._part, self._rows, self._progress = brief, part, rows, progress
        self.is_exact, self.work = True, 0
        self._known: dict[bytes, float] = {}
        # The work grows with the units, so it is taken between the ends.
        least, most = brief.least[part.columns], brief.most[part.columns]
        self.hazards(np.maximum(np.minimum(least + 1, most), np.minimum(brief.fewest[part.columns], most))[None])

    def hazards(self, designs: Ints) -> Floats:
        first = len(self._known) + 1
        for done, design in enumerate(designs):
            self._progress(f"Designs from number {first:,}", done, len(designs))
            if design.tobytes() not in self._known:
                self._known[design.tobytes()] = self._hazard(design)
        return np.array([self._known[design.tobytes()] for design in designs])

    def _hazard(self, design: Ints) -> float:
        whole = system_of(self._brief.model_at(design, self._rows))
        result, engine = solve_system(_own(whole, self._part).one_of_many(), "auto")
        self.is_exact &= result.method == "exact"
        self.work = max(self.work, engine.work() + _EACH_ROW * len(whole.events))
        return hazard_in(result)
