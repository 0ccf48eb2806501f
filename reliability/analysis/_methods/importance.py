"""Importance sampling by OpenTURNS, in batches, until it is precise enough."""

import math
from typing import Any

import numpy as np

from reliability._progress import task
from reliability._types import FloatArray
from reliability.analysis._model.problem import Problem
from reliability.analysis._openturns import run_on
from reliability.analysis._sampling.estimate import Estimate, Stop, Weighted
from reliability.analysis._sampling.proposal import Proposal
from reliability.errors import AnalysisError

MOST_WORK = 100_000_000


def sample(problem: Problem, rng: np.random.Generator, proposal: Proposal, stop: Stop) -> Estimate:
    """Estimate Pf from a fixed proposal."""
    import openturns as ot

    tally = Weighted(problem, rng)
    total = int(min(stop.samples, problem.left - 6))
    if stop.precision:  # each sample costs a density for every component, so a poor mixture must not run on
        total = min(total, max(20_000, MOST_WORK // proposal.centres.size))

    def surface(u: FloatArray) -> FloatArray:
        g = problem(u)
        tally.see(u, g, proposal.weigh)
        return np.where(g <= 0, -1.0, 1.0)

    def work(event: Any) -> tuple[float, float]:
        experiment = ot.ImportanceSamplingExperiment(proposal.to_openturns())
        algorithm = ot.ProbabilitySimulationAlgorithm(event, experiment)
        algorithm.setBlockSize(size)
        algorithm.setMaximumOuterSampling(1)
        algorithm.run()
        result = algorithm.getResult()
        return result.getProbabilityEstimate(), result.getVarianceEstimate()

    with task("Importance sampling", total) as advance:
        while tally.samples < total and tally.estimate.precision > stop.precision:
            wanted = 2000.0 if stop.precision else math.inf
            if tally.effective and stop.precision:
                wanted = tally.samples * (1.05 * (tally.estimate.precision / stop.precision) ** 2 - 1)
            size = int(min(max(wanted, 1000), max(2000, 100_000 // problem.dimension), total - tally.samples))
            mean, variance = run_on(problem.dimension, surface, work, seed=int(rng.integers(2**31)))
            if not math.isfinite(mean + variance) or 0 < mean < 1e-140:
                raise AnalysisError(
                    "The importance weights are too small for floating point. Use FORM or SORM."
                )
            tally.add(size, mean * size, size * (max(variance, 0.0) * size + mean**2))
            advance(size)
            if tally.samples >= 20_000 and not tally.effective:
                break
    return tally.finish()
