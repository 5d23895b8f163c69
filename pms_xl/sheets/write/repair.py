"""PMS Repair: availability, repair load and profit."""

from __future__ import annotations

import math
from dataclasses import replace

from ...analysis.availability import RepairStudy
from ...model.mission import Model
from ...model.settings import MONEY_SETTINGS, setting_label
from ..ownership import REPAIR
from .common import result_page
from .page import AMOUNT, FINE, NUMBER, SMALL, TEXT, WRAPPED, Chart, Page

_TIME = replace(NUMBER, number_format="[<1000000000]#,##0.000;0.000000E+00")
_AVAILABILITY = ("Availability", FINE)


def repair_page(model: Model, repair: RepairStudy) -> Page:
    unit = model.time_unit
    page = result_page(REPAIR, "Availability, repair load and profit", [22, 18, 15])
    measures = [
        (f"MTSF ({unit})", _TIME),
        ("Fully up", FINE),
        *((name, SMALL) for name in ("Degraded", "Down", "Crew busy", f"Visits (/{unit})")),
    ]
    page.section("Each phase in steady state")
    page.note("MTSF is the mean time to system failure from all up. A visit is the call-out of an idle crew.")
    page.note("Availability is fully up plus degraded.")
    page.table_in_parts(
        [("Phase", WRAPPED), *measures, _AVAILABILITY],
        [(model.phases[p].name, *((*m, m.availability) if m else ["left out"] * 7)) for p, m in repair.phases.items()],
    )
    for note in repair.notes:
        page.note(note)
    combined = {name: value for name, value in (("Product", repair.product), ("Weighted", repair.weighted)) if value}
    if not combined:
        return page
    page.section("All phases combined")
    page.note(
        "Product multiplies the phases' measures, as Kumari and Kumar (2021) do. Weighted averages them by duration."
    )
    page.table(
        [
            ("Combination", TEXT),
            *measures,
            (f"Profit (/{unit})", AMOUNT),
            ("Break-even revenue", AMOUNT),
            _AVAILABILITY,
        ],
        [(name, *values) for name, values in combined.items()],
    )
    page.note(
        "Profit = Revenue up × fully up + Revenue degraded × degraded − Cost busy × crew busy − Cost visit × visits − "
        "Cost fixed, with "
        + ", ".join(f"{setting_label(name)} {getattr(model, name):,g}" for name in MONEY_SETTINGS)
        + "."
    )
    page.section("Up time against failure rate")
    rows = [row[: 1 + len(combined)] for row in repair.sweep]
    span = page.table([("Failure rates ×", NUMBER), *((name, FINE) for name in combined)], rows)
    x_title = "Factor on every failure rate"
    page.plot(
        Chart(
            "lines",
            "Fraction of time fully up",
            span,
            len(combined),
            x_title,
            "",
            span.header,
            5,
            y_most=1,
            height=240,
            width=540,
        )
    )
    page.below(span.header, 240)
    if any(getattr(model, name) for name in MONEY_SETTINGS):
        page.section("Profit against revenue")
        evens = [abs(c.break_even_revenue) for c in combined.values() if math.isfinite(c.break_even_revenue)]
        highest = float(f"{1.6 * max(abs(model.revenue_up), *evens, 1e-9):.1g}")
        revenues = [highest * step / 8 for step in range(9)]
        span = page.table(
            [("Revenue up", AMOUNT), *((name, AMOUNT) for name in combined)],
            [(r, *(c.profit + (r - model.revenue_up) * c.up for c in combined.values())) for r in revenues],
        )
        page.plot(
            Chart("lines", "Profit", span, len(combined), "Revenue up", "", span.header, 5, height=240, width=540)
        )
        page.below(span.header, 240)
    return page
