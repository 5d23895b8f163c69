"""Budgets of work. They count steps and not seconds, so that a report is the same on every machine."""

from __future__ import annotations

from ..model.problems import TooLarge


class Effort:
    def __init__(self, steps: int, cause: str = "The analysis is too costly.", remedy: str = "") -> None:
        self.left, self._refusal = steps, (cause, remedy)

    def affords(self, steps: int) -> bool:
        return steps <= self.left

    def require(self, steps: float) -> None:
        """Refuse at once what could not be finished."""
        if steps > self.left:
            raise TooLarge(*self._refusal)

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise TooLarge(*self._refusal)
