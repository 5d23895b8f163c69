"""How long some work has still to go, from the progress that it reports."""

from __future__ import annotations

import time


class Pace:
    def __init__(self) -> None:
        self._task, self._started, self._first = "", time.monotonic(), 0

    def time_left(self, task: str, done: int, total: int) -> str:
        """In words, or "" while it is too soon to say. It must be told of every step."""
        now = time.monotonic()
        if task != self._task or done < self._first:
            self._task, self._started, self._first = task, now, done
        if done == self._first or now == self._started:
            return ""
        seconds = (now - self._started) * max(total - done, 0) / (done - self._first)
        unit, size = ("s", 1) if seconds < 90 else ("min", 60) if seconds < 5400 else ("h", 3600)
        return f"about {max(round(seconds / size), 1)} {unit} left"
