"""Phased-mission reliability. What is listed here is the whole public API; the submodules may change."""

from .analysis.findings import Design, Designs
from .api import analyze, load, optimize, reliability
from .model.dependence import CommonCause, Standby
from .model.distributions import Exponential, Fixed, Lognormal, Perfect, Uniform, Weibull
from .model.life_data import fit_life
from .model.maintenance import Task
from .model.mission import Model
from .model.network import Network
from .model.parameters import Parameter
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
    "Design",
    "Designs",
    "Exponential",
    "FaultGate",
    "FaultTree",
    "Fixed",
    "Lognormal",
    "Model",
    "ModelError",
    "Network",
    "Parameter",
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
    "fit_life",
    "load",
    "optimize",
    "reliability",
]
