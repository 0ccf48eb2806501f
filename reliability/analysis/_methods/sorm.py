"""The second-order reliability method: the probability of a paraboloid at each design point."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from reliability._core.types import FloatArray
from reliability.analysis._methods import form
from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._openturns import NUMPY, OPENTURNS
from reliability.analysis._result import Result
from reliability.analysis._search import curvature
from reliability.analysis._search.approximation import MATERIAL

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
    """The tail by each of the formulas; NaN where the boundary bends too far towards the origin for it."""

    def factor(rate: complex) -> float:
        terms = 1 + rate * curvatures
        return float(np.prod(terms.astype(complex) ** -0.5).real) if (terms.real > 0).all() else math.nan

    tail, density = float(ndtr(-distance)), math.exp(-(distance**2) / 2) / math.sqrt(2 * math.pi)
    first = factor(distance)
    more = first - factor(distance + 1) + (distance + 1) * (first - factor(distance + 1j))
    hohenbichler = tail * factor(float(curvature.hazard_at(np.array(distance))))
    tails = np.array([tail * first, hohenbichler, tail * first + (distance * tail - density) * more])
    return np.where((tails >= 0) & (tails <= 1), tails, np.nan)


METHOD = Method(
    name="sorm",
    label="SORM",
    about=(
        "The boundary is replaced by the paraboloid that has its curvatures at each design point, whose "
        "probability is exact on NumPy (Tvedt 1990). On OpenTURNS it is by an asymptotic formula, which is checked "
        "against the exact one."
    ),
    options=(),
    engines=(OPENTURNS, NUMPY),
    cites=("Tvedt 1990",),
    run=run,
    run_many=partial(form.many_cases, second_order=True),
)
