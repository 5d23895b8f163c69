"""Writing Open-PSA files, by hand and at random, and asking SCRAM about them."""

import random
import subprocess
from itertools import combinations
from xml.etree import ElementTree

TIME = "<system-mission-time/>"


def tag(kind, /, *inside, **attributes):
    """Numbers inside become floats."""
    words = "".join(f' {name}="{value}"' for name, value in attributes.items() if value is not None)
    parts = (part if isinstance(part, str) else f'<float value="{part!r}"/>' for part in inside)
    return f"<{kind}{words}>{''.join(parts)}</{kind}>"


def refs(names):
    return [tag("event", name=name) for name in names]


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes) + "\n"


def basic(name, value, **attributes):
    return tag("define-basic-event", value, name=name, **attributes) + "\n"


def house(name, state):
    return tag("define-house-event", tag("constant", value=str(state).lower()), name=name) + "\n"


def group(name, model, members, probability, factors, first=None):
    factors = (tag("factor", f, level=first and first + n) for n, f in enumerate(factors))
    members = tag("members", *(tag("basic-event", name=member) for member in members))
    inside = members, tag("distribution", probability), tag("factors", *factors)
    return tag("define-CCF-group", *inside, name=name, model=model) + "\n"


def tree(*definitions, name="Tree"):
    return tag("opsa-mef", "\n", tag("define-fault-tree", "\n", *definitions, name=name))


def scram(paths, time, *options):
    """Its report's results, by the name of each top."""
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(time), *options]
    done = subprocess.run([*command, "-l", "1", *paths], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return ElementTree.fromstring(done.stdout).find("results")


class RandomModel:
    """Files with every construct that we read. With `for_scram`, the gates that SCRAM 0.16 lacks are spelled out."""

    def __init__(self, seed, for_scram=False):
        self.rng, self.for_scram = random.Random(seed), for_scram
        rng = self.rng
        self.kinds = ["and", "or", "or", "atleast"]
        if rng.random() < 0.5:
            self.kinds += ["not", "xor", "nand", "nor", "iff", "imply", "cardinality"]
        self.data = [
            tag("define-parameter", rng.uniform(1e-5, 1e-4), name="rate", unit="hours-1"),
            tag("define-parameter", tag("lognormal-deviate", 2e-5, 3.0, rng.choice([0.9, 0.95])), name="Rate"),
        ]
        self.known = ["a", "A", "b", "pump-1", "Pump-1"]
        self.data += [basic(name, self.value()) for name in self.known]
        self.data += [house(name, rng.random() < 0.5) for name in ("h", "H")]
        self.known += ["h", "H"]
        trees = [
            self.container("define-fault-tree", name, f"{name}.", False) for name in ["T", "U"][: rng.randint(1, 2)]
        ]
        self.files = [tag("opsa-mef", text) for text in (*trees, tag("model-data", *self.data))]
        rng.shuffle(self.files)

    def container(self, kind, name, path, is_private, role=None):
        rng, parts, local = self.rng, [], {}
        if path.count(".") < 3 and rng.random() < 0.4:
            inner = rng.choice([None, "private", "public"])
            hidden = inner == "private" or (is_private and not inner)
            parts.append(self.container("define-component", "C", f"{path}C.", hidden, inner))

        def define(name):
            """A private name is used again in each container."""
            role = rng.choice([None, "private", "public"])
            hidden = role == "private" or (is_private and not role)
            name = name if hidden else f"{name}{len(self.known)}"
            self.known.append(path + name if hidden or rng.random() < 0.3 else name)
            local[self.known[-1]] = name
            return name, role

        event, own = define("e")
        parts.append(basic(event, self.value(), role=own))
        if not is_private and rng.random() < 0.4:
            parts.append(self.group())
        for number in range(rng.randint(1, 4)):
            formula = self.formula([local.get(name, name) for name in self.known], 2)
            defined, own = define(f"g{number}x")
            parts.append(gate(defined, formula, role=own))
        rng.shuffle(parts)
        return tag(kind, *parts, name=name, role=role)

    def group(self):
        rng = self.rng
        members = [f"m{len(self.known)}x{n}" for n in range(rng.randint(2, 4))]
        self.known += members
        model = rng.choice(["beta-factor", "MGL", "alpha-factor", "phi-factor"])
        first = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
        factors = [rng.uniform(0.05, 0.5) for _ in range(first, rng.randint(max(first, 2), len(members)) + 1)]
        factors = [factor / sum(factors) for factor in factors] if model == "phi-factor" else factors
        return group(f"G{members[0]}", model, members, self.value(), factors, rng.choice([first, None]))

    def formula(self, names, depth):
        rng = self.rng
        kind = rng.choice(self.kinds)
        count = {"not": 1, "xor": 2, "iff": 2, "imply": 2}.get(kind, rng.randint(3, 4))
        chosen = rng.sample(names[-7:] if rng.random() < 0.6 else names, count)
        inputs = [self.formula(names, depth - 1) if depth and rng.random() < 0.15 else ref for ref in refs(chosen)]
        least, most = sorted([rng.randint(1, count), rng.randint(0, count)])
        if kind == "atleast":
            return tag(kind, *inputs, min=rng.randint(2, count - 1))
        if kind not in ("iff", "imply", "cardinality"):
            return tag(kind, *inputs)
        if not self.for_scram:
            return tag(kind, *inputs, **({"min": least, "max": most} if kind == "cardinality" else {}))
        holds = {"iff": [(), (0, 1)], "imply": [(), (1,), (0, 1)]}.get(kind)
        holds = holds or [chosen for k in range(least, most + 1) for chosen in combinations(range(count), k)]
        rows = [tag("and", *(i if n in row else tag("not", i) for n, i in enumerate(inputs))) for row in holds]
        return tag("or", *rows) if rows[1:] else rows[0]

    def value(self):
        rng = self.rng
        p, q = rng.uniform(0.01, 0.3), rng.uniform(0.01, 0.3)
        rate = rng.choice([p / 1000, tag("parameter", name="rate"), tag("parameter", name="Rate")])
        time = rng.choice([TIME, TIME, 240.0, tag("mul", 1.5, TIME), tag("div", TIME, 2.0), tag("add", TIME, 9.0)])
        tests = rng.choice([(500.0, 100.0), (rng.uniform(50, 900), rng.uniform(0, 2000))])
        truth = tag("bool", value=rng.choice(["true", "false"]))
        late = tag(rng.choice(["lt", "gt", "leq", "geq", "eq", "df"]), TIME, 1000.0)
        return rng.choice(
            [
                p,
                tag("exponential", rate, time),
                tag("exponential", rate, TIME),
                tag("Weibull", 3000 / p, 0.5 + 9 * q, rng.choice([0.0, 0.0, 400.0]), time),
                tag("GLM", p / 10, rate, q / 50, time),
                tag("periodic-test", rate, *tests, time),
                tag("periodic-test", rate, q / 10, *tests, time),
                tag("periodic-test", rate, q / 99, p / 9, *tests, q / 9, 40.0, truth, 1 - p, q / 5, time),
                tag("lognormal-deviate", p / 50, 1 + q * 6, rng.choice([0.9, 0.95, 0.99])),
                tag("lognormal-deviate", -4 - p, q),
                tag("normal-deviate", 0.2 + p, q / 20),
                tag("uniform-deviate", p, p + q),
                tag("gamma-deviate", 1 + p, q / 20),
                tag("beta-deviate", 1 + p, 20 * (1 + q)),
                tag("histogram", 0.0, tag("bin", p, 2.0), tag("bin", p + q, 1.0)),
                tag(rng.choice(["add", "mul", "min", "max", "mean"]), p, q, tag("uniform-deviate", 0.1, 0.2)),
                tag("sub", 1.0, p, q),
                tag("div", p, tag("pi"), tag("int", value=2)),
                # SCRAM wants the whole range of the function to be a probability.
                tag("min", 1.0, tag("max", 0.0, tag(rng.choice(["sin", "cos", "tan", "asin", "atan"]), p))),
                tag(rng.choice(["sinh", "tanh", "sqrt"]), p),
                tag("abs", tag(rng.choice(["log", "log10", "neg"]), 0.6 + p)),
                tag("exp", tag("neg", tag(rng.choice(["acos", "cosh", "ceil", "floor"]), p))),
                tag("pow", p, tag("mod", tag("int", value=8), tag("int", value=3))),
                tag("ite", tag(rng.choice(["and", "or"]), truth, tag("not", late)), p, q),
                tag("switch", tag("case", late, p), tag("case", truth, tag("exponential", rate, TIME)), q),
            ]
        )
