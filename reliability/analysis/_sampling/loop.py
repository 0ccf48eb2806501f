"""The two sampling loops: plain Monte Carlo, which counts, and the weighted one that every other sampler uses."""

import math
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from reliability._progress import task
from reliability._threads import in_order
from reliability._types import FloatArray
from reliability.analysis._model.model import Values
from reliability.analysis._model.problem import BLOCK
from reliability.analysis._sampling.estimate import Estimate, Failures, Stop
from reliability.analysis._sampling.event import Event
from reliability.analysis._sampling.proposal import Proposal
from reliability.analysis._warnings import Caveat
from reliability.errors import AnalysisError

MOST_WORK = (
    3e8  # samples × components × inputs: each sample costs every density, so a poor mixture must not run on
)
FEWEST_EFFECTIVE = 30  # failures, below which the variance of the weights is itself unknown


def block_sizes(total: float, dimension: int) -> Iterator[int]:
    """Small blocks first, for an early stop and a convergence plot; then as large as the cache likes."""
    largest, done = max(2000, min(4 * BLOCK, 16 * BLOCK // dimension)), 0
    while done < total:
        size = int(min(max(1000, done // 2), largest, total - done))
        done += size
        yield size


def plain(event: Event, rng: np.random.Generator, stop: Stop) -> Estimate:
    """Count the event among samples of the inputs themselves."""
    problem, model, key = event.problem, event.problem.model, int(rng.integers(2**63))
    total = int(min(stop.samples, problem.left))
    # A function that does not say it is safe on two threads runs on the calling one alone.
    in_threads = problem.limit_state.traits.thread_safe and problem.executor is None and problem.cache is None

    def prepare(job: tuple[int, int]) -> tuple[int, FloatArray, Values | FloatArray]:
        # A block's stream depends on its place alone, so any number of cores gives the same samples.
        u = np.random.Generator(np.random.SFC64([key, job[0]])).standard_normal((problem.dimension, job[1]))
        if not in_threads:
            return job[1], u, model.values(u)
        g = problem.combine(problem.call(model.values(u))()[0])
        notable = np.flatnonzero(~(event.oriented(g) > 0))
        return job[1], u[:, notable], g[notable]

    estimate = Estimate(Failures(problem.dimension, rng))
    samples = count = 0
    jobs = enumerate(block_sizes(total, problem.dimension))
    blocks = in_order(prepare, jobs, alone=8) if model.native else (prepare(job) for job in jobs)
    with task("Monte Carlo", total) as advance, closing(blocks):
        for size, u, outcome in blocks:
            size = size if in_threads else min(size, problem.left)  # a spot check may have taken some
            if isinstance(outcome, np.ndarray):
                problem.spend(size)
                g = outcome
            elif size < u.shape[1]:
                g = problem(u := u[:, :size])
            else:
                g = problem.at_values(outcome)
            problem.spot_check(u, problem.defined(u, g))
            hits = np.flatnonzero(event.oriented(g) <= 0)
            if hits.size and not estimate.failures.full:
                estimate.failures.add(u[:, hits], 1.0)
            samples, count = samples + size, count + hits.size
            estimate.count(samples, count)
            advance(size)
            # Where most samples fail, β rests on those that do not.
            if (estimate.high - estimate.low) / 2 <= stop.precision * min(estimate.pf, 4 * (1 - estimate.pf)):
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

    def add(self, u: FloatArray) -> None:
        """Take in a block of samples from the proposal."""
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


def weighted(tally: Tally, stop: Stop, label: str) -> Estimate:
    """Draw from the tally's proposal until the estimate is precise enough, or the samples run out."""
    problem, proposal = tally.event.problem, tally.proposal
    total = int(min(stop.samples, problem.left - 6))
    if stop.precision:
        total = min(total, max(20_000, int(MOST_WORK / proposal.centres.size)))
    largest = max(2000, min(BLOCK, 16 * BLOCK // problem.dimension))
    with task(label, total) as advance:
        while tally.samples < total and tally.precision > stop.precision:
            # As many as the precision so far says are needed, but an early guess may be far off.
            needed = (
                tally.samples * (1.05 * (tally.precision / stop.precision) ** 2 - 1)
                if stop.precision
                else total
            )
            size = min(max(1000, needed) if tally.samples else 2000, max(2000, 2 * tally.samples), largest)
            tally.add(proposal.draw(tally.rng, size := int(min(size, total - tally.samples))))
            advance(size)
            if tally.samples >= tally.patience and not tally.effective:
                break
    return tally.finish()
