"""Random inputs, each declared by its own mean and spread, in any unit."""

from reliability.variables._base import Variable
from reliability.variables._families import Exponential, Gamma, Gumbel, LogNormal, Normal, Uniform, Weibull
from reliability.variables._foreign import Distribution

__all__ = [
    "Distribution",
    "Exponential",
    "Gamma",
    "Gumbel",
    "LogNormal",
    "Normal",
    "Uniform",
    "Variable",
    "Weibull",
]
