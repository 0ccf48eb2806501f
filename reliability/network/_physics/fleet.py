"""The pipes of one material, and their chances through time from the FORM solutions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, owens_t

from reliability._core.types import FloatArray, IntArray
from reliability.network._physics.curves import Curves

YOUNGEST = 0.5  # years: a pipe in an inventory has survived its commissioning
SECOND_MODE = 1e-4  # of the first mode's hazard: below this, how the two are correlated does not matter


class Belief(NamedTuple):
    """What is known of the shared scores, as the shift and the spread of each mode's β, and the modes' correlation."""

    shift: Any
    spread: Any
    correlation: FloatArray


@dataclass(frozen=True)
class Fleet:
    """Arrays by pipe, and the curves of one mode or two.

    Each random input's standard score is √ρ·S + √(1 − ρ)·E, where S is common to the fleet and E is the
    pipe's own. Break records turn S from standard normal to `mean` and `covariance`.
    """

    material: str
    names: tuple[str, ...]
    shared: FloatArray  # ρ, by name
    places: IntArray  # in the inventory
    modes: list[Curves]
    laid: FloatArray
    segments: FloatArray
    factor: FloatArray  # on the hazard, from the breaks of the pipe's own cohort
    mean: FloatArray
    covariance: FloatArray

    def take(self, which: Any, weights: Any = 1.0) -> "Fleet":
        """Some of the pipes, each standing for `weights` times its length."""
        own = {name: getattr(self, name)[which] for name in ("places", "laid", "factor")}
        modes = [mode.take(which) for mode in self.modes]
        return replace(self, modes=modes, segments=self.segments[which] * weights, **own)

    def age(self, year: Any) -> FloatArray:
        """Each pipe's age in the middle of a year."""
        return np.maximum(year - self.laid, YOUNGEST)

    def beta(self, age: FloatArray) -> FloatArray:
        """FORM's β of a new segment, by mode. Each mode may have ages of its own."""
        logs = np.broadcast_to(np.log(age), (len(self.modes), len(self.places)))
        return np.array([mode.at(own) for mode, own in zip(self.modes, logs, strict=True)])

    @property
    def alpha(self) -> FloatArray:
        """By mode, pipe and name."""
        return np.array([mode.alpha for mode in self.modes])

    @cached_property
    def belief(self) -> Belief:
        """With the doubt about S that the break records have left."""
        if not self.mean.any():
            return Belief(0.0, 1.0, np.einsum("nd,nd->n", self.modes[0].alpha, self.modes[-1].alpha))
        return self.knowing(self.mean, self.covariance)

    def knowing(self, mean: FloatArray, covariance: FloatArray, own: FloatArray | None = None) -> Belief:
        """The belief if S had this mean, or one in each row, and this covariance.

        `own` is 1 for an input whose E is known too; the caller shifts β by its value.
        """
        root, alphas = np.sqrt(self.shared), [mode.alpha for mode in self.modes]
        left = np.outer(root, root) * covariance + np.diag(
            (1 - self.shared) * (1 if own is None else 1 - own)
        )
        variances = [np.einsum("nd,nd->n", alpha @ left, alpha) + ~alpha.any(axis=1) for alpha in alphas]
        spread, shift = (
            np.sqrt(np.maximum(variances, 1e-4)),
            np.array([alpha @ (root * mean).T for alpha in alphas]),
        )
        correlation = np.einsum("nd,nd->n", alphas[0] @ left, alphas[-1]) / (spread[0] * spread[-1])
        return Belief(shift if mean.ndim == 1 else np.moveaxis(shift, -1, 0), spread, correlation)

    def given(self, scores: FloatArray) -> Belief:
        """The belief if S were known: one for each row of scores, along a new first axis."""
        return self.knowing(scores, 0 * self.covariance)

    def log_survival(self, age: FloatArray, belief: Belief) -> FloatArray:
        """Of a new segment to this age. The modes share inputs, so a failure by both counts once."""
        beta = (self.beta(age) - belief.shift) / belief.spread
        low, high = beta.min(axis=-2), beta.max(axis=-2)
        first = log_ndtr(low)
        if len(self.modes) == 1:
            return first
        # A mode that is this far behind the other adds less than SECOND_MODE.
        both = (high**2 - np.maximum(low, 0) ** 2 < -2 * np.log(SECOND_MODE)) | (high < 0)
        if both.any():
            rho = np.broadcast_to(belief.correlation, low.shape)[both]
            first[both] = _log_both_hold(low[both], high[both], rho, first[both])
        return first

    def hazard(self, start: FloatArray, end: FloatArray, belief: Belief) -> FloatArray:
        """−ln of a segment's chance to last from one age to another."""
        return np.maximum(self.log_survival(start, belief) - self.log_survival(end, belief), 0) * self.factor

    def expected(self, start: FloatArray, end: FloatArray, belief: Belief) -> FloatArray:
        """The number of each pipe's segments that fail between two ages."""
        return -self.segments * np.expm1(-self.hazard(start, end, belief))

    def sample(self, importance: FloatArray, count: int) -> "Fleet":
        """At most `count` pipes that stand for all, the important ones more surely."""
        if len(self.places) <= count:
            return self
        chances = importance / max(importance.sum(), 1e-300) + self.segments / self.segments.sum()
        chances /= chances.sum()
        order = np.argsort(self.laid // 10 * 1000 + np.clip(self.modes[0].beta[:, 1], -99, 99), kind="stable")
        picks = order[np.searchsorted(np.cumsum(chances[order])[:-1], (np.arange(count) + 0.5) / count)]
        which, times = np.unique(picks, return_counts=True)
        return self.take(which, times / (count * chances[which]))


def _log_both_hold(h: FloatArray, k: FloatArray, rho: FloatArray, upper: FloatArray) -> FloatArray:
    """ln Φ₂(h, k; ρ) by Owen 1956, through the chance that either fails, which keeps its digits far in the tail."""
    rho = np.clip(rho, 0, 1 - 1e-12)
    h, k, root = np.where(h == 0, 1e-12, h), np.where(k == 0, 1e-12, k), np.sqrt(1 - rho**2)
    either = (ndtr(-h) + ndtr(-k)) / 2 + (h * k < 0) / 2
    either += owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    held = np.clip(np.log1p(-np.minimum(either, 1 - 1e-16)), upper + log_ndtr(k), upper)
    return np.where(either < 1 - 1e-10, held, upper)


def normal_points(dimension: int, power: int) -> FloatArray:
    """2^power evenly spread standard normal points, in rows; the same on every run."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(dimension, rng=0).random_base2(power) + 2.0**-31)
