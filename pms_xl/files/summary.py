"""The summary table of a batch, as .xlsx or .csv."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..model.problems import ModelError
from ..sheets.write.common import result_page
from ..sheets.write.page import COUNT, FINE, NUMBER, ROUGH, SMALL, TEXT, WRAPPED
from ..solve.result import Result, strict
from .disk import check_writable, read_file, write_file
from .package import Package
from .render import render

_SHEET = "PMS Batch"
_CENTRED = replace(TEXT, align="center")
_COLUMNS = {
    "file": (TEXT, 36),
    "status": (TEXT, 8),
    "reliability": (FINE, 14),
    "unreliability": (SMALL, 14),
    "time": (NUMBER, 10),
    "time_unit": (TEXT, 11),
    "scenario": (_CENTRED, 10),
    "method": (_CENTRED, 11),
    "standard_error": (ROUGH, 16),
    "reliability_low": (FINE, 16),
    "reliability_high": (FINE, 17),
    "runs": (COUNT, 10),
    "seed": (NUMBER, 7),
    "fingerprint": (TEXT, 20),
    "messages": (WRAPPED, 70),
}


class Outcome(NamedTuple):
    file: str
    problems: tuple[str, ...]
    result: Result | None = None
    time_unit: str | None = None
    fingerprint: str | None = None


def check_summary_path(path: Path) -> None:
    """An existing file is replaced only if it is an earlier summary, lest -o name a model by mistake."""
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise ModelError(f"The summary's name must end in .xlsx or .csv, found {path.name}.")
    check_writable(path)
    if path.exists() and (data := read_file(path)):
        is_summary = (
            list(Package(data, path.name).sheets) == [_SHEET]
            if data.startswith(b"PK")
            else b"file,status," in data[:20]
        )
        if not is_summary:
            raise ModelError(
                f"{path.name} exists and is not an earlier summary, so it is not replaced. Name another file."
            )


def write_summary(path: Path, outcomes: Sequence[Outcome]) -> None:
    rows = list(map(_row, outcomes))
    if path.suffix.lower() == ".csv":
        text = io.StringIO()
        csv.writer(text).writerows([list(_COLUMNS), *([_inert(value) for value in row] for row in rows)])
        write_file(path, text.getvalue().encode("utf-8-sig", "backslashreplace"))
        return
    page = result_page(_SHEET, "Batch summary", [width for _, width in _COLUMNS.values()])
    page.row += 1
    page.freeze = page.row, 1
    page.table([(name, style) for name, (style, _) in _COLUMNS.items()], rows, len(rows))
    write_file(path, render([page]))


def _row(outcome: Outcome) -> list[Any]:
    values = outcome._asdict() | (outcome.result.to_dict() if outcome.result else {})
    values["reliability_low"], values["reliability_high"] = values.get("confidence_interval", (None, None))
    values["status"] = "ok" if outcome.result else "failed"
    values["messages"] = " | ".join([*outcome.problems, *values.get("warnings", ())]) or None
    values["file"] = outcome.file.encode(errors="backslashreplace").decode()
    return strict([values.get(name) for name in _COLUMNS])


def _inert(value: Any) -> Any:
    """A spreadsheet that opens a CSV file takes text that starts like this for a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value
