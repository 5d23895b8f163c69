"""Times one job in a process of its own, so that its peak memory is its own too."""

from __future__ import annotations

import importlib
import json
import resource
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

_SECONDS = 3.0  # a quick job is repeated for this long, and its best time is taken
_MOST_REPEATS = 25
_WATCHER = """import contextlib, os, signal, sys
sys.stdin.read()
with contextlib.suppress(OSError):
    os.killpg(int(sys.argv[1]), signal.SIGKILL)
"""


class Measured(NamedTuple):
    seconds: float | None
    megabytes: float = 0.0
    answer: Any = None
    failure: str = ""


@contextmanager
def tied(command: Sequence[Any], **options: Any) -> Iterator[subprocess.Popen[Any]]:
    """A process that ends with this block or with this program, however that is stopped; and so do all its own.

    A watcher kills its group when a pipe from here closes, which even SIGKILL brings about.
    """
    with subprocess.Popen(command, start_new_session=True, **options) as child:
        watcher = [sys.executable, "-S", "-c", _WATCHER, str(child.pid)]
        with subprocess.Popen(watcher, stdin=subprocess.PIPE, start_new_session=True):
            yield child


def measure(job: str, *arguments: Any, limit: float = 300, once: bool = False, **options: Any) -> Measured:
    """`job` is such as "ours.solve"."""
    command = [sys.executable, __file__, json.dumps([job, arguments, options, 1 if once else _MOST_REPEATS])]
    with tied(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            output, errors = child.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            return Measured(None, failure=f"over {limit:g} s")
    if child.returncode:
        reason = (errors.strip().splitlines() or ["killed"])[-1]
        return Measured(None, failure="not installed" if "NotFoundError" in reason else f"refuses: {reason[:70]}")
    return Measured(*json.loads(output.splitlines()[-1]))


def _time(job: str, arguments: list[Any], options: dict[str, Any], repeats: int) -> Measured:
    module, name = job.split(".")
    work, times = getattr(importlib.import_module(module), name)(*arguments, **options), []
    while len(times) < repeats and sum(times) < _SECONDS:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return Measured(min(times), peak / (1 << 20 if sys.platform == "darwin" else 1 << 10), answer)


if __name__ == "__main__":
    print(json.dumps(_time(*json.loads(sys.argv[1]))))
