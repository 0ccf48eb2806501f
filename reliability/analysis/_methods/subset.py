"""Subset simulation by OpenTURNS, with its interval from independent runs."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability._progress import task
from reliability._types import FloatArray
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._openturns import Refused, run_on
from reliability.analysis._sampling.estimate import Estimate, Failures, Stop
from reliability.analysis._search.design_points import find
from reliability.analysis._search.hlrf import dot

SMALLEST = 1e-30  # a run gives up below this probability
FEWEST_RUNS = 8
LEVEL = 10_000  # samples on each level of one run; smaller runs are biased, and miss regions


def one_run(problem: Problem, seed: int, size: int) -> tuple[float, FloatArray, int]:
    """One run's Pf and its failed points; and how many of its first, plain samples failed."""
    import openturns as ot

    scale, seen, plain_failures = 0.0, 0, 0

    def surface(u: FloatArray) -> FloatArray:
        nonlocal scale, seen, plain_failures
        g = problem.defined(u)
        plain_failures += int((g <= 0).sum()) if seen < size else 0
        seen += len(g)
        if not scale:
            sizes = np.abs(g[np.isfinite(g) & (g != 0)])
            scale = float(np.median(sizes)) if sizes.size else 1.0
        # Only the order of the values counts. Where g is flat, the further point goes first, so that the
        # levels move outwards across a plateau and do not stall on it.
        with np.errstate(all="ignore"):
            value = np.clip(np.abs(g) / scale, 1e-200, 1e25) * (1 + 1e-7 / (1 + dot(u, u) / len(u)))
        return np.where(g <= 0, -value, value)

    def work(event: Any) -> tuple[float, FloatArray]:
        algorithm = ot.SubsetSampling(event)
        algorithm.setBlockSize(size // 10)  # a block larger than the number of seeds breaks the chains
        algorithm.setMaximumOuterSampling(10)
        algorithm.setMinimumProbability(SMALLEST)
        algorithm.setKeepSample(True)
        try:
            algorithm.run()
        except TypeError as error:  # its own variance, which we do not use, can come out negative
            if "variance estimate" not in str(error):
                raise
        failed = algorithm.getInputSample(algorithm.getStepsNumber() - 1, algorithm.EVENT1)
        return algorithm.getProbabilityEstimatePerStep()[-1], np.array(failed).T

    try:
        return *run_on(problem.dimension, surface, work, seed=seed), plain_failures
    except Refused as refusal:
        if "too small" not in str(refusal) and "Null output variance" not in str(refusal):
            raise
    return plain_failures / size, np.empty((problem.dimension, 0)), plain_failures


def subset(problem: Problem, rng: np.random.Generator, stop: Stop, level: int = LEVEL) -> Estimate:
    """The mean of independent runs. `stop.samples` counts the samples on one level, over all runs."""
    size = int(min(level, stop.samples / FEWEST_RUNS, problem.left / (6 * FEWEST_RUNS)))
    size = max(size, min(500, problem.left // 12), 100) // 10 * 10
    most = max(stop.samples / size - 0.999, 2)
    estimate, plain_failures = Estimate(Failures(problem.dimension, rng)), 0
    values: list[float] = []
    start, cost = problem.evaluations, 0
    with task("Subset simulation") as advance, suppress(OutOfBudget):
        while len(values) < most and cost <= problem.left:
            before = problem.evaluations
            pf, points, failed = one_run(problem, int(rng.integers(2**31)), size)
            values.append(pf)
            plain_failures += failed
            cost = problem.evaluations - before
            advance(cost)
            if points.size:
                estimate.failures.add(points, pf / points.shape[1])
            runs, mean = len(values), float(np.mean(values))
            if mean == 0 or plain_failures > 0.1 * runs * size:  # nothing but plain samples to go by
                estimate.count(runs * size, plain_failures)
            else:
                estimate.average(problem.evaluations - start, mean, _cov(values, size), runs - 1)
            if (runs >= FEWEST_RUNS and estimate.precision <= stop.precision) or (runs >= 3 and mean == 0):
                break
    if not values:
        raise OutOfBudget(
            f"Subset simulation reached no failure within {problem.evaluations:,} evaluations. Raise budget=."
        )
    if len(values) < 4 and estimate.pf > 0:
        estimate.doubts.append(
            f"Only {len(values)} subset runs were made, too few for an interval to rest on."
        )
    if size < 500:
        estimate.doubts.append(
            f"Subset levels of {size} samples are so small that they bias Pf. Raise budget=."
        )
    return estimate


def allow_for_missed_regions(problem: Problem, rng: np.random.Generator, estimate: Estimate) -> None:
    """Widen the interval where g has led every run away from a region that a design-point search can find."""
    if (problem.origin <= 0) or estimate.pf > 0.1:
        return
    missing, points, weights = 0.0, estimate.failures.points, estimate.failures.weights
    regions = find(problem, rng, share=0.5, rough=False)
    centres = [point.u for point in regions.points] + regions.boundary
    for centre in sorted(centres, key=np.linalg.norm)[: min(4, problem.left // 400)]:
        # Sample the half-space beyond the point, whose probability is known, and count what fails there.
        beta = float(np.linalg.norm(centre))
        alpha, u = centre / beta, rng.standard_normal((problem.dimension, 300))
        u += np.outer(alpha, -ndtri_exp(log_ndtr(-beta) + np.log1p(-rng.random(300))) - alpha @ u)
        held, seen = (
            ndtr(-beta) * np.mean(problem(u) <= 0),
            estimate.pf * weights[alpha @ points >= beta].sum(),
        )
        if seen < 0.7 * held and held - seen > 0.03 * estimate.pf:
            missing += float(held - seen)
    if missing:
        estimate.high = min(estimate.high + 1.2 * missing, 1.0) if estimate.pf else estimate.high
        estimate.doubts.append(
            f"The subset runs all but missed a failure region, which adds about {missing:.2g} to Pf. The interval "
            "allows for it. Use run() with no method for a checked answer."
        )


def _cov(values: list[float], size: int) -> float:
    """The relative standard error of the mean, widened for skew: the rare high runs may be yet to come."""
    if len(values) < 2:
        return 0.5
    spread = float(np.std(np.array(values) / np.mean(values), ddof=1))
    # A few runs can agree by luck, but no run scatters less than it would with independent samples.
    levels, last = divmod(-math.log10(np.mean(values)), 1)
    spread = max(spread, math.sqrt((9 * levels + 10**last - 1) / size))
    return spread / math.sqrt(len(values)) * math.sqrt(1 + 9 * min(spread, 1.0) / len(values))
