"""Slow crack growth of PE from a defect or a scratch, by the resin's PENT time."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from reliability._core.declarations import declare, traits_of
from reliability._core.objections import require
from reliability._core.plausible_ranges import plausible
from reliability._core.types import Celsius, FloatArray, Mm, MPa, Number, Years, floats
from reliability.analysis._interface import Outlives, left_since
from reliability.physics import hoop_stress, pent_life
from reliability.physics._interface import check_pressure, pent_test
from reliability.variables import Normal, Variable

# Brown's ranges, with the peak at his usual value. The shape is assumed: the far end is 2.5 deviations away.
PENT_EXPONENT = Normal(pent_test.USUAL_EXPONENT, std=0.4).truncated(2.5, 4)
PENT_ENERGY = Normal(pent_test.USUAL_ENERGY, std=8, unit="kJ/mol").truncated(85, 110)


def _life_left(age: float, before: dict[str, Any], after: dict[str, Any]) -> FloatArray:
    """By Miner's rule, over the years since the defect was made."""
    old, new = (_life(**each | {"initiation_time": 0.0}) for each in (before, after))
    return left_since(age - floats(before.get("initiation_time", 0.0)), old, new)


@declare(
    replace(
        traits_of(pent_life),
        one_mode=False,
        life_left=_life_left,
        latex=(*traits_of(pent_life).latex, r"K = \sqrt{\pi a}\,\left(\sigma Y_t \pm \sigma_r Y_b\right)"),
        where=(
            "T is the temperature in kelvin, and K the higher of those at a defect in the bore and an outside scratch. "
            "Both are long axial cracks. The residual stress σ_r opens the first, and closes the second."
        ),
    )
)
@plausible()
def _life(
    *,
    pent: pent_test.Hours,
    diameter: Mm,
    wall: Mm,
    pressure: MPa,
    temperature: Celsius,
    crack_depth: Mm = 0.0,
    scratch_depth: Mm = 0.0,
    residual_stress: MPa = 0.0,
    initiation_time: Years = 0.0,
    pent_exponent: Number = PENT_EXPONENT,  # type: ignore[assignment]
    pent_energy: pent_test.Energy = PENT_ENERGY,  # type: ignore[assignment]
) -> Annotated[FloatArray, "year"]:
    """Years until a defect at the bore, or a scratch outside, grows through PE: `pent_life` at the higher K of the two.

    Parameters
    ----------
    pent : the resin's time in the PENT test [h]
    diameter, wall : outside diameter and wall thickness [mm]
    pressure, temperature : steady gauge pressure [MPa], and the wall's temperature [°C]
    crack_depth, scratch_depth : of a long axial defect at the bore, and of one outside [mm]; give at least one
    residual_stress : at the bore, tension positive [MPa]. The outside has as much of the other sign
    initiation_time : the age of the pipe when the defect or the scratch was made [years]
    pent_exponent, pent_energy : n, and Q [kJ/mol]; a study takes them as random unless they are given
    """
    inside, outside, wall = floats(crack_depth), floats(scratch_depth), floats(wall)
    check_pressure(floats(pressure))
    for name, depth in {"crack_depth": inside, "scratch_depth": outside}.items():
        require((depth >= 0) & (depth < wall), name, depth, "must lie between 0 and the wall (in mm).")
    require(floats(initiation_time) >= 0, "initiation_time", initiation_time, "must not be negative.")
    require(inside + outside > 0, "crack_depth", inside, "it or scratch_depth must be positive (in mm).")
    hoop, residual = hoop_stress(pressure, diameter, wall), floats(residual_stress)
    at_bore = pent_test.defect_intensity(inside, wall, hoop, residual)
    life = pent_life(
        pent=pent,
        stress_intensity=np.maximum(at_bore, pent_test.defect_intensity(outside, wall, hoop, -residual)),
        temperature=temperature,
        pent_exponent=pent_test.USUAL_EXPONENT if isinstance(pent_exponent, Variable) else pent_exponent,
        pent_energy=pent_test.USUAL_ENERGY if isinstance(pent_energy, Variable) else pent_energy,
    )
    return floats(initiation_time) + np.where(np.maximum(inside, outside) >= wall, 0.0, life)


pent_crack_growth = Outlives(
    _life,
    "pent_crack_growth",
    """
    >>> pipe = {"diameter": 110, "wall": 10, "pressure": 1, "temperature": 20}
    >>> round(float(pent_crack_growth(target_life=50, pent=100, scratch_depth=1, **pipe)), 1)
    -1.1
    """,
)
