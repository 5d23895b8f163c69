"""The worksheet functions. vba_shim/PmsFunctions.bas calls these through CallUDF.

They are volatile, so each recalculation brings the model's values afresh, as `sheets`: for each
worksheet its name, and for the model's own also their top row, left column and values. Solving is
cached on the model's content.

`book` is the name of the formula's workbook. No argument may be called `caller`: xlwings would fill
that in by means that need pywin32's generated wrappers, which not every machine can make.
"""

from __future__ import annotations

import math
import textwrap
import time as clock
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import xlwings as xw

from ..analysis.cut_sets import PhaseDiagram
from ..analysis.engines.base import LeftOut
from ..analysis.engines.choice import chosen, solve, solve_system
from ..analysis.findings import Importance, Uncertainty
from ..analysis.record import fingerprint
from ..analysis.structure import failure_chances
from ..model.draws import varied_in
from ..model.mission import Model
from ..model.names import key
from ..model.problems import ModelError, TooLarge
from ..sheets.grid import Unreadable
from ..sheets.read.overrides import Overrides
from ..sheets.read.values import BadValue, to_name, to_number
from ..sheets.read.workbook import read_model
from ..solve.result import Result, silent
from ..system.build import rewritten, spelled_out, system_of
from .cells import LiveBook, Values, plain
from .desktops import as_rows
from .log import logged, where_logged

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# The shim turns these into real error values; xlwings can only return text.
VALUE_ERROR, NUM_ERROR, NA_ERROR = "#PMS:2015", "#PMS:2036", "#PMS:2042"

_MOST_CUT_SETS = 1000
_REMEMBERED = 4096
_SAME_RECALCULATION = 2.0  # seconds from one answer to the next question
_LONGEST_IN_ARRAY = 255  # one longer text turns a whole array into #VALUE!


@dataclass
class _Reading:
    """A workbook's model with its fingerprint, or what is wrong with it."""

    values: str
    found: tuple[Model, str] | ModelError
    seconds: float  # that it took
    used: float


_answers: OrderedDict[tuple[Any, ...], Any] = OrderedDict()
_readings: dict[str, _Reading] = {}  # by workbook


def _worksheet_function(function: F) -> F:
    """Arguments come raw, since xlwings' default would turn an error cell into a blank."""
    for name in function.__code__.co_varnames[: function.__code__.co_argcount]:
        function = xw.arg(name, "raw")(function)
    return xw.func(volatile=True)(function)


@_worksheet_function
def PMS_RELIABILITY(
    book: Any, sheets: Any, time: Any = None, method: Any = None, runs: Any = None, seed: Any = None
) -> Any:
    return _guarded(lambda: _headline("reliability", book, sheets, time, method, runs, seed))


@_worksheet_function
def PMS_UNRELIABILITY(
    book: Any, sheets: Any, time: Any = None, method: Any = None, runs: Any = None, seed: Any = None
) -> Any:
    return _guarded(lambda: _headline("unreliability", book, sheets, time, method, runs, seed))


@_worksheet_function
def PMS_MTTF(book: Any, sheets: Any) -> Any:
    return _guarded(lambda: _mttf(*_model(book, sheets)))


@_worksheet_function
def PMS_CUTSETS(book: Any, sheets: Any, phase: Any = None) -> Any:
    return _guarded(lambda: _cut_sets(*_model(book, sheets), _single(phase)))


@_worksheet_function
def PMS_IMPORTANCE(book: Any, sheets: Any) -> Any:
    return _guarded(lambda: _importance(*_model(book, sheets)))


@_worksheet_function
def PMS_PERCENTILE(book: Any, sheets: Any, p: Any = None) -> Any:
    return _guarded(lambda: _for_shares(p, partial(_percentile, *_model(book, sheets))))


@_worksheet_function
def PMS_TIME_TO(book: Any, sheets: Any, reliability: Any = None) -> Any:
    return _guarded(lambda: _for_shares(reliability, partial(_time_to, *_model(book, sheets))))


@_worksheet_function
def PMS_CHECK(book: Any, sheets: Any) -> Any:
    try:
        model, identity = _model(book, sheets)
        # A remark can come or go while the model, and so its fingerprint, stays the same.
        warnings = _result(model, repr((identity, model.origin.remarks)), Overrides()).warnings
        lines = ["No problems", *(f"Warning: {warning}" for warning in warnings)]
    except ModelError as error:
        lines = list(map(str, error.problems))
    except Exception as error:
        lines = [f"Unexpected fault: {logged('PMS_CHECK', error)}", where_logged()]
    _still_recalculating()
    return [[part] for line in lines for part in _parts(line)]


def _guarded(answer: Callable[[], Any]) -> Any:
    try:
        return answer()
    except (ModelError, BadValue):
        return VALUE_ERROR
    except Exception as error:
        logged("A worksheet function", error)
        return NA_ERROR
    finally:
        _still_recalculating()


def _parts(text: str) -> list[str]:
    """Short enough for an array, whose texts are measured in UTF-16."""
    units = 2 if max(text, default="") > "\uffff" else 1
    return textwrap.wrap(text, _LONGEST_IN_ARRAY // units, subsequent_indent="… ", break_on_hyphens=False)


def _remembered(identity: tuple[Any, ...], compute: Callable[[], T]) -> T:
    if identity not in _answers:
        try:
            _answers[identity] = compute()
        except ModelError as error:  # a refusal can take as long to reach as an answer
            _answers[identity] = ModelError(error.problems)
        if len(_answers) > _REMEMBERED:
            _answers.popitem(last=False)
    _answers.move_to_end(identity)
    if isinstance(answer := _answers[identity], ModelError):
        raise ModelError(answer.problems)
    return answer


def _model(book: str, sheets: Any) -> tuple[Model, str]:
    """The model and its fingerprint.

    Reading asks Excel for formats and merges, which is slow, so one reading serves all the cells
    of a recalculation. It serves no longer, because a format can change with no value changing.
    A model that is slow to read is also slow for the shim to send, so its pauses may be longer.
    """
    started, values = clock.monotonic(), repr(sheets)
    for name, old in list(_readings.items()):
        if started - old.used > _SAME_RECALCULATION + old.seconds:
            del _readings[name]
    if book not in _readings or _readings[book].values != values:
        sent = {entry[0]: Values(*entry[1:]) if entry[1] else None for entry in sheets}
        found: tuple[Model, str] | ModelError
        try:
            # To xlwings the caller is the add-in.
            model = read_model(LiveBook(xw.Book.caller().app.books[book], sent))
            found = model, fingerprint(model)
        except ModelError as error:
            found = error
        _readings[book] = _Reading(values, found, clock.monotonic() - started, started)
    if isinstance(found := _readings[book].found, ModelError):
        raise ModelError(found.problems)
    return found


def _still_recalculating() -> None:
    """Time spent on an answer is no pause."""
    for reading in _readings.values():
        reading.used = clock.monotonic()


def _result(model: Model, identity: str, overrides: Overrides) -> Result:
    return _remembered((identity, repr(overrides)), lambda: solve(overrides.applied_to(model))[0])


def _argument(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, Unreadable):
        raise BadValue(value.reason)
    return None if value == "" else value


def _single(value: Any) -> Any:
    cells = [cell for row in as_rows(value) for cell in row]
    if len(cells) != 1:
        raise BadValue("This argument takes one cell.")
    return _argument(cells[0])


def _headline(quantity: str, book: Any, sheets: Any, times: Any, *settings: Any) -> Any:
    model, identity = _model(book, sheets)
    rows, others = as_rows(times), tuple(map(_single, settings))

    def at(time: Any) -> float:
        return getattr(_result(model, identity, Overrides(time, *others)), quantity)

    if len(rows) == len(rows[0]) == 1:
        return at(_argument(rows[0][0]))
    # In a range of times a blank stays blank; it does not stand for the Mission sheet's time.
    return [["" if time is None else at(time) for time in map(_argument, row)] for row in rows]


def _mttf(model: Model, identity: str) -> float | str:
    def compute() -> float | None:
        try:
            # Under repair, bounds that the headline needed also give the MTTF.
            system = system_of(model)
            engine = solve_system(system, "auto")[1] if system.restored else chosen(system, "auto")[0][0](system)
            return engine.lifetime().mttf
        except LeftOut:
            return None

    if (mttf := _remembered((identity, "mttf"), compute)) is None:
        return NA_ERROR
    return mttf if math.isfinite(mttf) else NUM_ERROR


def _for_shares(cells: Any, answer: Callable[[float], float | str]) -> Any:
    """For one number from 0 to 1, or for a range of them. An error in an array would not show as one."""

    def of(value: Any) -> float | str:
        share = to_number(value, "The argument")
        return answer(share) if 0 <= share <= 1 else NUM_ERROR

    rows = [list(map(_argument, row)) for row in as_rows(cells)]
    if len(rows) == len(rows[0]) == 1:
        return VALUE_ERROR if rows[0][0] is None else of(rows[0][0])
    answers = [["" if value is None else of(value) for value in row] for row in rows]
    return next((found for row in answers for found in row if found in (NUM_ERROR, NA_ERROR)), answers)


def _unless_left_out(identity: tuple[Any, ...], compute: Callable[[], T]) -> T | None:
    def attempt() -> T | None:
        try:
            return compute()
        except (LeftOut, TooLarge):
            return None

    return _remembered(identity, attempt)


def _importance(model: Model, identity: str) -> list[list[Any]] | str:
    def compute() -> list[Importance]:
        engine = solve(model, detail=True)[1]
        return engine.importance() if engine.system.begun else []

    def shown(value: float) -> float | str:
        return value if math.isfinite(value) else "n/a" if math.isnan(value) else "infinite"

    rows = _unless_left_out((identity, "importance"), compute) or []
    ranked = sorted(rows, key=lambda row: 1.0 if math.isnan(row.criticality) else -row.criticality)
    return [
        [_parts(r.component)[0], *map(shown, (r.criticality, r.birnbaum, r.raw, r.rrw))] for r in ranked
    ] or NA_ERROR


def _percentile(model: Model, identity: str, share: float) -> float | str:
    def compute() -> Uncertainty:
        from ..analysis.uncertainty.spread import uncertainty

        result, engine = solve(model)
        return uncertainty(engine, result, silent)

    spread = _unless_left_out((identity, "uncertainty"), compute) if varied_in(model) else None
    return spread.percentile(share) if spread else NA_ERROR


def _time_to(model: Model, identity: str, reliability: float) -> float | str:
    from ..analysis.time_to import time_to

    if reliability in (0, 1):
        return 0.0 if reliability else NUM_ERROR
    time = _unless_left_out((identity, "time to", reliability), lambda: time_to(model, reliability))
    return NA_ERROR if time is None else time if math.isfinite(time) else NUM_ERROR


def _cut_sets(model: Model, identity: str, phase: Any) -> list[list[Any]] | str:
    place = 0 if phase is None and len(model.phases) == 1 else model.phase_places.get(key(to_name(phase)))
    if place is None:
        return VALUE_ERROR

    def listing() -> list[list[Any]] | str:
        if not (system := spelled_out(rewritten(system_of(model)))).coherent:
            return NA_ERROR
        diagram = PhaseDiagram(system, place)
        cuts = diagram.likeliest(failure_chances(system)[:, place], _MOST_CUT_SETS)
        rows: list[list[Any]] = [
            [part, "" if number or not system.is_independent else cut.probability]
            for cut in cuts
            for number, part in enumerate(_parts(", ".join(cut.components)))
        ]
        if (more := diagram.count() - len(cuts)) > 0:
            rows.append([f"and {more:,} more", ""])
        return rows or NA_ERROR

    return _remembered((identity, "cut sets", place), listing)
