"""Random models, small enough to enumerate."""

import itertools
from dataclasses import replace

from hypothesis import assume
from hypothesis import strategies as st

import pms_xl as pms
from pms_xl.model.network import Block

lives = st.one_of(
    st.builds(pms.Weibull, st.sampled_from([4, 10, 50]), st.sampled_from([0.6, 1, 2.5])),
    st.builds(pms.Exponential, st.sampled_from([0.02, 0.1, 0.3, 1e-7, 0])),
    st.builds(pms.Lognormal, st.sampled_from([1.5, 3]), st.sampled_from([0.5, 1.2])),
    st.builds(pms.Fixed, st.sampled_from([0.1, 0.4, 0, 1])),
    st.builds(pms.Weibull, st.sampled_from([7, 20]), st.just(1.7)),
    st.just(pms.Perfect()),
)


def expressions(names):
    def combined(parts):
        some = st.lists(parts, min_size=2, max_size=4)
        return st.one_of(
            some.map(lambda inputs: "(" + " or ".join(inputs) + ")"),
            some.map(" and ".join),
            some.flatmap(
                lambda inputs: st.integers(1, len(inputs)).map(lambda k: f"atleast({k}, {', '.join(inputs)})")
            ),
        )

    return combined(st.recursive(st.sampled_from(names), combined, max_leaves=3))


@st.composite
def fault_trees(draw, names, types=("and", "or", "atleast")):
    gates, unused = [], []
    count = draw(st.integers(1, 5))
    for number in range(count):
        kind, is_top = draw(st.sampled_from(types)), number == count - 1
        size = {"not": 1, "xor": 2}.get(kind) or draw(st.integers(1, 4))
        inputs = draw(st.lists(st.sampled_from([*names, *(gate.name for gate in gates)]), min_size=size, max_size=size))
        unused = [name for name in unused if name not in inputs]
        if is_top and unused:
            inputs, kind = inputs + unused, kind if kind in ("and", "atleast") else "or"
        k = draw(st.integers(1, len(inputs))) if kind == "atleast" else None
        gates.append(pms.FaultGate(f"G{number}", kind, inputs, k))
        unused.append(f"G{number}")
    return pms.FaultTree(draw(st.permutations(gates)))


@st.composite
def networks(draw, names):
    """With repeated blocks, links in both directions, and Needs."""
    inner = draw(st.lists(st.sampled_from(names), min_size=1, max_size=6))
    size = len(inner) + 2
    links = set()
    for place in range(1, size - 1):
        links |= {(draw(st.integers(0, place - 1)), place), (place, draw(st.integers(place + 1, size - 1)))}
    links |= set(draw(st.lists(st.sampled_from(list(itertools.product(range(1, size - 1), repeat=2))), max_size=4)))
    blocks = []
    for place, name in enumerate([None, *inner, None]):
        inputs = tuple(sorted(source for source, target in links if target == place != source))
        need = draw(st.integers(1, max(sum(source < place for source in inputs), 1)))
        label = f"{name}#{place}" if name else "End" if place else "Start"
        blocks.append(Block(label, name, inputs, need))
    try:
        return pms.Network(tuple(blocks), 0, size - 1)
    except pms.ModelError:
        return assume(False)


def structures(names):
    sets = st.lists(st.lists(st.sampled_from(names), min_size=1, max_size=3), min_size=1, max_size=4)
    return st.one_of(
        networks(names), expressions(names), fault_trees(names), sets.map(pms.PathSets), sets.map(pms.CutSets)
    )


@st.composite
def models(draw, most_components=5, most_slots=6):
    names = list("ABCDEF"[: draw(st.integers(2, most_components))])
    phase_names = list("PQR"[: draw(st.sampled_from([3, 2, 1]))])
    durations = st.sampled_from([1, 0.5, 2.5, 0.1, 0])
    phases = [pms.Phase(name, draw(durations), draw(structures(names))) for name in phase_names]
    stresses = st.dictionaries(st.sampled_from(phase_names), st.sampled_from([0, 0.5, 1, 3]), max_size=2)
    components = [
        pms.Component(name, draw(lives), draw(stresses), age=draw(st.sampled_from([0, 0, 3]))) for name in names
    ]
    rates = st.dictionaries(st.sampled_from(phase_names), st.sampled_from([0, 0.05, 0.4]), max_size=3)
    components = [replace(c, rates=draw(rates)) if isinstance(c.life, pms.Exponential) else c for c in components]
    sequence = draw(st.none() | st.lists(st.sampled_from(phase_names), min_size=1, max_size=4))
    flown = [phases[phase_names.index(name)].duration for name in (sequence or phase_names) * 2][:most_slots]
    ends = [round(end, 9) for end in itertools.accumulate(flown)]
    target = draw(st.none() | st.sampled_from([time for end in ends for time in (end, round(0.8 * end, 9))]))
    dormant = draw(st.sampled_from([0, 1, 0.2]))
    return pms.Model(components, phases, sequence=sequence, target_time=target or None, dormant_stress=dormant)


_FACTORS = {
    "beta": lambda size: [0.3],
    "MGL": lambda size: [0.4, 0.5, 0.2, 0, 1][: size - 1],
    "alpha": lambda size: [0.5, *[0.5 / (size - 1)] * (size - 1)],
    "alpha staggered": lambda size: [0.6, 0.4, 0, 0, 0, 0][:size],
}


@st.composite
def built(draw, lives=lives, standby=False, repairs=(None,), most_units=6):
    """Models that mix subsystems, quantities, demands, a common cause and, if asked, a standby group."""
    names, phase_names = list("ABCD"[: draw(st.integers(2, 4))]), list("PQR"[: draw(st.sampled_from([2, 3, 1]))])
    quantities = {name: draw(st.sampled_from([1, 2, 1, 3, 2, 0])) for name in names}
    assume(sum(quantities.values()) <= most_units)

    def by_phase(values):
        return st.dictionaries(st.sampled_from(phase_names), st.sampled_from(values), max_size=2)

    def some(pool):
        return st.lists(st.sampled_from(pool), min_size=1, max_size=3, unique=True)

    def hazards():
        demands = draw(st.just({}) | by_phase([0.1, 0.3, 0.02, 1]))
        return {"life": draw(lives), "probabilities": demands, "age": draw(st.sampled_from([0, 0, 3]))}

    members, alike, causes, groups = draw(st.just([]) | some(names) | some(names)), hazards(), [], []
    if (size := sum(quantities[name] for name in members)) > 1:
        kind = draw(st.sampled_from(list(_FACTORS)))
        causes = [pms.CommonCause("Cause", members, kind, _FACTORS[kind](size))]
    spares = draw(some(names)) if standby else []
    if spares:
        assume((size := sum(quantities[name] for name in spares)) > 1)
        options = (draw(st.sampled_from(values)) for values in ([0, 0.3, 1, 2], [0, 0.2, 0.2, 1]))
        groups = [pms.Standby("G", spares, draw(st.integers(1, size - 1)), *options)]
    components = [
        pms.Component(
            name,
            stress=draw(st.just({}) | by_phase([0, 0.5, 3])),
            repair=draw(st.sampled_from(repairs)),
            quantity=count,
            need=None if name in spares or not count else draw(st.none() | st.integers(1, count)),
            dormant_stress=draw(st.sampled_from([None, None, 0.5])),
            **(alike if name in members else hazards()),
        )
        for name, count in quantities.items()
    ]
    things = ["G"] * len(groups) + [name for name in names if name not in spares]
    counted = [f"{k} of {name}" for name in names if name not in spares for k in range(1, quantities[name])]
    subsystems = []
    for name in "ST"[: draw(st.integers(0, 2))]:
        subsystems.append(pms.Subsystem(name, draw(expressions(things + counted) | structures(things))))
        things.insert(0, name)
    phases = [
        pms.Phase(
            name,
            draw(st.sampled_from([1, 0.5, 2.5, 0])),
            draw(expressions(things + counted) | structures(things)),
            stress=draw(st.sampled_from([1, 1, 2])),
        )
        for name in phase_names
    ]
    sequence = draw(st.none() | st.lists(st.sampled_from(phase_names), min_size=1, max_size=4))
    length = sum(phases[phase_names.index(name)].duration for name in sequence or phase_names)
    return pms.Model(
        components,
        phases,
        sequence=sequence,
        target_time=length * draw(st.sampled_from([0, 0.75, 1.5, 3])) or None,
        dormant_stress=draw(st.sampled_from([0, 1, 0.2])),
        repair_crews=draw(st.sampled_from([1, 2])),
        subsystems=subsystems,
        common_causes=causes,
        standby=groups,
    )


@st.composite
def maintained(draw, models, least=1):
    """With tasks of every timing, some of which fall at changes of phase."""
    model = draw(models)
    names = [thing.name for thing in model.things]
    timings = st.one_of(
        st.fixed_dictionaries(
            {"interval": st.sampled_from([1, 2.5, 0.7, 4]), "first": st.sampled_from([None, None, 0, 0.5, 5])}
        ),
        st.fixed_dictionaries({"missions": st.sampled_from([1, 2, 3])}),
        st.fixed_dictionaries({"after": st.sampled_from([phase.name for phase in model.phases])}),
    )
    tasks = [
        pms.Task(
            f"Task {number}",
            draw(st.lists(st.sampled_from(names), min_size=1, max_size=3, unique=True)),
            draw(st.sampled_from(["inspect", "replace"])),
            **draw(timings),
        )
        for number in range(draw(st.integers(least, 3)))
    ]
    missions = draw(st.sampled_from([2.5, 4, 0, 1.25, 7]))
    try:
        return replace(model, maintenance=tasks, target_time=round(model.schedule.mean_length * missions, 9) or None)
    except pms.ModelError as error:
        assume("no one age" not in str(error))
        raise
