"""Self-test: each thing that we ask of Excel, tried by itself in a new workbook, and a sheet of the outcomes."""

from __future__ import annotations

import datetime as dt
import math
import platform
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from importlib.metadata import version
from typing import Any

from ..analysis.engines.choice import solve
from ..analysis.record import fingerprint
from ..examples import SARMA_RELIABILITY, sarma
from ..model.distributions import Weibull
from ..sheets.grid import Percentage, Unreadable
from ..sheets.ownership import CURVE, DIAGRAMS, FORMULAS, RESULTS
from ..sheets.read.workbook import read_model
from ..sheets.write.inputs import input_pages
from ..sheets.write.page import NAVY, NOTE, TEXT, TITLE, WRAPPED, Page
from ..version import __version__
from .cells import LiveBook, plain
from .decorate import KINDS, decorate
from .desktops import desktop
from .formulas import make_live
from .log import log_path, logged, optional
from .paint import Canvas, as_stored
from .rescue import rescued
from .session import Session
from .writing import blank_sheets, fill_new, prepared_report

PASSED, FAILED, SKIPPED = "PASSED", "FAILED", "not tried"
_SHEET, _SCRATCH = "Self-test", "Trials"
_SARMA_MTTF = 683.078845
_FIRST_ROW, _ETA_COLUMN = 5, 3  # in the example's Components
_LONG_TEXT = "long text " * 1000 + "end"


class _Unexpected(Exception):
    pass


class _NotTried(Exception):
    pass


def _expect(holds: object, found: Any) -> None:
    if not holds:
        raise _Unexpected(f"found {found!r:.150}")


def _expect_near(found: Any, wanted: float) -> None:
    _expect(isinstance(found, float) and math.isclose(found, wanted, rel_tol=1e-8), found)


def try_everything(session: Session) -> None:
    trials, outcomes = _Trials(session), []
    for capability, trial in trials.each():
        session.status(f"trying {capability}")
        try:
            trial()
        except _NotTried as reason:
            outcomes.append((capability, SKIPPED, str(reason)))
        except Exception as error:
            outcomes.append((capability, FAILED, logged(f"Self-test: {capability}", error)))
        else:
            outcomes.append((capability, PASSED, ""))
    page, where = _outcome_page(session, outcomes), f"the sheet {_SHEET}"
    try:
        with session.quietly():
            decorate(trials.written(page))
        session.show(_SHEET)
    except Exception as error:
        logged("Writing the self-test's outcomes", error)
        where = str(rescued(session.book, [page], "self-test"))
    if failed := [capability for capability, outcome, _ in outcomes if outcome == FAILED]:
        remedy = f"The outcomes are in {where}. Run pms-xl doctor in a terminal. If it finds no fault, send them to us."
        session.say("\n".join([*(f"{FAILED}: {capability}" for capability in failed), "", remedy]), "critical")
    else:
        count = sum(outcome == PASSED for _, outcome, _ in outcomes)
        session.say(f"{PASSED}: all {count} trials. They are listed in {where}. You may close this workbook unsaved.")


class _Trials:
    def __init__(self, session: Session) -> None:
        self._session, self._book, self._desktop = session, session.book, desktop(session.book)
        self._blank, self._source = blank_sheets(session), sarma()
        self._inputs = input_pages(self._source)
        self._report: Canvas | None = None
        self._has_model = False
        self._refused: dict[str, str] = {}
        self._row = 0

    def each(self) -> Iterator[tuple[str, Callable[[], None]]]:
        yield "writing values", self._values
        yield "reading a model", self._reading
        yield "reading times and percentages", self._formats
        yield "reading merged cells", self._merges
        yield "reading an error value", self._error_cell
        yield "a long text in a cell", self._long_text
        yield "Run gives the published result", self._run
        yield "live formulas give it too", self._live_formulas
        checks = {
            "number formats": self._number_format,
            "drop-downs": self._drop_down,
            "charts": self._charts,
            "pictures": self._pictures,
        }
        for kind in KINDS:
            yield kind, partial(self._decoration, kind, checks.get(kind))
        for name, wanted in (
            ("PMS_RELIABILITY", SARMA_RELIABILITY),
            ("PMS_UNRELIABILITY", 1 - SARMA_RELIABILITY),
            ("PMS_MTTF", _SARMA_MTTF),
        ):
            yield name, partial(self._number, f"={name}()", wanted)
        yield "PMS_TIME_TO", partial(self._number, "=PMS_TIME_TO(1)", 0.0)
        yield "PMS_IMPORTANCE", partial(self._words, "=PMS_IMPORTANCE()", "A")
        yield "PMS_CUTSETS", partial(self._words, "=PMS_CUTSETS(2)", "A")
        yield "PMS_CHECK", partial(self._words, "=PMS_CHECK()", "No problems")
        yield "an error value from a function", self._error_value
        yield "a long text from a function", self._long_answer
        yield "a function follows an edit", self._edit

    def written(self, page: Page) -> Canvas:
        canvas = Canvas(self._book, LiveBook(self._book).names, [page])
        canvas.write()
        return canvas

    @cached_property
    def _scratch(self) -> Any:
        page = Page(_SCRATCH, [20])
        page.line(("Self-test tries things out here.", NOTE))
        return self.written(page).sheets[_SCRATCH]

    def _cell(self, value: Any = None) -> Any:
        """A cell that no other trial uses, with room for an array beneath it."""
        self._row += 5
        cell = self._scratch.range((self._row, 1))
        if value is not None:
            cell.raw_value = value
        return cell

    def _read(self, row: int) -> Any:
        return LiveBook(self._book).grid(_SCRATCH).cell(row, 1).value

    def _need_model(self) -> None:
        if not self._has_model:
            raise _NotTried("The model could not be written.")

    def _values(self) -> None:
        self._refused = fill_new(self._session, self._blank, self._inputs)
        self._has_model = True

    def _reading(self) -> None:
        self._need_model()
        model = read_model(LiveBook(self._book))
        _expect(fingerprint(model) == fingerprint(self._source.model), model.components)

    def _formats(self) -> None:
        # Text with no apostrophe is taken as if it were typed, so Excel chooses the format in its own language.
        rows = [self._cell(typed).row for typed in (0.25, "1:30", "5%")]
        number, time, share = map(self._read, rows)
        _expect(type(number) is float and number == 0.25, number)
        _expect(time in (dt.timedelta(hours=1.5), dt.time(1, 30)), time)
        _expect(isinstance(share, Percentage), share)

    def _merges(self) -> None:
        self._cell(1.0)
        self._scratch.range((self._row, 1), (self._row + 1, 2)).merge()
        merged = LiveBook(self._book).grid(_SCRATCH).merged
        _expect(merged == [(self._row, 1, self._row + 1, 2)], merged)

    def _error_cell(self) -> None:
        self._cell().formula = "=1/0"
        self._session.app.calculate()
        _expect(isinstance(found := self._read(self._row), Unreadable), found)

    def _long_text(self) -> None:
        self._cell(as_stored(_LONG_TEXT))
        _expect((found := self._read(self._row)) == _LONG_TEXT, found)

    def _run(self) -> None:
        self._need_model()
        canvas = prepared_report(self._session).canvas
        with self._session.quietly():
            canvas.write()
            self._report, self._refused = canvas, decorate(canvas) | self._refused
        _expect_near(self._value(canvas.sheets[RESULTS].range((5, 2))), SARMA_RELIABILITY)

    def _live_formulas(self) -> None:
        from ..sheets.formulas.sheet import formulas_page

        self._need_model()
        page, reason = formulas_page(read_model(LiveBook(self._book)))
        _expect(not reason, reason)
        sheet = self.written(page).sheets[FORMULAS]
        _expect(not (fault := make_live(self._session, sheet, page)), fault)
        _expect_near(self._value(sheet.range((5, 2))), SARMA_RELIABILITY)

    def _decoration(self, kind: str, check: Callable[[], None] | None) -> None:
        if kind in self._refused:
            raise _Unexpected(self._refused[kind])
        self._need_model()
        if check:
            check()

    def _result_sheet(self, name: str) -> Any:
        if not self._report:
            raise _NotTried("The results could not be written.")
        return self._report.sheets[name]

    def _number_format(self) -> None:
        shown = [self._desktop.text(self._result_sheet(RESULTS).range((row, 2))) for row in (5, 6)]
        _expect(re.fullmatch(r"0\D607120809 3\D928792E-01", " ".join(shown)), shown)

    def _drop_down(self) -> None:
        page = self._inputs[0]
        row, _, column, _ = page.choices[0]
        _expect(self._desktop.is_valid(self._book.sheets[page.name].range((row, column))), "a valid entry refused")

    def _charts(self) -> None:
        series = [len(chart.series) for chart in self._result_sheet(CURVE).charts]
        _expect(series == [1, 2], series)

    def _pictures(self) -> None:
        _expect((count := len(self._result_sheet(DIAGRAMS).pictures)) == len(self._source.model.phases), count)

    def _value(self, cell: Any) -> Any:
        return plain(self._desktop.values(cell)[0][0])

    def _formula(self, formula: str) -> Any:
        if not self._desktop.has_functions:
            raise _NotTried("xlwings has no worksheet functions on a Mac.")
        self._need_model()
        (cell := self._cell()).formula = formula
        self._session.app.calculate()
        return cell

    def _number(self, formula: str, wanted: float) -> None:
        _expect_near(self._value(self._formula(formula)), wanted)

    def _words(self, formula: str, wanted: str) -> None:
        _expect((found := self._value(self._formula(formula))) == wanted, found)

    def _error_value(self) -> None:
        _expect((found := self._value(self._formula("=PMS_RELIABILITY(-1)"))) == Unreadable.error("#VALUE!"), found)

    def _after_edit(self, formula: str, row: int, column: int, *values: Any) -> Any:
        """The formula's value with some cells of Components changed for the while."""
        asking = self._formula(formula)
        edited = self._book.sheets["Components"].range((row, column), (row, column + len(values) - 1))
        before = self._desktop.values(edited)[0]
        try:
            edited.raw_value = [list(map(as_stored, values))]
            self._session.app.calculate()
            return self._value(asking)
        finally:
            edited.raw_value = [list(map(as_stored, before))]

    def _long_answer(self) -> None:
        # A component that no phase names gets a warning, which repeats its name.
        row = _FIRST_ROW + len(self._source.model.components)
        found = self._after_edit("=ROWS(PMS_CHECK())", row, 1, _LONG_TEXT[:400], "perfect")
        _expect(isinstance(found, float) and found > 2, found)

    def _edit(self) -> None:
        model = self._source.model
        changed = [replace(model.components[0], life=Weibull(2000, 1.57)), *model.components[1:]]
        found = self._after_edit("=PMS_RELIABILITY()", _FIRST_ROW, _ETA_COLUMN, 2000.0)
        _expect_near(found, solve(replace(model, components=changed))[0].reliability)


def _outcome_page(session: Session, outcomes: list[tuple[str, str, str]]) -> Page:
    facts = {"pms-xl": __version__, "Python": platform.python_version(), "System": platform.platform()}
    questions: dict[str, Callable[[], str]] = {
        "Excel": lambda: str(session.app.version),
        "Decimal mark": lambda: desktop(session.book).decimal_mark(session.book),
        **{package: partial(version, package) for package in ("xlwings", "numpy", "oxidd")},
        "Log": lambda: str(log_path()),
    }
    for name, ask in questions.items():
        facts[name] = "unknown"
        with optional(f"Asking for the version of {name}"):
            facts[name] = ask()
    page = Page(_SHEET, [34, 14, 80], NAVY)
    page.line((_SHEET, TITLE))
    page.line((f"{dt.datetime.now():%Y-%m-%d %H:%M}. This sheet holds nothing of your own models.", NOTE))
    page.section("Outcomes")
    page.table([("Trial", TEXT), ("Outcome", TEXT), ("Cause", WRAPPED)], [(a, b, c or None) for a, b, c in outcomes])
    page.section("Versions")
    page.table([("Of", TEXT), ("Version", TEXT), ("", TEXT)], [(*fact, None) for fact in facts.items()])
    return page
