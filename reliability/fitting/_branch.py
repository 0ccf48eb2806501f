"""The life under one mechanism of failure: lg t = A + B/T + C·lg σ/T + D·lg σ, or some of those terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability._core.types import FloatArray, floats
from reliability.fitting._regression import Regression
from reliability.fitting._specimens import KELVIN
from reliability.fitting._stored import stored


def design(terms: str, temperature: Any, load: Any) -> FloatArray:
    """The regressors of the terms named, along the last axis."""
    cold, lg = 1 / np.maximum(temperature + KELVIN, 1.0), np.log10(np.maximum(load, 1e-30))
    columns = {"a": 1.0, "b": cold, "c": lg * cold, "d": lg}
    return np.stack(np.broadcast_arrays(cold, lg, *(columns[term] for term in terms))[2:], axis=-1)


@stored("branch")
@dataclass(frozen=True, kw_only=True, eq=False)
class Branch:
    """One mechanism: which of the terms a, b, c and d it has, and their regression."""

    terms: str
    regression: Regression
    r: float | None = None
    lack_of_fit: tuple[float, float] | None = None

    def log_hours(self, temperature: Any, load: Any, probability: float | None = None) -> FloatArray:
        """lg t: the median, or a lower limit."""
        x = design(self.terms, temperature, load)
        return self.regression.median(x) if probability is None else self.regression.limit(x, probability)


def known_branch(coefficients: Any, scatter: float = 0.0) -> Branch:
    """A branch whose a, b, c and d are taken as certain."""
    fit = Regression(
        coefficients=floats(coefficients),
        leverage=np.zeros((4, 4)),
        drift=np.zeros(4),
        scale=float(scatter),
        count=1e9,
        freedom=1e9,
    )
    return Branch(terms="abcd", regression=fit)
