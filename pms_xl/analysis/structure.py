"""What can be said of each phase's structure by itself."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ..model.distributions import Floats
from ..model.names import listed
from ..model.problems import TooLarge
from ..solve.ageing import Ageing
from ..solve.effort import Effort
from ..solve.exposure import on_average
from ..solve.families import bits, minimal_cuts
from ..solve.lives import chances
from ..solve.schedule import Cycle, at_ends
from ..solve.sdp import expand
from ..system.system import System
from .cut_sets import PhaseDiagram, single_points
from .findings import CutSet

LISTED_CUT_SETS = 25
_MOST_TERMS = 500
_MOST_NODES = 8_000_000
_TERM_STEPS = 200_000


@dataclass
class StructureFacts:
    """None stands for too large, or for meaningless with not and xor gates."""

    single_points: list[str]
    cut_set_count: int | None = None
    likeliest: list[CutSet] = field(default_factory=list)
    polynomial: list[int] | None = None
    terms: list[str] | None = None  # they are disjoint, and add up to the phase's reliability


def failure_chances(system: System) -> Floats:
    """[component, phase]: the chance of having failed by the phase's last end, were nothing repaired.

    For a random schedule, and for a phase not reached, this is taken at the mean ages at the target.
    """
    ageing, count = Ageing(system), len(system.phases)
    hazards = np.repeat(ageing.hazards(on_average(system, np.array([system.mean_missions]))), count, axis=1)
    if slots := [] if system.random else Cycle(system).slots(0):
        hazards[:, [slot.phase for slot in slots]] = ageing.hazards(at_ends(slots, count))
    return chances(hazards)[1]


def structure_facts(system: System, notes: list[str], diagrams: bool = True) -> Iterator[StructureFacts]:
    failed, budget = None, Effort(_MOST_NODES if diagrams else -1)
    with suppress(TooLarge):
        failed = failure_chances(system) if system.is_independent else None
    too_large = []
    for place, phase in enumerate(system.phases):
        facts = StructureFacts(single_points(system, place))
        try:
            budget.spend(0)
            diagram = PhaseDiagram(system, place)
            budget.spend(diagram.nodes)
            facts.polynomial = diagram.polynomial()
            if system.structures[place].coherent:
                facts.cut_set_count = diagram.count()
                facts.likeliest = [] if failed is None else diagram.likeliest(failed[:, place], LISTED_CUT_SETS)
                facts.terms = _terms(system, place) if facts.cut_set_count <= _MOST_TERMS and facts.polynomial else None
            else:
                notes.append("Cut sets are left out: they do not describe a tree with not or xor gates.")
        except TooLarge:
            too_large.append(phase.name)
        yield facts
    if too_large:
        notes.append(f"The cut sets of phase {listed(too_large)} are left out: counting them would be too costly.")


def _terms(system: System, phase: int) -> list[str] | None:
    effort, names, terms = Effort(_TERM_STEPS), [component.name for component in system.events], []
    try:
        for branch in expand(minimal_cuts(system, phase, effort), effort):
            if branch.system_works:
                factors = bits(branch.working | branch.failed)
                terms.append(" ".join(f"{'R' if branch.working >> c & 1 else 'Q'}({names[c]})" for c in factors) or "1")
            if len(terms) > _MOST_TERMS:
                return None
    except TooLarge:
        return None
    return sorted(terms, key=lambda term: term.count("("))


def polynomial_text(coefficients: list[int]) -> str:
    text = ""
    for power, coefficient in enumerate(coefficients):
        if coefficient:
            size = "" if abs(coefficient) == 1 and power else str(abs(coefficient))
            text += f" {'-' if coefficient < 0 else '+'} {size}" + ("", "r", f"r^{power}")[min(power, 2)]
    return text.removeprefix(" + ").strip() or "0"
