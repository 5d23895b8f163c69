"""One linear step of a probability vector, repeated any number of times.

A vector has the chance of each state, and then tallies of what has left them. It adds up to 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.distributions import Floats, Ints
from ..effort import Effort

_FEW = 8
_SETTLED = 2e-13  # the relative change of every state's chance in one step


class Batch(NamedTuple):
    """A step's matrix has a row for each state that is carried from one step to the next."""

    most: int
    cheap: int  # so many rows cost little more than one
    after: int = _FEW  # steps, which are simply taken


def stochastic_product(left: Floats, right: Floats, effort: Effort) -> Floats:
    """Rescaled to keep all the probability: otherwise rounding doubles with each squaring."""
    effort.spend(left.size * len(right) // 30)
    product = left @ right
    return product / product.sum(axis=-1, keepdims=True)


class Repeater:
    """By powers of the step's matrix, where that pays.

    Otherwise step by step, until the survivors' distribution settles; the rest is then geometric.
    """

    def __init__(self, step: Callable[[Floats], Floats], states: int, batch: Batch, effort: Effort) -> None:
        self._step, self._states, self._effort = step, states, effort
        self._most_carried, self._cheap, self._after = batch
        self._asked = 0
        self._carried: Ints = np.empty(0, np.intp)  # and the tallies
        self._outside = np.ones(states)
        self._powers: list[Floats] = []
        self._settled: tuple[Floats, Floats] | None = None  # a distribution, and what a step makes of it

    def times(self, vectors: Floats, count: int) -> Floats:
        self._asked += count
        if count and self._asked >= self._after and self._has_powers(vectors):
            return self._by_powers(vectors, count)
        if count <= 1:
            return self._step(vectors) if count else vectors
        if vectors.ndim > 1:
            return np.array([self._by_steps(vector, count) for vector in vectors])
        return self._by_steps(vectors, count)

    def _has_powers(self, vectors: Floats) -> bool:
        size = self._states
        if self._powers and not (vectors[..., :size] @ self._outside).any():
            return True
        known, images = self._carried[self._carried < size], list[Floats]()
        carried, new = np.empty(0, np.intp), np.union1d(known, np.nonzero(vectors[..., :size])[-1])
        if len(new) > self._asked * self._cheap:
            return False
        while len(new):
            if len(carried := np.append(carried, new)) > self._most_carried:
                self._most_carried = 0
                return False
            starts = np.zeros((len(new), vectors.shape[-1]))
            starts[np.arange(len(new)), new] = 1.0
            images.append(self._step(starts))
            new = np.setdiff1d(np.flatnonzero(images[-1][:, :size].any(axis=0)), carried)
        self._carried = np.append(carried, np.arange(size, vectors.shape[-1]))
        self._outside[carried] = 0.0
        self._powers = [np.eye(len(self._carried))]
        if images:
            self._powers[0][: len(carried)] = np.vstack(images)[:, self._carried]
        return True

    def _by_powers(self, vectors: Floats, count: int) -> Floats:
        powers, carried, whole = self._powers, vectors[..., self._carried], np.zeros(vectors.shape)
        for bit in range(count.bit_length()):
            if bit == len(powers):
                powers.append(stochastic_product(powers[-1], powers[-1], self._effort))
            if count >> bit & 1:
                carried = stochastic_product(carried, powers[bit], self._effort)
        whole[..., self._carried] = carried
        return whole

    def _by_steps(self, vector: Floats, count: int) -> Floats:
        size, budget, changes = self._states, self._effort.left, list[float]()
        tallies, shape, alive = vector[size:].copy(), vector[:size], 1.0
        for done in range(1, count + 1):
            if not (mass := float(shape.sum())):
                break
            alive, before = alive * mass, shape / mass
            known = self._settled[1] if self._settled and _change(before, self._settled[0]) <= 10 * _SETTLED else None
            stepped = self._step(np.append(before, np.zeros(len(tallies)))) if known is None else known
            shape, lost = stepped[:size], stepped[size:]
            tallies += alive * lost
            kept, loss = float(shape.sum()), float(lost.sum())
            if done == count or not kept:
                continue
            changes.append(_change(shape / kept, before))
            if known is not None or changes[-1] <= _SETTLED:
                self._settled = self._settled if known is not None else (before, stepped)
                decay = (count - done) * (math.log1p(-loss) if loss < 0.5 else math.log(kept))
                tallies += alive * kept * -math.expm1(decay) * lost / (loss or 1)
                alive *= math.exp(decay)
                break
            if done >= 4 * _FEW and done.bit_count() == 1:
                self._effort.require(min(count - done, _steps_to_settle(changes)) * (budget - self._effort.left) / done)
        return np.append(shape * alive, tallies)


def _change(after: Floats, before: Floats) -> float:
    return float((np.abs(after - before) / (before + 1e-277)).max())


def _steps_to_settle(changes: list[float]) -> float:
    """If the change goes on falling as it did over the latter half of the steps so far, or at least by half."""
    fall = max(math.log(changes[len(changes) // 2 - 1] / changes[-1]), math.log(2))
    return len(changes) / 2 * math.log(changes[-1] / _SETTLED) / fall
