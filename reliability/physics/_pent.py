"""The life of PE in slow crack growth, from its time in the PENT test."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reliability import units
from reliability._core.constants import HOURS_A_YEAR
from reliability._core.declarations import declare, formula
from reliability._core.objections import in_range, require
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import Celsius, FloatArray, MPaRootM, Number, floats
from reliability.physics._crack import SHAPES
from reliability.physics._stress import horner, tension_factor
from reliability.physics._wall import Energy, arrhenius

Hours: TypeAlias = Annotated[ArrayLike, "h"]

TEST_INTENSITY, TEST_TEMPERATURE = 0.468, 80.0  # MPa√m and °C, of the bar of ASTM F1473
USUAL_EXPONENT, USUAL_ENERGY = 3.0, 90.0  # of Brown's ranges, 2.5 to 4 and 85 to 110 kJ/mol
DISPUTED = (
    "The correlation of life with the PENT time is recalled from Brown 2007, and others dispute that the test "
    "predicts a life at all. It knows nothing of rocks, squeeze-offs or fusions."
)


@declare(
    formula(
        "life",
        equation="life = PENT·(0.468/K)^n·exp[(Q/R)(1/T − 1/353 K)]",
        source=Source("recalled from Brown 2007, and disputed", "recalled", ["Brown 2007"]),
        latex=(
            r"t_f = t_\mathrm{PENT} \left(\frac{0.468}{K}\right)^n "
            r"\exp\left[\frac{Q}{R}\left(\frac{1}{T} - \frac{1}{353\ \mathrm{K}}\right)\right]",
        ),
        where="K is the stress intensity at the first defect, in MPa√m, and T the temperature in kelvin.",
        linear_damage=True,
        warnings=(DISPUTED,),
    )
)
@plausible()
def pent_life(
    *,
    pent: Hours,
    stress_intensity: MPaRootM,
    temperature: Celsius,
    pent_exponent: Number = USUAL_EXPONENT,
    pent_energy: Energy = USUAL_ENERGY,
) -> Annotated[FloatArray, "year"]:
    """Years until a defect grows through PE, scaled from the resin's PENT time (Brown 2007, recalled and disputed).

    Parameters
    ----------
    pent : the time to failure in the test, at 80 °C and 2.4 MPa [h]; or as text, such as "500 h"
    stress_intensity : K at the defect, before it has grown [MPa√m]. A closed one has an infinite life
    temperature : [°C]
    pent_exponent, pent_energy : n, from 2.5 to 4, and Q, from 85 to 110 [kJ/mol]

    Returns
    -------
    The life [years].

    Examples
    --------
    >>> round(float(pent_life(pent="1 h", stress_intensity=0.12, temperature=10)), 1)
    13.2
    """
    hours = floats(units.convert(pent, "h", name="pent") if isinstance(pent, str) else pent)
    intensity, exponent = floats(stress_intensity), floats(pent_exponent)
    for name, value in {"pent": hours, "pent_exponent": exponent, "pent_energy": floats(pent_energy)}.items():
        require(value > 0, name, value, "must be positive.")
    rule = f"the test is at {TEST_INTENSITY} MPa√m, and a higher K may fail the pipe by yielding."
    in_range(~(intensity > TEST_INTENSITY), "stress_intensity", intensity, rule)
    with np.errstate(divide="ignore", over="ignore"):
        milder = (TEST_INTENSITY / np.maximum(intensity, 0)) ** exponent
    cooler = arrhenius(temperature, pent_energy, reference=TEST_TEMPERATURE)
    return np.maximum(hours, 1e-300) * milder / cooler / HOURS_A_YEAR


def defect_intensity(
    depth: FloatArray, wall: FloatArray, hoop: FloatArray, bending: FloatArray
) -> FloatArray:
    """K [MPa√m] of a long axial crack in either face, under the hoop stress and the bending stress at that face."""
    depth = np.maximum(depth, 0)
    stress = hoop * tension_factor(depth / wall) + bending * horner(SHAPES["long"].bending, depth / wall)
    return stress * np.sqrt(np.pi / 1000 * depth)
