"""How a cell names a parameter: by itself, or in one of a few set forms. They are matched, never evaluated."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from ...model.varied import Use

_MULTIPLE = re.compile(r"(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) ?([*/]) ?(.+)")
_CHANCE = re.compile(r"1 ?- ?exp ?\( ?- ?(.+?) ?\)", re.IGNORECASE)


class Multiple(NamedTuple):
    name: str
    scale: float = 1.0
    is_inverse: bool = False
    is_hazard: bool = False

    def of(self, use: Use) -> Use:
        return replace(use, scale=self.scale, is_inverse=self.is_inverse, is_hazard=self.is_hazard)


def multiple_in(text: str) -> Multiple | None:
    chance = _CHANCE.fullmatch(text := " ".join(text.split()))
    match = _MULTIPLE.fullmatch(chance[1] if chance else text)
    return Multiple(match[3], float(match[1]), match[2] == "/", bool(chance)) if match else None


def as_text(name: str, use: Use) -> str:
    if use.scale == 1 and not (use.is_inverse or use.is_hazard):
        return name
    text = f"{str(float(use.scale)).removesuffix('.0')} {'/' if use.is_inverse else '*'} {name}"
    return f"1 - exp(-{text})" if use.is_hazard else text
