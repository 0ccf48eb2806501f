"""Burst pressure of notched pipe, and the damage and reliability that Gugouch et al. 2023 derive from it."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from reliability import units
from reliability._core.objections import require
from reliability._core.types import (
    FloatArray,
    Length,
    Stress,
    floats,
)
from reliability.errors import AnalysisError, InputError
from reliability.fitting._regression import Regression, lack_of_fit, regress
from reliability.fitting._specimens import COUNT, WALL, repeats
from reliability.fitting._stored import Fit, provenance, stored
from reliability.tables._interface import Field, read

FIELDS = (
    Field(
        "relative_depth",
        "relative depth|depth ratio|life fraction|fraction of life|beta|β|x|a t|a e",
        "relative ratio fraction",
        "pressure",
        "",
    ),
    Field("depth", "depth|notch depth|notch|defect depth", "depth notch", "width length", "mm"),
    Field(
        "pressure",
        "pressure|burst pressure|burst|rupture pressure|pur",
        "pressure burst",
        "time ratio",
        "MPa",
        required=True,
    ),
    WALL,
    COUNT,
)


def _positive(value: Any, unit: str, name: str) -> float:
    if not 0 < (number := units.convert(value, unit, name=name)) < math.inf:
        raise InputError(f"{name} is {value!r}, but must be positive.")
    return number


def burst_terms(x: Any, a2: float, a3: float) -> FloatArray:
    """The curve's derivatives by a1, a2 and a3."""
    x = np.clip(x, 1e-300, 1)
    return np.stack([np.ones_like(x), np.exp(x**a3), a2 * np.exp(x**a3) * x**a3 * np.log(x)], axis=-1)


@stored("burst")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BurstModel(Fit):
    """P/P_u = a1 + a2·exp(x^a3), with x the notch depth over the wall.

    Attributes
    ----------
    ultimate : P_u, the burst pressure without a notch [MPa]
    wall : of the tested pipe [mm], if known
    shape : λ of the reliability exp(−x^λ). The paper never states it, and its eq. 18 implies 2.
    """

    a1: float
    a2: float
    a3: float
    ultimate: float
    wall: float | None
    shape: float
    _error: Regression | None = None  # of the ratio, linearised about the fit
    _x: FloatArray | None = None
    _ratio: FloatArray | None = None

    @classmethod
    def from_coefficients(
        cls,
        *,
        a1: float,
        a2: float,
        a3: float,
        ultimate: Stress,
        wall: Length | None = None,
        shape: float = 2.0,
    ) -> "BurstModel":
        """A published curve, without scatter.

        Parameters
        ----------
        a1, a2, a3 : of P/P_u = a1 + a2·exp(x^a3)
        ultimate : P_u [MPa]
        wall : of the tested pipe [mm]
        shape : λ of the reliability

        Returns
        -------
        A `BurstModel`.
        """
        return cls(
            a1=units.convert(a1, "", name="a1"),
            a2=-_positive(-units.convert(a2, "", name="a2"), "", "−a2"),
            a3=_positive(a3, "", "a3"),
            ultimate=_positive(ultimate, "MPa", "ultimate"),
            wall=None if wall is None else _positive(wall, "mm", "wall"),
            shape=_positive(shape, "", "shape"),
            warnings=(
                "Published coefficients come without scatter, so the burst pressure is taken as certain.",
            ),
        )

    @property
    def points(self) -> int:
        """The number of specimens."""
        return 0 if self._x is None else len(self._x)

    def pressure(self, relative_depth: ArrayLike) -> Annotated[FloatArray, "MPa"]:
        """The burst pressure [MPa]."""
        return self.ultimate * (
            self.a1 + self.a2 * np.exp(self._fraction(relative_depth, "relative_depth") ** self.a3)
        )

    def damage(self, relative_depth: ArrayLike) -> FloatArray:
        """D = (1 − P/P_u)/(1 − P_a/P_u), with P_a the curve's value at x = 1 (eq. 14)."""
        return (self.ultimate - self.pressure(relative_depth)) / (self.ultimate - self.pressure(1))

    def reliability(self, relative_depth: ArrayLike) -> FloatArray:
        """The paper's R = exp(−x^λ) (eq. 13). It is a measure of wear, not a probability from these data."""
        return np.exp(-(self._fraction(relative_depth, "relative_depth") ** self.shape))

    def reliability_at_damage(self, damage: ArrayLike) -> FloatArray:
        """R(D) (eq. 17 and 18)."""
        ratio = 1 - self._fraction(damage, "damage") * (1 - self.pressure(1) / self.ultimate)
        return self.reliability(
            np.minimum(np.log(np.maximum((ratio - self.a1) / self.a2, 1)) ** (1 / self.a3), 1)
        )

    @property
    def crossing(self) -> float:
        """The relative depth at which damage overtakes reliability."""
        from scipy.optimize import brentq

        return float(brentq(lambda x: self.damage(x) - self.reliability(x), 0, 1))

    @staticmethod
    def _fraction(value: ArrayLike, name: str) -> FloatArray:
        require(((x := floats(value)) >= 0) & (x <= 1), name, x, "must lie between 0 and 1.")
        return np.clip(x, 0, 1)

    def _facts(self) -> dict[str, Any]:
        facts = {
            "specimens": self.points,
            "a1": self.a1,
            "a2": self.a2,
            "a3": self.a3,
            "P_u [MPa]": self.ultimate,
        }
        facts |= {"scatter of P/P_u": self._error.spread} if self._error else {}
        return facts | {
            "P_a, at x = 1 [MPa]": float(self.pressure(1)),
            f"D crosses R (λ = {self.shape:g}) at x": self.crossing,
        }


def fit_burst(
    data: Any, *, wall: Length | None = None, ultimate: Stress | None = None, shape: float = 2.0
) -> BurstModel:
    """Fit the pressure-loss curve to burst tests, by profiling a3 over a linear fit.

    Parameters
    ----------
    data : as for `fit_rate_process`, with the columns pressure, and depth or relative_depth
    wall : [mm], where the table has depths and no wall column
    ultimate : P_u [MPa]; by default the mean of the specimens without a notch
    shape : λ of the reliability

    Returns
    -------
    A `BurstModel`: P/P_u = a1 + a2·exp(x^a3), for a notch of relative depth x (Gugouch et al. 2023).

    Examples
    --------
    >>> tests = {"depth": [0, 1, 1.5, 2, 3, 4], "pressure": [15.2, 12.6, 11.3, 10.1, 7.4, 4.3]}
    >>> round(float(fit_burst(tests, wall=4.5).pressure(0.5)), 1)
    9.4
    """
    from scipy.optimize import minimize_scalar

    table = read(data, FIELDS)
    walls = (
        table.numbers("wall") if "wall" in table else None if wall is None else _positive(wall, "mm", "wall")
    )
    if "relative_depth" in table:
        column, x = "relative_depth", table.numbers("relative_depth")
    elif "depth" not in table:
        raise InputError(
            f"{table.place} has no column for the notch's depth. Name it: --column depth=HEADER."
        )
    elif walls is None:
        raise InputError(f"{table.place} has notch depths but no wall thickness. Give it: --wall '4.5 mm'.")
    else:
        column, x = "depth", table.numbers("depth") / np.maximum(walls, 1e-9)
    table.require(column, (x >= 0) & (x <= 1), "must lie between nothing and the whole wall.")
    table.require("pressure", (pressure := table.numbers("pressure")) > 0, "must be positive.")
    x, pressure = x[rows := repeats(table)], pressure[rows]
    if len(set(x.tolist())) < 4:
        raise InputError(
            f"{table.place} has {len(set(x.tolist()))} notch depths, and the curve needs at least four."
        )
    if ultimate is None and not (x == 0).any():
        raise InputError(
            f"{table.place} has no specimen without a notch. Give its burst pressure: --ultimate '152 bar'."
        )
    top = float(pressure[x == 0].mean()) if ultimate is None else _positive(ultimate, "MPa", "ultimate")
    ratio = pressure / top

    def linear(log_a3: float) -> Regression:
        return regress(burst_terms(x, 1, math.exp(log_a3))[:, :2], ratio)

    grid = np.linspace(-3, 3, 61)
    start = grid[np.argmin([linear(each).scale for each in grid])]
    best = minimize_scalar(
        lambda each: linear(each).scale ** 2, bounds=(start - 0.1, start + 0.1), options={"xatol": 1e-10}
    ).x
    (a1, a2), a3 = linear(best).coefficients.tolist(), math.exp(best)
    if a2 >= -1e-9 or abs(start) == 3 or a1 + a2 * math.e >= 1:
        raise AnalysisError(
            f"{table.place}: the pressures do not fall with the depth as this curve does. Check the columns."
        )
    error = regress(burst_terms(x, a2, a3), residuals := ratio - a1 - a2 * np.exp(x**a3))
    test = lack_of_fit(error, x, residuals, np.ones(len(x), dtype=bool))
    return BurstModel(
        a1=a1,
        a2=a2,
        a3=a3,
        ultimate=top,
        wall=None if walls is None else float(np.mean(walls)),
        shape=_positive(shape, "", "shape"),
        _error=replace(error, coefficients=np.zeros(3)),
        _x=x,
        _ratio=ratio,
        **provenance(table, [f"The curve lacks fit (p = {test[1]:.2g})."] if test and test[1] < 0.05 else []),
    )
