"""The worksheet functions. vba_shim/PmsFunctions.bas calls these through CallUDF.

They are volatile, so each recalculation brings the model's values afresh, as `sheets`: for each
worksheet its name, and for the model's own also their top row, left column and values. Solving is
cached on the model's content.
"""

from __future__ import annotations

import math
import time as clock
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

import xlwings as xw

from ..analysis.cut_sets import PhaseDiagram
from ..analysis.lifetime import lifetime, why_no_lifetime
from ..analysis.record import fingerprint
from ..analysis.structure import failure_chances
from ..analysis.study import EXACT_EFFORT
from ..model.mission import Model
from ..model.names import key
from ..model.problems import ModelError
from ..sheets.grid import Unreadable
from ..sheets.read.overrides import Overrides
from ..sheets.read.values import BadValue, to_name
from ..sheets.read.workbook import read_model
from ..solve.exact import Exact
from ..solve.families import Effort
from ..solve.methods import checked, solve
from .cells import LiveBook, Values, as_rows, plain

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# The shim turns these into real error values; xlwings can only return text.
VALUE_ERROR, NUM_ERROR, NA_ERROR = "#PMS:2015", "#PMS:2036", "#PMS:2042"

_MOST_CUT_SETS = 1000
_REMEMBERED = 4096
_SAME_RECALCULATION = 1.0  # seconds between calls

_answers: OrderedDict[tuple[Any, ...], Any] = OrderedDict()
_last_read: dict[str, Any] = {}


def _worksheet_function(function: F) -> F:
    """Arguments come raw, since xlwings' default would turn an error cell into a blank."""
    for name in function.__code__.co_varnames[: function.__code__.co_argcount]:
        if name != "caller":
            function = xw.arg(name, "raw")(function)
    return xw.func(volatile=True)(function)


@_worksheet_function
def PMS_RELIABILITY(
    caller: Any, sheets: Any, time: Any = None, method: Any = None, runs: Any = None, seed: Any = None
) -> Any:
    return _guarded(lambda: _headline("reliability", caller, sheets, time, method, runs, seed))


@_worksheet_function
def PMS_UNRELIABILITY(
    caller: Any, sheets: Any, time: Any = None, method: Any = None, runs: Any = None, seed: Any = None
) -> Any:
    return _guarded(lambda: _headline("unreliability", caller, sheets, time, method, runs, seed))


@_worksheet_function
def PMS_MTTF(caller: Any, sheets: Any) -> Any:
    return _guarded(lambda: _mttf(*_model(caller, sheets)))


@_worksheet_function
def PMS_CUTSETS(caller: Any, sheets: Any, phase: Any = None) -> Any:
    return _guarded(lambda: _cut_sets(*_model(caller, sheets), _single(phase)))


@_worksheet_function
def PMS_CHECK(caller: Any, sheets: Any) -> Any:
    try:
        model = _model(caller, sheets)[0]
        checked(model)
    except ModelError as error:
        return [[str(problem)] for problem in error.problems]
    return [["No problems"], *([f"Warning: {warning}"] for warning in model.warnings)]


def _guarded(answer: Callable[[], Any]) -> Any:
    try:
        return answer()
    except (ModelError, BadValue):
        return VALUE_ERROR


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


def _model(caller: Any, sheets: Any) -> tuple[Model, str]:
    """The model and its fingerprint.

    Reading asks Excel for formats and merges, which is slow, so one reading serves all the cells
    of a recalculation. It serves no longer, because a format can change with no value changing.
    """
    book = caller.sheet.book
    identity = book.name, repr(sheets)
    if _last_read.get("identity") != identity or clock.monotonic() - _last_read["used"] > _SAME_RECALCULATION:
        values = {entry[0]: Values(*entry[1:]) if entry[1] else None for entry in sheets}
        try:
            model = read_model(LiveBook(book, values))
            _last_read.update(identity=identity, found=(model, fingerprint(model)))
        except ModelError as error:
            _last_read.update(identity=identity, found=error)
    _last_read["used"] = clock.monotonic()
    if isinstance(found := _last_read["found"], ModelError):
        raise ModelError(found.problems)
    return found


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


def _headline(quantity: str, caller: Any, sheets: Any, times: Any, *settings: Any) -> Any:
    model, identity = _model(caller, sheets)
    rows, others = as_rows(times), tuple(map(_single, settings))

    def at(time: Any) -> float:
        overrides = Overrides(time, *others)
        return getattr(
            _remembered((identity, repr(overrides)), lambda: solve(overrides.applied_to(model))[0]), quantity
        )

    if len(rows) == len(rows[0]) == 1:
        return at(_argument(rows[0][0]))
    # In a range of times a blank stays blank; it does not stand for the Mission sheet's time.
    return [["" if time is None else at(time) for time in map(_argument, row)] for row in rows]


def _mttf(model: Model, identity: str) -> float | str:
    if why_no_lifetime(model):
        return NA_ERROR
    mttf = _remembered(
        (identity, "mttf"), lambda: lifetime(model, lambda: Exact(model, Effort(EXACT_EFFORT, "Too costly."))).mttf
    )
    return mttf if math.isfinite(mttf) else NUM_ERROR


def _cut_sets(model: Model, identity: str, phase: Any) -> list[list[Any]] | str:
    place = 0 if phase is None and len(model.phases) == 1 else model.phase_places.get(key(to_name(phase)))
    if place is None:
        return VALUE_ERROR
    if not model.phases[place].logic.coherent:
        return NA_ERROR

    def listing() -> list[list[Any]] | str:
        diagram = PhaseDiagram(model, place)
        cuts = diagram.likeliest(failure_chances(model)[:, place], _MOST_CUT_SETS)
        rows: list[list[Any]] = [
            [", ".join(cut.components), "" if model.repairable else cut.probability] for cut in cuts
        ]
        if (more := diagram.count() - len(rows)) > 0:
            rows.append([f"and {more:,} more", ""])
        return rows or NA_ERROR

    return _remembered((identity, "cut sets", place), listing)
