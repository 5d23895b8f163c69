"""What to improve: each component's importance over the whole mission.

With Q the unreliability, Q1 that with the component failed from the start, and Q0 that with it
perfect: Birnbaum is Q1 - Q0, criticality (Q - Q0) / Q, risk achievement worth Q1 / Q, and risk
reduction worth Q / Q0. For one phase these are the textbook measures.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.distributions import Fixed, Floats, Ints
from ..solve.exact import Exact
from ..solve.lives import CERTAIN, chances
from ..solve.result import Sample
from ..solve.schedule import Checks, Cycle
from ..solve.timelines import Timelines
from .findings import Importance
from .sampled import over_runs

_DOUBTFUL = 1e-3  # of Q: a difference below this has lost three digits


def importance(exact: Exact, sample: Sample | None, notes: list[str]) -> list[Importance]:
    system = exact.system
    if any(system.perfect):  # those are left out of the diagrams, yet Q1 asks what their failure would do
        fallible = (e._replace(life=Fixed(0.0)) if perfect else e for e, perfect in zip(system.events, system.perfect))
        exact = Exact(replace(system, events=tuple(fallible)), exact.effort)
    if system.random:

        def measure(timelines: Timelines, runs: Ints) -> Floats:
            return _effects(exact, timelines.at_the_end(runs))

        effects, weights = over_runs(system, sample, measure)
        effects *= weights[:, None, None]
        notes.append(f"The importance measures are means over {len(effects):,} sampled schedules.")
    else:
        cycle = Cycle(system)
        assert cycle.end is not None
        effects = _effects(exact, cycle.checks(*cycle.end))
    actual, if_failed, if_perfect, birnbaum, saved = effects.mean(axis=0)
    with np.errstate(all="ignore"):
        measures = np.column_stack([birnbaum, saved / actual, if_failed / actual, actual / if_perfect])
    return [Importance(component.name, *row) for component, row in zip(system.events, measures.tolist())]


def _effects(exact: Exact, checks: Checks) -> Floats:
    """[column, quantity, component], the quantities being Q, Q1, Q0, Q1 - Q0 and Q - Q0."""
    effects = np.empty((5, len(exact.system.events), checks.rank.shape[1]))
    for order, columns in exact.by_order(checks):
        effects[:, :, columns] = _in_order(exact, order, checks[columns])
    return effects.transpose(2, 0, 1)


def _in_order(exact: Exact, order: tuple[int, ...], checks: Checks) -> Floats:
    hazards = exact.hazards(checks)
    actual = exact.evaluate(order, hazards)[0]
    slopes = exact.slopes(order, hazards) * checks.begun
    survives, fails = chances(hazards)
    birnbaum, saved = slopes.sum(axis=1), (slopes * fails).sum(axis=1)
    if_failed, if_perfect = actual + (slopes * survives).sum(axis=1), actual - saved

    def forced(where: tuple[Ints, ...], hazard: float) -> Floats:
        components, columns = where
        answers = np.empty(len(columns))
        for start in range(0, len(columns), exact.batch):
            part = slice(start, start + exact.batch)
            changed = hazards[:, :, columns[part]]
            changed[components[part], :, np.arange(changed.shape[2])] = hazard * checks.begun[:, columns[part]].T
            answers[part] = exact.evaluate(order, changed)[0]
        return answers

    # Solved afresh where the subtraction leaves few digits, as it does for a component in every
    # cut set.
    doubtful = np.nonzero(~(if_perfect >= _DOUBTFUL * actual) | ~(if_failed >= _DOUBTFUL * actual))
    if_perfect[doubtful], if_failed[doubtful] = forced(doubtful, 0.0), forced(doubtful, CERTAIN)
    birnbaum[doubtful], saved[doubtful] = (if_failed - if_perfect)[doubtful], (actual - if_perfect)[doubtful]
    return np.stack([np.broadcast_to(actual, saved.shape), if_failed, if_perfect, birnbaum, saved])
