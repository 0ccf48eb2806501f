"""Many design-point searches at once: HL-RF steps, with a line search and secant acceleration."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability._types import BoolArray, FloatArray, IntArray

STEP = 1e-4


class Search(NamedTuple):
    """Where each search ended. `alpha` is the unit vector towards failure, and β is signed."""

    point: FloatArray
    alpha: FloatArray
    beta: FloatArray
    slope: FloatArray
    converged: BoolArray


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """The scalar product of each pair of columns."""
    return np.einsum("ij,ij->j", a, b)


def norm(a: FloatArray) -> FloatArray:
    """The length of each column."""
    return np.sqrt(dot(a, a))


def search(
    surface: Callable[[FloatArray, IntArray], FloatArray],
    starts: FloatArray,
    iterations: int = 40,
    essential: int | None = None,
    tolerance: float = 1e-3,
    known: Callable[[FloatArray], BoolArray] | None = None,
) -> Search:
    """Search from each column of `starts`. The surface is told which search each point belongs to.

    Searches after the first `essential` ones are given up soon after those have ended. One that is settling
    on a `known` design point ends there.
    """
    dimension, count = starts.shape
    found = Search(
        starts.copy(),
        np.zeros_like(starts),
        np.full(count, np.nan),
        np.ones(count),
        np.zeros(count, dtype=bool),
    )
    offsets = np.hstack([np.zeros((dimension, 1)), STEP * np.eye(dimension)])[:, :, None]
    active, trial = np.arange(count), starts.copy()
    # What each search keeps from its last accepted point.
    base, target, residual = trial, trial, np.zeros_like(trial)
    merit, penalty, damping = np.full(count, np.inf), np.zeros(count), np.ones(count)
    with np.errstate(all="ignore"):
        for iteration in range(iterations):
            points = (trial[:, None, :] + offsets).reshape(dimension, -1)
            values = surface(points, np.concatenate([active] * (dimension + 1))).reshape(dimension + 1, -1)
            g, descent = values[0], values[0] - values[1:]
            largest = np.abs(descent).max(axis=0)  # dividing by it keeps any scale of g from overflowing
            descent /= largest
            length = norm(descent)
            alpha, slope = descent / length, length * largest / STEP
            beta = dot(alpha, trial) + g / slope
            new_target = alpha * beta
            new_residual = new_target - trial
            distance, radius2 = norm(new_residual), dot(trial, trial)
            gap = np.abs(g)
            done = (distance < tolerance) & (gap < 0.1 * tolerance * slope)
            if known is not None:
                done |= (distance < 0.2) & known(new_target)
            if done.any():
                ended = active[done]
                found.point[:, ended], found.alpha[:, ended] = new_target[:, done], alpha[:, done]
                found.beta[ended], found.slope[ended], found.converged[ended] = beta[done], slope[done], True
                if len(ended) == len(active):
                    return found
            better = np.isfinite(distance) & (radius2 / 2 + penalty * gap <= merit + 1e-3 * (distance < 0.05))

            # Near the end the steps shrink by a steady ratio, which the secant rule sums at once.
            change = new_residual - residual
            weight = dot(new_residual, change) / dot(change, change)
            weight[~((distance < 1) & (weight > -1) & (weight < 0.9))] = 0
            step = new_residual - weight * (new_target - target)
            step *= np.minimum(1, np.sqrt(np.maximum(25, radius2)) / distance)
            new_penalty = (
                2 * np.sqrt(np.maximum(radius2, np.minimum(beta**2, 25 + 4 * radius2))) + 0.1
            ) / slope
            new_merit = radius2 / 2 + new_penalty * gap
            if better.all():
                base, target, residual, merit, penalty = (
                    trial,
                    new_target,
                    new_residual,
                    new_merit,
                    new_penalty,
                )
                trial, damping = trial + step, np.ones(len(active))
            else:
                base, trial = (
                    np.where(better, trial, base),
                    np.where(better, trial + step, (trial + base) / 2),
                )
                target, residual = (
                    np.where(better, new_target, target),
                    np.where(better, new_residual, residual),
                )
                merit, penalty = np.where(better, new_merit, merit), np.where(better, new_penalty, penalty)
                damping = np.where(better, 1.0, damping / 2)

            going = ~done & (damping > 1e-3) & np.isfinite(merit)
            if not going.all():
                stuck = ~going & ~done
                found.point[:, active[stuck]] = base[:, stuck]
                keep = np.flatnonzero(going)
                active, merit, penalty, damping = active[keep], merit[keep], penalty[keep], damping[keep]
                trial, base, target, residual = (
                    a.take(keep, axis=1) for a in (trial, base, target, residual)
                )
            if not len(active) or (essential is not None and active[0] >= essential and iteration >= 9):
                break
    found.point[:, active] = base
    return found
