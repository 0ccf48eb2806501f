"""Linear regression, with or without censored points, and the distribution of one more observation."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special
from scipy.special import log_ndtr, ndtr

from reliability._core.types import BoolArray, FloatArray
from reliability.errors import AnalysisError, InputError
from reliability.fitting._stored import stored

# Degrees of freedom, as a scatter that is known has. From here the first term of Fisher's series gives t to a
# part in 1e11, in a hundredth of the time.
NEARLY_NORMAL = 1e8


def student(freedom: float, u: Any) -> FloatArray:
    """Student's t with the probability Φ(u), in either tail."""
    if freedom >= NEARLY_NORMAL:
        u = np.clip(u, -30, 30)
        return u * (1 + (u * u + 1) / (4 * freedom))
    return -np.sign(u) * special.stdtrit(freedom, ndtr(-np.minimum(np.abs(u), 30)))


@stored("regression")
@dataclass(frozen=True, kw_only=True, eq=False)
class Regression:
    """y = x·b + σ·ε, with ε standard normal or, for a Weibull life, of the smallest extreme value.

    Given σ, b is normal about `coefficients` + `drift`·(σ − `scale`), with covariance σ²·`leverage`; and
    σ² is `scale`²·`count`/χ² on `freedom` degrees. For least squares that is exact, and `drift` is zero.
    """

    coefficients: FloatArray
    leverage: FloatArray
    drift: FloatArray
    scale: float
    count: float
    freedom: float
    weibull: bool = False
    log_likelihood: float = 0.0

    @property
    def exact(self) -> bool:
        """Whether one more observation follows Student's t."""
        return not self.weibull and not self.drift.any()

    @property
    def spread(self) -> float:
        """σ, allowing for the coefficients that were fitted."""
        return self.scale * math.sqrt(self.count / self.freedom)

    @property
    def covariance(self) -> FloatArray:
        """Of the coefficients."""
        return self.spread**2 * (self.leverage + np.outer(self.drift, self.drift) / (2 * self.count))

    def p_value(self, index: int) -> float:
        """Of the hypothesis that one coefficient is zero."""
        error = math.sqrt(self.covariance[index, index])
        return float(
            2
            * special.stdtr(
                self.freedom,
                -abs(self.coefficients[index]) / max(error, 1e-9 * np.abs(self.coefficients).max()),
            )
        )

    def root_leverage(self, x: FloatArray) -> FloatArray:
        """√h at points whose terms run along the last axis."""
        return np.sqrt(np.maximum(((x @ self.leverage) * x).sum(axis=-1), 0))

    def _sigma(self, u: Any) -> FloatArray:
        tail = ndtr(-np.minimum(np.abs(u), 12))
        half = np.where(
            u > 0, special.gammaincinv(self.freedom / 2, tail), special.gammainccinv(self.freedom / 2, tail)
        )
        return self.scale * np.sqrt(self.count / (2 * half))

    def realised(
        self, x: FloatArray, scatter: Any, coefficient_error: Any, scatter_error: Any = 0.0
    ) -> FloatArray:
        """One more y, from independent standard normal values for its three sources of doubt."""
        root = self.root_leverage(x)
        if self.exact:  # σ's own doubt goes into Student's t, so that FORM is exact
            both = np.hypot(1, root)
            return x @ self.coefficients + self.spread * both * student(
                self.freedom, (scatter + root * coefficient_error) / both
            )
        sigma = self._sigma(scatter_error)
        own = np.log(-log_ndtr(-np.maximum(scatter, -37))) if self.weibull else scatter
        return (
            x @ self.coefficients
            + (x @ self.drift) * (sigma - self.scale)
            + sigma * (own + root * coefficient_error)
        )

    def median(self, x: FloatArray) -> FloatArray:
        """The fitted median of y."""
        return x @ self.coefficients + (self.scale * math.log(math.log(2)) if self.weibull else 0.0)

    def limit(self, x: FloatArray, probability: float) -> FloatArray:
        """What one more y falls below with this probability, the doubt in the fit included."""
        if self.exact or self.scale == 0:
            return self.realised(x, 0, 0) + self.spread * np.hypot(
                1, self.root_leverage(x)
            ) * special.stdtrit(self.freedom, probability)
        nodes, weights = np.polynomial.hermite_e.hermegauss(24)
        sigma, weights = self._sigma(nodes), weights / weights.sum()
        root = self.root_leverage(x)[..., None]
        shift = (x @ self.drift)[..., None] * (sigma - self.scale)
        own = np.log(-log_ndtr(-nodes))

        def below(offset: FloatArray) -> FloatArray:
            z = (offset[..., None] - shift) / sigma
            if not self.weibull:
                return ndtr(z / np.hypot(1, root)) @ weights
            # Average over the narrower of the two terms, where the quadrature is good.
            z, wide = z[..., None], root[..., None]
            over_fit = -np.expm1(-np.exp(np.minimum(z - wide * nodes, 50)))
            return np.where(wide < 1, over_fit, ndtr((z - own) / np.maximum(wide, 1))) @ weights @ weights

        reach = np.zeros(x.shape[:-1])
        for step in 12 * 0.5 ** np.arange(1, 40):
            reach += step * np.sign(probability - below(self.scale * np.sinh(reach)))
        return x @ self.coefficients + self.scale * np.sinh(reach)


def regress(
    x: FloatArray, y: FloatArray, failed: BoolArray | None = None, *, weibull: bool = False
) -> Regression:
    """Least squares; or maximum likelihood where some y are only lower bounds, or ε is not normal."""
    failed = np.ones(len(y), dtype=bool) if failed is None else failed
    count, terms = int(failed.sum()), x.shape[1]
    if count <= terms:
        raise InputError(
            f"There are {count} usable points for {terms} coefficients. At least {terms + 1} are needed."
        )
    # Terms such as 1 and 1/T are nearly parallel, so the work is done in an orthonormal basis.
    basis, triangle = np.linalg.qr(x / (norms := np.linalg.norm(x, axis=0) + 1e-300))
    if np.linalg.svd((x / norms)[failed], compute_uv=False)[-1] < 1e-9:
        raise InputError(
            "The conditions at which specimens failed do not tell the coefficients apart. Test at more levels."
        )
    back = np.linalg.inv(triangle) / norms[:, None]
    b = np.linalg.lstsq(basis[failed], y[failed])[0]
    scale = float(np.sqrt(np.mean((y - basis @ b)[failed] ** 2)))
    if failed.all() and (not weibull or scale < 1e-9):
        fitted = -count * (math.log(max(scale, 1e-12)) + 0.5)
        return Regression(
            coefficients=back @ b,
            leverage=back @ back.T,
            drift=np.zeros(terms),
            scale=scale,
            count=count,
            freedom=count - terms,
            log_likelihood=fitted,
        )
    b, scale, covariance, fitted = _maximise(basis, y, failed, b, max(scale, 0.05 * y.std(), 1e-3), weibull)
    drift = covariance[:-1, -1] / covariance[-1, -1]
    given_sigma = covariance[:-1, :-1] - np.outer(drift, covariance[-1, :-1])
    worth = scale**2 / (2 * covariance[-1, -1])  # the number of normal points that would fix σ as well
    return Regression(
        coefficients=back @ b,
        leverage=back @ given_sigma @ back.T / scale**2,
        drift=back @ drift,
        scale=scale,
        count=worth,
        freedom=worth * (count - terms) / count,
        weibull=weibull,
        log_likelihood=fitted,
    )


def _maximise(
    x: FloatArray, y: FloatArray, failed: BoolArray, b: FloatArray, scale: float, weibull: bool
) -> tuple[FloatArray, float, FloatArray, float]:
    """Newton's method in (b/σ, 1/σ), where the log-likelihood is concave; the covariance is of (b, σ)."""
    rows, count, last = np.column_stack([-x, y]), failed.sum(), np.eye(len(b) + 1)[-1]

    def at(theta: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        z = rows @ theta
        with np.errstate(all="ignore"):
            if weibull:
                terms, slopes, bends = failed * z - np.exp(z), failed - np.exp(z), np.exp(z)
            else:
                hazard = np.exp(-(z**2) / 2 - log_ndtr(-z)) / math.sqrt(2 * math.pi)
                terms, slopes = np.where(failed, -(z**2) / 2, log_ndtr(-z)), -np.where(failed, z, hazard)
                bends = np.where(failed, 1.0, hazard * (hazard - z))
            value = terms.sum() + count * np.log(theta[-1])
            information = rows.T @ (bends[:, None] * rows) + count * np.outer(last, last) / theta[-1] ** 2
            return value, rows.T @ slopes + count * last / theta[-1], information

    theta = np.append(b, 1.0) / max(scale, np.abs(y - x @ b).max() / 5)
    for _ in range(200):
        value, slope, information = at(theta)
        if theta[-1] > 1e6:
            break
        step = np.linalg.solve(information, slope)
        if slope @ step < 1e-12:
            sigma = 1 / theta[-1]
            change = sigma * (np.eye(len(theta)) - np.outer(np.append(theta[:-1] * sigma, 1 + sigma), last))
            return (
                theta[:-1] * sigma,
                float(sigma),
                change @ np.linalg.inv(information) @ change.T,
                float(value),
            )
        size = 1.0
        while size > 1e-12 and not at(theta + size * step)[0] >= value - 1e-10:
            size /= 2
        theta = theta + size * step
    raise AnalysisError(
        "The likelihood has no maximum: the failures show no scatter. Test more specimens to failure."
    )


def lack_of_fit(fit: Regression, groups: Any, y: FloatArray, failed: BoolArray) -> tuple[float, float] | None:
    """F and its p-value against a free mean for each test condition; None without repeats or spare conditions.

    With censoring, the likelihood ratio is put on the F scale that it has exactly for complete normal data.
    """
    _, index = np.unique(groups, axis=0, return_inverse=True)
    kept = np.isin(index, index[failed])  # a condition with no failure can be fitted perfectly
    levels, index = np.unique(index[kept], return_inverse=True)
    spare, pure = len(levels) - len(fit.coefficients), int(failed.sum()) - len(levels)
    if spare < 1 or pure < 1 or len(levels) > 300:
        return None
    try:
        free = regress(np.eye(len(levels))[index], y[kept], failed[kept], weibull=fit.weibull)
    except AnalysisError:
        return None
    if free.scale < 1e-9:
        return None
    return f_test(free.log_likelihood - fit.log_likelihood, spare, pure, int(failed.sum()))


def f_test(gain: float, added: int, left: int, failures: int) -> tuple[float, float]:
    """F and its p-value for a `gain` in log-likelihood from `added` terms, which leave `left` degrees of freedom."""
    f = max(math.expm1(min(2 * gain / failures, 700)), 0.0) * left / added
    return f, float(special.fdtrc(added, left, f))
