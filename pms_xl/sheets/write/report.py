"""All the result sheets of one study."""

from __future__ import annotations

from dataclasses import replace

from ...analysis.study import Study
from . import analyses
from .page import Page
from .results import results_page


def report_pages(study: Study) -> list[Page]:
    """In the order of their tabs, PMS Results first."""
    results = results_page(study)
    if study.brief:
        return [results]
    from .drawing import diagrams_page
    from .steps import steps_page

    model, pages = study.model, [results]
    if study.workings:
        pages.append(steps_page(study, study.workings))
    if study.curve or study.shares:
        pages.append(analyses.curve_page(study))
        if study.curve:
            results.charts.append(replace(pages[-1].charts[0], row=4, column=6, width=530, height=350))
    if study.importance:
        pages.append(analyses.importance_page(study))
    if not model.repairable:
        pages += [analyses.cut_sets_page(study), analyses.expression_page(study)]
    pages.append(diagrams_page(model))
    if len(model.missions) > 1 or any(phase.observed for phase in model.phases):
        pages.append(analyses.usage_page(study))
    if study.repair:
        from .repair import repair_page

        pages.append(repair_page(model, study.repair, study.notes))
    if study.sample and study.sample.rows:
        pages.append(analyses.runs_page(study, study.sample))
    return pages
