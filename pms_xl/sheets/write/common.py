"""What all result sheets share."""

from __future__ import annotations

from collections.abc import Sequence

from ...version import __version__
from ..ownership import STAMP
from .page import NOTE, TEAL, TITLE, Page


def result_page(name: str, title: str, widths: Sequence[float]) -> Page:
    page = Page(name, widths, TEAL)
    page.line((title, TITLE))
    page.line((f"{STAMP} {__version__}. Every run replaces this sheet.", NOTE))
    return page


def emptied(name: str) -> Page:
    """For a sheet of an earlier run. It is kept so that formulas that point at it do not become #REF!."""
    page = result_page(name, name.removeprefix("PMS "), [30])
    page.row += 1
    page.note("The latest run has nothing for this sheet. You may delete it.")
    return page
