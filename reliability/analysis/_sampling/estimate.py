"""What every simulation shares: when to stop, the interval, and the failures that it keeps."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from reliability._types import FloatArray
from reliability.analysis._model.problem import Problem
from reliability.analysis._result import Result, beta_of

AIM = 0.05  # the default half-width of the 95 % interval, relative to Pf
ACCEPTED = 0.075  # beyond it, Pf cannot be promised within 10 %
KEPT = 4000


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
    doubts: list[str] = field(default_factory=list)
    history: list[tuple[int, float, float, float]] = field(default_factory=list)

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


class Weighted:
    """The running sums of a weighted sample, with the weight that falls where g is NaN."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.estimate = problem, Estimate(Failures(problem.dimension, rng))
        self.samples, self._sum, self._squares = 0, 0.0, 0.0
        self._undefined, self._worst, self._where = 0.0, 0.0, np.zeros(problem.dimension)

    def see(self, u: FloatArray, g: FloatArray, weigh: Any) -> FloatArray:
        """Note the failed and the undefined points of a block; return the weights of the failed."""
        if (undefined := np.isnan(g)).any():
            weights = weigh(u[:, undefined])
            self._undefined += weights.sum()
            if weights.max() > self._worst:
                self._worst, self._where = weights.max(), u[:, undefined][:, weights.argmax()]
        self.problem.spot_check(u, np.where(undefined, np.inf, g))
        failed = u[:, g <= 0]
        weights = weigh(failed)
        self.estimate.failures.add(failed, weights)
        return weights

    def add(self, samples: int, total: float, squares: float) -> None:
        """Take in a batch by its size, and the sums of its failed points' weights and squared weights."""
        self.samples, self._sum, self._squares = (
            self.samples + samples,
            self._sum + total,
            self._squares + squares,
        )
        if self._squares <= 0:
            self.estimate.average(self.samples, 0.0, 0.0, 0.0)
            return
        cov = math.sqrt(max(1 / self.effective - 1 / self.samples, 0.25 / self.samples**2))
        self.estimate.average(self.samples, self._sum / self.samples, cov, self.effective / 2)

    @property
    def effective(self) -> float:
        """How many equally weighted failures would tell as much."""
        return self._sum**2 / self._squares if self._squares > 0 else 0.0

    def finish(self) -> Estimate:
        """The estimate, unless NaN could hide more than 1 % of it."""
        if self._undefined > 0.01 * self._sum:
            if self._undefined > 1e-9 * self.samples:
                self.problem.refuse_undefined(self._where)
            self.estimate.doubts.append(
                f"The limit state is NaN at {self.problem.model.describe_point(self._where)}. If that means "
                f"failure, it adds about {self._undefined / self.samples:.1g} to Pf."
            )
        if 0 < self.effective < 30:
            self.estimate.doubts.append(
                "A few samples carry the estimate, so its interval is not to be trusted."
            )
        return self.estimate


def reserve(problem: Problem) -> int:
    """The evaluations to hold back for `conclude`."""
    return min(problem.left // 20, KEPT if problem.system else 200) + 8


def conclude(
    problem: Problem,
    estimate: Estimate,
    method: str,
    explanation: str,
    precision: float | None,
    **fields: Any,
) -> Result:
    """A simulation's result, with every doubt that its estimate raises."""
    warnings = list(estimate.doubts)
    pf, interval, beta, history = (
        estimate.pf,
        (estimate.low, estimate.high),
        beta_of(estimate.pf),
        estimate.history,
    )
    if problem.flipped:
        pf, interval, beta = 1 - pf, (1 - interval[1], 1 - interval[0]), -beta
        history = [(samples, 1 - value, 1 - high, 1 - low) for samples, value, low, high in history]
    if beta == math.inf:
        warnings.append(
            f"No failure was seen. Pf may be anything up to {interval[1]:.2g}, or failure impossible."
        )
    elif beta == -math.inf:
        warnings.append(
            f"Every sample failed. Survival may have any probability up to {1 - interval[0]:.2g}."
        )
    elif estimate.precision > (precision or ACCEPTED):
        options = "budget=" if method == "checked" else "samples= or budget="
        warnings.append(
            f"The run ended with {'1 − Pf' if problem.flipped else 'Pf'} known only to "
            f"±{min(estimate.precision, 9.99):.0%}. Raise {options} to narrow that."
        )
    if pf > 0:
        fields["shares"], remarks = examine(problem, estimate.failures)
        rules = {text.partition(", but ")[2] for text in warnings}  # those that the design point broke too
        warnings += [text for text in remarks if text.partition(", but ")[2] not in rules]
    return Result(
        method=method,
        pf=pf,
        beta=beta,
        interval=interval,
        warnings=tuple(dict.fromkeys(warnings)),
        explanation=explanation,
        _history=tuple(history),
        **fields,
    )


def examine(problem: Problem, failures: Failures) -> tuple[dict[str, float] | None, list[str]]:
    """Each mode's share of the failures, and the objections that formulas raise to many of them."""
    count = min(problem.left, KEPT if problem.system else 200)
    if not count or not (problem.flipped or failures.points.size):
        return None, []
    # Where survival was sampled, failure is common enough for plain samples.
    points = (
        failures.rng.standard_normal((problem.dimension, count)) if problem.flipped else failures.draw(count)
    )
    margins, remarks = problem.margins(points)
    failed = (margins if problem.system is None else problem.system.combine(margins)) <= 0
    if not failed.any():
        return None, []
    texts: dict[str, list[str]] = {}
    for remark in remarks:
        if failed[remark.point]:
            texts.setdefault(remark.rule, []).append(remark.text)
    warnings = [
        f"In {len(found) / failed.sum():.0%} of the failures a formula is outside its range: {found[0]}"
        for found in texts.values()
        if len(found) > 0.1 * failed.sum()
    ]
    if problem.system is None:
        return None, warnings
    margins = margins[:, failed]
    # In series, modes that fail together split the failure. In parallel, it goes to the last to fail.
    blamed = margins <= 0 if problem.system.is_series else margins == margins.max(axis=0)
    shares = (blamed / blamed.sum(axis=0)).mean(axis=1)
    return dict(zip(problem.system.modes, shares.tolist(), strict=True)), warnings
