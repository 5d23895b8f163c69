"""The input sheets Parameters and Life data, and the column Error factor."""

from __future__ import annotations

from typing import Any

from ...model.annotated import Annotated
from ...model.draws import sources_of, varied_in
from ...model.life_data import Fit, fit_of
from ...model.parameters import DISTRIBUTIONS, Parameter
from ...model.parts import Component
from ...model.settings import setting_label
from ...model.varied import use_of
from ..read.columns import LIFE_DATA, PARAMETERS
from .input_layout import as_list, table_page
from .page import Page


def _own(component: Component) -> Parameter | None:
    """The parameter that its row's Error factor would stand for, if that is all that is uncertain in it."""
    sources = [number.use.source for number, _ in varied_in(component)]
    if len(sources) != 1 or not isinstance(source := sources[0], Parameter) or component.has_rates:
        return None
    return source if source.name == f"Rate of {component.name}" and source.distribution == "lognormal" else None


def as_typed(row: dict[str, Any], component: Component) -> dict[str, Any]:
    if (own := _own(component)) and use_of(row.get("Rate")) == own.use:
        return row | {"Rate": own.mean, "Error factor": own.error_factor}
    return row


def uncertain_pages(source: Annotated) -> list[Page]:
    model, pages = source.model, []
    sources, own = sources_of(model), set(map(_own, model.components))
    rows: list[dict[str, Any]] = [
        {"Parameter": parameter.name, "Distribution": parameter.distribution}
        | {setting_label(name): value for name, value in parameter.numbers.items()}
        for parameter in sources
        if isinstance(parameter, Parameter) and parameter not in own
    ]
    if rows or source.template:
        labels = [column.name for column in PARAMETERS]
        choices = {"Distribution": tuple(DISTRIBUTIONS)}
        pages.append(table_page("Parameters", labels if source.template else labels[:2], rows, labels, choices))
    rows = []
    for fit in (fit for fit in sources if isinstance(fit, Fit)):
        names = as_list(component.name for component in model.components if fit_of(component.life) == fit)
        for word, times in ("yes", fit.failures), ("no", fit.survivors):
            rows += [{"Component": names, "Time": time, "Failed": word, "Count": count} for time, count in times]
    if rows or source.template:
        pages.append(table_page("Life data", [c.name for c in LIFE_DATA], rows, (), {"Failed": ("yes", "no")}))
    return pages
