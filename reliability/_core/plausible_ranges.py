"""The plausible range of every physical argument, so that a number in the wrong unit does not pass in silence.

The ranges are wide: they hold any plastic pipe, and catch only a slip of unit. They apply to bare numbers alone,
and zero and infinity, which switch an effect off, always pass.
"""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

import numpy as np

from reliability import units
from reliability._core.objections import Objection, noticing, send, without_slips

P = ParamSpec("P")
T = TypeVar("T")


class Plausible(NamedTuple):
    """The range of an argument's size in its unit, and the units that a number outside it is likely to be in."""

    unit: str
    low: float
    high: float
    likely: tuple[str, ...] = ()

    def holds(self, size: np.ndarray) -> np.ndarray:
        """Which values are in the range. A temperature has a sign, and anything else goes by its size."""
        if self.low < 0:
            return ~((size < self.low) | (size > self.high))
        size = np.abs(size)
        return ~(((size < self.low) & (size > 0)) | ((size > self.high) & (size < math.inf)))

    def advice(self, value: float) -> str:
        """What is wrong, and the first unit in which the value would be plausible."""
        fits = (
            unit
            for unit in self.likely
            if self.holds(np.array(units.convert(f"{value!r} {unit}", self.unit)))
        )
        meant = "".join(f" Was that meant in {unit}?" for unit in list(fits)[:1])
        taken = f"it is taken to be in {self.unit}, where " if self.unit else "only "
        return f"{taken}{self.low:g} to {self.high:g} is plausible.{meant}"


_SIZE, _STRESS = ("m", "inch", "µm"), ("psi", "kPa", "Pa", "GPa")
_TABLE = {
    "diameter": Plausible("mm", 9, 4000, ("inch", "m")),
    "wall min_wall": Plausible("mm", 0.8, 250, ("inch", "m")),
    "crack_depth notch_depth scratch_depth final_depth brittle_depth": Plausible(
        "mm", 0.01, 30, ("metres", "µm", "inch")
    ),
    "overlap": Plausible("mm", 0.3, 2000, _SIZE),
    "cover": Plausible("mm", 50, 30_000, ("metres", "ft", "inch")),
    "pressure surge occasional_surge": Plausible("MPa", 1e-4, 5, ("bar", "psi", "kPa", "Pa")),
    "s4_pressure": Plausible("MPa", 1e-3, 3, ("bar", "psi")),
    "test_pressure": Plausible("MPa", 1e-3, 8, ("bar", "psi", "kPa")),
    "stress yield_strength draw_stress": Plausible("MPa", 0.05, 150, _STRESS),
    "burst_strength compressive_strength": Plausible("MPa", 0.05, 150, _STRESS),
    "live_load": Plausible("MPa", 1e-4, 0.5, ("psi", "kPa", "Pa")),
    "vacuum": Plausible("MPa", 1e-4, 0.102, ("bar", "psi", "kPa")),
    "water_table": Plausible("mm", 50, 300_000, ("metres", "ft")),
    "deflection_limit ovality": Plausible("%", 0.2, 30, ("",)),
    "deflection_error": Plausible("%", 1e-300, 30),
    "residual_stress axial_stress strength_loss": Plausible("MPa", 1e-3, 60, _STRESS),
    "modulus short_modulus long_modulus": Plausible("MPa", 20, 50_000, ("GPa", "psi", "Pa")),
    "soil_modulus": Plausible("MPa", 0.05, 150, ("psi", "kPa", "Pa")),
    "soil_density": Plausible("kg/m³", 400, 3500, ("g/cm³", "lb/ft³")),
    "toughness threshold peak_intensity stress_intensity": Plausible("MPa√m", 0.01, 15, ("MPa√mm", "psi√in")),
    "frequency": Plausible("Hz", 1e-10, 0.5, ("1/day",)),
    "temperature reference cooling_temperature glass_temperature": Plausible("°C", -70, 230, ("K",)),
    "target_life age": Plausible("year", 1e-9, 50_000, ("h", "s")),
    "pent": Plausible("h", 0.05, 100_000, ("min", "s")),
    "initiation_time time_constant fibril_life": Plausible("year", 1e-9, 1e5, ("h", "s")),
    "activation_energy oxidation_energy consumption_energy oxygen_energy antioxidant_energy "
    "pent_energy": Plausible("kJ/mol", 3, 600, ("J/mol", "MJ/mol")),
    "oxidation_rate": Plausible("mol/(l·s)", 1e-18, 1e-3, ("mol/(l·year)",)),
    "critical_oxidation oxygen_solubility": Plausible("mol/l", 1e-6, 20, ("mol/m³",)),
    "consumption_rate water_loss air_loss gas_loss": Plausible("1/s", 1e-16, 1e-3, ("1/year",)),
    "oxygen_diffusivity antioxidant_diffusivity": Plausible("m²/s", 1e-22, 1e-8, ("cm²/s", "mm²/s")),
    "dose": Plausible("ppm", 1e-3, 50),
    "disinfectant_reach": Plausible("mm", 1e-3, 30, ("metres", "µm")),
    "stripping_rate": Plausible("1/s", 1e-12, 1e-2, ("1/year",)),
    "draw_energy fracture_energy": Plausible("kJ/m²", 1e-3, 300, ("J/m²",)),
    "zone_mobility crack_mobility": Plausible("mm·m²/(kJ·year)", 1e-4, 1e9),
    "heat_transfer": Plausible("W/(m²·K)", 0.3, 1e6, ("kW/(m²·K)",)),
    "expansion": Plausible("1/K", 5e-6, 1e-3, ("ppm/K",)),
    "conductivity": Plausible("W/(m·K)", 0.03, 5, ("mW/(m·K)",)),
}
PLAUSIBLE = {name: plausible for names, plausible in _TABLE.items() for name in names.split()}

# What a pipe was made with cannot be observed later, so an observation that replaces it means something else.
INITIAL = {"crack_depth": "For a crack that was found, use crack_found(age, depth)."}


def notice(name: str, value: object, high: float | None = None) -> None:
    """Warn of a bare number outside its plausible range, or up to another `high`."""
    if not noticing() or isinstance(value, str) or units.is_quantity(value):
        return
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):  # the formula has its own words for that
        return
    if isinstance(value, list | tuple) and values.shape[1:] == (2,):  # a history of (year, value)
        values = values[:, 1]
    plausible = PLAUSIBLE[name] if high is None else PLAUSIBLE[name]._replace(high=high)
    if (wrong := ~plausible.holds(values)).any():
        advice = plausible.advice(float(values[wrong][0]))
        send(Objection(wrong, name, values, advice, slip=True), stacklevel=4)


def plausible(**highs: float) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A decorator that notices each argument of a formula, some with another upper end, but none of those it calls."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        names = list(inspect.signature(function).parameters)

        @wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> T:
            if not noticing():
                return function(*args, **kwargs)
            for name, value in [*zip(names, args, strict=False), *kwargs.items()]:
                if name in PLAUSIBLE:
                    notice(name, value, highs.get(name))
            with without_slips():
                return function(*args, **kwargs)

        return checked

    return decorate
