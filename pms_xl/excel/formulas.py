"""A page's formulas into the open workbook, and whether Excel then gets the solver's answer from them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ..sheets.ownership import FORMULAS
from ..sheets.write.page import Formula, Page
from .cells import Box, address_of, plain
from .desktops import desktop
from .log import logged, optional, where_logged
from .paint import as_stored
from .session import Session

_ANSWERS, _STATUS = "B5:B6", "A7"
_CELLS_PER_WRITE = 10_000  # Excel parses each, and a Mac gives up on a call after a minute


def make_live(session: Session, sheet: Any, page: Page) -> str | None:
    """The sheet has the page's other cells already. If this fails, it shows no answer, and the reason is given."""
    try:
        with session.quietly():
            _enter(sheet, page)
        session.app.calculate()
        fault = None if _agrees(sheet, page) else "Excel gets another answer from it. Look for a circular reference"
    except Exception as error:
        fault = f"Excel refused its formulas ({logged('Entering the formulas', error)}). {where_logged().rstrip('.')}"
    if not fault:
        return None
    remark = f"{FORMULAS} is not live: {fault}."
    with optional("Withdrawing the formulas' answer"):
        # As text, since a formula of the user's would take a blank for 0.
        sheet.range(_ANSWERS).raw_value = [[as_stored("not live")]] * 2
        sheet.range(_STATUS).raw_value = as_stored(remark)
    return f"The results are written. {remark}"


def _enter(sheet: Any, page: Page) -> None:
    """From the bottom, so that half a sheet has no answer."""
    for top, left, bottom, right in reversed(list(_blocks(page))):
        # Unlike a value, a formula is taken in English whatever Excel's language.
        # Unless it is raw, xlwings measures the range again and again, at a call each time.
        sheet.range(address_of(top, left, bottom, right)).options("raw").formula = [
            [_typed(page.cells.get((row, column), (None,))[0]) for column in range(left, right + 1)]
            for row in range(top, bottom + 1)
        ]


def _typed(value: Any) -> Any:
    return f"={value.text}" if isinstance(value, Formula) else as_stored(value)


def _blocks(page: Page) -> Iterator[Box]:
    """Few rectangles that cover the formulas. They may take in numbers and blanks, but no text."""
    texts, waiting = defaultdict(list), defaultdict(set)
    for (row, column), (value, _) in page.cells.items():
        if isinstance(value, str):
            texts[row].append(column)
        elif isinstance(value, Formula):
            waiting[row].add(column)
    last = max(waiting, default=0)
    for top in sorted(waiting):
        while waiting[top]:
            left = min(waiting[top])
            end = min((column for column in texts[top] if column > left), default=math.inf)
            bottom, right = top, left
            for row in range(top, last + 1):
                taken = {column for column in waiting[row] if left <= column < end}
                reach = max([right, *taken])
                is_full = row > top and (row - top + 1) * (reach - left + 1) > _CELLS_PER_WRITE
                if is_full or any(left <= column < end for column in texts[row]):
                    break
                if taken:
                    waiting[row] -= taken
                    bottom, right = row, reach
            yield top, left, bottom, right


def _agrees(sheet: Any, page: Page) -> bool:
    answers = [plain(cell) for (cell,) in desktop(sheet).values(sheet.range(_ANSWERS))]
    return all(
        wanted is None or (isinstance(found, float) and math.isclose(found, wanted, rel_tol=1e-9, abs_tol=1e-290))
        for found, wanted in zip(answers, (page.cells[row, 2][0].value for row in (5, 6)), strict=True)
    )
