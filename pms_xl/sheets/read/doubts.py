"""Where the manual gives one reading and the user may mean another. The answer stays, with a warning."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator

from ...model.names import key, listed, quoted
from ...model.settings import SECONDS
from ..grid import Cell, Grid, Mark
from .reading import Reading, Use
from .table import Table
from .units import RATE, TIME, Unit, as_seen, unit_factor, unit_in
from .values import is_amount

_MARKS = {
    Mark.STRUCK: "Text that is struck through is read like any other{}. Delete it if it should not count.",
    Mark.RAISED: "Raised text is read as if it stood on the line{}. Type a power as 1E3 or 10^3.",
    Mark.STALE: "The stored value of a formula is read{}, but it may never have been calculated. "
    "Open the workbook in Excel or LibreOffice, recalculate and save it.",
}
_WORDS = re.compile(r"[^\s,;:()\[\]=]+|[,;:()\[\]=]")
_LEADS = {"in", "en", "(", "[", ":", "=", "are", "is"}
_ALSO_WORDS = {"an", "tag", "pa"}
_LONGEST_NOTE = 500
_LONGEST_UNIT = 4  # words


def check_marks(reading: Reading, grid: Grid, is_read: Callable[[int, int], bool] = lambda row, column: True) -> None:
    for mark, places in grid.marks.items():
        cells = [grid.cell(*place) for place in sorted(places) if is_read(*place)]
        cells = [cell for cell in cells if cell.value is not None or mark is Mark.STALE]
        if cells:
            others = f", here and in {listed(cell.address for cell in cells[1:])}" if cells[1:] else ""
            reading.remark(cells[0], _MARKS[mark].format(others))


def check_bare_numbers(reading: Reading, components: str | None, apart: Container[str | None]) -> None:
    """A number with no unit is in the Time unit, even where those that it goes with are in another.

    The units of the sheets `apart` say nothing of any other's: intervals in months go well with durations in hours.
    """

    def family(use: Use) -> tuple[str, bool]:
        return use.kind, use.sheet == components

    stated = [use for use in reading.uses.values() if use.stated]
    for use in reading.uses.values():
        for other in stated if use.bare else ():
            assert use.bare and other.stated
            # A unit typed with its number speaks for that number alone, unless all the durations have one.
            speaks = not other.is_typed or (use.label == "Target time" and not other.bare)
            if other.sheet in apart:
                speaks = use.sheet == other.sheet and (speaks or use.label == "First")
            # Nobody counts repairs in FIT or FPMH.
            per_hour = other.stated.factor * SECONDS["h"] / SECONDS[reading.time_unit]
            is_apart = use.label.startswith("Repair") and per_hour < 1e-5
            if family(use) == family(other) and speaks and not is_apart:
                place = f"{other.sheet}!{other.stated.cell.address}"
                reading.doubt(
                    use.bare[0],
                    "bare",
                    f"{use.label} has no unit here, so it is read in {reading.unit_of(use.kind)}, while {place} is in "
                    f"{quoted(other.stated.text)}. Give it a unit, in its header or with the number.",
                )
                break


def check_unit_hints(reading: Reading, table: Table) -> None:
    """A title, a note or a column of the user's own names a unit that the table's bare numbers are not read in."""
    for use in reading.uses.values():
        if use.sheet == table.grid.name and use.bare and (unit := next(_hints(reading, table, use), None)):
            reading.doubt(
                unit.cell,
                f"hint of {use.kind}",
                f"{quoted(unit.text)} is not taken as a unit here: {use.label} is read in "
                f"{reading.unit_of(use.kind)}, as in {use.bare[0].address}. Put its unit in its header.",
            )
    shares = {
        h.cell.column: h for h in table.headings.values() if h.column.takes_unit and not (h.column.kind or h.unit)
    }
    for cell, _ in table.unread_text:
        heading = shares.get(cell.column - 1)
        if heading and cell.value == "%" and (cell.row, cell.column) not in table.units.used:
            remedy = "Type it with the number, or head this column Unit."
            reading.doubt(cell, "percent", f'"%" is not taken as the unit of {heading.label}. {remedy}')


def _hints(reading: Reading, table: Table, use: Use) -> Iterator[Unit]:
    rows, base = {cell.row for cell in use.bare}, reading.time_unit
    is_settings, label = table.first == "Setting", key(use.label)
    for cell, is_in_table in table.unread_text:
        if (cell.row, cell.column) in table.units.used or (is_in_table and cell.row not in rows):
            continue
        whole = unit_in(cell, use.kind, base) or (unit_in(cell, TIME, base) if cell.column == use.column + 1 else None)
        # Y and D are more likely a yes and a class, and Year before 2026 is no unit.
        is_letter = len(cell.value) == 1 and cell.value.isupper()
        is_caption = not is_in_table and is_amount(table.grid.cell(cell.row, cell.column + 1).value)
        if whole and not is_letter and not is_caption and not whole.text[0].isdigit():
            found = [whole]
        else:
            is_remark = not is_in_table or is_settings or cell.column == use.column + 1 or label in key(cell.value)
            found = list(_in_prose(cell, use.kind, base)) if is_remark else []
        yield from (unit for unit in found if unit.factor != 1)


def _in_prose(cell: Cell, kind: str, base: str) -> Iterator[Unit]:
    """As in "All times are in days" and "Failure rates, FIT"."""
    words = _WORDS.findall(as_seen(cell.value)[:_LONGEST_NOTE])
    for start in range(len(words)):
        for end in range(min(start + _LONGEST_UNIT, len(words)), start, -1):
            text = " ".join(words[start:end]).rstrip(".")
            is_led = start > 0 and words[start - 1] in _LEADS and len(text) > 1
            is_word = text in ("fit", "fits") and not re.search(r"\bFIT", cell.value)
            is_likely = (is_led or kind == RATE) and not is_word and not text[:1].isdigit() and text not in _ALSO_WORDS
            if is_likely and (factor := unit_factor(text, kind, base)):
                yield Unit(text, factor, cell)
                break
