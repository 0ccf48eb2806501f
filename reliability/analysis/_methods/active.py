"""Active learning, for a costly limit state: train an emulator until it is sure, and check it on fresh evaluations.

The check is the correction of Dubourg, Sudret and Deheeger 2013, drawn where a misclassification is likeliest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from reliability._core.caveats import TOLERANCE, Caveat
from reliability._core.progress import task
from reliability.analysis._methods.contract import Event, Method, Run
from reliability.analysis._methods.learner import RULED_OUT, Learner, Pool
from reliability.analysis._methods.simulation import NONE_SEEN, Z95, Estimate, Failures, conclude
from reliability.analysis._result import Result
from reliability.analysis._search.approximation import Approximation
from reliability.analysis._search.sensitivity import with_design_point
from reliability.analysis._search.surface import Scenarios
from reliability.errors import InputError

MOST_POINTS = 600  # beyond which a Gaussian process is too slow to refit
VALIDATED = 40  # points, which show an error of a tenth in Pf
HOPELESS, LARGE_CHECK = 0.4, 64  # an emulator whose band is still this wide gets this many more
FINAL_COV, LARGEST_POOL = 0.008, 120_000  # so that the pool adds little to the interval, or to the time
TAILS = 3  # the degrees of freedom with which the check doubts the emulator
ANYWHERE = 0.25  # of the check's points are spread over the event, however sure the emulator is of them
MOST_INPUTS = 30  # with more, the first design alone spends a small budget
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
    def ratio(self) -> float:
        """The corrected probability over the predicted."""
        return self.corrected / self.predicted


def learn(learner: Learner, batch: int, budget: int, aim: float) -> Pool:
    """Enrich until the band is narrow for two batches running, and no probe has surprised; or the budget is spent."""
    settled, empty, pool = 0, 0, learner.pool()
    while budget > 0 and learner.count < MOST_POINTS and settled < 2 and empty < 8:
        before, count = pool.probability(), min(batch, budget)
        surprised, budget, pool = learner.enrich(pool, count), budget - count, learner.pool()
        steady = abs(pool.probability() - before) < (aim + 3 * pool.cov) * before
        settled = (settled + 1) * (learner.band(pool) < aim and steady and not surprised)
        if budget < LARGE_CHECK and learner.count > 2 * LARGE_CHECK and learner.band(pool) > HOPELESS:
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
    doubtful, inside = pool.weights * wrong, pool.weights * (pool.score <= 0)
    doubtful, inside = doubtful / max(doubtful.sum(), 1e-300), inside / max(inside.sum(), 1e-300)
    chances = (1 - ANYWHERE) * doubtful + ANYWHERE * inside + 1e-300
    chances /= chances.sum()
    order, places = np.argsort(pool.score), (np.arange(count) + learner.rng.random(count)) / count
    picks = order[np.searchsorted(np.cumsum(chances[order])[:-1], places)]  # one from each stratum
    rows, emulator, pf = learner.evaluate(u := pool.u[:, picks]), learner.emulator, pool.probability()
    if np.isnan(rows).any():
        raise learner.problem.undefined_at(u[:, np.isnan(rows).any(axis=0).argmax()])
    stands_for = pool.weights[picks] / chances[picks] / count
    terms = stands_for * (learner.happens(rows) - (pool.score[picks] <= 0))
    inflation, rms = 1.0, 0.0
    if (finite := np.isfinite(rows).all(axis=0)).any():
        x, rows = learner.features(u[:, finite]), rows[:, finite]
        residuals = np.abs(emulator.residuals(x, rows))
        # An error that is far too small to change a point's side counts only up to a limit.
        limit = np.where(residuals < np.abs(pool.score[picks][finite]) / 2, 3, 10)
        inflation = max(1.0, math.sqrt(np.mean(np.minimum(residuals, limit) ** 2)))
        rms = math.sqrt(np.mean((emulator.g(x) - emulator.whole(rows / emulator.sizes)) ** 2))
    return Validation(count, pf, pf + float(terms.sum()), math.sqrt(terms @ terms), inflation, rms)


def _estimate(learner: Learner, pool: Pool, last: Validation | None) -> Estimate:
    """The probability, with the emulator's band and the pool's scatter, widened to hold the check's value.

    Where the emulator is less sure than its check, the two are averaged by their precisions. With no event in
    sight, the bound is that of as many plain samples: a surrogate's silence proves nothing more.
    """
    estimate, count = Estimate(Failures(learner.dimension, learner.rng)), learner.count
    if not (pf := pool.probability()) or last is None:
        estimate.record(count, 0.0, 0.0, max(pool.probability(RULED_OUT), NONE_SEEN / count))
        return estimate
    band, scatter = learner.band(pool), Z95 * pool.cov
    low, high = 0.0, pf * (width := 1 + math.hypot(band, scatter))
    if last.corrected > 0:
        error = Z95 * max(last.error / last.predicted, 1 / last.count)
        margin = 1 + math.hypot(Z95 * last.error / last.corrected, scatter)
        low, high = min(pf / width, last.corrected / margin), max(high, last.corrected * margin)
        pf *= (last.corrected / pf) ** (band**2 / (band**2 + max(error, TOLERANCE) ** 2))
    estimate.record(count, pf, low, high)
    return estimate


def least_budget(dimension: int) -> int:
    """For a first design, one batch and a small check."""
    return 2 * dimension + 30


def run_active(run: Run) -> Result:
    """Learn, check, and if the check fails and the budget allows, learn on and check again."""
    problem, wanted = run.problem, run.options.precision or TOLERANCE
    if problem.dimension > MOST_INPUTS:
        raise InputError(
            f"The study has {problem.dimension} random inputs, and active learning takes at most {MOST_INPUTS}. "
            "Make the unimportant ones constant, or use 'form' or 'line'."
        )
    if problem.left < least_budget(problem.dimension):
        needed = least_budget(problem.dimension) + problem.evaluations
        raise InputError(f"budget is {problem.budget}, but active learning needs at least {needed} here.")
    batch = problem.batch
    checked = min(math.ceil(VALIDATED / batch) * batch, problem.left // 4)
    with task(ACTIVE.label, problem.left) as advance:
        learner = Learner(problem, run.rng(), advance)
        learner.start(min(math.ceil((3 * problem.dimension + 10) / batch) * batch, problem.left // 2))
        while True:
            pool = enlarged(learner, learn(learner, batch, problem.left - checked, wanted / 2.5))
            final = problem.left < checked + LARGE_CHECK and learner.band(pool) > wanted
            last = validate(learner, pool, problem.left if final else checked) if pool.probability() else None
            if last is not None:
                learner.refit(last.inflation)
                pool = enlarged(learner, learner.pool())
            estimate = _estimate(learner, pool, last)
            sure = last is None or (abs(last.ratio - 1) <= TOLERANCE / 2 and estimate.precision <= wanted)
            if sure or problem.left < checked + batch or learner.count >= MOST_POINTS:
                break
    told = f"Active learning: a Gaussian process of {learner.count} evaluations was sampled in place of g."
    if last is not None:
        told += f" The last {last.count} of them checked it, and gave {last.ratio:.2f} times its probability."
    with problem.limited(0):  # the remarks and the shares come from the points that it has
        aimed = replace(run, options=replace(run.options, precision=wanted))
        result = conclude(aimed, Event(problem, learner.survival), estimate, told)
    result = replace(result, warnings=(*result.warnings, *_doubts(learner, last, result.beta)))
    system, failed = problem.limit_state.system, pool.score <= 0
    if system is not None and learner.apart and not learner.survival and failed.any():
        margins = learner.emulator.rows(learner.features(pool.u[:, failed]))
        result = replace(result, shares=system.shares(margins, pool.weights[failed]))
    return with_design_point(result, Approximation(Scenarios(problem), [learner.regions().nearest(1)]))


def _doubts(learner: Learner, last: Validation | None, beta: float) -> Iterator[Caveat]:
    if last is not None and abs(last.ratio - 1) > TOLERANCE:
        text = f"True evaluations give {max(last.ratio, 0):.2g} times the surrogate's probability."
        yield Caveat("surrogate_error", f"{text} Raise budget=, or use a method that needs no smooth g.")
    if learner.dimension > RELIABLE_INPUTS:
        text = f"With {learner.dimension} random inputs, so few evaluations may miss a second failure region."
        cure = "Declare each mode with series(), or confirm Pf by another method."
        yield Caveat("unconfirmed", f"{text} {cure}")
    if (point := learner.nearest_undefined(beta)) is not None:
        where = learner.problem.model.describe_point(point)
        yield Caveat("undefined", f"The limit state is NaN at {where}, and the surrogate only guesses there.")
    yield from learner.recent_remarks(last.count if last else 0)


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
