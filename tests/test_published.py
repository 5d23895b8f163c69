"""The papers' examples, read from the workbooks that ship. docs/validation.md lists the same values."""

import math
from dataclasses import replace

import pytest
from books import rows_of
from conftest import ROOT

import pms_xl as pms

EXACT_METHODS = pytest.mark.parametrize("method", ["exact", "paper", "sdp"])


def example(name):
    return pms.load(ROOT / "workbooks" / f"{name}.xlsx")


def digits(value):
    """Equal to a figure that is given to nine significant digits."""
    return pytest.approx(value, rel=0, abs=0.51 * 10 ** (math.floor(math.log10(value)) - 8))


def cut_set_counts(cli, tmp_path, name):
    assert cli("run", ROOT / "workbooks" / f"{name}.xlsx", "-o", tmp_path / "out.xlsx").status == 0
    return next(row[1:] for row in rows_of(tmp_path / "out.xlsx", "PMS Steps") if row[0] == "Cut sets")


@EXACT_METHODS
def test_sarma(method):
    assert pms.reliability(example("sarma"), method=method).reliability == digits(0.607120809)
    assert pms.reliability(example("sarma"), method=method, time=450).reliability == pytest.approx(
        0.652437782960, abs=1e-12
    )


def test_sarma_mttf_and_first_failures():
    report = pms.analyze(example("sarma"))
    assert report.mttf == digits(683.078845)
    expected = [pytest.approx(5.274644e-7, rel=1e-7), digits(0.253943041), digits(0.138935623)]
    assert list(report.phases.failure_probability) == expected


def test_sarma_tables_1_and_2(cli, tmp_path):
    cli("run", ROOT / "workbooks/sarma.xlsx", "-o", tmp_path / "out.xlsx", "--method", "paper")
    rows = rows_of(tmp_path / "out.xlsx", "PMS Steps")
    assert ["Component", "1 (1)", "2 (2)", "3 (3)", "1 (4)", "2 (5)"] in rows
    assert ["A", 100, 126, 152, 100, 126] in rows
    assert ["A", 100, 226, 378, 478, 604] in rows
    start = rows.index(["Slot", "Phase", "Before cancellation", "After cancellation"])
    assert [row[2:] for row in rows[start + 1 : start + 6]] == [
        ["A[1]·B[1]·C[1]", "Ø"],
        ["A[2],  B[2]·C[2]", "Ø"],
        ["A[3],  B[3],  C[3]", "B[3],  C[3]"],
        ["A[4]·B[4]·C[4]", "Ø"],
        ["A[5],  B[5]·C[5]", "A[5],  B[5]·C[5]"],
    ]
    assert sum(row[0] in ("plus", "minus") for row in rows) == 15


@EXACT_METHODS
@pytest.mark.parametrize(
    ("sequence", "published"),
    [
        *[("XYZ", 3.99300865e-3), ("XZY", 4.99149291e-3), ("YXZ", 5.98203694e-3)],
        *[("YZX", 8.95962123e-3), ("ZXY", 6.97654910e-3), ("ZYX", 8.95962123e-3)],
    ],
)
def test_xyz_in_every_order(method, sequence, published):
    assert pms.reliability(example("xyz"), method=method, sequence=sequence).unreliability == digits(published)


def test_xyz_latent_failure_jump():
    curve = pms.analyze(example("xyz"), sequence="YXZ").curve
    assert list(curve.unreliability[curve.time == 10]) == [digits(1.00049817e-3), digits(2.99550450e-3)]
    assert list(curve.unreliability[curve.time == 20]) == [digits(5.98203595e-3)]


def test_xyz_cut_sets_and_products(cli, tmp_path):
    assert cut_set_counts(cli, tmp_path, "xyz") == [6, 5]
    assert pms.analyze(example("xyz")).to_dict()["disjoint_product_count"] == 6


@EXACT_METHODS
@pytest.mark.parametrize(("stress", "published"), [(0, 2.99650050e-3), (1, 3.99300567e-3)])
def test_dormant(method, stress, published):
    components = [pms.Component(name, pms.Exponential(1e-4)) for name in "ABC"]
    phases = [pms.Phase("X", 10, "B and C"), pms.Phase("Y", 10, "A and (B or C)")]
    model = pms.Model(components, phases, dormant_stress=stress)
    assert pms.reliability(model, method=method).unreliability == digits(published)
    assert list(pms.analyze(model).phases.dormant) == [["A"], []]


@EXACT_METHODS
@pytest.mark.parametrize(("stress", "published"), [(0, 5.22038735e-4), (1, 5.22048061e-4)])
def test_bwr(method, stress, published):
    model = replace(example("bwr"), dormant_stress=stress)
    assert pms.reliability(model, method=method).unreliability == digits(published)


def test_bwr_cut_sets(cli, tmp_path):
    assert cut_set_counts(cli, tmp_path, "bwr") == [13, 7]


def test_lighting():
    result = pms.reliability(example("lighting"), runs=100_000)
    assert (result.method, result.scenario) == ("hybrid", "VS-VD")
    assert result.reliability == pytest.approx(0.972487, abs=1e-6 + 2 * result.standard_error)
    assert result.standard_error * math.sqrt(result.runs) == pytest.approx(1.25e-4, rel=0.02)


def test_lighting_if_fixed():
    assert pms.analyze(example("lighting"), runs=50).to_dict()["if_fixed"]["reliability"] == digits(0.971977354)


def plant_paths():
    lines = {1: "MSB1 C1", 2: "MSB2 C2", 3: "MSB3 C3"}
    ties = {(1, 2): "C4", (2, 3): "C5", (1, 3): "C4 MSB2 C5"}
    paths = [
        f"G{a} MSB{a} {ties.get((min(a, b), max(a, b)), '')} {lines[b]} OPMS".split() for a in lines for b in lines
    ]
    return replace(example("plant"), phases=[pms.Phase("Supply", 1, pms.PathSets(paths))])


@pytest.mark.parametrize("make", [lambda: example("plant"), plant_paths])
def test_plant(make):
    model = make()
    for time, computed in ((1, 0.893609141825), (2, 0.759859419533), (3, 0.610836741719)):
        for method in ("exact", "paper", "sdp"):
            assert pms.reliability(model, time=time, method=method).reliability == pytest.approx(computed, abs=1e-12)
    worn = replace(model, components=[replace(c, life=pms.Weibull(math.sqrt(10), 2)) for c in model.components])
    assert pms.reliability(worn, time=2).reliability == pytest.approx(0.468140907809, abs=1e-12)
    report = pms.analyze(model)
    assert abs(report.mttf - 3026 / 693) <= report.mttf_error < 1e-9
    assert report.phases.polynomial[0] == "3r^4 + 4r^6 - 11r^7 + 6r^8 - 14r^9 + 27r^10 - 18r^11 + 4r^12"


def test_repair(cli):
    found = cli("run", ROOT / "workbooks/repair.xlsx", "--no-write", "--json").json
    phases = found["repair"]["phases"]
    assert (found["method"], found["reliability"]) == ("exact", digits(0.884258148))
    assert [phase["up"] for phase in phases[:2]] == [digits(0.997003003), digits(0.997008973)]
    assert found["repair"]["product"]["up"] == digits(0.991041862)
    assert [phase["mtsf"] for phase in phases] == [digits(55778388.9), digits(83.3333333), digits(33467033.3)]


@pytest.mark.parametrize(("cost", "published"), [(15000, 15135.585), (20000, 20180.782), (25000, 25225.980)])
def test_repair_break_even(cost, published):
    product = pms.analyze(replace(example("repair"), cost_fixed=cost)).to_dict()["repair"]["product"]
    assert product["break_even_revenue"] == pytest.approx(published, abs=0.005)


def static(gates, q, names="ABCD"):
    tree = pms.FaultTree([pms.FaultGate(*gate) for gate in gates])
    return pms.Model([pms.Component(name, pms.Fixed(q)) for name in names], [pms.Phase("P", 1, tree)])


@EXACT_METHODS
@pytest.mark.parametrize(
    ("gates", "q", "right"),
    [
        ([("T", "atleast", "ABCD", 2)], 1e-5, 5.9999200003e-10),
        ([("T", "atleast", "ABCD", 3)], 1e-5, 3.99997e-15),
        ([("T", "atleast", "ABCD", 4)], 1e-5, 1e-20),
        ([("T", "and", "XY"), ("X", "or", "AB"), ("Y", "or", "AC")], 0.1, 0.109),
        *(([("T", kind, inputs)], 0.3, 0.3) for kind in ("and", "or") for inputs in ("A", "AA")),
    ],
)
def test_faults_reported_of_other_tools(method, gates, q, right):
    assert pms.reliability(static(gates, q), method=method).unreliability == pytest.approx(right, rel=1e-13, abs=0)


def test_risk_reduction_worth_is_infinite_for_a_component_in_every_cut_set():
    report = pms.analyze(static([("T", "and", "AX"), ("X", "or", "BC")], 0.1, "ABC"))
    assert list(report.importance.rrw) == [math.inf, pytest.approx(1.9), pytest.approx(1.9)]
    assert report.to_dict()["importance"][0]["rrw"] is None
