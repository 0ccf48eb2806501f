"""A loaded crack: its stress intensity and its speed at any depth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.objections import require
from reliability._core.plausible_ranges import plausible
from reliability._core.types import FloatArray, MPaRootM, Number, floats
from reliability.errors import InputError
from reliability.physics._loads import SECONDS_A_YEAR, soil_stress
from reliability.physics._stress import TENSION, TENSION_RANGE, horner

Factor: TypeAlias = Callable[[FloatArray], ArrayLike]
Hertz: TypeAlias = Annotated[ArrayLike, "Hz"]


@dataclass(frozen=True)
class Shape:
    """A crack's geometry factors as polynomials in a/e, and the a/e to which they hold."""

    pressure: tuple[float, ...]
    bending: tuple[float, ...]
    limit: float


def _semicircle_in_bending() -> tuple[float, ...]:
    """Newman and Raju's H·F/√Q at the deepest point of a semicircular crack (recalled)."""
    product = np.convolve([1, -1.34, -0.03], [1.04, 0, 0.2017, 0, -0.1061])
    return tuple((product / math.sqrt(2.464)).tolist())


SHAPES = {
    "long": Shape(TENSION, (1.122, -1.4, 7.33, -13.08, 14.0), TENSION_RANGE),
    # Hutař et al. 2011 (recalled), on the stress p·D/e.
    "surface": Shape((0.3417, 0.0588, -0.0319, 0.1409), _semicircle_in_bending(), 0.4),
}
SOIL = ("cover", "soil_density", "soil_modulus", "modulus", "bedding_moment", "bedding_deflection")
FACTORS = ("pressure_factor", "soil_factor", "residual_factor")


class Intensity:
    """K/√x at relative depths x, for pipes along the last axis, at one pressure each."""

    def __init__(self, pipe: dict[str, Any], pressure: Any) -> None:
        diameter, wall, shape = pipe["diameter"], pipe["wall"], SHAPES[pipe["crack"]]
        # With pressure on the crack faces.
        bore_stress = pressure * diameter**2 / (2 * wall * (diameter - wall))
        soil: Any = 0.0
        if np.any(pipe["cover"]):
            rounding = pressure if pipe["rerounding"] else 0.0
            soil = soil_stress(
                diameter=diameter, wall=wall, pressure=rounding, **{name: pipe[name] for name in SOIL}
            )
        root = np.sqrt(wall * (math.pi / 1000))
        stresses = [bore_stress * root, soil * root, pipe["residual_stress"] * root]
        self.own = [
            (stress, pipe[name]) for stress, name in zip(stresses, FACTORS, strict=True) if pipe[name]
        ]
        tension, *bendings = (
            0.0 if pipe[name] else stress for stress, name in zip(stresses, FACTORS, strict=True)
        )
        if pipe["crack"] == "surface":
            tension = tension * 2 * (diameter - wall) / diameter
        bending, count = sum(bendings), max(len(shape.pressure), len(shape.bending))
        padded = [(*each, *[0.0] * (count - len(each))) for each in (shape.pressure, shape.bending)]
        self.coefficients = [tension * a + bending * b for a, b in zip(*padded, strict=True)]
        # Where this holds, K rises all the way through the wall.
        most = math.inf if pipe["crack"] == "long" else tension / 2
        self.rising = (tension >= 0) & (bending >= 0) & (bending <= most) & (not self.own)

    def __call__(self, x: Any) -> Any:
        value = horner(self.coefficients, x)
        for stress, factor in self.own:
            value = value + stress * floats(factor(x.copy() if isinstance(x, np.ndarray) else x))
        return value


class Crack:
    """The growth law on `crack_growth_life`'s arguments, which are scalars or equally long flat arrays."""

    def __init__(self, pipe: dict[str, Any]) -> None:
        self.pipe = pipe
        self.steady = Intensity(pipe, pipe["pressure"])
        self.surged = Intensity(pipe, pipe["pressure"] + pipe["surge"]) if np.any(pipe["surge"]) else None
        self.loads = [self.steady, *filter(None, [self.surged])]
        if np.any(pipe["test_pressure"]):
            self.loads.append(Intensity(pipe, np.maximum(pipe["test_pressure"], pipe["pressure"])))

    def take(self, which: Any) -> "Crack":
        """The same, for some of the pipes."""
        return Crack({name: value[which] if np.ndim(value) else value for name, value in self.pipe.items()})

    def peak(self, x: Any) -> Any:
        """The highest K, which the toughness must bear."""
        value = self.steady(x)
        for load in self.loads[1:]:
            value = np.maximum(value, load(x))
        return value * np.sqrt(x)

    def speed(self, x: Any) -> Any:
        """dx/dt, in walls a year."""
        pipe, root = self.pipe, np.sqrt(x)
        k = self.steady(x) * root
        speed = np.where(k <= pipe["threshold"], 0.0, pipe["paris_a"] * np.abs(k) ** pipe["paris_m"])
        if self.surged is not None:
            top = self.surged(x) * root
            swing = np.abs(np.maximum(top, 0) - np.maximum(k, 0))  # a closed crack feels none of it
            cyclic = pipe["frequency"] * pipe["fatigue_a"] * swing ** pipe["fatigue_m"]
            speed = speed + np.where(np.maximum(top, k) <= pipe["threshold"], 0.0, cyclic)
        return np.maximum(speed, 0) * (1000 * SECONDS_A_YEAR) / pipe["wall"]

    def initiation(self, x: Any) -> Any:
        """Years before a crack at this depth starts to grow."""
        time, exponent = np.maximum(self.pipe["initiation_time"], 0), self.pipe["initiation_exponent"]
        if not np.any(time):
            return 0.0
        k = self.steady(x) if self.surged is None else np.maximum(self.steady(x), self.surged(x))
        return np.where(time > 0, time * np.maximum(k * np.sqrt(x), 0) ** -exponent, 0.0)


def check_options(pipe: dict[str, Any]) -> None:
    """Refuse a crack shape or a geometry factor that is none."""
    if not isinstance(pipe["crack"], str) or pipe["crack"] not in SHAPES:
        raise InputError(f"crack is {pipe['crack']!r}, but must be 'long' or 'surface'.")
    for name in FACTORS:
        if not (pipe[name] is None or callable(pipe[name])):
            raise InputError(
                f"{name} is {pipe[name]!r}, but must be a function of a/e, such as lambda x: 1.12."
            )


@plausible(frequency=200)
def cyclic_growth_rate(
    *, peak_intensity: MPaRootM, load_ratio: Number, frequency: Hertz, fatigue_a: Number, fatigue_m: Number
) -> Annotated[FloatArray, "m/s"]:
    """da/dt = f·A·ΔK^m with ΔK = K_max·(1 − R) [m/s] (Zha et al. 2022, eq. 11 to 14).

    Parameters
    ----------
    peak_intensity : K_max [MPa√m]
    load_ratio : R = K_min/K_max; the compressive part of a cycle does not count
    frequency : f [Hz]
    fatigue_a, fatigue_m : for metres a cycle and MPa√m

    Returns
    -------
    The growth rate [m/s].

    Examples
    --------
    >>> float(cyclic_growth_rate(peak_intensity=1, load_ratio=0.5, frequency=8, fatigue_a=1e-7, fatigue_m=3))
    1e-07
    """
    ratio = floats(load_ratio)
    require(ratio <= 1, "load_ratio", ratio, "must not be above 1: it is the lowest load over the highest.")
    for name, value in {
        "peak_intensity": peak_intensity,
        "frequency": frequency,
        "fatigue_a": fatigue_a,
    }.items():
        require(floats(value) >= 0, name, value, "must not be negative.")
    swing = np.maximum(floats(peak_intensity), 0) * (1 - np.clip(ratio, 0, 1))
    return floats(frequency) * floats(fatigue_a) * swing ** floats(fatigue_m)
