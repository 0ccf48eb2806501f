"""Pure, broadcasting formulas, materials and pipe dimensions, in mm, MPa, MPa√m, °C and years."""

from reliability.physics._stress import hoop_stress, stress_intensity, tension_factor

__all__ = ["hoop_stress", "stress_intensity", "tension_factor"]
