"""The pipes of one material, and their chances through time from the FORM solutions."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from reliability._types import FloatArray, IntArray
from reliability.network._solver import AGES, ALPHA, BETA, SLOPE

YOUNGEST = 0.5  # years: a pipe in an inventory has survived its commissioning


@dataclass(frozen=True)
class Fleet:
    """Arrays by pipe, with `solution` by mode first.

    Each random input's standard score is √ρ·S + √(1 − ρ)·E, where S is common to the fleet and E is the
    pipe's own. Break records turn S from standard normal to `mean` and `covariance`.
    """

    material: str
    names: tuple[str, ...]
    shared: FloatArray  # ρ, by name
    places: IntArray  # in the inventory
    solution: FloatArray
    laid: FloatArray
    segments: FloatArray
    factor: FloatArray  # on the hazard, from the breaks of the pipe's own cohort
    mean: FloatArray
    covariance: FloatArray

    def take(self, which: Any, weights: Any = 1.0) -> "Fleet":
        """Some of the pipes, each standing for `weights` times its length."""
        own = {name: getattr(self, name)[which] for name in ("places", "laid", "factor")}
        return replace(self, solution=self.solution[:, which], segments=self.segments[which] * weights, **own)

    def age(self, year: Any) -> FloatArray:
        """Each pipe's age in the middle of a year."""
        return np.maximum(year - self.laid, YOUNGEST)

    def beta(self, age: Any) -> FloatArray:
        """FORM's β of a new segment, by mode: a cubic in ln t between the two solved ages, and straight outside."""
        width = math.log(AGES[1] / AGES[0])
        (early, late), (first, last) = (
            np.moveaxis(self.solution[..., BETA], -1, 0),
            -width * np.moveaxis(self.solution[..., SLOPE], -1, 0),
        )
        x = np.log(age / AGES[0]) / width
        s = np.clip(x, 0, 1)
        cubic = early + s * (
            first + s * (3 * (late - early) - 2 * first - last + s * (2 * (early - late) + first + last))
        )
        return cubic + (x - s) * np.where(x < 0, first, last)

    @property
    def loadings(self) -> FloatArray:
        """How far each shared score moves each β."""
        return self.solution[..., ALPHA] * np.sqrt(self.shared)

    def belief(self) -> tuple[Any, Any]:
        """The shift and the spread that the doubt about S gives each β."""
        if not self.mean.any():
            return 0.0, 1.0
        loadings = self.loadings
        excess = ((loadings @ (self.covariance - np.eye(len(self.mean)))) * loadings).sum(axis=-1)
        return loadings @ self.mean, np.sqrt(np.maximum(1 + excess, 1e-4))

    def hazards(self, start: Any, end: Any, belief: tuple[Any, Any]) -> FloatArray:
        """−ln of a segment's chance to last from one age to another, by mode."""
        before, after = (log_ndtr((self.beta(age) - belief[0]) / belief[1]) for age in (start, end))
        return np.maximum(before - after, 0) * self.factor

    def expected(self, start: Any, end: Any, belief: tuple[Any, Any]) -> FloatArray:
        """The number of each pipe's segments that fail between two ages."""
        return -self.segments * np.expm1(-self.hazards(start, end, belief).sum(axis=-2))

    def given(self, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The belief if S were known: one for each row of scores, along a new first axis."""
        loadings = self.loadings
        return np.moveaxis(loadings @ scores.T, -1, 0), np.sqrt(
            np.maximum(1 - (loadings**2).sum(axis=-1), 1e-4)
        )

    def sample(self, importance: FloatArray, count: int) -> "Fleet":
        """At most `count` pipes that stand for all, the important ones more surely."""
        if len(self.places) <= count:
            return self
        chances = importance / max(importance.sum(), 1e-300) + self.segments / self.segments.sum()
        chances /= chances.sum()
        order = np.lexsort((self.solution[0, :, 1], self.laid // 10))
        picks = order[np.searchsorted(np.cumsum(chances[order])[:-1], (np.arange(count) + 0.5) / count)]
        which, times = np.unique(picks, return_counts=True)
        return self.take(which, times / (count * chances[which]))


def normal_points(dimension: int, power: int) -> FloatArray:
    """2^power evenly spread standard normal points, in rows; the same on every run."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(dimension, rng=0).random_base2(power) + 2.0**-31)
