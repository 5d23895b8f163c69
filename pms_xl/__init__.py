"""Phased-mission reliability. What is listed here is the whole public API; the submodules may change."""

from .api import analyze, load, reliability
from .model.dependence import CommonCause, Standby
from .model.distributions import Exponential, Fixed, Lognormal, Perfect, Uniform, Weibull
from .model.maintenance import Task
from .model.mission import Model
from .model.network import Network
from .model.parts import Component, Phase, Repair, Subsystem
from .model.problems import ModelError, Problem
from .model.trees import CutSets, FaultGate, FaultTree, PathSets
from .report import Report
from .solve.result import Result
from .version import __version__

__all__ = [
    "CommonCause",
    "Component",
    "CutSets",
    "Exponential",
    "FaultGate",
    "FaultTree",
    "Fixed",
    "Lognormal",
    "Model",
    "ModelError",
    "Network",
    "PathSets",
    "Perfect",
    "Phase",
    "Problem",
    "Repair",
    "Report",
    "Result",
    "Standby",
    "Subsystem",
    "Task",
    "Uniform",
    "Weibull",
    "__version__",
    "analyze",
    "load",
    "reliability",
]
