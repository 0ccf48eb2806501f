"""Line and directional sampling: OpenTURNS' search along each ray, the interval, and a cross-check."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import chdtri, ndtr

from reliability._core.caveats import TOLERANCE, USE_CHECKED, Caveat
from reliability._core.late import ot
from reliability._core.progress import task
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Event, Method, Run, Stop
from reliability.analysis._methods.importance import FEWEST_EFFECTIVE, Tally
from reliability.analysis._methods.monte_carlo import first_look
from reliability.analysis._methods.proposal import at, round_origin
from reliability.analysis._methods.simulation import Estimate, Failures, Survey, before_conclusion, conclude
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._openturns import OPENTURNS, OfPoints, run_on
from reliability.analysis._result import Result
from reliability.analysis._search.local_search import norm
from reliability.analysis._search.regions import negligible_beyond
from reliability.errors import AnalysisError

RAY_STEP = 0.75  # along a ray, in standard deviations: a region that is thinner may be passed over
FIRST, MOST_AT_ONCE = 100, 500  # rays: fewer say too little to stop on, and more could overshoot the aim
CROSS_CHECK = 1000  # importance samples

MOST_DIRECTIONS = 8  # each costs a family of lines
LEFT_OUT = 1e-4  # of the nearest region's probability: what may lie beyond the ends of the rays
NO_REGION = 7.0  # the β to reach for if the search found none


class Rays(NamedTuple):
    """From a seed and a count, each ray's own estimate; a first guess at the evaluations of one; and what they are."""

    draw: Callable[[int, int], FloatArray]
    cost: float
    words: str


def _along(
    event: Event, surface: OfPoints, way: FloatArray | None, reach: float, seed: int, count: int
) -> FloatArray:
    """The values of some lines that run this `way`, or else of sets of axes, from OpenTURNS' running mean."""

    def work(failure: "ot.RandomVector") -> FloatArray:
        strategy = ot.SafeAndSlow(ot.Brent(2e-4, 1e-9, 0.0, 100), reach, RAY_STEP)
        if way is None:
            axes = ot.OrthogonalDirection(event.problem.dimension, 1)
            sampler = ot.DirectionalSampling(failure, strategy, axes)
        else:
            sampler = ot.LineSampling(failure, way.tolist(), strategy)
            sampler.setAdaptiveImportantDirection(False)  # only independent lines give an interval
            sampler.setSearchOppositeDirection(True)
        sampler.setMaximumOuterSampling(count)
        sampler.setMaximumCoefficientOfVariation(-1.0)
        sampler.setMaximumStandardDeviation(-1.0)
        sampler.setConvergenceStrategy(ot.Full())
        sampler.run()
        means = np.array(sampler.getConvergenceStrategy().getSample())[:, 0]
        return np.maximum(np.diff(means * np.arange(1, len(means) + 1), prepend=0.0), 0)

    return run_on(event.problem.model.names, surface, work, seed=seed)


def _defined_values(event: Event, nearest: float) -> OfPoints:
    """The event's values, never zero. NaN is an error where it could matter, and further out counts as safe."""

    def values(u: FloatArray) -> FloatArray:
        g = event(u)
        if (np.isnan(g) & (norm(u) < math.hypot(nearest, 2.5))).any():
            event.problem.defined(u, g)
        return np.where(np.isnan(g), 1.0, np.where(g == 0, -1.0, g))

    return values


def _averaged(event: Event, rays: Rays, rng: Generator, stop: Stop, label: str) -> Estimate:
    """Add rays until the estimate is precise enough, or they run out. A batch that overruns the budget is lost."""
    problem, values, cost = event.problem, np.empty(0), rays.cost
    estimate, effective = Estimate(Failures(problem.dimension, rng)), 0.0
    with task(label, None) as advance, suppress(OutOfBudget):
        while len(values) < stop.samples and (estimate.precision > stop.precision or len(values) < FIRST):
            wanted = min(max(len(values) // 3, FIRST // 2), MOST_AT_ONCE, stop.samples - len(values))
            if (count := int(min(wanted, problem.left / (1.5 * cost)))) < 1:
                break
            before = problem.evaluations
            values = np.append(values, rays.draw(int(rng.integers(2**31)), count))
            cost = (problem.evaluations - before) / count
            advance(count)
            if values.any():
                effective = 1 / ((values / values.sum()) ** 2).sum()
                # The roots' own tolerance leaves this much, however alike the rays are.
                cov = math.hypot(math.sqrt(max(1 / effective - 1 / len(values), 0)), 2e-3)
                estimate.average(len(values), float(values.mean()), cov, effective / 2)
            elif len(values) >= 10 * FIRST:
                break
    if not values.any():  # each ray tells at least as much as one plain sample, if it passes over nothing
        estimate.count(max(len(values), 1), 0)
    elif effective < FEWEST_EFFECTIVE:
        text = "A few rays carry the estimate, so its interval is not to be trusted."
        estimate.warnings.append(Caveat("imprecise", text, "weights"))
    return estimate


def _cross_check(event: Event, survey: Survey, estimate: Estimate, rng: Generator) -> None:
    """A small importance sample, which sees what rays step over, and gives the failures for a system's shares."""
    problem = event.problem
    near = _relevant(survey)
    behind = near * (1 + RAY_STEP / np.maximum(norm(near), 1e-9))
    if 0 < near.shape[1] < problem.left and (event(behind) > 0).any():
        text = "A failure region ends less than one step behind its design point, so rays may step over it."
        estimate.warnings.append(Caveat("thin_region", f"{text} {USE_CHECKED}"))
    if (count := min(CROSS_CHECK, problem.left // 2)) < 100:
        return
    proposal = at(survey.centres).defensive() if near.size else round_origin(problem.dimension, 1, 2)
    tally = Tally(event, proposal, rng)
    tally.add(proposal.draw(rng, count))
    other = tally.estimate
    estimate.failures = other.failures
    surely = other.pf and other.pf * (other.low / other.pf) ** 1.5  # three standard errors down
    if surely > (1 + TOLERANCE / 2) * (estimate.high if estimate.pf else 0):
        text = f"Importance sampling finds a probability of {other.pf:.2g}, so the rays have passed over failures."
        estimate.warnings.append(Caveat("missed_region", f"{text} The interval allows for it. {USE_CHECKED}"))
        estimate.high = max(estimate.high, other.high)


def _relevant(survey: Survey) -> FloatArray:
    """The nearest few of the design points that are not negligible."""
    centres = survey.centres[:, np.argsort(norm(survey.centres))]
    return centres[:, norm(centres) < negligible_beyond(survey.nearest)][:, :MOST_DIRECTIONS]


def _lines(event: Event, survey: Survey) -> Rays:
    """A family for each design point. It counts only the failures that lie most in its direction, so they add up."""
    if not (centres := _relevant(survey)).size or not survey.nearest:
        raise AnalysisError(
            f"Line sampling has no direction: the search found no design point to aim at. {USE_CHECKED}"
        )
    ways, values = (centres / norm(centres)).T, _defined_values(event, survey.nearest)
    reach = math.hypot(survey.nearest, 5)  # which leaves out a few millionths of Pf

    def own(family: int, u: FloatArray) -> FloatArray:
        g, along = values(u), ways @ u
        lead = np.delete(along, family, axis=0).max(axis=0, initial=-math.inf) - along[family]
        return np.where(lead > 0, np.maximum(g, lead * (np.abs(g) + 1e-300)), g)

    def draw(seed: int, count: int) -> FloatArray:
        each = [_along(event, partial(own, i), way, reach, seed + i, count) for i, way in enumerate(ways)]
        return np.sum(each, axis=0)

    towards = "the design point" if len(ways) == 1 else f"each of {len(ways)} design points"
    cost = len(ways) * (2 * reach / RAY_STEP + 20)
    return Rays(draw, cost, f"lines parallel to the direction of {towards}")


def _axes(event: Event, survey: Survey) -> Rays:
    """Sets of orthogonal axes. OpenTURNS' favour some directions, which biases Pf, so each is turned at random."""
    dimension, nearest = event.problem.dimension, survey.nearest if survey.nearest < math.inf else NO_REGION
    reach = math.sqrt(chdtri(dimension, max(LEFT_OUT * ndtr(-max(nearest, 3)), 1e-300)))
    values = _defined_values(event, nearest)

    def one_set(rng: Generator, seed: int) -> FloatArray:
        q, r = np.linalg.qr(rng.standard_normal((dimension, dimension)))
        turn = q * np.sign(np.diag(r))  # these signs make the rotation uniform
        return _along(event, lambda u: values(turn @ u), None, reach, seed, 1)

    def draw(seed: int, count: int) -> FloatArray:
        rng = np.random.default_rng(seed)
        return np.concatenate([one_set(rng, seed) for _ in range(count)])

    cost = 2 * dimension * (reach / RAY_STEP + 5)
    return Rays(draw, cost, "random sets of axes, each followed to both ends")


def _run(rays_for: Callable[[Event, Survey], Rays], run: Run) -> Result:
    """The rays' mean, then its cross-check on a share of the budget that is kept back."""
    problem, label = run.problem, run.options.method.label
    with problem.limited(before_conclusion(problem)):
        with problem.limited(2000):  # so that the first look takes a hundred samples
            event = first_look(problem, run.rng())[0]
        rays = rays_for(event, survey := Survey(run, event, 0.3, thorough=False))
        with problem.limited(problem.left - min(CROSS_CHECK, problem.left // 5)):
            estimate = _averaged(event, rays, run.rng(1), run.options.stop, label)
        _cross_check(event, survey, estimate, run.rng(2))
    explanation = f"{label}: {estimate.samples:,} {rays.words}."
    return conclude(run, event, estimate, explanation, survey)


LINE = Method(
    name="line",
    label="Line sampling",
    about=(
        "The probability along lines parallel to each design point's direction is averaged "
        "(Koutsourelakis, Pradlwarter and Schuëller 2004)."
    ),
    cites=("Koutsourelakis, Pradlwarter and Schuëller 2004",),
    run=partial(_run, _lines),
    aims=True,
    budget=100_000,
    engines=(OPENTURNS,),
)


DIRECTIONAL = Method(
    name="directional",
    label="Directional sampling",
    about="The probability along random lines through the origin is averaged (Bjerager 1988).",
    cites=("Bjerager 1988",),
    run=partial(_run, _axes),
    aims=True,
    budget=100_000,
    engines=(OPENTURNS,),
)
