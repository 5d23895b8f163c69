"""The sheet as a whole: whether a model can have it, the answer at its top, and the layout."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ...model.mission import Model
from ...model.names import quoted
from ...model.problems import ModelError
from ...solve.exact import Exact
from ...system.build import rewritten, system_of
from ...system.system import System
from ..ownership import FORMULAS, FORMULAS_TITLE
from ..read.typed import Typed
from ..write.common import result_page
from ..write.page import (
    COUNT,
    FINE,
    HEADER,
    NAVY,
    NOTE,
    PALE,
    SMALL,
    TEXT,
    WARNING,
    WRAPPED,
    Formula,
    Page,
    Span,
    Style,
)
from .blocks import Block, Budget, NotLive, Table, TooManyCells
from .chances import Chance, Chances, Events
from .diagram import Diagrams
from .inputs import Inputs
from .schedule import Schedule
from .terms import Area, Slot, Term, added, address, call, choose, least, pick, term
from .watch import watches

_AGREED = 1e-9
_LONGEST = 8000  # characters of a formula
_PRINTED_ROWS = 1000
_WIDTHS = [38, 24, 15]
_LIVE = '"Live: these follow your lives, stresses, ages, durations, factors and target time."'


class _Written(NamedTuple):
    answer: Chance
    status: Term
    blocks: list[Block]
    copies: Block


def formulas_page(model: Model, obstacle: str | None = None) -> tuple[Page, str | None]:
    """With the reason, if the page could not be made live. An `obstacle` is such a reason."""
    try:
        if obstacle:
            raise NotLive(obstacle)
        return _live(model), None
    except NotLive as error:
        page = _page(Formula("NA()", None), Formula("NA()", None))
        page.note(f"This sheet is not live: {error}. PMS Results has the answer.", WARNING)
        return page, str(error)


def _why_not(system: System) -> str | None:
    if system.random:
        return "the schedule is random"
    if system.restored:
        return "units are repaired" if system.repairable else "units are inspected or replaced"
    if system.spares:
        return f"{quoted(system.spares[0].name)} is a standby group"
    return None


def _live(model: Model) -> Page:
    system, typed = system_of(model), model.origin.typed
    if reason := _why_not(system):
        raise NotLive(reason)
    if not isinstance(typed, Typed):
        raise NotLive("the model was not read from a workbook")
    for setting, flag in ("target_time", "--time"), ("sequence", "--sequence"):
        if setting in model.origin.overridden:
            raise NotLive(f"{flag} differs from the sheets, which formulas follow; set it on Mission instead")
    try:
        written = None
        with suppress(TooManyCells):
            written = _write(model, typed, every_order=True)
        written = written or _write(model, typed, every_order=False)
        expected = Exact(rewritten(system)).at_target()
    except ModelError:
        raise NotLive("its decision diagram is too large") from None
    if not all(math.isclose(a.value, b, rel_tol=_AGREED, abs_tol=1e-290) for a, b in zip(written.answer, expected)):
        raise NotLive("its numbers are too extreme for a spreadsheet's functions to give nine digits")
    return _laid_out(written)


def _write(model: Model, typed: Typed, every_order: bool) -> _Written:
    budget, events = Budget(), Events(model)
    inputs = Inputs(model, typed, budget)
    schedule = Schedule(model, inputs, budget, any(component.probabilities for component in model.components))
    chances = Chances(model, events, inputs, schedule, budget)
    diagrams = Diagrams(events, chances, budget)
    choosing, results, found = _answer(schedule, diagrams, inputs, budget, every_order)
    inputs.follow_the_rest()
    watched = list(watches(typed, inputs.followed, budget))
    tests = Table(
        budget, "Tests. Each is 1 while all is well.", [("It is 0 if", WRAPPED), ("Test", COUNT), ("Cells", TEXT)]
    )
    rows = [tests.add(f"the sheet {watch.sheet} has changed", watch.is_unchanged, watch.cells) for watch in watched]
    flags = [call("IFERROR", 1, least(Area(column)), 0) for column in inputs.flags]
    rows += [tests.add("an input is blank, text or not allowed", flag, None) for flag in flags]
    rows.append(tests.add("a number is too extreme", choose(call("ISNUMBER", True, added(found)), 1, 0), None))
    passed = Area([row[0] for row in rows])
    tests.corners = ends = Slot(0), Slot(0)
    is_live = least(passed).equals(1)
    amiss = call("INDEX", None, Term(None, ends[0], ":", ends[1]), call("MATCH", 0, 0, passed, 0), 1)
    stale = Term(None, '"Out of date: "&', *amiss.parts, '&". Run again."')
    status = call("IF", _LIVE.strip('"'), is_live, Term(None, _LIVE), stale)
    answer = Chance(*(choose(is_live, value, Term(None, "NA()")) for value in found))
    note = "The mission's row of the diagram that holds, provided that every test is passed."
    blocks = [inputs.block(), schedule.block(), *chances.blocks(), diagrams.block()]
    blocks.append(Block("5. The answer", note, [choosing, results, tests]))
    note = "The tests compare your sheets with these copies. A number that is followed is copied by a formula."
    return _Written(answer, status, blocks, Block("The model as it was read", note, [w.copy for w in watched]))


def _answer(
    schedule: Schedule, diagrams: Diagrams, inputs: Inputs, budget: Budget, every_order: bool
) -> tuple[Table, Table, Chance]:
    orders = schedule.orders()
    note = "The order of the checks, and so the diagram, depends on the slot in which the target time falls."
    choosing, number = Table(budget, note, [("Slot", TEXT), ("Diagram", COUNT)]), term(1)
    distinct = list(dict.fromkeys(orders))
    if len(distinct) > 1:
        distinct = distinct if every_order else [orders[int(schedule.slot.value) - 1]]
        numbers = (distinct.index(order) + 1 if order in distinct else 0 for order in orders)
        by_slot = Area([choosing.add(str(slot), own)[0] for slot, own in enumerate(numbers, 1)])
        (number,) = choosing.add("Now", pick(by_slot, schedule.slot))
        if not every_order:
            inputs.require(
                "Mission", "The target time stays in its phase: all others would take too many cells", number > 0
            )
    results = Table(budget, "", [("Diagram", TEXT), ("Unreliability", SMALL), ("Reliability", SMALL)])
    rows = [
        results.add(str(own), *diagrams.mission(order, own, number.equals(own) if len(distinct) > 1 else term(1)))
        for own, order in enumerate(distinct, 1)
    ]
    fails, works = rows[0] if len(rows) == 1 else (pick(Area(column), number) for column in zip(*rows))
    if schedule.target is not None:
        fails, works = choose(schedule.target > 0, fails, 0), choose(schedule.target > 0, works, 1)
    is_plain = len(rows) == 1 and schedule.target is None
    return choosing, results, Chance(fails, works) if is_plain else Chance(*results.add("The mission", fails, works))


def _page(reliability: Formula, unreliability: Formula) -> Page:
    page = result_page(FORMULAS, FORMULAS_TITLE, _WIDTHS)
    page.section("Result")
    loud: dict[str, Any] = {"bold": True, "size": 13, "fill": PALE, "color": NAVY}
    for label, value, style in ("Reliability", reliability, FINE), ("Unreliability", unreliability, SMALL):
        page.line((label, replace(TEXT, **loud)), (value, replace(style, **loud)))
    return page


def _laid_out(written: _Written) -> Page:
    page = _page(*[Formula("", None)] * 2)
    page.line((None, NOTE))
    page.note("No macro is needed, so Goal Seek, Solver and data tables work. After any other edit the answer is #N/A.")
    page.note(
        "Formulas cannot see a new or renamed sheet, or a unit that a cell's format shows: run again after those."
    )
    for block in written.blocks:
        _lay_block(page, block, True)
    page.widths = [page.width_of(column) for column in range(1, max(column for _, column in page.cells) + 1)]
    page.printed_rows = min(page.row - 1, _PRINTED_ROWS)
    _lay_block(page, written.copies, False)
    for (row, column), value in {(5, 2): written.answer.works, (6, 2): written.answer.fails}.items():
        page.cells[row, column] = Slot(value), page.cells[row, column][1]
    page.cells[7, 1] = Slot(written.status), replace(WARNING, color=NAVY)
    for (row, column), (value, style) in list(page.cells.items()):
        if isinstance(value, Slot):
            page.put(row, column, _resolved(value.content), style)
    return page


def _lay_block(page: Page, block: Block, has_headers: bool) -> None:
    page.section(block.title)
    page.note(block.note)
    for number, table in enumerate(table for table in block.tables if table.rows):
        page.row += number > 0
        page.note(table.note)
        if has_headers:
            page.tables.append(Span(page.name, page.row, page.row + len(table.rows)))
            page.line(*((name, replace(HEADER, align=style.align)) for name, style in table.columns))
        if table.corners:
            last = page.row + len(table.rows) - 1, len(table.rows[0])
            table.corners[0].address, table.corners[1].address = address(page.row, 1), address(*last)
        for values in table.rows:
            _lay_row(page, values, [style for _, style in table.columns] if has_headers else ())


def _lay_row(page: Page, values: Sequence[Slot | str | None], styles: Sequence[Style]) -> None:
    for column, value in enumerate(values, 1):
        if isinstance(value, Slot):
            value.address = address(page.row, column)
        if value is not None:
            page.cells[page.row, column] = value, styles[column - 1] if styles else NOTE
    page.row += 1


def _resolved(content: Term) -> Formula | float:
    if content.constant is not None:
        return content.constant
    if len(text := content.text) > _LONGEST:
        raise NotLive("one of its formulas would be too long")
    if isinstance(value := content.value, str | bool):
        return Formula(text, value)
    return Formula(text, float(value) if math.isfinite(value) else None)
