"""The engines of the rare-event simulation."""

from __future__ import annotations

from ...solve.result import Estimate, Progress, Result
from ...system.system import System
from ..findings import Point, Share, SubsystemRisk
from .base import Engine, Obstacle, PassedOver
from .diagrams import Diagrams, WithoutDiagrams
from .restored import Restored
from .simulated import rare_sequences
from .states import WithSpares

_ENOUGH_FAILURES = 1600  # plain runs that give so many are within 5 %
_SOME_FAILURES = 400  # within 10 %, and they give the curve as well
_PLAIN_CELLS = 300_000_000  # runs x events x sources: some seconds of plain simulation


def _failures_needed(system: System, usually: int) -> float:
    """For plain runs to do instead. A count's relative half-width is about 2 over its root."""
    return max((2 / system.precision) ** 2, usually) if system.precision else usually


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
        from ...solve.rare.estimate import aim_of, estimate
        from ...solve.rare.stages import Sampler

        system, aim = self.system, aim_of(self.system)
        sampler = Sampler(system, aim.budget)
        is_common = sampler.trial() * system.runs >= _failures_needed(system, _ENOUGH_FAILURES)
        if self.is_optional and is_common and sampler.plain_cells * system.runs <= _PLAIN_CELLS:
            raise PassedOver
        self.failures = sampler.sample(aim.error, aim.fewest, progress, aim.most)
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
    def headline(self, progress: Progress, detail: bool) -> Estimate:
        if self.is_optional:  # it is asked for by name, so it gives way only if no diagram can guide it
            self._solver.at_target()
            self.is_optional = False
        return super().headline(progress, detail)


class Thinned(WithoutDiagrams):
    method, words, is_sampled = "rare", "rare-event simulation, by splitting", True

    def solve(self, progress: Progress, detail: bool) -> Estimate:
        from ...solve.rare.estimate import aim_of, thinned_estimate
        from ...solve.rare.thinning import Thinning

        system = self.independent
        thinning = Thinning(system)
        powers, rough = thinning.plan()
        if self.is_optional and rough * system.runs >= _failures_needed(system, _SOME_FAILURES):
            raise PassedOver
        found = thinning.batches(powers or [1.0], aim_of(system), progress)
        self.spent = int(thinning.spent)
        return thinned_estimate(system, *found)


class ForcedWithRepair(_Forcing, Restored):
    pass


class ForcedOfSpares(_Forcing, WithSpares):
    pass
