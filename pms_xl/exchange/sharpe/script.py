"""A SHARPE file's statements: the models that it defines, the numbers that it binds, and what it asks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ...model.names import quoted, tidy
from ...model.problems import ModelError
from ..faults import Faults, Place
from .arithmetic import Calculator, Formula

# These set up SHARPE's own solver and output.
_SKIPPED = ("format", "echo", "factor", "bdd", "verbose", "debug", "epsilon", "ltimep", "rtimep", "type", "end")
_OUTPUT = ("expr", "cdf", "eval", "pqcdf", "mincuts", "minpaths")
_KEYWORD = re.compile(r"([^\s(]*) ?(.*)")
_DEFINITION = re.compile(r"([^\s(]+)(?: ?\(([^()]*)\))? ?(.*)")


class Statement(NamedTuple):
    place: Place
    word: str
    rest: str

    @property
    def keyword(self) -> str:
        return self.word.lower()


@dataclass
class Block:
    """An ftree or a pms. `bindings` and `time` are those of the first statements that ask about it."""

    kind: str
    place: Place
    rows: list[Statement]
    bindings: dict[str, float | Formula] | None = None
    time: float | None = None
    other_times: bool = False


def _statements(text: str, file: str) -> Iterator[Statement]:
    words: list[str] = []
    for number, line in enumerate([*text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), ""], 1):
        line = tidy(line)
        if not line.startswith("*"):
            words += line.removesuffix("\\").split()
            if words and not line.endswith("\\"):
                match = _KEYWORD.fullmatch(" ".join(words))
                assert match
                yield Statement(Place(file, number), *match.groups())
                words = []


class Script:
    def __init__(self, text: str, file: str, faults: Faults) -> None:
        self.blocks: dict[str, Block] = {}
        self.bindings: dict[str, float | Formula] = {}
        self.rebound: set[str] = set()  # names that have more than one value in the file
        self._faults, self._statements = faults, _statements(text, file)
        self._binder, self._asker = Calculator(self.bindings), Calculator(self.bindings, self.blocks, self._asked)
        self._looping: dict[str, float | Formula] = {}
        for statement in self._statements:
            self._statement(statement)

    def _block(self, start: Statement) -> Iterator[Statement]:
        for statement in self._statements:
            if statement.keyword == "end":
                return
            yield statement
        self._faults.add(start.place, f"This {start.keyword} has no end. The file may be cut off.")

    def _statement(self, statement: Statement) -> None:
        place, keyword, rest = statement.place, statement.keyword, statement.rest
        if keyword in ("ftree", "pms"):
            name = re.sub(r" ?\( ?\)$", "", rest)
            if not re.fullmatch(r"[^\s(]+", name) or name in self.blocks:
                self._faults.add(place, f"{keyword} takes one new name, and no parameters. Bind those instead.")
            self.blocks[name] = Block(keyword, place, list(self._block(statement)))
        elif keyword == "bind":
            for name, text in self._pairs(statement):
                try:
                    self._bind(name, self._binder.value(text, self._looping))
                except ModelError:  # a fault only if a tree needs it, and what it names may yet be bound
                    self._bind(name, Formula(text))
        elif keyword == "var":
            for name, text in self._pairs(statement):
                self._bind(name, Formula(text))
        elif keyword == "func" and (match := _DEFINITION.fullmatch(rest)) and match[3]:
            self._bind(match[1], Formula(match[3], tuple((match[2] or "").replace(",", " ").split())))
        elif keyword == "loop":
            self._loop(statement)
        elif keyword in _OUTPUT:
            with suppress(ModelError):  # it asks for nothing that we know
                self._asker.values(rest if keyword == "expr" else keyword + rest.partition(")")[0] + ")", self._looping)
        elif keyword not in _SKIPPED:
            remedy = "pms-xl reads ftree and pms, with bind, var and func of one line."
            remedy = "pms-xl never opens a file that another names. Paste it in." if keyword == "include" else remedy
            # Where its block ends is not known, so all after it would be noise.
            self._faults.stop(place, f"{quoted(statement.word or rest)} is not supported here. {remedy}")

    def _pairs(self, statement: Statement) -> Iterator[tuple[str, str]]:
        name, _, text = statement.rest.partition(" ")
        for place, word, rest in [Statement(statement.place, name, text)] if name else self._block(statement):
            if not rest:
                self._faults.add(place, f"{quoted(word)} needs a value. Give one after it.")
            yield word, rest

    def _bind(self, name: str, value: float | Formula) -> None:
        if self.bindings.get(name, value) != value or self._looping:
            self.rebound.add(name)
        self.bindings[name] = value

    def _loop(self, start: Statement) -> None:
        """Taken once, at its last value."""
        name, _, limits = (part.strip() for part in start.rest.partition(","))
        if name in self._looping or len(self._looping) > 20:
            self._faults.stop(start.place, "These loops nest too deeply, or share a name. Remove this one.")
        self._looping[name] = math.nan
        with suppress(ModelError, IndexError):
            self._looping[name] = self._binder.values(limits, self._looping)[1]
        self.rebound.add(name)
        for statement in self._block(start):
            self._statement(statement)
        del self._looping[name]

    def _asked(self, name: str, time: float | None) -> None:
        if not (block := self.blocks.get(name)):
            return
        if block.bindings is None:
            block.bindings = self.bindings | self._looping
        if time is not None and 0 < time < math.inf:
            block.other_times |= block.time not in (None, time)
            block.time = block.time or time
