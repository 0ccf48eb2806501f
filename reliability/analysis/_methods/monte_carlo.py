"""Plain Monte Carlo, which assumes nothing about the boundary.

Either engine draws the blocks. What is checked in each, the interval and the rule for stopping are the same for both.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from reliability._core.late import ot
from reliability._core.progress import task
from reliability._core.threads import in_order
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Aim, Event, Method, Run, Stop
from reliability.analysis._methods.proposal import Proposal
from reliability.analysis._methods.simulation import KEPT, Estimate, Failures, before_conclusion, conclude
from reliability.analysis._model.problem import BLOCK, SPARE, Problem
from reliability.analysis._openturns import NUMPY, OPENTURNS, OfPoints, Refused, run_on
from reliability.analysis._result import Result
from reliability.variables._interface import Values

FIRST_BLOCK = 1000  # samples: fewer say too little to stop on
OPENTURNS_BLOCK = 10_000  # samples: larger blocks make it no quicker
PILOT = 2000  # plain samples, to tell whether failure or survival is the rarer
SURELY_COMMON = 0.3  # a Pf that the pilot must show beyond chance, before survival is sampled in its place


def block_sizes(total: float, dimension: int) -> Iterator[int]:
    """Small blocks first, for an early stop and a convergence plot; then as large as the cache likes."""
    largest, done = max(2000, min(4 * BLOCK, 16 * BLOCK // dimension)), 0
    while done < total:
        size = int(min(max(FIRST_BLOCK, done // 2), largest, total - done))
        done += size
        yield size


def simulate_on_openturns(
    event: Event,
    proposal: Proposal | None,
    take: OfPoints,
    enough: Callable[[], bool],
    total: int,
    seed: int,
    estimate: Estimate,
) -> None:
    """Run OpenTURNS' simulation from the proposal or the inputs, until `enough`; and give the estimate its answer.

    `take` adds a block to the estimate, and returns the event's values there.
    """
    # Its blocks are all alike, so the first count that divides the total is best. Else a few samples are dropped.
    fewest = math.ceil(total / min(max(total // 20, FIRST_BLOCK), OPENTURNS_BLOCK))
    blocks = next((count for count in range(fewest, 8 * fewest) if not total % count), fewest)
    values, stopping = take, False

    def surface(u: FloatArray) -> FloatArray:
        nonlocal stopping
        g, stopping = values(u), bool(enough())
        return np.where(np.isnan(g), 1.0, g)  # the estimate has weighed these already

    def work(failure: "ot.RandomVector") -> "ot.ProbabilitySimulationResult":
        experiment = ot.MonteCarloExperiment()
        if proposal is not None:
            experiment = ot.ImportanceSamplingExperiment(proposal.to_openturns())
        algorithm = ot.ProbabilitySimulationAlgorithm(failure, experiment)
        algorithm.setBlockSize(total // blocks)
        algorithm.setMaximumOuterSampling(blocks)
        algorithm.setMaximumCoefficientOfVariation(-1.0)
        algorithm.setMaximumStandardDeviation(-1.0)
        algorithm.setStopCallback(lambda: stopping)
        algorithm.run()
        return algorithm.getResult()

    estimate.openturns = result = run_on(event.problem.model.names, surface, work, seed=seed)
    values = event  # for whoever goes on from that result
    if 0 < (own := estimate.pf) < 1:
        estimate.pf = pf = result.getProbabilityEstimate()
        if not math.isclose(pf, own, rel_tol=1e-6):
            text = f"OpenTURNS gives {pf:.3g} for samples that weigh {own:.3g}: its densities underflow."
            raise Refused(text).with_cure()


def plain(event: Event, rng: np.random.Generator, stop: Stop, engine: str = NUMPY) -> Estimate:
    """Count the event among samples of the inputs themselves."""
    problem, model, key = event.problem, event.problem.model, int(rng.integers(2**63))
    total = int(min(stop.samples, problem.left - SPARE * (engine == OPENTURNS)))
    estimate, count = Estimate(Failures(problem.dimension, rng)), 0
    # A function that does not say it is safe on two threads runs on the calling one alone.
    in_threads = problem.limit_state.traits.thread_safe and problem.executor is None and problem.cache is None

    def take(u: FloatArray, g: FloatArray | None = None, size: int = 0) -> FloatArray:
        """Count a block of this size, of which at least the points that are not plainly safe are given."""
        nonlocal count
        g, size = problem.defined(u, g), size or u.shape[1]
        problem.spot_check(u, g)
        hits = np.flatnonzero((g := event.oriented(g)) <= 0)
        if hits.size and count < KEPT:  # more points of equal weight would add nothing
            estimate.failures.add(u[:, hits], 1.0)
        count += hits.size
        estimate.count(estimate.samples + size, count)
        advance(size)
        return g

    def enough() -> bool:
        """Where most samples fail, β rests on those that do not."""
        return (estimate.high - estimate.low) / 2 <= stop.precision * min(estimate.pf, 4 * (1 - estimate.pf))

    def prepare(job: tuple[int, int]) -> tuple[int, FloatArray, Values | FloatArray]:
        # A block's stream depends on its place alone, so any number of cores gives the same samples.
        u = np.random.Generator(np.random.SFC64([key, job[0]])).standard_normal((problem.dimension, job[1]))
        if not in_threads:
            return job[1], u, model.values(u)
        g = problem.combine(problem.call(model.values(u))()[0])
        notable = np.flatnonzero(~(event.oriented(g) > 0))
        return job[1], u[:, notable], g[notable]

    jobs = enumerate(block_sizes(total, problem.dimension))
    blocks = in_order(prepare, jobs, alone=8) if model.native else (prepare(job) for job in jobs)
    with task("Monte Carlo", total) as advance, closing(blocks):
        if engine == OPENTURNS and total > 0:
            simulate_on_openturns(event, None, take, enough, total, key % 2**31, estimate)
            return estimate
        for size, u, outcome in blocks:
            if isinstance(outcome, np.ndarray):
                problem.spend(size)
                take(u, outcome, size)
            elif problem.left < size:  # a spot check has taken some
                take(u[:, : problem.left])
            else:
                take(u, problem.at_values(outcome))
            if enough():
                break
    return estimate


def first_look(problem: Problem, rng: np.random.Generator) -> tuple[Event, Estimate]:
    """The rarer of failure and survival, by a few plain samples; and their estimate of it."""
    pilot = plain(Event(problem), rng, Stop(samples=max(1, min(PILOT, problem.left // 20))))
    if not (pilot.pf > 0.5 and pilot.low > SURELY_COMMON):
        return Event(problem), pilot
    survives = 1 - pilot.pf, 1 - pilot.high, 1 - pilot.low
    return Event(problem, survival=True), Estimate(Failures(problem.dimension, rng), *survives, pilot.samples)


def run_monte_carlo(run: Run) -> Result:
    """The share of failures, with Clopper and Pearson's interval."""
    event = Event(run.problem)
    with run.problem.limited(before_conclusion(run.problem)):
        estimate = plain(event, run.rng(), run.options.stop, run.options.engine)
    explanation = f"Monte Carlo: the share of failures among {estimate.samples:,} samples of the inputs."
    return conclude(run, event, estimate, explanation)


MONTE_CARLO = Method(
    name="monte_carlo",
    label="Monte Carlo",
    about=(
        "Pf is the share of failures among independent samples of the inputs, with the exact "
        "interval of Clopper and Pearson 1934."
    ),
    cites=("Clopper and Pearson 1934",),
    run=run_monte_carlo,
    budget=10_000_000,
    engines=(NUMPY, OPENTURNS),
    aim=lambda run, event: Aim(None),
)
