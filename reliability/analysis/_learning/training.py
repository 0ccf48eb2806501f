"""Training an emulator until it is sure enough, and checking it on fresh, true evaluations.

The check is the correction of Dubourg, Sudret and Deheeger 2013, drawn where a misclassification is likeliest.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from reliability._core.types import FloatArray
from reliability.analysis._learning.learner import Learner
from reliability.analysis._learning.pool import Pool
from reliability.analysis._warnings import TOLERANCE

MOST_POINTS = 600  # beyond which a Gaussian process is too slow to refit
CHECKED = 40  # points
HOPELESS, LARGE_CHECK = 0.4, 64  # an emulator whose band is still this wide gets this many more
FINAL_COV, LARGEST_POOL = 0.008, 120_000
TAILS = 3  # the degrees of freedom with which the check doubts the emulator
ANYWHERE = 0.25  # of the check's points are spread over the event, however sure the emulator is of them


@dataclass(frozen=True)
class Check:
    """What fresh evaluations said of an emulator.

    Attributes
    ----------
    predicted, corrected, error : the event's probability by the emulator; with its misclassifications corrected; and
        the standard error of that
    inflation : how many times its standard deviations should be widened
    rms : of its errors in g
    """

    count: int
    predicted: float
    corrected: float
    error: float
    inflation: float
    rms: float

    @property
    def passed(self) -> bool:
        """Whether the correction is small."""
        return abs(self.corrected - self.predicted) <= TOLERANCE / 2 * self.predicted


def first_design(dimension: int, batch: int, budget: int) -> int:
    """The size of the first design: whole batches, but at most half of the budget."""
    return min(math.ceil((3 * dimension + 10) / batch) * batch, budget // 2)


def learn(learner: Learner, batch: int, budget: int, aim: float) -> Pool:
    """Enrich until the band is narrow for two batches running, and no probe has surprised; or the budget is spent."""
    settled, empty, pool = 0, 0, learner.pool()
    while budget > 0 and learner.u.shape[1] < MOST_POINTS and settled < 2 and empty < 8:
        before, count = pool.probability(), min(batch, budget)
        surprised, budget, pool = learner.enrich(pool, count), budget - count, learner.pool()
        steady = abs(pool.probability() - before) < (aim + 3 * pool.cov) * before
        settled = (settled + 1) * (learner.band(pool) < aim and steady and not surprised)
        if budget < LARGE_CHECK and learner.u.shape[1] > 2 * LARGE_CHECK and learner.band(pool) > HOPELESS:
            break  # the rest is better spent on correcting it
        empty += not pool.soft.sum() > 1e-30
    return pool


def enlarged(learner: Learner, pool: Pool) -> Pool:
    """A pool from the same proposal, so large that its own scatter hardly counts."""
    wanted = len(pool.score) * (pool.cov / FINAL_COV) ** 2 if pool.probability() else 0
    return learner.drawn(pool.proposal, int(np.clip(wanted, 20_000, LARGEST_POOL // len(pool.modes) ** 0.5)))


def check(learner: Learner, pool: Pool, count: int) -> Check:
    """Evaluate a sample of the pool. The points are kept, but the emulator is not refitted."""
    wrong = stdtr(TAILS, -np.abs(pool.score) / 1.5)
    parts = [pool.weights * wrong, pool.weights * (pool.score <= 0)]
    chances = sum(
        share * part / max(part.sum(), 1e-300)
        for share, part in zip((1 - ANYWHERE, ANYWHERE), parts, strict=True)
    )
    chances = np.asarray(chances) + 1e-300
    chances /= chances.sum()
    order = np.argsort(pool.score)
    picks = order[
        np.searchsorted(
            np.cumsum(chances[order])[:-1], (np.arange(count) + learner.rng.random(count)) / count
        )
    ]
    u, emulator = pool.u[:, picks], learner.emulator
    rows = learner.evaluate(u)
    if np.isnan(rows).any():
        raise learner.problem.undefined_at(u[:, np.isnan(rows).any(axis=0).argmax()])
    stands_for = pool.weights[picks] / chances[picks] / count
    terms = stands_for * (learner.happens(rows) - (pool.score[picks] <= 0))
    x, finite = learner.features(u), np.isfinite(rows).all(axis=0)
    true = (
        rows[0]
        if len(rows) == 1
        else emulator.whole(rows / np.array([[each.size] for each in emulator.processes]))
    )
    return Check(
        count,
        pool.probability(),
        pool.probability() + float(terms.sum()),
        math.sqrt(terms @ terms),
        max(1.0, _spread(emulator.residuals(x, rows)[finite], pool.score[picks][finite])),
        float(np.sqrt(np.mean((emulator.g(x) - true)[finite] ** 2))) if finite.any() else 0.0,
    )


def _spread(residuals: FloatArray, score: FloatArray) -> float:
    """The rms residual. An error that is far too small to change a point's side counts only up to a limit."""
    harmless = np.abs(residuals) < np.abs(score) / 2
    return (
        float(np.sqrt(np.mean(np.minimum(np.abs(residuals), np.where(harmless, 3, 10)) ** 2)))
        if residuals.size
        else 1.0
    )


def estimated(learner: Learner, pool: Pool, last: Check) -> tuple[float, float, float]:
    """The probability and its interval: the emulator's band and the pool's scatter, widened to hold the check's value.

    Where the emulator is less sure than its check, the two are averaged by their precisions.
    """
    pf, band = pool.probability(), learner.band(pool)
    scatter, error = 1.96 * pool.cov, 1.96 * max(last.error, last.predicted / last.count) / last.predicted
    width = math.hypot(band, scatter)
    low, high = pf / (1 + width), pf * (1 + width)
    if last.corrected > 0:
        margin = 1 + math.hypot(1.96 * last.error / last.corrected, scatter)
        low, high = min(low, last.corrected / margin), max(high, last.corrected * margin)
        pf *= (last.corrected / pf) ** (band**2 / (band**2 + max(error, TOLERANCE) ** 2))
    return pf, low * (last.corrected > 0), min(high, 1.0)
