"""The units that a Markov chain must follow, with identical ones lumped together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from oxidd.util import BooleanOperator

from ...model import limits
from ...model.distributions import Fixed, Floats
from ...model.problems import TooLarge
from ...system.nest import Nest
from ...system.system import System, constant_rate
from ..diagrams.build import of_nest
from ..diagrams.workspace import Room, Size, Workspace

_MOST_UNITS = 1000


@dataclass
class Threat:
    """To one unit, or from one shock."""

    failure: Floats  # the rate, by phase
    at_the_start: float
    demands: Floats  # the chance on entering each phase

    @classmethod
    def of(cls, system: System, place: int) -> Threat:
        event = system.events[place]
        rate = (constant_rate(event.life) or 0.0) * event.weight * event.copies
        chances = np.append(system.demands[place], event.life.probability if isinstance(event.life, Fixed) else 0.0)
        if event.copies > 1:
            with np.errstate(divide="ignore"):
                chances = -np.expm1(event.copies * np.log1p(-chances))
        return cls(rate * system.stress[place], float(chances[-1]), chances[:-1])


@dataclass
class Kind:
    """Units that have the same rates and tasks, and can be swapped in every structure."""

    units: list[int]
    threat: Threat
    repair: Floats


def involved(system: System, phases: Sequence[int]) -> list[int]:
    """The units that can affect these phases: through a structure or a standby group, or by taking up a crew."""
    matters = np.array((system.repair_rates[:, phases] > 0).any(axis=1))
    matters[[member for phase in phases for member in system.members[phase]]] = True
    ages = (system.stress[:, phases].max(axis=1) > 0) & [constant_rate(life) != 0 for life in system.lives]
    fails = (
        ages | system.demands[:, phases].any(axis=1) | [isinstance(x, Fixed) and x != Fixed(0) for x in system.lives]
    )
    for shock, units in system.shocks.items():
        fails[list(units)] |= fails[shock]
    for spares in system.spares:
        fails[list(spares.units)], matters[list(spares.units)] = True, matters[list(spares.units)].any()
    return np.flatnonzero(matters & fails).tolist()


def repairs_exponentially(system: System, unit: int) -> bool:
    repair = system.events[unit].repair
    return not repair or repair.distribution == "exponential" or (repair.distribution, repair.shape) == ("weibull", 1)


def why_not_markov(system: System, phases: Sequence[int]) -> str | None:
    for unit in involved(system, phases):
        name = system.events[unit].name
        if constant_rate(system.lives[unit]) is None:
            return f"the life of {name} is not exponential"
        if not repairs_exponentially(system, unit):
            return f"the repair time of {name} is not exponential"
    return None


def too_many_states() -> TooLarge:
    return TooLarge(
        f"With repair, maintenance or standby, the exact method takes at most {limits.REPAIR_STATES:,} states and "
        f"{_MOST_UNITS:,} units, and this model has more.",
        "Use the method bounded or rare.",
    )


def lump(system: System, phases: Sequence[int]) -> list[Kind]:
    """In the order of their first units."""
    units = involved(system, phases)
    if len(units) > _MOST_UNITS:
        raise too_many_states()
    ties: dict[int, list[object]] = defaultdict(list)
    for shock, hit in system.shocks.items():
        for unit in hit:
            ties[unit].append(shock)
    struck = set(ties)
    for number, job in enumerate(system.jobs):
        for unit in (*job.mends, *job.reveals):
            ties[unit].append(("job", number))
    # A standby unit's group, and the unit that is called before it.
    called = {u: (s.part, before) for s in system.spares for before, u in zip((None, *s.units), s.units)}
    alone, traits, lasts = [], [], []
    for place, unit in enumerate(units):
        threat, repair, mending = Threat.of(system, unit), system.events[unit].repair, system.repair_rates[unit]
        numbers = np.concatenate([threat.failure[phases], threat.demands[phases], mending[phases]]).tobytes()
        group, before = called.get(unit, (None, None))
        alone.append(Kind([unit], threat, mending))
        traits.append(
            (numbers, threat.at_the_start, repair and (repair.distribution, repair.shape), group, *ties[unit])
        )
        # Units that fail or are found at one moment join the queue in order, and spares are called in order.
        at_once = threat.at_the_start or threat.demands[phases].any() or unit in struck or unit in system.hidden
        lasts.append({before} if group is not None else set())
        lasts[-1] |= {units[place - 1]} if at_once and mending[phases].any() else set()
    if len(set(traits)) == len(traits):
        return alone

    def lumped(swappable: Callable[[int, int], bool]) -> list[Kind]:
        alike: dict[object, list[Kind]] = defaultdict(list)
        for unit, own, trait, last in zip(units, alone, traits, lasts):
            twins = (kind for kind in alike[trait] if last <= {kind.units[-1]} and swappable(kind.units[0], unit))
            if twin := next(twins, None):
                twin.units.append(unit)
            else:
                alike[trait].append(replace(own, units=[unit]))
        return sorted((kind for kinds in alike.values() for kind in kinds), key=lambda kind: kind.units[0])

    return _with_diagrams([system.structures[phase] for phase in phases], units, lumped)


def _with_diagrams(
    nests: list[Nest], units: list[int], lumped: Callable[[Callable[[int, int], bool]], list[Kind]]
) -> list[Kind]:
    """Call `lumped` with a test of whether two units can be swapped in every structure."""
    named = dict.fromkeys([*(member for nest in nests for member in nest.members), *units])
    variables = {event: place for place, event in enumerate(named)}

    def job(room: Room, _: int) -> list[Kind]:
        room.variables(len(variables))
        manager = room.manager
        state = {e: manager.true() for e in variables} | {unit: manager.var(variables[unit]) for unit in units}
        structures = [of_nest(room, nest, [state[e] for e in nest.members]) for nest in nests]

        def swappable(a: int, b: int) -> bool:
            both, only_a, only_b = state[a] & state[b], state[a] & ~state[b], state[b] & ~state[a]
            return all(
                f.apply_exists(BooleanOperator.AND, only_a, both) == f.apply_exists(BooleanOperator.AND, only_b, both)
                for f in structures
            )

        return lumped(swappable)

    return Workspace().run(job, [1], Size(len(variables), len(units)))
