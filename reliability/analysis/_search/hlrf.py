"""Many design-point searches at once, by the Hasofer–Lind and Rackwitz–Fiessler (HL-RF) iteration.

It has the merit function of Zhang and Der Kiureghian 1995, and secant acceleration near the end.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray

STEP = 1e-4  # of the forward differences, in standard deviations
CONVERGED = 1e-3  # a last step this short leaves β exact to about its square

Batch = Callable[[FloatArray, IntArray], FloatArray]  # values at points, each told which search it belongs to


class Search(NamedTuple):
    """Where each search ended. `alpha` is the unit vector towards failure, and β is signed."""

    point: FloatArray
    alpha: FloatArray
    beta: FloatArray
    slope: FloatArray
    converged: BoolArray

    @classmethod
    def at(cls, starts: FloatArray) -> "Search":
        """Searches that have found nothing yet."""
        count = starts.shape[1]
        unknown, unconverged = np.full(count, np.nan), np.zeros(count, dtype=bool)
        return cls(starts.copy(), np.zeros_like(starts), unknown, np.ones(count), unconverged)

    def take(self, places: IntArray) -> "Search":
        """Some of the searches."""
        point, alpha = self.point[:, places], self.alpha[:, places]
        return Search(point, alpha, self.beta[places], self.slope[places], self.converged[places])

    def update(self, places: IntArray, other: "Search") -> None:
        """Take over the outcome of other searches."""
        for mine, theirs in zip(self, other, strict=True):
            mine[..., places] = theirs


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """The scalar product of each pair of columns."""
    return np.einsum("ij,ij->j", a, b)


def norm(a: FloatArray) -> FloatArray:
    """The length of each column."""
    return np.sqrt(dot(a, a))


def stencil(dimension: int, spacing: float) -> FloatArray:
    """In columns, the offsets for g and its gradient: forward, or for a step that noise has made longer, central."""
    ahead = spacing * np.eye(dimension)
    return np.hstack([np.zeros((dimension, 1)), ahead, *[-ahead] * (spacing > STEP)])


def differences(values: FloatArray, dimension: int) -> FloatArray:
    """The rise of g over one step along each axis, from its values at a stencil along the first axis."""
    ahead = values[1 : dimension + 1]
    return ahead - values[0] if len(values) == dimension + 1 else (ahead - values[dimension + 1 :]) / 2


def search(
    surface: Batch,
    starts: FloatArray,
    *,
    iterations: int = 30,
    tolerance: float = CONVERGED,
    spacing: float = STEP,
    known: Callable[[FloatArray, IntArray], BoolArray] | None = None,
    stay: FloatArray | None = None,
) -> Search:
    """Search from each column of `starts`. One that is settling on a `known` design point ends there.

    `stay` is the sign of g on the origin's side. With it, a search may not step out of its region into a place
    where g has another slope: that is how the least of two modes leads it from the steep one to the shallow.
    """
    (dimension, count), found = starts.shape, Search.at(starts)
    offsets = stencil(dimension, spacing)[:, :, None]
    active, trial = np.arange(count), starts.copy()
    # What each search keeps from its last accepted point.
    base, target, residual = trial, trial, np.zeros_like(trial)
    merit, penalty, damping = np.full(count, np.inf), np.zeros(count), np.ones(count)
    last_slope, slack = (
        np.ones(count),
        tolerance * spacing * (spacing > STEP),
    )  # noise in g is noise in the merit too
    with np.errstate(all="ignore"):
        for iteration in range(iterations):
            points = (trial[:, None, :] + offsets).reshape(dimension, -1)
            values = surface(points, np.concatenate([active] * offsets.shape[1])).reshape(
                offsets.shape[1], -1
            )
            g, descent = values[0], -differences(values, dimension)
            largest = np.abs(descent).max(axis=0)  # dividing by it keeps any scale of g from overflowing
            descent /= largest
            length = norm(descent)
            alpha, slope = descent / length, length * largest / spacing
            beta = dot(alpha, trial) + g / slope
            new_target = alpha * beta
            new_residual = new_target - trial
            distance, radius2 = norm(new_residual), dot(trial, trial)
            gap = np.abs(g)
            done = (distance < tolerance) & (gap < (0.1 * tolerance + slack / 4) * slope)
            if known is not None:
                done |= (distance < 0.5) & known(new_target, active)
            switched = np.zeros(len(active), dtype=bool)
            if stay is not None and iteration:
                turned = np.abs(dot(alpha, target)) < 0.9 * norm(target)
                switched = (stay[active] * g > 0) & (turned | ~(np.abs(np.log(slope / last_slope)) < 1))
                done &= ~switched
            if done.any():
                ended = active[done]
                found.point[:, ended], found.alpha[:, ended] = new_target[:, done], alpha[:, done]
                found.beta[ended], found.slope[ended], found.converged[ended] = beta[done], slope[done], True
                if len(ended) == len(active):
                    return found
            better = np.isfinite(distance) & (
                radius2 / 2 + penalty * gap <= merit + slack + 1e-3 * (distance < 0.05)
            )
            better &= ~switched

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
                base, target, residual = trial, new_target, new_residual
                merit, penalty, last_slope = new_merit, new_penalty, slope
                trial, damping = trial + step, np.ones(len(active))
            else:
                base, trial = (
                    np.where(better, trial, base),
                    np.where(better, trial + step, (trial + base) / 2),
                )
                target = np.where(better, new_target, target)
                residual = np.where(better, new_residual, residual)
                merit, penalty = np.where(better, new_merit, merit), np.where(better, new_penalty, penalty)
                last_slope, damping = np.where(better, slope, last_slope), np.where(better, 1.0, damping / 2)

            going = ~done & (damping > 1e-3) & np.isfinite(merit)
            if not going.all():
                stuck = ~going & ~done
                found.point[:, active[stuck]] = base[:, stuck]
                keep = np.flatnonzero(going)
                active, merit, penalty = active[keep], merit[keep], penalty[keep]
                damping, last_slope = damping[keep], last_slope[keep]
                trial, base, target, residual = (
                    a.take(keep, axis=1) for a in (trial, base, target, residual)
                )
            if not len(active):
                break
    found.point[:, active] = base
    return found
