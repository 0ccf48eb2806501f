"""What every random variable can do."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from reliability import units
from reliability._core.types import BoolArray, FloatArray, floats
from reliability.errors import InputError

if TYPE_CHECKING:
    import openturns as ot

Moment = float | FloatArray
P = ParamSpec("P")
V = TypeVar("V")
# Standard deviations: what OpenTURNS is told of a law's range, since its CDF has no digits beyond.
RANGE = 8.0


class Cut(NamedTuple):
    """One truncation bound as it was declared, and the probability beyond it."""

    side: str
    bound: float
    mass: FloatArray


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
    _categories = False  # its values are listed, and one need not be like the next
    _counts = False  # it takes whole numbers only
    _edges: FloatArray | None = None  # of a purely discrete variable: the scores at which its value steps
    _bare_cov: float | None = None  # its cov, if that was typed as a bare number
    _sample_size = 0  # of raw data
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
        """This variable, held between the bounds. A sweep moves the mean that it had before truncation.

        Parameters
        ----------
        lower, upper : either or both, in the variable's unit or with their own

        Returns
        -------
        A new variable.
        """
        from reliability.variables._derived import Truncated

        return Truncated(self, lower, upper)

    def maximum(self, n: float) -> "Variable":
        """The largest of n independent copies, such as the 50-year maximum of a yearly one. It is exact in both tails.

        A sweep moves the mean of one copy.

        Parameters
        ----------
        n : the number of copies

        Returns
        -------
        A new variable.

        Examples
        --------
        >>> from reliability.variables import Gumbel
        >>> round(Gumbel(10, cov=0.1, unit="bar").maximum(50).mean, 2)
        13.05
        """
        from reliability.variables._derived import Extreme

        return Extreme(self, "maximum", n)

    def minimum(self, n: float) -> "Variable":
        """The smallest of n independent copies, such as the weakest of n joints. Otherwise as `maximum`.

        Parameters
        ----------
        n : the number of copies

        Returns
        -------
        A new variable.
        """
        from reliability.variables._derived import Extreme

        return Extreme(self, "minimum", n)

    def to_openturns(self) -> "ot.Distribution":
        """The OpenTURNS distribution, in the declared unit."""
        import openturns as ot

        variable = self
        if self._std == 0:
            return ot.Dirac(self._mean)
        if (steps := self._steps(self._mean, self._std)) is not None:
            edges = np.concatenate([[-np.inf], steps, [np.inf]])
            values = self._at(np.clip(0, edges[:-1] + 1e-9, edges[1:] - 1e-9))
            finite = getattr(ot, "FiniteDiscreteDistribution", None) or ot.UserDefined  # renamed in 1.28
            return ot.Distribution(finite(values[:, None], between(edges[:-1], edges[1:])))

        def score(x: "ot.Point") -> FloatArray:
            with np.errstate(all="ignore"):
                return variable._score(x[0], variable._mean, variable._std)

        class Adapter(ot.PythonDistribution):
            def computeCDF(self, x: "ot.Point") -> float:
                return float(ndtr(score(x)))

            def computeComplementaryCDF(self, x: "ot.Point") -> float:
                return float(ndtr(-score(x)))

            def computeScalarQuantile(self, p: float, tail: bool = False) -> float:
                u = score_of(1 - p, p) if tail else score_of(p, 1 - p)
                return float(variable._at(np.nan_to_num(u, posinf=RANGE, neginf=-RANGE)))

            def getRange(self) -> "ot.Interval":
                return ot.Interval(*variable._at(np.array([-RANGE, RANGE])))

            def getMean(self) -> list[float]:
                return [variable.mean]

            def getStandardDeviation(self) -> list[float]:
                return [variable.std]

        return ot.Distribution(Adapter(1))

    @abstractmethod
    def _declaration(self) -> dict[str, object]:
        """The variable as a table of a study file, which `read_variable` reads."""

    @property
    def _unit_entry(self) -> dict[str, object]:
        return {} if self._unit is None else {"unit": self._unit}

    @abstractmethod
    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        """The value whose probability is Φ(u), accurate in both tails."""

    @abstractmethod
    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        """The inverse of `_value`; infinite outside the support."""

    @abstractmethod
    def _parameters(self, mean: float, std: float) -> str:
        """The declaration's arguments, were the variable moved there."""

    def _std_at(self, mean: Moment) -> Moment:
        return self._std * np.abs(mean / self._mean) if self._keeps_cov else self._std

    def _at(self, u: FloatArray, mean: Moment | None = None) -> FloatArray:
        if mean is None:
            return self._value(u, self._mean, self._std)
        return self._value(u, mean, self._std_at(mean))

    def _directions(self) -> dict[str, tuple[float, float]]:
        """For each parameter that β is sensitive to, how mean and standard deviation move with it."""
        return {"mean": (1.0, 0.0), "std": (0.0, 1.0)}

    def _refuses(self, mean: Moment, std: Moment) -> BoolArray:
        """Where no variable of this sort has this mean and standard deviation."""
        return np.less_equal(mean, 0) if self._positive else np.equal(mean, 0) & self._keeps_cov

    def _carrying(self) -> "Variable":
        """The same variable, with truncation bounds that follow a moved mean."""
        return self

    def _cuts(self, mean: Moment, std: Moment) -> list[Cut]:
        """What each truncation bound would cut off, were the variable moved there."""
        return []

    def _steps(self, mean: float, std: float) -> FloatArray | None:
        """Its `_edges`, were it moved there."""
        return self._edges

    def _own_mean(self, mean: float, std: float) -> float:
        """Its `mean`, were it moved there: that of a maximum, say, lies off the declared one."""
        return mean

    def _describe(self, moved: tuple[float, float] | None = None, unit: str = "") -> str:
        return f"{type(self).__name__}({self._parameters(*moved or (self._mean, self._std))}{unit})"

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
