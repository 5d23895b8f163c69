"""The engines for systems without repair. Whichever gives the headline, the analyses use decision diagrams."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from ...model.names import quoted
from ...model.problems import TooLarge
from ...solve.effort import Effort
from ...solve.result import Answer, Bounds, Estimate, Progress, Result
from ...solve.standby.lives import STATED_ERROR, group_life
from ...solve.timelines import slots_per_run
from ...system.system import Spared, System
from ..findings import Importance, Lifetime, Point, Share, SubsystemRisk
from .base import Engine, Obstacle, needs_fixed_schedule, require_time

if TYPE_CHECKING:
    from ...solve.exact import Exact
    from ..structure import StructureFacts
    from ..workings import Workings

# For each part of a report, in units of about 3 ns.
_EXACT_EFFORT = 3_000_000_000
_SAMPLED_EFFORT = 400_000_000
_COMPILING = 5  # times the first, that a fixed schedule may spend besides on a diagram for each phase
_LARGER = 1.3  # that the diagrams of other orders may be than the headline's
_ROUGH_RUNS = 500
_EACH_SLOT, _CHAIN, _QUADRATURE = 200, 2_000_000, 30_000_000  # nanoseconds; the last two for a standby group


class Diagrams(Engine):
    method, words = "exact", "decision diagrams; no sampling"

    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        return Obstacle(needs_fixed_schedule(cls.method, system, "hybrid or simulation")) if system.random else None

    @cached_property
    def _solver(self) -> Exact:
        from ...solve.exact import Exact

        return Exact(self.independent)

    def exact(self) -> Exact:
        """One solver serves all parts, so that a diagram compiled for one is used by the next."""
        solver = self._solver
        if self.system.random:
            solver.effort = Effort(_SAMPLED_EFFORT)
        else:
            # To look into a phase takes a diagram of its own, which then serves every part.
            compiling = solver.cost_of_orders(len(self.system.likeliest_mission) - 1) * _LARGER
            solver.effort = Effort(_EXACT_EFFORT + int(compiling) * (compiling < _COMPILING * _EXACT_EFFORT))
        return solver

    def headline(self, progress: Progress, detail: bool) -> Answer:
        answer = self.solve(progress, detail)
        for event in self.independent.events:
            if isinstance(event.life, Spared) and group_life(event.life).error:
                self.notes.append(
                    f"The standby group {quoted(event.name)} is solved by quadrature. Any chance of failing "
                    f"above 1e-30 has a relative error below {STATED_ERROR:g}."
                )
        return answer

    def work(self) -> int:
        if self.method in ("rare", "simulation"):
            return super().work()
        groups = (group_life(life) for life in self.independent.lives if isinstance(life, Spared))
        columns = min(self.system.runs, _ROUGH_RUNS) + _ROUGH_RUNS if self.system.random else 1
        schedules = _EACH_SLOT * slots_per_run(self.system, self.system.target_time) if self.system.random else 0
        solving = columns * (3 * self._solver.column_cost() + schedules)
        return super().work() + solving + sum(_QUADRATURE if group.error else _CHAIN for group in groups)

    def solve(self, progress: Progress, detail: bool) -> Answer:
        return self._solver.at_target()

    def curve(self, result: Result) -> list[Point]:
        from ..fixed_run import FixedRun, curve

        run = FixedRun(self.exact())
        return curve(run, _SAMPLED_EFFORT // run.exact.column_cost(), self.notes)

    def shares(self, result: Result) -> dict[int, Share]:
        from ..fixed_run import FixedRun, shares

        return shares(FixedRun(self.exact()), self.notes)

    def lifetime(self) -> Lifetime:
        from ..lifetime import lifetime

        require_time(self.system)
        return lifetime(self.system, self.exact)

    def importance(self) -> list[Importance]:
        from ...solve.exact import Exact
        from ..importance import importance

        exact = self.exact()
        if self.named is not exact.system:
            exact = Exact(self.named, exact.effort)
        return importance(exact, self.sample, self.notes)

    def subsystems(self, result: Result) -> list[SubsystemRisk]:
        from ...solve.exact import Exact
        from ..subsystems import over_schedules, solved

        exact = self.exact()
        if self.system.random:
            exact.effort = Effort(_EXACT_EFFORT // 2)
            return over_schedules(exact, self.sample, self.notes)
        return solved(exact.system, exact.at_target()[0], lambda variant: Exact(variant, exact.effort).at_target()[0])

    def workings(self) -> Workings:
        from ..workings import workings

        return workings(self.independent, self.method, self.sample.tilt if self.sample else None)


class WithoutDiagrams(Diagrams):
    """For a system whose diagrams have proved too large, so that no analysis tries them again."""

    def exact(self) -> Exact:
        raise TooLarge("The diagram is too large.")

    def structures(self) -> list[StructureFacts]:
        from ..structure import structure_facts

        return list(structure_facts(self.named, self.notes, diagrams=False))

    def has_fixed_twin(self) -> bool:
        return False


class ExactBounds(Diagrams):
    """Where the exact answer is at hand, it is both bounds."""

    method = "bounded"

    def solve(self, progress: Progress, detail: bool) -> Bounds:
        unreliability, reliability = self._solver.at_target()
        return Bounds(unreliability, unreliability, reliability)


class FourSteps(Diagrams):
    method, words = "paper", "Sarma et al.'s four steps; no sampling"

    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        negated = f"The {cls.method} method works on cut sets, which do not describe not and xor gates. Use exact."
        return super().obstacle(system) or (None if system.coherent else Obstacle(negated))

    def solve(self, progress: Progress, detail: bool) -> tuple[float, float]:
        from ...solve import paper

        return paper.solve(self.independent)


class DisjointProducts(FourSteps):
    method, words = "sdp", "Ma and Trivedi's disjoint phase products; no sampling"

    def solve(self, progress: Progress, detail: bool) -> tuple[float, float]:
        from ...solve import sdp

        return sdp.solve(self.independent)


class Hybrid(Diagrams):
    method, words, is_sampled = "hybrid", "sampled schedules, each solved exactly", True

    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        return None

    def solve(self, progress: Progress, detail: bool) -> Estimate:
        from ...solve import hybrid

        if self.system.roughly:
            self.independent = replace(self.independent, runs=min(self.system.runs, _ROUGH_RUNS))
        found = hybrid.solve(self.independent, progress, detail)
        if found.sample.is_controlled:
            self.notes.append("The estimate is not the plain mean of the runs: rough answers for many more correct it.")
        return found

    def curve(self, result: Result) -> list[Point]:
        from ..sampled import hybrid_curve

        if not self.system.random:
            return super().curve(result)
        return hybrid_curve(self.exact(), result, self.sample, self.notes)

    def shares(self, result: Result) -> dict[int, Share]:
        from ..sampled import hybrid_shares

        return hybrid_shares(self.exact(), result, self.sample) if self.system.random else super().shares(result)
