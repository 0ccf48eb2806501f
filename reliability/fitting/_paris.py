"""The law of crack growth, and of its initiation, as a fit holds them and as a study takes them."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import AnalysisError
from reliability.fitting._regression import Regression
from reliability.fitting._stored import Fit, stored
from reliability.variables import LogNormal, Normal, Variable

LN10 = math.log(10)
WIDEST = 200  # a variance of ln A beyond which the mean of A overflows


def paris_terms(intensity: Any, ratio: Any, count: int) -> FloatArray:
    lg, swing = np.broadcast_arrays(np.log10(intensity), 1 - ratio)
    return np.stack([np.ones_like(lg), lg, swing, swing * lg][:count], axis=-1)


@stored("initiation")
@dataclass(frozen=True, kw_only=True, eq=False)
class Initiation:
    """The wait before each specimen's crack grew, in years or in cycles, and its regression on `paris_terms`."""

    fit: Regression
    intensity: FloatArray
    ratio: FloatArray
    wait: FloatArray
    started: BoolArray
    link: float  # the correlation of a specimen's residual here with that of its rate


@stored("crack_readings")
@dataclass(frozen=True, kw_only=True, eq=False)
class Readings:
    """Crack lengths [mm] against a clock, in seconds or in cycles."""

    specimen: IntArray
    clock: FloatArray
    length: FloatArray


def _for_one_more(fit: Regression, *, added: Any = 0.0) -> tuple[FloatArray, float]:
    """The covariance of the first two coefficients for one more specimen, and the scatter that is part of it."""
    widen = fit.freedom / max(fit.freedom - 2, 0.25)  # the variance of Student's t
    own = fit.covariance[:2, :2] + np.diag([fit.spread**2, 0]) + added
    return widen * own, math.sqrt(widen) * fit.spread


@stored("paris")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ParisLaw(Fit):
    """da/dt = A·K^m under static load, for m/s and MPa√m.

    Cyclic tests at one load ratio say nothing of static load. They give da/dN = A·ΔK^m at that ratio, for m and MPa√m.
    Where the tests show it, a crack first waits for B·K^−n years (Zha et al. 2022, eq. 9 and 10).
    """

    _fit: Regression
    _intensity: FloatArray
    _rate: FloatArray
    _ratio: FloatArray
    _specimen: IntArray | None = None  # of each rate, where that is known
    _bound: BoolArray | None = None  # the rates that are upper bounds, from bars that have not failed
    _slope_scatter: float = 0.0  # the standard deviation of m among the specimens
    _initiation: Initiation | None = None
    _readings: Readings | None = None

    @property
    def _cyclic(self) -> bool:
        """Then the intensities are ranges, and the rates are by the cycle."""
        return bool(np.ptp(self._ratio) == 0 and self._ratio[0] < 1)

    @property
    def _constants(self) -> tuple[float, float]:
        return float(10 ** self._fit.coefficients[0]), float(self._fit.coefficients[1])

    def _static(self) -> tuple[float, float]:
        if self._cyclic:
            raise AnalysisError(
                f"The tests have one load ratio only, {self._ratio[0]:g}, and extrapolating to "
                f"R = 1 needs at least two. "
                "Their cyclic constants are in `inputs`."
            )
        return self._constants

    @property
    def paris_a(self) -> float:
        """The median A."""
        return self._static()[0]

    @property
    def paris_m(self) -> float:
        """The exponent m."""
        return self._static()[1]

    @property
    def points(self) -> int:
        """The number of measurements."""
        return len(self._rate)

    @property
    def _start(self) -> tuple[float, float] | None:
        """B and n."""
        if self._initiation is None:
            return None
        lg_b, slope = self._initiation.fit.coefficients[:2]
        return float(10**lg_b), float(-slope)

    @property
    def constants(self) -> dict[str, float]:
        """The medians of `inputs`, as `physics.crack_growth_life` takes them."""
        if self._cyclic:
            return dict(zip(("fatigue_a", "fatigue_m"), self._constants, strict=True))
        names = ("paris_a", "paris_m", "initiation_time", "initiation_exponent")
        return dict(zip(names, (*self._constants, *(self._start or ())), strict=False))

    def _covariance(self) -> FloatArray:
        """Of ln A and m, and then of any ln B and n, for one more crack."""
        about = np.array(
            [-np.log10(self._intensity).mean(), 1]
        )  # the specimens' lines turn about their middle
        growth, scatter = _for_one_more(self._fit, added=self._slope_scatter**2 * np.outer(about, about))
        whole = np.zeros((4, 4))
        whole[:2, :2] = growth
        if self._initiation is not None:
            whole[2:, 2:], own = _for_one_more(self._initiation.fit)
            whole[0, 2] = whole[2, 0] = self._initiation.link * scatter * own
        scales, count = np.array([LN10, 1, LN10, -1]), len(self.constants)
        return (whole * np.outer(scales, scales))[:count, :count] + 1e-300 * np.eye(count)

    @property
    def inputs(self) -> dict[str, Variable]:
        """paris_a and paris_m for a study, with the scatter and the doubt in the fit. Pass `correlation` too.

        Where the tests show an initiation, initiation_time and initiation_exponent follow. From one load ratio, there
        are only fatigue_a and fatigue_m.
        """
        variances, inputs = np.diag(self._covariance()), dict[str, Variable]()
        for place, (name, median) in enumerate(self.constants.items()):
            if place % 2:
                inputs[name] = Normal(median, std=math.sqrt(variances[place]))
            else:
                growth = math.expm1(min(variances[place], WIDEST))
                inputs[name] = LogNormal(median * math.sqrt(1 + growth), cov=math.sqrt(growth))
        return inputs

    @property
    def correlation(self) -> dict[tuple[str, str], float]:
        """Pearson's correlations between the `inputs`."""
        names, covariance = list(self.constants), self._covariance()
        variances = np.diag(covariance)
        capped = np.minimum(variances, WIDEST)
        covariance = covariance * np.sqrt(np.outer(capped / variances, capped / variances))
        spreads = np.sqrt(np.where(np.arange(len(names)) % 2, capped, np.expm1(capped)))
        return {
            (names[i], names[j]): float(
                (covariance[i, j] if i % 2 or j % 2 else math.expm1(covariance[i, j]))
                / spreads[i]
                / spreads[j]
            )
            for i, j in itertools.combinations(range(len(names)), 2)
            if covariance[i, j] and min(spreads[i], spreads[j]) > 1e-9
        }

    def _facts(self) -> dict[str, Any]:
        errors, k = np.sqrt(np.diag(self._fit.covariance)), "ΔK" if self._cyclic else "K"
        law = "A of da/dN = A·ΔK^m [m, MPa√m]" if self._cyclic else "A at R = 1 [m/s, MPa√m]"
        specimens = {} if self._specimen is None else {"specimens": len(np.unique(self._specimen))}
        facts = {
            "measurements": self.points,
            "load ratios": ", ".join(f"{ratio:g}" for ratio in np.unique(self._ratio)[:10]),
            law: self._constants[0],
            "standard error of lg A": float(errors[0]),
            "m": self._constants[1],
            "standard error of m": float(errors[1]),
            f"scatter of lg(da/d{'N' if self._cyclic else 't'})": self._fit.spread,
            **specimens,
            f"{k} of the rates [MPa√m]": f"{self._intensity.min():.3g} to {self._intensity.max():.3g}",
        }
        if self._initiation is None or self._start is None:
            return facts
        return facts | {
            f"B of the initiation, B·{k}^−n [{'cycles' if self._cyclic else 'years'}, MPa√m]": self._start[0],
            "n": self._start[1],
            "standard error of n": math.sqrt(self._initiation.fit.covariance[1, 1]),
            "scatter of lg(initiation)": self._initiation.fit.spread,
        }
