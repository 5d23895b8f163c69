"""Columns of numbers, and sheets like a model's, that are not read. One warning names them all."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ...model.names import key, listed, quoted
from ..grid import GLANCE_COLUMNS, Book, Cell, Grid
from ..ownership import LATER_SHEETS, RESULT_SHEETS, STAMP
from .columns import EVERY_COLUMN
from .headings import split_unit
from .newer import newer_column
from .reading import Reading
from .settings import SETTINGS
from .sheet_names import LIKE_OURS, table_meant
from .table import Table
from .values import is_amount, is_none
from .versions import NEWEST, TURN_ON

_MOST_NAMED = 200
_THING = r"item|part|line|row|serial|drawing|dwg|document|doc|ref|reference|stock|catalog(?:ue)?|order|tag|asset|tail"
_THING += (
    r"|position|pos|model|material|article|equipment|lot|batch|sheet|page|flight|mission|phase|gate|component|task"
)
_IDENTIFIER = re.compile(
    rf"(?:{_THING}) ?(?:no|nr|num|number|#)|(?:[\w ]+ )?(?:id|code)|item|part|line|row|serial|drawing|ref|reference|tag"
    r"|pos|position|index|p/?n|s/?n|nsn|sku|wbs|lcn|rev|revision|version|page"
    r"|lfd nr|(?:teile|artikel|sach) ?(?:nr|nummer)"
)
# These also head a count of units, so their numbers must run on.
_NUMBER_SIGN = re.compile(r"no|nr|n°|nº|№|#|num|number|nummer|numéro|número|seq|step|order")
_QUANTITY = re.compile(r"\b(?:quantity|qty|count|need|units|gamma|γ|duty cycle|anzahl|menge|stress)\b")
_LONG_RUN = 6
_SEPARATORS = re.compile(r'[,;()&|"]| (?:and|or) ')


def note_columns(reading: Reading, table: Table) -> None:
    for header, cells in table.beside(every_row=True):
        if header.column in table.header.faulty:
            continue
        numbers = [cell for cell in cells if is_amount(cell.value) and (cell.row, cell.column) not in table.units.used]
        if header.value is None and numbers:  # a table of the user's own may begin lower down, or higher up
            titles = [table.grid.cell(row, header.column) for row in sorted(table.grid.rows) if row < numbers[0].row]
            titles = [cell for cell in titles if isinstance(cell.value, str) and not is_none(cell.value)]
            header = titles[-1] if titles and titles[-1].row >= table.header.top - 1 else header
        filled = any(not is_none(cell.value) for cell in cells)
        if filled and newer_column(reading, table.header.columns, header):
            note(reading, header)
            reading.newer += [] if reading.is_own(header) else [quoted(str(header.value))]
        elif filled and (heading := table.header.passed_over.get(header.column)):
            note(reading, header, f", which is left out as the table is complete without a further {heading.label}")
        elif numbers and not is_identifier(header, numbers, header.column < table.headings[table.first].cell.column):
            note(reading, header)


def note(reading: Reading, header: Cell, why: str = "", what: str = "column") -> None:
    if reading.is_own(header):
        reading.silenced.add(key(str(header.value)))
    else:
        name = f"a {what} with no header" if header.value is None else f"the {what} {quoted(str(header.value))}"
        reading.unread.append(f"{name} ({header.sheet}!{header.address}){why}")


def is_identifier(header: Cell, cells: Sequence[Cell], comes_first: bool) -> bool:
    """Whether these numbers only tell the rows apart. A column that `comes_first` stands left of their names."""
    title = " ".join(re.sub(r"[._:-]", " ", key(str(header.value or ""))).split())
    texts = [str(cell.value).removesuffix(".0").rstrip(".") for cell in cells]
    if _IDENTIFIER.fullmatch(title):
        return not any(text.startswith("0.") or "e-" in text for text in texts)
    if _QUANTITY.search(title) or not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    numbers = list(map(int, texts))
    counts_up = numbers == list(range(1, len(numbers) + 1))
    if _NUMBER_SIGN.fullmatch(title):
        return counts_up or (comes_first and all(a < b for a, b in pairwise(numbers)))
    return counts_up and len(numbers) >= (2 if comes_first else _LONG_RUN)


def note_sheets(reading: Reading, book: Book, read: Iterable[str]) -> None:
    # A sheet of the user's own may have the name of a later one, so only its stamp tells.
    skipped = {*map(key, read), *map(key, RESULT_SHEETS)} - {*map(key, LATER_SHEETS)}
    newer = [table for table in NEWEST.tables if table not in reading.version.tables]
    for name in book.names:
        if reading.is_listed(name):
            reading.silenced.add(key(name))
        if key(name) in skipped or reading.is_listed(name):
            continue
        grid = book.glance(name)
        cells = [cell for row in sorted(grid.rows) for cell in grid.cells(row)[:GLANCE_COLUMNS]]
        is_ours = any(isinstance(cell.value, str) and cell.value.startswith(STAMP) for cell in cells[:50])
        is_newer = len(grid.rows) > 1 and table_meant(name, newer)
        if not is_ours and (cell := cells[0] if is_newer else _like_input(reading, grid, cells)):
            reading.unread.append(f"the sheet {quoted(name)} ({name}!{cell.address})")
            reading.newer += [quoted(name)] if is_newer else []


def _like_input(reading: Reading, grid: Grid, cells: list[Cell]) -> Cell | None:
    """A cell that shows it: a heading of ours, or, in any language, the model's own names."""
    texts = [cell for cell in cells if isinstance(cell.value, str) and len(cell.value) < 500]
    texts = [cell for cell in texts if not is_amount(cell.value) and not is_none(cell.value)]
    has_numbers = any(is_amount(cell.value) for cell in cells)
    if len(grid.rows) > 1 and (key(grid.name) in LIKE_OURS and (has_numbers or len(cells) > len(grid.rows))):
        return cells[0]
    for row in _lines(texts, "row"):
        if {key(cell.value) for cell in row} >= _OF_TASKS and row[0].row < max(grid.rows):
            return row[0]
        labels = {label: cell for cell in reversed(row) if (label := _heading(reading, cell.value))}
        is_telling = len(labels.keys() - _EVERYDAY) > 0 or len(labels) > 2 or {"Eta", "Beta"} <= labels.keys()
        is_logic = labels.keys() & {"Works if", "Fails if"} or {"Gate", "Inputs"} <= labels.keys()
        if (is_telling and has_numbers) or (is_logic and row[0].row < max(grid.rows)):
            return min(labels.values(), key=lambda cell: cell.column)
    named = {cell: count for cell in texts if (count := _names_in(reading, cell.value))}
    if not has_numbers:  # only a structure has none, and that is nearly all names
        is_structure = len(named) > 1 and 4 * len(named) >= 3 * len(texts)
        return next(iter(named)) if is_structure else next((cell for cell, n in named.items() if n > 1), None)
    for axis, fewest in (("column", 1), ("row", 2)):
        for line in _lines(texts, axis):
            hits = [cell for cell in line if cell in named]
            # One short name among many other words, such as a grade A, is chance.
            is_many = len(hits) >= fewest and 2 * len(hits) >= len(line) - 1
            if is_many or any(len(cell.value) > 3 for cell in hits):
                return hits[0]
    return None


_EVERYDAY = {"Rate", "Duration", "Age", "Type", "Value", "Count", "Min", "Max", "K", "Inputs", "Sequence", "Phase"}
_EVERYDAY |= {"Gate", "Mission", "Setting", "Distribution", "Probability", "Eta", "Beta", "Mu", "Sigma", "Stress"}
_OF_TASKS = {"task", "components", "action"}
_TELLING = {"failure rate", "lambda", "λ", "fpmh", "pfd"}
_LABELS = {spelling: column for column in EVERY_COLUMN for spelling in (*column.spellings, *map(key, column.later))}


def _heading(reading: Reading, text: str) -> str | None:
    bare = split_unit(key(text))[0].replace("_", " ")
    if bare in _TELLING or (bare in SETTINGS and " " in bare):
        return bare
    if bare in _LABELS:
        return _LABELS[bare].name
    head, _, tail = bare.partition(" ")
    return bare if head in _LABELS and _LABELS[head].by_phase and tail in reading.phases else None


def _names_in(reading: Reading, text: str) -> int:
    """How many components or phases the text lists, if it holds nothing else."""
    parts = [key(text)] if key(text) in reading.things else list(filter(None, map(key, _SEPARATORS.split(text))))
    return len(parts) if all(part in reading.things or part in reading.phases for part in parts) else 0


def _lines(cells: list[Cell], axis: str) -> Iterable[list[Cell]]:
    lines: dict[int, list[Cell]] = {}
    for cell in cells:
        lines.setdefault(getattr(cell, axis), []).append(cell)
    return lines.values()


def warn_of_unread(reading: Reading) -> None:
    for heading in (heading for table in reading.tables for heading in table.headings.values()):
        if reading.is_own(heading.cell) and key(str(heading.cell.value)) not in reading.silenced:
            remedy = "Rename or remove it if it should not count."
            reading.remark(heading.cell, f"{heading.label} is read, although Not read lists it. {remedy}")
    if reading.unread:
        newer = listed(dict.fromkeys(reading.newer), _MOST_NAMED)
        reading.remarks.append(
            f"Not read, and so without effect on the result: {listed(dict.fromkeys(reading.unread), _MOST_NAMED)}. "
            + (f"To have {newer} read, {TURN_ON}. " if newer else "")
            + 'List what is your own in the Mission sheet\'s setting "Not read".'
        )
