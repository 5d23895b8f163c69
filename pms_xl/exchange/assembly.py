"""A fault tree and its events' values as a model of one phase, at a mission time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.annotated import Annotated, worked_out
from ..model.dependence import CommonCause
from ..model.distributions import Fixed, Perfect
from ..model.draws import varied_in
from ..model.mission import Model
from ..model.names import listed, quoted
from ..model.parameters import Parameter
from ..model.parts import Component, Phase
from ..model.problems import Origin
from ..model.trees import FaultGate, FaultTree
from .faults import Faults, Place
from .values import Value

# For a file that holds no mission time. It is the default of the tools that read Open-PSA.
MISSION_HOURS = 8760.0


class Event(NamedTuple):
    value: Value
    place: Place
    label: str = ""
    in_group: bool = False  # a common cause takes shares of its probability, and not of its hazard as ours do


@dataclass
class Draft:
    """`time` is that at which the values were worked out, and `is_assumed` says that nobody gave it."""

    title: str
    place: Place
    time: float
    is_assumed: bool
    remarks: list[str]
    events: Mapping[str, Event] = field(default_factory=dict)
    causes: Sequence[CommonCause] = ()
    factors: Sequence[Value] = ()


def constant(draft: Draft, top: str, has_occurred: bool) -> Annotated:
    """For a top that its house events decide."""
    name = f"{top} (constant)"
    remark = f"The house events and constants make {quoted(top)} {'certain' if has_occurred else 'impossible'}."
    phase = Phase(draft.title, 1.0, FaultTree([FaultGate(top, "or", [name])]))
    component = Component(name, Fixed(1.0) if has_occurred else Perfect())
    return Annotated(Model([component], [phase], origin=Origin({}, (*draft.remarks, remark))), "")


def assembled(draft: Draft, tree: FaultTree, faults: Faults) -> Annotated:
    components, frozen, lost, descriptions = [], [], set[str](), {}
    is_coherent = all(gate.need >= 0 for gate in tree.gates)
    for name, (value, place, label, in_group) in draft.events.items():
        if value.life and is_coherent and not in_group:
            life = value.life
            kept = (number.use.source for number, _ in varied_in(life))
            lost |= value.lost - {source.name for source in kept if isinstance(source, Parameter)}
        elif fixed := faults.attempt(lambda: Fixed(value.number), place):  # noqa: B023
            life = fixed
            lost |= value.lost
            if value.is_timed:
                frozen.append(name)
                label = f"{worked_out(draft.time)} {label}".strip()
        else:
            continue
        components.append(Component(name, life))
        if label:
            descriptions[name] = label
    lost.update(*(factor.lost for factor in draft.factors))
    frozen += ["the common-cause factors"] * any(factor.is_timed for factor in draft.factors)
    is_timed = bool(frozen) or any(event.value.is_timed for event in draft.events.values())
    remarks = [*draft.remarks]
    if is_timed and draft.is_assumed:
        remarks.append(f"The file holds no mission time, so one mission is taken as {draft.time:g} h.")
    about = ""
    if frozen:
        reason = "" if is_coherent else ", as is any life under a tree with not or xor gates"
        about = (
            f"The probability of {listed(frozen)} is worked out at {draft.time:.12g} h and then taken as fixed"
            f"{reason}. The answer holds at that time only, whatever a workbook's Target time."
        )
        remarks.append(about)
    if lost:
        remarks.append(
            f"Where {listed(sorted(lost))} cannot be a parameter, it is taken at its mean. "
            "Any uncertainty that is reported leaves that out."
        )
    phases = [Phase(draft.title, draft.time if draft.time and (is_timed or not draft.is_assumed) else 1.0, tree)]
    origin = Origin({}, tuple(remarks), worked_out=tuple((name, draft.time) for name in frozen))
    model = faults.require(lambda: Model(components, phases, common_causes=draft.causes, origin=origin), draft.place)
    return Annotated(model, "", about, descriptions)
