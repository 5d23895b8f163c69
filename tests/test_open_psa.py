"""Open-PSA files: against closed forms, truth tables and SCRAM."""

import math
import pickle
import re
import shutil
from dataclasses import replace
from itertools import product

import pytest
from books import rows_of
from conftest import needs
from open_psa import TIME, RandomModel, basic, gate, group, house, refs, scram, tag, tree

import pms_xl as pms
from pms_xl.exchange.importing import Imported

COOLING = """<?xml version="1.0"?>
<opsa-mef>
<define-fault-tree name="Cooling">
<define-gate name="Top"><label>No flow</label><or><gate name="Pumps"/>
  <and><house-event name="Winter"/><event name="Heater"/></and></or></define-gate>
<define-gate name="Pumps"><atleast min="2"><basic-event name="P1"/><basic-event name="P2"/>
<basic-event name="P3"/></atleast></define-gate>
<define-basic-event name="P1"><label>=First &amp; best</label><float value="0.1"/></define-basic-event>
</define-fault-tree>
<model-data>
<define-parameter name="rate" unit="hours-1"><float value="1e-3"/></define-parameter>
<define-basic-event name="P2"><float value="0.2"/></define-basic-event>
<define-basic-event name="P3"><exponential><parameter name="rate"/><float value="100"/>
</exponential></define-basic-event>
<define-basic-event name="Heater"><exponential><parameter name="rate"/><system-mission-time/>
</exponential></define-basic-event>
<define-house-event name="Winter"><constant value="true"/></define-house-event>
</model-data>
</opsa-mef>
"""
TWO_TOPS = tree(
    gate("Cold", tag("or", *refs("AB"))), gate("Dark", tag("and", *refs("BC"))), *map(basic, "ABC", (0.1, 0.2, 0.3))
)


def read(*texts, top=None):
    files = [(f"tree{n or ''}.xml", text if isinstance(text, bytes) else text.encode()) for n, text in enumerate(texts)]
    return Imported(files).annotated(top).model


def chance(model, time=None):
    return pms.reliability(model, time=time).unreliability


def alone(value, *more):
    return read(tree(gate("Top", tag("event", name="A")), basic("A", value), *more))


@pytest.fixture
def written(tmp_path):
    def write(*texts):
        paths = [tmp_path / f"tree{n}.xml" for n in range(len(texts))]
        for path, text in zip(paths, texts):
            path.write_text(text, encoding="utf-8")
        return paths

    return write


@pytest.mark.parametrize(("winter", "heater"), [("true", math.exp(-0.05)), ("false", 1)])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_a_plain_tree(winter, heater, encoding):
    q = -math.expm1(-0.1)
    pumps = 0.1 * 0.2 + 0.1 * q + 0.2 * q - 2 * 0.1 * 0.2 * q
    assert chance(read(COOLING.replace("true", winter).encode(encoding)), 50) == pytest.approx(1 - (1 - pumps) * heater)


@pytest.mark.parametrize(
    ("declared", "codec", "name"),
    [
        ("GBK", "gbk", "水泵"),
        ("gb2312", "gbk", "鎔爐"),
        ("Shift_JIS", "cp932", "ポンプ表①"),
        ("EUC-KR", "euc_kr", "펌프"),
        ("windows-1251", "cp1251", "Насос"),
    ],
)
def test_encodings(declared, codec, name):
    text = f'\n<?xml version="1.0" encoding="{declared}"?>\n' + tree(gate("Top", *refs([name])), basic(name, 0.25))
    assert read(text.encode(codec)).components == (pms.Component(name, pms.Fixed(0.25)),)


def test_bytes_that_are_not_in_the_declared_encoding():
    with pytest.raises(pms.ModelError, match="line 2: This line is not in GBK"):
        read(b'<?xml version="1.0" encoding="GBK"?>\n<opsa-mef name="\x81"/>')


TRUTH_TABLES = [
    ("nand", {}, 3, lambda x: not all(x)),
    ("nor", {}, 3, lambda x: not any(x)),
    ("not", {}, 1, lambda x: not x[0]),
    ("xor", {}, 4, lambda x: sum(x) % 2),
    ("iff", {}, 2, lambda x: x[0] == x[1]),
    ("imply", {}, 2, lambda x: x[1] or not x[0]),
    ("atleast", {"min": 2}, 4, lambda x: sum(x) >= 2),
    *(
        ("cardinality", {"min": a, "max": b}, 3, lambda x, a=a, b=b: a <= sum(x) <= b)
        for a, b in [(0, 0), (0, 1), (1, 2), (2, 2), (2, 3), (0, 3)]
    ),
]


@pytest.mark.parametrize(("kind", "numbers", "count", "holds"), TRUTH_TABLES)
def test_each_gate_over_any_mix_of_events_and_house_events(kind, numbers, count, holds):
    for chances in product(*((0.1 * (n + 1), True, False) for n in range(count))):
        events = [(house if isinstance(p, bool) else basic)(name, p) for name, p in zip("ABCD", chances)]
        model = read(tree(gate("Top", tag(kind, *refs("ABCD"[:count]), **numbers)), *events))
        states = filter(holds, product((0, 1), repeat=count))
        expected = sum(math.prod(p if x else 1 - p for p, x in zip(chances, state)) for state in states)
        assert chance(model) == pytest.approx(expected, abs=1e-15)


def test_a_house_event_is_in_no_cut_set_and_hides_no_single_point(cli, written, tmp_path):
    spare = tag("or", *refs(["Spare", "Out"]), tag("and", *refs(["Other", "Never"])))
    events = basic("Main", 0.02), basic("Spare", 0.05), basic("Other", 0.5), house("Out", True), house("Never", False)
    (path,) = written(tree(gate("Dry", tag("and", *refs(["Main"]), spare)), *events))
    assert cli("import", path, "-o", tmp_path / "made.xlsx").status == 0
    for source in path, tmp_path / "made.xlsx":
        found = cli("run", source, "--json").json
        assert [(cut["components"], cut["probability"]) for cut in found["cut_sets"]] == [
            (["Main"], pytest.approx(0.02))
        ]
        assert found["phases"][0]["single_points_of_failure"] == ["Main"]
    assert "Out (true), Never (false)" in pms.load(path).warnings[0]


def test_a_probability_of_one_hides_no_single_point_either():
    parts = [pms.Component(name, pms.Fixed(p)) for name, p in {"Main": 0.02, "Out": 1, "X": 0.1, "Y": 0.1}.items()]
    report = pms.analyze(pms.Model(parts, [pms.Phase("P", 1, "(Main or Out) and (X or Y)")]))
    assert report.phases.single_points_of_failure[0] == ["Main"]
    report = pms.analyze(pms.Model(parts, [pms.Phase("P", 1, "Out and (X or Y)")]))
    assert report.phases.single_points_of_failure[0] == ["Out"]


@pytest.mark.parametrize("state", [True, False])
def test_a_top_that_the_house_events_decide(cli, written, tmp_path, state):
    (path,) = written(tree(gate("Top", tag("or" if state else "and", *refs("AH"))), basic("A", 0.1), house("H", state)))
    found = cli("run", path, "--json", "-o", tmp_path / "made.xlsx").json
    assert found["unreliability"] == state and ("impossible", "certain")[state] in found["warnings"][-1]
    assert chance(pms.load(tmp_path / "made.xlsx")) == state


def test_a_negated_house_event_leaves_a_life_a_life():
    top = gate("Top", tag("and", *refs("A"), tag("not", *refs("H"))))
    model = read(tree(top, basic("A", tag("exponential", 2e-5, TIME)), house("H", False)))
    assert model.components == (pms.Component("A", pms.Exponential(2e-5)),)
    assert pms.analyze(model).mttf == pytest.approx(5e4)


def test_private_names_components_and_letter_case():
    left = gate("Top", tag("or", *refs(["a", "C.a"])), role="private")
    left += tag("define-component", basic("a", 0.5), name="C", role="private")
    right = gate("Top", tag("or", *refs("aA")), role="private") + basic("a", 0.01, role="private")
    both = tree(gate("Trip", tag("and", *refs(["Left.Top", "Right.Top"]))), basic("a", 0.1), basic("A", 0.2))
    files = tree(left, name="Left"), tree(right, name="Right"), both
    model = read(*files)
    assert chance(model) == pytest.approx((1 - 0.9 * 0.5) * (1 - 0.99 * 0.8))
    assert [c.name for c in model.components] == ["Left.C.a", "Right.a", "a", "A~2"]
    assert '"A" is "A~2"' in model.warnings[0]
    assert chance(read(*files, top="left.top")) == pytest.approx(0.55)
    with pytest.raises(pms.ModelError, match=r'could be "Left\.Top", "Right\.Top"'):
        read(*files, top="Top")
    with pytest.raises(pms.ModelError, match=r'tree2.xml, line 3: .* write "Left\.Top"'):
        read(*files[:2], both.replace("Left.Top", "Top"))


def test_several_tops_are_listed_or_chosen(cli, written, tmp_path):
    (path,) = written(TWO_TOPS)
    assert re.search(r"Cold +0.28 +exact\nDark +0.06 +exact", cli("run", path).out)
    tops = cli("run", path, "--json").json["tops"]
    assert {top["name"]: top["unreliability"] for top in tops} == pytest.approx({"Cold": 0.28, "Dark": 0.06})
    assert cli("run", path, "--top", "Dark", "--json").json["unreliability"] == pytest.approx(0.06)
    assert cli("check", path).out.count("No problems") == 2
    for call in cli("import", path, "-o", tmp_path / "a.xlsx"), cli("run", path, "-o", tmp_path / "a.xlsx"):
        assert call.status == 2 and '"Cold", "Dark". Choose one with --top' in call.err
    assert 'Did you mean "Dark"' in cli("run", path, "--top", "Darkk").err
    assert cli("import", path, "--top", "Cold", "-o", tmp_path / "a.xlsx").status == 0
    assert chance(pms.load(tmp_path / "a.xlsx")) == chance(pms.load(path, top="Cold")) == pytest.approx(0.28)
    assert "Leave out --top" in cli("run", tmp_path / "a.xlsx", "--top", "Cold").err
    assert "only Open-PSA files" in cli("run", path, tmp_path / "a.xlsx").err


def test_one_top_at_fault_does_not_hide_the_others(cli, written):
    call = cli("run", *written(TWO_TOPS.replace("0.3", "3")))
    assert call.status == 2 and "from 0 to 1" in call.err and re.search(r"Cold +0.28.*\nDark +not solved", call.out)


def test_event_trees_are_passed_over_with_a_warning():
    events = tag("opsa-mef", tag("define-initiating-event", name="I"), tag("define-event-tree", "<x/>", name="Quake"))
    model = read(events, TWO_TOPS, top="Dark")
    assert chance(model) == pytest.approx(0.06) and re.search('passed over.*"Quake"', model.warnings[0])


def test_lives_stay_lives():
    assert alone(tag("Weibull", 3e4, 2.0, 0.0, tag("mul", 2.0, TIME))).components[0].life == pms.Weibull(1.5e4, 2)
    assert alone(tag("exponential", tag("div", 1.0, 500.0), TIME)).components[0].life == pms.Exponential(0.002)


@pytest.mark.parametrize(
    ("value", "at"),
    [
        (tag("GLM", 0.01, 1e-3, 4e-3, TIME), lambda t: 0.2 - 0.19 * math.exp(-5e-3 * t)),
        (tag("periodic-test", 1e-4, 720.0, 50.0, TIME), lambda t: 1 - math.exp(-1e-4 * ((t - 50) % 720))),
        (tag("Weibull", 9e3, 2.0, 60.0, TIME), lambda t: 1 - math.exp(-(((t - 60) / 9e3) ** 2))),
        (tag("mul", 0.5, tag("exponential", 1e-4, TIME)), lambda t: (1 - math.exp(-1e-4 * t)) / 2),
    ],
)
def test_other_values_follow_the_mission_time(cli, written, tmp_path, value, at):
    model = pickle.loads(pickle.dumps(alone(value)))
    for time in None, 100, 20_000:
        result = pms.reliability(model, time=time)
        assert result.unreliability == pytest.approx(at(time or 8760))
        assert f"worked out at {time or 8760} h" in result.warnings[-1]
    (path,) = written(tree(gate("Top", *refs("A")), basic("A", value)))
    for command in "run", "import":
        made = tmp_path / f"{command}.xlsx"
        assert cli(command, path, "--time", "5 d", "-o", made).status == 0
        assert chance(pms.load(made)) == pytest.approx(at(120))
        report = pms.analyze(pms.load(made))
        assert not report.warnings and report.mttf is None and report.curve.empty and "one time only" in report.notes[0]
        assert "worked out at 120 h, so the answer at 100 h may be far out" in cli("run", made, "--time", 100).err


def test_another_time_keeps_what_a_program_has_changed():
    model = read(tree(gate("Top", tag("and", *refs("AB"))), *(basic(n, tag("div", TIME, 1e4)) for n in "AB")))
    changed = replace(model, components=[model.components[0], pms.Component("B", pms.Fixed(0.5))])
    assert chance(changed, 100) == pytest.approx(0.01 * 0.5)
    assert "may be far out" in replace(model, target_time=100).warnings[-1]


def test_lives_under_a_negation_are_taken_at_the_time():
    events = (basic(name, tag("exponential", 1e-3, TIME)) for name in "AB")
    result = pms.reliability(read(tree(gate("Top", tag("xor", *refs("AB"))), *events)), time=300)
    assert result.unreliability == pytest.approx(2 * math.exp(-0.3) * (1 - math.exp(-0.3)))
    assert "not or xor" in result.warnings[0]


def test_a_common_cause_takes_a_share_of_the_probability():
    pair = group("Pumps", "beta-factor", "AB", tag("exponential", 1e-3, TIME), [0.1])
    model, q = read(tree(gate("Top", tag("and", *refs("AB"))), pair)), 1 - math.exp(-1)
    assert chance(model, 1000) == pytest.approx(1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2))
    assert model.common_causes == (pms.CommonCause("Pumps", ["A", "B"], "beta", [0.1]),)


def test_a_group_too_large_for_our_models_is_written_out():
    members = [f"M{n}" for n in range(12)]
    model = read(tree(gate("Top", tag("or", *refs(members))), group("G", "MGL", members, 0.01, [0.2])))
    assert chance(model) == pytest.approx(1 - (1 - 0.008) ** 12 * (1 - 0.002 / 11) ** 66)


SHARED = tag("define-parameter", tag("uniform-deviate", 0.1, 0.3), name="x")
SHARED += tag("define-parameter", tag("uniform-deviate", -0.3, -0.1), name="NA")
X = tag("parameter", name="x")


@pytest.mark.parametrize(
    ("value", "of"),
    [
        (X, lambda x: x),
        (tag("mul", -1.0, tag("parameter", name="NA")), lambda x: x),
        (tag("mul", 0.5, X, 3.0), lambda x: 1.5 * x),
        (tag("div", 0.01, X), lambda x: 0.01 / x),
        (tag("exponential", X, 2.0), lambda x: 1 - math.exp(-2 * x)),
        (tag("exponential", tag("div", X, 8760.0), TIME), lambda x: 1 - math.exp(-x)),
        (tag("Weibull", tag("div", 8760.0, X), 2.0, 0.0, TIME), lambda x: 1 - math.exp(-x * x)),
    ],
)
def test_a_deviate_is_one_parameter_in_all_its_uses(cli, written, tmp_path, value, of):
    (path,) = written(tree(gate("Top", tag("or", *refs("AB"))), basic("A", value), basic("B", value), SHARED))
    assert cli("import", path, "-o", tmp_path / "made.xlsx").status == 0
    for source in path, tmp_path / "made.xlsx":
        report = pms.analyze(pms.load(source))
        ends = sorted(1 - (1 - of(x)) ** 2 for x in (0.11, 0.29))
        assert [report.uncertainty["p05"], report.uncertainty["p95"]] == pytest.approx(ends, rel=2e-3)
        assert report.unreliability == pytest.approx(1 - (1 - of(0.2)) ** 2) and "at its mean" not in str(
            report.warnings
        )


@pytest.mark.parametrize("value", [tag("add", X, 0.1), tag("mul", X, X), tag("GLM", X, 0.0, 0.0, 1.0)])
def test_a_spread_that_cannot_be_kept_is_named(value):
    assert "Where x cannot be a parameter, it is taken at its mean" in alone(value, SHARED).warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("atleast", "pand", 6, "<pand> is not supported"),
        ("atleast", "iff", 6, "takes 2 input(s), found 3"),
        ("atleast", "cardinality", 6, "needs a min and a max"),
        ('<float value="0.2"/>', "<Weibull/>", 12, "<Weibull> takes 4 value(s)"),
        ('<float value="0.2"/>', "", 12, '"P2" needs exactly one value'),
        ('<float value="0.2"/>', tag("div", 1.0, 0.0), 12, "<div> has no finite value for 1, 0"),
        ('<float value="0.2"/>', tag("extern-function", name="f"), 12, "never loads a library"),
        ('<float value="1e-3"/>', '<parameter name="rate"/>', 11, '"rate" depends on itself'),
        ("<model-data>", '<model-data><define-substitution name="s"/>', 10, "would change the answer"),
        ("<model-data>", '<xi:include href="data.xml"/><model-data>', 10, "never opens a file that another names"),
        ('value="0.2"', 'value="2"', 12, "from 0 to 1"),
        ('value="0.2"', 'value="nan"', 12, "needs a number"),
        ('<event name="Heater"/>', '<event name="Heatr"/>', 5, '"Heatr" is not defined. Did you mean "Heater"?'),
        ('<event name="Heater"/>', '<gate name="Heater"/>', 5, "That is a basic-event"),
        ('<basic-event name="P1"/>', '<gate name="Top"/>', 6, "depends on itself"),
        ('min="2"', 'min="4"', 6, "from 1 to its 3 inputs"),
        ("hours-1", "fit", 11, 'unit "fit" is not supported'),
        ('event name="P2"><', 'event name="P1"><', 12, "also defined in tree.xml, line 8"),
        ("<opsa-mef>", '<!DOCTYPE x [<!ENTITY e SYSTEM "secret.txt">]><opsa-mef>', 2, "entities"),
        ("</opsa-mef>", "", 20, "cut off"),
    ],
)
def test_refusals(old, new, line, words):
    with pytest.raises(pms.ModelError, match=rf"tree.xml, line {line}: .*{re.escape(words)}"):
        read(COOLING.replace(old, new))


def test_a_long_chain_of_parameters_and_deep_nesting():
    chain = [tag("define-parameter", tag("parameter", name=f"p{n + 1}"), name=f"p{n}") for n in range(3000)]
    deep = "<abs>" * 900 + tag("parameter", name="p0") + "</abs>" * 900
    assert chance(alone(deep, *chain, tag("define-parameter", 0.25, name="p3000"))) == pytest.approx(0.25)


def test_a_gate_too_wide_for_a_cell_is_split(cli, written, tmp_path):
    names = [f"a-rather-long-name-of-a-basic-event-{n}" for n in range(1000)]
    (path,) = written(tree(gate("Top", tag("nor", *refs(names))), *(basic(name, 1e-4) for name in names)))
    assert cli("import", path, "-o", tmp_path / "made.xlsx").status == 0
    assert chance(pms.load(tmp_path / "made.xlsx")) == pytest.approx((1 - 1e-4) ** 1000)


def test_run_and_import(cli, written, tmp_path):
    (source,) = written(COOLING)
    direct = cli("run", source, "--json").json["unreliability"]
    assert list(tmp_path.iterdir()) == [source] and source.read_text() == COOLING
    assert cli("import", source, "-o", tmp_path / "model.xlsx").status == 0
    assert "=First & best" in str(rows_of(tmp_path / "model.xlsx", "Components"))
    assert cli("run", source, "-o", tmp_path / "solved.xlsx").status == 0
    assert ["Unreliability", pytest.approx(direct)] in rows_of(tmp_path / "solved.xlsx", "PMS Results")
    for made in "model.xlsx", "solved.xlsx":
        assert cli("run", tmp_path / made, "--json").json["unreliability"] == direct


def agrees_with_scram(seed, written):
    time = [8760, 1000, 2110.5, 30][seed % 4]
    results = scram(written(*RandomModel(seed, for_scram=True).files), time)
    theirs = {top.get("name"): float(top.get("probability")) for top in results.iter("sum-of-products")}
    imported = Imported([(path.name, path.read_bytes()) for path in written(*RandomModel(seed).files)])
    assert set(imported.tops) <= set(theirs)  # to SCRAM, a gate that only another tree uses is a top too
    ours = {top: chance(imported.annotated(top).model, time) for top in theirs}
    assert ours == pytest.approx(theirs, rel=6e-6, abs=1e-15), seed  # it prints six digits


def test_random_files_agree_with_scram(written):
    needs(shutil.which("scram"), "SCRAM is not on the PATH")
    for seed in range(120):
        agrees_with_scram(seed, written)


@pytest.mark.parametrize(
    "deviate",
    [
        tag("lognormal-deviate", 0.01, 2.0, 0.8),
        tag("lognormal-deviate", -5.0, 0.5),
        tag("normal-deviate", 0.2, 0.02),
        tag("gamma-deviate", 3.0, 0.01),
        tag("beta-deviate", 2.0, 30.0),
    ],
)
def test_each_deviate_has_the_spread_that_scram_gives_it(written, deviate):
    needs(shutil.which("scram"), "SCRAM is not on the PATH")
    paths = written(tree(gate("Top", *refs("A")), basic("A", deviate)))
    theirs = scram(paths, 1, "--uncertainty", "true", "--num-trials", "100000").find("measure")
    ours = pms.analyze(pms.load(*paths)).uncertainty
    for name in "mean", "standard_deviation":
        assert ours[name] == pytest.approx(float(theirs.find(name.replace("_", "-")).get("value")), rel=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_file_keeps_its_answer_as_a_workbook(cli, written, tmp_path, seed):
    paths = written(*RandomModel(seed).files)
    top = Imported([(path.name, path.read_bytes()) for path in paths]).tops[-1]
    call = cli("run", *paths, "--top", top, "--time", 700, "--runs", 256, "--json", "-o", tmp_path / "made.xlsx").json
    again = cli("run", tmp_path / "made.xlsx", "--json", "--no-write").json
    assert again["unreliability"] == pytest.approx(call["unreliability"], rel=1e-12)
    assert ("uncertainty" in again) == ("uncertainty" in call)
