"""Fatigue under pressure surges, from an S–N curve."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from reliability._core.declarations import declare, formula
from reliability._core.objections import require
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import FloatArray, Mm, MPa, Number, floats
from reliability.errors import InputError
from reliability.physics._crack import Hertz
from reliability.physics._loads import SECONDS_A_YEAR
from reliability.physics._stress import check_pressure, hoop_stress


def surge_classes(spectrum: Sequence[tuple[float, ...]]) -> FloatArray:
    """A row of size and rate for each, and perhaps its range. Only then may its peak lie below the steady pressure."""
    classes = floats(spectrum)
    if classes.shape[1:] not in ((2,), (3,)) or not (classes[:, -2:] >= 0).all():
        raise InputError(
            f"spectrum is {spectrum!r:.60}, but must list (size, rate) pairs that are not negative."
        )
    return classes


@declare(
    formula(
        "life",
        linear_damage=True,
        equation="Σ n/N = 1, lg N = A − m·lg σ",
        source=Source("Miner 1945", "second-hand", ["Miner 1945"]),
        latex=(r"t_f = \left( \sum_i \frac{f_i}{N_i} \right)^{-1}", r"\lg N = A - m \lg \sigma"),
        where=(
            "Surges of each size come at the rate f_i, and N of them would fail the pipe. σ is the range "
            "or the peak of their hoop stress."
        ),
    )
)
@plausible()
def fatigue_life(
    *,
    diameter: Mm,
    wall: Mm,
    pressure: MPa,
    surge: MPa,
    frequency: Hertz,
    sn_intercept: Number,
    sn_slope: Number,
    sn_stress: str = "range",
    rebound: Number = 1.0,
    spectrum: Sequence[tuple[float, ...]] = ((1.0, 1.0),),
) -> Annotated[FloatArray, "year"]:
    """Years until surges have used up an S–N curve, lg N = A − m·lg σ, by Miner's rule.

    Parameters
    ----------
    diameter, wall : outside diameter and wall thickness [mm]
    pressure, surge : the steady pressure, and how far each surge rises above it [MPa]
    frequency : how often surges come [Hz]; in a study, write "1 /day"
    sn_intercept, sn_slope : A and m, for a hoop stress in MPa. The curve's scatter is a random A
    sn_stress : σ is the cycle's "range" or its "peak"
    rebound : the part of its rise by which the pressure then falls below the steady one, though not below zero
    spectrum : for surges of several sizes, each size and its rate, as multiples of `surge` and `frequency`.
        A third number is that cycle's whole range, as a multiple of `surge` too, in place of the rebound

    Returns
    -------
    The life [years] (Miner 1945).

    Examples
    --------
    >>> from reliability.physics import PVCU_BOWMAN
    >>> round(float(fatigue_life(diameter=180, wall=10, pressure=0.7, surge=0.35, frequency=1e-3, **PVCU_BOWMAN)))
    23
    """
    if sn_stress not in ("range", "peak"):
        raise InputError(f"sn_stress is {sn_stress!r}, but must be 'range' or 'peak'.")
    classes = surge_classes(spectrum)
    steady, surge, frequency, slope = floats(pressure), floats(surge), floats(frequency), floats(sn_slope)
    check_pressure(steady)
    require(surge >= 0, "surge", surge, "must not be negative (in MPa).")
    require(frequency >= 0, "frequency", frequency, "must not be negative (in Hz).")
    require(slope > 0, "sn_slope", slope, "must be positive.")
    require((floats(rebound) >= 0) & (floats(rebound) <= 1), "rebound", rebound, "must lie between 0 and 1.")
    steady, damage = np.maximum(steady, 0), floats(0.0)
    per_pressure = np.where(floats(wall) > 0, hoop_stress(1.0, diameter, wall), np.inf)
    with np.errstate(all="ignore"):
        for size, rate, *whole in classes:
            rise = size * np.maximum(surge, 0)
            swing = whole[0] * surge if whole else rise + np.minimum(floats(rebound) * rise, steady)
            load = rise + steady if sn_stress == "peak" else swing
            damage = damage + rate * np.where(swing > 0, np.maximum(load * per_pressure, 0) ** slope, 0.0)
        return (10 ** floats(sn_intercept) / (damage * np.maximum(frequency, 0) * SECONDS_A_YEAR))[()]
