"""SHARPE files, against closed forms and published values."""

import math
import re

import pytest

import pms_xl as pms
from pms_xl.exchange.importing import Imported

PHASED = """* Two of Ma and Trivedi's three trees, in our own words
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
PLAIN = """format 8
factor on
bind
  mttf 2 * 500
  lambda 1/mttf
end
var half lambda / 2
func share(x, y) x / (x + y)

ftree Rack()
  basic disk exp(lambda)
  repeat power exp( half )
  basic fan prob(share(1, 9))
  kofn disks 2,3, disk
  and fans fan \\
      fan
  or top disks fans power
end

ftree Feed
  repeat a ss_unavail(1, 9)
  repeat A inst_unavail(lambda, 3 * lambda)
  transfer same a
  nand notboth a A
  and top same notboth
end

func Reliability(t) 1-tvalue(t;Rack)
loop t,0,200,10
  expr Reliability(t)
end
expr mean(Rack), sysprob(Feed)
cdf(Rack)
end
"""


def read(text, top=None):
    return Imported([("m.txt", text.encode())]).annotated(top).model


def chance(model, time=None):
    return pms.reliability(model, time=time).unreliability


def ftree(*rows, before="", after=""):
    return "\n".join([before, "ftree t", *rows, "end", after, "end"])


def test_the_published_values():
    model = read(PHASED.replace("\n", "\r\n"))
    assert chance(model) == pytest.approx(5.98203595e-3, abs=5e-12)
    assert chance(model, 10) == pytest.approx(1.00049817e-3, abs=5e-12)
    assert "Forward, is used. For Backward, add --top" in model.warnings[0]
    assert chance(read(PHASED, "Backward")) == chance(read(PHASED, "Series"), 5) == pytest.approx(-math.expm1(-15e-4))


def test_a_tree_used_for_two_durations():
    model = read(PHASED.replace("phase-1 Mixed time(span)", "phase-1 Series time(span / 10)"))
    assert chance(model) == pytest.approx(-math.expm1(-33e-4))


def test_plain_trees(cli, tmp_path):
    def rack(time):
        r = math.exp(-time / 1000)
        return 1 - (3 * r**2 - 2 * r**3) * 0.99 * math.exp(-time / 2000)

    (path := tmp_path / "rack.txt").write_text(PLAIN)
    tops = {top["name"]: top["unreliability"] for top in cli("run", path, "--json", "--time", 50).json["tops"]}
    assert tops == pytest.approx({"Rack": rack(50), "Feed": 0.1 * (1 - 0.25 * (1 - math.exp(-0.2)))})
    assert cli("import", path, "--top", "Rack", "-o", tmp_path / "rack.xlsx").status == 0
    assert chance(model := pms.load(path, top="Rack")) == chance(pms.load(tmp_path / "rack.xlsx"))
    assert chance(model) == pytest.approx(rack(200)) and "a unit of its own: disk, fan" in model.warnings[0]


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("kofn g 1, 3, a b c", 1 - 0.9 * 0.8 * 0.7),
        ("kofn g 3,3 a b c", 0.006),
        ("kofn g 4 - 1, 2 * 2, a", 4 * 0.001 * 0.9 + 0.0001),
        ("nkofn g 3, 3, a b c", 0.994),
        ("nkofn g 1, 2, a", 0.81),
        ("nor g a b", 0.72),
        ("not g c", 0.7),
        ("or ab a b\nand g ab ab", 0.2 + 0.8 * 0.01),
        ("and unused a b\nor g b c", 0.44),
    ],
)
def test_gates(gate, expected):
    model = read(ftree("basic a prob(.1)", "repeat b prob(0.2)", "repeat c prob(3e-1)", gate))
    assert chance(model) == pytest.approx(expected)
    assert ("nkofn" in gate) == ("negation of kofn" in str(model.warnings))
    assert ("unused" in gate) == ("does not use unused" in str(model.warnings))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 - 2/4/2 - .5", 0.25),
        ("2^-2", 0.25),
        ("1 + -2^2 / 8", 0.5),
        ("^(-1)", math.exp(-1)),
        ("ln(2) * min(1, 3)", math.log(2)),
        ("2e-1+1E-1", 0.3),
    ],
)
def test_arithmetic(text, value):
    assert chance(read(ftree("basic a prob(p)", after=f"bind p {text}"))) == pytest.approx(value)


def test_a_name_that_is_bound_again():
    """A bind takes the value of the moment, and a var follows."""
    after = "bind x 0.2\nexpr sysprob(t)\nloop x, 0.5, 0.9, 0.1\nbind y x\nexpr sysprob(t)\nend"
    model = read(ftree("basic a prob(y + z)", before="bind x 0.1\nbind y x\nvar z x", after=after))
    assert chance(model) == pytest.approx(0.3) and "first asks about t: y = 0.1, x = 0.2" in model.warnings[0]


@pytest.mark.parametrize(
    ("after", "time", "words"),
    [
        ("expr tvalue(2 * 50; t)", 100, None),
        ("expr value(100;t)\nexpr value(200;t)", 100, "several times"),
        ("expr mean(t)", 8760, "holds no mission time"),
        ("eval(t) 0 100 10", 100, None),
        ("bind T 0\nloop i, 1, 3\nbind\nT T + 100\nend\nend\nexpr tvalue(T; t)", 300, None),
        ("loop x, 0, 105, 10\nexpr tvalue(x; t)\nend", 100, None),
        ("expr tvalue(100; other)", 8760, "line 5: No mission time could be taken"),
    ],
)
def test_the_mission_time(after, time, words):
    model = read(ftree("basic a exp(1e-4)", after=after))
    assert chance(model) == pytest.approx(-math.expm1(-1e-4 * time))
    assert words in model.warnings[0] if words else not model.warnings


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("or top a b c", "kofn top 2,4, a b c", 7, "needs 4 inputs"),
        ("or top a b c", "kofn top 4,3, a b c", 7, "from 1 to its 3 inputs"),
        ("or top a b c", "pand top a b c", 7, '"pand" is not supported'),
        ("exp(1e-4)", "weibull(1, 2)", 6, '"weibull(1, 2)" is not supported'),
        ("exp(1e-4)", "exp(fast)", 6, '"fast" is not bound'),
        ("exp(1e-4)", "exp(2^3^2)", 6, 'cannot be read at "^"'),
        ("exp(1e-4)", "exp(__import__(os))", 6, 'function "__import__" is not supported'),
        ("format 8", "if slow > 1", 2, '"if" is not supported'),
        ("format 8", "include other.txt", 2, "never opens a file"),
        ("repeat a", "basic a", 14, "Declare shared events with repeat"),
        ("slow 0.0001", "slow 1/0", 4, "no finite value"),
        ("slow 0.0001", "slow 2 * slow", 4, "depends on itself"),
        ("slow 0.0001", "slow -1", 4, "0 or more"),
        ("or AB a b", "or AB a d", 13, '"d" is not defined'),
        ("phase-2 Series", "phase-3 Series", 23, "Expected: phase-2"),
        ("phase-2 Series", "phase-2 Serial", 23, 'no ftree "Serial"'),
    ],
)
def test_refusals(old, new, line, words):
    with pytest.raises(pms.ModelError, match=rf"m.txt, line {line}: .*{re.escape(words)}"):
        read(PHASED.replace(old, new))


def test_a_loop_that_binds_is_run_in_full():
    model = read(ftree("basic a prob(p)", before="bind p 0\nloop i, 1, 3, 1\nbind p p + i / 100\nend"))
    assert chance(model) == pytest.approx(0.06)
    with pytest.raises(pms.ModelError, match="too long to follow"):
        read(ftree("basic a prob(p)", before="loop i, 1, 1e12\nbind p i\nend"))


def test_parameters_and_what_no_tree_needs():
    others = "markov m\nup down 1\nend\nup 1\nend\nfunc f(x)\nif x > 1\nbind p 1\nend\nend\nbind p 0.5\n"
    model = read(others + "ftree t(q)\nbasic a prob(p * q)\nend\nexpr sysprob(t; 0.2)\nend")
    assert chance(model) == pytest.approx(0.1) and "passed over: markov m" in model.warnings[0]


def test_a_mission_that_the_file_asks_about_at_another_time():
    model = read(PHASED.replace("0, 20, 2", "0, 15, 5"))
    assert "whole mission, 20. For the file's 15, add --time" in model.warnings[1]


def test_copies_that_double_at_each_gate_are_refused():
    gates = [f"and g{n + 1} g{n} g{n}" for n in range(60)]
    with pytest.raises(pms.ModelError, match="copies of basic events"):
        read(ftree("basic g0 prob(0.5)", *gates))


def test_run_and_import(cli, tmp_path):
    (source := tmp_path / "model.sharpe").write_text(PHASED)
    direct = cli("run", source, "--json", "-o", tmp_path / "solved.xlsx").json["unreliability"]
    assert cli("import", source, "-o", tmp_path / "model.xlsx").status == 0
    for made in "model.xlsx", "solved.xlsx":
        assert cli("run", tmp_path / made, "--json").json["unreliability"] == direct
