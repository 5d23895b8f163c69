"""Sequences of phases, as people type them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from . import limits
from .names import folded, key, quoted, unknown
from .problems import ModelError

_SEPARATOR = re.compile(r"(-{1,2}>|=>|[,;>→⇒⟶➔]| )")
# Tried when a sequence cannot be read otherwise, since names such as Take-off hold dashes too.
_SEPARATOR_OR_DASH = re.compile(r"(-{1,2}>|=>|[-,;>→⇒⟶➔]| )")


def parse_sequence(sequence: str | Sequence[str], phases: Sequence[str]) -> tuple[int, ...]:
    """The places in `phases` of the names in `sequence`."""
    places = {key(name): place for place, name in enumerate(phases)}
    if isinstance(sequence, str):
        try:
            found = _read(sequence, _SEPARATOR, places, phases)
        except ModelError as error:
            try:
                found = _read(sequence, _SEPARATOR_OR_DASH, places, phases)
            except ModelError:
                raise error from None
    else:
        for name in map(str, sequence):
            if key(name) not in places:
                raise ModelError(unknown(name, phases, "Phases"))
        found = [places[key(str(name))] for name in sequence]
    if not found:
        raise ModelError("The sequence names no phase. List the phases in order, with commas.")
    if len(found) > limits.SEQUENCE_LENGTH:
        raise ModelError(
            f"A sequence takes at most {limits.SEQUENCE_LENGTH:,} phases. "
            "Type one mission, and repeat it with Target time."
        )
    return tuple(found)


def _read(text: str, separator: re.Pattern[str], places: dict[str, int], phases: Sequence[str]) -> list[int]:
    # Words stand at even places and separators between them. A name may hold separators itself,
    # so every run of words is a candidate, and the text must have exactly one reading.
    parts = separator.split(folded(text))
    longest = max((len(separator.split(name)) for name in places), default=1)
    letters = all(len(name) == 1 for name in places)
    readings: dict[int, tuple[int, int, list[int]]] = {0: (1, 0, [])}  # end -> count, start, phases
    for start in range(0, len(parts), 2):
        if start not in readings:
            continue
        word = parts[start]
        options = [
            (stop + 1, [places[name]])
            for stop in range(start + 1, min(start + longest, len(parts)) + 1, 2)
            if (name := "".join(parts[start:stop])) in places
        ]
        if not options and key(word) in places:
            options = [(start + 2, [places[key(word)]])]
        elif not options and (not word or (letters and all(letter in places for letter in word))):
            options = [(start + 2, [places[letter] for letter in word])]
        for end, found in options:
            earlier = readings[end][0] if end in readings else 0
            readings[end] = (min(earlier + readings[start][0], 2), start, found)
    end = len(parts) + 1
    if end not in readings:
        word = parts[max(readings)]
        typed = re.search(re.escape(word), text, re.IGNORECASE) if len(word) < 200 else None
        raise ModelError(unknown(typed[0] if typed else word, phases, "Phases"))
    if readings[end][0] > 1:
        raise ModelError(
            f"The sequence {quoted(text)} can be read in two ways, because one phase's name is made of "
            "others' names. Rename that phase."
        )
    backwards: list[int] = []
    while end:
        _, end, found = readings[end]
        backwards += reversed(found)
    return backwards[::-1]
