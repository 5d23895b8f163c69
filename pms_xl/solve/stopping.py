"""When a sampled method has reached the Precision, and how far it still has to go."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from ..system.system import System

T = TypeVar("T")

_GROWTH = 0.3  # a chunk's share of the runs before it: the most by which a stop comes late


def reached(precision: float | None, unreliability: float, interval: tuple[float, float]) -> bool:
    return bool(precision and unreliability and (interval[1] - interval[0]) / 2 <= precision * unreliability)


def projected(system: System, done: int, unreliability: float, interval: tuple[float, float]) -> int:
    """The runs that it will take in all, for a progress bar."""
    if not (system.precision and unreliability):
        return system.runs
    excess = min((interval[1] - interval[0]) / 2 / system.precision / unreliability, 1e9)
    return min(int(done * max(excess**2, 1 + _GROWTH)) + 1, system.runs)


def in_chunks(
    system: System, size: int, first: int, work: Callable[[int, np.random.Generator], T], stream: tuple[int, ...] = ()
) -> Iterator[T]:
    """`work(count, rng)` for successive chunks of runs, two at a time. With a Precision they grow from `first`.

    Each chunk has a generator of its own, so results depend on the seed and not on the threads.
    """

    def counts() -> Iterator[int]:
        done = 0
        while done < system.runs:
            wanted = max(first, int(done * _GROWTH)) if system.precision else size
            yield (count := min(wanted, size, system.runs - done))
            done += count

    def chunk(number: int, count: int) -> T:
        return work(count, np.random.default_rng([system.seed, number, *stream]))

    if next(counts()) == system.runs:
        yield chunk(0, system.runs)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool, ahead = ThreadPoolExecutor(2), deque[Future[T]]()
    try:
        for numbered in enumerate(counts()):
            ahead.append(pool.submit(chunk, *numbered))
            if len(ahead) > 2:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
