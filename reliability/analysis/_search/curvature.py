"""How the boundary bends at design points, and what that does to the probability beyond them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from reliability._core.caveats import TOLERANCE
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._search import multinormal
from reliability.analysis._search.local_search import Margin, bisect, dot, norm, on_grid, planes
from reliability.analysis._search.regions import JUMP, Points, across_jump
from reliability.analysis._search.surface import Surface
from reliability.variables._interface import lattice

WIDE = math.sqrt(3)  # the three-point Gauss–Hermite node: the typical sideways distance of a failure
LOCAL = 0.05  # the step of the second differences
HIGHEST = 4.0  # above or below the tangent plane: a boundary that is further off is taken to be here
STRAIGHT = 0.03  # a correction with no more than this in all its terms cannot reach a tenth, however it errs
LARGE_CORRECTION = 1.2  # in ln Pf: SORM's errs by a tenth of itself, unless the boundary is a paraboloid
WRAPS = 0.2  # 1 + β·κ: with less, the boundary wraps round the origin, and no one point describes it
JOINT_SAMPLES = 512  # of the check at a joint design point, which then has an error of a few per cent
FEWEST_INSIDE, JOINT_ERROR = 10, 0.07  # with fewer in the intersection, or a larger error, it says nothing


class Tails(NamedTuple):
    """For each design point, the logarithm of the probability beyond it.

    Attributes
    ----------
    taken : as the method has it
    adjusted : from the boundary's own points further to the side, as a check
    unsure : the boundary bends so much that the check may be wrong too
    """

    taken: FloatArray
    adjusted: FloatArray
    unsure: BoolArray


def _tangents(alpha: FloatArray) -> FloatArray:
    """An orthonormal basis of the plane normal to each column of alpha, shaped (d, d − 1, columns)."""
    mirror = alpha.copy()
    mirror[0] += np.where(alpha[0] < 0, -1.0, 1.0)
    return np.eye(len(alpha))[:, 1:, None] - mirror[:, None] * (mirror[1:] / np.abs(mirror[0]))


def _stencil(axes: FloatArray) -> FloatArray:
    """Unit vectors whose second derivatives fix the Hessian in these axes: each axis, then each pair's diagonal."""
    i, j = np.triu_indices(axes.shape[1], 1)
    return np.concatenate([axes, (axes[:, i] + axes[:, j]) / math.sqrt(2)], axis=1)


def _second_differences(margin: Margin, u: FloatArray, axes: FloatArray, noise: float) -> FloatArray:
    """The Hessian of the margin at each point, in that point's axes, shaped (points, axes, axes)."""
    count, stencil, (i, j) = axes.shape[1], _stencil(axes), np.triu_indices(axes.shape[1], 1)
    step = min(max(LOCAL, 4 * noise**0.25), WIDE)  # noise in g makes it longer
    around = u[:, None] + step * np.concatenate([0 * stencil[:, :1], stencil, -stencil], axis=1)
    g = margin(around.reshape(len(u), -1), np.tile(np.arange(u.shape[1]), around.shape[1]))
    g, matrix = g.reshape(around.shape[1:]), np.zeros((u.shape[1], count, count))
    with np.errstate(all="ignore"):
        second = (g[1:].reshape(2, -1, u.shape[1]).sum(axis=0) - 2 * g[0]) / step**2
        matrix[:, range(count), range(count)] = second[:count].T
        matrix[:, i, j] = matrix[:, j, i] = (second[count:] - (second[i] + second[j]) / 2).T
    return matrix


def hessian(margin: Margin, point: FloatArray, alpha: FloatArray, noise: float) -> FloatArray:
    """The Hessian at one point, with 0 for what g does not give.

    It is measured along the boundary and across it, so that a kink just behind it leaves the curvatures alone.
    """
    axes = np.column_stack([_tangents(alpha[:, None])[..., 0], alpha])
    matrix = _second_differences(margin, point[:, None], axes[..., None], noise)[0]
    return axes @ np.where(np.isfinite(matrix), matrix, 0.0) @ axes.T


def hazard_at(beta: FloatArray) -> FloatArray:
    """φ(β)/Φ(−β): by how much of itself a tail shrinks as its boundary moves out."""
    return np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(2 * math.pi)


def _heights(
    surface: Surface, points: Points, ways: FloatArray, guess: FloatArray | None, verify: bool
) -> FloatArray:
    """How far out from the tangent plane the boundary lies, WIDE to both sides along each of the `ways`.

    A Newton step from the guess gives it. With `verify` a secant step follows, and then the sign of g must agree,
    or else the height is bisected.
    """
    sign, jump = surface.sign[points.case], points.kind == JUMP
    sides = points.u[:, None] + WIDE * np.concatenate([ways, -ways], axis=1)
    outward, case = (points.alpha * sign)[:, None], np.tile(points.case, sides.shape[1])

    def margin(u: FloatArray) -> FloatArray:
        g = surface(u.reshape(len(u), -1), case).reshape(u.shape[1:])
        return np.where(jump, 0.0, g * (sign / points.slope))

    start = 0.0 if guess is None else np.tile(np.clip(guess, -HIGHEST, HIGHEST), (2, 1))
    with np.errstate(all="ignore"):
        step = margin(sides if guess is None else sides + outward * start)
        height = np.fmax(np.fmin(start + step, HIGHEST), -HIGHEST)
        if verify:
            left = margin(sides + outward * height)
            step = np.clip(np.nan_to_num(left * (height - start) / (step - left)), -1, 1)
            height = np.clip(height + step, -HIGHEST, HIGHEST)
    way, point = np.nonzero(np.broadcast_to(verify | jump, height.shape))
    if way.size:
        u, out, near = sides[:, way, point], outward[:, 0, point], height[way, point]
        slack = 0.003 + 10 * surface.noise + 0.1 * np.abs(near if guess is None else step[way, point])
        ends = u[:, None] + out[:, None] * [near - slack, near + slack]
        below, above = on_grid(surface.beyond, ends, points.case[point])
        wrong = below | ~above
        u, out, way, point = u[:, wrong], out[:, wrong], way[wrong], point[wrong]
        lowest = np.minimum(np.abs(points.beta[point]) + 1, HIGHEST)
        found = bisect(surface.beyond, u - out * lowest, u + out * HIGHEST, points.case[point], 12)
        height[way, point] = dot(found - u, out)
    return height.reshape(2, -1, len(points.case))


def _merged(sides: FloatArray, hazard: FloatArray) -> FloatArray:
    """One curvature for the two sides, which count by their probabilities (Der Kiureghian, Lin and Hwang 1987)."""
    spread = 1 + hazard * sides
    merged = (np.mean(np.maximum(spread, 0.1) ** -0.5, axis=0) ** -2 - 1) / hazard
    return np.where((spread > 0.1).all(axis=0), merged, sides.min(axis=0))


def first_order(surface: Surface, points: Points, *, verify: bool, screened: bool = False) -> Tails:
    """The tangent half-spaces, checked by Hohenbichler's factor for the parabolas through the boundary.

    If `screened`, only the points that bend enough to matter, but not clearly too much, are verified.
    """
    taken = log_ndtr(-np.abs(points.beta))
    log_factor, bend = _log_factor(surface, points, verify and not screened)
    close = (bend > STRAIGHT) & (np.abs(log_factor) < math.log(1 + TOLERANCE))
    if verify and screened and close.any():
        log_factor[close], bend[close] = _log_factor(surface, points.take(close), True)
    return Tails(taken, np.minimum(taken + log_factor, -1e-3), bend > 1)


def _log_factor(surface: Surface, points: Points, verify: bool) -> tuple[FloatArray, FloatArray]:
    """The logarithm of the factor, and what it would be if none of its terms cancelled."""
    count, hazard = len(points.u) - 1, hazard_at(np.abs(points.beta))
    if count == 0:
        return 0 * hazard, 0 * hazard
    sides = _heights(surface, points, _stencil(_tangents(points.alpha)), None, verify) * (2 / WIDE**2)
    mean, (i, j) = sides.mean(axis=0) * hazard, np.triu_indices(count, 1)
    terms = -np.log(np.maximum(1 + hazard * _merged(sides[:, :count], hazard), 0.02)) / 2
    cross = mean[count:] - (mean[i] + mean[j]) / 2
    twist = np.minimum(dot(cross, cross) / 2, 2.0)
    return terms.sum(axis=0) + twist, np.abs(terms).sum(axis=0) + twist


def second_order(surface: Surface, points: Points, *, verify: bool) -> tuple[Tails, FloatArray]:
    """The paraboloids with the boundary's principal curvatures, and those curvatures in a row for each point.

    A curvature is positive where the boundary bends away from the origin, and NaN where there is none.
    """
    distance, sign, count = np.abs(points.beta), surface.sign[points.case], len(points.u) - 1
    if count == 0:
        return first_order(surface, points, verify=verify), np.empty((len(distance), 0))
    axes = _tangents(points.alpha)
    matrix = _second_differences(smooth_margin(surface, points), points.u, axes, surface.noise)
    with np.errstate(all="ignore"):
        matrix *= (sign / points.slope)[:, None, None]
    smooth = np.asarray(np.isfinite(matrix).all(axis=(1, 2)))
    local, vectors = np.linalg.eigh(np.where(smooth[:, None, None], matrix, 0.0))
    ways = np.einsum("dmn,nmk->dkn", axes, vectors)
    sides = _heights(surface, points, ways, local.T * WIDE**2 / 2, verify) * (2 / WIDE**2)
    taken, adjusted = (
        np.array([log_paraboloid(beta, row) for beta, row in zip(distance, curvatures, strict=True)])
        for curvatures in (local, _merged(sides, hazard_at(distance)).T)
    )
    unsure = (np.abs(taken - log_ndtr(-distance)) > LARGE_CORRECTION) & (np.abs(adjusted - taken) > 0.01)
    unsure |= 1 + distance * local.min(axis=1) < WRAPS
    return Tails(taken, adjusted, unsure), np.where(smooth[:, None], local, np.nan)


def smooth_margin(surface: Surface, points: Points) -> Margin:
    """g near each of the points, by its place among them; at a jump, the stand-in whose slope the point has."""
    stand_in = across_jump(surface, points)

    def margin(u: FloatArray, place: IntArray) -> FloatArray:
        g, jump = np.empty(len(place)), points.kind[place] == JUMP
        if not jump.all():
            g[~jump] = surface(u[:, ~jump], points.case[place[~jump]])
        if jump.any():
            g[jump] = stand_in(u[:, jump], place[jump])
        return g

    return margin


def joint(surface: Surface, points: Points) -> Tails:
    """The intersections of the modes' tangent half-spaces at joint design points (Hohenbichler et al. 1987).

    The check is an importance sample, in which only the points where g and the planes disagree make any scatter.
    """
    gap, normal, _ = planes(surface.rows, points.u.T, points.case)
    alpha = -normal.transpose(2, 1, 0)
    beta = np.einsum("dmn,dn->mn", alpha, points.u) + gap.T
    taken = log_ndtr(-multinormal.intersection(alpha, beta))
    cloud = ndtri(lattice(len(points.u), JOINT_SAMPLES))
    u = points.u[:, None] + cloud[..., None]
    truly = on_grid(surface.beyond, u, points.case)
    planar = (np.einsum("dmn,dkn->mkn", alpha, u) >= beta[:, None]).all(axis=0)
    with np.errstate(all="ignore"):
        weights = np.exp(-cloud.T @ points.u - points.beta**2 / 2 - taken) / JOINT_SAMPLES
        errors = np.where(truly == planar, 0.0, np.where(truly, weights, -weights))
        adjusted = np.minimum(taken + np.log(np.maximum(1 + errors.sum(axis=0), 0.02)), -1e-3)
    return Tails(taken, adjusted, (planar.sum(axis=0) < FEWEST_INSIDE) | (norm(errors) > JOINT_ERROR))


def log_paraboloid(beta: float, curvatures: FloatArray) -> float:
    """ln P(U > β + Σ κ_i·V_i²/2) for standard normal U and V and β ≥ 0, exact for any curvatures.

    The moment generating function is inverted along the vertical line through its saddle point, as in
    Tvedt 1990.
    """
    if not curvatures.size or np.abs(curvatures).max() < 1e-7:
        return float(log_ndtr(-beta))
    lowest = curvatures.min()
    reach = beta + 3 + 2 * math.sqrt(len(curvatures)) + curvatures.clip(0).sum() / 2
    limit = min(-1 / lowest if lowest < 0 else math.inf, reach)  # the saddle lies short of this

    def exponent(s: np.ndarray) -> np.ndarray:
        return s * (s / 2 - beta) - np.log(1 + np.outer(s, curvatures)).sum(axis=1) / 2 - np.log(s)

    grid = limit * np.linspace(0.01, 0.99, 50)
    heights = exponent(grid)
    saddle = grid[heights.argmin()]
    step = min(saddle, limit - saddle if lowest * limit <= -0.999 else 3.0, 3.0) / 4
    terms = np.exp(exponent(saddle + 1j * np.arange(0, 8, max(step, 1e-3))) - heights.min()).real
    integral = (terms.sum() - terms[0] / 2) * max(step, 1e-3) / math.pi
    return min(float(heights.min()) + math.log(max(integral, 1e-300)), 0.0)
