"""The paper's tables for one model, as far as they are small enough to list."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field

from ..model.distributions import Floats
from ..model.problems import TooLarge
from ..solve import paper, sdp
from ..solve.effort import Effort
from ..solve.families import Family
from ..solve.hybrid import sampled
from ..solve.schedule import Cycle, Slot
from ..solve.tilting import Tilt
from ..system.system import System

_SHOWN_STEPS = 60_000  # for workings that are only shown, and did not give the answer


@dataclass
class Workings:
    """Each step is None, or missing for a phase, where it is too large."""

    system: System
    slots: list[Slot]
    ages: Floats
    hazards: Floats
    paths: dict[int, Family | None] = field(default_factory=dict)
    cuts: dict[int, Family] = field(default_factory=dict)
    phase_set: list[paper.PhaseCut] | None = None
    terms: dict[paper.Term, int] | None = None
    products: list[sdp.PhaseProduct] | None = None
    unreliability: float | None = None


def workings(system: System, method: str, tilt: Tilt | None = None) -> Workings:
    """For a random scenario, those of the first sampled schedule."""
    opening = paper.OPENING_SLOTS
    slots = next(sampled(system, tilt))[0].slots(0, opening) if system.random else Cycle(system).slots(opening)
    found = Workings(system, slots, paper.accumulate_ages(system, slots), paper.accumulate_hazards(system, slots))
    if not system.coherent:
        return found

    # The method in use is given all the room that it had for the headline.
    def effort(*methods: str) -> Effort:
        return paper.effort_for(method) if method in methods else paper.effort_for("paper", _SHOWN_STEPS)

    with suppress(TooLarge):
        shared = effort("paper", "sdp")
        for phase in dict.fromkeys(slot.phase for slot in slots):
            found.paths[phase], found.cuts[phase] = paper.paths_and_cuts(system, phase, shared)
        found.phase_set = paper.cancel(slots, found.cuts, shared)
        if method == "sdp":
            found.products = sdp.phase_products(slots, found.phase_set, effort("sdp"))[0]
        else:
            found.terms = paper.union_terms([cut for cut in found.phase_set if not cut.cancelled_by], effort("paper"))
            found.unreliability = paper.evaluate(found.terms, found.hazards)[0]
    return found
