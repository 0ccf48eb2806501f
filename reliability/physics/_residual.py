"""Hoop stress frozen into the wall as it cooled (van Laarhoven 2020, §2.3). Tension is positive."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.objections import require
from reliability._core.plausible_ranges import plausible
from reliability._core.types import Celsius, FloatArray, Mm, MPa, Number, Years, floats
from reliability.errors import InputError
from reliability.physics._stress import check_pipe


def _from_outside(position: Number) -> FloatArray:
    position = floats(position)
    require(
        (position >= 0) & (position <= 1), "position", position, "must run from 0 (the bore) to 1 (outside)."
    )
    return 1 - position


@plausible()
def residual_stress_from_ring(
    *, overlap: Mm, diameter: Mm, wall: Mm, modulus: MPa, position: Number = 0.0, profile: str = "linear"
) -> Annotated[FloatArray, "MPa"]:
    """Residual stress from how far the ends of a slit ring overlap [MPa].

    Parameters
    ----------
    overlap : [mm]; negative if the ring springs open
    diameter, wall : [mm]
    modulus : [MPa]
    position : through the wall, from 0 at the bore to 1 outside
    profile : "linear" is Breen and Boersma's (eq. 8), and "exponential" Poduška's (eq. 9 to 11). As printed,
        eq. 11 has a stray factor 2, and eq. 10 puts the bore in compression; both are corrected here.

    Returns
    -------
    The hoop stress, tension positive [MPa]. The equations' numbers are those of van Laarhoven 2020.

    Examples
    --------
    >>> round(float(residual_stress_from_ring(overlap=52, diameter=400, wall=12.5, modulus=3000)), 2)
    4.13
    """
    overlap, diameter, wall, modulus = floats(overlap), floats(diameter), floats(wall), floats(modulus)
    check_pipe(diameter, wall)
    require(modulus > 0, "modulus", modulus, "must be positive (in MPa).")
    require(
        np.abs(overlap) < 1.5 * diameter, "overlap", overlap, "must be under half the circumference (in mm)."
    )
    z, radius = _from_outside(position), (diameter - wall) / 2
    if profile == "linear":
        return overlap * wall * modulus / (4 * np.pi * radius**2) * (2 * z - 1)
    if profile != "exponential":
        raise InputError(f"profile is {profile!r}, but must be 'linear' or 'exponential'.")
    bore, shrink = radius - wall / 2, overlap / (2 * np.pi)
    neutral = wall / np.log((radius + wall / 2) / bore)
    size = (
        shrink
        * modulus
        * (radius - neutral)
        / ((neutral - shrink) * (0.004 * (neutral - bore) + 1.68 * wall))
    )
    return size * (np.exp(3.2 * z) - 7.35)


@plausible()
def residual_stress_from_cooling(
    *,
    wall: Mm,
    modulus: MPa,
    cooling_temperature: Celsius,
    heat_transfer: Annotated[ArrayLike, "W/(m²·K)"],
    position: Number = 0.0,
    glass_temperature: Celsius = 80.0,
    expansion: Annotated[ArrayLike, "1/K"] = 7e-5,
    conductivity: Annotated[ArrayLike, "W/(m·K)"] = 0.16,
    poisson: Number = 0.38,
) -> Annotated[FloatArray, "MPa"]:
    """Residual stress from how the pipe was cooled from outside, by Zhang's model (eq. 5 to 7) [MPa].

    Parameters
    ----------
    wall : [mm]
    modulus : [MPa]
    cooling_temperature : of the water [°C]
    heat_transfer : from the wall to the water [W/(m²·K)]; typically 50 to 10,000
    position : through the wall, from 0 at the bore to 1 outside
    glass_temperature, expansion, conductivity, poisson : the defaults are handbook values for PVC-U, recalled

    Returns
    -------
    The hoop stress, tension positive [MPa]. The equations' numbers are those of van Laarhoven 2020.

    Examples
    --------
    >>> cooled = {"cooling_temperature": 15, "heat_transfer": 1000}
    >>> round(float(residual_stress_from_cooling(wall=12.5, modulus=1200, **cooled)), 1)
    4.2
    """
    wall, transfer, poisson = floats(wall), floats(heat_transfer), floats(poisson)
    for name, value in {
        "wall": wall,
        "modulus": modulus,
        "heat_transfer": transfer,
        "conductivity": conductivity,
    }.items():
        require(floats(value) > 0, name, value, "must be positive.")
    require((poisson >= 0) & (poisson <= 0.5), "poisson", poisson, "must lie between 0 and 0.5.")
    drop = floats(cooling_temperature) - floats(glass_temperature)
    require(
        drop <= 0, "cooling_temperature", cooling_temperature, "must be below the glass temperature (in °C)."
    )
    z, layer = _from_outside(position), 0.04 + 1.37 * floats(conductivity) / (wall / 1000 * transfer)
    shape = np.log((1 + layer) / (z + layer)) - z / (z + layer)
    return floats(modulus) / (2 * (1 - poisson)) * floats(expansion) * drop * shape


@plausible()
def relaxation(
    age: Years, *, remaining: Number = 0.4, time_constant: Years = 0.5
) -> Annotated[FloatArray, ""]:
    """The fraction of a residual stress that is left at an age [years].

    The 40 % that remains, most of the rest going in the first year, is Janson's (1995) for PVC-U, as quoted
    by van Laarhoven 2020. The exponential form and its time constant are assumed.

    Parameters
    ----------
    age, time_constant : [years]
    remaining : the fraction that never relaxes

    Returns
    -------
    remaining + (1 − remaining)·exp(−age/time_constant).

    Examples
    --------
    >>> float(relaxation(43))
    0.4
    """
    age, remaining, time_constant = floats(age), floats(remaining), floats(time_constant)
    require(age >= 0, "age", age, "must not be negative (in years).")
    require((remaining >= 0) & (remaining <= 1), "remaining", remaining, "must lie between 0 and 1.")
    require(time_constant > 0, "time_constant", time_constant, "must be positive (in years).")
    return remaining + (1 - remaining) * np.exp(-age / time_constant)
