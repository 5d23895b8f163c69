"""A part's best designs: by trying all that the limits allow, or else by climbing from the best so far."""

from __future__ import annotations

import numpy as np

from ...model.distributions import Floats, Ints
from ...model.problems import TooLarge
from ...solve.lives import CERTAIN
from .brief import Brief
from .front import Options, by_price, unbeaten
from .trials import Trial

_MOST_DESIGNS = 3_000_000
_FEWEST_DESIGNS = 30  # that may be tried, however slow each is
_LONGEST_LOOK = 120  # seconds, for a design with one more of each component
_RESTARTS = 20
_WIDTH = 8  # designs whose neighbours are tried in one round
_NO_LIMIT = 1 << 40  # units that fit, of a component that takes no room
_WIDENING = 20  # rounds grow wider as more designs are known, so that ranking them stays a small share


def best_options(
    brief: Brief, columns: list[int], trial: Trial, work: int, seeds: Ints | None = None
) -> tuple[Options, bool]:
    """With whether every design was tried. `work` is a budget, in about nanoseconds."""
    if (seconds := trial.work * len(columns) / 1e9) > _LONGEST_LOOK:
        fault = (
            f"{len(columns):,} quantities depend on each other, and one look at them all would take about "
            f"{seconds:,.0f} s. Give fewer a Max quantity; or, if it is so, set Repair crews to all."
        )
        raise TooLarge(brief.model.problem(fault, "components", brief.rows[columns[0]], "max quantity"))
    most = min(max(work // trial.work, _FEWEST_DESIGNS), _MOST_DESIGNS)
    every = _every_design(brief, columns, most)
    if every is None:
        options = _Climb(brief, columns, trial, work).options(seeds)
    else:
        options = Options(every, brief.amounts(every, columns), trial.hazards(every))
    return options.taking(unbeaten(options.amounts, options.hazards)), every is not None


def _every_design(brief: Brief, columns: list[int], most: int) -> Ints | None:
    """Within the limits; None if there are more than `most`. Those with fewer units come first."""
    designs, room = np.zeros((1, 0), np.int64), brief.room[None]
    for column in columns:
        least, each = int(brief.least[column]), brief.each[column]
        more = np.minimum(
            np.where(each > 0, room // np.maximum(each, 1), _NO_LIMIT).min(axis=1), brief.most[column] - least
        )
        if (more + 1).sum() > 4 * most:
            return None
        earlier = np.repeat(np.arange(len(designs)), more + 1)
        added = np.arange(len(earlier)) - (np.cumsum(more + 1) - more - 1)[earlier]
        is_valid = (least + added == 0) | (least + added >= brief.fewest[column])
        earlier, added = earlier[is_valid], added[is_valid]
        designs, room = np.column_stack([designs[earlier], least + added]), room[earlier] - added[:, None] * each
        if len(designs) > most:
            return None
    return designs[np.argsort(designs.sum(axis=1), kind="stable")]


class _Climb:
    def __init__(self, brief: Brief, columns: list[int], trial: Trial, work: int) -> None:
        self._brief, self._columns, self._trial, self._work = brief, columns, trial, work
        self._least, self._most, self._fewest = brief.least[columns], brief.most[columns], brief.fewest[columns]
        self._known: dict[tuple[int, ...], float] = {}
        # What a unit takes of all the room there is.
        self._sizes = np.maximum((brief.each[columns] / np.maximum(brief.room, 1)).sum(axis=1), 1e-12)

    @property
    def _left(self) -> int:
        return min(max(self._work // self._trial.work, _FEWEST_DESIGNS), _MOST_DESIGNS // 10) - len(self._known)

    def _hazards(self, designs: Ints) -> Floats:
        names = list(map(tuple, designs.tolist()))
        if fresh := [name for name in dict.fromkeys(names) if name not in self._known]:
            self._known.update(zip(fresh, self._trial.hazards(np.array(fresh)).tolist()))
        return np.array([self._known[name] for name in names])

    def _moved(self, designs: Ints, by: int) -> Ints:
        """[design and row, row]: with that row moved, over any quantity that is not valid, as far as it may go."""
        moved = designs[:, None] + by * np.eye(len(self._columns), dtype=np.int64)
        moved = np.where((moved > 0) & (moved < self._fewest), self._fewest * (by > 0), moved)
        return np.clip(moved, self._least, self._most).reshape(-1, len(self._columns))

    def _allowed(self, designs: Ints) -> Ints:
        return designs[self._brief.allows(designs, self._columns)]

    def _ascend(self, design: Ints) -> None:
        """Adds what gains most for its size. As the budget runs out, it adds ever more on the strength of one look."""
        while len(nearby := self._allowed(self._moved(design[None], 1))):
            gains = self._hazards(design[None]) - self._hazards(nearby)
            gains = gains / np.maximum((nearby - design) @ self._sizes, 1e-300)
            if gains.max() <= 0:
                return
            is_last = self._left < len(design)
            worthy = (gains > 0 if is_last else gains >= gains.max() / 2).sum()
            for step in (nearby - design)[np.argsort(-gains)[: 1 if self._left > len(design) ** 2 else worthy]]:
                if len(self._allowed((design + step)[None])):
                    design = design + step
            if is_last:
                self._hazards(design[None])
                return

    def _descend(self, design: Ints) -> None:
        """Removes what loses least. It finds a way out of typed quantities with which the system cannot work at all."""
        while (design > self._least).any() and (self._left > 0 or not len(self._allowed(design[None]))):
            stride = max(int((design - self._least).max()) // 4, 1)
            nearby = self._moved(design[None], -stride)[design > self._least]
            losses = (self._hazards(nearby) - self._hazards(design[None])) / ((design - nearby) @ self._sizes)
            design = nearby[losses.argmin()]

    def _tried(self) -> Options:
        designs = np.array(list(self._known))
        options = Options(designs, self._brief.amounts(designs, self._columns), np.array(list(self._known.values())))
        return options.taking(np.flatnonzero(self._brief.allows(designs, self._columns)))

    def _ranked(self) -> Ints:
        """The unbeaten designs, those nearest to the answer first."""
        options, goal = self._tried(), self._brief.model.reliability_goal
        options = options.taking(unbeaten(options.amounts, options.hazards))
        wanted = -np.log(goal) if goal else 0.0
        distances = np.abs(np.log(np.maximum(options.hazards, 1e-300) / max(wanted, 1e-300)))
        return options.designs[np.argsort(distances, kind="stable")]

    def options(self, seeds: Ints | None) -> Options:
        is_dead = self._hazards(self._least[None])[0] >= CERTAIN
        if seeds is not None:
            self._hazards(seeds[np.unique(np.linspace(0, len(seeds) - 1, max(self._left // 2, 1)).astype(int))])
        elif is_dead:
            self._descend(self._most)
        self._ascend(by_price(self._tried()).designs[-1])
        rng, seen = np.random.default_rng([self._brief.model.seed, 0, 8]), set[bytes]()
        # A climb ends on the nearest hill, so others start from elsewhere.
        reserve = self._left // 2
        for _ in range(_RESTARTS):
            if self._left > reserve:
                self._ascend(self._random(rng))
        while self._left > 0 and (waiting := [design for design in self._ranked() if design.tobytes() not in seen]):
            chosen = np.array(waiting[: max(_WIDTH, len(self._known) // (_WIDENING * len(self._least) ** 2))])
            seen.update(design.tobytes() for design in chosen)
            self._try_around(chosen)
        return self._tried()

    def _random(self, rng: np.random.Generator) -> Ints:
        design = self._least
        for column in rng.integers(len(design), size=2 * len(design)).tolist():
            if len(self._allowed(larger := self._moved(design[None], 1)[column, None])):
                design = larger[0]
        return design

    def _try_around(self, designs: Ints) -> None:
        """With a unit more, a unit less, or one in place of another."""
        fewer = self._moved(designs, -1)
        swapped = self._moved(np.unique(fewer, axis=0)[: 1 + _MOST_DESIGNS // len(self._least) ** 2], 1)
        nearby = self._allowed(np.vstack([self._moved(designs, 1), fewer, swapped]))
        fresh = [name for name in dict.fromkeys(map(tuple, nearby.tolist())) if name not in self._known]
        self._hazards(np.array(fresh[: self._left]))
