"""A standby group of exponential lives, exactly: its Markov chain, for many moments at once.

A vector has the probability of each state, and last that of the group being down. Only non-negative
numbers are added or multiplied, so a tiny probability keeps its digits.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from ...model import limits
from ...model.distributions import Floats
from ...model.names import quoted
from ...model.problems import TooLarge
from ...system.system import System
from ..lives import hazard_of
from ..repair.chain import Chain
from ..repair.kinds import lump
from ..schedule import Cycle

_FOR_EVER = 2.0**200  # events or missions
_STENCIL = np.arange(-2, 4)  # whole missions through which a fractional one is interpolated
_WORKING_VALUES = 1 << 21
_TERMS, _DEEPEST = 20, 170  # of a series: for full precision, and more for deep failures while a factorial is a float


class _Powers:
    """Of a matrix whose rows add up to 1, each the square of the last."""

    def __init__(self, first: Callable[[], Floats]) -> None:
        self._first, self._known = first, list[Floats]()

    def apply(self, vectors: Floats, counts: Floats) -> Floats:
        """In place: each vector times the matrix to its own whole power."""
        counts, bit = np.minimum(counts, _FOR_EVER), 0
        while counts.any():
            if bit == len(self._known):
                power = self._known[-1] @ self._known[-1] if bit else self._first()
                # Rescaled, since otherwise rounding doubles with each squaring.
                self._known.append(power / power.sum(axis=1, keepdims=True))
            power = self._known[bit]
            is_settled = bit > 0 and np.array_equal(power, self._known[bit - 1])
            counts, odd = (0 * counts, counts) if is_settled else np.divmod(counts, 2)
            vectors[odd > 0] = vectors[odd > 0] @ power
            bit += 1
        return vectors


class _Flow:
    """Through time in one phase, by uniformisation."""

    def __init__(self, chain: Chain, phase: int) -> None:
        moves = sparse.hstack([chain.failures[phase], sparse.csr_array(chain.exits[phase][:, None])])
        moves = sparse.vstack([moves, sparse.csr_array((1, moves.shape[1]))])
        leaving = np.ravel(moves.sum(axis=1))
        self._rate, self._size = 1.05 * float(leaving.max()), len(leaving)
        self._step = ((moves + sparse.diags_array(self._rate - leaving)) / (self._rate or 1.0)).T.tocsr()
        self._terms = _TERMS + min(chain.depth, _DEEPEST)
        self._powers = _Powers(lambda: self._series(np.eye(self._size), np.ones(self._size)))

    def after(self, vectors: Floats, times: Floats) -> Floats:
        if not self._rate:
            return vectors
        whole, rest = np.divmod(np.minimum(times, _FOR_EVER / self._rate) * self._rate, 1.0)
        return self._powers.apply(self._series(vectors, rest), whole)

    def _series(self, vectors: Floats, events: Floats) -> Floats:
        term = vectors.T * np.exp(-events)
        total = term.copy()
        for count in range(1, self._terms):
            term = self._step @ term * (events / count)
            total += term
        return np.ascontiguousarray(total.T)


class Memoryless:
    error = 0.0

    def __init__(self, group: System, by_age: bool) -> None:
        self._by_age, self._cycle = by_age, Cycle(group)
        try:
            self._chain = Chain(group, group.flown, lump(group, group.flown), "mission", limits.STANDBY_STATES)
            self._start = np.append(self._chain.explore(self._chain.at_the_start()), 0.0)
        except TooLarge:
            raise TooLarge(
                f"The standby group {quoted(group.spares[0].name)} has more than {limits.STANDBY_STATES:,} states, "
                "so there is no exact answer.",
                "Use the method simulation.",
            ) from None
        self._flows = {phase: _Flow(self._chain, phase) for phase in group.flown}
        self._down = np.flatnonzero(~self._chain.up[group.flown[0]])
        self._start = self._judged(self._start[None, :])[0]
        size = len(self._start)
        self.cost = size * (60 + size // 4) * (1 if by_age else len(self._cycle.sequence) + 4)

    def hazards(self, ages: Floats, moments: Floats | None) -> Floats:
        found, step = np.empty(len(ages)), max(_WORKING_VALUES // len(self._start) // len(_STENCIL), 1)
        for first in range(0, len(ages), step):
            part = slice(first, first + step)
            if self._by_age:
                found[part] = _hazards(self._flows[0].after(np.tile(self._start, (len(ages[part]), 1)), ages[part]))
            else:
                assert moments is not None
                found[part] = self._between_missions(*moments[:, part])
        return found

    def _between_missions(self, missions: Floats, slots: Floats, elapsed: Floats) -> Floats:
        """Quadrature over many missions asks for fractions of one, where any smooth curve through the whole will do."""
        whole, rest = np.divmod(np.minimum(missions, _FOR_EVER), 1.0)
        found, between = self._at(whole, slots, elapsed), np.flatnonzero(rest)
        if len(between):
            nodes = np.maximum(whole[between], -_STENCIL[0])[:, None] + _STENCIL
            others = (np.repeat(values[between], len(_STENCIL)) for values in (slots, elapsed))
            values, offsets = self._at(nodes.ravel(), *others).reshape(nodes.shape), missions[between, None] - nodes
            weights = np.column_stack(
                [np.delete(offsets, n, 1).prod(1) / np.delete(_STENCIL[n] - _STENCIL, n).prod() for n in range(6)]
            )
            found[between] = np.maximum((values * weights).sum(axis=1), 0.0)
        return found

    def _at(self, missions: Floats, slots: Floats, elapsed: Floats) -> Floats:
        vectors = self._missions.apply(np.tile(self._start, (len(missions), 1)), missions)
        return _hazards(self._within(vectors, slots, elapsed))

    def _within(self, vectors: Floats, slots: Floats, elapsed: Floats) -> Floats:
        for slot, phase in enumerate(self._cycle.sequence[: int(slots.max()) + 1].tolist()):
            rows = slots >= slot
            entered = vectors[rows]
            entered[:, :-1] = self._chain.enter(entered[:, :-1], phase)
            times = np.where(slots[rows] == slot, elapsed[rows], self._cycle.durations[slot])
            vectors[rows] = self._flows[phase].after(self._judged(entered), times)
        return vectors

    def _judged(self, vectors: Floats) -> Floats:
        vectors[:, -1] += vectors[:, self._down].sum(axis=1)
        vectors[:, self._down] = 0.0
        return vectors

    @cached_property
    def _missions(self) -> _Powers:
        last, size = self._cycle.durations, len(self._start)
        return _Powers(lambda: self._within(np.eye(size), np.full(size, len(last) - 1.0), np.full(size, last[-1])))


def _hazards(vectors: Floats) -> Floats:
    return hazard_of(np.minimum(vectors[:, -1], 1.0), vectors[:, :-1].sum(axis=1))
