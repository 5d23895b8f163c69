"""Open-PSA's common-cause groups."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from ...model import limits
from ...model.dependence import MOST_MEMBERS, CommonCause
from ...model.names import quoted
from ...model.problems import PROBABILITY, ModelError, raise_any
from ..faults import Faults
from ..values import Value, derived, product
from .definitions import Definition
from .expressions import Expressions

# Our name for each model, and the level of its first factor.
_MODELS = {"beta-factor": ("beta", 0), "MGL": ("MGL", 2), "alpha-factor": ("alpha", 1), "phi-factor": ("phi", 1)}
_ROUNDING = 1e-4


class Group(NamedTuple):
    model: str
    size: int
    probability: Value  # of a member, from all causes
    factors: list[Value]  # as many as our model takes

    @property
    def is_ours(self) -> bool:
        """Otherwise its events must be written out as gates."""
        return self.model == "beta" or (self.model != "phi" and self.size <= MOST_MEMBERS)

    def as_ours(self, name: str, members: list[str]) -> CommonCause:
        return CommonCause(name, members, self.model, [factor.number for factor in self.factors])

    def events(self) -> Iterator[tuple[tuple[int, ...], Value]]:
        """Each set of members that can fail together, and the probability of that."""
        if self.model == "phi":
            weights = dict(enumerate(self.factors, 1))
        else:
            weights = {k: derived(w, self.factors) for k, w in self.as_ours("_", ["_"]).weights(self.size).items()}
        weights = {k: weight for k, weight in weights.items() if weight.number or weight.is_timed or k == 1}
        if sum(math.comb(self.size, k) for k in weights) > limits.COMPONENTS:
            raise ModelError(f"This group has over {limits.COMPONENTS:,} events. Give it fewer factors, or split it.")
        for k, weight in weights.items():
            value = product([weight, self.probability])
            yield from ((struck, value) for struck in combinations(range(self.size), k))


def read_group(group: Definition, expressions: Expressions, faults: Faults) -> Group | None:
    element, name = group.element, quoted(group.name)
    if (model := element.attributes.get("model", "")) not in _MODELS:
        faults.add(element.place, f"The model of {name} is one of {', '.join(_MODELS)}, found {quoted(model)}.")
        return None
    parts = [part for child in element.children for part in (child.children if child.tag == "factors" else [child])]
    distributions, factors = ([part for part in parts if part.tag == tag] for tag in ("distribution", "factor"))
    if len(distributions) != 1 or not factors or len(group.members) < 2 or len(parts) != len(factors) + 2:
        faults.add(element.place, f"{name} needs two or more <members>, one <distribution>, and <factors>.")
        return None
    probability, values = expressions.within(distributions[0], group), [expressions.within(f, group) for f in factors]
    if not probability or not all(values):
        return None
    levels = [factor.attributes.get("level", "").strip() for factor in factors]
    given = list(zip(levels, filter(None, values)))
    return faults.attempt(lambda: _group(model, len(group.members), probability, given), element.place)


def _group(model: str, size: int, probability: Value, given: list[tuple[str, Value]]) -> Group:
    ours, first = _MODELS[model][0], _MODELS[model][1] or size
    by_level, level = dict[int, Value](), first - 1
    for text, value in given:
        level = level + 1 if not text else int(text) if text.isdecimal() and len(text) < 9 else 0
        if not first <= level <= size or level in by_level:
            raise ModelError(f"A {model} group of {size} takes one factor for each level from {first} to {size}.")
        by_level[level] = value
    if missing := next((level for level in range(first, max(by_level)) if level not in by_level), None):
        raise ModelError(f"The factor of level {missing} is missing. Give it; 0 is allowed.")
    factors = [by_level.get(level, Value(0.0)) for level in range(first, size + 1)]
    raise_any(p for value in (probability, *factors) for p in PROBABILITY.check("Each of its values", value.number))
    total = math.fsum(factor.number for factor in factors)
    if (ours == "phi" and abs(total - 1) > _ROUNDING) or (ours == "alpha" and not total):
        raise ModelError(f"The {ours} factors add up to {total:.6g}, not 1. Correct them.")
    if ours == "alpha" and abs(total - 1) > _ROUNDING:  # only their ratios count
        factors = [product([factor, Value(min(1 / total, 1e300))]) for factor in factors]
    return Group(ours, size, probability, factors)
