"""Many local searches for a design point at once: by HL-RF, by SQP, or by the sign of g alone.

Each is slower and surer than the one before. No jump, corner or change of scale can mislead the last.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray

STEP = 1e-4  # of the forward differences, in standard deviations
CONVERGED = 1e-3  # a last step this short leaves β exact to about its square
# HL-RF. Lengths are in standard deviations.
NEAR_KNOWN = 0.5  # a search whose next step is shorter, and ends on a known point, is bound to end there
SAME_MODE = 0.9  # the cosine below which a gradient has turned so far that it is another mode's
FAR_STEP = 5.0  # the longest step, unless the origin is further: a flat g must not throw the search out
LEAST_DAMPING = 1e-3  # a search whose step has been halved to this has stalled
ALMOST_THERE = 0.05  # within this, a step may raise the merit a little, as rounding in the differences does
# SQP.
FRACTIONS = np.array([1.0, 0.4, 0.1, 0.02])  # of a step, tried together by the line search
SQP_ITERATIONS = 60  # twice HL-RF's, since it must first learn the curvature
LONGEST_STEP = 4.0  # beyond it, the tangent planes say little
IDLE_GAP = -40.0  # to the plane of a mode that binds nothing: further than any β
LEAST_CURVATURE = 0.05  # along a step, for a BFGS update: one with less could make the Hessian singular
# By sign.
STRIDES, HALVINGS = 16, 36  # along a ray; and of the one that crosses, so finely that differences hold
SHRINK = 0.6  # of a walk's cloud, after a step that gained under a tenth of its size

Margin = Callable[[FloatArray, IntArray], FloatArray]  # values at points, each told which search it is of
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

    def take(self, places: IntArray | BoolArray) -> "Search":
        """Some of the searches."""
        return Search._make(each[..., places] for each in self)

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


class _Iterate(NamedTuple):
    """A point of each HL-RF search, with the design point of its tangent plane as `target`."""

    point: FloatArray
    target: FloatArray
    slope: FloatArray
    penalty: FloatArray
    merit: FloatArray


def _secant_step(new: _Iterate, last: _Iterate) -> FloatArray:
    """The step to the target. Near the end the steps shrink by a steady ratio, and the secant rule sums them."""
    distance = norm(residual := new.target - new.point)
    change = residual - (last.target - last.point)
    weight = dot(residual, change) / dot(change, change)
    weight[~((distance < 1) & (weight > -1) & (weight < 0.9))] = 0  # the ratio is steady only within these
    step = residual - weight * (new.target - last.target)
    return step * np.minimum(1, np.sqrt(np.maximum(FAR_STEP**2, dot(new.point, new.point))) / distance)


def hlrf(
    surface: Margin,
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
    active, trial, damping = np.arange(count), starts.copy(), np.ones(count)
    last = _Iterate(trial, trial, np.ones(count), np.zeros(count), np.full(count, np.inf))
    slack = tolerance * spacing * (spacing > STEP)  # noise in g is noise in the merit too
    with np.errstate(all="ignore"):
        for iteration in range(iterations):
            # Linearise g at the trial point.
            points = (trial[:, None, :] + offsets).reshape(dimension, -1)
            values = surface(points, np.concatenate([active] * offsets.shape[1])).reshape(-1, len(active))
            g, gap, descent = values[0], np.abs(values[0]), -differences(values, dimension)
            largest = np.abs(descent).max(axis=0)  # dividing by it keeps any scale of g from overflowing
            length = norm(descent := descent / largest)
            alpha, slope, radius2 = descent / length, length * largest / spacing, dot(trial, trial)
            beta = dot(alpha, trial) + g / slope
            penalty = 2 * np.sqrt(np.maximum(radius2, np.minimum(beta**2, FAR_STEP**2 + 4 * radius2))) + 0.1
            new = _Iterate(trial, alpha * beta, slope, penalty / slope, radius2 / 2 + penalty / slope * gap)

            # Test for convergence.
            distance = norm(new.target - trial)
            done = (distance < tolerance) & (gap < (0.1 * tolerance + slack / 4) * slope)
            if known is not None:
                done |= (distance < NEAR_KNOWN) & known(new.target, active)
            allowed = last.merit + slack + CONVERGED * (distance < ALMOST_THERE)
            better = np.isfinite(distance) & (radius2 / 2 + last.penalty * gap <= allowed)
            if stay is not None and iteration:
                turned = np.abs(dot(alpha, last.target)) < SAME_MODE * norm(last.target)
                switched = (stay[active] * g > 0) & (turned | ~(np.abs(np.log(slope / last.slope)) < 1))
                done, better = done & ~switched, better & ~switched
            if done.any():
                found.update(active[done], Search(new.target, alpha, beta, slope, done).take(done))
                if done.all():
                    return found

            # Step on where the merit fell, and else go half way back.
            if better.all():
                trial, last, damping = trial + _secant_step(new, last), new, np.ones(len(active))
            else:
                trial = np.where(better, trial + _secant_step(new, last), (trial + last.point) / 2)
                last = _Iterate._make(np.where(better, *pair) for pair in zip(new, last, strict=True))
                damping = np.where(better, 1.0, damping / 2)
            if not (going := ~done & (damping > LEAST_DAMPING) & np.isfinite(last.merit)).all():
                found.point[:, active[~going & ~done]] = last.point[:, ~going & ~done]
                keep = np.flatnonzero(going)
                active, trial, damping = active[keep], trial.take(keep, axis=1), damping[keep]
                last = _Iterate._make(each.take(keep, axis=-1) for each in last)
            if not len(active):
                break
    found.point[:, active] = last.point
    return found


def planes(
    rows: Margin, u: FloatArray, which: IntArray, spacing: float = STEP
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
        normal = np.where(idle[..., None], 0.0, gradient / slope[..., None])
        return np.where(idle, IDLE_GAP, g / slope), normal, slope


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


def sqp(rows: Margin, starts: FloatArray, tolerance: float, spacing: float) -> Search:
    """From each column of `starts`, the nearest point at which every row is ≤ 0. The origin must not be one.

    Sequential quadratic programming with BFGS updates converges on a strongly curved boundary, and finds the joint
    design point of modes that must all fail (Liu and Der Kiureghian 1991). In here the searches lie along axis 0.
    """
    found, u, active = Search.at(starts), starts.T.copy(), np.arange(starts.shape[1])
    eye = np.eye(len(starts))
    inverse = np.tile(eye, (len(u), 1, 1))  # of the Lagrangian's Hessian
    gap, normal, slope = planes(rows, u, active, spacing)
    with np.errstate(all="ignore"):
        for _ in range(SQP_ITERATIONS):
            # Solve the quadratic programme on the tangent planes, and test for convergence.
            bent = normal @ inverse
            weights = _multipliers(bent @ normal.transpose(0, 2, 1), gap - np.einsum("nmd,nd->nm", bent, u))
            residual = u + np.einsum("nm,nmd->nd", weights, normal)
            step, radius = -np.einsum("nij,nj->ni", inverse, residual), np.linalg.norm(u, axis=1)
            length = np.linalg.norm(step, axis=1)
            done = np.linalg.norm(residual, axis=1) < 2 * tolerance * np.maximum(radius, 1)
            done &= (length < tolerance) & (gap < tolerance).all(axis=1) & (radius > 0)
            point = (u + step).T
            beta = np.linalg.norm(point, axis=0)
            found.update(active[done], Search(point, point / beta, beta, slope[:, 0], done).take(done))

            # Search along the step, by a merit that penalises each mode's excess.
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

            # Update the inverse Hessian.
            gap, normal, new_slope = planes(rows, u, active, spacing)
            change = u + np.einsum("nm,nmd->nd", weights * new_slope / slope, normal) - residual
            slope, curving = new_slope, (step * change).sum(axis=1)
            rate = np.where(curving > LEAST_CURVATURE * dot(step.T, step.T), 1 / curving, 0.0)[:, None, None]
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


def radial_margin(beyond: Beyond, sign: FloatArray, distance: FloatArray) -> Margin:
    """A smooth stand-in for a g that jumps: the way to its boundary along the ray from the origin.

    For each search, `sign` is that of g at the origin, and the boundary is looked for to twice its `distance`.
    """

    def margin(u: FloatArray, which: IntArray) -> FloatArray:
        radius = norm(u)
        stride = u / np.maximum(radius, 1e-300) * (distance[which] + 1) / (STRIDES / 2)
        crossed = on_grid(beyond, stride[:, None] * np.arange(1, STRIDES + 1)[:, None], which)
        first = crossed.argmax(axis=0)
        boundary = norm(bisect(beyond, stride * first, stride * (first + 1), which, HALVINGS))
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
        size = np.where(nearest < radius - 0.1 * size, size, SHRINK * size)
    return u
