"""Standby groups as single events. Without repair a group, once down, stays down: it has a life."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.distributions import Exponential, Floats, Lognormal, Weibull
from ..model.names import quoted
from ..model.schedule import Leg
from .causes import with_shocks
from .nest import all_of, at_least
from .system import Event, Spared, Spares, System, constant_rate

_NEVER = Exponential(0.0)


def spares_as_events(system: System) -> System:
    """For a system whose common causes are shocks."""
    merged = [] if system.restored else [spares for spares in system.spares if not _why_no_life(system, spares)]
    if not merged:
        return system
    parts, shocks, gone = list(system.parts), dict(system.shocks), set[int]()
    events, stresses = list[Event](), list[Floats]()
    for spares in merged:
        inner, number = _inner_shocks(system, spares), len(system.events) + len(events)
        life, stress = _life(system, spares, inner)
        members = tuple(dict.fromkeys(place for unit in spares.units for place in system.events[unit].components))
        events.append(Event(spares.name, life, role="standby", components=members))
        stresses.append(stress)
        parts[~spares.part] = all_of([number])
        gone.update(spares.units, inner)
        # Any other shock that touches the group ends it outright.
        inside = set(spares.units)
        for shock, units in shocks.items():
            if not inside.isdisjoint(units):
                shocks[shock] = (*(unit for unit in units if unit not in inside), number)
    whole = replace(system.adding(events, stresses), parts=tuple(parts), shocks=shocks)
    return whole.keeping([event for event in range(len(whole.events)) if event not in gone])


def why_coupled(system: System) -> str | None:
    """For a system as it is built, without repair: why it cannot be rewritten as independent events, if so."""
    shocked = with_shocks(system) if system.spares else system
    return next(filter(None, (_why_no_life(shocked, spares) for spares in shocked.spares)), None)


def _why_no_life(system: System, spares: Spares) -> str | None:
    """Why the group cannot be solved by itself, if it cannot."""
    name, inner = f"the standby group {quoted(spares.name)}", _inner_shocks(system, spares)
    if any(not set(system.shocks[shock]) <= set(spares.units) for shock in inner):
        return f"a common cause fails part of {name} together with units outside it"
    rows = [*spares.units, *inner]
    is_struck, ratios = system.demands[rows][:, system.flown].any(), _ratios(system, rows)
    if all(constant_rate(system.lives[row]) is not None for row in rows):
        if system.random and (is_struck or ratios is None):
            return f"the schedule is random, and {name} has demands or stresses that change their ratio"
        return None
    timed = all(
        isinstance(life := system.lives[row], Weibull | Lognormal | Exponential) and life != _NEVER for row in rows
    )
    all_age = ratios is not None and (ratios[1] * [system.events[row].weight for row in rows]).all()
    for is_amiss, what in (
        (ratios is None, "their stresses do not keep their ratio"),
        (is_struck or not timed, "some fail by a Probability, or never"),
        (inner, "a common cause fails only some of them"),
        (spares.waiting > 1, "they age faster waiting than running"),
        (not all_age, "some never age"),
    ):
        if is_amiss:
            return f"the units of {name} are not all exponential, and {what}"
    return None


def _inner_shocks(system: System, spares: Spares) -> list[int]:
    """Those that take some of the group's units, and could leave it working."""
    units = set(spares.units)
    struck = {shock: len(units.intersection(hit)) for shock, hit in system.shocks.items()}
    return [shock for shock, count in struck.items() if 0 < count <= len(units) - spares.need]


def _ratios(system: System, rows: list[int]) -> tuple[Floats, Floats] | None:
    """A stress for each phase and a factor for each row, whose products are the rows' stresses, if there are any."""
    ages = [[constant_rate(system.lives[row]) != 0] for row in rows]
    table = system.stress[rows] * ages * (system.visits * system.mean_durations > 0)
    reference = table[table.sum(axis=1).argmax()]
    factors = table.sum(axis=1) / (reference.sum() or 1.0)
    return (reference, factors) if np.allclose(table, np.outer(factors, reference), rtol=1e-12, atol=0) else None


def _life(system: System, spares: Spares, inner: list[int]) -> tuple[Spared, Floats]:
    """With the group's stress in each phase."""
    rows = [*spares.units, *inner]
    group = replace(system, parts=(), subsystems=(), spares=(spares,)).keeping(rows)
    group = replace(
        group,
        events=tuple(event._replace(repair=None) for event in group.events),
        parts=(at_least(spares.need, range(len(spares.units))),),
        tops=(~0,) * len(system.phases),
        spares=(group.spares[0]._replace(part=~0),),
    )
    ratios = _ratios(system, rows)
    if ratios is None or group.demands[:, system.flown].any():
        return Spared(group, by_age=False), group.stress.max(axis=0)
    nothing = np.zeros((len(rows), 1))
    one_phase = replace(group, phases=(Leg("", 1.0),), missions={(0,): 1.0}, target_time=None, tops=(~0,))
    return Spared(replace(one_phase, stress=ratios[1][:, None], demands=nothing, repair_rates=nothing), True), ratios[0]
