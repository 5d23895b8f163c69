"""The settings of a mission, and what each may be."""

from __future__ import annotations

from . import limits
from .problems import AMOUNT, CONFIDENCE, FINITE, NOT_NEGATIVE, Rule, whole

METHODS = ("auto", "exact", "paper", "sdp", "hybrid", "bounded", "rare", "simulation")
USUAL_RUNS = 10_000
ALL_CREWS = "all"  # a crew for every unit
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "yr": 8760 * 3600.0}
CHOICES = {"method": METHODS, "time_unit": tuple(SECONDS)}
WHOLE_SETTINGS = ("runs", "seed", "repair_crews")
MONEY_SETTINGS = ("revenue_up", "revenue_degraded", "cost_busy", "cost_visit", "cost_fixed")
DESIGN_SETTINGS = ("cost_limit", "weight_limit", "reliability_goal")
OPTIONAL_SETTINGS = ("target_time", "precision", *DESIGN_SETTINGS)
SETTING_RULES: dict[str, Rule] = {
    "target_time": NOT_NEGATIVE,
    "dormant_stress": NOT_NEGATIVE,
    "runs": whole(1, limits.RUNS),
    "seed": whole(0, 2**53),
    "confidence": CONFIDENCE,
    "precision": Rule("between 0 and 1, such as 0.01 or 1%", lambda x: 0 < x < 1),
    "repair_crews": whole(1, limits.COMPONENTS),
    **dict.fromkeys(MONEY_SETTINGS, FINITE),
    **dict(zip(DESIGN_SETTINGS, (AMOUNT, AMOUNT, Rule("between 0 and 1, such as 0.999", lambda x: 0 < x < 1)))),
}


def setting_label(setting: str) -> str:
    return setting.replace("_", " ").capitalize()
