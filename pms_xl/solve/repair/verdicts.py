"""In which phases a system works, for many sets of failed units at once."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import compress, pairwise

from ...system.nest import Nest
from ...system.system import System
from .kinds import Kind

Failed = tuple[int, ...]  # how many of each kind


class Verdicts(dict[Failed, int]):
    """Bit p of a value says whether phase p's structure works."""

    def __init__(self, system: System, phases: Sequence[int], kinds: list[Kind]) -> None:
        self._kinds, self._size = kinds, len(system.events)
        self._phases: dict[Nest, int] = defaultdict(int)
        for phase in phases:
            self._phases[system.structures[phase]] |= 1 << phase

    def __missing__(self, failed: Failed) -> int:
        self.judge([failed])
        return self[failed]

    def judge(self, cases: Iterable[Failed]) -> None:
        """Each case is a bit of an integer, so that one pass over the gates serves them all."""
        if not (new := [case for case in cases if case not in self]):
            return
        every = (1 << len(new)) - 1
        sound = [every] * self._size
        for bit, case in enumerate(new):
            for kind, count in compress(zip(self._kinds, case), case):
                for unit in kind.units[:count]:
                    sound[unit] ^= 1 << bit

        def at_least(need: int, inputs: list[int]) -> int:
            if need == len(inputs):
                return reduce(operator.and_, inputs, every)
            if need == 1:
                return reduce(operator.or_, inputs)
            reached = [every] + [0] * need
            for value in inputs:
                reached[1:] = [more | fewer & value for fewer, more in pairwise(reached)]
            return reached[need]

        masks = [0] * len(new)
        for nest, phases in self._phases.items():
            works = nest.evaluate([sound[member] for member in nest.members], at_least, 0, operator.eq)
            masks = [mask | phases if works >> bit & 1 else mask for bit, mask in enumerate(masks)]
        self.update(zip(new, masks))
