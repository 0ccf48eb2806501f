"""Variables made from another by moving its scores: truncated, the largest or smallest of n, and measured."""

import copy
import math
from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability import units
from reliability._core.types import BoolArray, FloatArray, floats
from reliability.errors import InputError
from reliability.variables._base import Cut, Moment, Variable, between, inside, score_of

if TYPE_CHECKING:
    import openturns as ot

ROUNDING = 1e-12  # relative: a listed value that is this near to a bound, once both are moved, lies on it
NOTHING = 1e-280  # if less probability is left between the bounds, its own tails underflow
LEAST_KEPT = 0.01  # OpenTURNS truncates by differences of the CDF, which lose their digits if less is left


class Derived(Variable):
    """A parent variable, taken at other standard normal scores. A sweep moves the parent's mean."""

    def __init__(self, parent: Variable) -> None:
        self._parent = parent
        self._mean, self._std, self._unit = parent._mean, parent._std, parent._unit
        self._keeps_cov, self._positive, self._foreign = parent._keeps_cov, parent._positive, parent._foreign
        self._discrete, self._counts, self._unresolved = parent._discrete, parent._counts, parent._unresolved
        self._bare_cov, self._sample_size = parent._bare_cov, parent._sample_size
        self._categories = parent._categories

    @abstractmethod
    def _inward(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        """The parent's score at this variable's own."""

    @abstractmethod
    def _outward(self, z: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        """The inverse of `_inward`."""

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return self._parent._value(self._inward(floats(u), mean, std), mean, std)

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        return self._outward(self._parent._score(x, mean, std), mean, std)

    def _steps(self, mean: float, std: float) -> FloatArray | None:
        if (steps := self._parent._steps(mean, std)) is None:
            return None
        edges = self._outward(steps, mean, std)
        return np.unique(edges[np.isfinite(edges)])

    def _carry_edges(self) -> None:
        """Take over a discrete parent's steps, where they do not move with the mean."""
        if self._parent._edges is not None:
            self._edges = self._steps(self._mean, self._std)

    def _refuses(self, mean: Moment, std: Moment) -> BoolArray:
        return self._parent._refuses(mean, std)

    def _carrying(self) -> Self:
        carrying = copy.copy(self)
        carrying._parent = self._parent._carrying()
        return carrying

    def _cuts(self, mean: Moment, std: Moment) -> list[Cut]:
        return self._parent._cuts(mean, std)

    def _own_mean(self, mean: float, std: float) -> float:
        return self.mean if (mean, std) == (self._mean, self._std) else self._moments_at(mean, std)[0]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self._moments_at(self._mean, self._std) if self._std else (self._mean, 0.0)

    def _moments_at(self, mean: float, std: float) -> tuple[float, float]:
        steps = self._steps(mean, std)
        edges = np.linspace(-9, 9, 18_001) if steps is None else steps
        u = (
            np.concatenate([edges[:1] - 1e-3, (edges[:-1] + edges[1:]) / 2, edges[-1:] + 1e-3])
            if edges.size
            else np.zeros(1)
        )
        x, chances = self._value(u, mean, std), between(np.append(-np.inf, edges), np.append(edges, np.inf))
        return float(x @ chances), math.sqrt((x - x @ chances) ** 2 @ chances)

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    def _directions(self) -> dict[str, tuple[float, float]]:
        return self._parent._directions()

    def _describe(self, moved: tuple[float, float] | None = None, unit: str = "") -> str:
        return f"{self._parent._describe(moved, unit)}.{self._parameters(*moved or (self._mean, self._std))}"


class Truncated(Derived):
    """A variable conditioned to lie between two bounds."""

    _carries = False  # the bounds follow a moved mean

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
            possible = self._lower < self._upper and bool(self._masses(self._mean, self._std)[1] > NOTHING)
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

    def _carrying(self) -> Self:
        carrying = super()._carrying()
        carrying._carries = True
        return carrying

    def _limits(self, mean: Moment) -> list[Moment]:
        """The bounds at this mean."""
        return [
            self._carried(bound, mean) if self._carries else bound for bound in (self._lower, self._upper)
        ]

    def _carried(self, bound: float, mean: Moment) -> Moment:
        """The bound as many standard deviations from this mean. Zero is physical: none leaves it or passes it."""
        if not bound or math.isinf(bound):
            return bound
        moved = bound + (mean - self._mean) + (bound - self._mean) * (self._std_at(mean) / self._std - 1)
        return np.maximum(moved, 0.0) if bound > 0 else moved

    def _scores(self, mean: Moment, std: Moment) -> tuple[FloatArray, FloatArray]:
        """The parent's, at the bounds."""
        lower, upper = self._limits(mean)
        if self._discrete:
            slack = ROUNDING * (np.abs(mean) + std)
            lower, upper = lower - slack, upper + slack
        with np.errstate(all="ignore"):
            return self._parent._score(lower, mean, std), self._parent._score(upper, mean, std)

    def _refuses(self, mean: Moment, std: Moment) -> BoolArray:
        return super()._refuses(mean, std) | ~(self._masses(mean, std)[1] > NOTHING)

    def _cuts(self, mean: Moment, std: Moment) -> list[Cut]:
        below, _, above = self._masses(mean, std)
        own = Cut("lower", self._lower, below), Cut("upper", self._upper, above)
        return [*super()._cuts(mean, std), *(each for each in own if math.isfinite(each.bound))]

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
        if not self._std:
            return np.full(np.shape(u), self._mean)
        z = self._inward(floats(u), mean, std)
        x = np.where(np.isnan(z), np.nan, self._parent._value(np.nan_to_num(z), mean, std))
        lower, upper = self._limits(mean)
        return np.clip(x, lower, upper) if self._discrete else inside(x, lower, upper)

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        plain = self._std and not (self._discrete or isinstance(self._parent, Derived))
        if not plain or self._masses(self._mean, self._std)[1] < LEAST_KEPT:
            return super().to_openturns()
        finite = [math.isfinite(self._lower)], [math.isfinite(self._upper)]
        lower, upper = np.nan_to_num([self._lower, self._upper])
        return ot.TruncatedDistribution(self._parent.to_openturns(), ot.Interval([lower], [upper], *finite))

    def _bounds(self, mean: float) -> dict[str, float]:
        limits = zip(("lower", "upper"), map(float, self._limits(mean)), strict=True)
        return {key: value for key, value in limits if math.isfinite(value)}

    def _parameters(self, mean: float, std: float) -> str:
        return f"truncated({', '.join(f'{key}={value:g}' for key, value in self._bounds(mean).items())})"

    def _declaration(self) -> dict[str, object]:
        own = self._parent._declaration()
        nested = isinstance(self._parent, Derived) or "lower" in own  # a Uniform has bounds of its own
        return {**({"of": own} if nested else own), **self._bounds(self._mean)}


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

    def _parameters(self, mean: float, std: float) -> str:
        return f"{self._kind}({self._count:g})"

    def _declaration(self) -> dict[str, object]:
        own = self._parent._declaration()
        return (own if not {"of", "maximum", "minimum"} & set(own) else {"of": own}) | {
            self._kind: self._count
        }


class Reordered(Derived):
    """A discrete parent with its values in another order: between the `edges`, those that it has at the `scores`."""

    def __init__(self, parent: Variable, edges: FloatArray, scores: FloatArray) -> None:
        super().__init__(parent)
        self._edges: FloatArray = edges
        self._scores = scores

    def _inward(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return self._scores[np.searchsorted(self._edges, u)]

    def _outward(self, z: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        raise NotImplementedError("Values that are out of order have no cumulative probability.")

    def _steps(self, mean: float, std: float) -> FloatArray:
        return self._edges

    def _parameters(self, mean: float, std: float) -> str:
        return self._parent._parameters(mean, std)

    def _declaration(self) -> dict[str, object]:
        return self._parent._declaration()
