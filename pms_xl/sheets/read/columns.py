"""The columns of every table. The first of each names its rows."""

from __future__ import annotations

from dataclasses import replace

from ...model.dependence import MOST_MEMBERS
from .headings import Column
from .units import LOG_TIME, RATE, TIME

_SHARED = (
    Column("Distribution"),
    Column("Eta", ("Scale", "η", "Characteristic life"), TIME, gives="distribution"),
    Column("Beta", ("Shape", "β"), gives="distribution"),
    Column("Mu", ("μ",), LOG_TIME, gives="distribution"),
    Column("Sigma", ("σ",), gives="distribution"),
)
MISSION = (Column("Setting"), Column("Value", kind=TIME))
COMPONENTS = (
    Column("Component", ("Component name",)),
    *_SHARED,
    Column("Stress", by_phase=True, plain=False, is_share=True),
    Column(
        "Rate",
        ("Lambda", "λ", "Failure rate"),
        RATE,
        by_phase=True,
        gives="distribution",
        later=("FIT", "FITs", "FIT rate", "FPMH", "Hazard rate"),
    ),
    Column("MTTF", ("MTBF",), TIME, gives="distribution", later=("Mean time to failure", "Mean time between failures")),
    Column(
        "Probability",
        gives="distribution",
        later=("PFD", "Failure probability", "Probability of failure"),
        is_share=True,
    ),
    Column("Age", kind=TIME),
    Column("Repair rate", kind=RATE, by_phase=True),
    Column("MTTR", kind=TIME),
    Column("Repair distribution"),
    Column("Repair shape"),
)
PHASES = (
    Column("Phase", ("Phase name",)),
    Column("Duration", kind=TIME, gives="distribution"),
    *_SHARED,
    Column("Min", ("Minimum",), TIME, gives="distribution"),
    Column("Max", ("Maximum",), TIME, gives="distribution"),
    Column("Works if", gives="structure"),
    Column("Fails if", gives="structure", later=("Fails if", "Fails when")),
)
FAULT_TREE = (Column("Gate"), Column("Type"), Column("K"), Column("Inputs", ("Input",)))
SEQUENCES = (Column("Sequence"), Column("Count"), Column("Probability", is_share=True))
_MISSION_FLOWN = Column("Mission", ("Mission no.", "Mission no", "Mission number"))
LONG_LOG = (_MISSION_FLOWN, Column("Phase"), Column("Duration", kind=TIME, gives="duration"))
WIDE_LOG = (_MISSION_FLOWN, Column("Sequence"))  # and one for each phase

EVERY_COLUMN = (*MISSION, *COMPONENTS, *PHASES, *FAULT_TREE, *SEQUENCES, *LONG_LOG)


def _new(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, is_new=True) for column in columns)


# Format 2.
_ERROR_FACTOR = Column("Error factor", ("EF",))
COMPONENTS_2 = (
    *(replace(c, by_phase=True, adds=True) if c.name == "Probability" else c for c in COMPONENTS),
    *_new(
        Column("Quantity", ("Qty", "Qty.")),
        Column("Need"),
        Column("Dormant stress", is_share=True),
        Column("Dormant rate", ("Dormant failure rate",), RATE),
        _ERROR_FACTOR,
        Column("Cost", ("Unit cost",), is_free=True),
        Column("Weight", ("Unit weight",), is_free=True),
        Column("Max quantity", ("Max qty", "Max. quantity", "Maximum quantity")),
    ),
)
PHASES_2 = (*PHASES, *_new(Column("Stress", is_share=True)))
SUBSYSTEMS = _new(Column("Subsystem", ("Subsystem name",)), Column("Works if"), Column("Fails if", ("Fails when",)))
FACTORS = tuple(f"Factor {number}" for number in range(1, MOST_MEMBERS + 1))
_GROUP = Column("Group", ("Group name",))
COMMON_CAUSE = _new(
    _GROUP,
    Column("Members"),
    Column("Model"),
    Column(FACTORS[0], ("Factor1", "Factor"), is_share=True),
    *(Column(label, (label.replace(" ", ""),), is_share=True) for label in FACTORS[1:]),
)
STANDBY = _new(
    _GROUP,
    Column("Units"),
    Column("Need"),
    Column("Waiting stress", is_share=True),
    Column("Switch failure", is_share=True),
)
MAINTENANCE = _new(
    Column("Task", ("Task name",)),
    Column("Components", ("Component",)),
    Column("Action"),
    Column("Interval", ("Test interval", "Proof test interval"), TIME),
    Column("First", ("First due",), TIME),
    Column("Missions"),
    Column("After", ("After phase",)),
)
PARAMETERS = _new(
    Column("Parameter", ("Parameter name",)),
    Column("Distribution"),
    Column("Mean"),
    _ERROR_FACTOR,
    Column("Standard deviation", ("SD", "Std dev", "Std. dev.")),
    Column("Min", ("Minimum",)),
    Column("Max", ("Maximum",)),
    Column("Mode"),
)
LIFE_DATA = _new(
    Column("Component", ("Components",)),
    Column("Time", kind=TIME),
    Column("Failed", ("Failed?",)),
    Column("Count", ("Quantity", "Qty")),
)
# The tables whose numbers may be parameters.
VARYING = (COMPONENTS_2, PHASES_2, COMMON_CAUSE, STANDBY)


def duration_of(phase: str) -> Column:
    spellings = (phase, f"Duration {phase}", f"{phase} duration", f"Phase {phase}")
    return Column(f"Duration of {phase}", spellings, TIME)
