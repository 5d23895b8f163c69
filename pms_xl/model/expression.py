"""`Works if` expressions. The text is tokenised and parsed; it is never evaluated.

either  = both (("or" | "|") both)*
both    = operand (("and" | "&") operand)*
operand = name | count "of" name | "(" either ")" | opener either ("," either)* ")"
opener  = "atleast(" count "," | "and(" | "or(" | "2oo3(" | "2 of (" | the like in _VOTE

No word but those in _KEYWORDS is reserved: a component may be called of, 2oo3 or R&D.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import zip_longest

from . import limits
from .logic import Logic, LogicBuilder
from .names import escaped, key, quoted, tidy
from .problems import ModelError

_BARE = r'[^\s(),;"“”„]+'
_TOKEN = re.compile(rf'{_BARE}|"(?:[^"]|"")*"|[“„][^“”]*[“”]|\S')
_QUOTES = '"“”„'
_KEYWORDS = {"and", "or", "atleast", "not", "xor"}
_SYMBOLS = _KEYWORDS | {"(", ")", ",", ";", ""}
_OPERATORS = {"&": "and", "&&": "and", "∧": "and", "|": "or", "||": "or", "∨": "or"}
_OPERATOR = re.compile(r"(&&?|\|\|?|[∧∨])")
_COUNTING = {"atleast", "at_least", "kofn", "koon", "vote"}
_VOTE = re.compile(r"(?:at ?least )?([0-9]{1,9})(?:[ -]?(oo|/|(?:out[ -])?of)[ -]?([0-9]{1,9})?)(?: of)?")
_RESERVED = {*_SYMBOLS, *_OPERATORS, *_COUNTING, "at"}
_LONGEST_VOTE = 7  # tokens, in "at least 2 out of 3 of"
_ALL = -1
_PLAIN_VOTE = 24  # tokens, in the longest that is taken whole
_SMALL_NUMBERS = tuple(map(str, range(1, _PLAIN_VOTE)))


@dataclass(frozen=True)
class Expression:
    """Success logic in words, such as `A and (B or C)` or `atleast(2, P1, P2, P3)`."""

    text: str

    def __post_init__(self) -> None:
        _ = self.logic

    @cached_property
    def logic(self) -> Logic:
        return _parse(self.text)


def from_cell(text: str, names: Container[str], failure: bool = False) -> tuple[Expression, list[str]]:
    """The expression, and what in it could also have meant something else.

    `names` are the keys of the components: A&B is one name if there is such a component.
    With `failure` the text says when the phase fails, and its names stand for failed components.
    """
    parser = _Parser(text, lambda token: key(token) in names, "Fails if" if failure else "Works if")
    logic = parser.parse()
    doubts = [
        f"{quoted(token)} is taken as the component of that name. If several are meant, put spaces between them."
        for token in dict.fromkeys(parser.tokens)
        if len(parts := _OPERATOR.split(token)) > 1 and all(key(part) in names for part in parts[::2])
    ]
    if failure:
        doubts += [
            f"{need}oo{count} under Fails if is taken as failing when {need} of the {count} have failed. "
            f'If so, write "{need} of (...)"; if {need} must work, use Works if.'
            for need, count in parser.architectures
            if 2 * need != count + 1
        ]
    with suppress(ModelError):
        if not failure and _parse(text) == logic:
            return Expression(text), doubts
    return Expression(_spelled(logic, failure)), doubts


def _spelled(logic: Logic, failure: bool) -> str:
    """As `Works if` text. Failing when k of n have failed is working while n - k + 1 work."""
    is_bare = re.compile(_BARE).fullmatch
    names = [
        n if is_bare(n) and n.lower() not in _KEYWORDS and not _OPERATOR.search(n) else escaped(n) for n in logic.names
    ]
    names = [f"{count} of {name}" if count else name for name, count in zip_longest(names, logic.counts)]
    gates: dict[int, str] = {}
    for place, (need, inputs) in enumerate(logic.gates):
        need = len(inputs) - need + 1 if failure else need
        parts = [names[i] if i >= 0 else gates.pop(i) for i in inputs]
        joint = " and " if need == len(parts) else " or " if need == 1 else None
        gates[~place] = f"({joint.join(parts)})" if joint else f"atleast({need}, {', '.join(parts)})"
    text = names[logic.top] if logic.top >= 0 else gates[logic.top]
    return text[1:-1] if text.startswith("(") else text


@dataclass
class _Bracket:
    """What has been read inside one pair of brackets, or outside them all."""

    opened_at: int
    need: int | None = None  # set where the bracket holds a list
    count: int | None = None  # the 3 of 2oo3
    arguments: list[int] = field(default_factory=list)
    either: list[int] = field(default_factory=list)
    both: list[int] = field(default_factory=list)


class _Parser:
    """Keeps open brackets on a list rather than on the call stack, so depth cannot crash it."""

    def __init__(self, text: str, is_name: Callable[[str], bool], label: str = "Works if") -> None:
        self.text, self.label = tidy(text), label
        self.tokens: list[str] = _TOKEN.findall(self.text)
        if _OPERATOR.search(self.text):
            self.tokens = [
                part
                for token in self.tokens
                for part in ([token] if token[0] in _QUOTES or is_name(token) else filter(None, _OPERATOR.split(token)))
            ]
        self.tokens.append("")
        self.is_name = is_name
        self.architectures: list[tuple[int, int]] = []  # each 2oo3, as (2, 3)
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
            bracket, word = self.brackets[-1], _OPERATORS.get(word, word)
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
        while not (self._plain_name() or self._plain_vote()):
            if not (bracket := self._opener()):
                self._other_name()
                return
            self.brackets.append(bracket)
            if len(self.brackets) > limits.NESTING + 1:
                raise self._error(f"brackets nest more than {limits.NESTING:,} deep", "Use a fault tree sheet")

    def _plain_name(self) -> bool:
        """Takes the next token if it can only be a name, as nearly all can."""
        if not _is_plain(token := self.tokens[self.at + 1]):
            return False
        self.at += 1
        self.brackets[-1].both.append(self.builder.component(token))
        return True

    def _plain_vote(self) -> bool:
        """Takes atleast(2, A, B, C) whole, if it comes next and is sound. In a large model that is most of the text."""
        tokens, start = self.tokens, self.at + 1
        ahead = tokens[start : start + _PLAIN_VOTE] if tokens[start] == "atleast" else []
        if ")" not in ahead or ahead[1] != "(" or len(self.brackets) > limits.NESTING:
            return False
        end = ahead.index(")")
        need, names = ahead[2], ahead[4:end:2]
        if ahead[3:end:2] != [","] * len(names) or need not in _SMALL_NUMBERS[: len(names)]:
            return False
        if not all(map(_is_plain, names)):
            return False
        self.at += end + 1
        self.brackets[-1].both.append(self.builder.gate(int(need), map(self.builder.component, names)))
        return True

    def _other_name(self) -> None:
        count, token = self._units(), self._next()
        self._refuse_negation(token.lower())
        if token.lower() in _SYMBOLS or (token in _OPERATORS and not self.is_name(token)):
            raise self._error("expected a component", "Add its name")
        if token[0] in _QUOTES:
            if len(token) < 2 or not tidy(token[1:-1]):
                raise self._error("this quote is empty or never closed", "Put a name between two quotes")
            token = tidy(token[1:-1].replace('""', '"'))
        self.brackets[-1].both.append(self.builder.component(token, count))

    def _units(self) -> int:
        """Takes the "2 of" before a name, if it comes next; otherwise 0."""
        number, word = (*self.tokens[self.at + 1 : self.at + 3], "")[:2]
        if word.lower() != "of" or not re.fullmatch(r"[0-9]{1,9}", number):
            return 0
        self.at += 1
        if self.label != "Works if":
            raise self._error("a count of units could mean working or failed ones", "Use Works if")
        if not int(number):
            raise self._error("at least one unit must be needed", "Use 1 or more, or remove it")
        self.at += 1
        return int(number)

    def _opener(self) -> _Bracket | None:
        """Takes the tokens that open a bracket, if they come next."""
        start = self.at + 1
        if self.tokens[start : start + 2] == ["atleast", "("]:
            self.at += 1
            return _Bracket(start, self._count())
        ahead = [token.lower() for token in self.tokens[start : start + _LONGEST_VOTE + 1]]
        words = ahead[: ahead.index("(")] if "(" in ahead else None
        phrase = " ".join(words or ())
        if ahead[0] == "atleast" and not _VOTE.fullmatch(phrase):
            words, phrase = ahead[:1], ahead[0]
        if words is None:
            return None
        if phrase in _COUNTING or phrase == "at least":
            self.at += len(words)
            return _Bracket(start, self._count())
        if vote := _VOTE.fullmatch(phrase):
            bracket = _Bracket(start, int(vote[1]), int(vote[3]) if vote[3] else None)
            if vote[2] == "oo" and vote[3]:
                self.architectures.append((int(vote[1]), int(vote[3])))
        elif phrase in ("", "and", "or"):
            bracket = _Bracket(start, {"and": _ALL, "or": 1}.get(phrase))
        else:
            return None
        self.at += len(words) + 1
        return bracket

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
            if bracket.need == _ALL:
                bracket.need = len(inputs)
            if bracket.count not in (None, len(inputs)):
                self.at = bracket.opened_at
                raise self._error(f"{bracket.count} inputs are announced, but {len(inputs)} listed", "Correct one")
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
            return ModelError(f"{self.label}: at the end, {fault}. {remedy}.")
        end = 0
        for token in self.tokens[: self.at + 1]:
            end = self.text.index(token, end) + len(token)
        place = f"{quoted(token)} (character {end - len(token) + 1})"
        return ModelError(f"{self.label}: at {place}, {fault}. {remedy}.")


@lru_cache(maxsize=1 << 16)
def _is_plain(token: str) -> bool:
    return not (token.lower() in _RESERVED or token[0] in _QUOTES or token[0].isdigit())


@lru_cache(maxsize=128)
def _parse(text: str) -> Logic:
    """With no list of components to go by, A&B is one name wherever the text makes sense so."""
    try:
        return _Parser(text, lambda _: True).parse()
    except ModelError:
        return _Parser(text, lambda _: False).parse()
