"""A whole system's course: each independent part by the best method that fits it, and their product."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ...model import limits
from ...model.distributions import Floats
from ...model.problems import TooLarge
from ...system.build import rewritten
from ...system.causes import with_shocks
from ...system.standby import why_coupled
from ...system.system import System
from ..effort import Effort
from ..exact import Exact
from ..lives import hazard_of
from ..split import split
from ..timetable import Moments, Timetable
from .base import Course
from .sets import Sets
from .units import why_dependent

if TYPE_CHECKING:
    from ..repair.chain import Pruning

CLOSE = 3e-3  # bounds are tightened until they differ by this share of the lower
_ROUGHLY_CLOSE = 0.05
_EXACT_EFFORT, _BOUNDED_EFFORT = 20_000_000_000, 10_000_000_000
_SMALL_PART = 20_000_000  # what a part may spend after others have used up the budget
_FEW_EVENTS = 12  # up to this, every set of them is quicker than a chain that lumps some
_GROWTH = (1 / 75, 1 / 5, 1)  # of the budget of states, from one round to the next


class Lasting(Course):
    """A part in which nothing is restored."""

    def __init__(self, system: System, effort: Effort) -> None:
        super().__init__(system, effort)
        self.exact = Exact(rewritten(system))

    def hazards(self, moments: Moments, roughly: bool = False) -> Floats:
        if moments.size > 1:
            self.effort.spend(3 * moments.size * self.exact.column_cost())
        return np.tile(hazard_of(*self.exact.at_moments(self.timetable, *moments)), (2, 1))


def why_sampled(part: System) -> str | None:
    """Why only a simulation can follow this part, on a fixed schedule, if so."""
    dependence = why_dependent(part) if part.restored else why_coupled(part)
    if not dependence:
        return None
    from ..repair.kinds import why_not_markov

    memory = why_not_markov(with_shocks(part), part.flown)
    return memory and (memory if part.repairable else f"{dependence}, and {memory}")


def exact_effort() -> Effort:
    return Effort(
        _EXACT_EFFORT, "This mission is too long for the budget of the exact method.", "Use the method bounded or rare."
    )


def exactly(part: System, effort: Effort, end: Moments) -> tuple[Course, Floats]:
    """For a part with no `why_sampled`: its course, and its hazards at the end."""
    refusal = None
    for way in _exact_ways(part):
        try:
            return _solved(partial(way, part, effort), effort, end)
        except TooLarge as error:
            refusal = refusal or error
    assert refusal
    raise refusal


def _solved(make: Callable[[], Course], effort: Effort, end: Moments) -> tuple[Course, Floats]:
    before, course = effort.left, make()
    hazards = course.hazards(end)[:, 0]
    course.cost = before - effort.left
    return course, hazards


def _exact_ways(part: System) -> Iterator[Callable[[System, Effort], Course]]:
    if not part.restored and not why_coupled(part):
        yield Lasting
        return
    has_sets, is_small = not why_dependent(part), len(part.events) <= _FEW_EVENTS
    if has_sets and is_small:
        yield Sets
    if _is_markov(part):
        from .markov import Markov

        yield Markov
    if has_sets and not is_small:
        yield Sets
    if has_sets:
        from .windows import Windows

        yield Windows


def _is_markov(part: System) -> bool:
    from ..repair.kinds import why_not_markov

    return not why_not_markov(with_shocks(part), part.flown)


def gap(hazards: Floats) -> float:
    """Between the bounds on unreliability, as a share of the lower."""
    low, high = (-np.expm1(-hazards)).tolist()
    return (high - low) / low if low else 0.0 if not high else np.inf


def prunings(states: int) -> Iterator[Pruning]:
    """Ever wider ones, up to that many states."""
    from ..repair.chain import Pruning

    return (Pruning(max(int(states * share), 2), (states * share) ** -3.0) for share in _GROWTH)


def within_bounds(part: System, sharers: int, end: Moments, beside: float, hopeless: float) -> tuple[Course, Floats]:
    """The closest that a share of the budget allows. The other parts have at least the hazard `beside`.

    The last round, which costs most, is spared if the gap before it is `hopeless`.
    """
    from .markov import Markov
    from .windows import Windows

    effort = Effort(
        _BOUNDED_EFFORT // sharers, "This model is too large for the bounded method.", "Use the method rare."
    )
    # A state takes room for each kind of unit.
    states = limits.BOUNDED_STATES * 100 // max(len(part.events), 100) // sharers
    ways: list[Callable[[Pruning, Any], Course]] = []
    if not why_dependent(part):
        ways.append(lambda pruning, earlier: Windows(part, effort, pruning.states, earlier))
    if _is_markov(part):
        ways.append(lambda pruning, _: Markov(part, effort, pruning))
    found: list[tuple[Course, Floats]] = []
    refusal = None
    for way in ways:
        course = None
        try:
            for pruning in prunings(states):
                width = gap(found[0][1] + beside) if found else 1.0
                if width <= (_ROUGHLY_CLOSE if part.roughly else CLOSE) or (
                    pruning.states == states and width > hopeless
                ):
                    break
                course, hazards = _solved(partial(way, pruning, course), effort, end)
                found = [min([*found, (course, hazards)], key=lambda pair: pair[1][1] - pair[1][0])]
        except TooLarge as error:
            refusal = refusal or error
    if refusal and not found:
        raise refusal
    return found[0]


class Parts:
    """A system's independent parts, with the exact course of each that has one.

    A variant that differs only in its logic may name the parts of its `origin`, and share their budget and answers.
    """

    def __init__(self, system: System, origin: Parts | None = None) -> None:
        self.systems, self.timetable = split(system), Timetable(system)
        self.end = Moments.listing([self.timetable.end]) if self.timetable.end else self.timetable.ends([0])
        self.why_sampled = next(filter(None, map(why_sampled, self.systems)), None)
        self.effort: Effort = origin.effort if origin else exact_effort()
        self._known: dict[object, tuple[Course, Floats] | str] = dict(origin._known) if origin else {}
        self._least = 0 if origin else _SMALL_PART

    def exact(self, part: System) -> tuple[Course, Floats] | str:
        """Or else why it is too large."""
        if (key := (tuple(event.name for event in part.events), part.parts, part.tops)) not in self._known:
            self.effort.left = max(self.effort.left, self._least)
            try:
                self._known[key] = exactly(part, self.effort, self.end)
            except TooLarge as error:
                self._known[key] = error.cause
        return self._known[key]


_PARTS: WeakKeyDictionary[System, Parts] = WeakKeyDictionary()


def parts_of(system: System) -> Parts:
    """Kept while the system is, so that one method does not repeat what another has done."""
    if system not in _PARTS:
        _PARTS[system] = Parts(system)
    return _PARTS[system]


class Whole:
    """Raises TooLarge if a part has no exact course, unless it may be `bounded`."""

    def __init__(self, parts: Parts, bounded: bool, hopeless: float = np.inf) -> None:
        self.timetable, self.end = parts.timetable, parts.end
        solved, large = [], []
        for part in parts.systems:
            if not isinstance(answer := parts.exact(part), str):
                solved.append(answer)
            elif bounded and (part.restored or why_coupled(part)):
                large.append(part)
            else:
                raise TooLarge(answer, "Use the method bounded or rare.")
        self.is_exact = not large
        beside = sum(float(hazards[0]) for _, hazards in solved) / max(len(large), 1)
        solved += [within_bounds(part, len(large), parts.end, beside, hopeless) for part in large]
        self.courses = [course for course, _ in solved]
        self.each = np.array([hazards for _, hazards in solved]).reshape(-1, 2)  # [part, bound], at the end

    def allow(self, steps: int) -> None:
        """A fresh budget, for the next questions."""
        for course in self.courses:
            course.effort.left = steps

    def hazards(self, moments: Moments, roughly: bool = False) -> Floats:
        return sum((course.hazards(moments, roughly) for course in self.courses), np.zeros((2, moments.size)))
