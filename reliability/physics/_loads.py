"""Loads on a buried pipe besides pressure, and yielding under all of them."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.constants import HOURS_A_YEAR
from reliability._core.declarations import declare, formula
from reliability._core.objections import checking, require
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import FloatArray, Mm, MPa, Number, floats
from reliability.physics._stress import check_pipe, check_pressure, hoop_stress

Density: TypeAlias = Annotated[ArrayLike, "kg/m³"]

SECONDS_A_YEAR = HOURS_A_YEAR * 3600
GRAVITY = 9.81

# The report's scenarios have this soil density and PVC-U modulus. It omits its soil model: the bedding
# coefficients are Spangler's for a line support, and they and E′ were chosen to fit its results.
SOIL_DENSITY, MODULUS = 1900.0, 3000.0
BEDDING_MOMENT, BEDDING_DEFLECTION, SOIL_MODULUS = 0.294, 0.11, 3.5


@plausible()
def soil_stress(
    *,
    diameter: Mm,
    wall: Mm,
    cover: Mm,
    pressure: MPa = 0.0,
    soil_density: Density = SOIL_DENSITY,
    soil_modulus: MPa = SOIL_MODULUS,
    modulus: MPa = MODULUS,
    bedding_moment: Number = BEDDING_MOMENT,
    bedding_deflection: Number = BEDDING_DEFLECTION,
) -> Annotated[FloatArray, "MPa"]:
    """Ring bending stress from the soil above, K_b·Q·r/(e²/6) / (1 + (2p·k_y + 0.061·E′)·r³/EI) [MPa].

    Q = ρ·g·H·D is the prism load, r the mean radius and I = e³/12. The divisor is the relief from side
    support, and from the pressure that re-rounds the pipe.

    Parameters
    ----------
    diameter, wall : [mm]
    cover : H, soil above the crown [mm]
    pressure : p [MPa]; 0 leaves re-rounding out
    soil_density : ρ [kg/m³]
    soil_modulus : E′ [MPa]; the default is calibrated to van Laarhoven 2020
    modulus : E of the pipe [MPa]; the default is for PVC-U
    bedding_moment, bedding_deflection : K_b and k_y; the defaults are for a line support, the worst bedding

    Returns
    -------
    The bending stress [MPa].

    Examples
    --------
    >>> round(float(soil_stress(diameter=400, wall=12.8, cover=800, pressure=0.4)), 2)
    2.4
    """
    diameter, wall, cover, pressure = floats(diameter), floats(wall), floats(cover), floats(pressure)
    density, support, modulus = floats(soil_density), floats(soil_modulus), floats(modulus)
    moment, deflection = floats(bedding_moment), floats(bedding_deflection)
    if checking():
        check_pipe(diameter, wall)
        require(cover >= 0, "cover", cover, "must not be negative (in mm).")
        require(density > 0, "soil_density", density, "must be positive (in kg/m³).")
        require(support >= 0, "soil_modulus", support, "must not be negative (in MPa).")
        require(modulus > 0, "modulus", modulus, "must be positive (in MPa).")
        require(moment >= 0, "bedding_moment", moment, "must not be negative.")
        require(deflection >= 0, "bedding_deflection", deflection, "must not be negative.")
    slender = (diameter - wall) / (2 * wall)
    load = (GRAVITY * 1e-9) * np.maximum(density * cover, 0) * diameter
    relief = (
        np.maximum(2 * pressure * deflection + 0.061 * support, 0)
        * (12 / modulus)
        * (slender * slender * slender)
    )
    return (6 * moment) * load * slender / (wall * (1 + relief))


@declare(
    formula(
        "life",
        linear_damage=True,
        equation="σ_y − C·lg(life/1 s) = the von Mises stress",
        source=Source("van Laarhoven 2020, eq. 1", "sourced", ["van Laarhoven 2020"]),
        latex=(
            r"\sigma_y - C \lg \frac{t_f}{1\ \mathrm{s}} = \sqrt{\sigma_\theta^2 - "
            r"\sigma_\theta \sigma_z + \sigma_z^2}",
        ),
        where=(
            "σ_y fails the pipe in one second, and C is lost in each decade of time. σ_θ and σ_z are "
            "the hoop and the axial stress."
        ),
    )
)
@plausible()
def ductile_life(
    *,
    diameter: Mm,
    wall: Mm,
    pressure: MPa,
    yield_strength: MPa,
    strength_loss: MPa,
    axial_stress: MPa = 0.0,
    cover: Mm = 0.0,
    soil_density: Density = SOIL_DENSITY,
    soil_modulus: MPa = SOIL_MODULUS,
    modulus: MPa = MODULUS,
    bedding_moment: Number = BEDDING_MOMENT,
    bedding_deflection: Number = BEDDING_DEFLECTION,
) -> Annotated[FloatArray, "year"]:
    """Years to type I failure, where the von Mises stress meets σ_y + C·lg(t/1 s) (van Laarhoven 2020, eq. 1).

    The stress is the highest round the ring: mean hoop stress plus or minus `soil_stress`, with the axial one.

    Parameters
    ----------
    diameter, wall : outside diameter and wall thickness [mm]
    pressure : gauge pressure [MPa]
    yield_strength : σ_y, the stress that fails the pipe in one second [MPa]
    strength_loss : −C, the strength lost in each decade of time [MPa]
    axial_stress : from traffic, settlement or end load, tension positive [MPa]. Bending has both signs, and
        compression is the worse beside hoop tension.
    cover : soil above the crown [mm]
    soil_density, soil_modulus, modulus : of the soil [kg/m³]; its E′ and the pipe's E [MPa]
    bedding_moment, bedding_deflection : K_b and k_y of `soil_stress`

    Returns
    -------
    The life [years].

    Examples
    --------
    >>> round(float(ductile_life(diameter=105, wall=5, pressure=2.8, yield_strength=55, strength_loss=3)), 1)
    31.7
    """
    strength, loss, axial = floats(yield_strength), floats(strength_loss), floats(axial_stress)
    check_pressure(floats(pressure))
    require(strength > 0, "yield_strength", strength, "must be positive (in MPa).")
    require(loss > 0, "strength_loss", loss, "must be positive (in MPa for each decade of time).")
    hoop = hoop_stress(pressure, diameter, wall)
    bending = soil_stress(
        diameter=diameter,
        wall=wall,
        cover=cover,
        pressure=pressure,
        soil_density=soil_density,
        soil_modulus=soil_modulus,
        modulus=modulus,
        bedding_moment=bedding_moment,
        bedding_deflection=bedding_deflection,
    )
    von_mises = np.sqrt((np.abs(hoop - axial / 2) + bending) ** 2 + 0.75 * axial**2)
    with np.errstate(over="ignore"):
        seconds = 10 ** ((strength - von_mises) / np.maximum(loss, 1e-12))
    return np.where(floats(wall) <= 0, 0.0, seconds / SECONDS_A_YEAR)[()]
