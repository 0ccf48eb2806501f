"""Distributions of OpenTURNS and scipy.stats as variables."""

import math
from typing import TYPE_CHECKING

import numpy as np

from reliability import units
from reliability._core.types import FloatArray, floats
from reliability.variables._base import Moment, Variable, score_of, written_as
from reliability.variables._laws import Discrete, checked_law
from reliability.variables._sources import Source, name_of_law, read_source

if TYPE_CHECKING:
    import openturns as ot


class Distribution(Variable):
    """Any one-dimensional distribution of OpenTURNS or scipy.stats, with a unit.

    It may be continuous, discrete, a mixture of the two, or a `gaussian_kde`. A study takes such a distribution
    directly; this class adds `unit=` and `truncated()`. A sweep scales a distribution whose range starts at
    zero, shifts any other, and refuses one of whole numbers.

    Parameters
    ----------
    distribution : from OpenTURNS or scipy.stats
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> from scipy import stats
    >>> Distribution(stats.triang(0.5, loc=2, scale=4), unit="bar").mean
    4.0
    """

    _foreign = True
    _given: object = None

    @written_as("{}(law, unit=...)")
    def __init__(self, distribution: object, *, unit: str | None = None) -> None:
        if unit is not None:
            units.parse(unit, "Distribution")
        self._given = distribution
        self._take(read_source(distribution), unit)

    def _take(self, source: Source, unit: str | None) -> None:
        self._unit, self._source = unit, source
        self._law = checked_law(self._source)
        self._unresolved, self._discrete = self._law.unresolved, not self._source.continuous
        self._mean, self._std = self._source.mean, self._source.std
        if not math.isfinite(self._mean + self._std):  # heavy tails: move it by its quantiles
            low, median, high = self._law(np.array([-1.0, 0.0, 1.0])).tolist()
            self._mean, self._std = (
                self._mean if math.isfinite(self._mean) else median,
                (high - low) / 2 or 1.0,
            )
        self._keeps_cov = self._positive = bool(self._source.support[0] == 0)
        if isinstance(self._law, Discrete):
            self._edges = self._law.edges
        self._counts = self._source.pmf is not None and not (self._law(np.linspace(-7, 7, 1401)) % 1).any()

    @property
    def mean(self) -> float:
        return self._source.mean

    @property
    def std(self) -> float:
        return self._source.std

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        stretch = std / self._std if self._std else 1.0
        return self._law(floats(u)) * stretch + (mean - self._mean * stretch)

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        if np.all(np.abs(x) > 1e300):
            return floats(np.copysign(math.inf, x))
        stretch = std / self._std
        original = floats((x - (mean - self._mean * stretch)) / stretch)
        if isinstance(self._law, Discrete):
            edges = np.concatenate([[-np.inf], self._law.edges, [np.inf]])
            return edges[np.searchsorted(self._law.values, original, side="right")]
        return score_of(self._source.cdf(original), self._source.sf(original))

    def _own_mean(self, mean: float, std: float) -> float:
        return mean if math.isfinite(self.mean) else self.mean

    def _parameters(self, mean: float, std: float) -> str:
        name, centre = self._source.name, "mean" if math.isfinite(self.mean) else "median"
        return name if mean == self._mean else f"{name} moved to a {centre} of {mean:g}"

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        if hasattr(self._given, "computeQuantile"):
            return ot.Distribution(self._given)
        if hasattr(self._given, "dist") and not self._discrete:
            return ot.Distribution(ot.SciPyDistribution(self._given))
        return super().to_openturns()

    def _declaration(self) -> dict[str, object]:
        if isinstance(self._law, Discrete) and self._source.values is not None:
            values = self._source.values
            weights = self._source.pmf(values).tolist()  # type: ignore[misc]  # a law with listed values has one
            return {
                "distribution": "Choice",
                "values": values.tolist(),
                "weights": weights,
            } | self._unit_entry
        return name_of_law(self._given) | self._unit_entry
