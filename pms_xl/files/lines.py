"""Problems in a text file, placed by line."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ..model.problems import ModelError, Problem, Subject, raise_any

T = TypeVar("T")

_MOST_PROBLEMS = 200


class Lines:
    def __init__(self, name: str) -> None:
        self._name = name
        self._problems: list[tuple[int, str]] = []

    def fault(self, line: int, message: str) -> None:
        self._problems.append((line, message))
        if len(self._problems) >= _MOST_PROBLEMS:
            self.check()

    def attempt(self, make: Callable[[], T], line: Callable[[Subject], int]) -> T | None:
        try:
            return make()
        except ModelError as error:
            for problem in error.problems:
                self.fault(line(problem.subject), problem.message)
            return None

    def check(self) -> None:
        """Raise ModelError if there has been any fault."""
        raise_any(Problem(f"{self._name}, line {line}: {message}") for line, message in sorted(self._problems))

    def require(self, make: Callable[[], T], line: Callable[[Subject], int]) -> T:
        """For a step that needs all before it to be sound."""
        self.check()
        made = self.attempt(make, line)
        self.check()
        assert made is not None
        return made
