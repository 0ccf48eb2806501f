"""Many local searches for a design point at once: by HL-RF, by SQP, or by the sign of g alone.

Each is slower and surer than the one before. No jump, corner or change of scale can mislead the last.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray

STEP = 1e-4  # of the forward differences, in standard deviations
CONVERGED = 1e-3  # a last step this short leaves β exact to about its square

Batch = Callable[[FloatArray, IntArray], FloatArray]  # values at points, each told which search it belongs to
FRACTIONS = np.array([1.0, 0.4, 0.1, 0.02])  # of a step, tried together by the line search
LONGEST_STEP = 4.0
Beyond = Callable[[FloatArray, IntArray], BoolArray]  # whether points lie on the far side from the origin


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


def hlrf(
    surface: Batch,
    starts: FloatArray,
    *,
    iterations: int = 30,
    tolerance: float = CONVERGED,
    spacing: float = STEP,
    known: Callable[[FloatArray, IntArray], BoolArray] | None = None,
    stay: FloatArray | None = None,
) -> Search:
    """The Hasofer–Lind and Rackwitz–Fiessler iteration from each column of `starts`.

    It has the merit function of Zhang and Der Kiureghian 1995, and secant acceleration near the end. A search that is
    settling on a `known` design point ends there.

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


def sqp(
    rows: Batch, starts: FloatArray, iterations: int = 60, *, tolerance: float = 1e-3, spacing: float = STEP
) -> Search:
    """From each column of `starts`, the nearest point at which every row is ≤ 0. The origin must not be one.

    Sequential quadratic programming with BFGS updates converges on a strongly curved boundary, and finds the joint
    design point of modes that must all fail (Liu and Der Kiureghian 1991). In here the searches lie along axis 0.
    """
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


def on_grid(beyond: Beyond, points: FloatArray, which: IntArray) -> BoolArray:
    """`beyond` at several points for each search, shaped (inputs, points, searches)."""
    return beyond(points.reshape(len(points), -1), np.tile(which, points.shape[1])).reshape(points.shape[1:])


def bisect(beyond: Beyond, inner: FloatArray, outer: FloatArray, which: IntArray, steps: int) -> FloatArray:
    """Between each pair of points, one just past where `beyond` begins to hold."""
    for _ in range(steps if which.size else 0):
        middle = (inner + outer) / 2
        past = beyond(middle, which)
        inner, outer = np.where(past, inner, middle), np.where(past, middle, outer)
    return outer


def radial_margin(beyond: Beyond, sign: FloatArray, distance: FloatArray) -> Batch:
    """A smooth stand-in for a g that jumps: the way to its boundary along the ray from the origin.

    For each search, `sign` is that of g at the origin, and the boundary is looked for to twice its `distance`.
    """

    def margin(u: FloatArray, which: IntArray) -> FloatArray:
        radius = norm(u)
        stride = u / np.maximum(radius, 1e-300) * (distance[which] + 1) / 8
        crossed = on_grid(beyond, stride[:, None] * np.arange(1, 17)[:, None], which)
        first = crossed.argmax(axis=0)
        boundary = norm(bisect(beyond, stride * first, stride * (first + 1), which, 36))
        return np.where(crossed.any(axis=0), boundary - radius, np.inf) * sign[which]

    return margin


def walk_in(
    beyond: Beyond, u: FloatArray, which: IntArray, rng: np.random.Generator, steps: int
) -> FloatArray:
    """Move points that lie beyond the boundary along it, towards the origin.

    Of a cloud round each point, those beyond the boundary show the way into the region. The point takes that
    step, and then falls back along its ray. The cloud shrinks whenever that gains nothing.
    """
    size = np.minimum(norm(u) / 4, 2.0)
    for _ in range(steps if which.size else 0):
        half = rng.standard_normal((len(u), len(u) + 8))
        cloud = np.hstack([half, -half])
        inside = on_grid(beyond, u[:, None] + cloud[..., None] * size, which)
        moved, radius = u + size * (cloud @ inside) / np.maximum(inside.sum(axis=0), 1), norm(u)
        radii = radius - np.minimum(2 * size, 0.6 * radius) * np.geomspace(1, 0.02, 8)[:, None]
        crossed = on_grid(beyond, (moved / norm(moved))[:, None] * radii, which)
        gained, nearest = crossed.any(axis=0), np.where(crossed, radii, np.inf).min(axis=0)
        u = np.where(gained, moved / norm(moved) * np.minimum(nearest, radius), u)
        size = np.where(nearest < radius - 0.1 * size, size, 0.6 * size)
    return u
