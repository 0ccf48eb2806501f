"""Stress and stress intensity in a pressurised pipe."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from reliability._core.objections import checking, in_range, require
from reliability._core.plausible_ranges import plausible
from reliability._core.types import FloatArray, Mm, MPa, Number, floats

TENSION = (1.12, -0.231, 10.55, -21.72, 30.39)
TENSION_RANGE = 0.6


def horner(coefficients: Sequence[Any], x: Any) -> Any:
    """A polynomial from its lowest power up, without temporaries."""
    value = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= x
    value += coefficients[0]
    return value


def check_pipe(diameter: FloatArray, wall: FloatArray) -> None:
    """Refuse dimensions that no pipe has."""
    if checking():
        require(diameter > 0, "diameter", diameter, "must be positive (the outside diameter, in mm).")
        require(wall > 0, "wall", wall, "must be positive (in mm).")
        require(wall < diameter / 2, "wall", wall, "must be under half the diameter (both in mm).")


def dimension_ratio(diameter: Mm, wall: Mm) -> FloatArray:
    """Of dimensions that a pipe can have. It stays finite for a sampled wall of nothing."""
    check_pipe(floats(diameter), floats(wall))
    return floats(diameter) / np.maximum(floats(wall), 1e-9)


def check_pressure(pressure: FloatArray) -> None:
    """Refuse suction: it buckles a pipe, which no formula here describes."""
    require(pressure >= 0, "pressure", pressure, "must not be negative (internal gauge pressure, in MPa).")


@plausible()
def hoop_stress(pressure: MPa, diameter: Mm, wall: Mm) -> Annotated[FloatArray, "MPa"]:
    """Mean hoop stress in a pressurised pipe, p·(D − e)/(2e) [MPa].

    Parameters
    ----------
    pressure : gauge pressure [MPa]
    diameter : outside diameter [mm]
    wall : wall thickness [mm], under half the diameter

    Returns
    -------
    The stress [MPa].

    Examples
    --------
    >>> float(hoop_stress(1.6, diameter=110, wall=10))
    8.0
    """
    diameter, wall = floats(diameter), floats(wall)
    check_pipe(diameter, wall)
    return floats(pressure) * (diameter - wall) / (2 * wall)


def tension_factor(relative_depth: Number) -> FloatArray:
    """Geometry factor Y of an edge crack under tension (Alimi et al. 2017, eq. 3).

    Y = 1.12 − 0.231x + 10.55x² − 21.72x³ + 30.39x⁴, which holds to x = 0.6.

    Parameters
    ----------
    relative_depth : x, crack depth over wall thickness

    Returns
    -------
    Y, which has no unit.

    Examples
    --------
    >>> round(float(tension_factor(0.5)), 3)
    2.826
    """
    x = floats(relative_depth)
    if checking():
        in_range(
            x <= TENSION_RANGE, "crack depth / wall", x, "the tension geometry factor holds only to 0.6."
        )
    return horner(TENSION, x)


@plausible()
def stress_intensity(
    pressure: MPa, diameter: Mm, wall: Mm, crack_depth: Mm
) -> Annotated[FloatArray, "MPa√m"]:
    """K_I of a long axial crack, (p·r/e)·√(πa)·Y(a/e) with r the outer radius [MPa√m].

    Alimi et al. 2017, eq. 4, with Y from `tension_factor`.

    Parameters
    ----------
    pressure : gauge pressure [MPa]
    diameter : outside diameter [mm]
    wall : wall thickness [mm], under half the diameter
    crack_depth : [mm], up to 0.6 of the wall

    Returns
    -------
    K_I [MPa√m].

    Examples
    --------
    >>> round(float(stress_intensity(4, diameter=125, wall=17.1, crack_depth=0.37)), 2)
    0.56
    """
    pressure, diameter, wall, depth = floats(pressure), floats(diameter), floats(wall), floats(crack_depth)
    if checking():
        check_pipe(diameter, wall)
        check_pressure(pressure)
        require(depth >= 0, "crack_depth", depth, "must not be negative (in mm).")
    depth = np.maximum(depth, 0.0)  # a sampled depth below zero is no crack
    root_pi_over_two = np.sqrt(np.pi / 1000) / 2  # with the depth from mm to m
    return (root_pi_over_two * diameter) * pressure / wall * np.sqrt(depth) * tension_factor(depth / wall)
