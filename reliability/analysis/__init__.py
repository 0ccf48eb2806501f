"""A study and its methods. Nothing here knows of pipes."""

from reliability._core.signatures import shorten_signatures
from reliability.analysis._model.life import outlives
from reliability.analysis._model.limit_state import parallel, series
from reliability.analysis._questions.calibration import Calibration
from reliability.analysis._questions.compare import Comparison
from reliability.analysis._questions.curve import LifeCurve
from reliability.analysis._questions.one_at_a_time import OneAtATime, one_at_a_time
from reliability.analysis._questions.output import Output, Sobol
from reliability.analysis._questions.solve import Solution
from reliability.analysis._questions.sweep import Sweep
from reliability.analysis._result import TARGET_BETA, Result
from reliability.analysis._study import Study

__all__ = [
    "TARGET_BETA",
    "Calibration",
    "Comparison",
    "LifeCurve",
    "OneAtATime",
    "Output",
    "Result",
    "Sobol",
    "Solution",
    "Study",
    "Sweep",
    "one_at_a_time",
    "outlives",
    "parallel",
    "series",
]

shorten_signatures(__name__)
