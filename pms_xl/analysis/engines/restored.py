"""The analyses under repair or maintenance, whichever engine gave the headline: exact if they can be, or sampled."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from ...model.problems import TooLarge
from ..findings import Importance, Lifetime, Unavailability, WorstMission
from .base import Engine, LeftOut, require_time

if TYPE_CHECKING:
    from ...solve.courses.whole import Parts, Whole
    from ...solve.rare.stages import Found
    from ..availability import RepairStudy
    from ..restored.when import When
    from ..workings import Workings

EFFORT = 5_000_000_000  # for each part of a report, in about nanoseconds


class Restored(Engine):
    def parts(self) -> Parts:
        """Raises TooLarge if only a simulation can follow them."""
        from ...solve.courses.whole import parts_of

        if self.system.random or (parts := parts_of(self.system)).why_sampled:
            raise TooLarge("There is no exact answer.")
        return parts

    @cached_property
    def _whole(self) -> Whole:
        from ...solve.courses.whole import Whole

        return Whole(self.parts(), bounded=False)

    def whole(self) -> Whole:
        self._whole.allow(EFFORT)
        return self._whole

    @cached_property
    def _when(self) -> When:
        from ..restored.when import When

        return When(self.whole())

    def when(self) -> When:
        self.whole()
        return self._when

    @cached_property
    def failures(self) -> Found:
        """Sampled, for the parts that have no other source."""
        from ..restored.forced import sampled

        return sampled(self.system)

    def lifetime(self) -> Lifetime:
        from ..restored.forced_lifetime import forced_lifetime
        from ..restored.lifetime import endless, lifetime

        require_time(self.system)
        with suppress(TooLarge):
            return lifetime(self.system, self.whole(), EFFORT)
        if (found := endless(self.system)) and math.isnan(found.b10):
            self.notes.append("The B10 life is left out: the system may never fail, and has no exact answer.")
        return found or forced_lifetime(self.system)

    def importance(self) -> list[Importance]:
        from ..restored import forced, importance

        with suppress(TooLarge):
            return importance.importance(self.system, self.whole(), EFFORT)
        return forced.ranking(self.system, self.failures, self.notes)

    def unavailability(self) -> Unavailability | None:
        from ..restored import forced, unavailability

        if not self.system.mean_length:
            return None
        with suppress(TooLarge):
            return unavailability.unavailability(self.parts(), EFFORT)
        return forced.unavailability(self.system, self.notes)

    def worst_mission(self) -> WorstMission | None:
        if self.system.target_time is None or not self.system.mean_length:
            return None
        try:
            when = self.when()
        except TooLarge:
            raise LeftOut("The worst mission is left out: it needs an exact or bounded answer.") from None
        return when.worst_mission(self.notes)

    def workings(self) -> Workings:
        raise LeftOut(
            "The paper's steps and the cut sets' probabilities are left out: cancellation does not hold under "
            + ("repair." if self.system.repairable else "maintenance.")
        )

    def steady_state(self) -> RepairStudy | None:
        if not self.system.repairable:
            return None
        from ..availability import repair_study

        found = repair_study(self.system)
        self.notes += found.notes
        return found
