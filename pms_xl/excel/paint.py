"""The values of pages onto the sheets of a workbook that is open in Excel. decorate.py does the rest."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..model.names import listed
from ..model.problems import ModelError
from ..sheets.write.page import Formula, Page
from .cells import address_of, bands, used_values
from .desktops import desktop
from .log import optional

_LONGEST_IN_BLOCK = 8000  # Excel may refuse a whole array for one longer text
_CELLS_PER_WRITE = 50_000  # a Mac gives up on a call after a minute
_VISIBLE = (True, -1)  # on Windows a very hidden sheet gives 2


class NotWritten(Exception):
    """Excel took a call without complaint, and did not do it."""


def is_visible(sheet: Any) -> bool:
    return sheet.visible in _VISIBLE


def is_blank(sheet: Any) -> bool:
    return all(value in (None, "") for row in used_values(sheet).rows for value in row)


def as_stored(value: Any) -> Any:
    """The apostrophe makes Excel keep text as it is, and not read it as a formula, a date or a number."""
    if isinstance(value, str):
        return value and f"'{value}"
    return "" if value is None else float(value)


def refuse_protected(book: Any, changed: Iterable[str], adding: bool) -> None:
    """Asked beforehand, so that a protected workbook is left exactly as it is."""
    protected, is_fixed = [], False
    with optional("Asking what is protected"):
        protected = [name for name in changed if desktop(book).is_protected(book.sheets[name])]
        is_fixed = adding and desktop(book).has_protected_structure(book)
    faults = [f"{listed(protected)}: protected against changes. Use Review > Unprotect Sheet."] if protected else []
    if is_fixed:
        faults.append("The workbook's structure is protected, so no sheet can be added. Use Review > Protect Workbook.")
    if faults:
        raise ModelError(" ".join(faults))


class Canvas:
    """The sheets that pages go to, by the pages' names. `names` are the workbook's worksheets in order."""

    def __init__(self, book: Any, names: Sequence[str], pages: Sequence[Page]) -> None:
        self.book, self.pages, self._names = book, pages, names
        spelled = {name.casefold(): name for name in names}
        self.reused = {p.name: spelled[p.name.casefold()] for p in pages if p.name.casefold() in spelled}
        self.sheets = {page: book.sheets[name] for page, name in self.reused.items()}
        self._removed: set[tuple[str, str]] = set()

    def write(self) -> None:
        """Every old value goes before any new one comes, so a failure never leaves the two side by side.

        An existing sheet is cleared rather than replaced, so that formulas that point at it keep working.
        """
        refuse_protected(self.book, self.reused.values(), len(self.reused) < len(self.pages))
        self._add([page.name for page in self.pages if page.name not in self.reused])
        for name in self.reused:
            for kind in ("charts", "pictures"):
                with optional(f"Removing old {kind}"):  # decorating tries again, and reports it
                    self.remove_old(name, kind)
            self.sheets[name].clear()
            if not is_blank(self.sheets[name]):
                raise NotWritten(f"{name} could not be cleared")
        try:
            for page in self.pages:
                _fill(self.sheets[page.name], page)
        except Exception:
            for sheet in self.sheets.values():
                with optional("Clearing a half-written report"):
                    sheet.clear()
            raise

    def remove_old(self, name: str, kind: str) -> None:
        """`kind` is charts or pictures."""
        if name in self.reused and (name, kind) not in self._removed:
            # From the last, since on a Mac each is known by its position.
            for drawing in reversed([*iter(getattr(self.sheets[name], kind))]):
                drawing.delete()
            self._removed.add((name, kind))

    def _add(self, names: list[str]) -> None:
        """After the last visible worksheet. To add after a sheet, xlwings moves it, which a hidden one may refuse."""
        if not names:
            return
        sheets, following = self.book.sheets, None
        for name in reversed(self._names):
            if is_visible(last := sheets[name]):
                break
            following = last
        for name in reversed(names):
            # Given the name, xlwings would first ask every sheet for its own.
            following = sheets.add(before=following) if following else sheets.add(after=last)
            try:
                following.name = name
            except Exception:
                following.delete()
                raise ModelError(
                    f'Excel would not name a sheet "{name}". If a chart sheet has that name, rename it.'
                ) from None
            self.sheets[name] = following


def _fill(sheet: Any, page: Page) -> None:
    """What is written is read back, since a wrong number in a cell is worse than none."""
    height, width = (max(cell[axis] for cell in page.cells) for axis in (0, 1))
    values: list[list[Any]] = [[None] * width for _ in range(height)]
    long = {}
    for (row, column), (value, _) in page.cells.items():
        if isinstance(value, str) and len(value) > _LONGEST_IN_BLOCK:
            long[row, column] = value
        elif not isinstance(value, Formula):  # those are entered afterwards
            values[row - 1][column - 1] = value
    for top, bottom in bands(1, height, width, _CELLS_PER_WRITE):
        area, block = sheet.range(address_of(top, 1, bottom, width)), values[top - 1 : bottom]
        area.raw_value = [list(map(as_stored, row)) for row in block]
        for wanted, found in zip(block, desktop(sheet).values(area), strict=True):
            if not all(map(_arrived, wanted, found)):
                raise NotWritten(f"{page.name} does not hold the values that were sent")
    for cell, text in long.items():
        sheet.range(cell).raw_value = as_stored(text)


def _arrived(wanted: Any, found: Any) -> bool:
    if wanted is None or wanted == "":
        return found in (None, "")
    if isinstance(wanted, str):
        return isinstance(found, str) and bool(found)
    # Excel keeps 15 digits, and takes the very smallest numbers for 0.
    return isinstance(found, int | float) and math.isclose(wanted, found, rel_tol=1e-13, abs_tol=1e-300)
