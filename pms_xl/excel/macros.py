"""What the ribbon and the Run button do. vba_shim/PmsMacros.bas calls these through RunPython."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import xlwings as xw

from ..analysis.study import study
from ..examples import SARMA_RELIABILITY, sarma, template
from ..model.annotated import Annotated
from ..model.names import key, quoted, tidy
from ..model.problems import ModelError, Problem
from ..sheets.ownership import RESULTS, our_sheets
from ..sheets.read.sheet_names import structure_sheet
from ..sheets.read.workbook import outline, read_model
from ..sheets.write.common import with_emptied
from ..sheets.write.inputs import input_pages, matrix_page
from ..sheets.write.report import report_pages
from ..solve.methods import checked
from .cells import LiveBook, as_rows
from .paint import as_text, paint

_TITLE = "pms-xl"
_LISTED_PROBLEMS = 15


def run() -> None:
    with _session() as book:
        _solve_into(book)


def check() -> None:
    with _session() as book:
        model = read_model(LiveBook(book))
        book.app.alert("\n\n".join([checked(model), *model.warnings[:_LISTED_PROBLEMS]]), _TITLE, mode="info")


def new_model() -> None:
    with _session() as book:
        _fill_new(book, template())


def add_phase(coded_name: str) -> None:
    with _session() as book:
        name = tidy(decoded(coded_name))
        components, phases, free, structured = outline(LiveBook(book))
        taken = {key(sheet.name) for sheet in book.sheets}
        if not name or key(name) in structured or key(structure_sheet("RBD", name)) in taken:
            raise ModelError(
                f"Phase {quoted(name)} already has a structure, or its sheet's name is taken. Choose another name."
            )
        names = set(map(key, components))
        start, end = (
            next((w for w in words if key(w) not in names), words[0])
            for words in (("Start", "Source"), ("End", "Sink"))
        )
        page = matrix_page(phases.get(key(name), name), [start, *components, end], set(), {})
        with _quietly(book):
            paint(book, [page])
            if key(name) not in phases:
                sheet = book.sheets[free.sheet]
                if free.value is not None:
                    sheet.range(f"{free.row}:{free.row}").insert("down")
                sheet.range((free.row, free.column)).value = as_text(name)
        book.sheets[page.name].activate()


def self_test() -> None:
    """Solves the paper's example in a new workbook, by each way in that this system has."""
    with _session() as book:
        _fill_new(book, sarma())
        _solve_into(book)
        steps = {
            "Run writes the published result": _is_near(book.sheets[RESULTS].range((5, 2)).value, SARMA_RELIABILITY)
        }
        if sys.platform != "darwin":
            cell = book.sheets.add("Self-test", after=book.sheets[-1]).range((1, 1))
            cell.formula = "=PMS_RELIABILITY()"
            book.app.calculate()
            steps["=PMS_RELIABILITY() gives the published result"] = _is_near(cell.value, SARMA_RELIABILITY)
            book.sheets["Components"].range((5, 3)).value = 2000.0
            book.app.calculate()
            steps["The cell follows an edit to Eta"] = _is_near(cell.value, _solve_into(book)) and not _is_near(
                cell.value, SARMA_RELIABILITY
            )
        verdict = "Close this workbook without saving." if all(steps.values()) else "In a terminal, run: pms-xl doctor"
        lines = [f"{'PASSED' if passed else 'FAILED'}: {step}" for step, passed in steps.items()]
        book.app.alert("\n".join([*lines, "", verdict]), _TITLE, mode="info" if all(steps.values()) else "critical")


def decoded(coded: str) -> str:
    """The shim sends users' text as UTF-16 in hexadecimal, so that it can never act in a command."""
    return bytes.fromhex(coded).decode("utf-16-be", errors="replace")


def _caller() -> Any:
    coded = next((argument.removeprefix("--wb=") for argument in sys.argv if argument.startswith("--wb=")), None)
    excel: Any = coded and xw.apps.active
    return excel.books[decoded(coded)] if coded else xw.Book.caller()


@contextmanager
def _session() -> Iterator[Any]:
    """The calling workbook. A fault in it is shown to the user, with the first bad cell selected."""
    book = _caller()
    try:
        yield book
    except ModelError as error:
        book.app.status_bar = False
        _show(book, error.problems)
    finally:
        book.app.status_bar = False


@contextmanager
def _quietly(book: Any) -> Iterator[None]:
    with book.app.properties(screen_updating=False, enable_events=False, display_alerts=False, calculation="manual"):
        yield


def _show(book: Any, problems: Sequence[Problem]) -> None:
    placed = next((p for p in problems if p.sheet and p.cell and book.sheets[p.sheet].visible), None)
    if placed:
        book.sheets[placed.sheet].activate()
        book.sheets[placed.sheet].range(placed.cell).select()
    lines = [str(problem) for problem in problems[:_LISTED_PROBLEMS]]
    if len(problems) > len(lines):
        lines.append(f"There are {len(problems) - len(lines):,} more. Mend these, and check again.")
    book.app.alert("\n\n".join(lines), _TITLE, mode="critical")


def _solve_into(book: Any) -> float:
    shown = 0.0

    def progress(task: str, done: int, total: int) -> None:
        nonlocal shown
        if time.monotonic() - shown > 0.25:
            book.app.status_bar, shown = f"pms-xl: {task}, {done / total:.0%}", time.monotonic()

    def corner(name: str) -> list[Any]:
        return [value for row in as_rows(book.sheets[name].range((1, 1), (10, 5)).value) for value in row]

    book.app.status_bar = "pms-xl: reading the model"
    live = LiveBook(book)
    model = read_model(live)
    our_sheets(live.names, corner, [RESULTS])
    book.app.status_bar = "pms-xl: solving"
    found = study(model, progress)
    pages = report_pages(found)
    earlier = our_sheets(live.names, corner, [page.name for page in pages])
    book.app.status_bar = "pms-xl: writing the results"
    with _quietly(book):
        paint(book, with_emptied(pages, earlier))
    book.sheets[RESULTS].activate()
    return found.result.reliability


def _fill_new(book: Any, source: Annotated) -> None:
    """The shim has just made this workbook. If another has become active since, nothing is touched."""
    blank, live = list(book.sheets), LiveBook(book)
    if any(live.grid(name).rows for name in live.names):
        raise ModelError("A new model needs an empty workbook. Try again.")
    with _quietly(book):
        paint(book, input_pages(source))
        for sheet in blank:
            sheet.delete()
    book.sheets[0].activate()


def _is_near(value: Any, expected: float) -> bool:
    return isinstance(value, float) and abs(value - expected) < 1e-9
