"""The default method: choose a simulation from cheap evidence, and confirm it by an unrelated one."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from reliability._types import BoolArray
from reliability.analysis._methods import form as _form
from reliability.analysis._methods import importance as _importance
from reliability.analysis._methods import monte_carlo as _monte_carlo
from reliability.analysis._methods.subset import subset
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._result import Result
from reliability.analysis._sampling import proposal as _proposal
from reliability.analysis._sampling.estimate import Estimate, Stop, conclude, reserve
from reliability.analysis._search import curvature as _curvature
from reliability.analysis._search import derivatives as _derivatives
from reliability.analysis._search.design_points import Regions, find

CHECKED_AIM = 0.04  # so that 10 % is five standard errors
FEW = 8  # inputs: beyond this, a widened spread wastes nearly all its samples
PLAIN = 600_000  # samples that plain Monte Carlo may take before a sharper method is worth its set-up
REMOTE = 20.0  # β: beyond this, squared weights underflow
CONFIRMING = 0.35  # the widest interval, relative to Pf, that still confirms something
UNCONFIRMED = "No second route confirmed this result, so a failure region may be missing. Raise budget=."
ROUTES = {"widened": "sampling with a widened spread", "subset": "independent subset runs"}


def first_look(problem: Problem, rng: np.random.Generator) -> Estimate:
    """A few plain samples. If most of them fail, the problem is turned round to look for survival."""
    pilot = _monte_carlo.plain(problem, rng, Stop(samples=max(1, min(2000, problem.left // 20))))
    if pilot.pf > 0.5 and pilot.low > 0.3:
        problem.flipped = True
        pilot = Estimate(
            type(pilot.failures)(problem.dimension, rng),
            1 - pilot.pf,
            1 - pilot.high,
            1 - pilot.low,
            pilot.samples,
        )
    return pilot


def design_fields(problem: Problem, regions: Regions) -> dict[str, Any]:
    """The nearest design point, as fields of a result."""
    return _derivatives.at_point(problem, regions.points[0]) if regions.points else {}


def design_doubts(problem: Problem, regions: Regions) -> list[str]:
    """What the formulas object to at the nearest design point."""
    return _form.range_doubts(problem, regions.points[0]) if regions.points and problem.left else []


def checked(problem: Problem, rng: np.random.Generator, precision: float | None) -> Result:
    """Pf to the precision asked for, confirmed, or with a warning that it is not."""
    aim = precision or CHECKED_AIM
    with problem.limited(problem.left - reserve(problem)):
        pilot = first_look(problem, rng)
        regions = find(problem, rng, share=0.3, thorough=True, rough=False)
        doubts = design_doubts(problem, regions)
        if REMOTE < regions.distance < math.inf and pilot.pf == 0:
            return _too_remote(problem, rng)
        estimates = _approximations(problem, regions)
        needed = (1.96 / aim) ** 2 / pilot.pf if pilot.pf else math.inf
        if needed <= min(PLAIN, problem.left / 1.5):
            estimate = _monte_carlo.plain(problem, rng, Stop(aim))
            routes = {"monte_carlo": estimate}
            explanation = (
                f"{'Survival' if problem.flipped else 'Failure'} is common enough for plain Monte Carlo, which "
                "assumes nothing about the boundary and cannot pass over a region."
            )
        else:
            estimate, routes, explanation = _two_routes(problem, rng, regions, pilot, aim)
        if estimate.pf == 0 and problem.vectorised and problem.left > pilot.samples:  # for a tighter bound
            estimate = _monte_carlo.plain(problem, rng, Stop(aim, 1_000_000))
    estimates |= {name: 1 - route.pf if problem.flipped else route.pf for name, route in routes.items()}
    if estimate.pf == 0:
        doubts += _form.undefined_doubts(problem, regions)
    estimate.doubts += doubts
    fields = design_fields(problem, regions)
    return conclude(problem, estimate, "checked", explanation, precision, estimates=estimates, **fields)


def _too_remote(problem: Problem, rng: np.random.Generator) -> Result:
    problem.flipped = False
    result = _form.form(problem, rng)
    warning = f"β is beyond ±{REMOTE:g}, where no simulation can confirm FORM and no distribution is known."
    return replace(result, method="checked", warnings=(*result.warnings, warning))


def _approximations(problem: Problem, regions: Regions) -> dict[str, float]:
    """What FORM and SORM would have said."""
    if not regions.points:
        return {}
    point, sign = regions.points[0], -1 if problem.flipped else 1
    values = {"form": float(ndtr(-sign * point.beta))}
    if 20 * problem.dimension * (problem.dimension + 12) < problem.left and (
        curvature := _curvature.measure(problem, point)
    ):
        tail = math.exp(_curvature.log_paraboloid(abs(point.beta), curvature.local))
        values["sorm"] = tail if sign * point.beta >= 0 else 1 - tail
    return values


def _confirm(
    problem: Problem, rng: np.random.Generator, route: str, precision: float, share: float
) -> Estimate | None:
    with suppress(OutOfBudget), problem.limited(int(share * problem.left)):
        if route == "widened" and problem.left >= 100:
            return _monte_carlo.widened(problem, rng, Stop(precision))
        if problem.left >= 4000:
            level = 4000 if problem.dimension < 30 else 2000
            return subset(problem, rng, Stop(2 * precision, 24 * level), level)
    return None


def _agree(first: Estimate, second: Estimate) -> bool:
    """Within three standard errors of their difference."""
    if not (first.pf and second.pf):
        return False
    widths = [math.log(each.high / each.pf) for each in (first, second)]
    return abs(math.log(first.pf / second.pf)) <= 1.5 * math.hypot(*widths)


def _routes(dimension: int) -> list[str]:
    if dimension <= FEW:
        return ["widened", "subset", "widened"]
    return ["subset", "widened" if dimension <= 20 else "subset", "subset"]


def _missed(first: Estimate, proposal: _proposal.Proposal, second: Estimate) -> BoolArray:
    """A sharper test than the totals: which of the second's failures would the first never have drawn?"""
    return proposal.weigh(second.failures.points) > first.pf * first.samples / 20


def _confirms(first: Estimate, proposal: _proposal.Proposal, second: Estimate) -> bool:
    covered = second.failures.weights[_missed(first, proposal, second)].sum() < 0.03
    return bool(covered) and _agree(first, second) and second.precision <= CONFIRMING


def second_opinion(
    problem: Problem, rng: np.random.Generator, first: Estimate, proposal: _proposal.Proposal
) -> tuple[str, list[str]]:
    """The route that confirms an importance sample, or else a warning."""
    for route in _routes(problem.dimension)[:2]:
        second = _confirm(problem, rng, route, 0.1, 0.6)
        if second is not None and _confirms(first, proposal, second):
            return ROUTES[route], []
    return "", [UNCONFIRMED]


def _two_routes(
    problem: Problem, rng: np.random.Generator, regions: Regions, pilot: Estimate, aim: float
) -> tuple[Estimate, dict[str, Estimate], str]:
    order = _routes(problem.dimension)
    proposal = _proposal.build(problem, rng, regions)
    first: Estimate | None = None
    routes: dict[str, Estimate] = {}
    for attempt, route in enumerate(order):
        if proposal is not None and first is None and problem.left > 20:
            share = 0.5 if problem.left > 20_000 else 0.9
            first = _importance.sample(problem, rng, proposal, Stop(aim, int(share * problem.left)))
            routes["importance"] = first
        second = _confirm(problem, rng, route, 0.1, 0.6)
        if second is None:
            break
        if second.pf == 0:
            routes.setdefault(route, second)
            if attempt and not any(each.pf for each in routes.values()):
                break
            continue
        routes[route] = second
        points, weights = second.failures.points, second.failures.weights
        missed = np.ones(len(weights), dtype=bool)
        if first is not None and first.pf and proposal is not None:
            missed = _missed(first, proposal, second)
            if _confirms(first, proposal, second):
                best = min(first, second, key=lambda each: each.precision)
                found = len(regions.points)
                where = (
                    f"{found} design point{'s' * (found > 1)}" if found else "the failures that a pilot found"
                )
                return (
                    best,
                    routes,
                    (
                        f"{'Survival' if problem.flipped else 'Failure'} is rare, so importance sampling was "
                        f"aimed at {where}; {ROUTES[route]}, "
                        f"which uses no design point, confirmed it to ±{second.precision:.0%}."
                    ),
                )
        if attempt < len(order) - 1 and weights.size and problem.left > 2000:
            if weights[missed].sum() >= 0.03:
                extra = _proposal.covering(
                    points[:, missed], weights[missed], 0.1 if route == "subset" else 1.0
                )
                share = float(np.clip(weights[missed].sum(), 0.25, 0.75))
                proposal, first = (
                    extra.guarded() if proposal is None else proposal.mixed(extra.guarded(), share),
                    None,
                )
    return _unconfirmed(routes, pilot), routes, _account(routes)


def _unconfirmed(routes: dict[str, Estimate], pilot: Estimate) -> Estimate:
    """The best of routes that did not confirm each other, with a warning that says so."""
    found = {name: route for name, route in routes.items() if route.pf > 0}
    if not found:
        return pilot  # only plain samples can bound a probability that no one has seen
    sharp = [route for route in found.values() if route.precision <= CONFIRMING]
    best = min(found.values(), key=lambda route: route.precision)
    if all(_agree(best, route) for route in sharp):
        return replace(best, doubts=[*best.doubts, UNCONFIRMED])
    # A simulation that errs has nearly always missed something, so the highest is the best guess.
    best = max(sharp, key=lambda route: route.pf)
    values = ", ".join(f"{name} {route.pf:.3g}" for name, route in found.items())
    doubt = f"The routes disagree ({values}). The highest is given, with an interval that spans them."
    return replace(best, low=min(route.low for route in sharp), doubts=[*best.doubts, doubt])


def _account(routes: dict[str, Estimate]) -> str:
    names = [
        "plain samples",
        "a design-point search",
        *(ROUTES.get(name, "importance sampling") for name in routes),
    ]
    return f"Tried {', '.join(names[:-1])} and {names[-1]}, without a confirmed answer."
