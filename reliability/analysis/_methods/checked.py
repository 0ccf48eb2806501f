"""The default method: choose a simulation from cheap evidence, and confirm it by a route that uses no design point.

Following the value of g leads away from a steep mode, for the search and for subset simulation alike. So the first
route goes by the sign of g alone: scaled-sigma sampling for few inputs, radial subset simulation for many.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from reliability._core.caveats import Caveat
from reliability._core.types import BoolArray
from reliability.analysis._methods.active import ACTIVE, MOST_INPUTS, least_budget, run_active
from reliability.analysis._methods.contract import SLOW_BUDGET, Aim, Method, Run
from reliability.analysis._methods.form import one_case
from reliability.analysis._methods.importance import Tally, adapt, aim_importance, weighted
from reliability.analysis._methods.monte_carlo import first_look, plain
from reliability.analysis._methods.proposal import Proposal, covering, round_origin
from reliability.analysis._methods.simulation import (
    Estimate,
    Event,
    Stop,
    Survey,
    approximations,
    before_conclusion,
    conclude,
    with_survey,
)
from reliability.analysis._methods.subset import by_radius, subset
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._result import Result
from reliability.analysis._search.local_search import dot

CHECKED_AIM = 0.04  # so that 10 % is five standard errors
FEW = 8  # inputs: beyond this, a scaled sigma wastes nearly all its samples
SECOND_AIM = 0.1
CONFIRMING = 0.35  # the widest interval, relative to Pf, that still confirms something
MISSED = 0.03  # of the second route's failures may lie where the importance sample would not have looked
UNCONFIRMED = Caveat(
    "unconfirmed", "No second route confirmed this result, so a failure region may be missing. Raise budget=."
)
# By their keys in `Result.estimates`.
ROUTES = {
    "importance": "importance sampling",
    "widened": "scaled-sigma sampling",
    "radial": "radial subset simulation",
    "subset": "subset simulation",
}
PLAIN = 600_000  # samples that plain Monte Carlo may take before a sharper method is worth its set-up
REMOTE = 20.0  # β: beyond this, squared weights underflow
COMMON = 0.1  # a probability that the plain part of a life curve's sample finds by itself


@dataclass
class Outcome:
    """The best `estimate`, each route's own, the last proposal, and the route that confirmed it, if any did."""

    proposal: Proposal | None
    estimate: Estimate | None = None
    routes: dict[str, Estimate] = field(default_factory=dict)
    confirmed_by: str | None = None


def scaled_sigma(event: Event, rng: np.random.Generator, stop: Stop) -> Estimate:
    """Sample round the origin with a larger spread, which a pilot of its own chooses."""
    dimension = event.problem.dimension
    proposal = round_origin(dimension, 1.0, 1.5, 2.0, 2.8, 4.0, 6.0, 9.0)
    u = proposal.draw(rng, min(7000, event.problem.left // 5))
    u = u[:, event(u) <= 0]
    if (weights := proposal.weigh(u)).sum() > 0:
        best = max(math.sqrt(np.average(dot(u, u), weights=weights) / dimension), 1.0)
        proposal = replace(
            round_origin(dimension, 0.8 * best, best, 1.3 * best, 1.0), shares=np.array([1, 5, 1, 1]) / 8
        )
    return weighted(Tally(event, proposal, rng, patience=200_000), stop, "Scaled-sigma sampling")


def _second(event: Event, rng: np.random.Generator, route: str) -> Estimate | None:
    problem = event.problem
    with suppress(OutOfBudget), problem.limited(int(0.6 * problem.left)):
        if route == "widened" and problem.left >= 100:
            return scaled_sigma(event, rng, Stop(SECOND_AIM))
        if route == "radial" and problem.left >= 4000:
            return subset(event, rng, Stop(2 * SECOND_AIM, 24 * 1200), 1200, by_radius)
        if problem.left >= 4000:
            level = 4000 if problem.dimension < 30 else 2000
            return subset(event, rng, Stop(2 * SECOND_AIM, 24 * level), level)
    return None


def _agree(first: Estimate, second: Estimate) -> bool:
    """Within three standard errors of their difference."""
    if not (first.pf and second.pf):
        return False
    widths = [math.log(each.high / each.pf) for each in (first, second)]
    return abs(math.log(first.pf / second.pf)) <= 1.5 * math.hypot(*widths)


def _missed(first: Estimate, proposal: Proposal, second: Estimate, aim: float) -> BoolArray:
    """A sharper test than the totals: which of the second's failures would the first never have drawn?

    A run at a looser aim is judged as if it had gone on, or else stopping early would look like a missed region.
    """
    samples = first.samples * (max(min(first.precision, aim), CHECKED_AIM) / CHECKED_AIM) ** 2
    return proposal.weigh(second.failures.points) > first.pf * samples / 20


def confirmed(event: Event, rng: np.random.Generator, proposal: Proposal | None, aim: float) -> Outcome:
    """Sample from the proposal, and add to it whatever a second route shows it to have missed."""
    problem, outcome = event.problem, Outcome(proposal)
    by_sign = "widened" if problem.dimension <= FEW else "radial"
    order = [by_sign, by_sign, "subset"]
    first: Estimate | None = None
    for attempt in range(len(order)):
        route, own_rng = order[attempt], rng.spawn(1)[0]
        if outcome.proposal is not None and first is None and problem.left > 20:
            stop = Stop(aim, int((0.5 if problem.left > 20_000 else 0.9) * problem.left))
            first = weighted(Tally(event, outcome.proposal, rng), stop, "Importance sampling")
            outcome.routes["importance"] = first
        if (second := _second(event, own_rng, route)) is None:
            break
        if second.pf or route not in outcome.routes:
            outcome.routes[route] = second
        points, weights = second.failures.points, second.failures.weights
        missed = np.ones(len(weights), dtype=bool)
        if first is not None and first.pf and outcome.proposal is not None:
            missed = _missed(first, outcome.proposal, second, aim)
            outdone = any(
                each.low > first.high and not _agree(first, each) for each in outcome.routes.values()
            )
            if (
                weights[missed].sum() < MISSED
                and _agree(first, second)
                and second.precision <= CONFIRMING
                and not outdone
            ):
                outcome.estimate, outcome.confirmed_by = (
                    min(first, second, key=lambda each: each.precision),
                    route,
                )
                return outcome
        if attempt and not any(each.pf for each in outcome.routes.values()):
            break
        if weights[missed].sum() >= MISSED and attempt < len(order) - 1 and problem.left > 2000:
            extra = covering(
                points[:, missed], weights[missed], 1.0 if route == "widened" else 0.1
            ).defensive()
            share = float(np.clip(weights[missed].sum(), 0.25, 0.75))
            outcome.proposal, first = (
                extra if outcome.proposal is None else outcome.proposal.mixed(extra, share),
                None,
            )
        elif attempt == 0 and (second.precision > CONFIRMING or route == "radial"):
            order[1:] = "subset", by_sign  # it found nothing amiss, but was too blunt or too low to confirm
    outcome.estimate = _unconfirmed(outcome.routes)
    return outcome


def _unconfirmed(routes: dict[str, Estimate]) -> Estimate | None:
    """The best of routes that did not confirm each other, with a warning that says so."""
    found = {name: route for name, route in routes.items() if route.pf > 0}
    if not found:
        return None
    sharp = [route for route in found.values() if route.precision <= CONFIRMING]
    best = min(found.values(), key=lambda route: route.precision)
    if "radial" in found and found["radial"].pf < best.pf:  # it under-counts a region that ends behind
        sharp = [route for route in sharp if route is not found["radial"]]
    if all(_agree(best, route) for route in sharp):
        return replace(best, warnings=[*best.warnings, UNCONFIRMED])
    # A simulation that errs has nearly always missed something, so the highest is the best guess.
    best = max(sharp, key=lambda route: route.pf)
    values = ", ".join(f"{ROUTES[name]} {route.pf:.3g}" for name, route in found.items())
    text = f"The routes disagree ({values}). The highest is given, with an interval that spans them."
    warnings = [*best.warnings, Caveat("methods_disagree", text)]
    return replace(best, low=min(route.low for route in sharp), warnings=warnings)


def why_active(dimension: int, budget: int | None, left: float, is_slow: Callable[[], bool]) -> str:
    """The reason to use active learning in place of simulations; empty if there is none, or it could not run."""
    if dimension > MOST_INPUTS or left < least_budget(dimension):
        return ""
    if budget is None:
        return "The limit state is slow." if is_slow() else ""
    return "The budget is too small for a simulation." if budget <= SLOW_BUDGET else ""


def run_checked(run: Run) -> Result:
    """Pf to the precision asked for, confirmed, or with a warning that it is not."""
    problem, aim = run.problem, run.options.precision or CHECKED_AIM
    if why := why_active(problem.dimension, run.options.budget, problem.left, lambda: problem.is_slow):
        with problem.limited(run.options.budget or ACTIVE.budget):
            result = run_active(run)
        return replace(result, explanation=f"{why} {result.explanation}", estimates={"active": result.pf})
    with problem.limited(before_conclusion(problem)):
        event, pilot = first_look(problem, run.rng())
        survey = Survey.of(event, run.options.seed, run.leads, 0.3)
        if REMOTE < min(regions.distance[0] for regions in survey.found) < math.inf and pilot.pf == 0:
            return _too_remote(run)
        estimates, subject = approximations(event, survey), "Survival" if event.survival else "Failure"
        # The choice is made as for the default aim, so that a looser one never takes the dearer way.
        needed = 1.96**2 / pilot.pf if pilot.pf else math.inf
        if needed / min(aim, CHECKED_AIM) ** 2 <= PLAIN and needed / aim**2 <= problem.left / 1.5:
            estimate = plain(event, run.rng(1), Stop(aim))
            routes = {"monte_carlo": estimate}
            explanation = (
                f"{subject} is common enough for plain Monte Carlo, which assumes nothing about the boundary and "
                "cannot pass over a region."
            )
        else:
            outcome = confirmed(event, run.rng(2), adapt(event, run.rng(1), survey), aim)
            # Only plain samples can bound a probability that no one has seen.
            estimate, routes, explanation = (
                outcome.estimate or pilot,
                outcome.routes,
                _account(outcome, survey, subject),
            )
        if estimate.pf == 0 and problem.vectorised and problem.left > pilot.samples:  # for a tighter bound
            estimate = plain(event, run.rng(3), Stop(aim, 1_000_000))
    estimates |= {name: 1 - route.pf if event.survival else route.pf for name, route in routes.items()}
    result = conclude(event, estimate, explanation, run.options.precision, "budget=")
    return with_survey(replace(result, estimates=estimates), event, survey)


def _too_remote(run: Run) -> Result:
    result = one_case(run)[0]
    text = f"β is beyond ±{REMOTE:g}, where no simulation can confirm FORM and no distribution is known."
    return replace(result, warnings=(*result.warnings, Caveat("remote", text)))


def _account(outcome: Outcome, survey: Survey, subject: str) -> str:
    if outcome.confirmed_by is None:
        names = ["plain samples", "a design-point search", *(ROUTES[name] for name in outcome.routes)]
        return f"Tried {', '.join(names[:-1])} and {names[-1]}, without a confirmed answer."
    count = survey.centres.shape[1]
    where = f"{count} design point{'s' * (count > 1)}" if count else "the failures that a pilot found"
    return (
        f"{subject} is rare, so importance sampling was aimed at {where}; {ROUTES[outcome.confirmed_by]}, "
        f"which uses no design point, confirmed it to ±{outcome.routes[outcome.confirmed_by].precision:.0%}."
    )


def aim_checked(run: Run, event: Event) -> Aim:
    """Importance sampling's proposal, confirmed or mended."""
    first = aim_importance(run, event)
    if event.thin or first.pf > COMMON or (first.proposal is not None and first.pf == 0):
        return first
    outcome = confirmed(event, run.rng(3), first.proposal, SECOND_AIM)
    if outcome.estimate is None:
        return Aim(None, 0.0)
    if outcome.confirmed_by is None:
        return Aim(outcome.proposal, outcome.estimate.pf, (UNCONFIRMED,))
    return Aim(outcome.proposal, outcome.estimate.pf, (), ROUTES[outcome.confirmed_by])


CHECKED = Method(
    name="checked",
    label="Checked run",
    about=(
        "Plain Monte Carlo where failure is common. Otherwise importance sampling round every design point "
        "(Hesterberg 1995), which a second simulation that uses no design point must confirm. For "
        "a costly model, active learning."
    ),
    cites=("Hesterberg 1995",),
    run=run_checked,
    aims=True,
    options=("precision",),
    budget=4_000_000,
    aim=aim_checked,
)
