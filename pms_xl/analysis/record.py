"""What a reviewer needs beside the numbers: the assumptions, and a fingerprint of the inputs."""

from __future__ import annotations

import hashlib

import numpy as np

from ..model.distributions import Fixed, Perfect
from ..model.draws import varied_in
from ..model.mission import Model
from ..model.names import listed
from ..model.stress import dormancy
from ..system.system import System

SCENARIOS = {
    "FS-FD": "fixed sequence, fixed durations",
    "FS-VD": "fixed sequence, varying durations",
    "VS-FD": "varying sequence, fixed durations",
    "VS-VD": "varying sequence, varying durations",
}


def fingerprint(model: Model) -> str:
    """Changes with any value that is read, and not with the formatting or position of a table."""
    return hashlib.sha256(repr(model).encode(errors="replace")).hexdigest()[:16]


def dormant_by_phase(model: Model) -> list[list[str]]:
    """The components to which dormant stress applies."""
    ageing = [place for place, c in enumerate(model.components) if not isinstance(c.life, Fixed | Perfect)]
    ageing = [place for place in ageing if model.components[place].life or model.components[place].rates]
    table = np.array([dormancy(model, place) for place in ageing]).reshape(-1, len(model.phases))
    return [[model.components[ageing[row]].name for row in np.flatnonzero(column).tolist()] for column in table.T]


def assumptions(system: System) -> list[str]:
    model = system.model
    grouped = bool(model.common_causes or model.standby)
    found = [
        f"Components fail independently{', but for the groups below' * grouped}, and each either works or has failed.",
        "An hour at stress s adds s hours of age (cumulative exposure). A change of phase takes no time.",
    ]
    if system.repairable:
        rows = zip(system.events, system.repair_rates, system.perfect)
        lasting = [event.name for event, rates, p in rows if not (rates.any() or p or event.role == "absent")]
        crews = f"{model.repair_crews} repair crew(s) serve first come, first served"
        crews = "No repair waits for a crew" if model.repair_crews == "all" else crews
        found.append(
            f"{crews}, and a repaired unit is as new. "
            "The mission fails the first time the system is down."
            + (f" Not repaired: {listed(lasting)}." if lasting else "")
        )
    elif not system.jobs:
        found.append("Nothing is repaired. A failure that one phase tolerates can fail a later phase as it begins.")
    if system.jobs:
        found.append(
            "Tasks take no time and never fail. An inspection finds every failure, and a unit that it mends keeps its "
            "age. Until then a failure is hidden, and the mission fails the first time the system is down."
        )
    if model.target_time is None:
        found.append("The result is for one mission.")
    else:
        found.append("Missions follow one another up to the target time, where the last phase is cut short.")
    own = [c.name for c in model.components if c.dormant_stress is not None or c.dormant_rate is not None]
    kind = {0.0: " (cold)", 1.0: " (hot)"}.get(model.dormant_stress, "")
    found.append(
        "A dormant component, one that a phase's structure does not name, ages at stress "
        f"{model.dormant_stress:g}{kind}." + (f" These have a dormancy of their own: {listed(own)}." if own else "")
    )
    found += _dependence(model)
    if varied_in(model):
        found.append(
            "The headline has each parameter at its mean and each fitted life at its estimate. "
            "The mean over their uncertainty can be much higher."
        )
    aged = [component.name for component in model.components if component.age]
    if aged:
        found.append(f"Known to be working at the start, at the Age given: {listed(aged)}.")
    return found


def _dependence(model: Model) -> list[str]:
    found = []
    if struck := [component.name for component in model.components if component.probabilities]:
        found.append(f"These can fail each time that a phase is entered, running or not: {listed(struck)}.")
    if model.common_causes:
        found.append(
            f"Common causes ({listed(cause.name for cause in model.common_causes)}) take their share of the members' "
            "hazard, and age at the highest stress in the group."
        )
    if model.standby:
        found.append(
            f"In a standby group ({listed(group.name for group in model.standby)}) spares are called in order and at "
            "once. One that fails to start is lost."
        )
    return found
