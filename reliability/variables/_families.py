"""The distributions that an analyst declares by name."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import special
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability import units
from reliability._core.types import BoolArray, FloatArray, floats
from reliability.errors import InputError
from reliability.variables._base import Moment, Variable, inside, read, score_of, written_as
from reliability.variables._moments import (
    BY_MOMENTS,
    Value,
    bare,
    by_moments,
    or_by_moments,
    read_moments,
    require_positive,
)

if TYPE_CHECKING:
    import openturns as ot


class _ByMoments(Variable):
    @written_as(BY_MOMENTS)
    def __init__(
        self, mean: Value, *, std: Value | None = None, cov: Value | None = None, unit: str | None = None
    ) -> None:
        family, self._keeps_cov = type(self).__name__, cov is not None
        self._unit, self._mean, self._std = read_moments(
            family, mean, std, cov, unit, positive=self._positive
        )
        self._bare_cov = bare(cov)

    def _parameters(self, mean: float, std: float) -> str:
        return f"{mean:g}, cov={std / abs(mean):g}" if self._keeps_cov else f"{mean:g}, std={std:g}"

    def _declaration(self) -> dict[str, object]:
        return by_moments(self)

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        if self._std == 0:
            return ot.Dirac(self._mean)
        if isinstance(self, Normal):
            return ot.Normal(self._mean, self._std)
        return getattr(ot, f"{self._family}MuSigma")(self._mean, self._std).getDistribution()

    _family: str


class Normal(_ByMoments):
    """Normal variable, from its mean and either `std` or `cov`.

    Parameters
    ----------
    mean : a number, or text with its unit such as "4 bar"
    std, cov : the standard deviation; or its ratio to the mean, such as 0.1
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> Normal("54 degF", std="5 K")
    Normal(54, std=9, unit='degF')
    """

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return u * std + mean

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        return floats((x - mean) / std)


class LogNormal(_ByMoments):
    """Lognormal variable, from its own mean (not that of its logarithm) and either `std` or `cov`.

    Parameters
    ----------
    mean : a number, or text with its unit such as "4 bar"
    std, cov : the standard deviation; or its ratio to the mean, such as 0.1
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> round(float(LogNormal(1.5, cov=0.4).quantile(0.5)), 3)
    1.393
    """

    _family, _positive = "LogNormal", True

    @staticmethod
    def _of_log(mean: Moment, std: Moment) -> tuple[Moment, Moment]:
        variance = np.log1p((std / mean) ** 2)
        return np.log(mean) - variance / 2, np.sqrt(variance)

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        mu, sigma = self._of_log(mean, std)
        return np.exp(u * sigma + mu)

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        mu, sigma = self._of_log(mean, std)
        return (np.log(np.maximum(x, 0.0)) - mu) / sigma


class Gumbel(_ByMoments):
    """Gumbel variable of the largest value, from its mean and either `std` or `cov`.

    Parameters
    ----------
    mean : a number, or text with its unit such as "4 bar"
    std, cov : the standard deviation; or its ratio to the mean, such as 0.1
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> round(Gumbel(10, cov=0.1).maximum(50).mean, 2)
    13.05
    """

    _family = "Gumbel"
    _SCALE = math.sqrt(6) / math.pi

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        # Far up, −ln Φ(u) is Φ(−u), which underflows long before its logarithm does.
        reduced = -np.where(u > 20, log_ndtr(-u), np.log(-log_ndtr(np.minimum(u, 20))))
        return mean + std * self._SCALE * (reduced - np.euler_gamma)

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        return ndtri_exp(-np.exp(-(x - mean) / (std * self._SCALE) - np.euler_gamma))


class Gamma(_ByMoments):
    """Gamma variable, from its mean and either `std` or `cov`.

    Parameters
    ----------
    mean : a number, or text with its unit such as "4 bar"
    std, cov : the standard deviation; or its ratio to the mean, such as 0.1
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> round(Gamma(4, cov=0.5).std, 2)
    2.0
    """

    _family, _positive = "Gamma", True

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        u, shape = np.broadcast_arrays(np.clip(u, -37, 37), (mean / std) ** 2)
        x, low = np.empty(u.shape), u < 0
        x[low] = special.gammaincinv(shape[low], ndtr(u[low]))
        x[~low] = special.gammainccinv(shape[~low], ndtr(-u[~low]))
        return x * (std**2 / mean)

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        shape, reduced = (mean / std) ** 2, np.maximum(x, 0.0) * mean / std**2
        return score_of(special.gammainc(shape, reduced), special.gammaincc(shape, reduced))


class Uniform(Variable):
    """Uniform variable between two bounds; or, as `Uniform(mean, cov=)` or with `std=`, by its moments.

    A sweep keeps its width, or its `cov` if that was given.

    Parameters
    ----------
    lower, upper : the bounds
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> Uniform(1200, 2000).mean
    1600.0
    """

    _keeps_cov = False

    @or_by_moments
    @written_as("{0}(lower, upper), or {0}(mean, cov=...)")
    def __init__(self, lower: Value, upper: Value, *, unit: str | None = None) -> None:
        self._unit, (self._lower, self._upper) = read("Uniform", unit, lower=lower, upper=upper)
        if self._lower > self._upper:
            raise InputError(
                f"Uniform's lower is {self._lower:g}, above its upper of {self._upper:g}. Swap them."
            )
        self._mean, self._std = (self._lower + self._upper) / 2, (self._upper - self._lower) / math.sqrt(12)

    @written_as(BY_MOMENTS)
    def _from_moments(
        self, mean: Value, *, std: Value | None = None, cov: Value | None = None, unit: str | None = None
    ) -> None:
        self._unit, self._mean, self._std = read_moments("Uniform", mean, std, cov, unit, positive=False)
        self._lower, self._upper = (
            self._mean - math.sqrt(3) * self._std,
            self._mean + math.sqrt(3) * self._std,
        )
        self._keeps_cov, self._bare_cov = cov is not None, bare(cov)

    def _declaration(self) -> dict[str, object]:
        bounds = {"distribution": "Uniform", "lower": self._lower, "upper": self._upper, **self._unit_entry}
        return by_moments(self) if self._keeps_cov else bounds

    def _bounds(self, mean: Moment, std: Moment) -> tuple[Moment, Moment]:
        shift, growth = mean - self._mean, (std - self._std) * math.sqrt(3)
        return self._lower + shift - growth, self._upper + shift + growth

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        lower, upper = self._bounds(mean, std)
        from_edge = (upper - lower) * ndtr(np.maximum(-np.abs(u), -37))
        return inside(np.where(u < 0, lower + from_edge, upper - from_edge), lower, upper)

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        lower, upper = self._bounds(mean, std)
        return special.ndtri(np.clip((x - lower) / (upper - lower), 0, 1))

    def _parameters(self, mean: float, std: float) -> str:
        return "{:g}, {:g}".format(*self._bounds(mean, std))

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        return ot.Uniform(self._lower, self._upper) if self._std else ot.Dirac(self._mean)


class Weibull(Variable):
    """Two-parameter Weibull variable, F(x) = 1 − exp(−(x/scale)^shape). A sweep keeps its shape.

    `Weibull(mean, cov=)`, or with `std=`, finds the shape and scale from the variable's own moments, and a
    sweep then keeps whichever was given.

    Parameters
    ----------
    shape, scale : the scale has the variable's unit
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> round(float(Weibull(shape=1.274, scale=0.443).quantile(0.98)), 2)
    1.29
    """

    _keeps_cov = _positive = True

    @or_by_moments
    @written_as("{0}(shape=..., scale=...), or {0}(mean, cov=...)")
    def __init__(self, *, shape: float, scale: Value, unit: str | None = None) -> None:
        self._unit, (self._scale,) = read("Weibull", unit, scale=scale)
        self._shape = units.convert(shape, "", name="Weibull's shape")
        require_positive("Weibull", shape=self._shape, scale=self._scale)
        if self._shape < 0.02:
            raise InputError(
                f"Weibull's shape is {self._shape:g}, too small to have a mean. Use 0.02 or more."
            )
        self._mean = self._scale * math.gamma(1 + 1 / self._shape)
        self._std = self._mean * math.sqrt(math.expm1(self._spread(1 / self._shape)))

    @written_as(BY_MOMENTS)
    def _from_moments(
        self, mean: Value, *, std: Value | None = None, cov: Value | None = None, unit: str | None = None
    ) -> None:
        self._unit, self._mean, self._std = read_moments("Weibull", mean, std, cov, unit, positive=True)
        self._keeps_cov = cov is not None
        if not self._has_shape(self._std / self._mean):
            raise InputError(
                f"Weibull's cov is {self._std / self._mean:g}, but must lie between 1e-5 and 100."
            )
        self._shape = float(self._shape_for(floats(self._std / self._mean)))
        self._scale, self._bare_cov = self._mean / math.gamma(1 + 1 / self._shape), bare(cov)

    @staticmethod
    def _has_shape(cov: Moment) -> BoolArray:
        """Whether `_shape_for` converges."""
        return np.greater(cov, 1e-5) & np.less(cov, 100)

    def _refuses(self, mean: Moment, std: Moment) -> BoolArray:
        cov = np.divide(std, mean)
        return np.less_equal(mean, 0) | ~(
            self._has_shape(cov) | np.isclose(cov, self._std / self._mean, atol=0)
        )

    @staticmethod
    def _spread(inverse_shape: Moment) -> Moment:
        """ln(1 + cov²)."""
        return special.gammaln(1 + 2 * inverse_shape) - 2 * special.gammaln(1 + inverse_shape)

    @classmethod
    def _shape_for(cls, cov: FloatArray) -> FloatArray:
        """By Newton's method on the root of the spread, which is nearly linear in 1/shape."""
        wanted = np.sqrt(np.log1p(cov**2))
        x = wanted * math.sqrt(6) / math.pi
        for _ in range(8):
            root = np.sqrt(cls._spread(x))
            x = x + (wanted - root) * root / (special.digamma(1 + 2 * x) - special.digamma(1 + x))
        return 1 / x

    def _shape_and_scale(self, mean: Moment, std: Moment) -> tuple[Moment, Moment]:
        cov = floats(std / mean)
        shape = (
            self._shape if (np.abs(cov * self._mean / self._std - 1) < 1e-12).all() else self._shape_for(cov)
        )
        return shape, mean / special.gamma(1 + 1 / shape)

    def _declaration(self) -> dict[str, object]:
        own = {"distribution": "Weibull", "shape": self._shape, "scale": self._scale, **self._unit_entry}
        return own if self._keeps_cov else by_moments(self)

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        shape, scale = self._shape_and_scale(mean, std)
        return scale * (-log_ndtr(-np.maximum(u, -37))) ** (1 / shape)

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        shape, scale = self._shape_and_scale(mean, std)
        return -ndtri_exp(-(floats(np.maximum(x, 0.0) / scale) ** shape))

    def _parameters(self, mean: float, std: float) -> str:
        if not self._keeps_cov:
            return f"{mean:g}, std={std:g}"
        return "shape={:g}, scale={:g}".format(*self._shape_and_scale(mean, std))

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        return ot.WeibullMin(self._scale, self._shape)


class Exponential(Variable):
    """Exponential variable, from its mean.

    Parameters
    ----------
    mean : a number, or text with its unit such as "4 bar"
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> round(float(Exponential(2).quantile(0.5)), 3)
    1.386
    """

    _keeps_cov = _positive = True

    @written_as("{}(mean); a rate is 1/mean")
    def __init__(self, mean: Value, *, unit: str | None = None) -> None:
        self._unit, (self._mean,) = read("Exponential", unit, mean=mean)
        require_positive("Exponential", mean=self._mean)
        self._std = self._mean

    def _value(self, u: FloatArray, mean: Moment, std: Moment) -> FloatArray:
        return -mean * log_ndtr(-np.maximum(u, -37))

    def _score(self, x: Moment, mean: Moment, std: Moment) -> FloatArray:
        return -ndtri_exp(-np.maximum(x, 0.0) / mean)

    def _directions(self) -> dict[str, tuple[float, float]]:
        return {"mean": (1.0, 1.0)}

    def _parameters(self, mean: float, std: float) -> str:
        return f"{mean:g}"

    def _declaration(self) -> dict[str, object]:
        return {"distribution": "Exponential", "mean": self._mean, **self._unit_entry}

    def to_openturns(self) -> "ot.Distribution":
        import openturns as ot

        return ot.Exponential(1 / self._mean)
