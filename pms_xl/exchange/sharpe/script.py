"""A SHARPE file's statements: the models that it defines, the numbers that it binds, and what it asks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.names import quoted, tidy
from ...model.problems import ModelError
from ..faults import Faults, Place
from .arithmetic import Calculator, Formula

# These set up SHARPE's own solver and output.
_SKIPPED = ("format", "echo", "factor", "bdd", "verbose", "debug", "epsilon", "ltimep", "rtimep", "type", "poly", "end")
_OUTPUT = ("expr", "cdf", "eval", "pqcdf", "mincuts", "minpaths")
_OTHER_MODELS = ("markov", "semimark", "block", "relgraph", "graph", "mstree", "pfqn", "mpfqn", "gspn", "srn", "mrgp")
_RESUMING = ("ftree", "pms", "bind", "var", "func", "loop", *_OUTPUT, *_OTHER_MODELS)
_MOST_STEPS, _DEEPEST = 100_000, 20  # statements run in loops; loops in one another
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
    """An ftree or a pms. `bindings` are those of the first statement that asks about it."""

    kind: str
    place: Place
    rows: list[Statement]
    parameters: tuple[str, ...]
    bindings: dict[str, float | Formula] | None = None
    times: dict[Place | None, float] = field(default_factory=dict)  # for each statement, the latest that it asks about

    @property
    def time(self) -> float | None:
        return next(iter(self.times.values()), None)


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
    """Its statements are run in order, but no model is solved."""

    def __init__(self, text: str, file: str, faults: Faults) -> None:
        self.blocks: dict[str, Block] = {}
        self.bindings: dict[str, float | Formula] = {}
        self.rebound: set[str] = set()  # names that have more than one value in the file
        self.unanswered: list[Place] = []  # requests for output that could not be followed
        self.passed_over: list[str] = []  # models of other kinds
        self._faults, self._steps = faults, 0
        self._binder, self._asker = Calculator(self.bindings), Calculator(self.bindings, self.blocks, self._asked)
        self._looping: dict[str, float | Formula] = {}
        self._asking: Place | None = None
        self._run(list(_statements(text, file)))

    def _run(self, statements: list[Statement]) -> None:
        pending = statements[::-1]
        while pending:
            self._steps += bool(self._looping)
            if self._steps > _MOST_STEPS or len(self._looping) > _DEEPEST:
                self._faults.stop(pending[-1].place, "These loops are too long to follow. Bind their results instead.")
            self._statement(pending.pop(), pending)

    def _body(self, start: Statement, pending: list[Statement], nests: bool = False) -> list[Statement]:
        """Up to its end, which is taken too."""
        body, depth = list[Statement](), 1
        while pending:
            statement = pending.pop()
            opens = statement.keyword in ("loop", "if", "while") or (statement.keyword == "bind" and not statement.rest)
            depth += (nests and opens) - (statement.keyword == "end")
            if not depth:
                return body
            body.append(statement)
        self._faults.add(start.place, f"This {start.keyword} has no end. The file may be cut off.")
        return body

    def _statement(self, statement: Statement, pending: list[Statement]) -> None:
        place, keyword, rest = statement.place, statement.keyword, statement.rest
        defined = _DEFINITION.fullmatch(rest)
        parameters = tuple((defined[2] or "").replace(",", " ").split()) if defined else ()
        if keyword in ("ftree", "pms"):
            if not defined or defined[3] or defined[1] in self.blocks:
                self._faults.stop(place, f"{keyword} takes one new name.")
            self.blocks[defined[1]] = Block(keyword, place, self._body(statement, pending), parameters)
        elif keyword in ("bind", "var"):
            self._binding(statement, pending)
        elif keyword == "func" and defined and defined[3]:
            self._bind(defined[1], Formula(defined[3], parameters))
        elif keyword == "func":  # it stays unknown, which is a fault only if a tree needs it
            self._body(statement, pending, nests=True)
        elif keyword == "loop":
            self._loop(statement, self._body(statement, pending, nests=True))
        elif keyword in _OUTPUT:
            self._output(statement)
        elif keyword in _OTHER_MODELS:  # they have several ends, so it lasts until something that we know
            self.passed_over.append(f"{keyword} {defined[1] if defined else ''}")
            while pending and not (statement.keyword == "end" and pending[-1].keyword in _RESUMING):
                statement = pending.pop()
        elif keyword not in _SKIPPED:
            remedy = "pms-xl reads ftree and pms, with bind, var, func and loop."
            remedy = "pms-xl never opens a file that another names. Paste it in." if keyword == "include" else remedy
            # Where its block ends is not known, so all after it would be noise.
            self._faults.stop(place, f"{quoted(statement.word or rest)} is not supported here. {remedy}")

    def _binding(self, start: Statement, pending: list[Statement]) -> None:
        """A bind takes its value at once, and a var when it is used."""
        first, _, rest = start.rest.partition(" ")
        for place, name, text in [Statement(start.place, first, rest)] if first else self._body(start, pending):
            if not text:
                self._faults.add(place, f"{quoted(name)} needs a value. Give one after it.")
            value: float | Formula = Formula(text)
            # One that fails is a fault only if a tree needs it, and what it names may yet be bound.
            with suppress(ModelError):
                value = self._binder.value(text, self._looping) if start.keyword == "bind" else value
            self._bind(name, value)

    def _bind(self, name: str, value: float | Formula) -> None:
        if self.bindings.get(name, value) != value:
            self.rebound.add(name)
        self.bindings[name] = value

    def _loop(self, start: Statement, body: list[Statement]) -> None:
        """One that binds nothing is taken at its two ends only."""
        name, _, limits = (part.strip() for part in start.rest.partition(","))
        binds, values = any(statement.keyword == "bind" for statement in body), [math.nan]
        with suppress(ModelError, ValueError, ArithmeticError):
            low, high, step, *_ = *self._binder.values(limits, self._looping), 1.0
            last = math.floor((high - low) / step + 1e-9)
            numbers = range(min(last, _MOST_STEPS) + 1) if binds or last < 2 else (0, last)
            values = [low + number * step for number in numbers]
        if binds and values and math.isnan(values[0]):
            self._faults.stop(start.place, "This loop binds a name, so its limits must be numbers. Bind them above.")
        outer = dict(self._looping)
        self.rebound.add(name)
        for value in values if body else ():
            self._looping = outer | {name: value}
            self._run(body)
        self._looping = outer

    def _output(self, statement: Statement) -> None:
        self._asking, (asked, _, limits) = statement.place, statement.rest.partition(")")
        try:
            self._asker.values(statement.rest if statement.keyword == "expr" else f"mean{asked})", self._looping)
            if statement.keyword == "eval":
                self._asked(asked.strip("( "), self._binder.value(limits.split()[1], self._looping), [])
        except (ModelError, IndexError):
            self.unanswered.append(statement.place)

    def _asked(self, name: str, time: float | None, arguments: list[float]) -> None:
        if not (block := self.blocks.get(name)):
            raise ModelError("There is no such model.")
        if block.bindings is None:
            block.bindings = self.bindings | self._looping | dict(zip(block.parameters, arguments))
        if time is not None and 0 < time < math.inf:
            block.times[self._asking] = max(time, block.times.get(self._asking, 0.0))
