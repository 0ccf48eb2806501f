"""Each pipe's β against its age, for one mode: a cubic in ln t between solved ages, and straight outside them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reliability._core.types import FloatArray, IntArray

REDUCTIONS = (0.1, 0.2, 0.3)  # of the pressure
FAR = 60.0  # stands for an infinite β
MATTERS = 8.0  # beyond this β, to either side, a curve need not be followed closely
# The cubic is good to about 1 % of a hazard where its end slopes stray no further than this from its chord.
MOST_BEND, MOST_RELATIVE_BEND = 0.3, 0.6
NARROWEST = 0.005  # in ln t


class Curves(NamedTuple):
    """Arrays with a row for each pipe. The first three have a column for each of its solved ages, in order.

    Attributes
    ----------
    x, beta, slope : ln t, β, and −dβ/d(ln t); β is NaN where FORM has no answer
    slowing : the pace of ageing at each reduced pressure
    alpha : the direction towards failure, by random input
    doubt : the code and text of a warning from FORM's checks, as a place in the solution's list; 0 for none
    """

    x: FloatArray
    beta: FloatArray
    slope: FloatArray
    slowing: FloatArray
    alpha: FloatArray
    doubt: IntArray

    def take(self, which: Any) -> "Curves":
        """Some of the pipes."""
        return Curves(*(each[which] for each in self))

    @classmethod
    def joined(cls, parts: Sequence["Curves"]) -> "Curves":
        """The pipes of several batches."""
        knots = max(part.x.shape[1] for part in parts)
        return cls(*map(np.concatenate, zip(*(part.extended(knots) for part in parts), strict=True)))

    def extended(self, knots: int) -> "Curves":
        """The same curves, with more ages on their straight ends."""
        steps = np.arange(1.0, knots - self.x.shape[1] + 1)
        last = self.slope[:, -1:]
        return self._replace(
            x=np.hstack([self.x, self.x[:, -1:] + steps]),
            beta=np.hstack([self.beta, self.beta[:, -1:] - last * steps]),
            slope=np.hstack([self.slope, last + 0 * steps]),
        )

    def at(self, log_age: FloatArray) -> FloatArray:
        """Each pipe's β at an age of its own."""
        ends = (self.x, self.beta, self.slope)
        if self.x.shape[1] > 2:
            pair = (log_age[:, None] > self.x[:, 1:-1]).sum(axis=1)[:, None] + [0, 1]
            ends = tuple(np.take_along_axis(each, pair, axis=1) for each in ends)  # type: ignore[assignment]
        (start, end), (early, late), (first, last) = (each.T for each in ends)
        width, fall = end - start, early - late
        first, last, x = first * width, last * width, (log_age - start) / width
        s = np.clip(x, 0, 1)
        cubic = early - s * (first + s * (3 * fall - 2 * first - last + s * (first + last - 2 * fall)))
        return cubic - (x - s) * np.where(x < 0, first, last)


def roughness(x: FloatArray, beta: FloatArray, slope: FloatArray) -> FloatArray:
    """For each span between two solved ages, how many times too much it bends."""
    width, fall = np.diff(x), -np.diff(beta)
    bend = np.abs(slope[:, :-1] * width - fall) + np.abs(slope[:, 1:] * width - fall)
    matters = (beta[:, 1:] < MATTERS) & (beta[:, :-1] > -MATTERS) & (width > NARROWEST)
    return np.where(matters, bend / np.clip(MOST_RELATIVE_BEND * fall, 1e-3, MOST_BEND), 0.0)
