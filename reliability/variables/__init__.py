"""Random inputs, each declared by its own mean and spread, in any unit."""

from reliability._core.signatures import shorten_signatures
from reliability.variables._base import Variable
from reliability.variables._families import Exponential, Gamma, Gumbel, LogNormal, Normal, Uniform, Weibull
from reliability.variables._foreign import Distribution
from reliability.variables._listed import Choice, Empirical

__all__ = [
    "Choice",
    "Distribution",
    "Empirical",
    "Exponential",
    "Gamma",
    "Gumbel",
    "LogNormal",
    "Normal",
    "Uniform",
    "Variable",
    "Weibull",
]

shorten_signatures(__name__)
