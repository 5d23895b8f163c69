"""Problems in text files, placed by line."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, NoReturn, TypeVar

from ..model.problems import ModelError, Problem, Subject, raise_any

T = TypeVar("T")

_MOST_PROBLEMS = 200


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class Faults:
    def __init__(self) -> None:
        self._found: dict[tuple[Place, str], None] = {}

    def add(self, place: Place, message: str) -> None:
        self._found[place, message] = None
        if len(self._found) >= _MOST_PROBLEMS:
            self.check()

    def check(self) -> None:
        """Raise ModelError if there has been any fault."""
        raise_any(Problem(f"{place}: {message}") for place, message in sorted(self._found))

    def stop(self, place: Place, message: str) -> NoReturn:
        self.add(place, message)
        self.check()
        raise AssertionError

    def attempt(self, make: Callable[[], T], where: Place | Callable[[Subject], Place]) -> T | None:
        try:
            return make()
        except ModelError as error:
            for problem in error.problems:
                self.add(where if isinstance(where, Place) else where(problem.subject), problem.message)
            return None

    def require(self, make: Callable[[], T], where: Place | Callable[[Subject], Place]) -> T:
        """For a step that needs all before it to be sound."""
        self.check()
        made = self.attempt(make, where)
        self.check()
        assert made is not None
        return made
