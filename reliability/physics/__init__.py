"""Pure, broadcasting formulas, materials and pipe dimensions, in mm, MPa, MPa√m, °C and years."""

from reliability._core.signatures import shorten_signatures
from reliability.physics._coupled import coupled_life
from reliability.physics._crack import cyclic_growth_rate
from reliability.physics._crack_layer import CrackLayer, crack_layer, crack_layer_life
from reliability.physics._dimensions import SDR_SERIES, max_wall, wall_limits
from reliability.physics._fatigue import fatigue_life
from reliability.physics._growth import crack_growth_life
from reliability.physics._loads import ductile_life, soil_stress
from reliability.physics._marching import CrackHistory, crack_history
from reliability.physics._materials import PVCU_BOWMAN, PVCU_CA_ZN, PVCU_FOLKMAN, PVCU_SN
from reliability.physics._pent import pent_life
from reliability.physics._residual import relaxation, residual_stress_from_cooling, residual_stress_from_ring
from reliability.physics._stress import hoop_stress, stress_intensity, tension_factor
from reliability.physics._wall import WallAgeing, arrhenius, oxidation_life, wall_ageing

__all__ = [
    "PVCU_BOWMAN",
    "PVCU_CA_ZN",
    "PVCU_FOLKMAN",
    "PVCU_SN",
    "SDR_SERIES",
    "CrackHistory",
    "CrackLayer",
    "WallAgeing",
    "arrhenius",
    "coupled_life",
    "crack_growth_life",
    "crack_history",
    "crack_layer",
    "crack_layer_life",
    "cyclic_growth_rate",
    "ductile_life",
    "fatigue_life",
    "hoop_stress",
    "max_wall",
    "oxidation_life",
    "pent_life",
    "relaxation",
    "residual_stress_from_cooling",
    "residual_stress_from_ring",
    "soil_stress",
    "stress_intensity",
    "tension_factor",
    "wall_ageing",
    "wall_limits",
]

shorten_signatures(__name__)
