"""The probability of intersections and unions of half-spaces α·u ≥ β, which is what system FORM needs.

Intersections use the separation of variables of Genz 1992 on a fixed lattice, in logarithms. So the answers hold
far into the tail and move smoothly with β. Arrays end in (half-spaces, cases).
"""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from reliability._core.types import FloatArray, IntArray
from reliability.analysis._search.regions import by_case
from reliability.variables._interface import lattice

NODES = 256  # two half-spaces are then right to about 0.1 %
FAR = 200.0  # stands for an infinite β
LOST_IN_ROUNDING = math.log(1e-14)


def log_intersection(alpha: FloatArray, beta: FloatArray) -> FloatArray:
    """ln P(every α·u ≥ β). It is most exact with the least likely half-space first."""
    count, beta = len(beta), np.clip(beta, -FAR, FAR)
    correlation = np.einsum("din,djn->nij", alpha, alpha)
    correlation[:, range(count), range(count)] = 1 + 1e-9  # the same plane may come twice
    factor, log_nodes = np.linalg.cholesky(correlation), np.log(lattice(count, NODES))
    drawn, total = np.zeros((beta.shape[1], count, NODES)), np.zeros((beta.shape[1], NODES))
    for k in range(count):
        limit = beta[k, :, None] - (factor[:, k, None, :k] @ drawn[:, :k])[:, 0] if k else beta[0, :, None]
        log_chance = log_ndtr(-np.clip(limit / factor[:, k, k, None], -FAR, FAR))
        total += log_chance
        if k < count - 1:
            drawn[:, k] = -ndtri_exp(log_chance + log_nodes[k])
    return logsumexp(total, axis=1) - math.log(NODES)


def intersection(alpha: FloatArray, beta: FloatArray) -> FloatArray:
    """The β of the intersection."""
    order = np.argsort(-beta, axis=0)
    log_pf = log_intersection(np.take_along_axis(alpha, order[None], 1), np.take_along_axis(beta, order, 0))
    return -ndtri_exp(np.minimum(log_pf, -1e-300))


def union(count: int, case: IntArray, alpha: FloatArray, beta: FloatArray) -> FloatArray:
    """For each of `count` cases, the β of the union of its half-spaces, which are given in a flat list."""
    table = by_case(case, count, beta)
    betas = np.append(beta, np.inf)[table]
    total = betas[0].copy()
    if len(table) == 1:
        return total
    with np.errstate(invalid="ignore"):
        log_each = log_ndtr(-betas)
        # Where failure is all but sure, survival is the one to find; and it is an intersection.
        likely = (betas[0] < -1) & (betas[0] > -np.inf) & (table[1] >= 0)
        matters = (log_each - log_each[0] > LOST_IN_ROUNDING) & (betas[0] >= -1)
    if likely.any():
        places = table[:, likely]
        total[likely] = -intersection(-alpha[:, places] * (places >= 0), -betas[:, likely])
    log_pf = log_each[0]
    for k in range(1, len(table)):  # add the chance that this one fails while all the likelier ones hold
        if (some := np.flatnonzero(matters[k])).size:
            places, sides = table[np.roll(np.arange(k + 1), 1)][:, some], np.append(1, -np.ones(k))[:, None]
            log_alone = log_intersection(alpha[:, places] * sides, beta[places] * sides)
            log_pf[some] = np.logaddexp(log_pf[some], log_alone)
    total[matters[1]] = -ndtri_exp(np.minimum(log_pf[matters[1]], -1e-12))
    return total
