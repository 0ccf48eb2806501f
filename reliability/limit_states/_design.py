"""The limit states behind a design manual's checks: burst in a surge, deflection, buckling and crushing.

Each g is the logarithm of a resistance over its load. It is ≤ 0 at failure, and infinite without a load.
"""

from collections.abc import Sequence
from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.declarations import declare, formula
from reliability._core.objections import checking, require
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import FloatArray, Mm, MPa, Number, floats
from reliability.physics._interface import Density, dimension_ratio, ring, surge_classes
from reliability.variables import LogNormal, Normal, Variable

Percent: TypeAlias = Annotated[ArrayLike, "%"]

# Howard 1977 found the Iowa formula good to ±2 points, which is taken here as two standard deviations.
DEFLECTION_ERROR = Normal(0, std=1, unit="%")
# Assumed: no scatter of tests about these formulas was found. The manuals' factor of 2 is then 3.5 deviations of it.
BUCKLING_ERROR = LogNormal(1, cov=0.2)
MANUALS = Source("as in the design manuals, after Moser and Folkman", "second-hand", ["Moser"])


def _log_ratio(resistance: ArrayLike, load: ArrayLike) -> FloatArray:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(floats(resistance), 1e-300)) - np.log(np.maximum(floats(load), 0))


def _number(error: object) -> FloatArray:
    """A study samples a model's error. In a direct call, one that is left at its default stands at its mean."""
    return floats(error.mean if isinstance(error, Variable) else error)  # type: ignore[arg-type]


def _require(positive: dict[str, ArrayLike], **not_negative: ArrayLike) -> None:
    if checking():
        for name, value in positive.items():
            require(floats(value) > 0, name, value, "must be positive.")
        for name, value in not_negative.items():
            require(floats(value) >= 0, name, value, "must not be negative.")


@declare(
    formula(
        "margin",
        one_mode=False,
        equation="g = ln(σ_b/σ), σ = (p + Δp)·(D − e)/(2e)",
        latex=(r"g = \ln \frac{2e\,\sigma_b}{(p + \Delta p)(D - e)}",),
        where="σ_b is the short-term burst stress, p the steady pressure and Δp the highest surge.",
    )
)
@plausible()
def surge_burst(
    *,
    burst_strength: MPa,
    diameter: Mm,
    wall: Mm,
    pressure: MPa,
    surge: MPa = 0.0,
    occasional_surge: MPa = 0.0,
    spectrum: Sequence[tuple[float, float]] = ((1.0, 1.0),),
) -> Annotated[FloatArray, ""]:
    """The pipe bursts at the peak of its highest surge.

    Parameters
    ----------
    burst_strength : the hoop stress that bursts it in about a minute [MPa]. A code's least value is no mean
    diameter, wall : outside diameter and wall thickness [mm]
    pressure : the steady gauge pressure [MPa]
    surge, spectrum : the recurring rise above that [MPa], and its sizes, as in `surge_fatigue`
    occasional_surge : a rare rise above the steady pressure [MPa]

    Returns
    -------
    g, the logarithm of the strength over the peak hoop stress.

    Examples
    --------
    >>> float(surge_burst(burst_strength=20, diameter=110, wall=10, pressure=1, occasional_surge=3))
    0.0
    """
    _require(
        {"burst_strength": burst_strength}, pressure=pressure, surge=surge, occasional_surge=occasional_surge
    )
    rise = np.maximum(floats(surge) * surge_classes(spectrum)[:, 0].max(), floats(occasional_surge))
    return _log_ratio(burst_strength, (floats(pressure) + rise) * (dimension_ratio(diameter, wall) - 1) / 2)


@declare(
    formula(
        "margin",
        equation="g = ln(limit/y), y = 100·K·(D_L·P_soil + P_live)/(2E/(3(DR − 1)³) + 0.061·E′) + ε",
        source=Source(
            "the modified Iowa formula, with the error of Howard 1977", "second-hand", ["Howard 1977"]
        ),
        latex=(
            r"g = \ln \frac{y_\mathrm{limit}}{y + r \tanh(\varepsilon / r)}",
            r"y = \frac{100\,K\,(D_L P_\mathrm{soil} + P_\mathrm{live})}{2E / (3 (DR - 1)^3) + 0.061\,E'}",
        ),
        where=(
            "y is the deflection in per cent, and ε the formula's error. r is how much more the ring would deflect "
            "with no support from the soil, which the error is assumed not to pass."
        ),
    )
)
@plausible()
def deflection(
    *,
    diameter: Mm,
    wall: Mm,
    cover: Mm,
    soil_modulus: MPa,
    short_modulus: MPa,
    deflection_limit: Percent,
    live_load: MPa = 0.0,
    soil_density: Density = ring.PRISM_DENSITY,
    bedding_constant: Number = ring.BEDDING_CONSTANT,
    deflection_lag: Number = 1.0,
    deflection_error: Percent = DEFLECTION_ERROR,  # type: ignore[assignment]
) -> Annotated[FloatArray, ""]:
    """A buried pipe, without pressure, deflects past its limit: the modified Iowa formula, with Howard's error.

    That error is of flexible pipe. So that it cannot fail a stiff one, it fades as the deflection nears that of the
    ring with no support from the soil.

    Parameters
    ----------
    diameter, wall : outside diameter and wall thickness [mm]
    cover, soil_density : the soil above the crown [mm], and its density [kg/m³]
    soil_modulus, short_modulus : E′ of the soil beside the pipe, and the pipe's short-term E [MPa]
    deflection_limit : in per cent of the diameter
    live_load : of traffic, on the crown [MPa]
    bedding_constant, deflection_lag : K and D_L; the prism load needs no lag
    deflection_error : in points of per cent; a study takes it as random unless it is given

    Returns
    -------
    g, the logarithm of the limit over the deflection.

    Examples
    --------
    >>> pipe = {"diameter": 170, "wall": 10, "short_modulus": 758, "cover": 768, "live_load": 0.0248}
    >>> g = deflection(**pipe, soil_modulus=2.76, deflection_limit=6)
    >>> round(6 / float(np.exp(g)), 1)  # per cent
    1.3
    """
    positive = {
        "short_modulus": short_modulus,
        "deflection_limit": deflection_limit,
        "soil_density": soil_density,
    }
    positive |= {"bedding_constant": bedding_constant, "deflection_lag": deflection_lag}
    _require(positive, cover=cover, soil_modulus=soil_modulus, live_load=live_load)
    load = floats(deflection_lag) * ring.column(soil_density, cover) + floats(live_load)
    supported, free = (
        ring.iowa_deflection(load, dimension_ratio(diameter, wall), short_modulus, support, bedding_constant)
        for support in (soil_modulus, 0.0)
    )
    room = np.maximum(free - supported, 1e-12)
    return _log_ratio(deflection_limit, supported + room * np.tanh(_number(deflection_error) / room))


@declare(
    formula(
        "margin",
        one_mode=False,
        equation="g = ln(θ·P_cr/P), P_cr = 5.65·√(R·B′·E′·E/(12(DR − 1)³)) or 2E·f/((1 − ν²)(DR − 1)³)",
        source=MANUALS,
        latex=(
            r"g = \min \ln \frac{\theta\,P_\mathrm{cr}}{P}",
            r"P_\mathrm{cr,\,soil} = 5.65 \sqrt{\frac{R\,B'\,E'\,E}{12 (DR - 1)^3}}",
            r"P_\mathrm{cr,\,free} = \frac{2E}{(1 - \nu^2)(DR - 1)^3} \left(\frac{1 - d}{(1 + d)^2}\right)^3",
        ),
        where=(
            "R allows for ground water, B′ for the depth, d is the ovality and θ the formulas' error. Lasting loads "
            "meet the long-term E, and all loads together the short-term one."
        ),
    )
)
@plausible()
def buckling(
    *,
    diameter: Mm,
    wall: Mm,
    short_modulus: MPa,
    long_modulus: MPa,
    cover: Mm = 0.0,
    soil_modulus: MPa = 0.0,
    soil_density: Density = ring.PRISM_DENSITY,
    live_load: MPa = 0.0,
    water_table: Mm = 0.0,
    vacuum: MPa = 0.0,
    free_ring: bool = True,
    poisson: Number = 0.45,
    ovality: Percent = 3.0,
    buckling_error: Number = BUCKLING_ERROR,  # type: ignore[assignment]
) -> Annotated[FloatArray, ""]:
    """An empty pipe buckles: in soil by Luscher's formula, or under water and a vacuum as a free ring.

    Parameters
    ----------
    diameter, wall : outside diameter and wall thickness [mm]
    short_modulus, long_modulus : the pipe's E under traffic or a passing vacuum, and under soil and water [MPa]
    cover, soil_modulus, soil_density : the soil above the crown [mm], its E′ [MPa] and its density [kg/m³]
    live_load, vacuum : of traffic on the crown, and the fall below the atmosphere's pressure inside [MPa]
    water_table : its height above the crown [mm]
    free_ring : the soil gives no support against water and a vacuum. The manuals count on its support only
        under 4 ft and one diameter of cover; there you may pass False
    poisson, ovality : of a free ring; the defaults are PE's ratio and an assumed 3 %
    buckling_error : a factor on the critical pressure; a study takes it as random unless it is given

    Returns
    -------
    g, the logarithm of the least ratio of critical pressure to load.

    Examples
    --------
    >>> pipe = {"diameter": 110, "wall": 10, "short_modulus": 400, "long_modulus": 100, "poisson": 0, "ovality": 0}
    >>> round(float(np.exp(buckling(**pipe, vacuum=0.08))), 6)
    10.0
    """
    loads = {"live_load": live_load, "water_table": water_table, "vacuum": vacuum}
    positive = {"short_modulus": short_modulus, "long_modulus": long_modulus, "soil_density": soil_density}
    _require(positive, cover=cover, soil_modulus=soil_modulus, poisson=poisson, ovality=ovality, **loads)
    buried, sdr = floats(cover) > 0, dimension_ratio(diameter, wall)
    require(floats(poisson) <= 0.5, "poisson", poisson, "must not be over 0.5.")
    require(
        ~buried | (floats(soil_modulus) > 0), "soil_modulus", soil_modulus, "a cover needs a positive one."
    )
    require(buried | (floats(live_load) <= 0), "live_load", live_load, "it needs a cover.")
    soil, water = (
        ring.overburden(cover, soil_density, water_table),
        ring.column(ring.WATER_DENSITY, water_table),
    )
    g = floats(np.inf)
    for modulus, passing in ((long_modulus, 0.0), (short_modulus, 1.0)):
        suction, traffic = passing * floats(vacuum), passing * floats(live_load)
        in_soil = ring.buckling_in_soil(sdr, modulus, soil_modulus, cover, water_table)
        alone = ring.buckling_of_free_ring(sdr, modulus, poisson, ovality)
        g = np.minimum(g, _log_ratio(in_soil, (soil + traffic + suction) * buried))
        g = np.minimum(g, _log_ratio(alone, (water + suction) * (free_ring | ~buried)))
    return g + _log_ratio(_number(buckling_error), 1.0)


@declare(
    formula(
        "margin",
        equation="g = ln(σ_c/(P·DR/2))",
        source=MANUALS,
        latex=(r"g = \ln \frac{2e\,\sigma_c}{P\,D}",),
        where="σ_c is the wall's long-term strength in compression, and P all the outside pressure on the crown.",
    )
)
@plausible()
def crushing(
    *,
    compressive_strength: MPa,
    diameter: Mm,
    wall: Mm,
    cover: Mm,
    soil_density: Density = ring.PRISM_DENSITY,
    live_load: MPa = 0.0,
    water_table: Mm = 0.0,
    vacuum: MPa = 0.0,
) -> Annotated[FloatArray, ""]:
    """The wall of an empty, buried pipe is crushed.

    Parameters
    ----------
    compressive_strength : under a lasting load [MPa]; not a code's allowed stress, which has a safety factor in it
    diameter, wall : outside diameter and wall thickness [mm]
    cover, soil_density, live_load, water_table, vacuum : as in `buckling`

    Returns
    -------
    g, the logarithm of the strength over the stress.

    Examples
    --------
    >>> round(float(crushing(compressive_strength=10, diameter=400, wall=10, cover=25_484, soil_density=2000)), 3)
    0.0
    """
    loads = {"cover": cover, "live_load": live_load, "water_table": water_table, "vacuum": vacuum}
    _require({"compressive_strength": compressive_strength, "soil_density": soil_density}, **loads)
    outside = ring.overburden(cover, soil_density, water_table) + floats(live_load) + floats(vacuum)
    return _log_ratio(compressive_strength, outside * dimension_ratio(diameter, wall) / 2)
