"""Plain Monte Carlo, and its cousin with a widened spread. Neither assumes anything about the boundary."""

import math
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
from scipy.special import logsumexp

from reliability._progress import task
from reliability._threads import in_order
from reliability._types import FloatArray
from reliability.analysis._model.problem import BLOCK, Problem
from reliability.analysis._sampling.estimate import Estimate, Failures, Stop, Weighted
from reliability.analysis._search.hlrf import dot


def block_sizes(total: float, dimension: int) -> Iterator[int]:
    """Small blocks first, for an early stop and a convergence plot; then as large as the cache likes."""
    largest, done = max(2000, min(4 * BLOCK, 16 * BLOCK // dimension)), 0
    while done < total:
        size = int(min(max(1000, done // 2), largest, total - done))
        done += size
        yield size


def plain(problem: Problem, rng: np.random.Generator, stop: Stop) -> Estimate:
    """Count failures among samples of the inputs themselves."""
    model, key = problem.model, int(rng.integers(2**63))
    total = int(min(stop.samples, problem.left))
    in_threads = model.trusted and problem.executor is None

    def prepare(job: tuple[int, int]) -> tuple[int, FloatArray, Any]:
        # A block's stream depends on its place alone, so any number of cores gives the same samples.
        u = np.random.Generator(np.random.SFC64([key, job[0]])).standard_normal((problem.dimension, job[1]))
        values = model.physical(model.scores(u))
        if (
            not in_threads
        ):  # a user's function runs on the calling thread alone, since it may not be safe on two
            return job[1], u, values
        g = problem.at_values(values, counted=True)
        unsafe = np.flatnonzero(~(g > 0))
        return job[1], u[:, unsafe], g[unsafe]

    estimate = Estimate(Failures(problem.dimension, rng))
    samples = failed = 0
    jobs = enumerate(block_sizes(total, problem.dimension))
    # Foreign code behind a distribution or a copula is kept off the threads too.
    blocks = in_order(prepare, jobs, alone=8) if model.native else (prepare(job) for job in jobs)
    with task("Monte Carlo", total) as advance, closing(blocks):
        for size, u, outcome in blocks:
            if size > problem.left:
                break
            if in_threads:
                problem.spend(size)
            g = problem.defined(u, outcome if in_threads else problem.at_values(outcome))
            hits = np.flatnonzero(g <= 0)
            if hits.size and not estimate.failures.full:
                estimate.failures.add(u[:, hits], 1.0)
            samples, failed = samples + size, failed + hits.size
            estimate.count(samples, failed)
            advance(size)
            # Where most samples fail, β rests on those that do not.
            if (estimate.high - estimate.low) / 2 <= stop.precision * min(estimate.pf, 4 * (1 - estimate.pf)):
                break
    return estimate


def widened(problem: Problem, rng: np.random.Generator, stop: Stop) -> Estimate:
    """Sample round the origin with a larger spread, which reaches every failure region alike.

    The spread comes from a pilot of its own, so that nothing is taken over from a design-point search.
    """
    dimension, total = problem.dimension, int(min(stop.samples, problem.left))
    spreads, pilot = np.array([1.0, 1.5, 2.0, 2.8, 4.0, 6.0, 9.0]), min(7000, total // 5)

    def draw(count: int) -> FloatArray:
        return rng.standard_normal((dimension, count)) * rng.choice(spreads, count)

    def weigh(u: FloatArray) -> FloatArray:
        column = spreads[:, None]
        ratios = dot(u, u) * (1 - column**-2) / 2 - dimension * np.log(column)
        return np.exp(math.log(len(spreads)) - logsumexp(ratios, axis=0)) if u.size else np.empty(0)

    tally, u = Weighted(problem, rng), draw(pilot)
    failed = u[:, problem(u) <= 0] if pilot else u
    if (weights := weigh(failed)).sum() > 0:
        best = math.sqrt(np.average(dot(failed, failed), weights=weights) / dimension)
        spreads = np.append(max(best, 1.0) * np.array([0.8, 1, 1, 1, 1, 1, 1.3]), 1.0)
    with task("Widened sampling", total) as advance:
        for size in block_sizes(total - pilot, dimension):
            if size > problem.left:
                break
            u = draw(size)
            weights = tally.see(u, problem(u), weigh)
            tally.add(size, float(weights.sum()), float(weights @ weights))
            advance(size)
            if tally.estimate.precision <= stop.precision or (
                tally.samples > 200_000 and not tally.effective
            ):
                break
    return tally.finish()
