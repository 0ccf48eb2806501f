"""A study and its methods. Nothing here knows of pipes."""

from reliability.analysis._compare import Comparison
from reliability.analysis._curve import LifeCurve
from reliability.analysis._life import outlives
from reliability.analysis._one_at_a_time import OneAtATime, one_at_a_time
from reliability.analysis._output import Output, Sobol
from reliability.analysis._result import Result
from reliability.analysis._solve import TARGET_BETA, Solution
from reliability.analysis._study import Study
from reliability.analysis._sweep import Sweep
from reliability.analysis._systems import parallel, series

__all__ = [
    "TARGET_BETA",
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
