"""Distributions of OpenTURNS and scipy.stats as variables."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from reliability import units
from reliability._shield import shielded
from reliability._types import FloatArray, floats
from reliability.errors import InputError
from reliability.variables._base import Moment, Variable, inside, score_of


def is_foreign(value: Any) -> bool:
    """Whether the value looks like a distribution of OpenTURNS or SciPy."""
    return any(hasattr(value, name) for name in ("computeQuantile", "ppf", "icdf"))


class _OpenTurns:
    """An OpenTURNS distribution, with the methods of a frozen SciPy one."""

    def __init__(self, source: Any) -> None:
        if source.getDimension() != 1:
            raise InputError(
                f"The distribution has {source.getDimension()} dimensions, but an input has one. "
                "Declare each marginal as an input, and pass the copula to the study."
            )
        self.source = source

    def _each(self, method: Any, values: FloatArray) -> FloatArray:
        return floats(method(np.reshape(values, (-1, 1)))).reshape(np.shape(values))

    def ppf(self, p: FloatArray, tail: bool = False) -> FloatArray:
        return shielded(lambda back: floats(self.source.computeQuantile(p, tail)).ravel()) if p.size else p

    def isf(self, p: FloatArray) -> FloatArray:
        return self.ppf(p, True)

    def cdf(self, x: FloatArray) -> FloatArray:
        return self._each(self.source.computeCDF, x)

    def sf(self, x: FloatArray) -> FloatArray:
        return self._each(self.source.computeComplementaryCDF, x)

    def support(self) -> tuple[float, float]:
        box = self.source.getRange()
        lower = box.getLowerBound()[0] if box.getFiniteLowerBound()[0] else -math.inf
        return lower, box.getUpperBound()[0] if box.getFiniteUpperBound()[0] else math.inf

    def moments(self) -> tuple[float, float]:
        try:
            return self.source.getMean()[0], self.source.getStandardDeviation()[0]
        except (RuntimeError, TypeError):  # they do not exist
            return math.nan, math.nan


class Distribution(Variable):
    """Any one-dimensional distribution of OpenTURNS or scipy.stats, with a unit.

    A study takes such a distribution directly; this class adds `unit=` and `truncated()`. A sweep scales
    a distribution whose range starts at zero, and shifts any other.

    Examples
    --------
    >>> from scipy import stats
    >>> Distribution(stats.triang(0.5, loc=2, scale=4), unit="bar").mean
    4.0
    """

    def __init__(self, distribution: Any, *, unit: str | None = None) -> None:
        if unit is not None:
            units.parse(unit, "Distribution")
        self._unit, self._source = unit, distribution
        law = distribution
        if hasattr(law, "computeQuantile"):
            law = _OpenTurns(law)
            self._functions = law.ppf, law.isf, law.cdf, law.sf
            moments, self._discrete = law.moments(), not distribution.isContinuous()
            self._name = str(distribution).partition("\n")[0][:80]
        elif hasattr(law, "icdf"):
            self._functions = law.icdf, law.iccdf, law.cdf, law.ccdf
            moments = law.mean(), law.standard_deviation()
            self._discrete, self._name = bool(np.any(np.isinf(law.pdf(law.median())))), str(law)
        elif hasattr(law, "ppf") and not getattr(law, "numargs", 0):
            self._functions = law.ppf, law.isf, law.cdf, law.sf
            moments, self._discrete = (law.mean(), law.std()), hasattr(law, "pmf")
            given = [f"{value}" for value in getattr(law, "args", ())]
            given += [f"{key}={value}" for key, value in getattr(law, "kwds", {}).items()]
            self._name = f"{getattr(law, 'dist', law).name}({', '.join(given)})"
        else:
            raise InputError(
                f"{distribution!r} is not a distribution. Give one of OpenTURNS, or one of scipy.stats "
                "with its parameters, such as stats.beta(2, 5)."
            )
        if np.size(moments[0]) != 1 or np.isnan(law.support()).any():
            raise InputError(f"The parameters of {self._name} are not valid for one variable. Check them.")
        self._support = tuple(map(float, law.support()))
        self._true_moments = self._mean, self._std = float(moments[0]), float(moments[1])
        if not math.isfinite(self._mean + self._std):  # heavy tails: move it by its quantiles
            low, self._mean, high = map(float, self._functions[0](ndtr(np.array([-1.0, 0.0, 1.0]))))
            self._std = (high - low) / 2
        self._keeps_cov = self._positive = self._support[0] == 0

    @property
    def mean(self) -> float:
        return self._true_moments[0]

    @property
    def std(self) -> float:
        return self._true_moments[1]

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        u = floats(u)
        x, low, tail = np.empty(u.shape), u < 0, ndtr(np.maximum(-np.abs(u), -37))
        x[low], x[~low] = self._functions[0](floats(tail)[low]), self._functions[1](floats(tail)[~low])
        if not self._discrete:
            x = inside(x, *self._support)
        stretch = std / self._std
        return x * stretch + (mean - self._mean * stretch)

    def _score(self, x: float, mean: Moment, std: Moment) -> FloatArray:
        if abs(x) > 1e300:
            return floats(math.copysign(math.inf, x))
        stretch = std / self._std
        original = floats((x - (mean - self._mean * stretch)) / stretch)
        return score_of(self._functions[2](original), self._functions[3](original))

    def _parameters(self, mean: float) -> str:
        return self._name if mean == self._mean else f"{self._name} moved to a mean of {mean:g}"

    def to_openturns(self) -> Any:
        import openturns as ot

        if hasattr(self._source, "computeQuantile"):
            return ot.Distribution(self._source)
        if hasattr(self._source, "dist"):
            return ot.Distribution(ot.SciPyDistribution(self._source))
        quantile, _, cdf, _ = self._functions
        lower, upper = self._at(np.array([-8.0, 8.0]))

        class Adapter(ot.PythonDistribution):
            def computeCDF(self, x: Any) -> float:
                return float(cdf(x[0]))

            def computeScalarQuantile(self, p: float, tail: bool = False) -> float:
                return float(quantile(floats(1 - p if tail else p)))

            def getRange(self) -> Any:
                return ot.Interval(lower, upper)

        return ot.Distribution(Adapter(1))
