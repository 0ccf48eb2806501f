"""What every simulation shares: when to stop, the interval, and the failures that it keeps."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import betaincinv, stdtrit

from reliability._core.types import FloatArray
from reliability.analysis._warnings import Caveat

AIM = 0.05  # the default half-width of the 95 % interval, relative to Pf
ACCEPTED = 0.075  # beyond it, Pf cannot be promised within 10 %
KEPT = 4000  # failed points


@dataclass(frozen=True)
class Stop:
    """Stop at a precision or a number of samples, whichever comes first."""

    precision: float = 0.0
    samples: float = math.inf


class Failures:
    """A weighted sample of the failure domain, of bounded size (priority sampling: Duffield et al. 2007)."""

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self.rng, self._threshold = rng, 0.0
        self.points, self._weights, self._priorities = np.empty((dimension, 0)), np.empty(0), np.empty(0)

    def add(self, points: FloatArray, weights: FloatArray | float) -> None:
        """Offer more failed points."""
        weights = np.broadcast_to(weights, points.shape[1])
        priorities = weights / (1 - self.rng.random(len(weights)))
        new = priorities > self._threshold
        self.points = np.hstack([self.points, points[:, new]])
        self._weights = np.append(self._weights, weights[new])
        self._priorities = np.append(self._priorities, priorities[new])
        if len(self._weights) > KEPT:
            order = np.argpartition(-self._priorities, KEPT)
            self._threshold, keep = float(self._priorities[order[KEPT]]), order[:KEPT]
            self.points, self._weights = self.points[:, keep], self._weights[keep]
            self._priorities = self._priorities[keep]

    @property
    def full(self) -> bool:
        """Whether more points of equal weight would add nothing."""
        return len(self._weights) >= KEPT

    @property
    def weights(self) -> FloatArray:
        """Each point's part of the probability of failure."""
        weights = np.maximum(self._weights, self._threshold)
        return weights / weights.sum() if len(weights) else weights

    def draw(self, count: int) -> FloatArray:
        """Equally likely failed points, by systematic resampling."""
        places = (np.arange(count) + self.rng.random()) / count
        return self.points[:, np.searchsorted(np.cumsum(self.weights)[:-1], places)]


@dataclass
class Estimate:
    """A simulation's running answer."""

    failures: Failures
    pf: float = 0.0
    low: float = 0.0
    high: float = 1.0
    samples: int = 0
    warnings: list[Caveat] = field(default_factory=list)
    history: list[tuple[int, float, float, float]] = field(default_factory=list)
    openturns: object = None  # its result, where it did the sampling

    @property
    def precision(self) -> float:
        """The half-width of the interval, relative to Pf."""
        return (self.high - self.low) / (2 * self.pf) if self.pf > 0 else math.inf

    def record(self, samples: int, pf: float, low: float, high: float) -> None:
        """Take a new answer, and keep it for the convergence plot at steps of a tenth."""
        self.samples, self.pf, self.low, self.high = samples, min(pf, 1.0), min(low, 1.0), min(high, 1.0)
        if len(self.history) > 1 and self.history[-1][0] < 1.1 * self.history[-2][0]:
            self.history.pop()
        self.history.append((samples, self.pf, self.low, self.high))

    def count(self, samples: int, failed: int) -> None:
        """From plain samples, with Clopper and Pearson's exact interval."""
        low = betaincinv(failed, samples - failed + 1, 0.025) if failed else 0.0
        high = betaincinv(failed + 1, samples - failed, 0.975) if failed < samples else 1.0
        self.record(samples, failed / samples, float(low), float(high))

    def average(self, samples: int, mean: float, cov: float, freedom: float) -> None:
        """From the mean of skewed terms: Student's interval on its logarithm."""
        if not mean > 0:
            self.record(samples, 0.0, 0.0, 1.0)
            return
        factor = math.exp(min(stdtrit(max(freedom, 1.0), 0.975) * cov, 200))
        self.record(samples, mean, mean / factor, mean * factor)
