"""Under arbitrary input a parser gives a ModelError or something sound. Anything else fails the test."""

import contextlib
import copy
import re
from xml.etree import ElementTree

from books import sarma
from hypothesis import given, settings
from hypothesis import strategies as st
from open_psa import RandomModel
from test_open_psa import COOLING
from test_sharpe import PHASED, PLAIN

import pms_xl as pms
from pms_xl.exchange.importing import Imported
from pms_xl.model.expression import Expression
from pms_xl.model.sequence import parse_sequence
from pms_xl.sheets.grid import Grid, Unreadable
from pms_xl.sheets.read.workbook import read_model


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


def solves_or_is_refused(files, time=None):
    with contextlib.suppress(pms.ModelError):
        imported = Imported([(f"file{n}", data) for n, data in enumerate(files)])
        for top in imported.tops:
            with contextlib.suppress(pms.ModelError):
                assert 0 <= pms.reliability(imported.annotated(top).model, time=time).reliability <= 1


@settings(max_examples=2000)
@given(mutated(COOLING) | mutated(PHASED) | mutated(PLAIN) | st.binary(max_size=30))
def test_fuzz_imports(data):
    solves_or_is_refused([data])


@settings(max_examples=600)
@given(st.integers(0, 10_000), st.randoms(use_true_random=True), st.sampled_from([None, 0, 50, 1e12]))
def test_fuzz_well_formed_open_psa(seed, rng, time):
    """Tags and values are swapped within the tree, so that the faults get past the XML parser."""
    roots = [ElementTree.fromstring(text) for text in RandomModel(seed).files]
    elements = [element for root in roots for element in root.iter()]
    for element in rng.choices(elements, k=rng.randint(1, 3)):
        other, change = rng.choice(elements), rng.randrange(6)
        if change == 0:
            element.tag = other.tag
        elif change == 1:
            element[:] = list(element)[1:] if rng.random() < 0.5 else [*element, copy.deepcopy(other)]
        elif change == 2:
            element.attrib = dict(other.attrib)
        else:
            element = rng.choice([element for element in elements if element.attrib])
            odd = ["0", "0", "-1", "1", "1e300", "1e-320", "inf", "", "7", "true", "a"]
            element.set(rng.choice(list(element.attrib)), rng.choice(odd))
    solves_or_is_refused(map(ElementTree.tostring, roots), time)


@settings(max_examples=1000)
@given(jumbled("1", "0", "x", "f", "ln", "(", ")", ",", ";", "+", "-", "*", "/", "^", " ", "1e999", "tvalue(", "t"))
def test_fuzz_sharpe_expressions(text):
    lines = ["bind x 0.5", "func f(a) a * x", "ftree t", f"basic e prob({text})", "end", f"expr {text}"]
    solves_or_is_refused(["\n".join(lines).encode()])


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
