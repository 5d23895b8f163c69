"""Everything that can be wrong with a model as a whole. What passes here, the solvers trust."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from . import limits
from .distributions import Fixed, Perfect
from .grouping import grouping_problems
from .maintenance import maintenance_problems
from .names import key, listed, quoted, unknown
from .naming import UNKNOWN
from .problems import NOT_NEGATIVE, ModelError, Problem, raise_any
from .settings import ALL_CREWS, CHOICES, OPTIONAL_SETTINGS, SETTING_RULES, WHOLE_SETTINGS, setting_label
from .stress import dormancy, stresses

if TYPE_CHECKING:
    from .mission import Model

_STILL = (Fixed, Perfect)


def validate(model: Model) -> None:
    """Each stage relies on the one before. Settings are also brought to their plain types."""
    raise_any(_size_problems(model))
    raise_any([*_setting_problems(model), *_name_problems(model), *_sequence_problems(model)])
    raise_any(grouping_problems(model))
    raise_any(
        [*maintenance_problems(model), *_rate_problems(model), *_coherence_problems(model), *_length_problems(model)]
    )


def _size_problems(model: Model) -> Iterator[Problem]:
    components, phases = len(model.components), len(model.phases)
    for kind, count, most in (("components", components, limits.COMPONENTS), ("phases", phases, limits.PHASES)):
        if not 0 < count <= most:
            yield model.problem(f"A model takes 1 to {most:,} {kind}, found {count:,}.", kind)
    if len(model.maintenance) > limits.TASKS:
        fault = f"A model takes at most {limits.TASKS:,} tasks. List components that are due together in one row."
        yield model.problem(fault, "maintenance")
    if components * phases > limits.STRESS_ENTRIES:
        fault = f"Components times phases must be at most {limits.STRESS_ENTRIES:,}. Split the model."
        yield model.problem(fault, "components")


def _setting_problems(model: Model) -> Iterator[Problem]:
    for name, rule in SETTING_RULES.items():
        value = getattr(model, name)
        if name in OPTIONAL_SETTINGS and value is None:
            continue
        if name == "repair_crews" and isinstance(value, str) and key(value) == ALL_CREWS:
            object.__setattr__(model, name, ALL_CREWS)
        elif fault := rule.fault(setting_label(name), value):
            yield model.problem(fault + f'. For a crew each, write "{ALL_CREWS}".' * (name == "repair_crews"), name)
        else:
            object.__setattr__(model, name, int(value) if name in WHOLE_SETTINGS else float(value))
    for name, choices in CHOICES.items():
        value = str(getattr(model, name))
        object.__setattr__(model, name, key(value))
        if key(value) not in choices:
            fault = f"{setting_label(name)} must be one of {', '.join(choices)}, found {quoted(value)}"
            yield model.problem(fault, name)


def _name_problems(model: Model) -> Iterator[Problem]:
    for kinds in (("components", "subsystems", "standby"), ("phases",)):
        first: dict[str, str] = {}
        for kind in kinds:
            for place, part in enumerate(getattr(model, kind)):
                if (other := first.get(key(part.name))) == kind:
                    yield model.problem(f"{quoted(part.name)} is listed twice. Rename one.", kind, place)
                elif other:
                    yield model.problem(f"{quoted(part.name)} is also in {other.title()}. Rename one.", kind, place)
                first.setdefault(key(part.name), kind)
    for subject, part, things in model.structured():
        for name in (n for n, thing in zip(part.logic.names, things) if thing == UNKNOWN) if UNKNOWN in things else ():
            fault = unknown(name, [thing.name for thing in model.things], "Components")
            yield model.problem(f"{type(part).__name__} {part.name}: {fault}", *subject)
    for place, component in enumerate(model.components):
        repair_rates = component.repair.rates if component.repair else ()
        for name in (*component.stress, *component.rates, *component.probabilities, *repair_rates):
            if key(name) not in model.phase_places:
                fault = unknown(name, [phase.name for phase in model.phases], "Phases")
                yield model.problem(f"{component.name}: {fault}", "components", place)


def _sequence_problems(model: Model) -> Iterator[Problem]:
    if model.sequences:
        object.__setattr__(model, "sequences", dict(model.sequences))
        faults = [p for weight in model.sequences.values() for p in NOT_NEGATIVE.check("A weight", weight)]
        if model.sequence is not None:
            fault = "Both a Sequence and a table of Sequences are given. Clear one of them."
            faults.append(model.problem(fault, "sequence"))
        if not faults and not any(model.sequences.values()):
            faults.append(model.problem("Every sequence has a weight of 0. Give one a count.", "sequences"))
        if faults:
            yield from faults
            return
    try:
        _ = model.schedule
    except ModelError as error:
        yield from (model.problem(problem.message, "sequence") for problem in error.problems)


def _rate_problems(model: Model) -> Iterator[Problem]:
    for place, component in enumerate(model.components):
        if component.life is None and component.rates:
            rated = set(model.in_phases(component.rates))
            rated.update(np.flatnonzero(dormancy(model, place)).tolist() if component.dormant_rate is not None else ())
            for phase in np.flatnonzero(stresses(model, [place])[0]).tolist():
                if phase not in rated:
                    name = model.phases[phase].name
                    yield model.problem(
                        f"{quoted(component.name)} ages in phase {name} but has no rate there. "
                        f"Fill in Rate {name} (0 is allowed), or Rate for all other phases.",
                        *("components", place, "rate", phase),
                    )


def _coherence_problems(model: Model) -> Iterator[Problem]:
    for subject, part, _ in model.structured():
        if part.logic.coherent:
            continue
        timed = [c.name for c in model.components if c.repair or c.probabilities or type(c.life) not in _STILL]
        timed += [group.name for group in model.standby] + [n for task in model.maintenance for n in task.components]
        if len(model.phases) > 1 or timed:
            cause = f"{listed(timed)} can fail or be repaired over time" if timed else "it has several phases"
            yield model.problem(
                "not and xor gates need a one-phase model whose components all have a fixed Probability, "
                f"because they let a later failure undo an earlier one. Here {cause}. "
                "Rewrite the tree with and, or and atleast.",
                *(*subject, "negation"),
            )


def _length_problems(model: Model) -> Iterator[Problem]:
    if not model.schedule.mean_length < 1e100:
        yield model.problem("The mean length of a mission is beyond 1e100. Check the durations.", "phases")
    elif model.target_time and model.target_time > model.schedule.mean_length * limits.MISSIONS:
        fault = f"Target time is more than {limits.MISSIONS:g} missions long. Shorten it."
        if model.schedule.mean_length == 0:
            fault = "The mission takes no time, so it never reaches Target time. Clear it, or add a Duration."
        yield model.problem(fault, "target_time")
