"""The part of PMS Inputs that shows the maintenance tasks."""

from __future__ import annotations

from dataclasses import replace

from ...model.maintenance import Task, covered
from ...model.mission import Model
from ...model.names import key, listed
from ...model.settings import SECONDS
from .formats import everyday
from .page import COUNT, NUMBER, WRAPPED, Page

_LIST = replace(NUMBER, wrap=True)
_MEANINGS = {
    "inspect": "To inspect is to mend a failed unit, and leave its age.",
    "replace": "To replace is to make a unit new, failed or not.",
}


def task_section(page: Page, model: Model) -> None:
    tasks, unit = model.maintenance, model.time_unit
    covers = [covered(model, task) for task in tasks]
    page.section("Maintenance")
    meanings = (meaning for action, meaning in _MEANINGS.items() if any(task.action == action for task in tasks))
    page.note(f"A task takes no time. {' '.join(meanings)} Tasks due at one moment are done in this order.")
    inspected = {place for task, places in zip(tasks, covers) if task.action == "inspect" for place in places}
    repairs = ((model.components[place].name, model.components[place].repair) for place in sorted(inspected))
    if unseen := [name for name, repair in repairs if repair and (repair.rate or any(repair.rates.values()))]:
        page.note(
            "These have an inspect task and a repair rate, so they fail unseen, and their repair waits for the next "
            f"inspection: {listed(unseen, 24)}."
        )
    rows = []
    for task, places in zip(tasks, covers):
        components = [model.components[place] for place in places]
        names, units = listed((c.name for c in components), 12), sum(c.quantity for c in components)
        first = task.interval if task.first is None else task.first
        rows.append((task.name, task.action, names, units, _when(model, task), task.interval, first))
    columns = [("Task", WRAPPED), ("Action", NUMBER), ("Covers", _LIST), ("Units", COUNT), ("Due", _LIST)]
    if any(task.interval for task in tasks):
        columns += [(f"Interval ({unit})", NUMBER), (f"First ({unit})", NUMBER)]
    page.table_in_parts(columns, rows)


def _when(model: Model, task: Task) -> str:
    def said(time: float) -> str:
        return everyday(time * SECONDS[model.time_unit])

    if task.after is not None:
        return f"after phase {model.phases[model.phase_places[key(task.after)]].name}"
    if task.interval is None:
        return "every mission" if task.missions == 1 else f"every {task.missions:,} missions"
    every = f"every {said(task.interval).removeprefix('1 ')}"
    if task.first is None or task.first == task.interval:
        return every
    return f"after {said(task.first)}, then {every}" if task.first else f"at the start, then {every}"
