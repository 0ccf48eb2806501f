"""Variables made from another by moving its scores: truncated, the largest or smallest of n, and measured."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability import units
from reliability._types import FloatArray, floats
from reliability.errors import InputError
from reliability.variables._base import Moment, Variable, between, inside, score_of

if TYPE_CHECKING:
    import openturns as ot


class Derived(Variable):
    """A parent variable, taken at other standard normal scores. A sweep moves the parent's mean."""

    def __init__(self, parent: Variable) -> None:
        self._parent = parent
        self._mean, self._std, self._unit = parent._mean, parent._std, parent._unit
        self._keeps_cov, self._positive, self._foreign = parent._keeps_cov, parent._positive, parent._foreign
        self._discrete, self._counts, self._unresolved = parent._discrete, parent._counts, parent._unresolved
        self._bare_cov, self._sample_size = parent._bare_cov, parent._sample_size

    @abstractmethod
    def _inward(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        """The parent's score at this variable's own."""

    @abstractmethod
    def _outward(self, z: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        """The inverse of `_inward`."""

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return self._parent._value(self._inward(floats(u), mean, std), mean, std)

    def _score(self, x: float, mean: Moment, std: Moment) -> FloatArray:
        return self._outward(self._parent._score(x, mean, std), mean, std)

    def _carry_edges(self) -> None:
        """Take over a discrete parent's steps, where they do not move with the mean."""
        if self._parent._edges is not None:
            edges = self._outward(self._parent._edges, self._mean, self._std)
            self._edges = np.unique(edges[np.isfinite(edges)])

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self._std == 0:
            return self._mean, 0.0
        edges = np.linspace(-9, 9, 18_001) if self._edges is None else self._edges
        u = (
            np.concatenate([edges[:1] - 1e-3, (edges[:-1] + edges[1:]) / 2, edges[-1:] + 1e-3])
            if edges.size
            else np.zeros(1)
        )
        x, chances = self._at(u), between(np.append(-np.inf, edges), np.append(edges, np.inf))
        return float(x @ chances), math.sqrt((x - x @ chances) ** 2 @ chances)

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    def _directions(self) -> dict[str, tuple[float, float]]:
        return self._parent._directions()

    def _describe(self, mean: float | None = None, unit: str = "") -> str:
        return f"{self._parent._describe(mean, unit)}.{self._parameters(self._mean)}"


class Truncated(Derived):
    """A variable conditioned to lie between two bounds."""

    def __init__(self, parent: Variable, lower: object, upper: object) -> None:
        self._lower = self._bound(parent, "lower", lower, -math.inf)
        self._upper = self._bound(parent, "upper", upper, math.inf)
        if isinstance(parent, Truncated):
            self._lower, self._upper = max(self._lower, parent._lower), min(self._upper, parent._upper)
            parent = parent._parent
        super().__init__(parent)
        if self._std == 0:
            possible = self._lower <= self._mean <= self._upper
        else:
            possible = self._lower < self._upper and bool(self._masses(self._mean, self._std)[1] > 0)
        if not possible:
            raise InputError(
                f"{parent!r} has no probability between lower={self._lower:g} and upper={self._upper:g}. "
                "Check the bounds and their unit."
            )
        if parent._foreign and self._std:
            below, inner, above = self._masses(self._mean, self._std)
            self._unresolved *= float((min(below, above) < parent._unresolved) / inner)
        if self._counts:
            self._carry_edges()

    @staticmethod
    def _bound(parent: Variable, key: str, value: object, default: float) -> float:
        if value is None:
            return default
        if parent.unit is None and units.split(value, key)[1] is not None:
            raise InputError(
                f"The {key} bound is {value!r}, but {parent!r} has no unit. Declare it with unit=."
            )
        return units.convert(value, parent.unit or "", name=f"The {key} bound")

    def _scores(self, mean: Moment, std: Moment) -> tuple[FloatArray, FloatArray]:
        """The parent's, at the bounds."""
        lower = math.nextafter(self._lower, -math.inf) if self._discrete else self._lower
        with np.errstate(all="ignore"):
            return self._parent._score(lower, mean, std), self._parent._score(self._upper, mean, std)

    def _masses(self, mean: Moment, std: Moment) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The parent's probability below, between and above the bounds."""
        a, b = self._scores(mean, std)
        return ndtr(a), between(a, b), ndtr(-b)

    def _inward(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        (below, inner, above), u = self._masses(mean, std), np.clip(u, -35, 35)
        return np.where(inner > 0, score_of(below + inner * ndtr(u), above + inner * ndtr(-u)), np.nan)

    def _outward(self, z: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        a, b = self._scores(mean, std)
        z = np.clip(z, a, b)
        return score_of(between(a, z) / between(a, b), between(z, b) / between(a, b))

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        z = self._inward(floats(u), mean, std)
        x = np.where(np.isnan(z), np.nan, self._parent._value(np.nan_to_num(z), mean, std))
        return np.clip(x, self._lower, self._upper) if self._discrete else inside(x, self._lower, self._upper)

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        finite = [math.isfinite(self._lower)], [math.isfinite(self._upper)]
        lower, upper = np.nan_to_num([self._lower, self._upper])
        return ot.TruncatedDistribution(self._parent.to_openturns(), ot.Interval([lower], [upper], *finite))

    @property
    def _bounds(self) -> dict[str, float]:
        return {
            key: value
            for key, value in {"lower": self._lower, "upper": self._upper}.items()
            if math.isfinite(value)
        }

    def _parameters(self, mean: float) -> str:
        return f"truncated({', '.join(f'{key}={value:g}' for key, value in self._bounds.items())})"

    def _declaration(self) -> dict[str, object]:
        own = self._parent._declaration()
        return {**({"of": own} if isinstance(self._parent, Derived) else own), **self._bounds}


class Extreme(Derived):
    """The largest or the smallest of n independent copies: F^n, or 1 − (1 − F)^n, taken in logarithms."""

    def __init__(self, parent: Variable, kind: str, count: object) -> None:
        super().__init__(parent)
        self._kind, self._sign = kind, 1.0 if kind == "maximum" else -1.0
        self._count = units.convert(count, "", name=f"The n of {kind}(n)")
        if not 1e-6 <= self._count <= 1e15:
            raise InputError(f"{kind}({count!r}) needs a positive number of copies, such as 50 for 50 years.")
        self._unresolved *= max(self._count, 1.0)
        self._carry_edges()

    def _inward(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return self._sign * ndtri_exp(log_ndtr(np.minimum(self._sign * u, 36)) / self._count)

    def _outward(self, z: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return self._sign * ndtri_exp(log_ndtr(self._sign * z) * self._count)

    def _parameters(self, mean: float) -> str:
        return f"{self._kind}({self._count:g})"

    def _declaration(self) -> dict[str, object]:
        own = self._parent._declaration()
        return (own if not {"of", "maximum", "minimum"} & set(own) else {"of": own}) | {
            self._kind: self._count
        }
