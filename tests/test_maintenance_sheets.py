"""The Maintenance sheet, read and written."""

import math
from dataclasses import replace

import pytest
from books import problems, simple, write
from hypothesis import given, settings
from hypothesis import strategies as st
from live import press
from page_text import lines, text

import pms_xl as pms
from pms_xl.analysis.as_read import as_read
from pms_xl.examples import template
from pms_xl.excel import functions
from pms_xl.files.render import render
from pms_xl.files.source import Source
from pms_xl.model.annotated import Annotated
from pms_xl.model.settings import METHODS
from pms_xl.sheets.write.as_read import inputs_page
from pms_xl.sheets.write.inputs import input_pages

HEADER = ["Task", "Components", "Action", "Interval", "First", "Missions", "After"]
TASKS = (
    pms.Task("Proof test", ["Valves"], "inspect", interval=4380, first=0),
    pms.Task("A check", ["Pumps", "Fan"], "replace", missions=20),
    pms.Task("Walk round", ["Fan"], "inspect", after="Run"),
)


def plant(**others):
    return {
        "Mission": [["Setting", "Value"], ["Format version", 2], ["Target time", 10_000]],
        "Components": [["Component", "Rate", "Quantity"], ["Pump", 1e-5, 2], ["Fan", 2e-6], ["V1", 1e-5], ["V2", 1e-5]],
        "Phases": [["Phase", "Duration", "Works if"], ["Go", 1, "Valves"], ["Run", 99, "Pumps and Valves and Fan"]],
        "Subsystems": [["Subsystem", "Works if"], ["Valves", "V1 or V2"]],
        "Standby": [["Group", "Units"], ["Pumps", "Pump"]],
        "Maintenance": [
            HEADER,
            ["Proof test", "Valves", "inspect", 4380, 0],
            ["A check", "Pumps, Fan", "replace", None, None, 20],
            ["Walk round", "Fan", "inspect", None, None, None, "Run"],
        ],
    } | {name.replace("_", " "): rows for name, rows in others.items()}


def on_sheet(cells):
    return {place if "_" in place else f"Maintenance_{place}": value for place, value in cells.items()}


@pytest.fixture
def faults(tmp_path):
    return lambda sheets, **cells: problems(write(tmp_path / "bad.xlsx", sheets, **on_sheet(cells)))


# Reading.


@pytest.mark.parametrize(
    "cells",
    [
        {},
        {"D2": "6 months"},
        {"D2": "0.5 yr"},
        {"D1": "Interval (d)", "D2": 182.5},
        {"D1": "Test interval (months)", "D2": 6},
        {"D2": 6, "H1": "Interval unit", "H2": "months"},
        {"A1": "task name", "B1": "Component", "G1": "After phase"},
        {"C2": "Proof test", "C3": "RENEW", "C4": "check"},
        {"B3": "Pumps; Fan", "F3": "20", "D3": "-", "G3": "n/a"},
        {"H1": "Task no.", "H2": 10, "H3": 20, "H4": 30},
    ],
)
def test_tasks_are_read(load, cells):
    model = load(plant(), **on_sheet(cells))
    assert model.maintenance == TASKS and not model.warnings


def test_times_are_converted_to_the_time_unit(load):
    cells = {"Mission_A4": "Time unit", "Mission_B4": "d", "D2": "2 weeks", "E2": "36 h"}
    task = load(plant(), **on_sheet(cells)).maintenance[0]
    assert (task.interval, task.first) == (14, 1.5)


def test_optional_columns_may_be_absent_and_rows_may_share_a_name(load):
    rows = [["After", "Action", "Task", "Components"], ["Go", "replace", "Visit", "Fan"], ["Go", "test", "Visit", "V1"]]
    assert load(plant(Maintenance=rows)).maintenance == (
        pms.Task("Visit", ["Fan"], "replace", after="Go"),
        pms.Task("Visit", ["V1"], "inspect", after="Go"),
    )


def test_a_merged_cell_counts_for_each_of_its_rows(load):
    rows = [HEADER, ["Visit", "Fan", "replace", 50], [None, "V1", "inspect"]]
    model = load(plant(Maintenance=rows), lambda book: [book["Maintenance"].merge_cells(a) for a in ("A2:A3", "D2:D3")])
    assert [(task.name, task.interval) for task in model.maintenance] == [("Visit", 50)] * 2


@pytest.mark.parametrize(
    "rows", [[], [HEADER], [["To do"]], [["Title"], ["Job", "Hours"]], [HEADER, [], ["Note: none"]]]
)
def test_an_empty_sheet(load, rows):
    model = load(plant(Maintenance=rows))
    assert model.maintenance == () and not model.warnings


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        ({"A2": None}, "A2", "no Task"),
        ({"B5": "Pumps, Valves, Fan"}, "A5", "no Task"),
        ({"B2": None}, "B2", "has no Components"),
        ({"B2": "Valvs"}, "B2", 'Did you mean "Valves"?'),
        ({"B2": "V1, v1"}, "B2", "twice"),
        ({"B2": "Pump[1]"}, "B2", "A single unit"),
        ({"H2": "Fan"}, "H2", "Put it in the Components cell"),
        ({"H2": "Pumps"}, "H2", "Put it in the Components cell"),
        ({"C2": None}, "C2", "Give inspect or replace"),
        *(({"C2": word}, "C2", "one of inspect, replace") for word in ("overhaul", "repair", "service")),
        ({"D2": 0}, "D2", "above 0"),
        ({"D2": "20 missions"}, "D2", "Use s, min, h"),
        ({"D2": "yearly"}, "D2", "must be a number"),
        ({"D1": "Interval (cycles)"}, "D1", "no unit for Interval"),
        ({"D1": "Intervall"}, "D1", 'Did you mean "Interval"?'),
        ({"E2": -1}, "E2", "0 or more"),
        ({"E3": 5}, "E3", "Clear it"),
        ({"F3": 2.5}, "F3", "whole number"),
        ({"F3": "1.000"}, "F3", "decimals or thousands"),
        ({"F3": None}, "D3", "Fill in one of Interval, Missions and After"),
        ({"F2": 3}, "F2", "Keep one"),
        ({"G4": "Runn"}, "G4", 'Did you mean "Run"?'),
        ({"G4": "Go, Run"}, "G4", "Give each phase a row"),
    ],
)
def test_a_fault_is_placed(faults, cells, place, words):
    (problem,) = faults(plant(), **cells)
    assert problem.startswith(f"Maintenance!{place}: ") and words in problem


@pytest.mark.parametrize("header", [[], [HEADER]])
def test_a_task_with_no_header_above_it_is_not_lost(faults, header):
    (problem,) = faults(plant(Maintenance=[plant()["Maintenance"][3], *header]))
    assert problem.startswith("Maintenance!A1: ") and "header" in problem


def test_a_problem_of_the_model_is_placed_unless_a_faulty_row_may_cause_it(faults):
    sheets = plant(
        Components=[["Component", "Eta", "Beta"], *([name, 900, 2] for name in ("Pump", "Fan", "V1", "V2"))],
        Common_cause=[["Group", "Members", "Model", "Factor 1"], ["Dirt", "V1, V2", "beta", 0.1]],
        Maintenance=[HEADER, ["Look", "Fan", "inspect", 5], ["One", "V1", "replace", 5], ["Two", "V2", "replace", 6]],
    )
    (problem,) = faults(sheets)
    assert problem.startswith("Maintenance!B3: ") and "Replace them together" in problem
    (problem,) = faults(sheets, D4="five")
    assert problem.startswith("Maintenance!D4: ")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"H1": "Duration", "H2": "2 h"}, 'the column "Duration" (Maintenance!H1)'),
        ({"H1": "Coverage", "H2": "90%"}, 'the column "Coverage" (Maintenance!H1)'),
        ({"D2": "6 months", "E2": 3}, "Maintenance!E2: First has no unit"),
        ({"D1": "Interval (d)", "E2": 3}, "Maintenance!E2: First has no unit"),
        ({"Phases_B1": "Duration (d)", "Mission_B3": "1 yr"}, "Maintenance!D2: Interval has no unit"),
        ({"H1": "Unit", "H2": "cycles", "E2": None}, '"cycles" is no unit for Interval'),
        ({"Mission_A4": "Not read", "Mission_B4": "Maintenance"}, "Maintenance!A1: This sheet is read"),
    ],
)
def test_warnings(load, cells, words):
    (warning,) = (model := load(plant(), **on_sheet(cells))).warnings
    assert words in warning and len(model.maintenance) == 3


def test_tasks_under_another_sheet_name_are_not_lost_in_silence(load, faults):
    rows = [HEADER, plant()["Maintenance"][3]]
    assert 'the sheet "Checks"' in load(plant(Maintenance=[], Checks=rows)).warnings[0]
    assert 'Did you mean "Maintenance"?' in faults(plant(Maintenance=[], Maintainance=rows))[0]


@pytest.mark.parametrize("rows", [[HEADER, ["Test", "A", "inspect", 2]], [["Rota"], ["Ann"]]])
def test_format_1_keeps_its_answer_and_warns(load, rows):
    components = [["Component", "Rate"], ["A", 0.1]]
    (warning,) = (model := load(simple(components, Maintenance=rows))).warnings
    assert model == load(simple(components)) and 'To have "Maintenance" read, set "Format version" to 2' in warning


@pytest.mark.parametrize(("typed", "crews"), [("all", "all"), (" ALL ", "all"), ("3", 3), (2, 2)])
def test_repair_crews(load, typed, crews):
    assert load(plant(), Mission_A4="Repair crews", Mission_B4=typed).repair_crews == crews


@pytest.mark.parametrize("typed", ["unlimited", "3 men"])
def test_other_words_for_crews_are_refused(faults, typed):
    (problem,) = faults(plant(), Mission_A4="Repair crews", Mission_B4=typed)
    assert problem.startswith("Mission!B4: Repair crews must be a whole number, or all")


def test_the_buttons_read_the_sheet(excel):
    book = excel.open(plant())
    assert press(book, "check").startswith("No problems")
    book["Maintenance"].cells[4, 7] = "Runn"
    assert "Maintenance!G4" in press(book, "check")


def test_the_functions_follow_an_edit_of_the_sheet(windows, monkeypatch):
    seen, read = [], functions.read_model
    monkeypatch.setattr(functions, "read_model", lambda book: seen.append(read(book)) or seen[-1])
    windows.ask(book := windows.open(plant()), "PMS_CHECK")
    book["Maintenance"].cells[2, 4] = "1 yr"
    windows.ask(book, "PMS_CHECK")
    assert [model.maintenance for model in seen] == [TASKS, (replace(TASKS[0], interval=8760), *TASKS[1:])]


# Writing the inputs.


@st.composite
def tasks(draw):
    timings = [{"interval": 0.1}, {"interval": 730, "first": 0}, {"interval": 5, "first": 2.5}, {"missions": 1}]
    timings += [{"missions": 10**15}, {"after": "NA"}, {"after": "1"}, {"after": "Up, and away"}]
    return pms.Task(
        draw(st.sampled_from(["Check", "Total", "Note: oil", "=A1", "100", "Task", "-"])),
        draw(st.lists(st.sampled_from(["Pump, main", "7", "NA", "Both"]), min_size=1, unique=True)),
        draw(st.sampled_from(["inspect", "replace"])),
        **draw(st.sampled_from(timings)),
    )


@settings(max_examples=40)
@given(st.lists(tasks(), max_size=4), st.sampled_from([1, 3, "all"]))
def test_any_tasks_survive_being_written_and_read(maintenance, crews):
    model = pms.Model(
        [pms.Component(name, pms.Exponential(1e-3), repair=pms.Repair(1)) for name in ("Pump, main", "7", "NA")],
        [pms.Phase(name, 5, '"Pump, main" or Both') for name in ("NA", "1", "Up, and away")],
        subsystems=[pms.Subsystem("Both", "7 and NA")],
        maintenance=maintenance,
        repair_crews=crews,
    )
    read = Source("model.xlsx", render(input_pages(Annotated(model, "Title")))).model()
    assert read == model and not read.origin.remarks


def test_the_template_offers_the_actions_and_the_methods_and_lets_crews_be_typed():
    pages = {page.name: page for page in input_pages(template())}
    assert HEADER in lines(pages["Maintenance"])
    assert [choice[2:] for choice in pages["Maintenance"].choices] == [(3, ("inspect", "replace"))]
    offered = {pages["Mission"].cells[row, 1][0]: options for row, _, _, options in pages["Mission"].choices}
    assert {"bounded", "rare"} < set(offered["Method"]) == set(METHODS) and "Repair crews" not in offered


def test_pms_inputs_shows_the_tasks(load):
    cells = {"Components_D1": "MTTR", "Components_D2": 8, "Components_D4": 8}
    page = inputs_page(replace(load(plant(), **cells), repair_crews="all"))
    assert lines(page)[-3:] == [
        ["Proof test", "inspect", "V1, V2", 2, "at the start, then every 182 days", 4380, 0],
        ["A check", "replace", "Pump, Fan", 3, "every 20 missions"],
        ["Walk round", "inspect", "Fan", 1, "after phase Run"],
    ]
    assert "fail unseen, and their repair waits for the next inspection: V1." in text(page)
    assert "at least once with no task done and no repair." in text(page) and "one for every unit" in text(page)


def test_the_chance_of_failing_ignores_tasks_and_says_so(load):
    page = inputs_page(model := load(plant()))
    assert as_read(model).failing[2] == pytest.approx(-math.expm1(-0.1))
    assert "at least once with no task done." in text(page) and "unseen" not in text(page)
