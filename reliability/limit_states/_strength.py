"""Failure at once, under the pressure of the day."""

from typing import Annotated

import numpy as np

from reliability._core.declarations import declare, formula
from reliability._core.objections import require
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import FloatArray, Mm, MPa, MPaRootM, floats
from reliability.physics import hoop_stress, stress_intensity
from reliability.physics._interface import check_pressure


@declare(
    formula(
        "margin",
        equation="g = K_IC − (p·r/e)·√(πa)·Y(a/e)",
        source=Source("Alimi et al. 2017, eq. 3 to 5", "sourced", ["Alimi et al. 2017"]),
        latex=(
            r"g = K_\mathrm{IC} - \frac{p\,r}{e} \sqrt{\pi a}\; Y(a/e)",
            r"Y(x) = 1.12 - 0.231x + 10.55x^2 - 21.72x^3 + 30.39x^4",
        ),
        where=(
            "p is the pressure, r the outer radius, e the wall, and a the depth of a long axial "
            "crack. Y holds to a/e = 0.6."
        ),
    )
)
@plausible()
def brittle_fracture(
    toughness: MPaRootM, pressure: MPa, diameter: Mm, wall: Mm, crack_depth: Mm
) -> Annotated[FloatArray, "MPa√m"]:
    """g = K_IC − K_I for a long axial crack (Alimi et al. 2017, eq. 5). A crack through the wall is a failure.

    Parameters
    ----------
    toughness : K_IC [MPa√m]
    pressure : gauge pressure [MPa]
    diameter : outside diameter [mm]
    wall : wall thickness [mm]
    crack_depth : [mm]; the geometry factor holds to 0.6 of the wall

    Returns
    -------
    g [MPa√m], which is ≤ 0 at failure.

    Examples
    --------
    >>> round(float(brittle_fracture(2.0, pressure=4, diameter=125, wall=17.1, crack_depth=0.37)), 2)
    1.44
    """
    toughness, wall, depth = floats(toughness), floats(wall), floats(crack_depth)
    require(toughness > 0, "toughness", toughness, "must be positive (in MPa√m).")
    margin = toughness - stress_intensity(pressure, diameter, wall, depth)
    if depth.max(initial=0.0) < wall.min(initial=np.inf):
        return margin
    # Below zero, and falling with depth, so that a search is led back to the boundary.
    leak = np.abs(toughness) * (wall - np.maximum(depth, 0)) / (np.abs(wall) + np.abs(depth) + 1e-300)
    return np.where((depth >= wall) | (wall <= 0), np.fmin(margin, leak), margin)[()]


@declare(
    formula(
        "margin",
        equation="g = σ_y − p·(D − e)/(2e)",
        latex=(r"g = \sigma_y - \frac{p\,(D - e)}{2e}",),
        where="σ_y is the yield strength, p the pressure, D the outside diameter and e the wall.",
    )
)
@plausible()
def yielding(yield_strength: MPa, pressure: MPa, diameter: Mm, wall: Mm) -> Annotated[FloatArray, "MPa"]:
    """g = yield strength − mean hoop stress [MPa].

    Parameters
    ----------
    yield_strength, pressure : [MPa]
    diameter, wall : outside diameter and wall thickness [mm]

    Returns
    -------
    σ_y − p·(D − e)/(2e) [MPa], which is ≤ 0 at failure.

    Examples
    --------
    >>> float(yielding(23, pressure=1.6, diameter=110, wall=10))
    15.0
    """
    strength, wall = floats(yield_strength), floats(wall)
    require(strength > 0, "yield_strength", strength, "must be positive (in MPa).")
    check_pressure(floats(pressure))
    return np.where(wall <= 0, -np.inf, strength - hoop_stress(pressure, diameter, wall))[()]


@declare(
    formula(
        "margin",
        shows_in_service=False,  # nothing may have started a crack
        equation="g = 3.6·p_S4 + 2.6 bar − p",
        source=Source(
            "the S4 correlation of ISO 13477, checked on published conversions", "second-hand", ["ISO 13477"]
        ),
        latex=(r"g = 3.6\,p_\mathrm{S4} + 2.6\ \mathrm{bar} - p",),
        where="p_S4 is the critical pressure of the small-scale test, and p the pressure. It holds for PE pipe.",
    )
)
@plausible()
def rapid_crack_propagation(s4_pressure: MPa, pressure: MPa) -> Annotated[FloatArray, "MPa"]:
    """g = the full-scale critical pressure of PE pipe − its pressure [MPa]. Failure means that a crack would run.

    The critical pressure is 3.6·p_S4 + 2.6 bar. The chance that anything starts a crack is not included.

    Parameters
    ----------
    s4_pressure : the critical pressure of the small-scale steady-state test, for this pipe at its coldest [MPa]
    pressure : gauge pressure [MPa]

    Returns
    -------
    g [MPa], which is ≤ 0 where a crack would run. The correlation is that of ISO 13477.

    Examples
    --------
    >>> round(float(rapid_crack_propagation(0.110, pressure=0.4)), 3)
    0.256
    """
    s4, pressure = floats(s4_pressure), floats(pressure)
    require(s4 >= 0, "s4_pressure", s4, "must not be negative (in MPa).")
    check_pressure(pressure)
    return 3.6 * s4 + 0.26 - pressure
