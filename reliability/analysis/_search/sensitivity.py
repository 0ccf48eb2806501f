"""What design points tell about the inputs: their values there, their importance, and β's sensitivity."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reliability import units
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._model.model import Model
from reliability.analysis._model.moving import Values
from reliability.analysis._model.problem import OutOfBudget, Problem, step_for
from reliability.analysis._result import Result
from reliability.analysis._search.approximation import Approximation
from reliability.analysis._search.local_search import norm, radial_margin
from reliability.analysis._search.regions import JOINT, JUMP

RELATIVE_STEP = 1e-4
MOST_POINTS = 12  # whose sensitivities are added up

Variation = Callable[
    [FloatArray, Values], Values
]  # the physical values at points, given the usual ones there


def towards_failure(
    model: Model, u: FloatArray, alpha: FloatArray, case: IntArray | None = None
) -> FloatArray:
    """The unit vector towards failure in the inputs' own standard scores.

    For independent inputs it is alpha. For dependent ones it is Der Kiureghian's γ, which unlike alpha
    does not change with the order of the inputs.
    """
    if model.factors is None and model.copulas is None:
        return alpha
    steps = 1e-4 * np.eye(len(u))[:, :, None]
    rows = np.stack([model.scores(u + step, case) - model.scores(u - step, case) for step in steps])
    gamma = (np.linalg.pinv(rows.transpose(2, 0, 1)) @ alpha.T[:, :, None])[..., 0].T
    return gamma / np.maximum(norm(gamma), 1e-300)


def governing_points(approximation: Approximation) -> tuple[IntArray, FloatArray, FloatArray]:
    """The cases that have a design point; and in columns, the inputs' values there and the way to failure."""
    cases = np.flatnonzero(approximation.governing >= 0)
    places, model = approximation.governing[cases], approximation.problem.model
    (u, placed), alpha = approximation.placed(places), approximation.points.alpha.take(places, axis=1)
    if (scenarios := approximation.scenarios).each > 1:  # a discrete input counts by how far failure moves it
        moved = alpha * np.maximum(np.abs(approximation.points.beta[places]), 1e-6)
        moved[scenarios.combinations.rows] = scenarios.mean_scores(
            approximation.by_scenario(approximation.betas)
        )[:, cases]
        alpha = moved / norm(moved)
    return cases, model.random_values(u, placed), towards_failure(model, u, alpha, placed)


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


def shares(approximation: Approximation) -> dict[str, float] | None:
    """For a system of one case, each part's share of the probability beyond the design points."""
    problem, system = approximation.problem, approximation.problem.limit_state.system
    if system is None or not approximation.case.size:
        return None
    places = np.arange(len(approximation.case))
    if system.is_series and (cuts := problem.limit_state.cut_sets) is not None:
        flags = np.ones((len(system.modes), len(cuts)))
        for key, cut in enumerate(cuts):
            flags[list(cut), key] = -1
        blamed = (system.by_part(flags) < 0)[:, approximation.owner]
    else:  # the parts that are nearest to holding
        margins = np.abs(system.by_part(problem.rows(*approximation.placed(places)) / problem.scales))
        margins = np.nan_to_num(margins, nan=np.inf)
        blamed = margins <= margins.min(axis=0) + 0.01
    weights = np.exp(approximation.weights - approximation.weights.max())
    if (failing := approximation.betas < 0).any():
        weights = np.exp(approximation.weights)
        weights[failing] = (
            np.exp(approximation.scenarios.log_chance(approximation.points.case))[failing] - weights[failing]
        )
    totals = (blamed / blamed.sum(axis=0)) @ weights
    return dict(zip(system.parts, (totals / totals.sum()).tolist(), strict=True))


def sensitivity(approximation: Approximation) -> dict[str, dict[str, float]] | None:
    """FORM's dβ/dθ of one case, for each mean, standard deviation and constant θ.

    It is (∂g/∂θ)/|∇g| at each design point, times the rate at which the whole β moves with that point's.
    None where a corner or a joint design point matters.
    """
    points, total = approximation.points, {}  # type: ignore[var-annotated]
    cuts, beta = approximation.problem.limit_state.cut_sets, approximation.combine(points.beta)[0]
    for place in np.argsort(-approximation.weights)[:MOST_POINTS].tolist():
        nudged = points.beta + 1e-4 * (np.arange(len(points.beta)) == place)
        rate = (
            1.0
            if len(nudged) == 1 == approximation.scenarios.each
            else (approximation.combine(nudged)[0] - beta) / 1e-4
        )
        if rate > 1e-3:
            if points.kind[place] >= JOINT:
                return None
            modes = None if cuts is None else cuts[approximation.owner[place]]
            for (name, key), value in _at_point(approximation, place, modes).items():
                own = total.setdefault(name, {})
                own[key] = own.get(key, 0.0) + float(rate * value)
    return total


def _variation(model: Model, index: int, mean: float, std: float) -> Variation:
    """One input with another mean and spread."""
    name = model.names[index]
    variable = model.variables[name]
    if model.pearson is None or index not in model.pearson.involved:
        return lambda u, usual: {**usual, name: variable._value(model.scores(u)[index], mean, std)}
    other = copy.copy(model)
    other.moved = {key: value for key, value in model.moved.items() if key != f"{name}.cov"}
    other.moved |= {name: mean, f"{name}.std": std}
    other._correlate()  # the copula that keeps Pearson's correlation
    return lambda u, usual: other.values(u)


def _margin(problem: Problem, values: Values, modes: Sequence[int] | None) -> FloatArray:
    rows = problem.evaluate(values, modes)[0]
    if modes is None:
        return problem.combine(rows)
    return rows[0] if len(modes) == 1 else (rows / problem.scales[list(modes)]).max(axis=0)


def _at_point(
    approximation: Approximation, place: int, modes: Sequence[int] | None
) -> dict[tuple[str, str], float]:
    problem, model, point = (
        approximation.problem,
        approximation.problem.model,
        approximation.points.take(np.array([place])),
    )
    u = approximation.scenarios.placed(point.u, point.case)[0]
    usual, sign = model.values(u), approximation.found[approximation.owner[place]].surface.sign[point.case]

    def margin(variation: Variation) -> float:
        if point.kind[0] != JUMP:
            return float(_margin(problem, variation(u, usual), modes)[0])

        def beyond(v: FloatArray, i: IntArray) -> np.ndarray:
            v = approximation.scenarios.placed(v, point.case[i])[0]
            g = _margin(problem, variation(v, model.values(v)), modes)
            return g <= 0 if sign[0] > 0 else g > 0

        return float(radial_margin(beyond, sign, np.abs(point.beta))(point.u, np.zeros(1, dtype=np.intp))[0])

    steps, variations, relative = {}, [], step_for(problem.noise, RELATIVE_STEP)
    with np.errstate(all="ignore"):
        for index, (name, variable) in enumerate(model.variables.items()):
            mean, std = map(float, model.moments(name, model.moved))
            step = relative * (min(std, mean) if variable._positive else std)
            for key, (along_mean, along_std) in {} if name in model.seen else variable._directions().items():
                steps[name, key] = step
                variations += [
                    _variation(model, index, mean + h * along_mean, std + h * along_std)
                    for h in (step, -step)
                ]
        if point.kind[0] == JUMP or not variations:
            margins = [margin(variation) for variation in variations]
        else:  # all in one call
            each = [variation(u, usual) for variation in variations]
            stacked = {name: np.hstack([values[name] for values in each]) for name in model.names}
            margins = _margin(problem, {**usual, **stacked}, modes).tolist()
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
    return {
        key: (up - down) / (2 * step * point.slope[0])
        for (key, step), up, down in zip(steps.items(), margins[::2], margins[1::2], strict=True)
    }
