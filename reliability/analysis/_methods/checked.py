"""The default method: choose a simulation from cheap evidence, and confirm it by a route that uses no design point.

Following the value of g leads away from a steep mode, for the search and for subset simulation alike. So the first
route goes by the sign of g alone: scaled-sigma sampling for few inputs, radial subset simulation for many.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from reliability._core.caveats import Caveat
from reliability._core.types import BoolArray
from reliability._core.words import listed
from reliability.analysis._methods.active import ACTIVE, MOST_INPUTS, least_budget, run_active
from reliability.analysis._methods.contract import LEAST_BUDGET, SLOW_BUDGET, Aim, Event, Method, Run, Stop
from reliability.analysis._methods.form import one_case
from reliability.analysis._methods.importance import CHAINED, Tally, adapt, aim_importance, weighted
from reliability.analysis._methods.monte_carlo import first_look, plain
from reliability.analysis._methods.proposal import MANY_INPUTS, Proposal, covering, round_origin, spread_of
from reliability.analysis._methods.simulation import Z95, Estimate, Survey, before_conclusion, conclude
from reliability.analysis._methods.subset import by_radius, by_value, subset
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._result import Result
from reliability.analysis._search.approximation import Measured
from reliability.analysis._search.curvature import JOINT_SAMPLES

CHECKED_AIM = 0.04  # so that 10 % is five standard errors
PLAIN = 600_000  # samples that plain Monte Carlo may take before a sharper method is worth its set-up
BOUNDING = 1_000_000  # plain samples where no failure was found, which bound Pf at 4e-6 within a second
REMOTE = 20.0  # β: beyond this, squared weights underflow
COMMON = 0.1  # a probability that the plain part of a life curve's sample finds by itself
APPROXIMATED, FOR_SORM = 8, 20_000  # the most points and evaluations for `estimates`, which decide nothing
# Of what is left of the budget. The second route gets the most, since it is the less efficient.
SEARCH_SHARE, FIRST_SHARE, SECOND_SHARE = 0.3, 0.5, 0.6
TIGHT, TIGHT_SHARE = 20_000, 0.9  # evaluations: with fewer, an answer matters more than its confirmation
# The second route.
FEW = 8  # inputs: beyond this, a scaled sigma wastes nearly all its samples
SIGMAS, SIGMA_PILOT = (1.0, 1.5, 2.0, 2.8, 4.0, 6.0, 9.0), 7000  # a thousand samples each, which reach β = 20

SIGMA_PATIENCE = 200_000  # samples: it wastes most of them, so it must go on for longer than an aimed sample
RUNS, RADIAL_LEVEL, VALUE_LEVEL = 24, 1200, 4000  # subset runs and their sizes, which give Pf to a fifth
LEAST_FOR_SIGMA = 100  # evaluations, or it says nothing; subset simulation needs a level's worth
SECOND_AIM = 0.1  # it need only show that no tenth of Pf is missing
CONFIRMING = 0.35  # the widest interval, relative to Pf, that still confirms something
OUT_OF_REACH = 0.05  # of Pf: a failure that would alone add more is one that the first sample never draws
MISSED = 0.03  # of the second route's failures may lie where the importance sample would not have looked
MENDING = (0.25, 0.75)  # the least and the most of a mended proposal that goes to what was missed
LEAST_TO_MEND = 2000  # evaluations: one block of a new importance sample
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


class Outcome(NamedTuple):
    """The last proposal, the best estimate, each route's own, and the route that confirmed it, if any did."""

    proposal: Proposal | None
    estimate: Estimate | None
    routes: dict[str, Estimate]
    confirmed_by: str


def scaled_sigma(event: Event, rng: np.random.Generator, stop: Stop) -> Estimate:
    """Sample round the origin with a larger spread, which a pilot of its own chooses."""
    proposal = round_origin(event.problem.dimension, *SIGMAS)
    u = proposal.draw(rng, min(SIGMA_PILOT, event.problem.left // 5))
    if (weights := proposal.weigh(u := u[:, event(u) <= 0])).sum() > 0:
        # The pilot may err to either side, and the inputs' own spread bounds every weight.
        best = max(spread_of(u, weights), 1.0)
        proposal = round_origin(len(u), 0.8 * best, best, 1.3 * best, 1.0)
        proposal = replace(proposal, shares=np.array([1, 5, 1, 1]) / 8)
    return weighted(Tally(event, proposal, rng, SIGMA_PATIENCE), stop, "Scaled-sigma sampling")


def _second(event: Event, rng: np.random.Generator, route: str) -> Estimate | None:
    """The route's estimate, if the budget allows one."""
    problem = event.problem
    with suppress(OutOfBudget), problem.limited(int(SECOND_SHARE * problem.left)):
        if problem.left < (LEAST_FOR_SIGMA if route == "widened" else VALUE_LEVEL):
            return None
        if route == "widened":
            return scaled_sigma(event, rng, Stop(SECOND_AIM))
        level = RADIAL_LEVEL if route == "radial" else VALUE_LEVEL // (1 + (problem.dimension >= MANY_INPUTS))
        one_run = by_radius if route == "radial" else by_value
        return subset(event, rng, Stop(2 * SECOND_AIM, RUNS * level), level, one_run)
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
    return proposal.weigh(second.failures.points) > OUT_OF_REACH * first.pf * samples


def confirmed(event: Event, rng: np.random.Generator, proposal: Proposal | None, aim: float) -> Outcome:
    """Sample from the proposal, and add to it whatever a second route shows it to have missed."""
    problem, routes, first = event.problem, dict[str, Estimate](), None
    by_sign = "widened" if problem.dimension <= FEW else "radial"
    order = [by_sign, by_sign, "subset"]
    for attempt, route in enumerate(order):
        # Sample by both routes.
        own_rng = rng.spawn(1)[0]
        if proposal is not None and first is None and problem.left > LEAST_BUDGET:
            stop = Stop(aim, int((FIRST_SHARE if problem.left > TIGHT else TIGHT_SHARE) * problem.left))
            routes["importance"] = first = weighted(Tally(event, proposal, rng), stop, "Importance sampling")
        if (second := _second(event, own_rng, route)) is None:
            break
        if second.pf or route not in routes:
            routes[route] = second

        # Set them against each other.
        points, weights = second.failures.points, second.failures.weights
        missed, sharp = np.ones(len(weights), dtype=bool), second.precision <= CONFIRMING
        if first is not None and first.pf and proposal is not None:
            missed = _missed(first, proposal, second, aim)
            outdone = any(each.low > first.high and not _agree(first, each) for each in routes.values())
            if weights[missed].sum() < MISSED and _agree(first, second) and sharp and not outdone:
                return Outcome(proposal, min(first, second, key=lambda each: each.precision), routes, route)
        if attempt and not any(each.pf for each in routes.values()):
            break

        # Mend the proposal, or try another route.
        share = weights[missed].sum()
        if share >= MISSED and attempt < len(order) - 1 and problem.left > LEAST_TO_MEND:
            extra = covering(points[:, missed], weights[missed], 1.0 if route == "widened" else CHAINED)
            extra, first = extra.defensive(), None
            proposal = extra if proposal is None else proposal.mixed(extra, float(np.clip(share, *MENDING)))
        elif attempt == 0 and (not sharp or route == "radial"):
            order[1:] = "subset", by_sign  # it found nothing amiss, but was too blunt or too low to confirm
    return Outcome(proposal, _unconfirmed(routes), routes, "")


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
    if reason := why_active(problem.dimension, run.options.budget, problem.left, lambda: problem.is_slow):
        with problem.limited(run.options.budget or ACTIVE.budget):
            result = run_active(run)
        return replace(result, explanation=f"{reason} {result.explanation}", estimates={"active": result.pf})
    with problem.limited(before_conclusion(problem)):
        event, pilot = first_look(problem, run.rng())
        survey = Survey(run, event, SEARCH_SHARE)
        if REMOTE < survey.nearest < math.inf and pilot.pf == 0:
            result = one_case(run)[0]
            text = (
                f"β is beyond ±{REMOTE:g}, where no simulation can confirm FORM and no distribution is known."
            )
            return replace(result, warnings=(*result.warnings, Caveat("remote", text)))
        estimates, subject = _approximations(survey), "Survival" if event.survival else "Failure"
        # The choice is made as for the default aim, so that a looser one never takes the dearer way.
        needed = Z95**2 / pilot.pf if pilot.pf else math.inf
        if needed / min(aim, CHECKED_AIM) ** 2 <= PLAIN and needed / aim**2 <= problem.left / 1.5:
            estimate = plain(event, run.rng(1), Stop(aim))
            routes = {"monte_carlo": estimate}
            why = "which assumes nothing about the boundary and cannot pass over a region"
            explanation = f"{subject} is common enough for plain Monte Carlo, {why}."
        else:
            outcome = confirmed(event, run.rng(2), adapt(event, run.rng(1), survey), aim)
            # Only plain samples can bound a probability that no one has seen.
            estimate, routes = outcome.estimate or pilot, outcome.routes
            explanation = _account(outcome, survey, subject)
        if estimate.pf == 0 and problem.vectorised and problem.left > pilot.samples:  # for a tighter bound
            estimate = plain(event, run.rng(3), Stop(aim, BOUNDING))
    estimates |= {name: 1 - route.pf if event.survival else route.pf for name, route in routes.items()}
    return replace(conclude(run, event, estimate, explanation, survey), estimates=estimates)


def _approximations(survey: Survey) -> dict[str, float]:
    """What FORM, and if it is cheap SORM, would have said of the nearest design points."""
    if not (planes := survey.planes(APPROXIMATED)).case.size:
        return {}
    dimension, on_corner = planes.problem.dimension, JOINT_SAMPLES * (not survey.smooth)
    if len(planes.case) * (dimension * (dimension + 3) + on_corner) > min(planes.problem.left / 20, FOR_SORM):
        return {"form": float(ndtr(-planes.beta[0]))}
    found = Measured(planes, second_order=True, verify=False)
    form, sorm = ndtr(-found.first_order[0]).item(), ndtr(-found.beta[0]).item()
    return {"form": form} | ({} if np.isnan(found.curvatures[found.governing]).any() else {"sorm": sorm})


def _account(outcome: Outcome, survey: Survey, subject: str) -> str:
    if not outcome.confirmed_by:
        names = ["plain samples", "a design-point search", *(ROUTES[name] for name in outcome.routes)]
        return f"Tried {listed(names)}, without a confirmed answer."
    count = survey.centres.shape[1]
    where = f"{count} design point{'s' * (count > 1)}" if count else "the failures that a pilot found"
    name, precision = ROUTES[outcome.confirmed_by], outcome.routes[outcome.confirmed_by].precision
    check = f"{name}, which uses no design point, confirmed it to ±{precision:.0%}"
    return f"{subject} is rare, so importance sampling was aimed at {where}; {check}."


def aim_checked(run: Run, event: Event) -> Aim:
    """Importance sampling's proposal, confirmed or mended."""
    first = aim_importance(run, event)
    if event.thin or first.pf > COMMON or (first.proposal is not None and first.pf == 0):
        return first
    outcome = confirmed(event, run.rng(3), first.proposal, SECOND_AIM)
    if outcome.estimate is None:
        return Aim(None, 0.0)
    route = ROUTES.get(outcome.confirmed_by, "")
    return Aim(outcome.proposal, outcome.estimate.pf, () if route else (UNCONFIRMED,), route)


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
