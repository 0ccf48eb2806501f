"""What every random variable can do, and truncation."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from reliability import units
from reliability._types import FloatArray, floats
from reliability.errors import InputError

if TYPE_CHECKING:
    import openturns as ot

Moment = float | FloatArray
P = ParamSpec("P")
V = TypeVar("V")


def written_as(
    example: str,
) -> Callable[[Callable[Concatenate[V, P], None]], Callable[Concatenate[V, P], None]]:
    """For a family's constructor: arguments that it does not take get an InputError with this example."""

    def decorate(constructor: Callable[Concatenate[V, P], None]) -> Callable[Concatenate[V, P], None]:
        signature = inspect.signature(constructor)

        @wraps(constructor)
        def checked(self: V, /, *args: P.args, **kwargs: P.kwargs) -> None:
            try:
                signature.bind(self, *args, **kwargs)
            except TypeError as error:
                family = type(self).__name__
                given = ", ".join([*map(repr, args), *(f"{key}={value!r}" for key, value in kwargs.items())])
                raise InputError(
                    f"{family}({given}) cannot be read: {error}. Write {example.format(family)}."
                ) from None
            constructor(self, *args, **kwargs)

        return checked

    return decorate


class Variable(ABC):
    """A random input. `unit` is None where its numbers are in the unit that the function takes."""

    # A family maps a standard normal u to its values for any mean and standard deviation, so that a sweep
    # can pass one mean for each sample. `_mean` and `_std` are the declared ones.
    _mean: float
    _std: float
    _unit: str | None
    _keeps_cov: bool
    _positive = False
    _foreign = False  # another library's code gives its values, and may not be safe on two threads
    _discrete = False  # some single values have a probability of their own
    _counts = False  # it takes whole numbers only
    _edges: FloatArray | None = None  # of a purely discrete variable: the scores at which its value steps
    _unresolved = 0.0  # the probability of the far tails that it cannot give

    @property
    def unit(self) -> str | None:
        """The declared unit."""
        return self._unit

    @property
    def mean(self) -> float:
        """The mean, in the declared unit."""
        return self._mean

    @property
    def std(self) -> float:
        """The standard deviation, in the declared unit."""
        return self._std

    def quantile(self, probability: ArrayLike) -> FloatArray:
        """The value that is not exceeded with this probability, in the declared unit."""
        p = floats(probability)
        if not np.all((p > 0) & (p < 1)):
            raise InputError(f"probability is {probability!r}, but must lie between 0 and 1.")
        return self._at(ndtri(p))[()]

    def truncated(self, lower: float | str | None = None, upper: float | str | None = None) -> "Variable":
        """This variable, held between the bounds. A sweep moves the mean that it had before truncation."""
        return Truncated(self, lower, upper)

    @abstractmethod
    def to_openturns(self) -> "ot.Distribution":
        """The OpenTURNS distribution, in the declared unit."""

    @abstractmethod
    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        """The value whose probability is Φ(u), accurate in both tails."""

    @abstractmethod
    def _score(self, x: float, mean: Moment, std: Moment) -> FloatArray:
        """The inverse of `_value`; infinite outside the support."""

    @abstractmethod
    def _parameters(self, mean: float) -> str:
        """The declaration's arguments, were the mean moved there."""

    def _std_at(self, mean: Moment) -> Moment:
        return self._std * np.abs(mean / self._mean) if self._keeps_cov else self._std

    def _at(self, u: FloatArray, mean: Moment | None = None) -> FloatArray:
        if mean is None:
            return self._value(u, self._mean, self._std)
        return self._value(u, mean, self._std_at(mean))

    def _directions(self) -> dict[str, tuple[float, float]]:
        """For each parameter that β is sensitive to, how mean and standard deviation move with it."""
        return {"mean": (1.0, 0.0), "std": (0.0, 1.0)}

    def _describe(self, mean: float | None = None, unit: str = "") -> str:
        return f"{type(self).__name__}({self._parameters(self._mean if mean is None else mean)}{unit})"

    def __repr__(self) -> str:
        return self._describe(unit=f", unit={self._unit!r}" if self._unit else "")


def read(family: str, unit: str | None, **values: object) -> tuple[str | None, list[float]]:
    """A declaration's values as numbers in one unit: the one named, or else the first that is given."""
    given = [units.split(value, f"{family}'s {key}")[1] for key, value in values.items()]
    if unit is None:
        unit = next((each for each in given if each is not None), None)
        if unit is not None and given[0] is None:
            raise InputError(
                f"{family}'s {next(iter(values))} has no unit, but another of its values is in {unit}. "
                "Give it a unit too, or pass unit=."
            )
    if unit is not None:
        units.parse(unit, family)
    numbers = [
        units.convert(value, unit or "", name=f"{family}'s {key}", difference=key == "std")
        for key, value in values.items()
    ]
    for key, number in zip(values, numbers, strict=True):
        if not math.isfinite(number):
            raise InputError(f"{family}'s {key} is {number}, but must be finite.")
    return unit, numbers


def inside(x: FloatArray, lower: Moment, upper: Moment) -> FloatArray:
    """Keep x off its bounds, where rounding alone would make an impossible event happen."""
    return np.clip(x, lower * (1 + 1e-14 * np.sign(lower)), upper * (1 - 1e-14 * np.sign(upper)))


def score_of(below: ArrayLike, above: ArrayLike) -> FloatArray:
    """The standard normal value with these probabilities on its two sides, from the smaller one."""
    below, above = floats(below), floats(above)
    return np.where(below < above, 1.0, -1.0) * ndtri(np.minimum(below, above))


def between(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """The probability between two standard normal values, from the nearer tail."""
    return np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower))


class Truncated(Variable):
    """A variable conditioned to lie between two bounds."""

    def __init__(self, parent: Variable, lower: object, upper: object) -> None:
        self._lower = self._bound(parent, "lower", lower, -math.inf)
        self._upper = self._bound(parent, "upper", upper, math.inf)
        if isinstance(parent, Truncated):
            self._lower, self._upper = max(self._lower, parent._lower), min(self._upper, parent._upper)
            parent = parent._parent
        self._parent: Variable = parent
        self._mean, self._std, self._unit = parent._mean, parent._std, parent._unit
        self._keeps_cov, self._positive, self._foreign = parent._keeps_cov, parent._positive, parent._foreign
        self._discrete, self._counts = parent._discrete, parent._counts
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
            if min(below, above) < parent._unresolved:
                self._unresolved = parent._unresolved / float(inner)

    @staticmethod
    def _bound(parent: Variable, key: str, value: object, default: float) -> float:
        if value is None:
            return default
        if parent.unit is None and units.split(value, key)[1] is not None:
            raise InputError(
                f"The {key} bound is {value!r}, but {parent!r} has no unit. Declare it with unit=."
            )
        return units.convert(value, parent.unit or "", name=f"The {key} bound")

    def _masses(self, mean: Moment, std: Moment) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The parent's probability below, between and above the bounds."""
        lower = math.nextafter(self._lower, -math.inf) if self._discrete else self._lower
        with np.errstate(all="ignore"):
            a, b = (self._parent._score(bound, mean, std) for bound in (lower, self._upper))
        return ndtr(a), between(a, b), ndtr(-b)

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        below, inner, above = self._masses(mean, std)
        u = np.clip(u, -35, 35)
        x = self._parent._value(score_of(below + inner * ndtr(u), above + inner * ndtr(-u)), mean, std)
        x = np.where(inner > 0, x, np.nan)
        return np.clip(x, self._lower, self._upper) if self._discrete else inside(x, self._lower, self._upper)

    def _score(self, x: float, mean: Moment, std: Moment) -> FloatArray:
        raise TypeError("Truncating twice narrows the bounds of the parent, and needs no score.")

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self._std == 0:
            return self._mean, 0.0
        u = np.linspace(-9, 9, 3601)
        x, weights = self._at(u), np.exp(-(u**2) / 2)
        mean = float(np.average(x, weights=weights))
        return mean, math.sqrt(np.average((x - mean) ** 2, weights=weights))

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        finite = [math.isfinite(self._lower)], [math.isfinite(self._upper)]
        lower, upper = np.nan_to_num([self._lower, self._upper])
        return ot.TruncatedDistribution(self._parent.to_openturns(), ot.Interval([lower], [upper], *finite))

    def _directions(self) -> dict[str, tuple[float, float]]:
        return self._parent._directions()

    def _parameters(self, mean: float) -> str:
        bounds = {"lower": self._lower, "upper": self._upper}
        return ", ".join(f"{key}={value:g}" for key, value in bounds.items() if math.isfinite(value))

    def _describe(self, mean: float | None = None, unit: str = "") -> str:
        return f"{self._parent._describe(mean, unit)}.truncated({self._parameters(self._mean)})"
