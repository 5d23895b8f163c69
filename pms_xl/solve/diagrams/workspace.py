"""The BDD library, kept within a budget of nodes and of stack."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple, TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from ...model import limits
from ...model.problems import TooLarge

T = TypeVar("T")

# oxidd reserves 1 GiB of address space for each manager's worker thread, which stays idle here.
os.environ.setdefault("OXIDD_STACK_SIZE", str(4 << 20))

_SMALLEST = 50_000  # nodes
_NARROW = 24  # variables
_GROWTH = 12  # of the allowance, from one round to the next
_WIDEST_FIELD = 2_000_000  # the most nodes with which every order is tried
_REUSED = 100_000  # a room with more nodes is not used again: a new one is quicker than collecting them
_COLLECTIONS = 2  # of garbage, in the last round; more would let a hopeless job go on for hours
_MOST_VARIABLES = 400_000
_TRIVIAL = 24  # variables
_STACK = 200 << 20  # reserved, not used: enough for _MOST_VARIABLES
_LEAST_CACHE, _MOST_CACHE = 1 << 15, 1 << 23  # entries
_stack_lock = threading.Lock()


def too_large() -> TooLarge:
    return TooLarge(
        f"The decision diagram passes its budget of {limits.DIAGRAM_NODES:,} nodes (about 1 GB), "
        "so there is no exact answer.",
        "Use the method simulation.",
    )


class Room:
    """A BDD manager in which a job may make `allowance` nodes.

    The manager itself has more, because near its capacity it collects garbage over and over and
    all but stops. Jobs call `step` after each operation, so that they fail before then.
    """

    def __init__(self, allowance: int, cache: int) -> None:
        self.allowance, self.steps = allowance, 0
        self._capacity = min(2 * allowance + _REUSED, limits.DIAGRAM_NODES)
        self.manager = BDDManager(self._capacity, min(max(cache, _LEAST_CACHE), _MOST_CACHE), 1)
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

    def variables(self, number: int) -> None:
        if number > _MOST_VARIABLES:
            raise too_large()
        self.manager.add_vars(max(number - self.manager.num_vars(), 0))


class Size(NamedTuple):
    """Of a job, roughly."""

    variables: int
    widest: int  # the variables of its widest function
    nodes_each: int = 600  # for each variable, the nodes that a good order makes on the way


class Workspace:
    """Finds, by trial, which of several orders of variables a job should use, and how much room it needs."""

    def __init__(self) -> None:
        self._room: Room | None = None
        self._preferred, self._allowance, self._abandoned = 0, _SMALLEST, False

    def run(self, job: Callable[[Room, int], T], waves: Sequence[int], size: Size) -> T:
        """`job(room, choice)` for the first choice that fits. `waves` counts the likely choices, and the others."""
        self._abandoned = False
        try:
            return deep(lambda: self._race(job, waves, size), size.variables)
        finally:
            self._abandoned = True

    def _race(self, job: Callable[[Room, int], T], waves: Sequence[int], size: Size) -> T:
        """Each round has more room, for the choices that got furthest in the last.

        The first has the likely choices. If the best two of them fail in the second, all the others join that round.
        """
        allowance = min(max(size.nodes_each * size.variables, self._allowance), limits.DIAGRAM_NODES)
        # A cache that is too small can make one operation on wide functions thousands of times slower.
        # A large one is slow to set up, which is most of the time of a job with narrow ones.
        cache = allowance // 6 if size.widest <= _NARROW else 3 * allowance
        ranked = list(dict.fromkeys([self._preferred, *range(waves[0])]))
        for number in count(1):
            reached: dict[int, int] = {}
            if number == 2 and allowance <= _WIDEST_FIELD:
                ranked += [choice for choice in range(sum(waves)) if choice not in ranked]
            for choice in ranked:
                if self._abandoned:
                    raise too_large()
                room = self._room if self._room and self._room.allowance >= allowance else Room(allowance, cache)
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
                break
            allowance = allowance * _GROWTH if allowance * _GROWTH < limits.DIAGRAM_NODES / 4 else limits.DIAGRAM_NODES
            kept = 1 if allowance == limits.DIAGRAM_NODES else 2
            ranked, cache = sorted(ranked, key=lambda choice: -reached[choice])[:kept], allowance
        raise too_large()


def deep(job: Callable[[], T], depth: int) -> T:
    """Run `job` in a thread whose stack has room for the library to recurse through `depth` variables.

    One operation of the library cannot be interrupted. If the job passes the time limit, it is
    left to end by itself, and the caller goes on.
    """
    if depth <= _TRIVIAL:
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
        usual = threading.stack_size(_STACK)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join(limits.DIAGRAM_SECONDS)
    if thread.is_alive():
        raise TooLarge(
            f"The decision diagram is not finished after {limits.DIAGRAM_SECONDS:g} s, so there is no exact answer.",
            "Use the method simulation.",
        )
    if errors:
        raise errors[0]
    return answers[0]
