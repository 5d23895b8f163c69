"""The engines that follow a system's states through a fixed schedule: with repair, maintenance or entangled spares."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

from ...model.problems import TooLarge
from ...solve.result import Answer, Bounds, Progress, Result
from ...system.standby import why_coupled
from ...system.system import System
from ..findings import Importance, Lifetime, Point, Share, SubsystemRisk
from .base import Engine, LeftOut, Obstacle, PassedOver, needs_fixed_schedule, require_time
from .restored import EFFORT, Restored

if TYPE_CHECKING:
    from ..workings import Workings

_TOO_WIDE = 0.05  # of the lower bound. A rare-event estimate is closer than bounds that differ by more
_HOPELESS = 1.0


class WithSpares(Engine):
    """Nothing is repaired, but a standby group cannot be solved by itself."""

    def lifetime(self) -> Lifetime:
        from ..simulated_lifetime import simulated_lifetime

        require_time(self.system)
        return simulated_lifetime(self.system)

    def importance(self) -> list[Importance]:
        raise LeftOut("The importance measures are left out: they need events that are independent.")

    def workings(self) -> Workings:
        raise LeftOut("The paper's steps and the cut sets' probabilities are left out: they need independent events.")


def _why_sampled(system: System) -> str | None:
    from ...solve.courses.whole import parts_of

    return "the schedule is random" if system.random else parts_of(system).why_sampled


class States(Restored):
    method, words = "exact", "every state, in independent parts; no sampling"

    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        if not (reason := _why_sampled(system)):
            return None
        under = "With repair" if system.repairable else "With maintenance"
        refusal = f"{under}, the {cls.method} method needs exponential times, since {reason}. Use rare or simulation."
        return Obstacle(
            needs_fixed_schedule(cls.method, system, "rare or simulation") if system.random else refusal,
            f"{under} there is no exact answer, since {reason}. This result is simulated.",
        )

    def headline(self, progress: Progress, detail: bool) -> Answer:
        hazard = float(self._whole.each[:, 1].sum())
        return -math.expm1(-hazard), math.exp(-hazard)

    def work(self) -> int:
        return super().work() + sum(course.cost for course in self._whole.courses)

    def curve(self, result: Result) -> list[Point]:
        from ..restored import forced

        with suppress(TooLarge):
            return self.when().curve(self.notes)
        points = forced.curve(self.system, self.failures, result)
        self.notes.append("The shape of the curve is sampled.")
        return points

    def shares(self, result: Result) -> dict[int, Share]:
        from ..restored import forced

        with suppress(TooLarge):
            return self.when().shares(self.system.flown, self.notes)
        shares = forced.shares(self.system, self.failures, result)
        self.notes.append("The shares of the phases are sampled.")
        return shares

    def subsystems(self, result: Result) -> list[SubsystemRisk]:
        from ...solve.courses.whole import Parts, Whole
        from ..restored import forced
        from ..subsystems import solved

        def unreliability(variant: System) -> float:
            if (parts := Parts(variant, self.parts())).why_sampled:
                raise TooLarge("By itself, a subsystem has no exact answer.")
            return -math.expm1(-Whole(parts, bounded=False).each[:, 1].sum())

        with suppress(TooLarge):
            self.parts().effort.left = 2 * EFFORT
            return solved(self.system, unreliability(self.system), unreliability)
        return forced.subsystems(self.system, result)


class Bounded(States):
    method, words = "bounded", "guaranteed bounds, from the likeliest states; no sampling"

    def headline(self, progress: Progress, detail: bool) -> Bounds:
        from ...solve.courses.whole import Whole, gap

        self._whole = Whole(self.parts(), bounded=True, hopeless=_HOPELESS if self.is_optional else math.inf)
        low, high = (hazards := self._whole.each.sum(axis=0)).tolist()
        # Wider by more than the rounding of any number of steps that the budget allows.
        margin = 0.0 if self._whole.is_exact else 1e-9
        bounds = Bounds(-math.expm1(-low) * (1 - margin), min(-math.expm1(-high) * (1 + margin), 1.0), math.exp(-high))
        if self.is_optional and gap(hazards) > _TOO_WIDE * (1 + 2 * self.system.roughly):
            raise PassedOver(f"Guaranteed bounds put the unreliability only from {bounds[0]:.4g} to {bounds[1]:.4g}.")
        return bounds


class _OfSpares(WithSpares, States):
    @classmethod
    def obstacle(cls, system: System) -> Obstacle | None:
        fault = f"There is no exact answer, since {why_coupled(system)}."
        warning = f"{fault} This result is simulated."
        return Obstacle(f"{fault} Use simulation.", warning) if _why_sampled(system) else None

    def unavailability(self) -> None:
        return None

    def worst_mission(self) -> None:
        return None


class StatesOfSpares(_OfSpares):
    words = "Markov chain; no sampling"


class BoundedOfSpares(_OfSpares, Bounded):
    pass
