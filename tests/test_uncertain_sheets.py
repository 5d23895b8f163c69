"""Parameters, Life data and the design's columns in a workbook, and the sheets and functions that answer them."""

import math
import re

import openpyxl
import pytest
from books import problems, rows_of, simple, write
from live import example, press
from office import excel as xl

import pms_xl as pms
from pms_xl.analysis.record import fingerprint
from pms_xl.analysis.time_to import time_to
from pms_xl.examples import EXAMPLES, drainage
from pms_xl.model.draws import sources_of

HEADER = ["Parameter", "Distribution", "Mean", "Error factor", "Standard deviation", "Min", "Max", "Mode"]
X = ["X", "lognormal", 2, 3]
DATA = [["Component", "Time", "Failed", "Count"], ["A", 5, "yes"], ["A", 9, "F", 2], ["A", 12, 0, 4]]


def book(*components, parameters=(X,), settings=(), **others):
    mission = [["Setting", "Value"], ["Format version", 2], *settings]
    return simple(components, Mission=mission, Parameters=[HEADER, *parameters], **others)


def fitting(distribution="fit weibull", beta=None, data=DATA):
    return book(["Component", "Distribution", "Beta"], ["A", distribution, beta], parameters=(), Life_data=data)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.xlsx"


@pytest.mark.parametrize(
    ("header", "more", "hazard"),
    [
        ("Rate (FPMH)", [], lambda x: x * 1e-5),
        ("MTTF (d)", [], lambda x: 10 / 24 / x),
        ("Probability (%)", [], lambda x: -math.log1p(-x / 100)),
        ("Eta (yr)", [("Beta", 2)], lambda x: (10 / 8760 / x) ** 2),
        ("Stress P", [("Rate", 1e-3)], lambda x: x / 100),
        ("Mu (d)", [("Sigma", 1)], lambda x: -math.log(math.erfc((math.log(10 / 24) - x) / 2**0.5) / 2)),
    ],
)
def test_a_parameter_takes_the_unit_of_its_column(load, header, more, hazard):
    rows = zip(("Component", "A"), (header, " x "), *more)
    found = pms.analyze(load(book(*rows, parameters=[["X", "uniform", None, None, None, 1, 3]])), runs=2000)
    assert found.unreliability == pytest.approx(-math.expm1(-hazard(2)))
    ends = sorted(-math.expm1(-hazard(x)) for x in (1.1, 2.9))
    assert [found.uncertainty["p05"], found.uncertainty["p95"]] == pytest.approx(ends, rel=0.01) and not found.warnings


def test_a_percentage_is_not_divided_again(load):
    def as_percent(made):
        made["Parameters"]["C2"].number_format = "0%"

    model = load(
        book(["Component", "Probability (%)"], ["A", "X"], parameters=[["X", "lognormal", 0.02, 3]]), as_percent
    )
    assert model.components[0].life.probability == pytest.approx(0.02)


def test_parameters_in_the_other_sheets(load):
    names = ["Time", "Load", "Beta", "Switch", "Mend"]
    sheets = book(
        ["Component", "Rate", "Quantity", "MTTR"],
        ["A", 0.1, 2, "Mend"],
        parameters=[[name, "lognormal", 0.1, 2] for name in names],
        phases=[["Phase", "Duration", "Stress", "Works if"], ["P", "Time", "Load", "G"]],
        Common_cause=[["Group", "Members", "Model", "Factor 1"], ["C", "A", "beta", "Beta"]],
        Standby=[["Group", "Units", "Switch failure"], ["G", "A", "Switch"]],
    )
    model = load(sheets)
    assert {source.name for source in sources_of(model)} == set(names) and not model.warnings


@pytest.mark.parametrize("column", ["Rate", "MTTF", "Probability", "Probability P", "Rate P"])
def test_an_error_factor_is_short_for_a_parameter(load, column):
    value = 1000 if column == "MTTF" else 1e-3
    found = pms.analyze(load(book(["Component", column, "Error factor"], ["A", value, 3], parameters=())), runs=2000)
    assert found.uncertainty["p95"] / found.uncertainty["p50"] == pytest.approx(3, rel=0.02)
    assert found.uncertainty["mean"] == pytest.approx(found.unreliability, rel=0.02)


def test_each_row_draws_its_own_unless_they_are_a_common_cause(load):
    rows = ["Component", "Rate", "Error factor"], ["A", 0.1, 3], ["B", 0.1, 3]
    cause = [["Group", "Members", "Model", "Factor 1"], ["C", "A, B", "beta", 0.1]]
    assert [len(sources_of(load(book(*rows, **more)))) for more in ({}, {"Common_cause": cause})] == [2, 1]


RATED = ["Component", "Rate"], ["A", "X"]


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (
            book(["Component", "Rate"], ["A", "Pumprat"], parameters=[["PumpRate", *X[1:]]]),
            'Components!B2: .*"PumpRate"',
        ),
        (
            book(["Component", "Probability"], ["A", "X"]),
            'Components!B2: .*from 0 to 1, found 2: that is the mean of "X"',
        ),
        (book(["Component", "Rate", "Quantity"], ["A", 1, "X"]), "Components!C2: Quantity cannot be uncertain"),
        (book(["Component", "Rate", "Error factor"], ["A", "X", 3]), "Components!C2: .*uncertain already"),
        (book(["Component", "Eta", "Beta", "EF"], ["A", 1, 2, 3]), "Components!D2: An Error factor goes with"),
        (book(["Component", "Rate", "Error factor"], ["A", 1, 0.3]), "Components!C2: Error factor must be from 1"),
        (book(["Component", "Rate", "MTTF"], ["A", "X", 0.5]), "Components!C2: Rate and MTTF say the same"),
        (book(*RATED, parameters=[["X", "lognormal", 2]]), "Parameters!D2: .*needs Error factor"),
        (book(*RATED, parameters=[[*X, 1]]), "Parameters!E2: .*Clear Standard deviation"),
        (book(*RATED, parameters=[["X", None, 2, 3]]), "Parameters!B2: .*no Distribution"),
        (book(*RATED, parameters=[["X", "beta", 0.5, None, 0.5]]), "Parameters!E2: .*below 0.5"),
        (book(*RATED, parameters=[["X", "triangular", None, None, None, 1, 2, 3]]), "Parameters!H2: Mode must be"),
        (book(*RATED, parameters=[X, X]), "Parameters!A3: .*listed twice"),
        (book(*RATED, parameters=[X, ["1e3", *X[1:]]]), "Parameters!A3: .*taken for a value"),
        (book(*RATED, settings=[["Target time", "X"]]), "Mission!B3: Target time must be a number"),
        (fitting(data=DATA[:1]), "Components!B2: fit weibull needs rows"),
        (fitting(data=DATA[:2]), "Components!B2: One failure"),
        (fitting(data=[DATA[0], DATA[3]]), "Components!B2: .*no failure"),
        (fitting(data=[*DATA, ["A", 3, "maybe"]]), "Life data!C5: Failed must be yes or no"),
        (fitting(data=[*DATA, ["A", 3]]), "Life data!C5: Failed must be yes or no"),
        (fitting(data=[*DATA, ["A", None, "no"]]), "Life data!B5: This row has no Time"),
        (fitting(data=[*DATA, ["A", 3, "no", 1.5]]), "Life data!D5: Count must be a whole number"),
        (fitting(data=[*DATA, ["Z", 3, "no"]]), 'Life data!A5: .*"Z"'),
        (fitting(data=[*DATA, [None, 3, "no"]]), "Life data!A5: This row has values but no Component"),
        (fitting(data=[row[:2] for row in DATA]), 'Life data!A1: .*"Failed"'),
        (fitting("fit lognormal", 2), "Components!C2: Beta does not fit"),
        (
            book(["Component", "Rate", "Quantity", "Max quantity"], ["A", 1, 3, 2]),
            "Components!D2: Max quantity is below",
        ),
    ],
)
def test_faults_name_their_cell(path, sheets, said):
    assert any(re.match(said, problem) for problem in problems(write(path, sheets)))


def test_what_has_no_effect_gets_a_warning(load):
    model = load(book(["Component", "Rate"], ["A", 1], Life_data=DATA))
    assert [warning.split(":")[0] for warning in model.warnings] == ["Life data!A2", "Parameters!A2"]


def test_a_unit_beside_a_parameter_gets_a_warning(load):
    sheets = book(*RATED) | {"Parameters": [[*HEADER[:4], "Unit"], [*X, "FIT"]]}
    assert "is not taken as the unit in Components!B2" in load(sheets).warnings[0]
    assert not load(sheets | {"Components": [["Component", "Rate (FIT)"], ["A", "X"]]}).warnings


def test_format_1_reads_none_of_it(load):
    sheets = book(["Component", "Rate", "Error factor", "Cost"], ["A", 1, 3, 5], Life_data=DATA)
    model = load(sheets | {"Mission": [["Setting", "Value"], ["Cost limit", 5]]})
    (warning,) = model.warnings
    assert all(name in warning for name in ("Parameters", "Life data", "Error factor", "Cost limit", "Format version"))
    assert fingerprint(model) == fingerprint(load(simple([["Component", "Rate"], ["A", 1]])))


def test_life_data_in_its_forms(load):
    assert load(fitting()).components[0].life == pms.fit_life("weibull", [5, 9, 9], [12] * 4)
    assert load(fitting("Fit Weibull", 2)).components[0].life.eta == pytest.approx(((25 + 162 + 576) / 3) ** 0.5)
    data = [["Component", "Time (d)", "Failed"], ["A", 1, True], ["a", "12 h", "S"], ["A", 2, "No"]]
    model = load(fitting("fit exponential", data=data))
    assert model.components[0].life.rate == pytest.approx(1 / 84) and not model.warnings


def test_listed_components_pool_their_data(load):
    data = [DATA[0], *(["A, B", *row[1:]] for row in DATA[1:])]
    sheets = book(["Component", "Distribution"], ["A", "fit weibull"], ["B", "fit weibull"], Life_data=data)
    assert len(sources_of(load(sheets))) == 1


def test_formulas_do_not_follow_a_held_beta(cli, path):
    cli("run", write(path, fitting(beta=2)), "--formulas", "--brief")
    formulas = [
        cell.value for row in openpyxl.load_workbook(path)["PMS Formulas"] for cell in row if cell.data_type == "f"
    ]
    assert rows_of(path, "PMS Formulas")[3][1] == pytest.approx(pms.reliability(pms.load(path)).reliability)
    assert not [formula for formula in formulas if "!$C$2" in formula and "SUMPRODUCT" not in formula]


SPARES = ["Component", "Probability", "Need", "Cost ($)", "Weight (kg)", "Height", "Max quantity"]


def test_a_cost_that_is_no_number_stops_only_optimize(cli, path):
    write(path, book(SPARES, ["A", 0.1, 1, "tbd", 2, "tall", 3], parameters=()))
    assert (call := cli("run", path, "--brief")).status == 0 and not call.err
    assert "Components!D2: Cost must be a number" in cli("optimize", path).err


def test_a_limit_in_another_unit_is_refused(cli, path):
    for unit, status in ("kg", 0), ("g", 2):
        sheets = book(SPARES, ["A", 0.1, 1, 1, 2, None, 3], parameters=(), settings=[[f"Weight limit ({unit})", 5]])
        assert cli("optimize", write(path, sheets), "--no-write").status == status


def test_optimize_changes_no_input_and_a_later_run_leaves_no_stale_design(cli, path):
    cli("new", path, "--example", "drainage")
    assert pms.load(path) == drainage().model and fingerprint(pms.load(path)) == fingerprint(drainage().model)
    found = cli("optimize", path, "--json", "--runs", 500).json
    assert found["best"] == found["front"][-1] and found["best"]["proven"] and pms.load(path) == drainage().model
    assert {"mean", "standard_deviation", "p05", "p50", "p95", "samples"} <= found["uncertainty"].keys()
    (fit,), shown = (
        found["fits"],
        {
            name: {row[0]: row[1:] for row in rows_of(path, f"PMS {name}")[::-1]}
            for name in ("Design", "Uncertainty", "Fits")
        },
    )
    assert fit["beta_interval"][0] < fit["beta"] < fit["beta_interval"][1] and shown["Fits"]["Pump"][
        4
    ] == pytest.approx(fit["eta"])
    assert shown["Design"]["Pump"][:3] == [found["best"]["quantities"]["Pump"], 1, 4]
    assert shown["Uncertainty"]["95th percentile"][0] == pytest.approx(found["uncertainty"]["p95"])
    assert (
        "best" not in cli("run", path, "--json", "--brief").json
        and "nothing for this" in rows_of(path, "PMS Design")[-1][0]
    )


def test_the_ribbon_button(excel):
    assert press(made := example(excel, "drainage"), "optimize") is None
    assert made["PMS Design"].cells[6, 2] == pytest.approx(pms.optimize(drainage().model).best.unreliability)
    assert [len(made[f"PMS {name}"].charts) for name in ("Design", "Uncertainty", "Fits")] == [1, 3, 1]
    assert "nothing to choose" in press(example(excel, "sarma"), "optimize")


def test_the_worksheet_functions(windows):
    made, report = example(windows, "drainage"), pms.analyze(drainage().model)

    def ask(name, *arguments):
        return windows.ask(made, f"PMS_{name}", *arguments)

    ranked = report.importance.sort_values("criticality", ascending=False)[
        ["component", "criticality", "birnbaum", "raw", "rrw"]
    ]
    assert ask("IMPORTANCE") == [pytest.approx(list(row)) for row in ranked.to_numpy()]
    assert ask("PERCENTILE", 0.95) == report.uncertainty["p95"]
    assert ask("PERCENTILE", ((0.05,), (None,))) == [[report.uncertainty["p05"]], [""]]
    assert ask("TIME_TO", 0.9) == pytest.approx(report.b10, rel=1e-9)
    assert [ask("PERCENTILE", bad) for bad in (95.0, None, "high", (0.5, 2.0))] == [xl.NUM, xl.VALUE, xl.VALUE, xl.NUM]
    assert [ask("TIME_TO", level) for level in (1.0, 0.0)] == [0, xl.NUM]
    assert windows.ask(example(windows, "sarma"), "PMS_PERCENTILE", 0.5) == xl.NA


@pytest.mark.parametrize(("name", "tolerance"), [("sarma", 1e-9), ("xyz", 1e-9), ("repair", 1e-6), ("lighting", 0.01)])
def test_the_time_to_90_per_cent_is_the_b10_life(name, tolerance):
    model = EXAMPLES[name]().model.overridden(runs=500)
    assert time_to(model, 0.9) == pytest.approx(pms.analyze(model).b10, rel=tolerance)


@pytest.mark.parametrize(
    ("component", "level", "time"),
    [
        (pms.Component("A", pms.Weibull(100, 2)), 1 - 2**-40, 100 * 2**-20),
        (pms.Component("A", pms.Exponential(1e-9)), 0.5, math.log(2) * 1e9),
        (pms.Component("A", pms.Fixed(0.2)), 0.9, 0),
        (pms.Component("A", pms.Fixed(0.2)), 0.7, math.inf),
        (pms.Component("A", probabilities={"P": 0.5}), 0.25, 10),
    ],
)
def test_the_time_to_a_level(component, level, time):
    assert time_to(pms.Model([component], [pms.Phase("P", 10, "A")]), level) == pytest.approx(time, rel=1e-9)


def with_cell(label, text, *parameter):
    return {
        "Mission": [["Setting", "Value"], ["Format version", 2]],
        "Components": [["Component", label], ["A", text]],
        "Phases": [["Phase", "Duration", "Works if"], ["P", 10, "A"]],
        "Parameters": [["Parameter", "Distribution", "Min", "Max"], [*(parameter or ["x"]), "uniform", 1, 3]],
    }


@pytest.mark.parametrize(
    ("label", "text", "hazard"),
    [
        ("Rate", "0.01 * x", 0.2),
        ("Rate (/d)", "0.48/X", 0.1),
        ("MTTF", "50*x", 0.1),
        ("Probability", "1 - EXP(-0.25 * x)", 0.5),
    ],
)
def test_a_cell_holds_a_multiple_of_a_parameter(load, label, text, hazard):
    report = pms.analyze(load(with_cell(label, text)), runs=64)
    assert report.reliability == pytest.approx(math.exp(-hazard)) and report.uncertainty["standard_deviation"] > 0.01


@pytest.mark.parametrize(
    ("label", "text", "name", "words"),
    [
        ("Rate", "x * 2", "x", "has its number first"),
        ("Rate", "1 - exp(-2 * x)", "x", "cannot take"),
        ("Rate", "0.1 / d", "d", "could be a unit or the parameter"),
        ("Probability", "2 * x", "x", "from 0 to 1"),
    ],
)
def test_multiples_that_are_refused(load, label, text, name, words):
    with pytest.raises(pms.ModelError, match=f"Components!B2: .*{words}"):
        load(with_cell(label, text, name))


def test_weights_in_several_units_stop_only_optimize(load):
    header = ["Component", "Rate", "Need", "Max quantity", "Weight", "Weight unit"]
    rows = [header, ["A", 0.01, 1, 2, 2, "kg"], ["B", 0.01, 1, 2, 500, "g"]]
    book = with_cell("Rate", 1) | {"Components": rows, "Parameters": []}
    model = load(book, Phases_C2="A and B", Mission_A3="Weight limit", Mission_B3=2000)
    with pytest.raises(pms.ModelError, match=r"Components!F1: Weight is in several units \(kg, g\)"):
        pms.optimize(model)


def test_a_fitted_life_in_format_1_says_how_to_turn_it_on(load):
    with pytest.raises(pms.ModelError, match=r"Components!B2: Life data is not read .* \"Format version\" to 2"):
        load(with_cell("Distribution", "fit weibull"), Mission_B2=1)
