"""A study and its methods. Nothing here knows of pipes."""

from reliability.analysis._compare import Comparison
from reliability.analysis._output import Output, Sobol
from reliability.analysis._result import Result
from reliability.analysis._solve import TARGET_BETA, Solution
from reliability.analysis._study import Study
from reliability.analysis._sweep import Sweep
from reliability.analysis._systems import parallel, series

__all__ = [
    "TARGET_BETA",
    "Comparison",
    "Output",
    "Result",
    "Sobol",
    "Solution",
    "Study",
    "Sweep",
    "parallel",
    "series",
]
