"""The likeliest sets of failed blocks, and the chances of going from one to another."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ...model.distributions import Flags, Floats
from ..effort import Effort

MOST_BLOCKS = 64  # a set is the bits of one integer
_LIKELIEST = 0.9  # below 1, so that every set outranks those that hold it
_MOST_PAIRS = 4_000_000
_A_PAIR = 300  # its effort


class LikelySets:
    """At most `most` sets, by the product of their blocks' `chances`. Every subset of one is among them."""

    def __init__(self, chances: Floats, most: int, effort: Effort) -> None:
        self._bits = np.uint64(1) << np.arange(len(chances), dtype=np.uint64)
        codes, logs = np.zeros(1, np.uint64), np.zeros(1)
        for bit, chance in zip(self._bits[chances > 0], np.minimum(chances, _LIKELIEST)[chances > 0]):
            codes, logs = np.append(codes, codes | bit), np.append(logs, logs + np.log(chance))
            if len(codes) > most:
                kept = logs > np.partition(logs, -most - 1)[-most - 1]
                codes, logs = codes[kept], logs[kept]
        # A set's matrix has an entry for each of its subsets, and those must fit too.
        ranked = np.argsort(-logs, kind="stable")
        pairs = np.cumsum(2.0 ** np.bitwise_count(codes[ranked]))
        self._codes = codes = np.sort(codes[ranked[pairs <= _MOST_PAIRS]])
        self.failed: Flags = self._bits[:, None] & codes > 0  # [block, set]
        self.size = len(codes)
        sources = targets = np.arange(self.size, dtype=np.int32)
        for bit, holds in zip(self._bits, self.failed):
            without, has = np.searchsorted(codes, codes & ~bit).astype(np.int32), holds[sources]
            sources, targets = np.append(sources, without[sources[has]]), np.append(targets, targets[has])
        effort.spend(_A_PAIR * len(sources))
        added = np.searchsorted(codes, codes[sources] ^ codes[targets])
        self._pairs = sparse.csr_array((added + 1, (sources, targets)), (self.size, self.size))
        self.pairs = self._pairs.nnz

    def mending(self, blocks: Flags) -> Any:
        """For each set, the place of what is left of it."""
        return np.searchsorted(self._codes, self._codes & ~np.bitwise_or.reduce(self._bits[blocks]))

    def failing(self, hazards: Floats) -> tuple[Any, Floats]:
        """The sparse chances from set to set, and the chance of leaving these sets from each."""
        pattern = self._pairs
        all_fail, exposed = np.ones(self.size), np.zeros(self.size)
        for holds, hazard in zip(self.failed, hazards):
            all_fail[holds] *= -np.expm1(-hazard)
            exposed[~holds] += hazard
        values = all_fail[pattern.data - 1] * np.exp(-exposed)[pattern.indices]
        moving = np.add.reduceat(np.where(pattern.data > 1, values, 0.0), pattern.indptr[:-1])
        any_fails = -np.expm1(-exposed)
        # The factor covers the rounding of the difference.
        leaving = np.maximum(any_fails * (1 + 1e-13) - moving, 0.0)
        return sparse.csr_array((values, pattern.indices, pattern.indptr), pattern.shape), leaving
