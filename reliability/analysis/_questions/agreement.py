"""When two answers differ enough to matter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.types import BoolArray, FloatArray, floats
from reliability.analysis._warnings import TOLERANCE

THREE_ERRORS = 3 / 1.96  # half-widths of a 95 % interval
NONE_SEEN = 1.8  # the same odds for a bound from no failures: ln 0.00135 over ln 0.025


class Probability(NamedTuple):
    """Pf with its 95 % interval, which for an approximation has no width."""

    pf: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, pf: ArrayLike, interval: tuple[ArrayLike, ArrayLike] | None) -> "Probability":
        """From a result's or a sweep's own."""
        return cls(floats(pf), *map(floats, interval or (pf, pf)))

    @property
    def surely(self) -> tuple[FloatArray, FloatArray]:
        """The interval widened to three standard errors."""
        with np.errstate(all="ignore"):
            low, high = (self.pf * (end / self.pf) ** THREE_ERRORS for end in (self.low, self.high))
        return np.where(self.pf > 0, low, 0.0), np.where(self.pf > 0, high, NONE_SEEN * self.high)

    def exceeds(self, other: "Probability") -> BoolArray:
        """Where this is higher by over a tenth, even at the intervals' nearest ends, and not by chance."""
        return (self.low > (1 + TOLERANCE) * other.high) & (self.surely[0] > other.surely[1])

    def differs(self, other: "Probability") -> BoolArray:
        """Where either exceeds the other."""
        return self.exceeds(other) | other.exceeds(self)
