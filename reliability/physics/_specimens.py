"""Stress intensity in the specimens of a crack-growth test, in MPa√m for newtons and millimetres."""

import math
from typing import Any

import numpy as np

from reliability._core.types import FloatArray
from reliability.physics._stress import horner

COMPACT_RANGE = (0.2, 0.95)  # of the crack length over the width
ROOT_MM = math.sqrt(1e-3)  # in √m


def round_bar_intensity(force: Any, diameter: Any, depth: Any) -> FloatArray:
    """A round bar in tension, with a crack of this depth all round it (Benthem and Koiter, recalled)."""
    ligament = diameter / 2 - depth  # its radius
    x = 2 * ligament / diameter
    factor = horner((1, 1 / 2, 3 / 8, -0.363, 0.731), x) / 2
    return force / (math.pi * ligament**2) * np.sqrt(math.pi * depth * x) * factor * ROOT_MM


def compact_intensity(force: Any, width: Any, thickness: Any, length: Any) -> FloatArray:
    """A compact tension specimen, whose width and crack are measured from the load line (ASTM E647, recalled)."""
    x = length / width
    factor = (2 + x) / (1 - x) ** 1.5 * horner((0.886, 4.64, -13.32, 14.72, -5.6), x)
    return force / (thickness * np.sqrt(width)) * factor * ROOT_MM
