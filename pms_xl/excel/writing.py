"""Writing a report or a new model into the open workbook, and what to tell the user if part of it fails."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from ..analysis.study import study
from ..model.problems import ModelError
from ..sheets.ownership import DESIGN, FORMULAS, LATER_SHEETS, RESULTS, STAMP, barred_sheets, has_formulas, our_sheets
from ..sheets.read.workbook import read_model
from ..sheets.write.common import with_emptied
from ..sheets.write.page import Formula, Page
from ..sheets.write.report import formula_pages, report_pages, wants_formulas
from .cells import LiveBook
from .decorate import decorate
from .desktops import desktop
from .formulas import make_live
from .log import logged, optional, where_logged
from .paint import Canvas, as_stored, is_blank
from .rescue import rescued
from .session import Session

_CORNER = "A1:E10"  # where the stamp is looked for


def missed(failures: Mapping[str, str]) -> str:
    return f"Excel refused some of the decoration: {', '.join(failures)}.\n\n{where_logged()}"


class Prepared(NamedTuple):
    canvas: Canvas
    has_earlier: bool  # results in the workbook
    remark: str | None  # for the user


def solve_into(session: Session, asked: str = RESULTS) -> str | None:
    """None if all went well, or else what to say. `asked` is the sheet that the user wants to see."""
    canvas, earlier, remark = prepared_report(session, asked)
    session.status("writing the results")
    with session.quietly():
        try:
            canvas.write()
        except Exception as error:
            return _not_written(canvas, error, earlier)
        failures = decorate(canvas)
    remarks = [remark, enter_formulas(session, canvas)]
    is_shown = session.show(asked if asked in canvas.sheets else RESULTS)
    if failures:
        remarks.append(f"The results are written, and every value is right. {missed(failures)}")
    elif not is_shown:
        remarks.append(f"The results are written. If {RESULTS} is hidden, unhide it to see them.")
    return "\n\n".join(filter(None, remarks)) or None


def enter_formulas(session: Session, canvas: Canvas) -> str | None:
    """Once the canvas is written. Gives what to say, if that fails."""
    page = next((page for page in canvas.pages if page.name == FORMULAS), None)
    has_any = page and any(isinstance(value, Formula) for value, _ in page.cells.values())
    return make_live(session, canvas.sheets[FORMULAS], page) if page and has_any else None


def prepared_report(session: Session, asked: str = RESULTS) -> Prepared:
    """The solved model's pages, ready to be written."""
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
    if asked == DESIGN and DESIGN in barred:
        raise ModelError(f"{DESIGN} cannot be written: {barred[DESIGN]}. Change that, and try again.")
    found = study(model, session.progress, with_designs=asked == DESIGN)
    is_wanted = wants_formulas(model, asked == FORMULAS, has_formulas(live.names, corner))
    more, remark = formula_pages(found, barred) if is_wanted else ([], None)
    pages = report_pages(found, book.name, barred, more)
    earlier = our_sheets(live.names, corner, [page.name for page in pages])
    return Prepared(Canvas(book, live.names, with_emptied(pages, earlier)), bool(earlier), remark)


def _not_written(canvas: Canvas, error: Exception, earlier: bool) -> str:
    cause = str(error) if isinstance(error, ModelError) else f"{logged('Writing the results', error)}\n{where_logged()}"
    for sheet in canvas.sheets.values():
        with optional("Marking a sheet that was left blank"):
            if is_blank(sheet):
                sheet.range((2, 1)).raw_value = as_stored(f"{STAMP}. The latest run could not write this sheet.")
    lines = ["The results could not be written into this workbook.", cause]
    pages = [page for page in canvas.pages if page.name != FORMULAS]  # which points into this workbook
    lines.append(f"They are saved in {rescued(canvas.book, pages, 'results')}")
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
