"""What can be wrong with subsystems, quantities, common-cause groups and standby groups, taken together."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from .distributions import Exponential
from .logic import post_order
from .names import key, quoted, unknown
from .parts import Component
from .problems import Problem
from .stress import life_of, wears
from .varied import Use, use_of

if TYPE_CHECKING:
    from .mission import Model


def grouping_problems(model: Model) -> Iterator[Problem]:
    """For a model in whose structures every name is known."""
    yield from _loops(model)
    yield from _counts(model)
    yield from _standby(model)
    yield from _common_causes(model)


def _loops(model: Model) -> Iterator[Problem]:
    first, count = len(model.components), len(model.subsystems)
    inner = [[t - first for t in things if first <= t < first + count] for things in model.naming.in_subsystems]
    done: set[int] = set()
    for place in post_order(range(count), inner.__getitem__):
        for other in (other for other in inner[place] if other not in done):
            name, through = (quoted(model.subsystems[n].name) for n in (place, other))
            way = f" through {through}" * (other != place)
            yield model.problem(
                f"Subsystem {name} contains itself{way}. Remove that name.", "subsystems", place, "logic"
            )
        done.add(place)


def _counts(model: Model) -> Iterator[Problem]:
    for subject, part, things in model.structured():
        for name, count, thing in zip(part.logic.names, part.logic.counts, things):
            if not count:
                continue
            if thing >= len(model.components):
                fault = f"{count} of {quoted(name)} counts the units of a component, and this is none. List its parts."
                yield model.problem(fault, *subject, "logic")
            elif count > (quantity := model.components[thing].quantity) > 0:
                fault = f"{count} of {quoted(name)} is more than its Quantity of {quantity:,}. Change one of them."
                yield model.problem(fault, *subject, "logic")


def _listed_once(model: Model, kind: str, column: str, lists: list[tuple[str, ...]]) -> Iterator[Problem]:
    taken: dict[str, int] = {}
    for place, names in enumerate(lists):
        for name in names:
            if key(name) not in model.component_places:
                known = [component.name for component in model.components]
                yield model.problem(unknown(name, known, "Components"), kind, place, column)
            elif (other := taken.setdefault(key(name), place)) != place:
                group = quoted(getattr(model, kind)[other].name)
                yield model.problem(f"{quoted(name)} is already in {group}. Keep it in one group.", kind, place, column)


def _standby(model: Model) -> Iterator[Problem]:
    if faults := list(_listed_once(model, "standby", "units", [tuple(group.units) for group in model.standby])):
        yield from faults
        return
    groups = {unit: group for group, units in zip(model.standby, model.naming.in_groups) for unit in units}
    for subject, part, things in model.structured() if groups else ():
        for name, group in ((name, groups[thing]) for name, thing in zip(part.logic.names, things) if thing in groups):
            fault = f"{quoted(name)} is a unit of the standby group {quoted(group.name)}. Name the group instead."
            yield model.problem(fault, *subject, "logic")
    for place, (group, units) in enumerate(zip(model.standby, model.naming.in_groups)):
        if group.need > (size := sum(model.components[unit].quantity for unit in units)):
            fault = f"{quoted(group.name)} needs {group.need:,} units but has {size:,}. Lower Need, or add units."
            yield model.problem(fault, "standby", place, "need")
        for unit in units:
            if (component := model.components[unit]).need not in (None, component.quantity, group.need):
                fault = f"{quoted(component.name)} is in the standby group {quoted(group.name)}, whose Need applies."
                yield model.problem(f"{fault} Clear this one.", "components", unit, "need")


def _common_causes(model: Model) -> Iterator[Problem]:
    causes = model.common_causes
    names = [key(cause.name) for cause in causes]
    for place, name in enumerate(names if len(set(names)) < len(names) else ()):
        if names.index(name) != place:
            yield model.problem(f"{quoted(causes[place].name)} is listed twice. Rename one.", "common_causes", place)
    if faults := list(_listed_once(model, "common_causes", "members", [tuple(cause.members) for cause in causes])):
        yield from faults
        return
    for place, cause in enumerate(causes):
        members = [model.components[model.component_places[key(name)]] for name in cause.members]
        subject = "common_causes", place
        if (size := sum(member.quantity for member in members)) < 2:
            fault = f"A common cause needs at least 2 units, and {quoted(cause.name)} has {size}."
            yield model.problem(f"{fault} Add members, or raise a Quantity.", *subject, "members")
        elif misfit := cause.misfit(size):
            yield model.problem(misfit, *subject, "factors")
        for other in members[1:]:
            if what := _difference(members[0], other):
                pair = f"{quoted(members[0].name)} and {quoted(other.name)}"
                fault = f"Members of a common cause must be alike, but {pair} differ in {what}. Make them equal"
                yield model.problem(f"{fault}, or split the group. Stresses may differ.", *subject, "members")
        if any(member.repair for member in members) and wears(members[0]):
            yield model.problem(
                f"The members of {quoted(cause.name)} are repaired and their life is not exponential, so their "
                "common cause has no one age. Give them a constant rate, or remove the repair.",
                *subject,
                "members",
            )


def _difference(first: Component, other: Component) -> str | None:
    def close(a: Mapping[str, float], b: Mapping[str, float]) -> bool:
        a, b = ({key(name): value for name, value in values.items()} for values in (a, b))
        return a.keys() == b.keys() and all(math.isclose(a[name], b[name], rel_tol=1e-9) for name in a)

    lives = life_of(first), life_of(other)
    for what, is_alike in (
        ("life", type(lives[0]) is type(lives[1]) and close(*map(vars, lives)) and close(first.rates, other.rates)),
        ("Age", first.age == other.age or isinstance(lives[0], Exponential)),
        ("Probability by phase", close(*({p: v for p, v in c.probabilities.items() if v} for c in (first, other)))),
        ("their Error factor, parameters or life data", _uses(first) == _uses(other)),
    ):
        if not is_alike:
            return what
    return None


def _uses(component: Component) -> dict[tuple[int, str], Use]:
    """Of the uncertain numbers that the members of a common cause share."""
    life, age = component.life, {"age": component.age} if wears(component) else {}
    tables = vars(life) if life else {}, component.rates, component.probabilities, age
    named = (((place, key(name)), use_of(value)) for place, table in enumerate(tables) for name, value in table.items())
    return {name: use for name, use in named if use}
