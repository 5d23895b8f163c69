"""The BDD library, kept within a budget of nodes and of stack."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError

from ...model import limits
from ...model.problems import TooLarge

T = TypeVar("T")

# oxidd reserves 1 GiB of address space for each manager's worker thread, which stays idle here.
os.environ.setdefault("OXIDD_STACK_SIZE", str(4 << 20))

# A manager allocates its capacity up front, so small jobs start with a small one.
_CAPACITIES = (60_000, 500_000, 4_000_000)
_MOST_VARIABLES = 400_000
_SHALLOW = 800  # variables; the library recurses once for each, and Windows gives a thread 1 MiB
_DEEP_STACK = 240 << 20
_stack_lock = threading.Lock()


def too_large() -> TooLarge:
    return TooLarge(
        f"The decision diagram passes its budget of {limits.DIAGRAM_NODES:,} nodes (about 1 GB), "
        "so there is no exact answer. Use the method simulation."
    )


def capacities() -> list[int]:
    return [*(size for size in _CAPACITIES if size < limits.DIAGRAM_NODES), limits.DIAGRAM_NODES]


def cache_size(capacity: int) -> int:
    return 1 << min(max(capacity.bit_length() - 3, 10), 21)


def with_variables(manager: BDDManager, count: int) -> None:
    if count > _MOST_VARIABLES:
        raise too_large()
    manager.add_vars(max(count - manager.num_vars(), 0))


class Workspace:
    """Holds a manager, and swaps it for a larger one when a job outgrows it."""

    def __init__(self) -> None:
        self._manager: BDDManager | None = None
        self._step = 0
        self._preferred = 0

    @property
    def is_large(self) -> bool:
        return self._manager is None or self._step >= len(_CAPACITIES)

    def release(self) -> None:
        self._manager = None

    def run(self, job: Callable[[BDDManager, int], T], choices: int, depth: int) -> T:
        """`job(manager, choice)` for the first choice that fits, trying every one before growing."""
        return deep(lambda: self._race(job, choices), depth)

    def _race(self, job: Callable[[BDDManager, int], T], choices: int) -> T:
        sizes = capacities()
        for step in range(min(self._step, len(sizes) - 1), len(sizes)):
            ranked: Sequence[int] = sorted(range(choices), key=lambda choice: choice != self._preferred)
            for choice in ranked:
                if self._manager is None:
                    self._manager = BDDManager(sizes[step], cache_size(sizes[step]), 1)
                elif self._manager.approx_num_inner_nodes() > sizes[step] // 4:
                    self._manager.gc()
                try:
                    answer = job(self._manager, choice)
                except DDMemoryError:
                    self._manager = None
                else:
                    self._step, self._preferred = step, choice
                    return answer
        raise too_large()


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
