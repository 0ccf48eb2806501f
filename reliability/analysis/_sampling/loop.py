"""The two sampling loops: plain Monte Carlo, which counts, and the weighted one that every other sampler uses.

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
from reliability.analysis._model.moving import Values
from reliability.analysis._model.problem import BLOCK, SPOT_CHECKS
from reliability.analysis._openturns import NUMPY, OPENTURNS, Refused, run_on
from reliability.analysis._sampling.estimate import Estimate, Failures, Stop
from reliability.analysis._sampling.event import Event
from reliability.analysis._sampling.proposal import Proposal
from reliability.analysis._warnings import Caveat
from reliability.errors import AnalysisError

MOST_WORK = (
    3e8  # samples × components × inputs: each sample costs every density, so a poor mixture must not run on
)
FEWEST_EFFECTIVE = 30  # failures, below which the variance of the weights is itself unknown
FIRST_BLOCK = 1000  # samples: fewer say too little to stop on
OPENTURNS_BLOCK = 10_000  # samples: larger blocks make it no quicker
SPARE = 2 * SPOT_CHECKS  # evaluations that the spot checks may take while a sample is drawn


def block_sizes(total: float, dimension: int) -> Iterator[int]:
    """Small blocks first, for an early stop and a convergence plot; then as large as the cache likes."""
    largest, done = max(2000, min(4 * BLOCK, 16 * BLOCK // dimension)), 0
    while done < total:
        size = int(min(max(FIRST_BLOCK, done // 2), largest, total - done))
        done += size
        yield size


def _on_openturns(
    event: Event,
    proposal: Proposal | None,
    take: Callable[[FloatArray], FloatArray],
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

    def stop() -> bool:
        return stopping

    def work(failure: "ot.RandomVector") -> "ot.ProbabilitySimulationResult":
        experiment = (
            ot.MonteCarloExperiment()
            if proposal is None
            else ot.ImportanceSamplingExperiment(proposal.to_openturns())
        )
        algorithm = ot.ProbabilitySimulationAlgorithm(failure, experiment)
        algorithm.setBlockSize(total // blocks)
        algorithm.setMaximumOuterSampling(blocks)
        algorithm.setMaximumCoefficientOfVariation(-1.0)
        algorithm.setMaximumStandardDeviation(-1.0)
        algorithm.setStopCallback(stop)
        algorithm.run()
        return algorithm.getResult()

    estimate.openturns = result = run_on(event.problem.model.names, surface, work, seed=seed)
    values = event  # for whoever goes on from that result
    if 0 < estimate.pf < 1:
        if not math.isclose(pf := result.getProbabilityEstimate(), estimate.pf, rel_tol=1e-6):
            text = (
                f"OpenTURNS gives {pf:.3g} for samples that weigh {estimate.pf:.3g}: its densities underflow."
            )
            raise Refused(text).with_cure()
        estimate.pf = pf


def plain(event: Event, rng: np.random.Generator, stop: Stop, engine: str = NUMPY) -> Estimate:
    """Count the event among samples of the inputs themselves."""
    problem, model, key = event.problem, event.problem.model, int(rng.integers(2**63))
    total = int(min(stop.samples, problem.left - SPARE * (engine == OPENTURNS)))
    estimate, count = Estimate(Failures(problem.dimension, rng)), 0
    # A function that does not say it is safe on two threads runs on the calling one alone.
    in_threads = problem.limit_state.traits.thread_safe and problem.executor is None and problem.cache is None

    def take(size: int, u: FloatArray, g: FloatArray) -> FloatArray:
        """Count a block of this size, of which at least the points that are not plainly safe are given."""
        nonlocal count
        problem.spot_check(u, problem.defined(u, g))
        hits = np.flatnonzero((g := event.oriented(g)) <= 0)
        if hits.size and not estimate.failures.full:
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
            _on_openturns(
                event, None, lambda u: take(u.shape[1], u, problem(u)), enough, total, key % 2**31, estimate
            )
            return estimate
        for size, u, outcome in blocks:
            size = size if in_threads else min(size, problem.left)  # a spot check may have taken some
            if isinstance(outcome, np.ndarray):
                problem.spend(size)
                g = outcome
            elif size < u.shape[1]:
                g = problem(u := u[:, :size])
            else:
                g = problem.at_values(outcome)
            take(size, u, g)
            if enough():
                break
    return estimate


class Tally:
    """The running sums of a weighted sample, with the weight that falls where g is NaN.

    `patience` is the number of samples after which to give up if none has shown the event.
    """

    def __init__(
        self, event: Event, proposal: Proposal, rng: np.random.Generator, patience: int = 20_000
    ) -> None:
        self.event, self.proposal, self.rng, self.patience = event, proposal, rng, patience
        self.estimate = Estimate(Failures(event.problem.dimension, rng.spawn(1)[0]))
        self.samples, self._sum, self._squares = 0, 0.0, 0.0
        self._undefined, self._worst, self._where = 0.0, 0.0, np.zeros(event.problem.dimension)

    def evaluate(self, u: FloatArray) -> FloatArray:
        """The event's values at a block of samples. A subclass may keep more of them."""
        return self.event(u)

    def add(self, u: FloatArray) -> FloatArray:
        """Take in a block of samples from the proposal, and return the event's values."""
        g = self.evaluate(u)
        if (undefined := np.isnan(g)).any():
            weights = self.proposal.weigh(u[:, undefined])
            self._undefined += weights.sum()
            if weights.max() > self._worst:
                self._worst, self._where = weights.max(), u[:, undefined][:, weights.argmax()]
        weights = self.proposal.weigh(hits := u.take(np.flatnonzero(g <= 0), axis=1))
        self.estimate.failures.add(hits, weights)
        self.samples += len(g)
        self._sum, self._squares = self._sum + float(weights.sum()), self._squares + float(weights @ weights)
        if self._squares > 0:
            cov = math.sqrt(max(1 / self.effective - 1 / self.samples, 0.25 / self.samples**2))
            self.estimate.average(self.samples, self._sum / self.samples, cov, self.effective / 2)
        else:
            self.estimate.average(self.samples, 0.0, 0.0, 0.0)
        return g

    @property
    def effective(self) -> float:
        """How many equally weighted failures would tell as much."""
        return self._sum**2 / self._squares if self._squares > 0 else 0.0

    @property
    def precision(self) -> float:
        """What the stopping rule goes by."""
        return self.estimate.precision

    def finish(self) -> Estimate:
        """The estimate, unless NaN could hide more than 1 % of it."""
        problem = self.event.problem
        if self._undefined > 0.01 * self._sum:
            if self._undefined > 1e-9 * self.samples:
                raise problem.undefined_at(self._where)
            text = (
                f"The limit state is NaN at {problem.model.describe_point(self._where)}. If that means "
                f"failure, it adds about {self._undefined / self.samples:.1g} to Pf."
            )
            self.estimate.warnings.append(Caveat("undefined", text))
        if 0 < self._sum < 1e-140 * self.samples:
            raise AnalysisError("The importance weights are too small for floating point. Use FORM or SORM.")
        if 0 < self.effective < FEWEST_EFFECTIVE:
            text = "A few samples carry the estimate, so its interval is not to be trusted."
            self.estimate.warnings.append(Caveat("imprecise", text, "weights"))
        return self.estimate


def weighted(tally: Tally, stop: Stop, label: str, engine: str = NUMPY) -> Estimate:
    """Draw from the tally's proposal until the estimate is precise enough, or the samples run out."""
    problem, proposal = tally.event.problem, tally.proposal
    total = int(min(stop.samples, problem.left - SPARE))
    if stop.precision:
        total = min(total, max(20_000, int(MOST_WORK / proposal.centres.size)))
    largest = max(2000, min(BLOCK, 16 * BLOCK // problem.dimension))

    def take(u: FloatArray) -> FloatArray:
        advance(u.shape[1])
        return tally.add(u)

    def enough() -> bool:
        return tally.precision <= stop.precision or (tally.samples >= tally.patience and not tally.effective)

    with task(label, total) as advance:
        if engine == OPENTURNS and total > 0:
            seed = int(tally.rng.integers(2**31))
            _on_openturns(tally.event, proposal, take, enough, total, seed, tally.estimate)
        while engine == NUMPY and tally.samples < total and not enough():
            # As many as the precision so far says are needed, but an early guess may be far off.
            needed = (
                tally.samples * (1.05 * (tally.precision / stop.precision) ** 2 - 1)
                if stop.precision
                else total
            )
            size = min(max(1000, needed) if tally.samples else 2000, max(2000, 2 * tally.samples), largest)
            take(proposal.draw(tally.rng, int(min(size, total - tally.samples))))
    return tally.finish()
