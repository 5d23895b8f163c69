"""From a model to its best design, and the front of the designs that are the best for their price."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.distributions import Ints
from ...model.draws import varied_in
from ...model.mission import Model
from ...model.problems import ModelError
from ...solve.lives import CERTAIN
from ...solve.result import Progress, Result, hazard_in
from ...solve.split import independent_components
from ...system.build import system_of
from ..engines.choice import solve
from ..findings import Design, Designs
from .brief import Brief, total
from .front import Options, by_price, in_series
from .search import best_options
from .trials import Part, fallible, trial_of

_WORK = 20_000_000_000  # for all the parts, in about nanoseconds
_MOST_LISTED = 300  # designs of the front
_MOST_CHECKED = 12  # sampled designs, on the way to one that meets the goal
_ROUNDING = 1e-12  # of a hazard


def choose(model: Model, progress: Progress) -> Designs:
    brief = Brief(model := model.overridden(method="auto"))
    if not model.schedule.begun:
        raise ModelError(
            model.problem("At a target time of 0 every design is as good. Set a later one.", "target_time")
        )
    front, is_complete, is_exact = _front(brief, progress)
    if front.hazards[-1] >= CERTAIN:
        fault = "Every design that was tried within the limits is sure to fail. Raise a limit or a Max quantity."
        raise ModelError(model.problem(fault, "components"))
    place, result = _best(brief, front, is_exact)
    hazards = front.hazards * (
        1.0 if is_exact or not front.hazards[place] else hazard_in(result) / front.hazards[place]
    )
    listed = np.flatnonzero(front.hazards < CERTAIN)
    notes = [] if is_complete else ["This is the best design found: there are too many to try them all."]
    if not is_exact:
        notes.append(
            "This is the best design found: designs were compared by sampling or by bounds, so one that is nearly as "
            "good may in truth be better. The chosen one is then solved in full."
        )
    if varied_in(model):
        notes.append("Designs are compared with each parameter at its mean, and each fitted life at its estimate.")
    if len(listed) > _MOST_LISTED:
        notes.append(f"The front lists about {_MOST_LISTED} of its {len(listed):,} designs.")
        listed = np.union1d(listed[np.linspace(0, len(listed) - 1, _MOST_LISTED).astype(int)], [place])
    designs = {n: _design(brief, front.designs[n], hazards[n], is_complete and is_exact) for n in listed.tolist()}
    designs[place] = replace(designs[place], unreliability=result.unreliability, reliability=result.reliability)
    own = (warning for warning in result.warnings if warning not in model.warnings)
    warnings = (*model.warnings, *brief.warnings(), *(f"For the best design: {warning}" for warning in own))
    return Designs(designs[place], tuple(designs.values()), brief.priced_by, warnings, tuple(notes))


def _front(brief: Brief, progress: Progress) -> tuple[Options, bool, bool]:
    """With whether every design counted, and whether each was solved exactly."""
    model, every = brief.model, list(range(len(brief.rows)))
    groups = independent_components(fallible(system_of(brief.model_at(brief.most, brief.rows)), brief.rows))
    parts = [Part(group, [n for n in every if brief.rows[n] in group]) for group in groups]
    # Whatever has nothing to choose is solved once, as one part.
    fixed = frozenset().union(*(part.components for part in parts if not part.columns))
    parts = [part for part in parts if part.columns] + [Part(fixed, [])] * bool(fixed)
    found, is_complete, is_exact = [], True, True
    for done, part in enumerate(parts):
        progress("Designs", done, len(parts))
        trial = trial_of(brief, part, progress)
        options, is_whole = best_options(brief, part.columns, trial, _WORK // max(len(parts) - bool(fixed), 1))
        found.append(options)
        is_complete, is_exact = is_complete and is_whole, is_exact and trial.is_exact
    front, is_whole = in_series(found, brief.room)
    front = front._replace(designs=front.designs[:, np.argsort([n for part in parts for n in part.columns])])
    if model.schedule.random and len(parts) > 1:
        # The parts share the schedule, so they are only nearly independent.
        trial = trial_of(brief, Part(frozenset(range(len(model.components))), every), progress)
        front = by_price(best_options(brief, every, trial, _WORK // 5, front.designs)[0])
    progress("Designs", len(parts), len(parts))
    return _without_ties(front), is_complete and is_whole, is_exact


def _without_ties(front: Options) -> Options:
    """A dearer design must be better by more than rounding."""
    kept = [0]
    for place, hazard in enumerate(front.hazards.tolist()):
        if hazard < front.hazards[kept[-1]] * (1 - _ROUNDING):
            kept.append(place)
    return front.taking(np.array(kept))


def _best(brief: Brief, front: Options, is_exact: bool) -> tuple[int, Result]:
    """Its place on the front, and its answer as a run would give it."""
    model, last = brief.model, len(front.hazards) - 1

    def solved(place: int) -> Result:
        return solve(brief.model_at(front.designs[place], brief.rows))[0]

    if (goal := model.reliability_goal) is None:
        return last, solved(last)
    # The goal is a decimal, and its float may lie a last digit above it.
    wanted = -math.log(goal) * (1 + _ROUNDING) + 2e-16
    place, tried = min(int((front.hazards > wanted).sum()), last), dict[int, Result]()
    while 0 <= place <= last and place not in tried and (len(tried) < _MOST_CHECKED or place == last):
        tried[place] = solved(place)
        if hazard_in(tried[place]) > wanted:
            place = place + 1 if len(tried) < _MOST_CHECKED else max(last, place + 1)
        elif not is_exact and place and front.hazards[place - 1] < CERTAIN:
            place -= 1
    if meeting := [place for place, result in tried.items() if hazard_in(result) <= wanted]:
        return min(meeting), tried[min(meeting)]
    best = _design(brief, front.designs[last], hazard_in(tried[last]), False)
    fault = (
        f"No design within the limits reaches this goal: the best has a reliability of {best.reliability:.12g}, at a "
        f"cost of {best.cost:.12g}. Lower the goal, or raise a limit or a Max quantity."
    )
    raise ModelError(model.problem(fault, "reliability_goal"))


def _design(brief: Brief, quantities: Ints, hazard: float, is_proven: bool) -> Design:
    components = [brief.model.components[row] for row in brief.rows]
    named = {component.name: quantity for component, quantity in zip(components, quantities.tolist())}
    cost, weight = (total(brief.model, name, named) for name in ("cost", "weight"))
    return Design(-math.expm1(-hazard), math.exp(-hazard), cost, weight, named, is_proven)
