"""Scheduled inspection and replacement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from . import limits
from .dependence import name_list
from .logic import post_order
from .names import key, quoted, tidy, unknown
from .problems import NOT_NEGATIVE, POSITIVE, Problem, raise_any, whole
from .stress import wears

if TYPE_CHECKING:
    from .mission import Model

ACTIONS = ("inspect", "replace")
_NUMBERS = {"interval": POSITIVE, "first": NOT_NEGATIVE, "missions": whole(1, limits.MISSIONS)}


@dataclass(frozen=True)
class Task:
    """`inspect` mends what has failed and leaves its age; `replace` makes it new. Neither takes time.

    It is due every `interval` (from `first`, if given), after every so many `missions`, or `after` a phase.
    A subsystem or a standby group among `components` stands for all that it holds.
    """

    name: str
    components: Sequence[str]
    action: str
    _: KW_ONLY
    interval: float | None = None
    first: float | None = None
    missions: int | None = None
    after: str | None = None

    def __post_init__(self) -> None:
        problems = name_list(self, "components")
        if key(str(self.action)) not in ACTIONS:
            fault = f"Action must be {' or '.join(ACTIONS)}, found {quoted(str(self.action))}"
            problems.append(Problem(fault, subject=("action",)))
        given = {name: value for name in _NUMBERS if (value := getattr(self, name)) is not None}
        problems += [p for name, value in given.items() for p in _NUMBERS[name].check(name.title(), value, name)]
        raise_any([*problems, *self._timing_problems()])
        object.__setattr__(self, "action", key(self.action))
        object.__setattr__(self, "after", None if self.after is None else tidy(str(self.after)))
        for name, value in given.items():
            object.__setattr__(self, name, int(value) if name == "missions" else float(value))

    def _timing_problems(self) -> Iterator[Problem]:
        timings = [name for name in ("interval", "missions", "after") if getattr(self, name) is not None]
        if not timings:
            fault = f"{quoted(self.name)} does not say when it is due. Fill in one of Interval, Missions and After."
            yield Problem(fault, subject=("interval",))
        elif len(timings) > 1:
            both = " and ".join(map(str.title, timings))
            yield Problem(f"{quoted(self.name)} has {both}. Keep one, or give each a row.", subject=(timings[1],))
        elif self.first is not None and self.interval is None:
            yield Problem("First is the time of the first task of an Interval. Clear it.", subject=("first",))


def covered(model: Model, task: Task) -> list[int]:
    """The places of its components, in order."""
    places, count = model.thing_places, len(model.components)
    inner = (*model.naming.in_subsystems, *model.naming.in_groups)
    things = post_order([places[key(n)] for n in task.components], lambda t: inner[t - count] if t >= count else ())
    return sorted(thing for thing in things if thing < count)


def maintenance_problems(model: Model) -> Iterator[Problem]:
    """For a model whose groups are sound."""
    faults = list(_unknown_names(model))
    yield from faults or _ageless_causes(model)


def _unknown_names(model: Model) -> Iterator[Problem]:
    for place, task in enumerate(model.maintenance):
        for name in (name for name in task.components if key(name) not in model.thing_places):
            fault = unknown(name, [thing.name for thing in model.things], "Components")
            yield model.problem(fault, "maintenance", place, "components")
        if task.after is not None and key(task.after) not in model.phase_places:
            fault = unknown(task.after, [phase.name for phase in model.phases], "Phases")
            yield model.problem(fault, "maintenance", place, "after")


def _ageless_causes(model: Model) -> Iterator[Problem]:
    """A common cause ages with its members, so members that wear must be made new together."""
    timings: dict[int, dict[object, int]] = {}
    for place, task in enumerate(model.maintenance if model.common_causes else ()):
        first = task.interval if task.first is None else task.first
        for component in covered(model, task) if task.action == "replace" else ():
            timings.setdefault(component, {})[task.interval, first, task.missions, key(task.after or "")] = place
    for cause in model.common_causes if timings else ():
        members = [model.component_places[key(name)] for name in cause.members]
        own = [timings.get(member, {}) for member in members]
        odd = [place for tasks in own for when, place in tasks.items() if any(when not in other for other in own)]
        if odd and wears(model.components[members[0]]):
            yield model.problem(
                f"The members of {quoted(cause.name)} wear out and are replaced at different times, so their "
                "common cause has no one age. Replace them together, or give them a constant rate.",
                *("maintenance", odd[0], "components"),
            )
