"""The shipped VBA, unchanged, running in headless LibreOffice over xlwings' real Windows engine."""

import openpyxl
import pytest
from books import SARMA_R
from conftest import ROOT, in_office
from live import SETTLED

import pms_xl as pms
from pms_xl.examples import sarma
from pms_xl.excel.build import addin_modules, macro_workbook
from pms_xl.sheets.write.inputs import input_pages

AWKWARD_PATH = "C:\\R&D é\\python.exe"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("office")


@pytest.fixture(scope="module")
def seen(folder):
    modules = addin_modules(AWKWARD_PATH) | {"XLPy": (ROOT / "tests/office/XLPy.bas").read_text()}
    del modules["xlwings"]
    (folder / "model.xlsm").write_bytes(macro_workbook(input_pages(sarma()), modules))
    found = in_office("driver.py", folder)
    assert found["crashes"] == [] and not (folder / ".pms-xl").exists()
    return found


def test_the_buttons_macro_writes_the_result(seen, folder):
    assert "PmsButton.PMS_Button" in seen["button"]
    assert round(seen["after button"], 9) == SARMA_R
    assert "pms-xl: solving" in seen["statuses"] and seen["settings"] == SETTLED
    book = openpyxl.load_workbook(folder / "solved.xlsx")
    assert [len(chart.series) for chart in book["PMS Curve"]._charts] == [1, 2] and len(
        book["PMS Diagrams"]._images
    ) == 3


def test_the_functions_show_it_in_cells(seen):
    assert seen["functions"].pop(3) == "No problems"
    assert seen["functions"] == pytest.approx([SARMA_R, 1 - 0.65243778296, 683.078845, SARMA_R], rel=1e-9)
    assert seen["spilled"] == [[pytest.approx(0.65243778296)], [pytest.approx(SARMA_R)]]
    assert [row[0] for row in seen["cut sets"]] == ["A", "B, C"]


def test_the_cell_follows_an_edit_to_eta(seen):
    model = sarma().model
    components = [pms.Component("A", pms.Weibull(2000, 1.57), model.components[0].stress), *model.components[1:]]
    expected = pytest.approx(
        pms.reliability(pms.Model(components, model.phases, target_time=500), method="paper").reliability
    )
    assert seen["after edit"] == expected and seen["on a model sheet"] == expected
    assert seen["after second run"] == [expected, expected] and seen["charts"] == 2


def test_check_lists_the_problem_and_selects_its_cell(seen):
    problem = "Components!D6: Beta must be above 0, found -1"
    assert seen["check"] == [problem, "$Components.$D$6", problem]


def test_add_phase_and_new_model(seen, folder):
    assert seen["added"] == ["RBD =Dé'&\"x", ["Start", "A", "B", "C", "End"], "=Dé'&\"x"]
    assert not any("&" in command for command in seen["commands"])
    assert [phase.name for phase in pms.load(folder / "new.xlsx").phases] == ["Launch", "Cruise"]


def test_an_awkward_interpreter_path_arrives_whole(seen):
    assert seen["interpreter"] == AWKWARD_PATH


def test_a_fault_at_start_is_shown_as_one_line_and_logged_whole(seen, folder):
    assert seen["start fault"].split("\n")[0].strip() == "ImportError: no" and "Traceback" not in seen["start fault"]
    assert "Traceback" in (folder / "pms-xl-start.log").read_text()
