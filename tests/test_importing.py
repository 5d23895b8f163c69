"""Open-PSA and SHARPE files, and all our parsers under arbitrary input."""

import contextlib
import math
import re

import pytest
from books import rows_of, sarma
from hypothesis import given, settings
from hypothesis import strategies as st

import pms_xl as pms
from pms_xl.files.importing import imported
from pms_xl.model.expression import Expression
from pms_xl.model.sequence import parse_sequence
from pms_xl.sheets.grid import Grid, Unreadable
from pms_xl.sheets.read.workbook import read_model

OPEN_PSA = """<?xml version="1.0"?>
<opsa-mef>
<define-fault-tree name="Cooling">
<define-gate name="Top"><label>No flow</label><or><gate name="Pumps"/>
  <and><house-event name="Winter"/><event name="Heater"/></and></or></define-gate>
<define-gate name="Pumps"><atleast min="2"><basic-event name="P1"/><basic-event name="P2"/>
<basic-event name="P3"/></atleast></define-gate>
<define-basic-event name="P1"><float value="0.1"/></define-basic-event>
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
SHARPE = """* Two of Ma and Trivedi's three trees, in our own words
format 8
ftree Series
basic a exp(slow)
basic b exp(slow)
basic c exp(1e-4)
or top a b c
end
ftree Mixed
repeat a exp(slow)
basic b exp(slow)
basic c exp(slow)
or AB a b
or AC a c
and A AB AC
end
bind
slow 0.0001
span 10
end
pms Forward
phase-1 Mixed time(span)
phase-2 Series time(span)
end
pms Backward
phase-1 Series time(5)
end
loop t, 0, 20, 2
expr tvalue(t; Forward)
end
end
"""


def refusal(text, name):
    with pytest.raises(pms.ModelError) as caught:
        imported(text.encode(), name)
    return str(caught.value)


@pytest.mark.parametrize(("winter", "heater"), [("true", math.exp(-0.05)), ("false", 1)])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_open_psa(winter, heater, encoding):
    q = -math.expm1(-0.1)
    pumps = 0.1 * 0.2 + 0.1 * q + 0.2 * q - 2 * 0.1 * 0.2 * q
    model = imported(OPEN_PSA.replace("true", winter).encode(encoding), "tree.xml")
    assert pms.reliability(model, time=50).reliability == pytest.approx((1 - pumps) * heater)


def test_open_psa_not_and_xor():
    events = "".join(f'<define-basic-event name="{e}"><float value="0.1"/></define-basic-event>' for e in "ABC")
    gate = (
        '<define-gate name="T"><xor><event name="A"/><event name="B"/><not><event name="C"/></not></xor></define-gate>'
    )
    model = imported(
        f'<opsa-mef><define-fault-tree name="F">{gate}{events}</define-fault-tree></opsa-mef>'.encode(), "f.xml"
    )
    assert pms.reliability(model).unreliability == pytest.approx((1 + 0.8**3) / 2)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("atleast", "nand", 6, "<nand> is not supported"),
        ('<float value="0.2"/>', "<Weibull/>", 12, "<Weibull> is not supported"),
        ("<model-data>", '<model-data><define-CCF-group name="g"/>', 10, "<define-CCF-group> is not supported"),
        ('value="0.2"', 'value="2"', 12, "from 0 to 1"),
        ('<event name="Heater"/>', '<event name="Heatr"/>', 5, '"Heatr" is not defined'),
        ('<event name="Heater"/>', '<not><event name="Heater"/></not>', 5, "not and xor gates need"),
        ('<basic-event name="P1"/>', '<gate name="Top"/>', 6, "depends on itself"),
        ('min="2"', 'min="4"', 6, "from 1 to its 3 inputs"),
        ("hours-1", "fit", 11, 'unit "fit" is not supported'),
        ('event name="P2"><', 'event name="p1"><', 12, "letter case apart"),
        ("<opsa-mef>", '<!DOCTYPE x [<!ENTITY e SYSTEM "secret.txt">]><opsa-mef>', 2, "entities"),
        ("</opsa-mef>", "", 20, "cut off"),
    ],
)
def test_open_psa_refusals(old, new, line, words):
    assert re.search(rf"tree.xml, line {line}: .*{re.escape(words)}", refusal(OPEN_PSA.replace(old, new), "tree.xml"))


def test_sharpe_gives_the_published_values():
    model = imported(SHARPE.replace("\n", "\r\n").encode(), "model.sharpe")
    assert pms.reliability(model).unreliability == pytest.approx(5.98203595e-3, abs=5e-12)
    assert pms.reliability(model, time=10).unreliability == pytest.approx(1.00049817e-3, abs=5e-12)
    assert "Forward, is used" in model.warnings[0]


def test_a_sharpe_tree_used_for_two_durations():
    model = imported(SHARPE.replace("phase-1 Mixed time(span)", "phase-1 Series time(1)").encode(), "model.sharpe")
    assert pms.reliability(model).reliability == pytest.approx(math.exp(-33e-4))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("or top a b c", "kofn top 2,3, a b c", 7, '"kofn" is not supported'),
        ("exp(1e-4)", "weibull(1, 2)", 6, '"weibull(1, 2)" is not supported'),
        ("format 8", "markov m", 2, '"markov" is not supported'),
        ("repeat a", "basic a", 14, "Declare shared events with repeat"),
        ("slow 0.0001", "slow 1/10000", 4, "Expressions are not supported"),
        ("or AB a b", "or AB a d", 13, '"d" is not defined'),
        ("phase-2 Series", "phase-3 Series", 23, "Expected: phase-2"),
        ("phase-2 Series", "phase-2 Serial", 23, 'no ftree "Serial"'),
    ],
)
def test_sharpe_refusals(old, new, line, words):
    assert re.search(rf"m.txt, line {line}: .*{re.escape(words)}", refusal(SHARPE.replace(old, new), "m.txt"))


@pytest.mark.parametrize(("name", "text"), [("tree.xml", OPEN_PSA), ("model.sharpe", SHARPE)])
def test_run_and_import(cli, tmp_path, name, text):
    (source := tmp_path / name).write_text(text)
    direct = cli("run", source, "--json").json["unreliability"]
    assert list(tmp_path.iterdir()) == [source] and source.read_text() == text
    assert cli("import", source, "-o", tmp_path / "model.xlsx").status == 0
    assert cli("run", source, "-o", tmp_path / "solved.xlsx").status == 0
    assert ["Unreliability", pytest.approx(direct)] in rows_of(tmp_path / "solved.xlsx", "PMS Results")
    assert [cli("run", tmp_path / made, "--json").json["unreliability"] for made in ("model.xlsx", "solved.xlsx")] == [
        direct
    ] * 2


# Under arbitrary input a parser gives a ModelError or something sound. Anything else fails the test.


def jumbled(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=12).map("".join)


@st.composite
def mutated(draw, text):
    tokens = re.findall(r'<[^<>"]*>|"[^"]*"|[\w.-]+|\s+|.', text)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(tokens) - 1))
        tokens[at : at + draw(st.integers(0, 3))] = [
            draw(st.sampled_from([*tokens, "", '""', '"nan"', "1e999", '"²"']) | st.text(max_size=3))
        ]
    return "".join(tokens).encode()


@settings(max_examples=1500)
@given(jumbled("A", "B", " and ", " or ", "(", ")", "atleast(", "2,", ",", '"', "“", "”", " "))
def test_fuzz_expressions(text):
    with contextlib.suppress(pms.ModelError):
        logic = Expression(text).logic
        assert all(logic.names) and all(1 <= gate.need <= len(gate.inputs) for gate in logic.gates)


@settings(max_examples=1000)
@given(
    jumbled("A", "B", "Take-off", "A B", ",", " ", "->", "-", ";", "1", ".0"),
    st.sampled_from(["AB1", ["A", "B", "A B", "Take-off"]]),
)
def test_fuzz_sequences(text, phases):
    with contextlib.suppress(pms.ModelError):
        assert set(parse_sequence(text, phases)) <= set(range(len(phases)))


@settings(max_examples=1500)
@given(mutated(OPEN_PSA) | mutated(SHARPE) | st.binary(max_size=30))
def test_fuzz_imports(data):
    with contextlib.suppress(pms.ModelError):
        assert 0 <= pms.reliability(imported(data, "file")).reliability <= 1


ODD_VALUES = [
    None,
    0,
    1,
    2,
    -1,
    0.5,
    1e300,
    1e-300,
    True,
    "x",
    "-",
    "A",
    "End",
    "Need",
    "Phase",
    "Component",
    "Age",
    "1,5",
    "1:30",
]


@settings(max_examples=600)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(list(sarma())),
            st.integers(1, 7),
            st.integers(1, 7),
            st.sampled_from([*ODD_VALUES, Unreadable("!")]),
        ),
        max_size=3,
    )
)
def test_fuzz_sheets(edits):
    grids = {name: Grid.of(name, rows) for name, rows in sarma().items()}
    for name, row, column, value in edits:
        grids[name].rows.get(row, {}).pop(column, None)
        grids[name].rows = {number: cells for number, cells in grids[name].rows.items() if cells}
        grids[name].put(row, column, value)

    class Book:
        names, grid = list(grids), grids.get

    try:
        assert 0 <= pms.reliability(read_model(Book)).reliability <= 1
    except pms.ModelError as error:
        assert all(problem.sheet and problem.cell for problem in error.problems)
