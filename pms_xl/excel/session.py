"""One press of a button: the calling workbook, Excel's settings meanwhile, and all that is said to the user."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import xlwings as xw

from ..model.problems import ModelError, Problem
from ..solve.pace import Pace
from .desktops import desktop
from .log import logged, optional, where_logged
from .paint import is_visible

LISTED_PROBLEMS = 15
_TITLE = "pms-xl"
_STATUS_SECONDS = 0.25  # between updates


def decoded(coded: str) -> str:
    """The shim sends users' text as UTF-16 in hexadecimal, so that it can never act in a command."""
    return bytes.fromhex(coded).decode("utf-16-be", errors="replace")


def calling_book() -> Any:
    coded = next((argument.removeprefix("--wb=") for argument in sys.argv if argument.startswith("--wb=")), None)
    excel: Any = coded and xw.apps.active
    return excel.books[decoded(coded)] if coded else xw.Book.caller()


def perform(task: str, work: Callable[[Session], None]) -> None:
    """Whatever goes wrong ends in one message."""
    try:
        session = Session(calling_book())
    except Exception as error:
        # With no workbook there is no dialog. The shim shows the last line of what is raised.
        raise RuntimeError(f"pms-xl could not reach the workbook ({logged(task, error)}). {where_logged()}") from None
    # With alerts on, Excel interrupts a long wait for Python again and again.
    with session.settings(display_alerts=False):
        try:
            work(session)
        except ModelError as error:
            session.refuse(error.problems)
        except MemoryError:
            session.say("The model needs more memory than there is. Set Method to simulation.", "critical")
        except Exception as error:
            session.say(
                f"{task} stopped on an unexpected fault: {logged(task, error)}\n\n{where_logged()}\n\n"
                "Press Self-test to see what works here. Meanwhile, save the workbook and use: pms-xl run",
                "critical",
            )
        finally:
            session.status(None)


class Session:
    def __init__(self, book: Any) -> None:
        self.book, self.app = book, book.app
        self._shown = 0.0
        self._pace = Pace()

    @contextmanager
    def settings(self, **values: Any) -> Iterator[None]:
        """Unlike xlwings' `properties`, a setting that Excel refuses neither stops the work nor strands the others."""

        def restore(name: str, value: Any) -> None:
            with optional(f"Restoring {name}"):
                setattr(self.app, name, value)

        with ExitStack() as stack:
            for name, value in values.items():
                with optional(f"Setting {name}"):
                    stack.callback(restore, name, getattr(self.app, name))
                    setattr(self.app, name, value)
            yield

    def quietly(self) -> Any:
        return self.settings(screen_updating=False, enable_events=False, calculation="manual")

    def status(self, text: str | None) -> None:
        with optional("Setting the status bar"):
            self.app.status_bar = f"pms-xl: {text}" if text else False

    def progress(self, task: str, done: int, total: int) -> None:
        left = self._pace.time_left(task, done, total)
        if time.monotonic() - self._shown > _STATUS_SECONDS:
            self.status(f"{task}, {min(done / total, 1):.0%}" + f", {left}" * bool(left))
            self._shown = time.monotonic()

    def show(self, name: str, cell: str | None = None) -> bool:
        """Brings a sheet forward, unless it is hidden."""
        with optional(f"Showing {name}"):
            if is_visible(sheet := self.book.sheets[name]):
                desktop(sheet).activate(sheet)
                if cell:
                    sheet.range(cell).select()
                return True
        return False

    def say(self, text: str, mode: str = "info") -> None:
        self.status(None)
        with optional(f"Saying: {text}"):  # on a Mac this raises if the user takes a minute to answer
            self.app.alert(text, _TITLE, mode=mode)

    def refuse(self, problems: Sequence[Problem]) -> None:
        """Lists the problems, with the first bad cell that can be seen selected."""
        shown = problems[:LISTED_PROBLEMS]
        for problem in shown:
            if problem.sheet and problem.cell and self.show(problem.sheet, problem.cell):
                break
        lines = list(map(str, shown))
        if len(problems) > len(lines):
            lines.append(f"There are {len(problems) - len(lines):,} more. Mend these, and check again.")
        self.say("\n\n".join(lines), "critical")
