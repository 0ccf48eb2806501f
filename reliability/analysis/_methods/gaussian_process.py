"""A Gaussian process: Matérn 5/2 with a polynomial trend and a nugget, of asinh(g/s), all fitted by likelihood.

The warp keeps the sign of g, and lets one process follow a steep mode beside a shallow one. OpenTURNS' fitter has
no such warp, and no gradient of its likelihood, which makes it too slow to refit after every batch.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from reliability._core.types import FloatArray
from reliability.analysis._search.regions import side_by_side

# Bounds on the logarithms of: each correlation length, in standard deviations; the variances of each part of the
# trend and of the nugget, over the process's; and s, over the usual size of g.
LENGTH, TREND, NUGGET, WARP = (-0.7, 4.5), (-8.0, 10.0), (-16.0, 4.0), (-25.0, 6.0)
USUAL_LENGTH, LENGTH_SPREAD = 1.8, 1.2  # the prior of the log lengths' mean, which expects a smooth g
BETWEEN_LENGTHS = 0.9  # and of each about that mean, so that few points cannot declare an input idle
ROUGH_FIT = {"maxfun": 25, "ftol": 1e-4}  # the next batch's fit goes on from this one
LENGTHS, TRENDS = slice(0, -5), slice(-5, -2)  # their places in theta
PREDICTED_AT_ONCE = 4096  # points, whose kernel matrix then fits in the cache


def _matern(r: FloatArray) -> FloatArray:
    return (1 + r + r * r / 3) * np.exp(-r)


def _blocks(x: FloatArray) -> list[FloatArray]:
    return np.hsplit(x, range(PREDICTED_AT_ONCE, x.shape[1], PREDICTED_AT_ONCE))


def _terms(x: FloatArray) -> list[FloatArray]:
    """The parts of the trend, with a row for each term: linear; each input's own square and cube; and products."""
    x, (i, j) = x / 4, np.triu_indices(len(x), 1)
    return [np.vstack([np.ones(x.shape[1]), x]), np.vstack([x * x, x * x * x / 4]), x[i] * x[j]]


@dataclass(frozen=True)
class Process:
    """Fitted to points in columns. `theta` has the logarithms of the lengths, the trend, the nugget and the warp."""

    x: FloatArray
    theta: FloatArray
    size: float  # of g
    weights: FloatArray
    whitener: FloatArray  # the inverse of the kernel matrix's Cholesky factor
    variance: float

    @property
    def scale(self) -> float:
        """s."""
        return self.size * math.exp(self.theta[-1])

    def warped(self, g: FloatArray) -> FloatArray:
        """g as the process sees it."""
        return np.arcsinh(g / self.scale)

    def unwarped(self, y: FloatArray) -> FloatArray:
        """The reverse."""
        return self.scale * np.sinh(np.clip(y, -300, 300))

    def kernel(self, x: FloatArray, other: FloatArray) -> FloatArray:
        """The prior covariance of each of these points with each of the others, over the variance."""
        lengths = np.exp(self.theta[LENGTHS]) / math.sqrt(5)
        return _matern(cdist(x.T / lengths, other.T / lengths)) + self._trend(x).T @ self._trend(other)

    def _trend(self, x: FloatArray) -> FloatArray:
        sizes = np.exp(self.theta[TRENDS] / 2)
        return np.vstack([part * size for part, size in zip(_terms(x), sizes, strict=True)])

    def mean(self, x: FloatArray) -> FloatArray:
        """Of the warped g."""
        return np.concatenate([self.kernel(some, self.x) @ self.weights for some in _blocks(x)])

    def predict(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and the standard deviation of the warped g, with its noise."""
        parts = []
        for some in _blocks(x):
            known = (cross := self.kernel(some, self.x)) @ self.whitener.T
            prior = 1 + (self._trend(some) ** 2).sum(axis=0)
            parts.append((cross @ self.weights, prior - np.einsum("nk,nk->n", known, known)))
        mean, left = side_by_side(parts)
        return mean, np.sqrt(self.variance * (np.maximum(left, 0) + math.exp(self.theta[-2])))

    def correlation(self, x: FloatArray) -> FloatArray:
        """Of the process's errors at these points."""
        known = self.kernel(x, self.x) @ self.whitener.T
        covariance = self.kernel(x, x) - known @ known.T
        spread = np.sqrt(np.maximum(np.diag(covariance), 0) + math.exp(self.theta[-2]))
        return np.clip(covariance / np.outer(spread, spread), -1, 1)


def fitted(x: FloatArray, g: FloatArray, earlier: Process | None = None, *, afresh: bool = False) -> Process:
    """The posterior mode, searched for from an earlier fit's; and with `afresh`, from the usual starts too."""
    finite = np.abs(g[np.isfinite(g) & (g != 0)])
    size = earlier.size if earlier else float(np.median(finite)) if finite.size else 1.0
    cap = 2 * finite.max(initial=size)  # an infinite g is taken as a large one
    g = np.clip(g, -cap, cap) / size
    gaps = (x[:, :, None] - x[:, None]).reshape(len(x), -1) ** 2 * 5
    trends = np.array([part.T @ part for part in _terms(x)])
    least = math.log(np.quantile(finite, 0.1) / size) if finite.size else 0.0
    guesses = [(-12, 2), (-4, min(least, -1))]  # a smooth g that needs no warp, and a rough or steep one
    usual = [np.append(np.full(len(x), USUAL_LENGTH), [0, -2, -2, *guess]) for guess in guesses]
    starts = usual if earlier is None else [earlier.theta, *usual[: 2 * afresh]]
    bounds = [*[LENGTH] * len(x), *[TREND] * 3, NUGGET, WARP]
    search = partial(minimize, _cost, method="L-BFGS-B", jac=True, bounds=bounds, options=ROUGH_FIT)
    theta = min((search(start, (g, gaps, trends)) for start in starts), key=lambda each: each.fun).x
    factor, y = _factor(theta, gaps, trends)[0], np.arcsinh(g * math.exp(-theta[-1]))
    weights, whitener = cho_solve((factor, True), y), solve_triangular(factor, np.eye(len(y)), lower=True)
    return Process(x, theta, size, weights, whitener, max(float(y @ weights) / len(y), 1e-30))


def _factor(theta: FloatArray, gaps: FloatArray, trends: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The kernel matrix's Cholesky factor, and the scaled distances."""
    r = np.sqrt(np.exp(-2 * theta[LENGTHS]) @ gaps).reshape(trends.shape[1:])
    matrix = _matern(r) + np.tensordot(np.exp(theta[TRENDS]), trends, 1)
    for extra in 10.0 ** np.arange(8):  # rounding may need more nugget than the likelihood asks for
        with suppress(LinAlgError):
            nugget = extra * math.exp(theta[-2]) * np.eye(len(r))
            return cholesky(matrix + nugget, lower=True, check_finite=False), r
    raise LinAlgError("The kernel matrix is not positive definite.")


def _cost(theta: FloatArray, g: FloatArray, gaps: FloatArray, trends: FloatArray) -> tuple[float, FloatArray]:
    """Minus the log posterior, with the variance profiled out; and its gradient."""
    (factor, r), count, scaled = _factor(theta, gaps, trends), len(g), g * math.exp(-theta[-1])
    y, root = np.arcsinh(scaled), np.hypot(1, scaled)
    inverse = cho_solve((factor, True), np.eye(count), check_finite=False)
    weights = inverse @ y
    fit = max(float(y @ weights), 1e-30)
    lengths, centre = theta[LENGTHS] - theta[LENGTHS].mean(), theta[LENGTHS].mean() - USUAL_LENGTH
    prior = (lengths @ lengths / BETWEEN_LENGTHS**2 + (centre / LENGTH_SPREAD) ** 2) / 2
    misfit = count / 2 * math.log(fit) + np.log(np.diag(factor)).sum()
    value = misfit + np.log(root).sum() + count * theta[-1] + prior  # with the warp's Jacobian
    by_matrix = (inverse - count / fit * np.outer(weights, weights)) / 2
    by_length = gaps @ (by_matrix * (1 + r) * np.exp(-r) / 3).ravel() * np.exp(-2 * theta[LENGTHS])
    by_length += lengths / BETWEEN_LENGTHS**2 + centre / LENGTH_SPREAD**2 / len(lengths)
    by_variance = np.exp(theta[-5:-1]) * [*np.tensordot(trends, by_matrix), np.trace(by_matrix)]
    by_warp = -count / fit * weights @ (scaled / root) + (1 / root**2).sum()
    return float(value), np.append(by_length, [*by_variance, by_warp])


@dataclass(frozen=True)
class Emulator:
    """`combine` gives a system's g from rows of its modes'. `inflation` widens each standard deviation."""

    processes: list[Process]
    combine: Callable[[FloatArray], FloatArray]
    inflation: float = 1.0

    @property
    def sizes(self) -> FloatArray:
        """In a column, what puts the modes on one scale."""
        return np.array([[each.size if len(self.processes) > 1 else 1.0] for each in self.processes])

    def rows(self, x: FloatArray, shift: FloatArray | float = 0.0) -> FloatArray:
        """Each mode's predicted g on that scale, moved towards safety by this many standard deviations."""

        def warped(process: Process) -> FloatArray:
            mean, spread = process.predict(x) if np.any(shift) else (process.mean(x), 0.0)
            return mean + shift * self.inflation * spread

        return np.array([each.unwarped(warped(each)) for each in self.processes]) / self.sizes

    def g(self, x: FloatArray, shift: FloatArray | float = 0.0) -> FloatArray:
        """The same for the whole limit state."""
        return self.whole(self.rows(x, shift))

    def scores(self, x: FloatArray) -> FloatArray:
        """For each mode, by how many standard deviations it is predicted to hold: Echard et al.'s U, with its sign."""
        predictions = (each.predict(x) for each in self.processes)
        return np.array([mean / (self.inflation * spread) for mean, spread in predictions])

    def whole(self, rows: FloatArray) -> FloatArray:
        """From rows that have the sign of each mode's g, one that has the sign of the whole's."""
        return rows[0] if len(rows) == 1 else self.combine(rows)

    def residuals(self, x: FloatArray, rows: FloatArray) -> FloatArray:
        """The true values' errors in the mode that decides each point, in standard deviations before any inflation."""
        mean, spread = np.stack([each.predict(x) for each in self.processes], axis=1)
        true = np.array([each.warped(row) for each, row in zip(self.processes, rows, strict=True)])
        deciding = np.abs(mean / spread - self.whole(mean / spread)).argmin(axis=0)
        return ((true - mean) / spread)[deciding, np.arange(x.shape[1])]
