"""What a design may change, what each unit takes, and the limits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...model.distributions import Flags, Ints
from ...model.mission import Model
from ...model.names import key, listed, quoted
from ...model.problems import ModelError, Problem, raise_any
from ...system.quantities import needs

_STEPS = 1e15  # in the most that any design could take
_SLACK = 1e-12  # of a limit, so that three thirds fit in 1


class Brief:
    """Raises ModelError if the model asks nothing that can be answered.

    A design is a quantity for each of `rows`. Amounts are whole numbers of tiny steps, so that their sums are exact:
    first the price, which the front is drawn against, and then the weight if that has a limit of its own.
    """

    def __init__(self, model: Model) -> None:
        self.model, components = model, model.components
        self.rows = [place for place, c in enumerate(components) if (c.max_quantity or 0) > c.quantity]
        raise_any(model.origin.of_design)
        raise_any(_problems(model, self.rows))
        self.least: Ints = np.array([components[row].quantity for row in self.rows], np.int64)
        self.most: Ints = np.array([components[row].max_quantity for row in self.rows], np.int64)
        # Between 0 and this a quantity is no valid model.
        self.fewest: Ints = np.array([_fewest(model, row) for row in self.rows])
        known = (
            name for name in ("cost", "weight") if any(getattr(components[r], name) is not None for r in self.rows)
        )
        self.priced_by = next(known, "units")
        second = "weight" if self.priced_by == "cost" and model.weight_limit is not None else None
        scaled = [self._in_steps(name) for name in (self.priced_by, second)]
        self.each: Ints = np.array([each for each, _ in scaled]).T  # [row, amount]: of one unit
        self.room: Ints = np.array([room for _, room in scaled])  # for the units beyond the typed ones

    def _in_steps(self, name: str | None) -> tuple[list[int], int]:
        components = self.model.components
        amounts = [
            1.0 if name == "units" else (getattr(components[r], name) or 0.0) if name else 0.0 for r in self.rows
        ]
        whole = float(np.dot(amounts, self.most - self.least))
        step = 10.0 ** math.ceil(math.log10(max(whole, 1e-200) / _STEPS))
        each = [round(amount / step) for amount in amounts]
        everything = int(np.dot(each, self.most - self.least))
        if (limit := getattr(self.model, f"{name}_limit", None)) is None:
            return each, everything
        rounding = int((self.most - self.least).sum())
        return each, int(min((limit * (1 + _SLACK) - total(self.model, str(name))) / step + rounding, everything))

    def model_at(self, quantities: Ints, rows: list[int]) -> Model:
        components = list(self.model.components)
        for row, quantity in zip(rows, quantities.tolist()):
            components[row] = replace(components[row], quantity=quantity)
        return replace(self.model, components=components)

    def amounts(self, designs: Ints, columns: list[int]) -> Ints:
        """[design, amount], beyond the typed quantities. The designs are for those of the `rows`."""
        return (designs - self.least[columns]) @ self.each[columns]

    def allows(self, designs: Ints, columns: list[int]) -> Flags:
        return np.asarray((self.amounts(designs, columns) <= self.room).all(axis=1))

    def warnings(self) -> Iterator[str]:
        model = self.model
        spares = {unit for units in model.naming.in_groups for unit in units}
        counted = needs(self.model_at(self.most, self.rows))
        if harmful := [
            row
            for row, most in zip(self.rows, self.most.tolist())
            if model.components[row].need is None and row not in spares and most > 1 and most in counted.get(row, ())
        ]:
            names = listed(model.components[row].name for row in harmful)
            fault = f"Every unit of {names} is needed, so more of them only do harm. For spares, fill in Need."
            yield str(model.problem(fault, "components", harmful[0]))


def total(model: Model, name: str, quantities: Mapping[str, int] | None = None) -> float:
    """Of the cost or the weight, with the quantities of some components replaced."""
    amounts = ((getattr(c, name) or 0.0) * (quantities or {}).get(c.name, c.quantity) for c in model.components)
    return float(f"{math.fsum(amounts):.15g}")


def _fewest(model: Model, row: int) -> int:
    asked = (count for _, part, things in model.structured() for count, t in zip(part.logic.counts, things) if t == row)
    return max(model.components[row].need or 1, 1, *asked)


def _problems(model: Model, rows: list[int]) -> Iterator[Problem]:
    components = model.components
    if not rows:
        remedy = "In Components, give some a Max quantity above their Quantity. That needs Format version 2."
        raise ModelError(model.problem(f"There is nothing to choose. {remedy}", "components"))
    for name, settings in (("cost", ("cost_limit", "reliability_goal")), ("weight", ("weight_limit",))):
        is_used = any(getattr(model, setting) is not None for setting in settings)
        blank = [row for row in rows if getattr(components[row], name) is None]
        if blank and (is_used or (name == "cost" and len(blank) < len(rows))):
            names = listed(quoted(components[row].name) for row in blank)
            yield model.problem(
                f"{names} may be added to, but has no {name.title()}. Give one; 0 is allowed.", "components", blank[0]
            )
        limit = getattr(model, settings[0])
        if limit is not None and (typed := total(model, name)) > limit * (1 + _SLACK):
            fault = f"The typed quantities already have a {name} of {typed:.12g}. Raise the limit, or lower a Quantity."
            yield model.problem(fault, settings[0])
    varied = {key(components[row].name): row for row in rows}
    for cause in (cause for cause in model.common_causes if cause.model != "beta"):
        for name in (name for name in cause.members if key(name) in varied):
            fault = (
                f"The {cause.model} factors of {quoted(cause.name)} hold for one number of units, so that of "
                f"{quoted(name)} cannot be chosen. Use beta, or clear Max quantity."
            )
            yield model.problem(fault, "components", varied[key(name)], "max quantity")
    for row in (row for row in rows if (components[row].max_quantity or 0) < _fewest(model, row)):
        fault = f"Max quantity is below the {_fewest(model, row):,} units that are needed. Raise it."
        yield model.problem(fault, "components", row, "max quantity")
