"""FORM for a batch of distinct pipes of one material, at two ages that fix each one's whole curve."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from reliability._types import FloatArray, IntArray
from reliability.analysis._interface import Declaration, Model, Problem, Search, full_search, search
from reliability.network._materials import MODES

AGES = (
    4.0,
    100.0,
)  # years; β is nearly linear in ln t, so a cubic through its values and slopes here will do
REDUCTIONS = (0.1, 0.2, 0.3)
TOLERANCE = 0.03  # on the design point, which leaves about its square in β
MISSED = 0.02  # in β, which is about 7 % of Pf
# The columns of a solution, for each mode. The direction towards failure follows, by random input.
BETA, SLOPE, SLOWING, ALPHA = slice(0, 2), slice(2, 4), slice(4, 7), slice(7, None)


@dataclass(frozen=True)
class Job:
    """Pipes that lack the same facts. `names` orders the material's random inputs in the solution."""

    material: str
    inputs: Mapping[str, Any]
    names: tuple[str, ...]
    facts: Mapping[str, FloatArray]


def solve(job: Job) -> FloatArray:
    """By mode and pipe: β and −dβ/d(ln t) at each age, the pace of ageing at each reduced pressure, and α.

    NaN marks a pipe that has no design point.
    """
    count = len(job.facts["size"])
    solution = np.zeros((len(MODES[job.material]), count, 7 + len(job.names)))
    for out, function in zip(solution, MODES[job.material].values(), strict=True):
        takes = inspect.signature(function).parameters
        facts = {name: values for name, values in job.facts.items() if name in takes}
        inputs = {name: 1.0 if name in facts else job.inputs[name] for name in takes} | {"target_life": 1.0}
        base = Model(Declaration(function, inputs))
        if not base.names:  # nothing is uncertain, so there is no probability to find
            out[:] = np.nan
            continue
        # Within one mode, pipes that differ only in what it ignores are one case.
        cases, index = np.unique(
            np.column_stack([np.zeros(count), *facts.values()]), axis=0, return_inverse=True
        )
        own = _solve_mode(base, dict(zip(facts, cases.T[1:], strict=True)), len(cases))[index]
        out[:, :7] = own[:, :7]
        out[:, [7 + job.names.index(name) for name in base.names]] = own[:, ALPHA]
    return solution


def _solve_mode(base: Model, facts: dict[str, FloatArray], count: int) -> FloatArray:
    model, cases = (
        base.cases({name: np.ascontiguousarray(values) for name, values in facts.items()})[0],
        np.arange(count),
    )
    problem, out = Problem(model, cases=cases), np.empty((count, 7 + base.dimension))

    def searched(which: IntArray, starts: FloatArray, age: float) -> Search:
        return search(
            lambda u, i: problem(u, which[i]) - np.log(age), starts, iterations=40, tolerance=TOLERANCE
        )

    def in_full(which: IntArray, ages: float | FloatArray) -> Search:
        own = {name: values[which] for name, values in facts.items()} | {"target_life": ages + 0.0 * which}
        return full_search(Problem(base.cases(own)[0], cases=(each := np.arange(len(which)))), each)

    # A few pipes get the full search at both ages. They are alike enough for one to start the rest.
    extremes = [pick(values) for values in facts.values() for pick in (np.argmin, np.argmax)]
    pilots = np.unique([count // 2, *extremes])
    sure = in_full(np.tile(pilots, 2), np.repeat(AGES, len(pilots)))
    starts = np.repeat(sure.point[:, [len(pilots) + np.searchsorted(pilots, count // 2)]], count, axis=1)
    if count > 1000:  # better still is that of the most alike among a few
        few = cases[:: count // 64]
        near = searched(few, starts[:, few], AGES[1])
        if near.converged.any():
            place = np.column_stack([(v - v.mean()) / (v.std() or 1) for v in facts.values()])
            starts = near.point[:, near.converged][:, KDTree(place[few[near.converged]]).query(place)[1]]
    for column in (1, 0):
        found = searched(cases, starts, AGES[column])
        # If a warm start has missed a region in any of the few, every pipe looks for it.
        missed = np.abs(found.beta[pilots] - sure.beta.reshape(2, -1)[column]) > MISSED
        if (again := cases if missed.any() else np.flatnonzero(~found.converged)).size:
            found.update(again, in_full(again, AGES[column]))
        out[:, BETA][:, column], out[:, SLOPE][:, column] = found.beta, 1 / found.slope
        if column:
            out[:, ALPHA], values = found.alpha.T, model.physical(found.point, cases)
            pressure, usual = (
                values.get("pressure", model.inputs["pressure"].value),
                problem.at_values(values),
            )
            with np.errstate(all="ignore"):
                paces = [
                    np.exp(usual - problem.at_values(values | {"pressure": pressure * (1 - cut)}))
                    for cut in REDUCTIONS
                ]
            out[:, SLOWING] = np.nan_to_num(paces, nan=1.0).T
            starts = np.nan_to_num(found.point + found.alpha * np.log(AGES[1] / AGES[0]) / found.slope)
    return out
