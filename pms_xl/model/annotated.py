"""A model with the words that go with it in a workbook."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .mission import Model


@dataclass(frozen=True)
class Annotated:
    model: Model
    title: str
    about: str = ""
    descriptions: Mapping[str, str] = field(
        default_factory=dict
    )  # of components, phases, subsystems and groups, by name
    log: Sequence[Sequence[tuple[str, float]]] = ()  # for each mission, its phases and their durations
    template: bool = False  # with the optional columns and sheets, left blank


def worked_out(time: float) -> str:
    """How a Description begins where a Probability holds at that time only."""
    return f"Worked out at {time:.12g} h, whatever the Target time."


def worked_out_at(description: str) -> float | None:
    match = re.match(r"Worked out at ([0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?) h, whatever the Target time", description)
    return float(match[1]) if match else None
