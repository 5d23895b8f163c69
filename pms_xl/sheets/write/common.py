"""What all result sheets share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...analysis.findings import Unavailability
from ...version import __version__
from ..ownership import STAMP
from .page import NOTE, TEAL, TITLE, Page


def result_page(name: str, title: str, widths: Sequence[float]) -> Page:
    page = Page(name, widths, TEAL)
    page.line((title, TITLE))
    page.line((f"{STAMP} {__version__}. Every run replaces this sheet.", NOTE))
    return page


def accuracy_of(down: Unavailability) -> str:
    return f"± {down.error:.2g} ({down.basis})" if down.error else "exact"


def with_emptied(pages: list[Page], earlier: Iterable[str]) -> list[Page]:
    """A sheet that only an earlier run had is emptied, not deleted: formulas that point at it would become #REF!."""
    names = {page.name for page in pages}
    return pages + [_emptied(name) for name in earlier if name not in names]


def _emptied(name: str) -> Page:
    page = result_page(name, name.removeprefix("PMS "), [30])
    page.row += 1
    page.note("The latest run has nothing for this sheet. You may delete it.")
    return page
