"""The BDD library, kept within a budget of nodes and of stack."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from ...model import limits
from ...model.problems import TooLarge

T = TypeVar("T")

# oxidd reserves 1 GiB of address space for each manager's worker thread, which stays idle here.
os.environ.setdefault("OXIDD_STACK_SIZE", str(4 << 20))

_SMALLEST = 100_000  # nodes
_GROWTH = 12
_REUSED = 100_000  # a room with more nodes is not used again: a new one is quicker than collecting them
_COLLECTIONS = 2  # of garbage, in the last round; more would let a hopeless job go on for hours
_MOST_VARIABLES = 400_000
_SHALLOW = 800  # variables; the library recurses once for each, and Windows gives a thread 1 MiB
_DEEP_STACK = 240 << 20
_stack_lock = threading.Lock()


def too_large() -> TooLarge:
    return TooLarge(
        f"The decision diagram passes its budget of {limits.DIAGRAM_NODES:,} nodes (about 1 GB), "
        "so there is no exact answer. Use the method simulation."
    )


class Room:
    """A BDD manager in which a job may make `allowance` nodes.

    The manager itself has more, because near its capacity it collects garbage over and over and
    all but stops. Jobs call `step` after each operation, so that they fail before then.
    """

    def __init__(self, allowance: int) -> None:
        self.allowance, self.steps = allowance, 0
        self._capacity = min(2 * allowance + _REUSED, limits.DIAGRAM_NODES)
        # A cache that is too small makes one operation hundreds of times slower; a large one is slow to clear.
        self.manager = BDDManager(self._capacity, min(max(allowance // 6, 1 << 15), 1 << 23), 1)
        self._most = self._collections = 0
        # For a job to leave functions for the next. A room only ever serves one order of variables.
        self.kept: dict[int, BDDFunction] = {}

    def begin(self) -> None:
        self._most = min(self.manager.approx_num_inner_nodes() + self.allowance, int(0.9 * self._capacity))
        self.steps, self._collections = 0, _COLLECTIONS if self.allowance >= limits.DIAGRAM_NODES else 0

    def step(self) -> None:
        self.steps += 1
        while self.manager.approx_num_inner_nodes() > self._most:
            if not self._collections:
                raise DDMemoryError
            self._collections -= 1
            self.manager.gc()

    def variables(self, count: int) -> None:
        if count > _MOST_VARIABLES:
            raise too_large()
        self.manager.add_vars(max(count - self.manager.num_vars(), 0))


class Workspace:
    """Finds, by trial, which of several orders of variables a job should use, and how much room it needs."""

    def __init__(self) -> None:
        self._room: Room | None = None
        self._preferred, self._allowance = 0, _SMALLEST

    def run(self, job: Callable[[Room, int], T], choices: int, expected: int, depth: int) -> T:
        """`job(room, choice)` for the first choice that fits. A good order needs about `expected` nodes."""
        return deep(lambda: self._race(job, choices, expected), depth)

    def _race(self, job: Callable[[Room, int], T], choices: int, expected: int) -> T:
        """Each round has more room, and keeps the half of the choices that got furthest in the last."""
        allowance = min(max(expected, self._allowance), limits.DIAGRAM_NODES)
        ranked = sorted(range(choices), key=lambda choice: choice != self._preferred)
        while True:
            reached = {}
            for choice in ranked:
                room = self._room if self._room and self._room.allowance >= allowance else Room(allowance)
                self._room = None
                room.begin()
                try:
                    answer = job(room, choice)
                except DDMemoryError:
                    reached[choice] = room.steps
                    del room
                else:
                    self._preferred, self._allowance = choice, allowance
                    self._room = room if room.manager.approx_num_inner_nodes() < _REUSED else None
                    return answer
            if allowance == limits.DIAGRAM_NODES:
                raise too_large()
            ranked = sorted(ranked, key=lambda choice: -reached[choice])[: (len(ranked) + 1) // 2]
            allowance = allowance * _GROWTH if allowance * _GROWTH < limits.DIAGRAM_NODES / 4 else limits.DIAGRAM_NODES


def deep(job: Callable[[], T], depth: int) -> T:
    """Run `job` on a stack that has room for a diagram of `depth` variables."""
    if depth < _SHALLOW:
        return job()
    answers: list[T] = []
    errors: list[BaseException] = []

    def attempt() -> None:
        try:
            answers.append(job())
        except BaseException as error:
            errors.append(error)

    # A daemon, so that Ctrl-C ends the program at once.
    thread = threading.Thread(target=attempt, daemon=True)
    with _stack_lock:
        usual = threading.stack_size(min(_DEEP_STACK, (1 + depth // 1000) << 20))
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join()
    if errors:
        raise errors[0]
    return answers[0]
