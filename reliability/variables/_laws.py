"""A foreign law as a map from standard normal scores to its values, checked once against its own CDF.

Other libraries' quantile functions can be wrong for discrete laws, and raise or collapse far into a tail. So a
law becomes the first of three forms that holds up, and each form knows the probability that it cannot reach.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.variables._base import inside, score_of
from reliability.variables._sources import Function, Source

FARTHEST = 37.0  # standard deviations: Φ underflows soon after
LEAST_REACH = 6.0  # a quantile function that fails nearer than this is not used at all
TABLE_REACH = 7.5  # 1 − CDF has no digits left much beyond it
TAIL_ERROR = 5e-3  # the relative error in a tail's probability that a quantile may have
MOST_VALUES = 2**18  # of a count, to each side of its mean


class Law(Protocol):
    """The value at each standard normal score."""

    @property
    def unresolved(self) -> float:
        """The probability of the tails that are cut off."""

    def __call__(self, u: FloatArray) -> FloatArray: ...


@dataclass(frozen=True)
class Discrete:
    """The values of a discrete law, and the scores at which one gives way to the next."""

    values: FloatArray
    edges: FloatArray
    unresolved: float

    def __call__(self, u: FloatArray) -> FloatArray:
        return self.values[np.searchsorted(self.edges, u)]


@dataclass(frozen=True)
class Quantiles:
    """The law's own quantile functions, held within the scores at which they were seen to be right."""

    source: Source
    functions: tuple[Function, Function]
    reach: tuple[float, float]

    @property
    def unresolved(self) -> float:
        return float(ndtr(np.negative(self.reach)).sum())

    def __call__(self, u: FloatArray) -> FloatArray:
        x = np.full(u.shape, np.nan)
        for side, function, reach in zip((u < 0, u >= 0), self.functions, self.reach, strict=True):
            x[side] = function(ndtr(-np.minimum(np.abs(u[side]), reach)))
        return inside(x, *self.source.support)


@dataclass(frozen=True)
class Table:
    """The CDF inverted by interpolation, which follows atoms and gaps too."""

    scores: FloatArray
    values: FloatArray
    unresolved: float

    def __call__(self, u: FloatArray) -> FloatArray:
        return np.interp(np.clip(u, -TABLE_REACH, TABLE_REACH), self.scores, self.values)


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def checked_law(source: Source) -> Law:
    """The best form that the law's functions support."""
    with _quietly():
        if source.pmf is not None and (law := _discrete(source, source.pmf)) is not None:
            return law
        if source.continuous and source.quantiles is not None:
            reach = _reach(source.quantiles[0], source.cdf), _reach(source.quantiles[1], source.sf)
            if min(reach) >= LEAST_REACH:
                return Quantiles(source, source.quantiles, reach)
        return _tabulate(source)


def _discrete(source: Source, pmf: Function) -> Discrete | None:
    """From the values and their probabilities, summed from each end; None unless those add up to one."""
    values, cut_off = source.values, 0.0
    if values is None:
        (lower, upper), width = source.support, 64
        start = next((end for end in source.support if math.isfinite(end)), 0.0)
        middle = start + round(source.mean - start) if math.isfinite(source.mean) else start
        while values is None or (cut_off > 0 and width <= MOST_VALUES):
            values = np.arange(max(middle - width, lower), min(middle + width, upper) + 0.5)
            ends = values[[0, -1]]
            cut_off, width = float(pmf(ends) @ (ends != source.support)) * width, 4 * width
    chances = pmf(values)
    if not abs(chances.sum() - 1) < 1e-9:
        return None
    values, chances = values[chances > 0], chances[chances > 0]
    return Discrete(values, score_of(chances.cumsum()[:-1], chances[::-1].cumsum()[::-1][1:]), cut_off)


def _reach(quantile: Function, tail: Function) -> float:
    """How many standard deviations into one tail the quantile function agrees with the distribution function."""
    reach = 0.0
    for scores in np.array_split(np.arange(0.25, FARTHEST + 0.1, 0.25), 18):
        try:
            x = quantile(p := ndtr(-scores))
            slack = 1e-13 * np.abs(x) + 1e-300  # near a bound, x itself runs out of digits
            around = np.sort([tail(x - slack), tail(x + slack)], axis=0)
        except Exception:  # each library has its own kinds
            break
        right = (around[0] <= p * (1 + TAIL_ERROR)) & (around[1] >= p * (1 - TAIL_ERROR))
        if not right.all():
            return max(reach, scores[right.argmin()] - 0.25)
        reach = scores[-1]
    return float(reach)


def _tabulate(source: Source) -> Table:
    """Halve the steps in x until a straight line between them gives the score to six digits."""
    (lower, upper), known = source.support, math.isfinite(source.mean + source.std) and source.std > 0
    middle, scale = (source.mean, source.std) if known else (float(np.clip(0, lower, upper)), 1.0)

    def score(x: FloatArray) -> FloatArray:
        below, above = np.clip(source.cdf(x), 0, 1), np.clip(source.sf(x), 0, 1)
        above = np.where(np.abs(below + above - 1) < 1e-6, above, 1 - below)
        return np.clip(score_of(below, above), -TABLE_REACH - 0.1, TABLE_REACH + 0.1)

    try:
        for widest in (4, 8, 16, 64, 256):
            x = np.unique(np.clip(middle + scale * np.sinh(np.linspace(-widest, widest, 401)), lower, upper))
            z = score(x)
            if (x[0] == lower or z[0] < -TABLE_REACH) and (x[-1] == upper or z[-1] > TABLE_REACH):
                break
        if x[0] == lower:  # so that an atom on the bound is a step
            x, z = np.append(lower, x), np.append(-TABLE_REACH - 0.1, z)
        rough = np.ones(len(x) - 1, dtype=bool)
        while True:
            narrow = np.diff(x) <= 1e-14 * np.maximum(np.abs(x[1:]), scale)
            cells = np.flatnonzero(rough & ~narrow & (np.diff(z) > 1e-6))
            if not cells.size or len(x) > 2_000_000:
                break
            halfway = score(middles := (x[cells] + x[cells + 1]) / 2)
            rounding = 2e-15 * np.exp(halfway**2 / 2)
            off = np.abs(halfway - (z[cells] + z[cells + 1]) / 2) > 1e-6 + rounding
            rough[:] = False
            rough[cells] = off | (np.diff(z)[cells] > 0.02 + rounding)
            x, z = np.insert(x, cells + 1, middles), np.insert(z, cells + 1, halfway)
            rough = np.insert(rough, cells + 1, rough[cells])
    except Exception as error:
        raise InputError(
            f"The CDF of {source.name} raises {error!r:.120}. Use another distribution."
        ) from None
    unresolved = float(ndtr(max(z[0], -TABLE_REACH)) + ndtr(-min(z[-1], TABLE_REACH)))
    if not (unresolved < 1e-8 and np.diff(ndtr(z)).min() > -1e-8):
        raise InputError(
            f"The CDF of {source.name} does not rise from 0 to 1, so it is no distribution. Check its parameters."
        )
    for atom in np.flatnonzero(narrow & (np.diff(ndtr(z)) > 1e-12) & (not source.continuous)):
        x[atom : atom + 2] = round(x[atom + 1], 12 - math.ceil(math.log10(max(abs(x[atom]), scale)))) + 0.0
    x = np.maximum.accumulate(x)
    return Table(np.maximum.accumulate(z), inside(x, lower, upper) if source.continuous else x, unresolved)
