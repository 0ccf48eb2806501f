"""The design manuals' formulas for a flexible pipe under soil, water and surges, in MPa and mm."""

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.constants import PSI_PER_MPA
from reliability._core.types import FloatArray, floats
from reliability.physics._loads import GRAVITY

FOOT, PSI = 304.8, 1 / PSI_PER_MPA  # in mm, and in MPa
WATER_DENSITY = 1000.0  # kg/m³
PRISM_DENSITY = 1922.2  # kg/m³: the manuals' 120 lb/ft³
BEDDING_CONSTANT = 0.1  # the manuals' K
SOUND_IN_WATER, BULK_MODULUS = 4660 * FOOT / 1000, 300_000 * PSI  # m/s, and MPa


def column(density: ArrayLike, height: ArrayLike) -> FloatArray:
    """The pressure under a column of soil or water of this density [kg/m³]."""
    return GRAVITY * 1e-9 * np.maximum(floats(density) * floats(height), 0)


def overburden(cover: ArrayLike, soil_density: ArrayLike, water_table: ArrayLike) -> FloatArray:
    """On the crown: the prism of soil with the water in it, and any water that stands above the ground."""
    return column(soil_density, cover) + column(WATER_DENSITY, floats(water_table) - floats(cover))


def surge_pressure(velocity: float, sdr: float, modulus: float) -> float:
    """Joukowsky's rise ρ·a·Δv for a sudden change of velocity [m/s], at the wave speed a of water in this pipe."""
    speed = SOUND_IN_WATER / (1 + BULK_MODULUS / modulus * (sdr - 2)) ** 0.5
    return WATER_DENSITY * speed * velocity * 1e-6


def _ring_stiffness(sdr: ArrayLike, modulus: ArrayLike) -> FloatArray:
    """E·I/D³ on the mean diameter, which is E/(12·(DR − 1)³)."""
    return np.maximum(floats(modulus), 0) / (12 * np.maximum(floats(sdr) - 1, 1e-9) ** 3)


def iowa_deflection(
    load: ArrayLike, sdr: ArrayLike, modulus: ArrayLike, soil_modulus: ArrayLike, bedding_constant: ArrayLike
) -> FloatArray:
    """By the modified Iowa formula, in per cent of the diameter."""
    support = 8 * _ring_stiffness(sdr, modulus) + 0.061 * np.maximum(floats(soil_modulus), 0)
    return 100 * floats(bedding_constant) * floats(load) / support


def buckling_in_soil(
    sdr: ArrayLike, modulus: ArrayLike, soil_modulus: ArrayLike, cover: ArrayLike, water_table: ArrayLike
) -> FloatArray:
    """Luscher's critical pressure, without a safety factor."""
    cover = np.maximum(floats(cover), 1e-9)
    buoyancy = 1 - 0.33 * np.clip(floats(water_table) / cover, 0, 1)
    support = np.maximum(floats(soil_modulus), 0) / (1 + 4 * np.exp(-0.065 * cover / FOOT))
    return 5.65 * np.sqrt(buoyancy * support * _ring_stiffness(sdr, modulus))


def buckling_of_free_ring(
    sdr: ArrayLike, modulus: ArrayLike, poisson: ArrayLike, ovality: ArrayLike
) -> FloatArray:
    """The critical pressure of a long pipe with no support, whose ovality is in per cent; without a safety factor."""
    part = np.clip(floats(ovality) / 100, 0, 1)
    return (
        24 * _ring_stiffness(sdr, modulus) / (1 - floats(poisson) ** 2) * ((1 - part) / (1 + part) ** 2) ** 3
    )
