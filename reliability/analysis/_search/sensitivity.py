"""What design points tell about the inputs: their values there, their importance, and β's sensitivity."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from reliability import units
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._model.model import Model
from reliability.analysis._model.noise import step_for
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._result import Result
from reliability.analysis._search.approximation import NUDGE, Approximation
from reliability.analysis._search.local_search import norm, radial_margin
from reliability.analysis._search.regions import JOINT, JUMP
from reliability.variables._interface import Values

RELATIVE_STEP = 1e-4  # of a central difference: it errs by about its square
MOST_POINTS = 12  # whose sensitivities are added up

# The physical values at points, given the usual ones there.
Variation = Callable[[FloatArray, Values], Values]
ON_BOUNDARY = 0.01  # standard deviations: parts that are this close at a design point fail together
IDLE = 1e-3  # a design point that moves the whole β at a lower rate is left out


def _towards_failure(model: Model, u: FloatArray, alpha: FloatArray, case: IntArray | None) -> FloatArray:
    """The unit vector towards failure in the inputs' own standard scores.

    For independent inputs it is alpha. For dependent ones it is Der Kiureghian's γ, which unlike alpha
    does not change with the order of the inputs.
    """
    if model.dependence is None:
        return alpha
    steps = RELATIVE_STEP * np.eye(len(u))[:, :, None]
    rows = np.stack([model.scores(u + step, case) - model.scores(u - step, case) for step in steps])
    gamma = (np.linalg.pinv(rows.transpose(2, 0, 1)) @ alpha.T[:, :, None])[..., 0].T
    return gamma / np.maximum(norm(gamma), 1e-300)


def governing_points(found: Approximation) -> tuple[IntArray, FloatArray, FloatArray]:
    """The cases that have a design point; and in columns, the inputs' values there and the way to failure."""
    cases = np.flatnonzero(found.governing >= 0)
    places, model, scenarios = found.governing[cases], found.problem.model, found.scenarios
    (u, placed), alpha = found.placed(places), found.points.alpha.take(places, axis=1)
    if scenarios.each > 1:  # a discrete input counts by how far failure moves it
        moved = alpha * np.maximum(np.abs(found.points.beta[places]), 1e-6)
        moved[scenarios.combinations.rows] = scenarios.mean_scores(found.by_scenario(found.betas))[:, cases]
        alpha = moved / norm(moved)
    return cases, model.random_values(u, placed), _towards_failure(model, u, alpha, placed)


def with_design_point(result: Result, approximation: Approximation) -> Result:
    """The result of one case with its design point, importance factors and partial safety factors."""
    model, (cases, values, gammas) = approximation.problem.model, governing_points(approximation)
    if not cases.size:
        return result
    design, gamma, factors = dict(zip(model.names, values[:, 0].tolist(), strict=True)), gammas[:, 0], {}
    for (name, mean), direction in zip(model.means().items(), gamma, strict=True):
        if design[name] > 0 and 0 < mean < math.inf and not units.is_temperature(model.inputs[name].unit):
            factors[name] = design[name] / mean if direction > 0 else mean / design[name]
    importance = dict(zip(model.names, (gamma**2).tolist(), strict=True))
    return replace(result, design_point=design, importance=importance, partial_factors=factors)


def shares(found: Approximation) -> dict[str, float] | None:
    """For a system of one case, each part's share of the probability beyond the design points."""
    problem = found.problem
    system, cuts = problem.limit_state.system, problem.limit_state.cut_sets
    if system is None or not found.case.size:
        return None
    if system.is_series and cuts is not None:  # each point is known to be that of one cut set
        fails = [[mode in cuts[key] for key in found.owner] for mode in range(len(system.modes))]
        margins = np.where(fails, -1.0, 1.0)
    else:
        margins = problem.rows(*found.placed(np.arange(len(found.case)))) / problem.scales
    weights = log_ndtr(-found.betas) + found.scenarios.log_chance(found.points.case)
    return system.shares(margins, np.exp(weights - weights.max()), ON_BOUNDARY)


def sensitivity(found: Approximation) -> dict[str, dict[str, float]] | None:
    """FORM's dβ/dθ of one case, for each mean, standard deviation and constant θ.

    It is (∂g/∂θ)/|∇g| at each design point, times the rate at which the whole β moves with that point's.
    None where a corner or a joint design point matters.
    """
    betas, total = found.points.beta, dict[str, dict[str, float]]()
    for place in np.argsort(-found.weights)[:MOST_POINTS].tolist():
        nudged = found.combine(betas + NUDGE * (np.arange(len(betas)) == place))
        if (rate := (nudged - found.combine(betas))[0] / NUDGE) > IDLE:
            if found.points.kind[place] >= JOINT:
                return None
            for (name, key), value in _at_point(found, place).items():
                own = total.setdefault(name, {})
                own[key] = own.get(key, 0.0) + float(rate * value)
    return total


def _variation(model: Model, name: str, mean: float, std: float) -> Variation:
    """One input with another mean and spread."""
    if name in model.dependent:
        other = model.varied(name, mean, std)
        return lambda u, usual: other.values(u)
    variable, row = model.variables[name], model.names.index(name)
    return lambda u, usual: {**usual, name: variable._value(u[row], mean, std)}


def _at_point(found: Approximation, place: int) -> dict[tuple[str, str], float]:
    """The sensitivities of one design point's own β, by central differences."""
    problem, model, point = found.problem, found.problem.model, found.points.take(np.array([place]))
    u, cuts = found.placed(np.array([place]))[0], problem.limit_state.cut_sets
    usual, surface = model.values(u), found.found[found.owner[place]].surface
    modes = None if cuts is None else cuts[found.owner[place]]  # just one, since the point is no joint one

    def g(values: Values) -> FloatArray:
        return problem.combine(problem.evaluate(values, modes)[0])

    def margin(variation: Variation) -> float:
        def beyond(v: FloatArray, i: IntArray) -> BoolArray:
            v = found.scenarios.placed(v, point.case[i])[0]
            return surface.is_beyond(g(variation(v, model.values(v))), point.case[i])

        if point.kind[0] != JUMP:
            return float(g(variation(u, usual))[0])
        stand_in = radial_margin(beyond, surface.sign[point.case], np.abs(point.beta))
        return float(stand_in(point.u, np.zeros(1, dtype=np.intp))[0])

    steps, variations, relative = {}, [], step_for(problem.noise, RELATIVE_STEP)
    with np.errstate(all="ignore"):
        for name, variable in model.variables.items():
            mean, std = model.moments_of_one(name)
            step = relative * (min(std, mean) if variable._positive else std)
            for key, (dm, ds) in {} if name in model.seen else variable._directions().items():
                steps[name, key] = step
                variations += [_variation(model, name, mean + h * dm, std + h * ds) for h in (step, -step)]
        if point.kind[0] == JUMP or not variations:
            margins = [margin(variation) for variation in variations]
        else:  # all in one call
            each = [variation(u, usual) for variation in variations]
            stacked = {name: np.hstack([own[name] for own in each]) for name in model.names}
            margins = g(usual | stacked).tolist()
    for name, constant in model.inputs.items():
        if constant.numeric and constant.variable is None and constant.given:
            value = model.value(name)
            steps[name, "value"] = step = max(RELATIVE_STEP, relative / 10) * (abs(value) or 1e-2)
            for moved in (value + step, value - step):
                try:
                    margins.append(margin(lambda v, values: {**values, name: moved}))  # noqa: B023
                except OutOfBudget:
                    raise
                except (TypeError, ValueError, LookupError):  # a count or a table's key has no derivative
                    margins.append(math.nan)
    rises = np.subtract(margins[::2], margins[1::2]) / (2 * point.slope[0])
    return {key: rise / step for (key, step), rise in zip(steps.items(), rises, strict=True)}
