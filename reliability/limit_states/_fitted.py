"""Limit states from fits. A fit's scatter and uncertainty join a study as standard normal inputs."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from reliability._core.constants import HOURS_A_YEAR
from reliability._core.declarations import Declared, formula
from reliability._core.objections import checking, in_range, require
from reliability._core.plausible_ranges import notice, plausible
from reliability._core.provenance import Source
from reliability._core.signatures import ShortSignature
from reliability._core.types import (
    Celsius,
    FloatArray,
    Mm,
    MPa,
    Number,
    Years,
    floats,
)
from reliability.analysis._interface import Outlives, left_since
from reliability.errors import InputError
from reliability.fitting import AgeingModel, BurstModel, Iso9080, LifeModel
from reliability.fitting._interface import burst_terms, design, level, log_oven_hours
from reliability.physics._interface import check_pressure, dimension_ratio
from reliability.variables import Normal

STANDARD = Normal(0, std=1)
ERRORS = ("scatter", "coefficient_error", "scatter_error")


class Fitted(Declared):
    """A function made from a fit: its own arguments, then standard normal ones that default to random."""

    def __init__(self, fit: Any, kind: type, name: str, errors: list[str], unit: str) -> None:
        if kind not in type(fit).__mro__:
            raise InputError(f"{name} was given {fit!r:.40}, but needs a {kind.__name__}.")
        self.fit, self.__name__, self.errors = fit, name, errors
        traits = formula(
            "life" if unit == "year" else "margin", one_mode=len(getattr(fit, "_branches", ())) < 2
        )
        self.traits = replace(
            traits,
            linear_damage=True,
            warnings=fit.warnings,
            latex=self.latex,
            where=self.where,
            source=self.source,
        )
        own = [p for p in inspect.signature(self.value).parameters.values() if p.kind is p.KEYWORD_ONLY]
        added = [
            inspect.Parameter(each, inspect.Parameter.KEYWORD_ONLY, default=STANDARD, annotation=Number)
            for each in errors
        ]
        self.__signature__ = ShortSignature([*own, *added], return_annotation=Annotated[FloatArray, unit])

    value: Callable[..., FloatArray]
    latex: tuple[str, ...]
    where: str
    source: Source
    options: dict[str, object]  # what it was made with, beside the fit

    def __call__(self, **arguments: Number) -> FloatArray:
        return self.value({name: floats(arguments.pop(name, 0.0)) for name in self.errors}, **arguments)


class _Life(Fitted):
    latex = (r"\lg t_f = a + \frac{b}{T} + c\,\frac{\lg \sigma}{T} + d \lg \sigma + \varepsilon",)
    where = (
        "T is the temperature in kelvin, σ the hoop stress, and ε the scatter of lg t with any error of the fit. "
        "The shortest life of the curve's branches governs."
    )
    source = Source("ISO 9080; Palermo and Chung 2008", "second-hand", ["ISO 9080", "Palermo and Chung 2008"])

    def __init__(self, fit: LifeModel, name: str, prefix: str, lcl: float | None) -> None:
        self.probability = None if lcl is None else level(lcl)
        self.names: dict[str, list[str]] = {}
        branches = getattr(fit, "_branches", {})
        for key, branch in branches.items() if lcl is None and branches and fit._has_scatter else ():
            start = "".join(f"{part}_" for part in (prefix, key if len(branches) > 1 else "") if part)
            self.names[key] = [start + error for error in ERRORS[: 2 if branch.regression.exact else 3]]
        super().__init__(
            fit, LifeModel, name, [each for names in self.names.values() for each in names], "year"
        )
        curves = [f"{label} = {value}" for label, value in fit._facts().items() if "lg t [" in label]
        self.traits = replace(self.traits, where=f"{self.where} Here {'; '.join(curves)}.")
        if lcl is not None and not fit._has_scatter:
            raise InputError(
                "This model has no scatter, and so no lower limit. Fit it to data, or give scatter=."
            )

    def value(
        self,
        errors: dict[str, FloatArray],
        *,
        temperature: Celsius | None = None,
        stress: MPa | None = None,
        pressure: MPa | None = None,
        sdr: Number | None = None,
        diameter: Mm | None = None,
        wall: Mm | None = None,
    ) -> FloatArray:
        notice("diameter", diameter)
        notice("wall", wall)
        if sdr is None and stress is None and diameter is not None and wall is not None:
            sdr = dimension_ratio(diameter, wall)
        heat, load = self.fit._conditions(temperature, stress, pressure, sdr)
        logs = [
            branch.regression.realised(
                design(branch.terms, heat, load), *(errors[name] for name in self.names[key])
            )
            if self.names
            else branch.log_hours(heat, load, self.probability)
            for key, branch in self.fit._branches.items()
        ]
        years = 10 ** np.clip(np.min(np.broadcast_arrays(*logs), axis=0), -300, 300) / HOURS_A_YEAR
        if checking():
            for rule in self.fit._ranges(heat, load):
                in_range(*rule)
            if isinstance(self.fit, Iso9080) and np.size(heat) == 1:
                limit = self.fit.extrapolation_limit(float(heat.item()))
                in_range(
                    limit >= 50 or limit >= years.min(),
                    "the life",
                    years,
                    f"the tests support only {limit:.3g} years there.",
                )
        return np.where(load > 0, years, math.inf)


class _ChemicalLife(Fitted):
    latex = (r"\frac{1}{t_f} = \sum_j k_j \exp\left(-\frac{E_j}{RT}\right)",)
    where = (
        "One process, or two where the Arrhenius plot is curved, each fitted to oven tests. The fit's "
        "scatter and error are added to ln t."
    )
    source = Source("Zha et al. 2022, eq. 15 to 20", "sourced", ["Zha et al. 2022"])

    def __init__(self, fit: AgeingModel, name: str, prefix: str, lcl: float | None) -> None:
        self.lcl = lcl
        super().__init__(
            fit, AgeingModel, name, _errors(prefix) if lcl is None and fit._error else [], "year"
        )
        self.traits = replace(self.traits, life_left=self.life_left)

    def life_left(self, age: float, before: dict[str, Any], after: dict[str, Any]) -> FloatArray:
        """By Miner's rule, over the years since the value was measured: it holds all the damage until then."""
        for name in ("measured", "age"):
            if not np.array_equal(before.get(name), after.get(name)):  # type: ignore[arg-type]
                raise InputError(f"then has {name}, which cannot change in service. Use with_inputs().")
        start = 0.0 if before.get("measured") is None else floats(before.get("age", 0.0))
        old, new = (self(**each | {"age": 0.0}) for each in (before, after))
        return left_since(age - start, old, new)

    @plausible()
    def value(
        self,
        errors: dict[str, FloatArray],
        *,
        temperature: Celsius,
        measured: Number | None = None,
        age: Years = 0.0,
    ) -> FloatArray:
        fit, heat = self.fit, self.fit._heat(floats(temperature))
        require(floats(age) >= 0, "age", age, "must not be negative (in years).")
        for rule in fit._ranges(heat) if checking() else ():
            in_range(*rule)
        years = fit._years(heat, self.lcl)
        if errors:
            error = fit._error.realised(log_oven_hours(fit._processes, heat)[1], *errors.values())
            years = years * np.exp(np.clip(error, -100, 100))
        return years if measured is None else age + years * fit._left(measured)


def _errors(prefix: str) -> list[str]:
    return [f"{prefix}_{name}" if prefix else name for name in ERRORS[:2]]


def _life_of(fit: Any, name: str, prefix: str, lcl: float | None) -> Outlives:
    life = (_ChemicalLife if isinstance(fit, AgeingModel) else _Life)(fit, name, prefix, lcl)
    life.options = {"prefix": prefix} if lcl is None else {"lcl": lcl}
    return Outlives(life, name)


def life_exceeds_target(fit: LifeModel | AgeingModel, *, prefix: str = "") -> Callable[..., FloatArray]:
    """The limit state ln(life/target_life) for one more specimen of a fitted material.

    It takes `target_life`, `temperature`, and `stress`, or `pressure` with `sdr` or with `diameter` and
    `wall`. The specimen's `scatter` and the fit's `coefficient_error` join the study by themselves; `prefix`
    keeps their names apart from another fit's in a system. An ageing fit takes no load, but may take the value
    `measured` in a pipe in service, and the `age` at which it was.

    Parameters
    ----------
    fit : a `LifeModel` or an `AgeingModel`
    prefix : goes before the names of the fit's own random inputs

    Returns
    -------
    The limit state. Its target life is in years, its temperature in °C, and its loads in MPa.

    Examples
    --------
    >>> from reliability.fitting import LifeModel
    >>> model = LifeModel.from_coefficients(a=-16.1, b=9340, c=-1120, unit="psi", scatter=0.3)
    >>> round(float(life_exceeds_target(model)(temperature=15, stress=2, target_life=50)), 2)
    2.53
    """
    return _life_of(fit, "life_exceeds_target", prefix, None)


def lcl_exceeds_target(fit: LifeModel | AgeingModel, *, lcl: float = 1.0) -> Callable[..., FloatArray]:
    """As `life_exceeds_target`, for the lower limit at `lcl` per cent. Only the service conditions are random.

    Parameters
    ----------
    fit : a `LifeModel` or an `AgeingModel`
    lcl : the per cent of specimens that fail before the lower limit

    Returns
    -------
    The limit state ln(lower limit/target_life).

    Examples
    --------
    >>> from reliability.fitting import LifeModel
    >>> model = LifeModel.from_coefficients(a=-16.1, b=9340, c=-1120, unit="psi", scatter=0.3)
    >>> round(float(lcl_exceeds_target(model, lcl=5)(temperature=15, stress=2, target_life=50)), 2)
    1.4
    """
    return _life_of(fit, "lcl_exceeds_target", "", lcl)


class _Burst(Fitted):
    latex = (r"g = P_u \left( a_1 + a_2 \exp\left(x^{a_3}\right) + \varepsilon \right) \frac{e}{e_0} - p",)
    where = (
        "P_u bursts a sound pipe of the tested wall e₀, x is the notch's depth over the wall e, and ε the fit's "
        "scatter and error. It holds for the depths that were tested."
    )
    source = Source("Gugouch et al. 2023", "sourced", ["Gugouch et al. 2023"])

    @plausible(pressure=30)
    def value(self, errors: dict[str, FloatArray], *, pressure: MPa, notch_depth: Mm, wall: Mm) -> FloatArray:
        fit, pressure, depth, wall = self.fit, floats(pressure), floats(notch_depth), floats(wall)
        x, tested = depth / np.maximum(wall, 1e-9), fit.wall or wall
        if checking():
            check_pressure(pressure)
            require(wall > 0, "wall", wall, "must be positive (in mm).")
            require(depth >= 0, "notch_depth", depth, "must not be negative (in mm).")
            in_range(np.abs(wall / tested - 1) <= 0.2, "wall", wall, f"the tested pipe's was {fit.wall} mm.")
            deepest = 1.0 if fit._x is None else fit._x.max()
            in_range(x <= deepest, "notch depth / wall", x, f"the tests went only to {deepest:.2g}.")
        burst = fit.pressure(np.clip(x, 0, 1))
        if errors:
            burst = burst + fit.ultimate * fit._error.realised(
                burst_terms(x, fit.a2, fit.a3), *errors.values()
            )
        margin = burst * wall / tested - pressure
        return np.where(x < 1, margin, np.minimum(margin, 1 - x))


def notched_burst(fit: BurstModel, *, prefix: str = "") -> Callable[..., FloatArray]:
    """The limit state burst pressure − `pressure` [MPa], for a pipe of the tested size with a `notch_depth`.

    The burst pressure is scaled by `wall` over the tested wall, and a notch through the wall is a failure.
    Scatter and uncertainty join as in `life_exceeds_target`.

    Parameters
    ----------
    fit : from `fit_burst`, or a published curve (Gugouch et al. 2023)
    prefix : goes before the names of the fit's own random inputs

    Returns
    -------
    The limit state. Its notch depth and wall are in mm.

    Examples
    --------
    >>> curve = BurstModel.from_coefficients(a1=1.4838, a2=-0.4812, a3=0.7713, ultimate=15.22, wall=4.5)
    >>> round(float(notched_burst(curve)(pressure=3.5, notch_depth=2, wall=4.5)), 2)
    6.58
    """
    errors = _errors(prefix) if getattr(fit, "_error", None) else []
    burst = _Burst(fit, BurstModel, "notched_burst", errors, "MPa")
    burst.options = {"prefix": prefix}
    return burst
