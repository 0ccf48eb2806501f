"""A negative binomial model of each pipe's breaks, which starts from published rates and learns the utility's own.

For a pipe of length L, diameter d and family f, watched for T years:

    μ = L·r_f·exp(a + a_f + a_code + a_code,decade + (b + b_f)·ln(d/200 mm))
    n ~ Poisson(Z·μ·T), with the pipe's own Z ~ Gamma(k, k)
    breaks in each later year = μ·(k + n)/(k + μT)·G_f

G_f is the family's recent breaks over those fitted, so that the level follows the last few years. Where only a share of
the records says which pipe broke, each pipe has been watched for that share of its time.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from reliability._core.types import BoolArray, FloatArray, IntArray, floats
from reliability.network._materials import FAMILIES, published_rate
from reliability.network._reading.records import Breaks

# Assumed: the standard deviations of the normal priors, and the mean of b's.
NETWORK, FAMILY, CODE, DECADE, SIZE, FAMILY_SIZE, LOG_SHAPE = 0.7, 1.0, 0.5, 0.5, 0.5, 0.3, 1.0
USUAL_SIZE, USUAL_SLOPE = 200.0, -0.5
# Assumed: the years in which a break's weight in G_f halves, and the breaks that hold G_f to 1.
HALF_LIFE, STEADYING = 3.0, 4.0
# Calibrated on Kitchener's records: the spread of the level, and of one year about it.
DRIFT, WEATHER = 0.2, 0.2
MOST_CODES = 60  # rarer ones count as their family alone
SETTLED = 1e-2  # a step that gains less in the log posterior, or moves ln k by less, ends the fit
MOST_TURNS = 60  # of Newton's method: a step is at most a factor e, so this reaches any rate
SHAPE_TURNS = 8  # k is fitted again at least this often, lest the steps wait on a poor one


@dataclass(frozen=True)
class Mains:
    """The pipes in service, in cells of one code and decade.

    Attributes
    ----------
    places : in the inventory
    laid, km, size : the year, NaN if it is not known; the length; and ln(d/200 mm)
    unit : rows that share an id are one pipe to the records, and have one number here
    cells : `family`, `code` and `decade` for each value of `cell`
    """

    places: IntArray
    laid: FloatArray
    km: FloatArray
    size: FloatArray
    unit: IntArray
    cell: IntArray
    cells: pd.DataFrame

    @classmethod
    def of(cls, inventory: pd.DataFrame) -> "Mains":
        """A pipe of no known size has its family's usual one."""
        places = np.flatnonzero(inventory["in_service"])
        pipes = inventory[["id", "family", "code", "installed", "nominal", "length"]].iloc[places]
        common = pipes["code"].value_counts().index[:MOST_CODES]
        codes = pipes["code"].astype(object).where(pipes["code"].isin(common), "")
        keys = {"family": pipes["family"], "code": codes, "decade": pipes["installed"].fillna(0) // 10 * 10}
        groups = pd.DataFrame(keys).groupby(list(keys), observed=True, sort=False)
        usual = pipes.groupby("family", observed=True)["nominal"].transform("median").fillna(USUAL_SIZE)
        unit = np.where(pipes["id"] == "", -1 - np.arange(len(pipes)), pd.factorize(pipes["id"])[0])
        return cls(
            places,
            pipes["installed"].to_numpy(),
            pipes["length"].to_numpy() / 1000,
            np.log(pipes["nominal"].fillna(usual).to_numpy() / USUAL_SIZE),
            pd.factorize(unit)[0],
            groups.ngroup().to_numpy(),
            groups.size().index.to_frame(index=False).astype({"family": object}),
        )

    @property
    def family(self) -> IntArray:
        """Each pipe's place in FAMILIES."""
        return np.array([FAMILIES.index(name) for name in self.cells["family"]])[self.cell]

    def watched(self, start: float, end: float) -> FloatArray:
        """Each pipe's years between two moments, from the end of the year in which it was laid."""
        return np.maximum(end - np.fmax(start, self.laid + 1), 0)

    def counts(self, breaks: Breaks, start: float, end: float) -> FloatArray:
        """Each pipe's breaks between two moments. Rows of one id share theirs by length and by time in the ground."""
        rows = np.searchsorted(self.places, breaks.places[(breaks.moments >= start) & (breaks.moments < end)])
        exposure = self.km * self.watched(start, end)
        share = exposure / np.maximum(np.bincount(self.unit, exposure), 1e-300)[self.unit]
        return np.bincount(self.unit[rows], minlength=self.unit.max() + 1)[self.unit] * share


class _Design:
    """The parameters' priors, and which of them enter each cell's level and its slope on the size."""

    def __init__(self, mains: Mains) -> None:
        cells, self.cell, self.size = mains.cells, mains.cell, mains.size
        families, codes = (
            np.eye(len(cells))[index][:, : index.max() + 1]
            for index in (
                cells.groupby(keys, sort=False).ngroup().to_numpy() for keys in ("family", ["family", "code"])
            )
        )
        one = np.ones((len(cells), 1))
        blocks = [(one, NETWORK), (families, FAMILY), (codes, CODE), (np.eye(len(cells)), DECADE)]
        columns = np.hstack([block for block, _ in blocks] + [one, families])
        spreads = [*blocks, (one, SIZE), (families, FAMILY_SIZE)]
        self.precision = np.concatenate([np.full(block.shape[1], spread**-2) for block, spread in spreads])
        sloping = np.arange(columns.shape[1]) >= (first := columns.shape[1] - families.shape[1] - 1)
        self.level, self.slope = columns * ~sloping, columns * sloping
        self.prior = np.where(np.arange(columns.shape[1]) == first, USUAL_SLOPE, 0.0)
        self.published = np.array([published_rate(name) for name in cells["family"]])

    def rate(self, theta: FloatArray) -> FloatArray:
        """Each pipe's breaks per km and year, before its own record counts."""
        return np.exp(
            (np.log(self.published) + self.level @ theta)[self.cell]
            + (self.slope @ theta)[self.cell] * self.size
        )

    def _sums(self, values: FloatArray, power: int) -> FloatArray:
        return floats(np.bincount(self.cell, values * self.size**power if power else values, len(self.level)))

    def gradient(self, by_pipe: FloatArray) -> FloatArray:
        """Of a sum over the pipes, from its derivative by each one's ln μ."""
        return self._sums(by_pipe, 0) @ self.level + self._sums(by_pipe, 1) @ self.slope

    def information(self, weights: FloatArray) -> FloatArray:
        """The negative Hessian of the log posterior, from that of each pipe's likelihood by its ln μ."""
        level, cross, slope = (self._sums(weights, power) for power in range(3))
        mixed = (self.level.T * cross) @ self.slope
        return (
            (self.level.T * level) @ self.level
            + (self.slope.T * slope) @ self.slope
            + mixed
            + mixed.T
            + np.diag(self.precision)
        )


class Total(NamedTuple):
    """The breaks expected on some pipes, and the 5 and 95 % values of the count that will be seen."""

    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    """The model as it stood at one moment.

    Attributes
    ----------
    cohort_rate, rate : each pipe's breaks per km and year, before and after its own record counts
    seen, fitted, shape : n and μT of each pipe's unit, and k
    """

    mains: Mains
    design: _Design
    covariance: FloatArray
    cohort_rate: FloatArray
    rate: FloatArray
    seen: FloatArray
    fitted: FloatArray
    shape: float

    @property
    def yearly(self) -> float:
        """The breaks of a year."""
        return float(self.rate @ self.mains.km)

    def totals(self, which: BoolArray | Any, spans: list[float]) -> list[Total]:
        """For each span of years. The variance is Poisson's, plus that of the parameters, the Z, drift and weather."""
        from scipy.stats import nbinom

        yearly = self.rate * self.mains.km * which
        if not (mean := yearly.sum()):
            return [Total(0.0, 0.0, 0.0) for _ in spans]
        moves = self.design.gradient(yearly * self.shape / (self.shape + self.fitted))
        own = yearly @ (np.bincount(self.mains.unit, yearly)[self.mains.unit] / (self.shape + self.seen))
        years = np.array(spans)
        size = 1 / (
            (moves @ self.covariance @ moves + own) / mean**2 + DRIFT**2 + WEATHER**2 / np.maximum(years, 1)
        )
        low, high = nbinom.ppf([[0.05], [0.95]], size, size / (size + mean * years))
        return [Total(*map(float, each)) for each in zip(mean * years, low, high, strict=True)]


def fit(mains: Mains, breaks: Breaks | None, end: float) -> Fit:
    """The posterior mode by Newton's method, from the breaks before a moment; with no records, the priors."""
    design, start = _Design(mains), end if breaks is None else breaks.start
    placed = 1.0 if breaks is None else breaks.placed(start, end)
    exposure = placed * mains.km * mains.watched(start, end)
    count = 0 * exposure if breaks is None else mains.counts(breaks, start, end)
    theta, shape, broke = design.prior.copy(), 1.0, np.flatnonzero(count)

    def log_posterior(theta: FloatArray, mean: FloatArray, k: float) -> float:
        n, own = count[broke], mean[broke]
        broken = gammaln(k + n) - gammaln(k) + n * np.log(own / (k + own))
        prior = design.precision @ (theta - design.prior) ** 2 + (np.log(k) / LOG_SHAPE) ** 2
        return float(broken.sum() - k * np.log1p(mean / k).sum() - prior / 2)

    mean = exposure * design.rate(theta)
    for turn in range(MOST_TURNS):
        information = design.information((shape + count) * shape * mean / (shape + mean) ** 2)
        gradient = design.gradient((count - mean) * shape / (shape + mean)) - design.precision * (
            theta - design.prior
        )
        step = np.linalg.solve(information, gradient)
        before, step = log_posterior(theta, mean, shape), step / max(1, np.abs(step).max())
        while (
            log_posterior(theta + step, trial := exposure * design.rate(theta + step), shape) < before - 1e-6
        ):
            step /= 2
        theta, mean = theta + step, trial
        if turn and (gradient @ step < SETTLED or turn % SHAPE_TURNS == 0):
            # k and the rest are nearly independent, so each is fitted with the other held.
            best = minimize_scalar(
                lambda x, theta=theta, mean=mean: -log_posterior(theta, mean, np.exp(x)),
                bounds=(-5, 5),
                options={"xatol": SETTLED / 5},
            )
            settled, shape = (
                abs(best.x - np.log(shape)) < SETTLED and gradient @ step < SETTLED,
                float(np.exp(best.x)),
            )
            if settled:
                break
    seen, fitted = (floats(np.bincount(mains.unit, each))[mains.unit] for each in (count, mean))
    cohort_rate, own = design.rate(theta), (shape + seen) / (shape + fitted)
    if breaks is not None:
        cohort_rate *= _recent(mains, breaks, end, cohort_rate * own * mains.km)[mains.family]
    return Fit(
        mains, design, floats(np.linalg.inv(information)), cohort_rate, cohort_rate * own, seen, fitted, shape
    )


def _recent(mains: Mains, breaks: Breaks, end: float, yearly: FloatArray) -> FloatArray:
    """G_f. A break has a weight of 1 in the last year, which halves with each HALF_LIFE before it."""
    decay, family, earlier = np.log(2) / HALF_LIFE, mains.family, breaks.moments < end
    ago = np.ceil(end - breaks.moments[earlier]) - 1
    observed = np.bincount(
        family[np.searchsorted(mains.places, breaks.places[earlier])], np.exp(-decay * ago), len(FAMILIES)
    )
    whole, part = np.divmod(mains.watched(breaks.start, end), 1)
    years = np.expm1(-decay * whole) / np.expm1(-decay) + part * np.exp(-decay * whole)
    fitted, placed = (
        np.bincount(family, yearly * years, len(FAMILIES)),
        breaks.placed(breaks.start, end, decay),
    )
    factors = (STEADYING + observed) / (STEADYING + placed * fitted)
    if placed == 1:
        return factors
    # The other records tell the level of the whole network alone.
    named, nameless = (
        np.exp(-decay * (np.ceil(end - each[each < end]) - 1)).sum()
        for each in (breaks.named, breaks.nameless)
    )
    nameless *= observed.sum() / named if named else 1.0  # as many of them are on pipes that have gone
    by_all = (STEADYING + observed.sum() + nameless) / (STEADYING + factors @ fitted)
    return factors * by_all * (STEADYING + placed * factors @ fitted) / (STEADYING + observed.sum())
