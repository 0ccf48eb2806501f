"""Test data to a model with its uncertainty."""

from reliability._core.signatures import shorten_signatures
from reliability.fitting._ageing import AgeingModel
from reliability.fitting._burst import BurstModel, fit_burst
from reliability.fitting._crack_growth import fit_crack_growth
from reliability.fitting._d2837 import D2837, fit_d2837
from reliability.fitting._groups import LifeGroups
from reliability.fitting._iso9080 import Iso9080, fit_iso9080
from reliability.fitting._life_model import LifeModel
from reliability.fitting._measurements import DistributionFit, fit_distribution
from reliability.fitting._oven import fit_ageing
from reliability.fitting._paris import ParisLaw
from reliability.fitting._projection import Projection
from reliability.fitting._rate_process import fit_rate_process
from reliability.fitting._reference import reference_curve
from reliability.fitting._stored import load_fit

__all__ = [
    "D2837",
    "AgeingModel",
    "BurstModel",
    "DistributionFit",
    "Iso9080",
    "LifeGroups",
    "LifeModel",
    "ParisLaw",
    "Projection",
    "fit_ageing",
    "fit_burst",
    "fit_crack_growth",
    "fit_d2837",
    "fit_distribution",
    "fit_iso9080",
    "fit_rate_process",
    "load_fit",
    "reference_curve",
]

shorten_signatures(__name__)
