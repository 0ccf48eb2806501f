"""Subset simulation (Au and Beck 2001), by the value of g or by its sign; the interval comes from independent runs."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability._core.caveats import USE_CHECKED, Caveat
from reliability._core.late import ot
from reliability._core.progress import task
from reliability._core.types import BoolArray, FloatArray
from reliability.analysis._methods.contract import Event, Method, Run, Stop
from reliability.analysis._methods.simulation import Estimate, Failures, Survey, before_conclusion, conclude
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._openturns import NUMPY, OPENTURNS, Refused, run_on
from reliability.analysis._result import Result
from reliability.analysis._search.local_search import dot, norm

SMALLEST = 1e-30  # a run gives up below this probability
FEWEST_RUNS = 8  # whose scatter gives an interval that holds its level
SMALL_LEVEL = 500  # samples: with fewer on a level, the bias shows beside the scatter
LEVEL = 10_000  # samples on each level of one run; smaller runs are biased, and miss regions
WIDEST = 16.0  # the factor by which the first radial level may stretch a point
KEEP = 0.2  # of the points, from one radial level to the next
MOVES = 3  # of each point's Markov chain on a radial level
CHAIN = 10  # points in each chain by value, so that a level keeps a tenth, as Au and Beck 2001 advise
FIRST_STEP, ACCEPTANCE = 0.6, 0.4  # a move's first spread, and the part of the moves that are to be accepted
SEARCH = 100_000  # the most evaluations that are held back for the search
BEYOND = 1000  # samples of the half-space beyond each design point
SEEN, MISSING = 0.8, 0.03  # a region is missed if the runs have less of it, and so lack this much of Pf


class OneRun(NamedTuple):
    """One run's probability and its last points; and how many of its first, plain samples showed the event."""

    pf: float
    points: FloatArray
    plain: int


Algorithm = Callable[[Event, int, int], OneRun]  # given a seed, and the size of a level


class _Ranks:
    """Values in the order of g, for the levels of one run; it counts the event among the first `size` points."""

    def __init__(self, event: Event, size: int) -> None:
        self.event, self.size, self.scale, self.seen, self.plain = event, size, 0.0, 0, 0

    def __call__(self, u: FloatArray) -> FloatArray:
        g = self.event.problem.defined(u, self.event(u))
        self.plain += int((g <= 0).sum()) if self.seen < self.size else 0
        self.seen += len(g)
        if not self.scale:
            sizes = np.abs(g[np.isfinite(g) & (g != 0)])
            self.scale = float(np.median(sizes)) if sizes.size else 1.0
        # Where g is flat, the further point goes first, so that the levels move outwards across a plateau and
        # do not stall on it.
        with np.errstate(all="ignore"):
            value = np.clip(np.abs(g) / self.scale, 1e-200, 1e25) * (1 + 1e-7 / (1 + dot(u, u) / len(u)))
        return np.where(g <= 0, -value, value)

    def gave_up(self) -> OneRun:
        """A run that has only its plain samples to show."""
        return OneRun(self.plain / self.size, np.empty((self.event.problem.dimension, 0)), self.plain)


def by_value(event: Event, seed: int, size: int) -> OneRun:
    """OpenTURNS' algorithm, whose levels are thresholds on g."""
    ranks = _Ranks(event, size)

    def work(failure: "ot.RandomVector") -> OneRun:
        algorithm = ot.SubsetSampling(failure)
        algorithm.setBlockSize(size // CHAIN)  # a block larger than the number of seeds breaks the chains
        algorithm.setMaximumOuterSampling(CHAIN)
        algorithm.setMinimumProbability(SMALLEST)
        algorithm.setKeepSample(True)
        try:
            algorithm.run()
        except TypeError as error:  # its own variance, which we do not use, can come out negative
            if "variance estimate" not in str(error):
                raise
        failed = algorithm.getInputSample(algorithm.getStepsNumber() - 1, algorithm.EVENT1)
        return OneRun(algorithm.getProbabilityEstimatePerStep()[-1], np.array(failed).T, ranks.plain)

    try:
        return run_on(event.problem.model.names, ranks, work, seed=seed)
    except Refused as refusal:
        if "too small" not in str(refusal) and "Null output variance" not in str(refusal):
            raise
    return ranks.gave_up()


def by_value_on_numpy(event: Event, seed: int, size: int) -> OneRun:
    """The same levels, with chains whose step adapts as they go."""
    rng, ranks = np.random.default_rng(seed), _Ranks(event, size)
    u = rng.standard_normal((event.problem.dimension, size))
    g, pf, step = ranks(u), 1.0, FIRST_STEP
    while pf > SMALLEST:
        # The level lies just above a tenth of the points. Chains repeat points, and a tie goes to the next level.
        level = np.partition(g, size // CHAIN)[size // CHAIN]
        if level <= 0:
            return OneRun(pf * float(np.mean(g <= 0)), u[:, g <= 0], ranks.plain)
        if not (seeds := np.flatnonzero(g < level)).size:
            break
        pf, seeds = pf * len(seeds) / size, np.resize(rng.permutation(seeds), size // CHAIN)
        chains = [(u := u[:, seeds], g := g[seeds])]
        for _ in range(CHAIN - 1):
            moved = _moved(u, step, rng)
            accepted = (values := ranks(moved)) < level
            u, g = np.where(accepted, moved, u), np.where(accepted, values, g)
            chains.append((u, g))
            step = _adapted(step, accepted)
        u, g = map(np.hstack, zip(*chains, strict=True))
    return ranks.gave_up()


def _moved(u: FloatArray, step: float, rng: Generator) -> FloatArray:
    """A preconditioned Crank–Nicolson move, which leaves the standard normal distribution as it is."""
    return math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)


def _adapted(step: float, accepted: BoolArray) -> float:
    return min(step * math.exp(accepted.mean() - ACCEPTANCE), 1.0)


def by_radius(event: Event, seed: int, size: int) -> OneRun:
    """Levels on which a point fails once it is stretched by a factor, which falls to 1.

    Only the sign of g is used, so a steep mode counts as much as a shallow one, with any number of inputs. A
    region that a ray leaves again is under-counted. The chains are preconditioned Crank–Nicolson.
    """
    rng = np.random.default_rng(seed)
    u, stretch, pf, step = rng.standard_normal((event.problem.dimension, size)), WIDEST, 1.0, FIRST_STEP
    while pf > SMALLEST:
        # Choose the level by bisection, on an eighth of the points.
        lower, few = 1.0, u[:, : size // 8]
        if np.mean(event(few) <= 0) >= KEEP / 2:
            stretch = 1.0
        for _ in range(7 if stretch > 1 else 0):
            middle = math.sqrt(lower * stretch)
            enough = np.mean(event(middle * few) <= 0) >= KEEP
            lower, stretch = (lower, middle) if enough else (middle, stretch)
        stretch = max(min(stretch, math.sqrt(lower * stretch)), 1.0)  # so that every level makes progress
        kept = u[:, event(stretch * u) <= 0]
        pf *= kept.shape[1] / size
        if stretch == 1 or not kept.size:
            return OneRun(pf, kept, 0)
        u = kept[:, rng.permutation(size) % kept.shape[1]]
        for _ in range(MOVES):
            moved = _moved(u, step, rng)
            accepted = event(stretch * moved) <= 0
            u, step = np.where(accepted, moved, u), _adapted(step, accepted)
    return OneRun(0.0, u[:, :0], 0)


def subset(event: Event, rng: Generator, stop: Stop, level: int, one_run: Algorithm) -> Estimate:
    """The mean of independent runs. `stop.samples` counts the samples on one level, over all runs."""
    problem = event.problem
    cost_of_point = 8 * (MOVES + 2) if one_run is by_radius else 6  # evaluations, over a usual run's levels
    size = int(min(level, stop.samples / FEWEST_RUNS, problem.left / (cost_of_point * FEWEST_RUNS)))
    size = max(size, min(SMALL_LEVEL, problem.left // (2 * cost_of_point)), CHAIN**2) // CHAIN * CHAIN
    most = max(stop.samples / size - 0.999, 2)
    estimate, plain = Estimate(Failures(problem.dimension, rng.spawn(1)[0])), 0
    values: list[float] = []
    start, cost = problem.evaluations, 0
    with task("Subset simulation") as advance, suppress(OutOfBudget):
        while len(values) < most and cost <= problem.left:
            before = problem.evaluations
            run = one_run(event, int(rng.integers(2**31)), size)
            values.append(run.pf)
            plain, cost = plain + run.plain, problem.evaluations - before
            advance(cost)
            if run.points.size:
                estimate.failures.add(run.points, run.pf / run.points.shape[1])
            runs, mean = len(values), float(np.mean(values))
            if mean == 0 or plain > runs * size / CHAIN:  # nothing but plain samples to go by
                estimate.count(runs * size, plain)
            else:
                estimate.average(problem.evaluations - start, mean, _cov(values, size), runs - 1)
            if (runs >= FEWEST_RUNS and estimate.precision <= stop.precision) or (runs >= 3 and mean == 0):
                break
    if not values:
        raise OutOfBudget(
            f"Subset simulation reached no failure within {problem.evaluations:,} evaluations. Raise budget=."
        )
    if len(values) < FEWEST_RUNS / 2 and estimate.pf > 0:
        text = f"Only {len(values)} subset runs were made, too few for an interval to rest on."
        estimate.warnings.append(Caveat("budget", text, "runs"))
    if size < SMALL_LEVEL:
        text = f"Subset levels of {size} samples are so small that they bias Pf. Raise budget=."
        estimate.warnings.append(Caveat("budget", text, "levels"))
    return estimate


def _cov(values: list[float], size: int) -> float:
    """The relative standard error of the mean, widened for skew: the rare high runs may be yet to come."""
    if len(values) < 2:
        return 0.5
    spread = float(np.std(np.array(values) / np.mean(values), ddof=1))
    # A few runs can agree by luck, but no run scatters less than it would with independent samples.
    levels, last = divmod(-math.log10(np.mean(values)), 1)
    spread = max(spread, math.sqrt((9 * levels + 10**last - 1) / size))
    return spread / math.sqrt(len(values)) * math.sqrt(1 + 9 * min(spread, 1.0) / len(values))


def run_subset(run: Run) -> Result:
    """The mean of independent runs."""
    problem, event = run.problem, Event(run.problem)
    one_run = by_value if run.options.engine == OPENTURNS else by_value_on_numpy
    with problem.limited(before_conclusion(problem)):
        with problem.limited(problem.left - min(problem.left // 10, SEARCH)):
            estimate = subset(event, run.rng(), run.options.stop, LEVEL, one_run)
        if estimate.pf <= 1 / CHAIN and problem.left > 100:
            with problem.limited(4 * SEARCH):
                _allow_for_missed_regions(run, event, estimate)
    explanation = "Subset simulation: the mean of independent runs, whose scatter gives the interval."
    return conclude(run, event, estimate, explanation)


def _allow_for_missed_regions(run: Run, event: Event, estimate: Estimate) -> None:
    """Widen the interval by what lies beyond design points where the runs have too few failures."""
    problem, rng = event.problem, run.rng(1)
    centres = Survey(run, event, 0.6).centres
    missing, points, weights = 0.0, estimate.failures.points, estimate.failures.weights
    size = min(BEYOND, max(problem.left // 8, 300))
    for centre in centres.T[np.argsort(norm(centres))][: min(8, problem.left // (size + 6))]:
        # Sample the half-space beyond the point, whose probability is known, and count what fails there.
        beta = max(float(np.linalg.norm(centre)), 1e-9)
        alpha, u = centre / beta, rng.standard_normal((problem.dimension, size))
        u += np.outer(alpha, -ndtri_exp(log_ndtr(-beta) + np.log1p(-rng.random(size))) - alpha @ u)
        failing = int((event(u) <= 0).sum())
        held, seen = ndtr(-beta) * failing / size, estimate.pf * weights[alpha @ points >= beta].sum()
        if seen < (SEEN - 2 / np.sqrt(failing + 6)) * held and held - seen > MISSING * estimate.pf:
            missing += float(held - seen)
    if missing:
        estimate.high = min(estimate.high + 1.2 * missing, 1.0) if estimate.pf else estimate.high
        text = f"The subset runs all but missed a failure region, which adds about {missing:.2g} to Pf."
        estimate.warnings.append(Caveat("missed_region", f"{text} The interval allows for it. {USE_CHECKED}"))


SUBSET = Method(
    name="subset",
    label="Subset simulation",
    about=(
        "Pf is a product of likelier conditional probabilities (Au and Beck 2001). The "
        "interval comes from independent runs."
    ),
    cites=("Au and Beck 2001",),
    run=run_subset,
    aims=True,
    engines=(OPENTURNS, NUMPY),
)
