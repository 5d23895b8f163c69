"""The worksheet functions. vba_shim/PmsFunctions.bas calls these through CallUDF.

They are volatile, so each recalculation brings the model's values afresh, as `sheets`: for each
worksheet its name, and for the model's own also their top row, left column and values. Solving is
cached on the model's content.

`book` is the name of the formula's workbook. No argument may be called `caller`: xlwings would fill
that in by means that need pywin32's generated wrappers, which not every machine can make.
"""

from __future__ import annotations

import time as clock
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import xlwings as xw

from ..analysis.engines.choice import solve
from ..analysis.record import fingerprint
from ..model.mission import Model
from ..model.problems import ModelError
from ..sheets.grid import Unreadable
from ..sheets.read.overrides import Overrides
from ..sheets.read.values import BadValue, to_number
from ..sheets.read.workbook import read_model
from ..solve.result import Result
from . import answers
from .answers import NA_ERROR, NUM_ERROR, VALUE_ERROR
from .cells import LiveBook, Values, plain
from .desktops import as_rows
from .log import logged, where_logged

F = TypeVar("F", bound=Callable[..., Any])

_SAME_RECALCULATION = 2.0  # seconds from one answer to the next question


@dataclass
class _Reading:
    """A workbook's model with its fingerprint, or what is wrong with it."""

    values: str
    found: tuple[Model, str] | ModelError
    seconds: float  # that it took
    used: float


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
    return _guarded(lambda: answers.mttf(*_model(book, sheets)))


@_worksheet_function
def PMS_CUTSETS(book: Any, sheets: Any, phase: Any = None) -> Any:
    return _guarded(lambda: answers.cut_sets(*_model(book, sheets), _single(phase)))


@_worksheet_function
def PMS_IMPORTANCE(book: Any, sheets: Any) -> Any:
    return _guarded(lambda: answers.importance(*_model(book, sheets)))


@_worksheet_function
def PMS_PERCENTILE(book: Any, sheets: Any, p: Any = None) -> Any:
    return _guarded(lambda: _for_shares(p, partial(answers.percentile, *_model(book, sheets))))


@_worksheet_function
def PMS_TIME_TO(book: Any, sheets: Any, reliability: Any = None) -> Any:
    return _guarded(lambda: _for_shares(reliability, partial(answers.time_to_reach, *_model(book, sheets))))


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
    return [[part] for line in lines for part in answers.in_parts(line)]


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
    return answers.remembered((identity, repr(overrides)), lambda: solve(overrides.applied_to(model))[0])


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


def _for_shares(cells: Any, answer: Callable[[float], float | str]) -> Any:
    """For one number from 0 to 1, or for a range of them. An error in an array would not show as one."""

    def of(value: Any) -> float | str:
        share = to_number(value, "The argument")
        return answer(share) if 0 <= share <= 1 else NUM_ERROR

    rows = [list(map(_argument, row)) for row in as_rows(cells)]
    if len(rows) == len(rows[0]) == 1:
        return VALUE_ERROR if rows[0][0] is None else of(rows[0][0])
    found = [["" if value is None else of(value) for value in row] for row in rows]
    return next((one for row in found for one in row if one in (NUM_ERROR, NA_ERROR)), found)
