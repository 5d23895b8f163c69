"""The words with which input sheets explain themselves."""

from __future__ import annotations

SHEETS = {
    "Components": "A row for each component, with one life. Point at a header for help.",
    "Phases": "A row for each phase, with one structure: Works if, or a sheet RBD, FT, Paths or Cuts <phase>.",
    "Subsystems": "Optional. A structure to use like a component: Works if, or a sheet RBD <subsystem>.",
    "Common cause": "Optional. A row for each group of alike components that one event can fail together.",
    "Standby": "Optional. Spares that wait until they are called. Structures name the group, never its units.",
    "Maintenance": "Optional. A row for each task. Say when it is due in one of Interval, Missions and After.",
    "Parameters": "Optional. A row for each uncertain number. Type its name wherever that number goes.",
    "Life data": "Optional. Failures and survivors, for components whose Distribution is fit weibull or the like.",
    "Sequences": "Optional. Each mission draws its sequence from these, in proportion to Count.",
    "Usage log": "Optional. A row for each phase flown, in order. It gives fitted durations and sequence frequencies.",
    "RBD": "A 1 at row A, column B is a link from A to B. The shaded half is for links that run backward.",
    "FT": "Failure logic. The top is the one gate that no other uses.",
    "Paths": "A path set on each row: the phase works while all the components of some row work.",
    "Cuts": "A cut set on each row: the phase fails when all the components of some row have failed.",
}
SETTINGS = {
    "target_time": "Missions follow one another until this time. Blank means one mission.",
    "sequence": "The phases of one mission, with commas. Blank means the order of the Phases sheet.",
    "time_unit": "The unit of every number that has none of its own.",
    "dormant_stress": "Stress on a component that a phase's structure does not name: 0 is cold, 1 is hot.",
    "method": "auto is exact for a fixed sequence and durations, and hybrid otherwise.",
    "runs": "For the sampled methods. With a Precision, the most that they may take.",
    "precision": "Sampling stops when its interval is within this share of the unreliability. Blank takes all Runs.",
    "seed": "The same seed gives the same sampled result.",
    "confidence": "Of the interval around a sampled result.",
    "repair_crews": "A number, or all for a crew for every unit. Crews serve first come, first served.",
    "revenue_up": "For each unit of time with no unit failed.",
    "revenue_degraded": "For each unit of time working with some unit failed.",
    "cost_busy": "For each unit of time with all crews busy.",
    "cost_visit": "For each call-out of an idle crew.",
    "cost_fixed": "For each unit of time.",
    "cost_limit": "For Optimize: the most that all units together may cost.",
    "weight_limit": "For Optimize: the most that all units together may weigh.",
    "reliability_goal": "For Optimize: find the cheapest design that reaches this. Blank means the most reliable.",
    "formulas": "yes also writes the model as live cell formulas, which need no Python.",
    "not_read": "Names of your own columns and sheets, with commas, which then get no warning.",
    "format_version": "Of this workbook's layout. Leave it as it is.",
}
MATRIX = (
    "The same labels stand across the top and down the side. Start and End are perfect terminals; without them the "
    "first label is the entry and the last the exit. B#2 draws B a second time. A label with no link "
    "is not in this phase."
)
NEED = "How many of a block's inputs must be live (k out of n). Blank means 1."
GUIDE = (
    (
        "1. Components",
        "List each component with one life: Eta and Beta, a Rate or an MTTF, Mu and Sigma, or a Probability. "
        "Identical units share a row: give their Quantity, and how many you Need.",
    ),
    (
        "2. Phases",
        "List each phase with its duration. In Components, Stress Launch and Probability Launch belong to the "
        "phase Launch: rename them with it.",
    ),
    (
        "3. What each phase needs",
        "Either type it in Works if, as in A and (B or C), or draw it on a sheet named RBD and the "
        "phase's name. To add a "
        "matrix, copy an RBD sheet and rename it, or press Add phase on the PMS ribbon tab.",
    ),
    (
        "4. Redundancy, if you have it",
        "Subsystems names a structure that several phases use. Common cause lists units that can fail together; "
        "without it, redundant units look better than they are. Standby lists spares that wait. All may stay blank.",
    ),
    (
        "5. Maintenance, if you have it",
        "Maintenance lists scheduled tasks: inspect mends what has failed, and replace makes it new. It may stay "
        "blank. For repair that starts when a unit fails, give an MTTR in Components.",
    ),
    (
        "6. Uncertainty and spares, if you want them",
        "An Error factor, or a name from Parameters in place of a number, gives percentiles of the answer. Life data "
        "fits a life to field records. With a Cost and a Max quantity, Optimize chooses the quantities.",
    ),
    ("7. Mission", "Set the Target time if missions repeat. Everything else has a default."),
    (
        "8. Run",
        "In Excel, press Run on the PMS ribbon tab, or type =PMS_RELIABILITY() in a cell. Without "
        "Excel, save and close "
        "this file and run: pms-xl run FILE. The results arrive as sheets named PMS Results, PMS Steps and so on.",
    ),
    (
        "Your own notes",
        "Other sheets and other columns are yours, and are left alone. The numbers here are only a "
        "start: replace them.",
    ),
)

_COLUMNS = {
    "Component": "Its name, as the structures spell it. Letter case does not matter.",
    "Phase": "Its name, as sequences, Stress columns and structure sheets spell it.",
    "Quantity": "How many identical, independent units. Blank means 1.",
    "Need": "How many of the units must work. Blank means all. In Works if, 2 of Pump overrides it.",
    "Dormant stress": "Its stress in a phase that does not use it. Blank means the Mission sheet's.",
    "Dormant rate": "Its failure rate in a phase that does not use it, instead of a Dormant stress.",
    "Stress": "Multiplies every component's stress in this phase. Blank means 1.",
    "Subsystem": "Its name, which can stand wherever a component's can, in other subsystems too.",
    "Group": "Any name. Results show the common cause under it.",
    "Members": "Components with the same life, with commas. One with a Quantity stands for all its units.",
    "Model": "beta takes one factor. For n units, MGL takes n - 1, and alpha takes n that add up to 1.",
    "Factor 1": "beta and MGL: β, the share of a unit's failures that are common. alpha: α1.",
    "Units": "Components with commas, in the order in which they are called. One with a Quantity is all its units.",
    "Waiting stress": "A waiting unit ages at this times its stress: 0 is cold, 1 is hot. Blank means 0.",
    "Switch failure": "The probability that a unit is lost when it is called. Blank means 0.",
    "Task": "Any name. Tasks that are due at one moment are done in the order of the rows.",
    "Components": "With commas. A subsystem or a standby group stands for all that it holds.",
    "Action": "inspect mends a failed unit and leaves its age. replace makes it new, failed or not. Neither takes "
    "time. A unit with an inspect task and a repair rate fails unseen: its repair waits for the inspection.",
    "Interval": "The time from one to the next. It may carry a unit, as in 6 months.",
    "First": "With an Interval: when the first is due. Blank means after one Interval; 0 is before the first phase.",
    "Missions": "It is due after every so many missions.",
    "After": "A phase. It is due each time that this phase ends.",
    "Distribution": "May be left blank where the filled columns tell.",
    "Eta": "Weibull scale, or characteristic life.",
    "Beta": "Weibull shape: above 1 for wear-out.",
    "Rate": "A constant failure rate. The header may carry a unit: Rate (FPMH), Rate (FIT) or Rate (/yr).",
    "MTTF": "Mean time to failure, instead of a Rate.",
    "Mu": "Lognormal: the mean of the natural logarithm of the time.",
    "Sigma": "Lognormal: the standard deviation of the natural logarithm.",
    "Probability": "That it is failed from the start.",
    "Age": "Age already survived when the mission starts.",
    "Repair rate": "1 / mean time to repair. Blank means that it is not repaired.",
    "MTTR": "Mean time to repair. Blank means that it is not repaired.",
    "Repair distribution": "Blank means exponential.",
    "Repair shape": "Weibull beta or lognormal sigma of the repair time.",
    "Duration": "Zero is allowed. For an exponential duration, this is the mean.",
    "Min": "The shortest of a uniform duration.",
    "Max": "The longest of a uniform duration.",
    "Works if": 'For example A and (B or C), or atleast(2, P1, P2, P3). A name with spaces goes in "double quotes".',
    "Error factor": "Lognormal: the 95th percentile over the median. 3 is usual for a handbook rate.",
    "Cost": "Of one unit, in any currency.",
    "Weight": "Of one unit, in any unit. It may stand for volume or power instead.",
    "Max quantity": "Optimize tries from the Quantity up to this. For spares, fill in Need too.",
    "Parameter": "Any name. One draw serves all the cells that hold it, each in its own column's unit.",
    "Mean": "For lognormal, normal, gamma and beta. The headline is at the means.",
    "Standard deviation": "For normal, gamma and beta.",
    "Mode": "For triangular: the likeliest value.",
    "Time": "The unit's age when it failed, or the age that it has survived to.",
    "Failed": "yes for a failure. no for a unit that still runs, or was taken out for another reason.",
    "Sequence": "Phases in order, with commas.",
    "Count": "How often it was seen. A Probability column may stand here instead.",
    "Mission": "Any label that the rows of one mission share.",
    "Gate": "Any name that is not a component's or a subsystem's.",
    "Type": "and: fails if all inputs have failed. or: if any has. atleast: if K or more have.",
    "K": "For atleast only.",
    "Inputs": "Gates, components, subsystems and standby groups, with commas.",
}
_ON_ONE_SHEET = {
    ("Usage log", "Duration"): "How long the phase lasted on this mission.",
    ("Parameters", "Distribution"): "lognormal takes Mean and Error factor; uniform takes Min and Max.",
    ("Parameters", "Min"): "For uniform and triangular.",
    ("Parameters", "Max"): "For uniform and triangular.",
    ("Life data", "Component"): "Several, with commas, pool their data and have one life.",
    ("Life data", "Count"): "How many units this row stands for. Blank means 1.",
    ("Standby", "Group"): "Its name, which can stand wherever a component's can.",
    ("Standby", "Need"): "How many units run at once. The group works while that many do. Blank means 1.",
}
_BY_START = {
    "Stress ": (
        "An hour in this phase adds this many hours of age. Blank means 1, or Dormant stress where the "
        "phase does not use it."
    ),
    "Probability ": "The chance of failing each time this phase begins: a start, a shock. With any life, or alone.",
    "Factor ": "MGL: γ, δ and so on. alpha: α2, α3 and so on. Leave no gap; 0 is allowed.",
    "Rate ": "The failure rate in this phase.",
    "Repair rate ": "The repair rate in this phase.",
}


def column(sheet: str, label: str) -> str | None:
    if (sheet, label) in _ON_ONE_SHEET:
        return _ON_ONE_SHEET[sheet, label]
    return _COLUMNS.get(label) or next((note for start, note in _BY_START.items() if label.startswith(start)), None)
