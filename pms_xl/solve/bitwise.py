"""A structure in many runs at once, with a bit for each run. Python's integers do this faster than NumPy's calls."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from ..model.distributions import Flags
from ..model.logic import NOT, SAME
from ..system.nest import Nest

Bits = int

_COUNTED = 20  # inputs needed and spare, past which it is quicker to count them in each run


def packed(table: Flags) -> list[Bits]:
    """Each row."""
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(table, axis=1, bitorder="little")]


def unpacked(bits: Bits, runs: int) -> Flags:
    data = np.frombuffer(bits.to_bytes(runs // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=runs, bitorder="little").view(bool)


def down(nest: Nest, working: Sequence[Bits], runs: int) -> Bits:
    """`working` has an entry for each event of the system."""
    every = (1 << runs) - 1
    return every ^ nest.evaluate([working[m] for m in nest.members], partial(_gate, every), 0, operator.eq)


def may_be_down(nest: Nest, sure: Sequence[Bits], may: Sequence[Bits], runs: int) -> Bits:
    """Given where each event is sure to work, and where it may."""
    every, pairs = (1 << runs) - 1, [(sure[member], may[member]) for member in nest.members]
    return every ^ nest.evaluate(pairs, partial(_between, every), (0, 0), operator.eq)[0]


def _gate(every: Bits, need: int, inputs: list[Bits]) -> Bits:
    if need in (NOT, SAME):
        return reduce(operator.xor, inputs, every)
    if need in (1, len(inputs)):
        return reduce(operator.and_, inputs, every) if need == len(inputs) else reduce(operator.or_, inputs, 0)
    if min(need, len(inputs) - need) > _COUNTED:
        counts = np.zeros(runs := every.bit_length(), np.int32)
        for bits in inputs:
            counts += unpacked(bits, runs)
        return packed(counts[None] >= need)[0]
    # enough[k]: at least k of the inputs so far work. Counts that can no longer matter are skipped.
    enough, spare = [every, *[0] * need], len(inputs) - need
    for done, bits in enumerate(inputs, 1):
        for k in range(min(done, need), max(done - spare - 1, 0), -1):
            enough[k] |= enough[k - 1] & bits
    return enough[need]


def _between(every: Bits, need: int, inputs: list[tuple[Bits, Bits]]) -> tuple[Bits, Bits]:
    sure, may = ([pair[side] for pair in inputs] for side in (0, 1))
    if need == NOT:
        return every ^ may[0], every ^ sure[0]
    if need == SAME:
        return sure[0] & sure[1] | every ^ (may[0] | may[1]), may[0] & may[1] | every ^ (sure[0] | sure[1])
    return _gate(every, need, sure), _gate(every, need, may)
