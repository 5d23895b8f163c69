"""Writing a report or a new model into the open workbook, and what to tell the user if part of it fails."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from ..analysis.study import study
from ..model.problems import ModelError
from ..sheets.ownership import LATER_SHEETS, RESULTS, STAMP, barred_sheets, our_sheets
from ..sheets.read.workbook import read_model
from ..sheets.write.common import with_emptied
from ..sheets.write.page import Page
from ..sheets.write.report import report_pages
from .cells import LiveBook
from .decorate import decorate
from .desktops import desktop
from .log import logged, optional, where_logged
from .paint import Canvas, as_stored, is_blank
from .rescue import rescued
from .session import Session

_CORNER = "A1:E10"  # where the stamp is looked for


def missed(failures: Mapping[str, str]) -> str:
    return f"Excel refused some of the decoration: {', '.join(failures)}.\n\n{where_logged()}"


def solve_into(session: Session) -> str | None:
    """None if all went well, or else what to say."""
    canvas, earlier = prepared_report(session)
    session.status("writing the results")
    with session.quietly():
        try:
            canvas.write()
        except Exception as error:
            return _not_written(canvas, error, earlier)
        failures = decorate(canvas)
    is_shown = session.show(RESULTS)
    if failures:
        return f"The results are written, and every value is right. {missed(failures)}"
    return None if is_shown else f"The results are written. If {RESULTS} is hidden, unhide it to see them."


def prepared_report(session: Session) -> tuple[Canvas, bool]:
    """The solved model's pages, ready to be written, and whether the workbook has earlier results."""
    book = session.book

    @cache
    def corner(name: str) -> list[Any]:
        sheet = book.sheets[name]
        values = [value for row in desktop(book).values(sheet.range(_CORNER)) for value in row if value]
        # A run that failed may leave its sheets blank, and a blank sheet has nothing to lose.
        return values or [STAMP] * (is_blank(sheet) and not len(sheet.charts) and not len(sheet.pictures))

    session.status("reading the model")
    live = LiveBook(book)
    model = read_model(live)
    our_sheets(live.names, corner, [RESULTS])
    session.status("solving")
    barred = barred_sheets(live.names, corner)
    with optional("Asking whether a sheet can be added"):
        # A workbook that was locked when it had all its result sheets must go on taking results.
        missing = [name for name in LATER_SHEETS if name.casefold() not in map(str.casefold, live.names)]
        if missing and desktop(book).has_protected_structure(book):
            barred |= dict.fromkeys(missing, "the workbook's structure is protected")
    pages = report_pages(study(model, session.progress), book.name, barred)
    earlier = our_sheets(live.names, corner, [page.name for page in pages])
    return Canvas(book, live.names, with_emptied(pages, earlier)), bool(earlier)


def _not_written(canvas: Canvas, error: Exception, earlier: bool) -> str:
    cause = str(error) if isinstance(error, ModelError) else f"{logged('Writing the results', error)}\n{where_logged()}"
    for sheet in canvas.sheets.values():
        with optional("Marking a sheet that was left blank"):
            if is_blank(sheet):
                sheet.range((2, 1)).raw_value = as_stored(f"{STAMP}. The latest run could not write this sheet.")
    lines = ["The results could not be written into this workbook.", cause]
    lines.append(f"They are saved in {rescued(canvas.book, canvas.pages, 'results')}")
    if earlier:
        lines.append("Whatever this workbook's PMS sheets still show is from an earlier run.")
    return "\n\n".join(lines)


def blank_sheets(session: Session) -> Sequence[str]:
    """The shim has just made this workbook. If another has become active since, nothing may be touched."""
    names = LiveBook(session.book).names
    if not all(is_blank(session.book.sheets[name]) for name in names):
        raise ModelError("A new model needs an empty workbook. Try again.")
    return names


def fill_new(session: Session, blank: Sequence[str], pages: Sequence[Page]) -> dict[str, str]:
    """Puts the pages in place of the blank sheets. Gives the decoration that failed."""
    with session.quietly():
        canvas = Canvas(session.book, blank, pages)
        canvas.write()
        failures = decorate(canvas)
        # By name, since on a Mac a sheet that was found by position is whichever stands there now.
        for name in blank:
            if name not in canvas.reused.values():
                try:
                    session.book.sheets[name].delete()
                except Exception as error:
                    failures["removing blank sheets"] = logged(f"Deleting {name}", error)
    session.show(pages[0].name)
    return failures
