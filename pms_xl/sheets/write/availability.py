"""PMS Availability: the chance of being down, over time and on average."""

from __future__ import annotations

from dataclasses import replace

from ...analysis.findings import Unavailability
from ...analysis.study import Study
from ..ownership import AVAILABILITY
from .common import accuracy_of, result_page
from .page import NOTE, NUMBER, SMALL, TEXT, Chart, Page

_PRINTED_POINTS = 100


def availability_page(study: Study, down: Unavailability) -> Page:
    page = result_page(AVAILABILITY, "The chance of being down", [26, 18, 18, 18, 18])
    page.section("Mean unavailability (PFDavg)")
    page.line(("Mean unavailability", TEXT), (down.mean, replace(SMALL, bold=True)), (f" {accuracy_of(down)}", NOTE))
    page.note("The time average of the chance that the phase's structure is down.")
    page.note("Units go on failing and being mended whatever the system's state.")
    if down.curve:
        _curve(page, study, down)
    return page


def _curve(page: Page, study: Study, down: Unavailability) -> None:
    unit, whole, shown = study.model.time_unit, study.result.time, down.curve[-1][0]
    if whole and shown < whole * 0.99:
        page.note(f"The curve shows the first {shown:,.10g} {unit}. The mean is over all {whole:,.10g} {unit}.")
    top, time = page.room_for_chart(), f"Time ({unit})"
    if len(down.curve) > _PRINTED_POINTS:
        page.note(f"Its {len(down.curve):,} points are listed below, and are not printed.")
        page.printed_rows = page.row - 1
    page.section("Over time")
    page.note("Two rows with one time are the two sides of a jump.")
    rows = [(*point, down.mean) for point in down.curve]
    span = page.table([(time, NUMBER), ("Unavailability", SMALL), ("Mean", SMALL)], rows, len(rows))
    page.plot(Chart("lines", "Unavailability", span, 2, time, "Probability of being down", top, 1))
