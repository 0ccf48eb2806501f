"""Importance sampling: the weighted sample, and its proposal, which starts at the design points and is adapted."""

import math
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from reliability._core.caveats import Caveat
from reliability._core.progress import task
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Aim, Event, Method, Run, Stop
from reliability.analysis._methods.monte_carlo import FIRST_BLOCK, first_look, plain, simulate_on_openturns
from reliability.analysis._methods.proposal import Proposal, at, covering, round_origin
from reliability.analysis._methods.simulation import Estimate, Failures, Survey, before_conclusion, conclude
from reliability.analysis._methods.subset import CHAIN, by_value
from reliability.analysis._model.problem import BLOCK, SPARE, OutOfBudget
from reliability.analysis._openturns import NUMPY, OPENTURNS
from reliability.analysis._result import Result
from reliability.analysis._search.local_search import dot
from reliability.errors import AnalysisError

SET_UP = 2_000_000  # the most evaluations for the search and the pilots, where samples= lifts the budget
SEARCH_SHARE = 0.4  # of those, which leaves the pilots and the sample the larger part
MOST_WORK = 3e8  # samples × components × inputs: each sample costs every density, so a poor mixture must end
FEWEST_EFFECTIVE = 30  # failures, below which the variance of the weights is itself unknown
PATIENCE = 20_000  # samples without the event, after which a proposal is taken to have missed it
HIDDEN, LIKELY = 0.01, 1e-9  # NaN matters if it could hide this much of Pf; and is an error if this likely
ROUGH = Stop(0.3, 4000)  # enough to tell which years of a life curve need an aim of their own
# Adapting the proposal.
ATTEMPTS, GROWTH = 7, 1.5  # pilots, each so much larger than the last: a fit settles in three or four
FIRST_PILOT, PILOT_BY_INPUT = 1000, 20  # samples, which show a good proposal at once
SMALLEST_PILOT = 100  # fewer give a fit nothing to go by
RESERVE = 12  # times a pilot's size must be left for the sample itself; twice as much before the first
GOOD = 25.0  # a relative variance per sample that is not worth improving on
TO_FIT, TO_TRUST = 4, 40  # effective failures that a fit needs, and that a pilot's variance needs
HEAVIEST, MOST_GAIN = 0.03, 4  # a bare mixture will do if no failure would hold more of Pf, or gain more
KEPT_SHARE = 0.1  # for what a fit could lose: a small region, or the way out to a far one
CHAINED = 0.1  # what a point of a Markov chain is worth, beside an independent one


class Tally:
    """The running sums of a weighted sample, with the weight that falls where g is NaN.

    `patience` is the number of samples after which to give up if none has shown the event.
    """

    def __init__(self, event: Event, proposal: Proposal, rng: Generator, patience: int = PATIENCE) -> None:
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
        if self._undefined > HIDDEN * self._sum:
            if self._undefined > LIKELY * self.samples:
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
        total = min(total, max(PATIENCE, int(MOST_WORK / proposal.centres.size)))
    largest = max(2000, min(BLOCK, 16 * BLOCK // problem.dimension))

    def take(u: FloatArray) -> FloatArray:
        advance(u.shape[1])
        return tally.add(u)

    def enough() -> bool:
        return tally.precision <= stop.precision or (tally.samples >= tally.patience and not tally.effective)

    with task(label, total) as advance:
        if engine == OPENTURNS and total > 0:
            seed = int(tally.rng.integers(2**31))
            simulate_on_openturns(tally.event, proposal, take, enough, total, seed, tally.estimate)
        while engine == NUMPY and tally.samples < total and not enough():
            # As many as the precision so far says are needed, but an early guess may be far off.
            growth = 1.05 * (tally.precision / stop.precision) ** 2 - 1 if stop.precision else total
            needed = max(FIRST_BLOCK, tally.samples * growth) if tally.samples else math.inf
            size = min(needed, 2 * max(FIRST_BLOCK, tally.samples), largest)
            take(proposal.draw(tally.rng, int(min(size, total - tally.samples))))
    return tally.finish()


def adapt(event: Event, rng: Generator, survey: Survey) -> Proposal | None:
    """The best proposal that pilot samples can find, or None if they never meet the event."""
    problem, dimension, aimed = event.problem, event.problem.dimension, bool(survey.centres.size)
    first = at(survey.centres) if aimed else round_origin(dimension)
    size = int(min(FIRST_PILOT + PILOT_BY_INPUT * dimension, problem.left / (2 * RESERVE + 1)))
    if size < SMALLEST_PILOT:
        return first if aimed or survey.at_origin else None
    wide = round_origin(dimension, math.sqrt(1 + dot(first.centres, first.centres).min() / dimension))
    current, best, least, seeded = first, None, math.inf, False
    for attempt in range(ATTEMPTS):
        # Judge the current proposal by a pilot.
        u = (trial := current.defensive()).draw(rng, size)
        weights = trial.weigh(u := u[:, event(u) <= 0])
        weights /= max(weights.max(initial=0.0), 1e-300)
        effective = weights.sum() ** 2 / (weights @ weights) if weights.any() else 0.0
        if effective > size / least:
            best, least = trial, size / effective
        if least < GOOD and attempt == 0 and survey.smooth:  # the bare mixture is cheaper to draw from
            gains = first.weigh(u) / np.maximum(trial.weigh(u), 1e-300)
            heaviest = (weights * gains).max() / weights.sum()
            if heaviest < HEAVIEST and gains[weights > 0.01].max() < MOST_GAIN:
                return first
        if (least < GOOD and effective > TO_TRUST) or problem.left < RESERVE * size:
            break

        # Move it towards the pilot's failures; or, once, towards those of a subset run.
        fit = None
        if effective >= TO_FIT:
            fit = (current.mixed(wide, KEPT_SHARE) if attempt == 0 else current).fitted(u, weights)
        elif not seeded:
            seeded, level = True, min(max(size // CHAIN * CHAIN, 2 * SMALLEST_PILOT), 2 * FIRST_PILOT)
            with suppress(OutOfBudget), problem.limited(problem.left // 2):
                if (points := by_value(event, int(rng.integers(2**31)), level).points).size:
                    fit = covering(points, np.ones(points.shape[1]), CHAINED)
                elif best is None:
                    return None
        current = current if fit is None else fit.mixed(first, KEPT_SHARE) if aimed else fit
        size = int(min(size * GROWTH, problem.left / RESERVE))
    return best or (current.defensive() if seeded and current is not first else None)


def run_importance(run: Run) -> Result:
    """Search, adapt and sample; or keep the plain pilot if there is nothing to aim at."""
    problem, engine = run.problem, run.options.engine
    with problem.limited(before_conclusion(problem)):
        event, estimate = first_look(problem, run.rng())
        with problem.limited(SET_UP):
            survey = Survey(run, event, SEARCH_SHARE)
            proposal = adapt(event, run.rng(1), survey)
        explanation = "Importance sampling found no failure region to aim at; these are plain samples."
        aimed = None
        if proposal is not None:
            aimed = weighted(Tally(event, proposal, run.rng(2)), run.options.stop, IMPORTANCE.label, engine)
        if aimed is not None and aimed.pf > 0:
            estimate = aimed
            explanation = f"Importance sampling: {aimed.samples:,} samples round the failure regions found."
        elif engine == OPENTURNS:  # the pilot was NumPy's
            estimate = plain(event, run.rng(3), Stop(samples=estimate.samples), engine)
    estimate.warnings += survey.warnings
    return conclude(run, event, estimate, explanation, survey)


def aim_importance(run: Run, event: Event) -> Aim:
    """The adapted proposal."""
    survey = Survey(run, event, SEARCH_SHARE)
    proposal = adapt(event, run.rng(1), survey)
    pf = weighted(Tally(event, proposal, run.rng(2)), ROUGH, IMPORTANCE.label).pf if proposal else 0.0
    return Aim(proposal, pf, survey.warnings)


IMPORTANCE = Method(
    name="importance",
    label="Importance sampling",
    about=(
        "Samples are drawn from a defensive mixture round every design point (Hesterberg 1995), and weighted "
        "back to the inputs' own distribution."
    ),
    cites=("Hesterberg 1995",),
    run=run_importance,
    aims=True,
    engines=(NUMPY, OPENTURNS),
    aim=aim_importance,
)
