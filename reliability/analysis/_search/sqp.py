"""Many design-point searches at once, by sequential quadratic programming with BFGS updates.

It is slower than HL-RF, but converges on a strongly curved boundary, and finds the joint design point of modes
that must all fail (Liu and Der Kiureghian 1991). Inside this module the searches lie along the first axis.
"""

import numpy as np

from reliability._core.types import FloatArray, IntArray
from reliability.analysis._search.hlrf import STEP, Batch, Search, differences, stencil

FRACTIONS = np.array([1.0, 0.4, 0.1, 0.02])  # of a step, tried together by the line search
LONGEST_STEP = 4.0


def planes(
    rows: Batch, u: FloatArray, which: IntArray, spacing: float = STEP
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each mode's tangent plane at points in rows: the distance to it, its unit gradient, and the slope of g.

    A mode that has failed and does not change there is given no gradient, and so binds nothing.
    """
    count, dimension = u.shape
    offsets = stencil(dimension, spacing).T
    values = rows((u[:, None] + offsets).reshape(-1, dimension).T, np.repeat(which, len(offsets)))
    values = values.reshape(-1, count, len(offsets)).T
    with np.errstate(all="ignore"):
        g, gradient = values[0], np.moveaxis(differences(values, dimension), 0, -1) / spacing
        slope = np.hypot.reduce(np.abs(gradient), axis=-1)
        idle = (g <= 0) & ~((slope > 0) & (slope < np.inf))
        slope = np.where(idle, 1.0, slope)
        return (
            np.where(idle, -40.0, g / slope),
            np.where(idle[..., None], 0.0, gradient / slope[..., None]),
            slope,
        )


def _multipliers(matrix: FloatArray, wanted: FloatArray) -> FloatArray:
    """The dual of the quadratic programme, by Hildreth's coordinate ascent."""
    found = np.zeros(wanted.shape)
    for _ in range(400):
        before = found.copy()
        for i in range(wanted.shape[1]):
            change = (wanted[:, i] - (matrix[:, i] * found).sum(axis=1)) / (matrix[:, i, i] + 1e-12)
            found[:, i] = np.clip(found[:, i] + change, 0, 1e4)
        if not (np.abs(found - before) > 1e-7).any():
            break
    return found


def search(
    rows: Batch, starts: FloatArray, iterations: int = 60, *, tolerance: float = 1e-3, spacing: float = STEP
) -> Search:
    """From each column of `starts`, the nearest point at which every row is ≤ 0. The origin must not be one."""
    found, u, active = Search.at(starts), starts.T.copy(), np.arange(starts.shape[1])
    eye = np.eye(len(starts))
    inverse = np.tile(eye, (len(u), 1, 1))  # of the Lagrangian's Hessian
    gap, normal, slope = planes(rows, u, active, spacing)
    with np.errstate(all="ignore"):
        for _ in range(iterations):
            bent = normal @ inverse
            weights = _multipliers(bent @ normal.transpose(0, 2, 1), gap - np.einsum("nmd,nd->nm", bent, u))
            residual = u + np.einsum("nm,nmd->nd", weights, normal)
            step, radius = -np.einsum("nij,nj->ni", inverse, residual), np.linalg.norm(u, axis=1)
            length = np.linalg.norm(step, axis=1)
            done = (length < tolerance) & (
                np.linalg.norm(residual, axis=1) < 2 * tolerance * np.maximum(radius, 1)
            )
            done &= (gap < tolerance).all(axis=1) & (radius > 0)
            point = (u + step).T
            beta = np.linalg.norm(point, axis=0)
            found.update(
                active[done],
                Search._make(x[..., done] for x in (point, point / beta, beta, slope[:, 0], done)),
            )

            going = ~done & np.isfinite(length)
            active, u, step, inverse, gap, slope, weights, residual = (
                x[going] for x in (active, u, step, inverse, gap, slope, weights, residual)
            )
            if not len(active):
                break
            step *= np.minimum(1, LONGEST_STEP / length[going])[:, None]
            trials, penalty = u + FRACTIONS[:, None, None] * step, 1.5 * weights + 0.1
            g = rows(trials.reshape(-1, len(eye)).T, np.tile(active, len(FRACTIONS)))
            excess = np.maximum(g.T.reshape(len(FRACTIONS), len(u), -1) / slope, 0)
            merit = (trials**2).sum(axis=-1) / 2 + (penalty * excess).sum(axis=-1)
            better = merit < (u**2).sum(axis=1) / 2 + (penalty * np.maximum(gap, 0)).sum(axis=1) + 1e-6
            step *= FRACTIONS[better.argmax(axis=0), None]
            active, u, step, inverse, slope, weights, residual = (
                x[better.any(axis=0)] for x in (active, u + step, step, inverse, slope, weights, residual)
            )
            if not len(active):
                break

            gap, normal, new_slope = planes(rows, u, active, spacing)
            change = u + np.einsum("nm,nmd->nd", weights * new_slope / slope, normal) - residual
            slope, curving = new_slope, (step * change).sum(axis=1)
            rate = np.where(curving > 0.05 * (step**2).sum(axis=1), 1 / curving, 0.0)[:, None, None]
            shear = eye - rate * step[:, :, None] * np.nan_to_num(change)[:, None]
            inverse = shear @ inverse @ shear.transpose(0, 2, 1) + rate * step[:, :, None] * step[:, None]
    return found
