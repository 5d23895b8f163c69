"""`Works if` expressions. The text is tokenised and parsed; it is never evaluated.

either  = both ("or" both)*
both    = operand ("and" operand)*
operand = name | "(" either ")" | "atleast" "(" count ("," either)+ ")"
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from . import limits
from .logic import Logic, LogicBuilder
from .names import quoted, tidy
from .problems import ModelError

_BARE = r'[^\s(),;"“”„]+'
_TOKEN = re.compile(rf'{_BARE}|"(?:[^"]|"")*"|[“„][^“”]*[“”]|\S')
_QUOTES = '"“”„'
_KEYWORDS = {"and", "or", "atleast", "not", "xor"}
_SYMBOLS = _KEYWORDS | {"(", ")", ",", ";", ""}


@dataclass(frozen=True)
class Expression:
    """Success logic in words, such as `A and (B or C)` or `atleast(2, P1, P2, P3)`."""

    text: str

    def __post_init__(self) -> None:
        _ = self.logic

    @cached_property
    def logic(self) -> Logic:
        return _parse(self.text)


@dataclass
class _Bracket:
    """What has been read inside one pair of brackets, or outside them all."""

    opened_at: int
    need: int | None = None  # set for atleast(...)
    arguments: list[int] = field(default_factory=list)
    either: list[int] = field(default_factory=list)
    both: list[int] = field(default_factory=list)


class _Parser:
    """Keeps open brackets on a list rather than on the call stack, so depth cannot crash it."""

    def __init__(self, text: str) -> None:
        self.text = tidy(text)
        self.tokens = [*_TOKEN.findall(self.text), ""]
        self.at = -1
        self.builder = LogicBuilder()
        self.brackets = [_Bracket(0)]

    def parse(self) -> Logic:
        while True:
            self._operand()
            word = self._next().lower()
            while word == ")":
                self._close()
                word = self._next().lower()
            bracket = self.brackets[-1]
            if word == "or":
                self._end_both(bracket)
            elif word in (",", ";") and bracket.need is not None:
                bracket.arguments.append(self._end_either(bracket))
            elif word == "":
                break
            elif word != "and":
                self._refuse_negation(word)
                raise self._error(
                    'expected "and" or "or"', "Join names with and/or; put a name with spaces in double quotes"
                )
        if len(self.brackets) > 1:
            self.at = bracket.opened_at
            raise self._error("this bracket is never closed", 'Add ")"')
        return self.builder.finish(self._end_either(bracket))

    def _next(self) -> str:
        self.at += 1
        return self.tokens[self.at]

    def _operand(self) -> None:
        token = self._next()
        while (word := token.lower()) in _SYMBOLS:
            self._refuse_negation(word)
            if word not in ("(", "atleast"):
                raise self._error("expected a component", "Add its name")
            self.brackets.append(_Bracket(self.at, self._count() if word == "atleast" else None))
            if len(self.brackets) > limits.NESTING + 1:
                raise self._error(f"brackets nest more than {limits.NESTING:,} deep", "Use a fault tree sheet")
            token = self._next()
        if token[0] in _QUOTES:
            if len(token) < 2 or not tidy(token[1:-1]):
                raise self._error("this quote is empty or never closed", "Put a name between two quotes")
            token = tidy(token[1:-1].replace('""', '"'))
        self.brackets[-1].both.append(self.builder.component(token))

    def _count(self) -> int:
        if self._next() == "(":
            count = self._next()
            if re.fullmatch(r"[0-9]{1,9}", count) and self._next() in (",", ";"):
                return int(count)
        raise self._error("atleast needs a whole number and then its inputs", "Write atleast(2, A, B, C)")

    def _close(self) -> None:
        if len(self.brackets) == 1:
            raise self._error("this bracket was never opened", 'Remove it, or add "("')
        bracket = self.brackets.pop()
        node = self._end_either(bracket)
        if bracket.need is not None:
            inputs = [*bracket.arguments, node]
            if not 1 <= bracket.need <= len(inputs):
                self.at = bracket.opened_at
                raise self._error(f"atleast asks for {bracket.need} of {len(inputs)} inputs", f"Use 1 to {len(inputs)}")
            node = self.builder.gate(bracket.need, inputs)
        self.brackets[-1].both.append(node)

    def _end_both(self, bracket: _Bracket) -> None:
        bracket.either.append(self._join(len(bracket.both), bracket.both))
        bracket.both = []

    def _end_either(self, bracket: _Bracket) -> int:
        if len(bracket.both) == 1 and not bracket.either:
            return bracket.both.pop()
        self._end_both(bracket)
        node = self._join(1, bracket.either)
        bracket.either = []
        return node

    def _join(self, need: int, inputs: list[int]) -> int:
        return inputs[0] if len(inputs) == 1 else self.builder.gate(need, inputs)

    def _refuse_negation(self, word: str) -> None:
        if word in ("not", "xor"):
            raise self._error(
                f"{word} would let a failure mend the system",
                "Only a fault tree sheet takes it, in a one-phase model of fixed probabilities",
            )

    def _error(self, fault: str, remedy: str) -> ModelError:
        if not self.tokens[self.at]:
            return ModelError(f"Works if: at the end, {fault}. {remedy}.")
        position = [match.start() for match in _TOKEN.finditer(self.text)][self.at] + 1
        return ModelError(f"Works if: at {quoted(self.tokens[self.at])} (character {position}), {fault}. {remedy}.")


@lru_cache(maxsize=128)
def _parse(text: str) -> Logic:
    return _Parser(text).parse()
