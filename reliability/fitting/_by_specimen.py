"""Regression of readings that come in runs, one for each specimen, and so are not independent."""

import math

import numpy as np

from reliability._core.types import FloatArray, IntArray, floats
from reliability.fitting._regression import Regression

ROUNDS = 30  # of weighing the specimens again; the weights settle in a few
TINY = 1e-16  # a variance, in place of none
LEAST_FREEDOM = 0.5  # with less, the specimens' scatter is all taken up by the coefficients


def means(values: FloatArray, index: IntArray) -> FloatArray:
    """Of the rows of each specimen."""
    np.add.at(sums := np.zeros((index.max() + 1, *values.shape[1:])), index, values)
    return (sums.T / np.bincount(index)).T


def own_lines(
    values: FloatArray, along: FloatArray, index: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For columns of values: each specimen's slopes, the sum of squares that fixes them, and the residuals."""
    offset, centred = along - means(along, index)[index], values - means(values, index)[index]
    squares = floats(np.bincount(index, offset**2))
    squares[squares < 1e-10] = 0
    slopes = (
        means(centred * offset[:, None], index)
        * (np.bincount(index) / np.where(squares, squares, np.inf))[:, None]
    )
    return slopes, squares, centred - slopes[index] * offset[:, None]


def regress_by_specimen(x: FloatArray, y: FloatArray, index: IntArray) -> tuple[Regression, float] | None:
    """The regression, whose scatter is that of the specimens, and the standard deviation of their slopes along x[1].

    Each specimen counts twice, however many readings it has: by its mean, and by its slope. Each of the two has its
    own variance among the specimens, which is found from the residuals. None if there are too few specimens for that.
    """
    both, count = np.column_stack([x, y]), index.max() + 1
    slopes, squares, residuals = own_lines(both, x[:, 1], index)
    within = (residuals[:, -1] ** 2).sum() / max(len(y) - count - np.count_nonzero(squares), 1)
    rows, own = np.vstack([means(both, index), slopes[squares > 0]]), within / squares[squares > 0] + TINY
    terms, values = rows[:, :-1], rows[:, -1]
    if np.linalg.matrix_rank(terms) < x.shape[1]:
        return None
    level, slope, floor = 1.0, 1.0, within * np.mean(1 / np.bincount(index)) + TINY
    for _ in range(ROUNDS):
        used, root = level, np.sqrt(np.append(np.full(count, level), own + slope))
        inverse = np.linalg.pinv(terms / root[:, None])
        coefficients = inverse @ (values / root)
        misses, free = values - terms @ coefficients, 1 - (terms / root[:, None] * inverse.T).sum(axis=1)
        freedom = float(free[:count].sum())
        level = max((misses[:count] ** 2).sum() / max(freedom, 1e-9), floor)
        weights = root[count:] ** -4.0
        if free[count:].sum() > LEAST_FREEDOM:
            slope = max(weights @ (misses[count:] ** 2 - free[count:] * own) / (weights @ free[count:]), 0.0)
        else:
            slope = 0.0
    if freedom < LEAST_FREEDOM:
        return None
    fit = Regression(
        coefficients=coefficients,
        leverage=inverse @ inverse.T / used,
        drift=np.zeros(x.shape[1]),
        scale=math.sqrt(used * freedom / count),
        count=int(count),
        freedom=freedom,
    )
    return fit, math.sqrt(slope)
