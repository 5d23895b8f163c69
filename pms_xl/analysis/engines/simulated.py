"""The engines that count failed runs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ...model.problems import TooLarge
from ...solve.result import Estimate, Progress, Result, silent
from ...solve.timelines import slots_per_run
from ...system.system import System
from ..findings import Point, Share, SubsystemRisk
from .base import Engine, Obstacle
from .diagrams import Diagrams, WithoutDiagrams
from .restored import Restored
from .states import WithSpares

_RARELY_DRAWN = 10
_EACH_CELL, _EACH_RESTORED = 30, 200  # nanoseconds, for an event in a phase of a run


class _Counting(Engine):
    method, words, is_sampled = "simulation", "pass/fail Monte Carlo", True

    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        return None

    def headline(self, progress: Progress, detail: bool) -> Estimate:
        from ...solve.simulation import simulate

        system = self.system
        found = simulate(system, progress, detail or system.roughly)
        runs = found.runs or system.runs
        cells = runs * len(system.events) * slots_per_run(system, system.target_time)
        self.spent = cells * (_EACH_RESTORED if system.restored else _EACH_CELL)
        return replace(found, warnings=(*found.warnings, *rare_sequences(system, runs)))

    def curve(self, result: Result) -> list[Point]:
        from ..sampled import simulated_curve

        assert self.sample and self.sample.failures
        return simulated_curve(self.system, self.sample.failures, result)

    def shares(self, result: Result) -> dict[int, Share]:
        from ..sampled import simulated_shares

        assert self.sample and self.sample.failures
        return simulated_shares(self.system, self.sample.failures, result)

    def subsystems(self, result: Result) -> list[SubsystemRisk]:
        from ...solve.simulation import simulate
        from ..subsystems import simulated

        return simulated(self.system, result, lambda variant: simulate(variant, silent, False))


class Simulation(_Counting, Diagrams):
    def subsystems(self, result: Result) -> list[SubsystemRisk]:
        with suppress(TooLarge):
            return Diagrams.subsystems(self, result)
        return super().subsystems(result)


class SimulationAlone(WithoutDiagrams, Simulation):
    pass


class SimulationWithRepair(_Counting, Restored):
    pass


class SimulationOfSpares(_Counting, WithSpares):
    pass


def rare_sequences(system: System, runs: int) -> list[str]:
    missions = runs * max(system.mean_missions, 1)
    rare = sum(share for share in system.missions.values() if share * missions < _RARELY_DRAWN)
    if len(system.missions) == 1 or not rare:
        return []
    return [
        f"Sequences that make up {rare:.2g} of missions are each drawn fewer than {_RARELY_DRAWN} times, "
        "so the estimate and its interval may miss their effect. Raise Runs."
    ]
