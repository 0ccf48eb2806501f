"""Bayes' rule on readings of an input, each its true value plus a normal error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, logsumexp, ndtr, ndtri_exp

from reliability._core.types import FloatArray
from reliability.variables._base import Moment, Variable
from reliability.variables._derived import Derived

NODES = 24_001
DEPTH = 650.0  # below the peak of the log-density: 36 standard deviations of a normal posterior
FARTHEST = 37.0


class Likelihood(NamedTuple):
    """All the readings of one input, as their weighted mean and its standard error."""

    mean: float
    error: float
    scatter_p: float  # the chance of readings as far apart as these, at their stated errors

    @classmethod
    def of(cls, readings: Sequence[float], errors: Sequence[float]) -> "Likelihood":
        """From each reading and its standard error."""
        values, weights = np.array(readings), np.array(errors) ** -2.0
        mean = float(np.average(values, weights=weights))
        scatter = chdtrc(len(values) - 1, weights @ (values - mean) ** 2) if len(values) > 1 else 1.0
        return cls(mean, float(weights.sum() ** -0.5), float(scatter))


@dataclass(frozen=True)
class Update:
    """The map from a posterior score to the prior one, and how likely so extreme a mean reading was beforehand."""

    posterior: FloatArray
    prior: FloatArray
    prior_p: float

    @classmethod
    def of(
        cls, value: Callable[[FloatArray], FloatArray], seen: Likelihood, steps: FloatArray | None = None
    ) -> "Update":
        """For an input with this `value` at each prior score, which jumps at any `steps`."""

        def grid(lower: float, upper: float) -> FloatArray:
            z = np.linspace(lower, upper, NODES)
            inner = np.empty(0) if steps is None else steps[(steps > lower) & (steps < upper)]
            return np.union1d(z, np.concatenate([inner, inner + 1e-10]))

        def log_density(z: FloatArray) -> FloatArray:
            with np.errstate(all="ignore"):
                return np.fmax(-(z**2 + ((value(z) - seen.mean) / seen.error) ** 2) / 2, -1e300)

        z = grid(-FARTHEST, FARTHEST)
        with np.errstate(all="ignore"):
            weights, gap = np.exp(-(z**2) / 2) * np.gradient(z), (seen.mean - value(z)) / seen.error
        prior_p = 2 * min(float(np.average(ndtr(side * gap), weights=weights)) for side in (1, -1))
        for _ in range(6):  # close in on the posterior, however narrow it is
            held = np.flatnonzero((density := log_density(z)) > density.max() - DEPTH)
            if held[-1] - held[0] > len(z) / 2:
                break
            z = grid(z[max(held[0] - 1, 0)], z[min(held[-1] + 1, len(z) - 1)])
        cells = log_density((z[:-1] + z[1:]) / 2) + np.log(np.diff(z))
        cells -= logsumexp(cells)
        below, above = np.logaddexp.accumulate(cells)[:-1], np.logaddexp.accumulate(cells[::-1])[::-1][1:]
        scores = np.where(below < above, 1, -1) * ndtri_exp(
            np.minimum(np.minimum(below, above), -math.log(2))
        )
        return cls(np.maximum.accumulate(np.clip(scores, -1e3, 1e3)), z[1:-1], prior_p)

    def __call__(self, u: FloatArray) -> FloatArray:
        return np.interp(u, self.posterior, self.prior)


class Posterior(Derived):
    """A variable given readings of it. Its mean cannot be moved."""

    def __init__(self, parent: Variable, seen: Likelihood) -> None:
        super().__init__(parent)
        self._seen, self._update = seen, Update.of(parent._at, seen, parent._edges)
        self._carry_edges()

    def _inward(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return self._update(u)

    def _outward(self, z: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return np.interp(z, self._update.prior, self._update.posterior, left=-np.inf, right=np.inf)

    def _directions(self) -> dict[str, tuple[float, float]]:
        return {}

    def _parameters(self, mean: float, std: float) -> str:
        return f"measured({self._seen.mean:g} ± {self._seen.error:.3g})"

    def _declaration(self) -> dict[str, object]:
        return self._parent._declaration()  # a study file holds the readings beside it
