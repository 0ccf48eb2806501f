"""Line and directional sampling: OpenTURNS' search along each ray, the interval, and a cross-check."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtr

from reliability._core.caveats import TOLERANCE, USE_CHECKED, Caveat
from reliability._core.late import ot
from reliability._core.progress import task
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._methods.importance import FEWEST_EFFECTIVE, Tally
from reliability.analysis._methods.monte_carlo import first_look
from reliability.analysis._methods.proposal import at, round_origin
from reliability.analysis._methods.simulation import (
    Estimate,
    Event,
    Failures,
    Stop,
    Survey,
    before_conclusion,
    conclude,
    with_survey,
)
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._openturns import OPENTURNS, run_on
from reliability.analysis._result import Result
from reliability.analysis._search.local_search import norm
from reliability.analysis._search.regions import Leads, negligible_beyond
from reliability.errors import AnalysisError

RAY_STEP = 0.75  # along a ray, in standard deviations: a region that is thinner may be passed over
FIRST, MOST_AT_ONCE = 100, 500  # rays
CROSS_CHECK = 1000  # importance samples

Rays = Callable[[int, int], FloatArray]  # from a seed and a count, each ray's own estimate of the probability
MOST_DIRECTIONS = 8
LEFT_OUT = 1e-4  # of the nearest region's probability: what may lie beyond the ends of the rays
NO_REGION = 7.0  # the β to reach for if the search found none


def surveyed(
    problem: Problem, rng: np.random.Generator, seed: int, leads: Leads | None
) -> tuple[Event, Survey]:
    """The rarer event, by a hundred plain samples; and its design points."""
    with problem.limited(2000):
        event = first_look(problem, rng)[0]
    return event, Survey.of(event, seed, leads, 0.3, thorough=False)


def along_rays(
    event: Event,
    surface: Callable[[FloatArray], FloatArray],
    algorithm: Callable[["ot.RandomVector", Any], Any],
    reach: float,
    seed: int,
    count: int,
) -> FloatArray:
    """Run an OpenTURNS algorithm for some rays out to `reach`, and take their values from its running mean."""

    def work(failure: "ot.RandomVector") -> FloatArray:
        sampler = algorithm(failure, ot.SafeAndSlow(ot.Brent(2e-4, 1e-9, 0.0, 100), reach, RAY_STEP))
        sampler.setMaximumOuterSampling(count)
        sampler.setMaximumCoefficientOfVariation(-1.0)
        sampler.setMaximumStandardDeviation(-1.0)
        sampler.setConvergenceStrategy(ot.Full())
        sampler.run()
        means = np.array(sampler.getConvergenceStrategy().getSample())[:, 0]
        return np.maximum(np.diff(means * np.arange(1, len(means) + 1), prepend=0.0), 0)

    return run_on(event.problem.model.names, surface, work, seed=seed)


def defined_values(event: Event, nearest: float) -> Callable[[FloatArray], FloatArray]:
    """The event's values, never zero. NaN is an error where it could matter, and further out counts as safe."""

    def values(u: FloatArray) -> FloatArray:
        g = event(u)
        if (np.isnan(g) & (norm(u) < math.hypot(nearest, 2.5))).any():
            event.problem.defined(u, g)
        return np.where(np.isnan(g), 1.0, np.where(g == 0, -1.0, g))

    return values


def estimated(
    event: Event,
    survey: Survey,
    rays: Rays,
    cost: float,
    rng: Callable[[int], np.random.Generator],
    stop: Stop,
    label: str,
) -> Estimate:
    """The rays' mean, then its cross-check on a share of the budget that is kept back. `rng` gives numbered streams."""
    problem = event.problem
    with problem.limited(problem.left - min(CROSS_CHECK, problem.left // 5)):
        estimate = _averaged(event, rays, rng(1), stop, label, cost)
    _cross_check(event, survey, estimate, rng(2))
    return estimate


def _averaged(
    event: Event, rays: Rays, rng: np.random.Generator, stop: Stop, label: str, cost: float
) -> Estimate:
    """Add rays until the estimate is precise enough, or the rays or the budget run out.

    `cost` is a first guess at the evaluations of one ray. A batch that overruns the budget is lost.
    """
    problem, values = event.problem, np.empty(0)
    estimate, effective = Estimate(Failures(problem.dimension, rng)), 0.0
    with task(label, None) as advance, suppress(OutOfBudget):
        while len(values) < stop.samples and not (
            estimate.precision <= stop.precision and len(values) >= FIRST
        ):
            wanted = min(max(len(values) // 3, FIRST // 2), MOST_AT_ONCE, stop.samples - len(values))
            if (count := int(min(wanted, problem.left / (1.5 * cost)))) < 1:
                break
            before, values = problem.evaluations, np.append(values, rays(int(rng.integers(2**31)), count))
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


def _cross_check(event: Event, survey: Survey, estimate: Estimate, rng: np.random.Generator) -> None:
    """A small importance sample, which sees what rays step over, and gives the failures for a system's shares."""
    problem = event.problem
    near = survey.centres[
        :, norm(survey.centres) < negligible_beyond(norm(survey.centres).min(initial=math.inf))
    ][:, :8]
    if (
        0 < near.shape[1] < problem.left
        and (event(near * (1 + RAY_STEP / np.maximum(norm(near), 1e-9))) > 0).any()
    ):
        text = "A failure region ends less than one step behind its design point, so rays may step over it."
        estimate.warnings.append(Caveat("thin_region", f"{text} {USE_CHECKED}"))
    if (count := min(CROSS_CHECK, problem.left // 2)) < 100:
        return
    proposal = (
        at(survey.centres).defensive() if survey.centres.size else round_origin(problem.dimension, 1, 2)
    )
    tally = Tally(event, proposal, rng)
    tally.add(proposal.draw(rng, count))
    other = tally.estimate
    estimate.failures = other.failures
    if other.pf and other.pf * (other.low / other.pf) ** 1.5 > (1 + TOLERANCE / 2) * (
        estimate.high if estimate.pf else 0
    ):
        text = f"Importance sampling finds a probability of {other.pf:.2g}, so the rays have passed over failures."
        estimate.warnings.append(Caveat("missed_region", f"{text} The interval allows for it. {USE_CHECKED}"))
        estimate.high = max(estimate.high, other.high)


def _line_sampler(way: FloatArray, failure: Any, strategy: Any) -> Any:
    sampler = ot.LineSampling(failure, way.tolist(), strategy)
    sampler.setAdaptiveImportantDirection(
        False
    )  # lines must be independent for their scatter to give an interval
    sampler.setSearchOppositeDirection(True)
    return sampler


def run_line(run: Run) -> Result:
    """Each family counts only the failures that lie more in its direction than in any other's, so they add up."""
    problem = run.problem
    with problem.limited(before_conclusion(problem)):
        event, survey = surveyed(problem, run.rng(), run.options.seed, run.leads)
        centres = survey.centres[:, np.argsort(norm(survey.centres))]
        if not centres.size or not (nearest := float(norm(centres)[0])):
            raise AnalysisError(
                f"Line sampling has no direction: the search found no design point to aim at. {USE_CHECKED}"
            )
        centres = centres[:, norm(centres) < negligible_beyond(np.array(nearest))][:, :MOST_DIRECTIONS]
        ways, values = centres / norm(centres), defined_values(event, nearest)
        reach = math.hypot(nearest, 5)

        def own(family: int, u: FloatArray) -> FloatArray:
            g, along = values(u), ways.T @ u
            lead = np.delete(along, family, axis=0).max(axis=0, initial=-math.inf) - along[family]
            return np.where(lead > 0, np.maximum(g, lead * (np.abs(g) + 1e-300)), g)

        def lines(seed: int, count: int) -> FloatArray:
            each = [
                along_rays(event, partial(own, i), partial(_line_sampler, way), reach, seed + i, count)
                for i, way in enumerate(ways.T)
            ]
            return np.sum(each, axis=0)

        cost = ways.shape[1] * (2 * reach / RAY_STEP + 20)
        estimate = estimated(event, survey, lines, cost, run.rng, run.options.stop, LINE.label)
    towards = "the design point" if ways.shape[1] == 1 else f"each of {ways.shape[1]} design points"
    explanation = f"Line sampling: {estimate.samples:,} lines parallel to the direction of {towards}."
    return with_survey(conclude(event, estimate, explanation, run.options.precision), event, survey)


LINE = Method(
    name="line",
    label="Line sampling",
    about=(
        "The probability along lines parallel to each design point's direction is averaged "
        "(Koutsourelakis, Pradlwarter and Schuëller 2004)."
    ),
    cites=("Koutsourelakis, Pradlwarter and Schuëller 2004",),
    run=run_line,
    aims=True,
    budget=100_000,
    engines=(OPENTURNS,),
)


def _directional_sampler(dimension: int, failure: Any, strategy: Any) -> Any:
    return ot.DirectionalSampling(failure, strategy, ot.OrthogonalDirection(dimension, 1))


def _turned_axes(
    event: Event, surface: Callable[[FloatArray], FloatArray], reach: float, seed: int, count: int
) -> FloatArray:
    """The estimates of `count` sets of axes.

    OpenTURNS' orthogonal axes favour some directions, which biases Pf. So each set is turned by a rotation
    of its own: the Q of a normal matrix, with the signs that make it uniform.
    """
    dimension, rng = event.problem.dimension, np.random.default_rng(seed)

    def one_set() -> FloatArray:
        q, r = np.linalg.qr(rng.standard_normal((dimension, dimension)))
        turn = q * np.sign(np.diag(r))
        return along_rays(
            event, lambda u: surface(turn @ u), partial(_directional_sampler, dimension), reach, seed, 1
        )

    return np.concatenate([one_set() for _ in range(count)])


def run_directional(run: Run) -> Result:
    """Each sample is a random set of orthogonal axes, followed to both ends."""
    problem = run.problem
    with problem.limited(before_conclusion(problem)):
        event, survey = surveyed(problem, run.rng(), run.options.seed, run.leads)
        nearest = min(regions.distance[0] for regions in survey.found)
        nearest = nearest if nearest < math.inf else NO_REGION
        reach = math.sqrt(chdtri(problem.dimension, max(LEFT_OUT * ndtr(-max(nearest, 3)), 1e-300)))
        surface = defined_values(event, nearest)
        directions = partial(_turned_axes, event, surface, reach)
        cost = 2 * problem.dimension * (reach / RAY_STEP + 5)
        estimate = estimated(event, survey, directions, cost, run.rng, run.options.stop, DIRECTIONAL.label)
    explanation = (
        f"Directional sampling: {estimate.samples:,} random sets of axes, each followed to both ends."
    )
    return with_survey(conclude(event, estimate, explanation, run.options.precision), event, survey)


DIRECTIONAL = Method(
    name="directional",
    label="Directional sampling",
    about="The probability along random lines through the origin is averaged (Bjerager 1988).",
    cites=("Bjerager 1988",),
    run=run_directional,
    aims=True,
    budget=100_000,
    engines=(OPENTURNS,),
)
