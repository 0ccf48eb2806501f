"""What a design point tells about the inputs: their values there, their importance, and β's sensitivity."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from reliability import units
from reliability._types import FloatArray, IntArray
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._search.design_points import DesignPoint, by_sign

RELATIVE_STEP = 1e-4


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
    return gamma / np.linalg.norm(gamma, axis=0)


def at_point(problem: Problem, point: DesignPoint) -> dict[str, Any]:
    """A result's design point, importance factors and partial safety factors."""
    model, u = problem.model, point.u[:, None]
    values = model.physical(model.scores(u))
    design = {name: float(values[name][0]) for name in model.names}
    gamma = towards_failure(model, u, point.alpha[:, None])[:, 0] * (-1 if problem.flipped else 1)
    factors = {}
    for name, direction in zip(model.names, gamma, strict=True):
        mean = model.moved.get(name, model.variables[name].mean)
        if design[name] > 0 and mean > 0 and not units.is_temperature(model.inputs[name].unit):
            factors[name] = design[name] / mean if direction > 0 else mean / design[name]
    importance = dict(zip(model.names, (gamma**2).tolist(), strict=True))
    return {"design_point": design, "importance": importance, "partial_factors": factors}


def _variation(model: Model, index: int, mean: float, std: float) -> Callable[[FloatArray, dict], dict]:
    """The physical values at u, given the usual ones, with one input's mean and spread changed."""
    name = model.names[index]

    def marginal(z: FloatArray) -> FloatArray:
        return model.variables[name]._value(z, mean, std)

    if model.pearson is None or index not in model.pearson.involved:
        return lambda u, usual: {**usual, name: marginal(model.scores(u)[index])}
    marginals = model.marginals()
    marginals[index] = model.variables[name], mean, std
    factor = model.pearson.factors(marginals)[0][0]  # the copula that keeps Pearson's correlation
    return lambda u, usual: {**model.physical(factor @ u), name: marginal(factor[index] @ u)}


def sensitivity(problem: Problem, point: DesignPoint) -> dict[str, dict[str, float]]:
    """dβ/dθ = (∂g/∂θ)/|∇g| at the design point, for each mean, standard deviation and constant θ."""
    model, u = problem.model, point.u[:, None]
    usual = model.physical(model.scores(u))

    def margin(variation: Callable[[FloatArray, dict], dict]) -> float:
        def surface(v: FloatArray) -> FloatArray:
            return problem.at_values(variation(v, model.physical(model.scores(v))))

        return float(
            (surface if point.reach is None else by_sign(surface, point.beta < 0, point.reach))(u)[0]
        )

    keys, variations = [], []
    with np.errstate(all="ignore"):
        for index, (name, variable) in enumerate(model.variables.items()):
            mean = model.value(name)
            std = float(variable._std_at(mean))
            step = RELATIVE_STEP * (min(std, mean) if variable._positive else std)
            for key, (along_mean, along_std) in variable._directions().items():
                keys.append((name, key, step))
                variations += [
                    _variation(model, index, mean + h * along_mean, std + h * along_std)
                    for h in (step, -step)
                ]
        if point.reach is None:  # all in one call
            each = [variation(u, usual) for variation in variations]
            stacked = {name: np.concatenate([values[name] for values in each]) for name in model.names}
            margins = problem.at_values({**usual, **stacked}).tolist()
        else:
            margins = [margin(variation) for variation in variations]
    for name, constant in model.inputs.items():
        if constant.numeric and constant.variable is None and constant.given:
            value = model.value(name)
            step = RELATIVE_STEP * (abs(value) or 1e-2)
            keys.append((name, "value", step))
            for moved in (value + step, value - step):
                try:
                    margins.append(margin(lambda v, values, n=name, m=moved: {**values, n: m}))  # type: ignore[misc]
                except OutOfBudget:
                    raise
                except (TypeError, ValueError, LookupError):  # a count or a table's key has no derivative
                    margins.append(math.nan)
    result: dict[str, dict[str, float]] = {}
    for (name, key, step), up, down in zip(keys, margins[::2], margins[1::2], strict=True):
        result.setdefault(name, {})[key] = (up - down) / (2 * step * point.slope)
    return result
