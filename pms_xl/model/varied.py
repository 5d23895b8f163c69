"""Numbers that are not known exactly. In a model each is a float, at its central value, that remembers its source."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

if TYPE_CHECKING:
    from .distributions import Floats


class Source(Protocol):
    """One or more numbers that are drawn together. Equal sources are one, and so share their draw."""

    @property
    def central(self) -> tuple[float, ...]: ...

    def at(self, shares: Floats) -> Floats:
        """[number, draw], from as many independent uniform shares."""


class Uncertain:
    """It can stand for a number, and be scaled or inverted. Other arithmetic would lose its spread, and so fails."""

    @property
    def use(self) -> Use:
        raise NotImplementedError

    def __mul__(self, factor: float) -> Use:
        if not isinstance(factor, Real) or isinstance(factor, Varied) or self.use.is_hazard:
            return NotImplemented
        return replace(self.use, scale=self.use.scale * factor, offset=self.use.offset * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Use:
        return self * (1 / divisor) if isinstance(divisor, Real) and not isinstance(divisor, Varied) else NotImplemented

    def __rtruediv__(self, number: float) -> Use:
        if self.use.offset or self.use.is_hazard:
            return NotImplemented
        return replace(self.use, scale=1 / self.use.scale, is_inverse=not self.use.is_inverse) * number


@dataclass(frozen=True)
class Use(Uncertain):
    """`scale` times one of the source's numbers, or over it, plus `offset`.

    With `is_hazard`, it is the chance of failing that such a cumulative hazard gives.
    """

    source: Source
    part: int = 0
    scale: float = 1.0
    is_inverse: bool = False
    offset: float = 0.0
    is_hazard: bool = False

    @property
    def use(self) -> Use:
        return self

    def of(self, value: Any) -> Any:
        number = (self.scale / value if self.is_inverse else self.scale * value) + self.offset
        return -np.expm1(-np.maximum(number, -1.0)) if self.is_hazard else number


class Varied(float):
    """Arithmetic on it gives a plain float, which is what the solvers want."""

    use: Use

    def __new__(cls, use: Use) -> Varied:
        self = super().__new__(cls, use.of(use.source.central[use.part]))
        self.use = use
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Varied, (self.use,)

    def __repr__(self) -> str:
        return repr(self.use)

    def __str__(self) -> str:
        return repr(float(self))


def admitted(value: Any) -> Any:
    """Ready to be checked as a number, if it is something uncertain."""
    return Varied(value.use) if isinstance(value, Uncertain) else value


def admit(owner: object, *attributes: str) -> None:
    """The same, in place, for a frozen dataclass."""
    for name in attributes:
        if isinstance(value := getattr(owner, name), Uncertain):
            object.__setattr__(owner, name, Varied(value.use))


def real(value: Any) -> float:
    """As `float`, but it keeps a source."""
    return value if isinstance(value, Varied) else float(value)


def reciprocal(value: float) -> float:
    return Varied(1 / value.use) if isinstance(value, Varied) else 1 / value


def use_of(value: object) -> Use | None:
    return value.use if isinstance(value, Varied) else None
