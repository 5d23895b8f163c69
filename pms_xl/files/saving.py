"""Where a study's sheets go, and writing them there."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from ..analysis.study import Study
from ..model.problems import ModelError
from ..sheets.ownership import RESULTS, barred_sheets, has_formulas, our_sheets
from ..sheets.write.common import with_emptied
from ..sheets.write.inputs import input_pages
from ..sheets.write.page import Page
from ..sheets.write.report import formula_pages, report_pages, wants_formulas
from .disk import check_writable, read_file, write_file
from .graft import check_graftable, graft
from .package import Package
from .render import render
from .source import Source
from .xlsx import XlsxBook

_STAMP_ROWS = 10


def destination(source: Source, path: Path, output: Path | None) -> Path | None:
    """Checked before solving, so that a long run does not end in a refusal."""
    if source.kind == "xlsx":
        target, suffix = output or path, path.suffix.lower()
        check_graftable(source.package)
        _earlier_results(source.package, [RESULTS])
    elif output or source.kind != "text":
        target, suffix = output or path.with_name(f"{path.stem} results.xlsx"), ".xlsx"
        # Under a name that the user did not choose, only a file of our own sheets may be replaced.
        if not output and target.exists() and not _holds_only_results(target):
            raise ModelError(
                f"{target.name} exists and has sheets that pms-xl did not write. Name another file with -o."
            )
    else:
        return None
    if target.suffix.lower() != suffix:
        raise ModelError(f"The results of {source.name} need a file whose name ends in {suffix}, not {target.name}.")
    check_writable(target)
    if output and target.exists() and (data := read_file(target)) and data != source.data and not _has_results(data):
        raise ModelError(
            f"{target.name} exists and is not an earlier result, so it is not replaced. Name another file."
        )
    return target


def save(study: Study, source: Source, path: Path, target: Path, formulas: bool = False) -> str | None:
    """Gives a warning, if PMS Formulas is wanted and is not live."""
    sheets, corners = (source.package.sheets, _corners(source.package)) if source.kind == "xlsx" else ((), list)
    barred, more, remark = barred_sheets(sheets, corners), list[Page](), None
    if wants_formulas(study.model, formulas, has_formulas(sheets, corners)):
        remedy = "import it, and run that workbook" if source.kind == "text" else "save it as .xlsx"
        apart = None if source.kind == "xlsx" else f"formulas cannot point into {source.name}; {remedy}"
        more, remark = formula_pages(study, barred, apart)
    pages = report_pages(study, source.name, barred, more)
    if source.kind == "xlsx":
        in_place = target.resolve() == path.resolve()
        write_file(target, with_results(source.package, pages), source.data if in_place else None)
    elif source.kind == "text":
        write_file(target, render(input_pages(source.annotated(study.model)) + pages))
    else:
        write_file(target, render(pages))
    return remark


def with_results(host: Package, pages: list[Page]) -> bytes:
    earlier = _earlier_results(host, [page.name for page in pages])
    return graft(host, Package(render(with_emptied(pages, earlier)), "The result sheets"), earlier)


def _earlier_results(package: Package, wanted: Iterable[str]) -> dict[str, str]:
    return our_sheets(package.sheets, _corners(package), wanted)


def _corners(package: Package) -> Callable[[str], list[object]]:
    book = XlsxBook(package)

    def corner(name: str) -> list[object]:
        rows = book.grid(name, _STAMP_ROWS).rows if name in book.names else {}
        return [value for row in rows.values() for value in row.values()]

    return corner


def _has_results(data: bytes) -> bool:
    try:
        return RESULTS in _earlier_results(Package(data, ""), ())
    except ModelError:
        return False


def _holds_only_results(path: Path) -> bool:
    package = Package(read_file(path), path.name)
    return len(_earlier_results(package, ())) == len(package.sheets)
