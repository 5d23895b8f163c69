"""A model's uncertain numbers, and the model at other values of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .dependence import CommonCause, Standby
from .distributions import Exponential, Fixed, Floats, Lognormal, Uniform, Weibull
from .mission import Model
from .parts import Component, Phase, Repair
from .varied import Source, Varied

_TABLES = ("components", "phases", "common_causes", "standby")
_HOLDERS = (Component, Phase, Repair, CommonCause, Standby, Weibull, Exponential, Lognormal, Uniform, Fixed)
_LEAST_SHARE = 1e-6  # of its central value: where a number that must be above 0 is held
# What each attribute may be, where that is not simply 0 or more. None is for above 0.
_RANGES: dict[str, tuple[float | None, float]] = {
    **dict.fromkeys(("probability", "probabilities", "factors", "switch_failure"), (0.0, 1.0)),
    **dict.fromkeys(("eta", "beta", "duration"), (None, 1e300)),
    "mu": (-100.0, 100.0),
    "sigma": (None, 20.0),
    "shape": (0.1, 20.0),
}

Change = Callable[[Varied, str], float]  # given a number and its attribute's name


def varied_in(thing: object) -> list[tuple[Varied, str]]:
    """Each uncertain number of a model or of a part of one, with its attribute's name."""
    found: list[tuple[Varied, str]] = []

    def note(number: Varied, name: str) -> float:
        found.append((number, name))
        return number

    _changed(tuple(getattr(thing, table) for table in _TABLES) if isinstance(thing, Model) else thing, note)
    return found


def sources_of(model: Model) -> list[Source]:
    return list(dict.fromkeys(number.use.source for number, _ in varied_in(model)))


def _changed(thing: Any, change: Change, name: str = "") -> Any:
    """The very same thing, if nothing in it changes."""
    if isinstance(thing, Varied):
        return change(thing, name)
    if isinstance(thing, _HOLDERS):
        new = {n: c for n, old in vars(thing).items() if old is not None and (c := _changed(old, change, n)) is not old}
        return _consistent(thing, new) if new else thing
    if isinstance(thing, tuple | dict) and thing:
        before = list(thing.values()) if isinstance(thing, dict) else thing
        after = [_changed(old, change, name) for old in before]
        if any(new is not old for new, old in zip(after, before)):
            return dict(zip(thing, after)) if isinstance(thing, dict) else tuple(after)
    return thing


def _consistent(thing: Any, new: dict[str, Any]) -> Any:
    """Numbers that are drawn apart must still go together."""
    if isinstance(thing, Uniform):
        return Uniform(*sorted((vars(thing) | new).values()))
    if isinstance(thing, CommonCause):
        new["factors"] = [float(factor) for factor in rescaled(thing, new["factors"])]
    return replace(thing, **new)


def rescaled(cause: CommonCause, factors: Any) -> list[Any]:
    """Alpha factors keep their sum, whatever is drawn."""
    if not cause.model.startswith("alpha"):
        return list(factors)
    total = np.maximum(sum(factors), 1e-300)
    return [np.minimum(factor / total * math.fsum(cause.factors), 1.0) for factor in factors]


class Draws:
    """Values of some sources, [number, draw] for each. Any other stays at its central value."""

    def __init__(self, values: Mapping[Source, Floats], count: int) -> None:
        self.values, self.count = values, count

    def __getitem__(self, chosen: Any) -> Draws:
        values = {source: table[:, chosen] for source, table in self.values.items()}
        return Draws(values, len(np.arange(self.count)[chosen]))

    def of(self, number: float, name: str) -> Any:
        """An array if it is drawn. A draw that the attribute cannot take is held at the limit."""
        if not isinstance(number, Varied) or number.use.source not in self.values:
            return float(number)
        low, high = _RANGES.get(name, (0.0, 1e300))
        if low is None:
            # A fit's draws are all above 0, and one eta in a long tail goes with its own beta.
            low = 1e-300 if len(number.use.source.central) > 1 else _LEAST_SHARE * number
        return np.clip(self._unheld(number), low, high)

    def _unheld(self, number: Varied) -> Floats:
        use = number.use
        drawn = self.values[use.source][use.part]
        return use.of(np.maximum(drawn, _LEAST_SHARE * use.source.central[use.part]) if use.is_inverse else drawn)

    def held(self, number: Varied, name: str) -> float:
        """The share of its draws that are held at a limit."""
        use = number.use
        with np.errstate(all="ignore"):
            return float(np.mean(self.of(number, name) != use.of(self.values[use.source][use.part])))

    def model(self, model: Model, draw: int) -> Model:
        """With plain numbers."""
        one = Draws({source: table[:, draw : draw + 1] for source, table in self.values.items()}, 1)

        def drawn(number: Varied, name: str) -> float:
            return float(np.ravel(one.of(number, name))[0])

        return replace(model, **{table: _changed(getattr(model, table), drawn) for table in _TABLES})
