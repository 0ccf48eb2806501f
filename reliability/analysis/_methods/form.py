"""FORM and SORM, with the checks that say when not to believe them."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability._types import FloatArray
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._openturns import Refused, run_on
from reliability.analysis._result import Result
from reliability.analysis._search import curvature as _curvature
from reliability.analysis._search import derivatives as _derivatives
from reliability.analysis._search.design_points import DesignPoint, Regions, by_sign, find, negligible_beyond
from reliability.errors import AnalysisError

TOLERANCE = 0.1  # on Pf: an approximation that may be off by more says so
SECOND_REGION = 0.05  # of the nearest region's probability
SEARCH_CUT_SHORT = "The budget ran out before other failure regions were looked for. Raise budget=."
CURE = "Use run() with no method for a checked answer."


def form(problem: Problem, rng: np.random.Generator, *, second_order: bool = False) -> Result:
    """FORM's result, or SORM's."""
    label = "SORM" if second_order else "FORM"
    regions = find(problem, rng, share=0.9, rough=True)
    warnings = undefined_doubts(problem, regions)
    if not regions.points:
        if not regions.complete:
            raise OutOfBudget(
                f"{label} did not converge within {problem.evaluations:,} evaluations. Raise budget=."
            )
        side = "safe" if problem.origin <= 0 else "failing"
        reason = "did not converge" if regions.boundary else f"found no {side} point, however far it looked"
        raise AnalysisError(f"{label} has no design point: the search {reason}. {CURE}")
    point = regions.points[0]
    warnings += _search_doubts(problem, regions, label)
    curvature, fields = None, {}
    try:
        if not point.corner:
            surface = problem if point.reach is None else by_sign(problem, point.beta < 0, point.reach)
            curvature = _curvature.measure(surface, point)
        warnings += range_doubts(problem, point) + _depth_doubts(problem, point, label)
        fields = _derivatives.at_point(problem, point)
        fields["sensitivity"] = None if point.corner else _derivatives.sensitivity(problem, point)
        fields["shares"] = _shares(problem, regions)
    except OutOfBudget:
        warnings.append(f"The budget ran out before {label}'s checks were done. Raise budget=.")
    else:
        if curvature is None:
            warnings.append(
                f"The boundary has a corner or a jump at the design point, so {label}'s Pf may be far off. {CURE}"
            )
    result = Result(
        method="form",
        pf=float(ndtr(-point.beta)),
        beta=float(point.beta),
        explanation="FORM: the boundary is replaced by its tangent plane at the most likely failure point.",
        **fields,
    )
    if second_order:
        if curvature is None:
            raise AnalysisError(f"SORM has no curvature to use. {warnings[-1]}")
        result = _second_order(result, point, curvature)
    if curvature is not None:
        warnings += _shape_doubts(result, point, curvature)
    return replace(result, warnings=tuple(warnings))


def undefined_doubts(problem: Problem, regions: Regions) -> list[str]:
    """Raise where g is NaN at points that are likely enough to matter; warn if both are remote."""
    if regions.undefined is None:
        return []
    distance = float(np.linalg.norm(regions.undefined))
    if regions.points and distance > negligible_beyond(regions.distance) - 0.1:
        return []
    if distance < 6:
        problem.refuse_undefined(regions.undefined)
    where = problem.model.describe_point(regions.undefined)
    return [f"The limit state is NaN at {where}. If that means failure, β is at most {distance:.1f}."]


def range_doubts(problem: Problem, point: DesignPoint) -> list[str]:
    """What the formulas object to at the design point."""
    return [f"At the design point, {remark.text}" for remark in problem.remarks(point.u[:, None])[1]]


def behind(beta: Any, tail: float) -> Any:
    """How far behind a design point, along alpha, this part of the half-space's probability is left."""
    return np.copysign(np.sqrt(beta**2 - 2 * math.log(tail)) - np.abs(beta), beta)


def _depth_doubts(problem: Problem, point: DesignPoint, label: str) -> list[str]:
    g = problem(
        point.u[:, None] + np.outer(point.alpha, [behind(point.beta, tail) for tail in (0.7, 0.3, TOLERANCE)])
    )
    if (g <= 0 if point.beta < 0 else g > 0).any():
        return [
            f"The region ends close behind its design point, and {label} takes it to go on for ever. {CURE}"
        ]
    return []


def _search_doubts(problem: Problem, regions: Regions, label: str) -> list[str]:
    warnings = []
    if not regions.complete:
        warnings.append(SEARCH_CUT_SHORT)
    others = [abs(point.beta) for point in regions.points[1:]]
    share = float(np.exp(log_ndtr(-np.array(others)) - log_ndtr(-regions.distance)).sum())
    if share > SECOND_REGION:
        warnings.append(
            f"There is more than one design point (the next is at a distance of {others[0]:.2f}). {label} "
            f"counts only the nearest, and the others may add {share:.0%}. {CURE}"
        )
    return warnings + discrete_doubts(problem)


def discrete_doubts(problem: Problem) -> list[str]:
    """A tangent plane says nothing about an input that moves in steps."""
    names = [name for name, variable in problem.model.variables.items() if variable._discrete]
    return [f"{name} is discrete, which FORM and SORM cannot follow. {CURE}" for name in names]


def _shares(problem: Problem, regions: Regions) -> dict[str, float] | None:
    if problem.system is None:
        return None
    margins = problem.margins(np.column_stack([point.u for point in regions.points]))[0]
    weights = np.exp(log_ndtr([-abs(point.beta) for point in regions.points]) - log_ndtr(-regions.distance))
    governing = np.nan_to_num(np.abs(margins), nan=np.inf).argmin(axis=0)
    totals = np.bincount(governing, weights, len(margins)) / weights.sum()
    return dict(zip(problem.system.modes, totals.tolist(), strict=True))


def _shape_doubts(result: Result, point: DesignPoint, curvature: _curvature.Curvature) -> list[str]:
    """Compare the result with paraboloids through the design point, on the side away from the origin."""
    distance, sign = abs(point.beta), math.copysign(1, point.beta)
    local, wide = (
        _curvature.log_paraboloid(distance, curvature.local),
        _curvature.log_fitted(distance, curvature),
    )
    own = float(log_ndtr(-sign * result.beta))
    worst = max(local, wide, key=lambda each: abs(each - own))
    if (
        sign < 0
        and abs(math.exp(worst) - math.exp(own)) <= TOLERANCE * min(result.pf, -math.expm1(worst)) / 2
    ):
        return []  # it is the chance of survival that moves, and Pf hardly does
    # SORM's own correction errs by about a tenth of itself, unless the boundary is a true paraboloid.
    if abs(local - log_ndtr(-distance)) > 1.2 and 0.01 < abs(worst - own) <= math.log(1 + TOLERANCE):
        return [f"The boundary is so curved that terms beyond SORM's may matter. {CURE}"]
    if abs(worst - own) <= math.log(1 + TOLERANCE):
        # A boundary that wraps this closely round the origin is not described by any one point.
        wraps = curvature.local.size and 1 + distance * curvature.local.min() < 0.2
        return (
            [f"The boundary bends round the origin, so one design point is not enough. {CURE}"]
            if wraps
            else []
        )
    beta = -sign * float(ndtri_exp(worst))
    gives = f"β ≈ {beta:.2f} (Pf ≈ {ndtr(-beta):.2g})"
    if result.method == "form":
        return [f"The boundary is curved: allowing for that gives {gives}. {CURE}"]
    return [f"The boundary is not the paraboloid that SORM assumes: a wider fit gives {gives}. {CURE}"]


def _second_order(first: Result, point: DesignPoint, curvature: _curvature.Curvature) -> Result:
    distance, sign = abs(point.beta), math.copysign(1, point.beta)
    beta = -sign * float(ndtri_exp(_curvature.log_paraboloid(distance, curvature.local)))
    estimates = {"form": first.pf}
    for name, tail in _asymptotic_formulas(distance, curvature.local).items():
        estimates[name] = tail if sign > 0 else 1 - tail
    return replace(
        first,
        method="sorm",
        pf=float(ndtr(-beta)),
        beta=beta,
        estimates=estimates,
        explanation="SORM: the exact probability of the paraboloid that has the boundary's curvatures at the "
        "most likely failure point.",
    )


def _asymptotic_formulas(distance: float, curvatures: FloatArray) -> dict[str, float]:
    """Breitung, Hohenbichler and Tvedt from OpenTURNS' SORM; NaN where a formula has no value.

    It is given the measured paraboloid in its principal axes, with the origin on the safe side: its own
    differences depend on the scale of g, and its signs are wrong when the origin fails.
    """
    import openturns as ot

    distance, bend = max(distance, 1e-6), np.append(curvatures, 0.0)
    axis = np.eye(len(bend))[-1]
    values = dict.fromkeys(("breitung", "hohenbichler", "tvedt"), math.nan)

    def work(event: Any) -> None:
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(axis * distance)
        algorithm = ot.SORM(solver, event)
        algorithm.run()
        result = algorithm.getResult()
        for name in values:  # in this order they stop existing as the boundary bends further
            values[name] = getattr(result, f"getEventProbability{name.title()}")()

    def paraboloid(u: FloatArray) -> FloatArray:
        return distance - u[-1] + bend @ u**2 / 2

    with suppress(Refused):
        run_on(len(bend), paraboloid, work, gradient=lambda u: bend * u - axis, hessian=np.diag(bend))
    return values
