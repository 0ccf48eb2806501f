"""Pure, broadcasting formulas, materials and pipe dimensions, in mm, MPa, MPa√m, °C and years."""

from reliability.physics._dimensions import SDR_SERIES, max_wall, wall_limits
from reliability.physics._stress import hoop_stress, stress_intensity, tension_factor

__all__ = ["SDR_SERIES", "hoop_stress", "max_wall", "stress_intensity", "tension_factor", "wall_limits"]
