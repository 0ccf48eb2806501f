"""Active learning, for a costly limit state: train an emulator until it is sure, and check it on fresh evaluations.

The check is the correction of Dubourg, Sudret and Deheeger 2013, drawn where a misclassification is likeliest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from reliability._core.caveats import TOLERANCE, Caveat
from reliability._core.progress import task
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._methods.learner import Learner, Pool
from reliability.analysis._methods.simulation import Estimate, Event, Failures, conclude, frequent
from reliability.analysis._result import Result
from reliability.analysis._search.approximation import Approximation
from reliability.analysis._search.sensitivity import with_design_point
from reliability.analysis._search.surface import Scenarios
from reliability.errors import InputError

MOST_POINTS = 600  # beyond which a Gaussian process is too slow to refit
VALIDATED = 40  # points
HOPELESS, LARGE_CHECK = 0.4, 64  # an emulator whose band is still this wide gets this many more
FINAL_COV, LARGEST_POOL = 0.008, 120_000
TAILS = 3  # the degrees of freedom with which the check doubts the emulator
ANYWHERE = 0.25  # of the check's points are spread over the event, however sure the emulator is of them
MOST_INPUTS = 30
RELIABLE_INPUTS = 12  # beyond which so few points cannot be relied on to meet a second region


@dataclass(frozen=True)
class Validation:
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


def validate(learner: Learner, pool: Pool, count: int) -> Validation:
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
    return Validation(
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


def _probability(learner: Learner, pool: Pool, last: Validation) -> tuple[float, float, float]:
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


def least_budget(dimension: int) -> int:
    """For a first design, one batch and a small check."""
    return 2 * dimension + 30


def run_active(run: Run) -> Result:
    """Learn, check, and if the check fails and the budget allows, learn on and check again."""
    problem, wanted = run.problem, run.options.precision or TOLERANCE
    if problem.dimension > MOST_INPUTS:
        raise InputError(
            f"The study has {problem.dimension} random inputs, and active learning takes at "
            f"most {MOST_INPUTS}. Make the "
            "unimportant ones constant, or use 'form' or 'line'."
        )
    if problem.left < least_budget(problem.dimension):
        needed = least_budget(problem.dimension) + problem.evaluations
        raise InputError(f"budget is {problem.budget}, but active learning needs at least {needed} here.")
    batch = problem.batch
    checked = min(math.ceil(VALIDATED / batch) * batch, problem.left // 4)
    with task(ACTIVE.label, problem.left) as advance:
        learner = Learner(problem, run.rng(), advance)
        learner.start(first_design(problem.dimension, batch, problem.left))
        while True:
            pool = enlarged(learner, learn(learner, batch, problem.left - checked, wanted / 2.5))
            count = (
                problem.left
                if problem.left < checked + LARGE_CHECK and learner.band(pool) > wanted
                else checked
            )
            last = validate(learner, pool, count) if pool.probability() else None
            if last is not None:
                learner.refit(last.inflation)
                pool = enlarged(learner, learner.pool())
            estimate = _estimate(learner, pool, last)
            sure = last is None or (last.passed and estimate.precision <= wanted)
            if sure or problem.left < checked + batch or learner.u.shape[1] >= MOST_POINTS:
                break
    explanation = (
        f"Active learning: a Gaussian process of {learner.u.shape[1]} evaluations was sampled in place of g."
    )
    if last is not None:
        explanation += (
            f" The last {last.count} of them checked it, and gave "
            f"{last.corrected / last.predicted:.2f} times its probability."
        )
    with problem.limited(0):  # the remarks and the shares come from the points that it has
        result = conclude(Event(problem, learner.survival), estimate, explanation, wanted, "budget=")
    result = replace(
        result, warnings=(*result.warnings, *_doubts(learner, last, result)), shares=_shares(learner, pool)
    )
    return with_design_point(result, Approximation(Scenarios(problem), [learner.regions().nearest(1)]))


def _estimate(learner: Learner, pool: Pool, last: Validation | None) -> Estimate:
    """With no event in sight, the bound is that of as many plain samples: a surrogate's silence proves nothing more."""
    estimate, count = Estimate(Failures(learner.dimension, learner.rng)), learner.u.shape[1]
    if pool.probability() and last is not None:
        estimate.record(count, *_probability(learner, pool, last))
    else:
        estimate.record(count, 0.0, 0.0, max(pool.probability(2.0), 3.7 / count))
    return estimate


def _doubts(learner: Learner, last: Validation | None, result: Result) -> list[Caveat]:
    doubts, model = [], learner.problem.model
    if last is not None and abs(last.corrected / last.predicted - 1) > TOLERANCE:
        text = f"True evaluations give {max(last.corrected, 0) / last.predicted:.2g} times the surrogate's probability."
        doubts.append(
            Caveat("surrogate_error", f"{text} Raise budget=, or use a method that needs no smooth g.")
        )
    if learner.dimension > RELIABLE_INPUTS:
        text = f"With {learner.dimension} random inputs, so few evaluations may miss a second failure region."
        doubts.append(
            Caveat("unconfirmed", f"{text} Declare each mode with series(), or confirm Pf by another method.")
        )
    if (point := learner.nearest_undefined(result.beta)) is not None:
        text = (
            f"The limit state is NaN at {model.describe_point(point)}, and the surrogate only guesses there."
        )
        doubts.append(Caveat("undefined", text))
    first = learner.u.shape[1] - (last.count if last else 0)  # the check's points are the typical ones
    recent = (each for each in learner.remarks if each.point >= first)
    return doubts + frequent(recent, learner.u.shape[1] - first, "points near failure")


def _shares(learner: Learner, pool: Pool) -> dict[str, float] | None:
    system, failed = learner.problem.limit_state.system, pool.score <= 0
    if system is None or not learner.apart or learner.survival or not failed.any():
        return None
    x = learner.features(pool.u[:, failed])
    margins = [each.unwarped(each.mean(x)) / each.size for each in learner.emulator.processes]
    return system.shares(np.array(margins), pool.weights[failed])


ACTIVE = Method(
    name="active",
    label="Active learning",
    about=(
        "A Gaussian process of g is trained where it decides Pf (Echard, Gayton and Lemaire 2011), and checked "
        "on fresh evaluations (Dubourg, Sudret and Deheeger 2013)."
    ),
    cites=("Echard, Gayton and Lemaire 2011", "Dubourg, Sudret and Deheeger 2013"),
    run=run_active,
    aims=True,
    options=("precision",),
    budget=400,
)
