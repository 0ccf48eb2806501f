"""Searching by the sign of g alone, which no jump, corner or change of scale can mislead."""

from collections.abc import Callable

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._search.hlrf import Batch, norm

Beyond = Callable[[FloatArray, IntArray], BoolArray]  # whether points lie on the far side from the origin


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
