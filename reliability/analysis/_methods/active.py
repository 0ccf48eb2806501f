"""Active learning, for a limit state whose every evaluation is costly."""

import math
from dataclasses import replace

import numpy as np

from reliability._core.progress import task
from reliability.analysis._learning import training
from reliability.analysis._learning.learner import Learner
from reliability.analysis._learning.pool import Pool
from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._result import Result
from reliability.analysis._sampling.conclusion import conclude, frequent
from reliability.analysis._sampling.estimate import Estimate, Failures
from reliability.analysis._sampling.event import Event
from reliability.analysis._search.approximation import Approximation
from reliability.analysis._search.scenarios import Scenarios
from reliability.analysis._search.sensitivity import with_design_point
from reliability.analysis._warnings import TOLERANCE, Caveat
from reliability.errors import InputError

MOST_INPUTS = 30
MANY_INPUTS = 12  # beyond which so few points cannot be relied on to meet a second region


def least_budget(dimension: int) -> int:
    """For a first design, one batch and a small check."""
    return 2 * dimension + 30


def run(run: Run) -> Result:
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
    checked = min(math.ceil(training.CHECKED / batch) * batch, problem.left // 4)
    with task(METHOD.label, problem.left) as advance:
        learner = Learner(problem, run.rng(), advance)
        learner.start(training.first_design(problem.dimension, batch, problem.left))
        while True:
            pool = training.enlarged(
                learner, training.learn(learner, batch, problem.left - checked, wanted / 2.5)
            )
            count = (
                problem.left
                if problem.left < checked + training.LARGE_CHECK and learner.band(pool) > wanted
                else checked
            )
            last = training.check(learner, pool, count) if pool.probability() else None
            if last is not None:
                learner.refit(last.inflation)
                pool = training.enlarged(learner, learner.pool())
            estimate = _estimate(learner, pool, last)
            sure = last is None or (last.passed and estimate.precision <= wanted)
            if sure or problem.left < checked + batch or learner.u.shape[1] >= training.MOST_POINTS:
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


def _estimate(learner: Learner, pool: Pool, last: training.Check | None) -> Estimate:
    """With no event in sight, the bound is that of as many plain samples: a surrogate's silence proves nothing more."""
    estimate, count = Estimate(Failures(learner.dimension, learner.rng)), learner.u.shape[1]
    if pool.probability() and last is not None:
        estimate.record(count, *training.estimated(learner, pool, last))
    else:
        estimate.record(count, 0.0, 0.0, max(pool.probability(2.0), 3.7 / count))
    return estimate


def _doubts(learner: Learner, last: training.Check | None, result: Result) -> list[Caveat]:
    doubts, model = [], learner.problem.model
    if last is not None and abs(last.corrected / last.predicted - 1) > TOLERANCE:
        text = f"True evaluations give {max(last.corrected, 0) / last.predicted:.2g} times the surrogate's probability."
        doubts.append(
            Caveat("surrogate_error", f"{text} Raise budget=, or use a method that needs no smooth g.")
        )
    if learner.dimension > MANY_INPUTS:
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
    return doubts + frequent(recent, learner.u.shape[1] - first, TOLERANCE, "points near failure")


def _shares(learner: Learner, pool: Pool) -> dict[str, float] | None:
    system, failed = learner.problem.limit_state.system, pool.score <= 0
    if system is None or not learner.apart or learner.survival or not failed.any():
        return None
    x = learner.features(pool.u[:, failed])
    margins = system.by_part(
        np.array([each.unwarped(each.mean(x)) / each.size for each in learner.emulator.processes])
    )
    blamed = margins <= 0 if system.is_series else margins == margins.max(axis=0)
    parts = (blamed / np.maximum(blamed.sum(axis=0), 1)) @ pool.weights[failed]
    return dict(zip(system.parts, (parts / parts.sum()).tolist(), strict=True))


METHOD = Method(
    name="active",
    label="Active learning",
    about=(
        "A Gaussian process of g is trained where it decides Pf (Echard, Gayton and Lemaire 2011), and checked "
        "on fresh evaluations (Dubourg, Sudret and Deheeger 2013)."
    ),
    cites=("Echard, Gayton and Lemaire 2011", "Dubourg, Sudret and Deheeger 2013"),
    run=run,
    aims=True,
    options=("precision",),
    budget=400,
)
