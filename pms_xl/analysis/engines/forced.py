"""The engines of the rare-event simulation."""

from __future__ import annotations

from ...solve.result import Estimate, Progress, Result
from ...system.system import System
from ..findings import Point, Share, SubsystemRisk
from .base import Engine, Obstacle, PassedOver
from .diagrams import Diagrams
from .restored import Restored
from .simulated import rare_sequences
from .states import WithSpares

_ENOUGH_FAILURES = 1600  # plain runs that give so many are within 5 %
_ROUGHER = 4  # times the usual error, where that will do
_PLAIN_CELLS = 300_000_000  # runs x events x sources: some seconds of plain simulation


class _Forcing(Engine):
    method, words, is_sampled = "rare", "rare-event simulation", True

    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        if not system.coherent:
            return Obstacle("The rare method forces cut sets, which do not describe not and xor gates. Use exact.")
        if vote := next((event for event in system.events if event.fatal > 1), None):
            return Obstacle(f"The rare method cannot force the failures of {vote.name}. Use exact or simulation.")
        return None

    def headline(self, progress: Progress, detail: bool) -> Estimate:
        from ...solve.rare.estimate import BUDGET, RELATIVE_ERROR, estimate
        from ...solve.rare.stages import Sampler

        system, looser = self.system, _ROUGHER if self.system.roughly else 1
        sampler = Sampler(system, BUDGET // looser**2)
        is_common = sampler.trial() * system.runs >= _ENOUGH_FAILURES
        if self.is_optional and is_common and sampler.plain_cells * system.runs <= _PLAIN_CELLS:
            raise PassedOver
        self.failures = sampler.sample(RELATIVE_ERROR * looser, system.runs // looser**2, progress)
        self.spent = sampler.spent
        schedules = self.failures.schedules
        return estimate(system, self.failures, rare_sequences(system, schedules) if schedules else ())

    def curve(self, result: Result) -> list[Point]:
        from ..restored.forced import curve

        return curve(self.system, self.failures, result)

    def shares(self, result: Result) -> dict[int, Share]:
        from ..restored.forced import shares

        return shares(self.system, self.failures, result)

    def subsystems(self, result: Result) -> list[SubsystemRisk]:
        from ..restored.forced import subsystems

        return subsystems(self.system, result)


class Forced(_Forcing, Diagrams):
    pass


class ForcedWithRepair(_Forcing, Restored):
    pass


class ForcedOfSpares(_Forcing, WithSpares):
    pass
