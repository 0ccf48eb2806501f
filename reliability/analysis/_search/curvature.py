"""How the boundary bends at a design point, and what that does to the probability."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from reliability._types import FloatArray
from reliability.analysis._openturns import Surface
from reliability.analysis._search.design_points import DesignPoint

WIDE = math.sqrt(3)  # the three-point Gauss–Hermite node: the typical sideways distance of a failure


@dataclass(frozen=True)
class Curvature:
    """Principal curvatures, positive where the boundary bends away from the origin."""

    local: FloatArray  # at the design point
    wide: FloatArray  # of parabolas through the boundary, WIDE to each side; one row for each side
    directions: FloatArray


def tangents(alpha: FloatArray) -> FloatArray:
    """An orthonormal basis of the plane normal to each column of alpha, shaped (d, d − 1, columns)."""
    mirror = alpha.copy()
    mirror[0] += np.where(alpha[0] < 0, -1.0, 1.0)
    return np.eye(len(alpha))[:, 1:, None] - mirror[:, None] * (mirror[1:] / np.abs(mirror[0]))


def stencil(count: int) -> FloatArray:
    """Unit directions whose second derivatives fix a symmetric matrix: each axis, then each pair's diagonal."""
    axes, (i, j) = np.eye(count), np.triu_indices(count, 1)
    return np.hstack([axes, (axes[:, i] + axes[:, j]) / math.sqrt(2)])


def measure(surface: Surface, point: DesignPoint) -> Curvature | None:
    """The curvatures, or None where g is not smooth enough to have them."""
    count = len(point.u) - 1
    if count == 0:
        return Curvature(np.zeros(0), np.zeros((2, 0)), np.zeros((1, 0)))
    sign = -1.0 if point.beta < 0 else 1.0
    basis, step, centre = tangents(point.alpha[:, None])[..., 0], 0.05, point.u[:, None]
    moves = basis @ stencil(count) * step
    with np.errstate(all="ignore"):
        values = surface(np.hstack([centre, centre + moves, centre - moves])) * (sign / point.slope)
        second = (values[1:].reshape(2, -1).sum(axis=0) - 2 * values[0]) / step**2
    if not np.isfinite(second).all():
        return None
    matrix, (i, j) = np.diag(second[:count]), np.triu_indices(count, 1)
    matrix[i, j] = matrix[j, i] = second[count:] - (second[i] + second[j]) / 2
    local, vectors = np.linalg.eigh(matrix)
    directions = basis @ vectors

    # Where the boundary really is, a typical distance to each side: secant steps from the parabola.
    sides, outward = centre + WIDE * np.hstack([directions, -directions]), sign * point.alpha[:, None]
    height, rate = np.clip(np.tile(local, 2) * WIDE**2 / 2, -4, 4), np.ones(2 * count)
    with np.errstate(all="ignore"):
        margin = surface(sides + outward * height) * (sign / point.slope)
        for _ in range(6):
            move = np.nan_to_num(np.clip(margin / rate, -1, 1))
            height = height + move
            if np.abs(move).max() < 5e-3:
                break
            margin, before = surface(sides + outward * height) * (sign / point.slope), margin
            secant = (before - margin) / move
            rate = np.where(np.isfinite(secant) & (secant > 0.05), secant, rate)
    return Curvature(local, (2 * height / WIDE**2).reshape(2, count), directions)


def log_paraboloid(beta: float, curvatures: FloatArray) -> float:
    """ln P(U > β + Σ κ_i·V_i²/2) for standard normal U and V and β ≥ 0, exact for any curvatures.

    The moment generating function is inverted along the vertical line through its saddle point, as in
    Tvedt 1990.
    """
    if not curvatures.size or np.abs(curvatures).max() < 1e-7:
        return float(log_ndtr(-beta))
    lowest = curvatures.min()
    limit = min(
        -1 / lowest if lowest < 0 else math.inf,
        beta + 3 + 2 * math.sqrt(len(curvatures)) + curvatures.clip(0).sum() / 2,
    )

    def exponent(s: np.ndarray) -> np.ndarray:
        return s * (s / 2 - beta) - np.log(1 + np.outer(s, curvatures)).sum(axis=1) / 2 - np.log(s)

    grid = limit * np.linspace(0.01, 0.99, 50)
    heights = exponent(grid)
    saddle = grid[heights.argmin()]
    step = min(saddle, limit - saddle if lowest * limit <= -0.999 else 3.0, 3.0) / 4
    terms = np.exp(exponent(saddle + 1j * np.arange(0, 8, max(step, 1e-3))) - heights.min()).real
    integral = (terms.sum() - terms[0] / 2) * max(step, 1e-3) / math.pi
    return min(float(heights.min()) + math.log(max(integral, 1e-300)), 0.0)


def log_fitted(beta: float, curvature: Curvature) -> float:
    """As `log_paraboloid`, for the parabolas through the boundary's own points."""
    rate = math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(2 * math.pi)
    # The two sides of a direction count by their probabilities (Der Kiureghian, Lin and Hwang 1987).
    sides = 1 + rate * curvature.wide
    with np.errstate(all="ignore"):
        merged = (np.mean(sides**-0.5, axis=0) ** -2 - 1) / rate
    return log_paraboloid(beta, np.where((sides > 0.1).all(axis=0), merged, curvature.wide.mean(axis=0)))
