"""The four steps of Sarma, Chaturvedi, Garg and Chakravorty (2014), section 3.1.

Step 1  `accumulate_ages`   the phase sequence, and each component's age along it
Step 2  `paths_and_cuts`    minimal paths from each matrix, and minimal cuts from the paths
Step 3  `cancel`            cut-set cancellation
Step 4  `union_terms`       inclusion-exclusion with phase algebra; `evaluate` adds them up
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from ..model.distributions import Floats
from ..model.problems import TooLarge
from ..system.system import System
from .ageing import Ageing
from .effort import Effort
from .families import Family, SubsetIndex, bits, cuts_from_paths, minimal_cuts, minimal_paths
from .schedule import Cycle, Slot, at_ends

# Slots before a phase's last lose every cut set to that last one, so a long schedule is
# represented by this many opening slots and the last slot of each phase.
OPENING_SLOTS = 10
_STEPS = 3_000_000
_MOST_TERMS = 1 << 16
_PATH_STEPS, _FEWEST_STEPS = 200_000, 2000  # for the paths of all phases, and besides for each
_DIGITS, _LAST_HAZARD = 60, 750  # to begin with; and past this, a survival is 0 as a float

Event = tuple[int, int]  # a component, and the place among the slots by whose end it has failed
Term = tuple[Event, ...]


class PhaseCut(NamedTuple):
    """A cut set in one slot, and the later one that cancels it, if any."""

    place: int
    members: int
    cancelled_by: PhaseCut | None = None

    @property
    def events(self) -> Term:
        return tuple((component, self.place) for component in bits(self.members))


def solve(system: System) -> tuple[float, float]:
    """Unreliability and reliability."""
    slots = Cycle(system).slots(OPENING_SLOTS)
    hazards = accumulate_hazards(system, slots)
    effort = effort_for("paper")
    cuts = {phase: paths_and_cuts(system, phase, effort)[1] for phase in {slot.phase for slot in slots}}
    remaining = [cut for cut in cancel(slots, cuts, effort) if not cut.cancelled_by]
    return evaluate(union_terms(remaining, effort), hazards)


def effort_for(method: str, steps: int = _STEPS) -> Effort:
    return Effort(
        steps,
        f"The {method} method lists every cut set and every term, and this model has too many.",
        "Use the method exact, which gives the same answer without listing them.",
    )


def accumulate_ages(system: System, slots: list[Slot]) -> Floats:
    """Step 1. [component, slot]: the sum of stress x time up to each slot's end."""
    return system.stress @ at_ends(slots, len(system.phases)).time


def accumulate_hazards(system: System, slots: list[Slot]) -> Floats:
    """What those ages come to, with the demands so far."""
    return Ageing(system).hazards(at_ends(slots, len(system.phases)))


def paths_and_cuts(system: System, phase: int, effort: Effort) -> tuple[Family | None, Family]:
    """Step 2. The paths are None where there are too many; the cuts then come from the gates."""
    try:
        paths = minimal_paths(system, phase, Effort(_PATH_STEPS // len(system.phases) + _FEWEST_STEPS))
    except TooLarge:
        return None, minimal_cuts(system, phase, effort)
    from_matrix = system.structures[phase].parts[-1].is_network and len(paths) <= 100
    return paths, cuts_from_paths(paths, effort) if from_matrix else minimal_cuts(system, phase, effort)


def cancel(slots: list[Slot], cuts: Mapping[int, Family], effort: Effort) -> list[PhaseCut]:
    """Step 3. The phase set, in which a cut set is cancelled if it contains one of a later slot."""
    later, standing = SubsetIndex(effort), dict[int, PhaseCut]()
    backwards: list[PhaseCut] = []
    for place in reversed(range(len(slots))):
        found = []
        for members in cuts[slots[place].phase]:
            contained = later.inside(members)
            found.append(PhaseCut(place, members, None if contained is None else standing[contained]))
        for cut in found:
            if not cut.cancelled_by:
                later.add(cut.members)
                standing[cut.members] = cut
        backwards += reversed(found)
    return backwards[::-1]


def multiply(events: Iterable[Event]) -> Term:
    """Phase algebra: failed by slot i and failed by a later slot j is failed by slot i."""
    earliest: dict[int, int] = {}
    for component, place in events:
        earliest[component] = min(place, earliest.get(component, place))
    return tuple(sorted(earliest.items()))


def union_terms(cuts: list[PhaseCut], effort: Effort, most: int = _MOST_TERMS) -> dict[Term, int]:
    """Step 4. The union of the cut sets by inclusion-exclusion: each term with its coefficient."""
    # A failure by one slot is also a failure by every later one. With a bit for each of those
    # events, the product of two terms under phase algebra is the OR of their masks.
    effort.spend(len(cuts) ** 2)
    events = sorted({event for cut in cuts for event in cut.events})
    implied: dict[Event, int] = {}
    for bit, event in reversed(list(enumerate(events))):
        follows = bit + 1 < len(events) and events[bit + 1][0] == event[0]
        implied[event] = 1 << bit | (implied[events[bit + 1]] if follows else 0)
    terms: dict[int, int] = {}
    for cut in cuts:
        mask = sum(implied[event] for event in cut.events)
        effort.spend(len(terms) if len(terms) <= most // 2 else effort.left + 1)
        # P(U or cut) = P(U) + P(cut) - P(U and cut)
        for term, coefficient in [(0, -1), *terms.items()]:
            terms[term | mask] = terms.get(term | mask, 0) - coefficient
        terms = {term: coefficient for term, coefficient in terms.items() if coefficient}
    return {multiply(events[bit] for bit in bits(term)): coefficient for term, coefficient in terms.items()}


def evaluate(terms: Mapping[Term, int], hazards: Floats) -> tuple[float, float]:
    """The terms alternate in sign, so they are added in as many digits as the cancellation needs."""
    used = {event: float(hazards[event]) for term in terms for event in term}
    with decimal.localcontext(prec=_DIGITS + int(min(sum(used.values()), _LAST_HAZARD) / math.log(10))):
        failed = {
            event: Decimal(-math.expm1(-hazard)) if hazard < 1 else 1 - Decimal(math.exp(-hazard))
            for event, hazard in used.items()
        }
        total = Decimal(0)
        for term, coefficient in terms.items():
            product = Decimal(coefficient)
            for event in term:
                product *= failed[event]
            total += product
        return min(max(float(total), 0.0), 1.0), min(max(float(1 - total), 0.0), 1.0)
