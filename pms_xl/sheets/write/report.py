"""All the result sheets of one study."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from ...analysis.study import Study
from ...model.mission import Model
from ...solve.result import upper_bound
from ..ownership import AVAILABILITY, DESIGN, FITS, FORMULAS, INPUTS, UNCERTAINTY
from . import analyses
from .page import Page
from .results import results_page


def wants_formulas(model: Model, is_asked: bool, had_them: bool) -> bool:
    """Once written, they are kept up to date unless the setting says no."""
    setting = model.origin.formulas
    return is_asked or (had_them if setting is None else setting)


def formula_pages(
    study: Study, barred: Mapping[str, str], obstacle: str | None = None
) -> tuple[list[Page], str | None]:
    """With what to tell the user if the sheet is not live. That is added to the study's notes."""
    from ..formulas.sheet import formulas_page

    if FORMULAS in barred:
        pages, remark = [], f"{FORMULAS} is left out: {barred[FORMULAS]}."
    else:
        page, reason = formulas_page(study.model, obstacle)
        pages, remark = [page], f"{FORMULAS} is not live: {reason}." * bool(reason)
    study.notes += [remark] * bool(remark)
    return pages, remark or None


def report_pages(
    study: Study, name: str = "", barred: Mapping[str, str] | None = None, more: Sequence[Page] = ()
) -> list[Page]:
    """In the order of their tabs: PMS Results first, and any `more` last.

    `name` is that of the model's file, and `barred` has a reason for each later sheet that cannot be written.
    """
    barred = barred or {}
    wanted = [sheet for sheet, has in _later(study).items() if has]
    if notes := [f"{sheet} is left out: {barred[sheet]}." for sheet in wanted if sheet in barred]:
        study = replace(study, notes=[*study.notes, *notes])
    results = results_page(study, name)
    pages = [results] if study.brief else _all_pages(study, results, barred)
    if study.designs and DESIGN not in barred:
        from .design import design_page

        pages.insert(1, design_page(study, study.designs))
    pages += more
    for page in pages:
        page.heading = name
    return pages


def _later(study: Study) -> dict[str, object]:
    """What the study has for each sheet that a workbook may have no room for."""
    return {
        INPUTS: not study.brief,
        AVAILABILITY: study.unavailability,
        UNCERTAINTY: study.uncertainty,
        FITS: study.fits,
        DESIGN: study.designs,
    }


def _all_pages(study: Study, results: Page, barred: Container[str]) -> list[Page]:
    from .as_read import inputs_page
    from .drawing import diagrams_page
    from .steps import steps_page

    model, pages = study.model, [results]
    if INPUTS not in barred:
        pages.append(inputs_page(model))
    if study.uncertainty and UNCERTAINTY not in barred:
        from .uncertainty import uncertainty_page

        pages.append(uncertainty_page(study, study.uncertainty))
    if study.fits and FITS not in barred:
        from .fits import fits_page

        pages.append(fits_page(study))
    if study.workings:
        pages.append(steps_page(study, study.workings))
    if study.curve or study.shares:
        pages.append(analyses.curve_page(study))
        if study.curve and not upper_bound(study.result):
            results.charts.append(replace(pages[-1].charts[0], row=4, column=6, width=500, height=350))
    if study.unavailability and AVAILABILITY not in barred:
        from .availability import availability_page

        pages.append(availability_page(study, study.unavailability))
    if study.importance:
        pages.append(analyses.importance_page(study))
    if not study.repair:
        pages += [analyses.cut_sets_page(study), analyses.expression_page(study)]
    pages.append(diagrams_page(model))
    if len(study.system.missions) > 1 or any(phase.observed for phase in model.phases):
        pages.append(analyses.usage_page(study))
    if study.repair:
        from .repair import repair_page

        pages.append(repair_page(model, study.repair))
    if study.sample and (study.sample.rows or study.sample.convergence):
        pages.append(analyses.runs_page(study, study.sample))
    return pages
