"""PMS Design: the best quantities, and what each further gain costs."""

from __future__ import annotations

import math
from dataclasses import replace

from ...analysis.findings import Design, Designs
from ...analysis.study import Study
from ...model.mission import Model
from ...model.names import key, listed
from ..ownership import DESIGN
from .common import result_page
from .page import COUNT, FINE, NAVY, NOTE, NUMBER, PALE, SMALL, TEXT, WARNING, WRAPPED, Chart, Page

_BRIEF, _DECIMALS = replace(SMALL, number_format="0.000E+00"), replace(NUMBER, number_format="0.00")
_MOST_ACROSS = 6  # components that have a column each in the front


def design_page(study: Study, designs: Designs) -> Page:
    model, best, goal = study.model, designs.best, study.model.reliability_goal
    page = result_page(DESIGN, "The best quantities", [22, 16, 13, 13, 13, 13, 13])
    aim = f"The cheapest design with a reliability of {goal:.15g}" if goal else "The most reliable design"
    page.section(aim + " within the limits" * (model.cost_limit is not None or model.weight_limit is not None))
    loud = {"bold": True, "size": 13, "fill": PALE, "color": NAVY}
    for label, value, style, typed in (
        ("Reliability", best.reliability, FINE, f"{study.result.reliability:.9f}"),
        ("Unreliability", best.unreliability, SMALL, f"{study.result.unreliability:.6E}"),
    ):
        page.line((label, replace(TEXT, **loud)), (value, replace(style, **loud)), (f" as typed: {typed}", NOTE))  # type: ignore[arg-type]
    for label, value, limit in ("Cost", best.cost, model.cost_limit), ("Weight", best.weight, model.weight_limit):
        page.line((label, TEXT), (value, NUMBER), (" no limit" if limit is None else f" limit {limit:,.15g}", NOTE))
    proof = ("yes", " no design within the limits is better") if best.proven else ("no", " it is the best found")
    page.line(("Proven best", TEXT), (proof[0], NUMBER), (proof[1], NOTE))
    for note in designs.notes:
        page.note(note)
    for warning in (warning for warning in designs.warnings if warning not in study.result.warnings):
        page.note(f"• {warning}", WARNING)
    _quantities(page, model, best)
    _front(page, designs)
    return page


def _quantities(page: Page, model: Model, best: Design) -> None:
    page.section("Quantities")
    page.note(
        "No input is changed, and the other PMS sheets are for the typed quantities. To adopt these, type them in."
    )
    rows = []
    for name, quantity in best.quantities.items():
        component = model.components[model.component_places[key(name)]]
        amounts = (None if each is None else each * quantity for each in (component.cost, component.weight))
        rows.append((name, quantity, component.quantity, component.max_quantity, *amounts))
    columns = [("Component", WRAPPED), ("Best", replace(COUNT, bold=True)), ("Typed", COUNT), ("At most", COUNT)]
    page.table([*columns, ("Cost", NUMBER), ("Weight", NUMBER)], rows)


def _front(page: Page, designs: Designs) -> None:
    front, names = designs.front, list(designs.best.quantities)
    price = designs.priced_by.title()
    prices = [getattr(d, designs.priced_by) if price != "Units" else sum(d.quantities.values()) for d in front]
    page.section("What each further gain costs")
    page.note(f"Each row is the most reliable design for its {price.lower()}. Two nines are 0.99, and three are 0.999.")
    page.note("For each halving: the extra over the row above, for each time that it halves the unreliability.")
    top, rows, is_across = page.room_under_note(), [], len(names) <= _MOST_ACROSS
    for place, design in enumerate(front):
        before, nines = front[place - 1] if place else None, -math.log10(design.unreliability or 1e-300)
        extra = float(f"{prices[place] - prices[max(place - 1, 0)]:.12g}")
        gain = before and nines + math.log10(before.unreliability)
        halving = float(f"{extra * math.log10(2) / gain:.3g}") if gain and gain > 0 else None
        changed = (
            f"{n}\u00a0×\u00a0{q}" for n, q in design.quantities.items() if q != (before.quantities[n] if before else 0)
        )
        quantities = design.quantities.values() if is_across else [listed(changed, 50)]
        rows.append(
            (float(prices[place]), nines + 0.0, design.unreliability, extra, halving, design.weight, *quantities)
        )
    columns = [
        (price, NUMBER),
        ("Nines", _DECIMALS),
        ("Unreliability", _BRIEF),
        (f"Extra {price.lower()}", NUMBER),
        ("For each halving", NUMBER),
    ]
    columns += [
        ("Weight", NUMBER),
        *([(n, COUNT) for n in names] if is_across else [("Quantities that change", WRAPPED)]),
    ]
    page.widths = [*page.widths[:6], *([13] * len(names) if is_across else [48])]
    span = page.table(columns, rows)
    for column in range(1, len(columns) + 1):
        value, style = page.cells[row := span.header + 1 + front.index(designs.best), column]
        page.cells[row, column] = value, replace(style, bold=True, fill=PALE)
    page.plot(Chart("fit", f"Reliability against {price.lower()}", span, 1, price, "Nines of reliability", top, 1))
