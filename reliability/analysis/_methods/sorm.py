"""The second-order reliability method: the exact probability of a paraboloid at each design point."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri

from reliability._types import FloatArray
from reliability.analysis._methods import form
from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._openturns import Refused, run_on
from reliability.analysis._result import Result
from reliability.analysis._search.approximation import MATERIAL

if TYPE_CHECKING:
    import openturns as ot

FORMULAS = ("breitung", "hohenbichler", "tvedt")


def run(run: Run) -> Result:
    """SORM's result, with FORM's Pf and those of the three asymptotic formulas among its estimates."""
    result, found = form.one_case(run, second_order=True)
    betas = np.tile(found.betas, (len(FORMULAS), 1))
    for place in np.flatnonzero(
        (found.shares > MATERIAL) | (np.arange(betas.shape[1]) == found.governing[0])
    ):
        if not np.isnan(found.curvatures[place]).any():
            beta = found.points.beta[place]
            betas[:, place] = -math.copysign(1, beta) * ndtri(_asymptotic(abs(beta), found.curvatures[place]))
    estimates = {"form": float(ndtr(-found.first_order[0]))}
    for name, row in zip(FORMULAS, betas, strict=True):
        estimates[name] = math.nan if np.isnan(row).any() else float(ndtr(-found.combine(row)[0]))
    return replace(result, estimates=estimates)


def _asymptotic(distance: float, curvatures: FloatArray) -> FloatArray:
    """The tail by each of the formulas, from OpenTURNS' SORM; NaN where one has no value.

    It is given the measured paraboloid in its principal axes, with the origin on the safe side: its own
    differences depend on the scale of g, and its signs are wrong when the origin fails.
    """
    distance, bend = max(distance, 1e-6), np.append(curvatures, 0.0)
    axis, tails = np.eye(len(bend))[-1], np.full(len(FORMULAS), np.nan)

    def work(event: "ot.RandomVector") -> None:
        import openturns as ot

        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(axis * distance)
        algorithm = ot.SORM(solver, event)
        algorithm.run()
        for index, name in enumerate(
            FORMULAS
        ):  # in this order they stop existing as the boundary bends further
            tails[index] = getattr(algorithm.getResult(), f"getEventProbability{name.title()}")()

    def paraboloid(u: FloatArray) -> FloatArray:
        return distance - u[-1] + bend @ u**2 / 2

    with suppress(Refused):
        run_on(len(bend), paraboloid, work, gradient=lambda u: bend * u - axis, hessian=np.diag(bend))
    return tails


METHOD = Method(
    name="sorm",
    label="SORM",
    about=(
        "The boundary is replaced by the paraboloid that has its curvatures at each design point, whose "
        "probability is exact (Tvedt 1990)."
    ),
    options=(),
    run=run,
    run_many=partial(form.many_cases, second_order=True),
)
