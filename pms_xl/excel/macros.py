"""What the ribbon and the Run button do. vba_shim/PmsMacros.bas calls these through RunPython."""

from __future__ import annotations

from ..analysis.engines.choice import checked
from ..examples import template
from ..model.names import key, quoted, tidy
from ..model.problems import ModelError
from ..sheets.ownership import DESIGN, FORMULAS, RESULTS
from ..sheets.read.sheet_names import is_sheet_of, structure_sheet
from ..sheets.read.workbook import outline, read_model
from ..sheets.write.input_layout import matrix_page
from ..sheets.write.inputs import input_pages
from .cells import LiveBook
from .decorate import decorate
from .paint import Canvas, as_stored, refuse_protected
from .selftest import try_everything
from .session import LISTED_PROBLEMS, Session, decoded, perform
from .writing import blank_sheets, fill_new, missed, solve_into


def run() -> None:
    perform("Run", _solve)


def run_with_formulas() -> None:
    perform("Formulas", lambda session: _solve(session, FORMULAS))


def optimize() -> None:
    perform("Optimize", lambda session: _solve(session, DESIGN))


def _solve(session: Session, asked: str = RESULTS) -> None:
    if remarks := solve_into(session, asked):
        session.say(remarks, "critical")


def check() -> None:
    def work(session: Session) -> None:
        model = read_model(LiveBook(session.book))
        session.say("\n\n".join([checked(model), *model.warnings[:LISTED_PROBLEMS]]))

    perform("Check", work)


def new_model() -> None:
    def work(session: Session) -> None:
        if failures := fill_new(session, blank_sheets(session), input_pages(template())):
            session.say(f"The new model is ready. {missed(failures)}", "critical")

    perform("New model", work)


def add_phase(coded_name: str) -> None:
    perform("Add phase", lambda session: _add_phase(session, tidy(decoded(coded_name))))


def self_test() -> None:
    perform("Self-test", try_everything)


def _add_phase(session: Session, name: str) -> None:
    book, live = session.book, LiveBook(session.book)
    usable, phases, free, structured, subsystems = outline(live)
    if not name or key(name) in structured or key(structure_sheet("RBD", name)) in map(key, live.names):
        raise ModelError(
            f"Phase {quoted(name)} already has a structure, or its sheet's name is taken. Choose another name."
        )
    if any(is_sheet_of(subsystem, structure_sheet("RBD", name)) for subsystem in subsystems.values()):
        raise ModelError(f"A subsystem is called {quoted(name)}, so the sheet could be either's. Choose another name.")
    names = set(map(key, usable))
    start, end = (
        next((w for w in words if key(w) not in names), words[0]) for words in (("Start", "Source"), ("End", "Sink"))
    )
    page = matrix_page(phases.get(key(name), name), [start, *usable, end], set(), {})
    is_listed = key(name) in phases
    refuse_protected(book, [] if is_listed else [free.sheet], adding=True)
    with session.quietly():
        canvas = Canvas(book, live.names, [page])
        canvas.write()
        if not is_listed:
            sheet = book.sheets[free.sheet]
            if free.value is not None:
                sheet.range(f"{free.row}:{free.row}").insert("down")
            sheet.range((free.row, free.column)).raw_value = as_stored(name)
        failures = decorate(canvas)
    session.show(page.name)
    if failures:
        session.say(f"The phase is added. {missed(failures)}", "critical")
