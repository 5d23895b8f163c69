"""Reading what format 2 adds, and leaving it unread in format 1."""

import pytest
from books import matrix, problems, simple, write
from openpyxl.styles import Font

import pms_xl as pms

TURN_ON = 'set "Format version" to 2 in the Mission sheet'
VERSION_2 = [["Setting", "Value"], ["Format version", 2]]


def plant(**others):
    return {
        "Mission": VERSION_2,
        "Components": [
            ["Component", "Rate (/h)", "Quantity", "Need", "Probability Go", "Dormant stress", "Dormant rate (FIT)"],
            ["Pump", 1e-4, 2],
            ["Fan", 2e-4, 3, 2, None, 0.5],
            ["V1", 1e-5, None, None, "1%", None, 100],
            ["V2", 1e-5, None, None, 0.01],
            ["Pin", None, None, None, 0.002],
        ],
        "Phases": [["Phase", "Duration", "Works if", "Stress"], ["Go", 1, "Loop and Pin", 3], ["Run", 9, "1 of Fan"]],
        "Subsystems": [["Subsystem", "Works if"], ["Loop", "Pumps and Valves and Fan"], ["Valves", "V1 or V2"]],
        "Common cause": [["Group", "Members", "Model", "Factor 1", "Factor 2"], ["Dirt", "V1, V2", "beta", 0.1]],
        "Standby": [["Group", "Units", "Need", "Waiting stress", "Switch failure"], ["Pumps", "Pump", 1, 0.2, 0.05]],
    } | {name.replace("_", " "): rows for name, rows in others.items()}


@pytest.fixture
def faults(tmp_path):
    return lambda sheets, *edits, **cells: problems(write(tmp_path / "bad.xlsx", sheets, *edits, **cells))


def test_everything_is_read(load):
    model = load(plant())
    assert not model.warnings
    assert model == pms.Model(
        [
            pms.Component("Pump", pms.Exponential(1e-4), quantity=2),
            pms.Component("Fan", pms.Exponential(2e-4), quantity=3, need=2, dormant_stress=0.5),
            pms.Component("V1", pms.Exponential(1e-5), probabilities={"Go": 0.01}, dormant_rate=100 * 1e-9),
            pms.Component("V2", pms.Exponential(1e-5), probabilities={"Go": 0.01}),
            pms.Component("Pin", probabilities={"Go": 0.002}),
        ],
        [pms.Phase("Go", 1, "Loop and Pin", stress=3), pms.Phase("Run", 9, "1 of Fan")],
        subsystems=[pms.Subsystem("Loop", "Pumps and Valves and Fan"), pms.Subsystem("Valves", "V1 or V2")],
        common_causes=[pms.CommonCause("Dirt", ["V1", "V2"], "beta", [0.1])],
        standby=[pms.Standby("Pumps", ["Pump"], 1, 0.2, 0.05)],
    )


@pytest.mark.parametrize(
    "cells",
    [
        {"Components_C1": "Qty"},
        {"Components_C1": "QTY."},
        {"Components_E1": "PFD Go"},
        {"Components_E1": "Probability (Go)"},
        {"Components_G1": "Dormant rate FIT"},
        {"Components_G1": "Dormant rate", "Components_G4": "100 FIT"},
        {"Components_H1": "Distribution", "Components_H6": "fixed"},
        {"Components_H1": "Quality", "Components_H2": "B"},
        {"Components_A8": "VALVES", "Components_A9": "Note: a heading may have its subsystem's name"},
        {"Common_cause_D1": "Factor"},
        {"Common_cause_D1": "Factor 1 (%)", "Common_cause_D2": 10},
        {"Common_cause_D2": "10 %", "Common_cause_E2": "-", "Common_cause_B2": '"V1"; V2,'},
        {"Common_cause_F1": "Description", "Common_cause_F2": "V1", "Common_cause_A4": "Note: from the tables"},
        {"Standby_C2": None, "Standby_D2": "20%", "Standby_E1": "Switch failure %", "Standby_E2": 5},
        {"Standby_E2": 5, "Standby_F1": "Switch failure unit", "Standby_F2": "%"},
    ],
    ids=str,
)
def test_other_ways_to_type_it(load, cells):
    model = load(plant(), **cells)
    assert model == load(plant()) and not model.warnings


@pytest.mark.parametrize(
    ("model", "factors", "spellings"),
    [
        ("beta", [0.1], ["β", "Beta factor", "β-factor"]),
        ("MGL", [0.1], ["mgl", "Multiple Greek Letter"]),
        ("alpha", [0.9, 0.1], ["α", "Alpha-factor", "alpha non-staggered", "alpha factor (non-staggered)"]),
        ("alpha staggered", [1, 0], ["Alpha staggered", "α, staggered", "staggered alpha factor"]),
    ],
)
def test_the_models_of_common_cause(load, model, factors, spellings):
    for typed in spellings:
        rows = [plant()["Common cause"][0], ["Dirt", "V1, V2", typed, *factors]]
        assert load(plant(Common_cause=rows)).common_causes == (pms.CommonCause("Dirt", ["V1", "V2"], model, factors),)


def test_a_demand_does_not_stand_in_for_a_rate_under_another_name(load):
    sheets = simple([["Component", "MTTF", "FIT", "Probability P"], ["A", None, 50, 0.1]], Mission=VERSION_2)
    assert load(sheets).components[0].life.rate == pytest.approx(5e-8)


def test_two_row_headers_and_merged_cells(load):
    rows = [
        ["Group", "Members", "Model", "Factor"],
        [None, None, None, 1, 2],
        ["Dirt", "V1, V2", "MGL", 0.1],
        ["Dust", "Fan", None, 0.2, 0.3],
    ]
    model = load(plant(Common_cause=rows), lambda book: book["Common cause"].merge_cells("C3:C4"))
    assert model.common_causes[1] == pms.CommonCause("Dust", ["Fan"], "MGL", [0.2, 0.3]) and not model.warnings


SERIES = ["Start Pumps", "Pumps Valves", "Valves Fan", "Fan End"]
DRAWN = {
    "RBD": matrix(*SERIES, labels=["Start", "Pumps", "Valves", "Fan", "End"]),
    "FT": [["Gate", "Type", "Inputs"], ["Loop", "or", "Pumps, Valves, Fan"]],
    "Paths": [["Pumps", "Valves", "Fan"]],
    "Cuts": [["Pumps"], ["Valves"], ["Fan"]],
}


@pytest.mark.parametrize("form", DRAWN)
def test_a_subsystem_on_a_sheet_names_subsystems_and_groups(load, form):
    model = load(plant() | {f"{form} Loop": DRAWN[form]}, Subsystems_B2=None)
    assert set(model.subsystems[0].logic.names) == {"Pumps", "Valves", "Fan"} and not model.warnings


def test_a_subsystem_that_fails_if(load):
    model = load(plant(), Subsystems_C1="Fails if", Subsystems_B3=None, Subsystems_C3="V1 and V2")
    assert model == load(plant())


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        ({"Subsystems_B3": "V1 or V2 or Loop"}, "Subsystems!B3", "contains itself through"),
        ({"Subsystems_B3": "V1 or V2 or Valves"}, "Subsystems!B3", "contains itself."),
        ({"Subsystems_B3": None}, "Subsystems!A3", 'Add a sheet "RBD Valves"'),
        ({"Subsystems_B2": "Pumps and Valvs"}, "Subsystems!B2", 'Did you mean "Valves"?'),
        ({"Subsystems_A4": "valves", "Subsystems_B4": "V1"}, "Subsystems!A4", "listed twice; see A3"),
        ({"Subsystems_A4": "Fan", "Subsystems_B4": "V1"}, "Subsystems!A4", "both a subsystem and a component"),
        ({"Subsystems_B4": "V1 and V2"}, "Subsystems!A4", "no Subsystem"),
        ({"Subsystems_B3": "V1 or V2 or Pump"}, "Subsystems!B3", "Name the group instead"),
        ({"Phases_C3": "Pump"}, "Phases!C3", "Name the group instead"),
        ({"Phases_C3": "4 of Fan"}, "Phases!C3", "more than its Quantity of 3"),
        ({"Phases_C3": "2 of Valves"}, "Phases!C3", "counts the units of a component"),
        ({"Phases_C3": "Fan[1]"}, "Phases!C3", "A single unit"),
        ({"Phases_D2": -1}, "Phases!D2", "0 or more"),
        ({"Phases_D1": "Stres"}, "Phases!D1", 'Did you mean "Stress"?'),
        ({"Components_C1": "Quantiy"}, "Components!C1", 'Did you mean "Quantity"?'),
        ({"Components_E1": "Probability Goo"}, "Components!E1", 'Did you mean "Go"?'),
        ({"Components_D3": 4}, "Components!D3", "more than the Quantity"),
        ({"Components_C3": 2.5}, "Components!C3", "whole number"),
        ({"Components_C3": "3.000", "Components_D3": None}, "Components!C3", "decimals or thousands"),
        ({"Components_C2": 3, "Components_D2": 2}, "Components!D2", "whose Need applies"),
        ({"Components_E6": 2}, "Components!E6", "from 0 to 1"),
        ({"Components_F4": 1}, "Components!G4", "Clear one of them"),
        ({"Components_G6": 1}, "Components!G6", "needs an exponential life"),
        ({"Components_B2": -1}, "Components!B2", "0 or more"),
        ({"Components_B4": -1, "Common_cause_B2": "Fan"}, "Components!B4", "0 or more"),
        ({"Components_B5": None, "Components_E5": None, "Subsystems_B3": "V1"}, "Components!A5", "has no life"),
        ({"Components_B5": 2e-5}, "Common cause!B2", "differ in life"),
        ({"Components_E5": 0.02}, "Common cause!B2", "differ in Probability by phase"),
        ({"Common_cause_B2": "V1"}, "Common cause!B2", "at least 2 units"),
        ({"Common_cause_B2": "V1, V1"}, "Common cause!B2", "twice"),
        ({"Common_cause_B2": "V1, W"}, "Common cause!B2", '"W" is not in Components'),
        ({"Common_cause_B2": "Valves"}, "Common cause!B2", "is a subsystem. List components"),
        ({"Common_cause_B2": None}, "Common cause!B2", "has no Members"),
        ({"Common_cause_C2": None}, "Common cause!C2", "has no Model"),
        ({"Common_cause_C2": "gamma"}, "Common cause!C2", "must be one of beta, MGL"),
        ({"Common_cause_D2": None}, "Common cause!D2", "has no Factor 1"),
        ({"Common_cause_D2": 10}, "Common cause!D2", "from 0 to 1"),
        ({"Common_cause_D2": None, "Common_cause_E2": 0.1}, "Common cause!D2", "every factor up to the last"),
        ({"Common_cause_E1": "Factor 3", "Common_cause_E2": 0.1}, "Common cause!A2", "has no Factor 2"),
        ({"Common_cause_E2": 0.1}, "Common cause!D2", "takes 1 factor"),
        ({"Common_cause_C2": "alpha", "Common_cause_E2": 0.1}, "Common cause!D2", "add up to 0.2"),
        ({"Common_cause_B1": "Member"}, "Common cause!B1", 'Did you mean "Members"?'),
        ({"Common_cause_B3": "Fan, Pin, Pump"}, "Common cause!A3", "no Group"),
        ({"Common_cause_F2": "Fan, Pin"}, "Common cause!F2", "Put it in the Members cell"),
        ({"Common_cause_F2": "Fann"}, "Common cause!F2", "Put it in the Members cell"),
        ({"Common_cause_F1": "More", "Common_cause_F2": "Fan"}, "Common cause!F2", "Put it in the Members cell"),
        ({"Standby_F3": "Pin"}, "Standby!F3", "Put it in the Units cell"),
        ({"Standby_C2": "Pin"}, "Standby!C2", "must be a number"),
        ({"Standby_C2": 3}, "Standby!C2", "needs 3 units but has 2"),
        ({"Standby_E2": 5}, "Standby!E2", "from 0 to 1"),
        ({"Standby_A3": "Spares"}, "Standby!B3", "has no Units"),
        ({"Standby_A3": "Spares", "Standby_B3": "Pump"}, "Standby!B3", 'already in "Pumps"'),
        ({"Standby_A3": "Loop", "Standby_B3": "Pin"}, "Standby!A3", "both a standby group and a subsystem"),
        ({"Mission_B2": 3}, "Mission!B2", "newer than this pms-xl"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_fault_gives_one_problem_at_its_cell(faults, cells, place, words):
    (problem,) = faults(plant(), **cells)
    assert problem.startswith(f"{place}: ") and words in problem


@pytest.mark.parametrize(
    ("sheet", "rows", "place", "words"),
    [
        ("Cuts Loop", [["Valves"], ["Fan", "Pump"]], "B2", "Name the group instead"),
        ("Paths Loop", [["Pumps", "Valves", "Loop"]], "C1", "contains itself"),
        ("RBD Loop", matrix("Valves Pump", labels=["Valves", "Pump"]), "C1", "Name the group instead"),
        ("Cuts Loop", [["Pumps"], ["2 of Fan"]], "A2", "only in Works if"),
        ("FT Loop", [["Gate", "Type", "Inputs"], ["T", "or", "Fan, G"], ["G", "not", "Pumps"]], "B3", "not and xor"),
        ("FT Loop", [["Gate", "Type", "Inputs"], ["Valves", "or", "Fan"]], "A2", "both a gate and a subsystem"),
    ],
)
def test_a_fault_on_a_subsystems_sheet(faults, sheet, rows, place, words):
    (problem,) = faults(plant() | {sheet: rows}, Subsystems_B2=None)
    assert problem.startswith(f"{sheet}!{place}: ") and words in problem


def test_a_group_above_the_header_is_not_lost(faults):
    (problem,) = faults(plant(Common_cause=[["Dust", "Fan", "beta", "5%"], *plant()["Common cause"]]))
    assert problem.startswith("Common cause!A1: This row stands above")


@pytest.mark.parametrize(("phase", "subsystem"), [("Run", "run"), ("A_B", "A/B"), ("x" * 27, "x" * 30)])
def test_a_phase_and_a_subsystem_never_share_a_sheet(faults, phase, subsystem):
    found = faults(plant() | {f"Cuts {phase}": [["Fan"]]}, Phases_A3=phase, Subsystems_A4=subsystem)
    assert any(problem.startswith(f"Cuts {phase}!A1: This sheet could be") for problem in found)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Common causes", "Common cause"),
        ("CCF", "Common cause"),
        ("Common cause failures", "Common cause"),
        ("Stand-by", "Standby"),
        ("Subsystem", "Subsystems"),
        ("RBD Lop", "Loop"),
        ("Loop RBD", "RBD Loop"),
    ],
)
def test_a_near_miss_of_a_sheet(faults, load, typed, meant):
    (problem,) = faults(sheets := plant() | {typed: [["x"]]})
    assert problem.startswith(f"{typed}!A1") and f'Did you mean "{meant}"?' in problem
    assert not load(sheets, Mission_A3="Not read", Mission_B3=typed).warnings


@pytest.mark.parametrize("sheet", ["Parameters", "Life data"])
def test_another_table_under_a_name_of_ours(faults, load, sheet):
    rows = [["Title"], ["Task", "Components"], ["Test", "Pump"]]
    problems = faults(plant() | {sheet: rows}, Mission_A3="Not read", Mission_B3=sheet)
    assert problems and all(problem.startswith(f"{sheet}!") and "column" in problem for problem in problems)
    assert load(plant() | {sheet: rows[:2]}) == load(plant())


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"Components_H1": "Volume", "Components_H2": 3}, 'the column "Volume"'),
        ({"Components_B1": "Rate"}, "Rate has no unit here"),
        ({"Standby_F1": "Delay", "Standby_F2": 3}, 'the column "Delay" (Standby!F1)'),
        ({"Standby_A4": "Agreed with the customer"}, "Standby!A4: "),
        ({"Mission_A3": "Not read", "Mission_B3": "Standby"}, "Standby!A1: This sheet is read"),
        ({"Mission_A3": "Not read", "Mission_B3": "Quantity"}, "Components!C1: Quantity is read"),
    ],
)
def test_warnings(load, cells, words):
    (warning,) = (model := load(plant(), **cells)).warnings
    assert words in warning and TURN_ON not in warning and model == load(plant())


def test_a_struck_group_counts_with_a_warning(load):
    model = load(plant(), lambda book: setattr(book["Common cause"]["A2"], "font", Font(strike=True)))
    assert model.common_causes and model.warnings[0].startswith("Common cause!A2: Text that is struck")


def old(**others):
    components = [["Component", "Rate"], ["A", 0.1], ["B", 0.1]]
    return simple(components, [["Phase", "Duration", "Works if"], ["P", 1, "A or B"]], **others)


@pytest.mark.parametrize("version", [None, 1])
def test_format_1_keeps_its_answer_and_gets_one_warning(load, version):
    sheets = old(
        Mission=[["Setting", "Value"], ["Format version", version]],
        Subsystems=[["Subsystem"], ["A or B"]],
        Common_cause=[["Group", "Members", "Model", "Factor"], ["G", "A, B", "beta", 0.5]],
        Standby=[["Rota"], ["Ann"]],
    )
    columns = {"Qty": 2, "Need": "all", "Dormant stress": 1, "Dormant rate (FIT)": 5}
    sheets["Components"] = [["Component", "Rate", *columns], ["A", 0.1, *columns.values()], ["B", 0.1]]
    cells = {"Phases_D1": "Stress", "Phases_D2": 9}
    (warning,) = (model := load(sheets, **cells)).warnings
    names = [*columns, "Stress", "Subsystems", "Common cause", "Standby"]
    assert model == load(old()) and TURN_ON in warning
    assert all(f'"{name}"' in warning.partition("To have")[2] for name in names)
    assert not load(sheets, **cells, Mission_A3="Not read", Mission_B3=", ".join(names)).warnings


def test_format_1_refuses_nothing_for_looking_like_format_2(load):
    sheets = old(CCF=[["x"]], Subsystem=[["x"]], Maintenance=[["Task", "Days"], ["Oil", 30]])
    assert load(sheets, Components_C1="Quantiy", Components_C2=2) == load(old())


NAMED = {"Subsystems": [["Subsystem", "Works if"], ["Both", "A or B"], ["Main part", "A"]]}
NAMED |= {"Standby": [["Group", "Units"], ["Pair", "A, B"]]}


@pytest.mark.parametrize(
    ("sheets", "cells", "place"),
    [
        ({}, {"Phases_C2": "Both and A"}, "Phases!C2"),
        ({}, {"Phases_C2": "Pair"}, "Phases!C2"),
        ({}, {"Phases_C2": "Main part"}, "Phases!C2"),
        ({}, {"Phases_C2": "1 of A or B"}, "Phases!C2"),
        ({}, {"Components_C1": "Probability P", "Components_C2": 0.1}, "Components!C1"),
        ({"RBD Both": matrix("A B", labels="AB")}, {}, "RBD Both!A1"),
        ({"RBD P": matrix("A Pair", labels=["A", "Pair"])}, {"Phases_C2": None}, "RBD P!C1"),
        ({"FT P": [["Gate", "Type", "Inputs"], ["T", "or", "A, Both"]]}, {"Phases_C2": None}, "FT P!C2"),
        ({"Cuts P": [["A", "Both"]]}, {"Phases_C2": None}, "Cuts P!B1"),
    ],
)
def test_format_1_says_how_to_turn_on_what_it_cannot_read(faults, sheets, cells, place):
    problem = faults(old() | NAMED | sheets, **cells)[-1]
    assert problem.startswith(f"{place}: ") and TURN_ON in problem
