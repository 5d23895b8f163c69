"""Which distribution a row of Components or Phases describes, and its parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...model.distributions import PARAMETER_RULES
from ...model.life_data import FITTED
from ...model.names import quoted
from .reading import Reading
from .table import Row

ALIASES = {"exp": "exponential", "expon": "exponential", "deterministic": "fixed", "fitted": "fit"}
ALIASES |= {f"fit{kind}": f"fit {kind}" for kind in FITTED}


def distribution_of(reading: Reading, row: Row, name: str, kinds: Mapping[str, Sequence[str]], hint: str) -> str | None:
    """`kinds` maps each distribution to its columns; of two with the same columns, the first is the default."""
    stated = row.keyword("Distribution", list(kinds), ALIASES)
    if stated is None:
        return None
    filled = [label for label in dict.fromkeys(c for labels in kinds.values() for c in labels) if row.has(label)]
    if not stated and not filled:
        row.lacks(row.first, (label for labels in kinds.values() for label in labels), f"{quoted(name)} has no {hint}")
        return None
    kind = stated or next(kind for kind, labels in kinds.items() if filled[0] in labels)
    stray = [label for label in filled if label not in kinds[kind]]
    for label in stray:
        other = f"Distribution is {kind}" if stated else f"{filled[0]} is filled too"
        reading.fault(row.cell(label), f"{label} does not fit {quoted(name)}, since {other}. Clear one of them.")
    return None if stray else kind


def parameters(row: Row, name: str, kind: str, labels: Sequence[str]) -> list[float] | None:
    """None where any is missing or at fault."""
    for label in labels:
        if not row.has(label):
            row.lacks(row.cell(label), [label], f"{quoted(name)} is {kind}, so it needs {label}. Fill it in.")
    values = [row.number(label, PARAMETER_RULES[label.lower()]) for label in labels]
    return [value for value in values if value is not None] if None not in values else None
