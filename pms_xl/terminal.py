"""Progress on standard error."""

from __future__ import annotations

import sys
import time
from typing import Any

from .solve.pace import Pace

_QUIET_SECONDS = 1.0
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


class ProgressBar:
    """A Progress that shows nothing, and imports nothing, until the work has gone on for a while."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._task, self._pace = "", Pace()
        self._bar: Any = None

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None

    def __call__(self, task: str, done: int, total: int) -> None:
        left = self._pace.time_left(task, done, total)
        if task != self._task:
            self.__exit__()
            self._task = task
        if self._bar is None and done < total and time.monotonic() - self._started > _QUIET_SECONDS:
            from tqdm import tqdm

            # In a log file every update stays, so there they are few.
            interval = 0.1 if sys.stderr.isatty() else 10
            self._bar = tqdm(
                desc=task,
                total=total,
                initial=done,
                postfix=left,
                bar_format=_FORMAT,
                leave=False,
                mininterval=interval,
                miniters=0,
                file=sys.stderr,
            )
        if self._bar is not None:
            self._bar.total = max(total, done)  # with a Precision, it is an estimate that changes
            self._bar.set_postfix_str(left, refresh=False)
            self._bar.update(done - self._bar.n)
