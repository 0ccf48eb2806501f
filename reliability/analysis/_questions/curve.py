"""The probability of failure through time, as a result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from reliability import units
from reliability._core.caveats import Caveat
from reliability._core.late import pd
from reliability._core.results import MOST_ROWS, Printable, tabled
from reliability._core.types import FloatArray
from reliability.analysis._model.model import Description
from reliability.analysis._result import target_beta
from reliability.errors import InputError


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LifeCurve(Printable):
    """The probability of failure by each of `years`, given survival to `age` and whatever else was seen.

    Attributes
    ----------
    pf, beta : from `age` up to each year
    hazard : failures a year among the survivors, averaged since the year before in the list
    interval : the lower and upper 95 % bounds on pf; None for FORM and SORM
    shares : for a series system, each mode's part of the failures up to each year
    engine : "openturns" or "numpy", whichever ran the method
    """

    years: FloatArray
    age: float
    pf: FloatArray
    interval: tuple[FloatArray, FloatArray] | None
    shares: Mapping[str, FloatArray] | None = None
    warnings: tuple[Caveat, ...]
    method: str
    explanation: str
    evaluations: int
    seed: int
    engine: str = ""
    _fine: tuple[FloatArray, FloatArray]  # years and pf between the user's years too
    _source: Description

    @property
    def beta(self) -> FloatArray:
        """−Φ⁻¹(pf)."""
        return -ndtri(self.pf)

    @property
    def hazard(self) -> FloatArray:
        """Failures a year among the survivors; NaN once there are none."""
        with np.errstate(all="ignore"):
            return np.diff(-np.log1p(-self.pf), prepend=0.0) / np.diff(self.years, prepend=self.age)

    def year_below(self, beta: float | str, *, annual: bool = False) -> float | None:
        """The age at which β falls below a target, or None if it has not by the last year.

        With `annual`, the target is for the β of one year's hazard, as JCSS's are.

        Parameters
        ----------
        beta : the target, or a name in `TARGET_BETA`
        annual : whether it is for one year

        Returns
        -------
        The age [years], or None.
        """
        limit = float(ndtr(-target_beta(beta)))
        if not annual:
            return _first_past(self.age, *self._fine, limit)
        starts = np.append(self.age, self.years[:-1])
        yearly = -np.expm1(-np.nan_to_num(self.hazard, nan=np.inf))
        if yearly[0] >= limit:
            return self.age
        return _first_past(self.age, (starts + self.years) / 2, yearly, limit)

    def remaining_life(self, probability: float) -> float | None:
        """The years from `age` until failure has this probability, or None if that is past the last year.

        Parameters
        ----------
        probability : of failure from now on

        Returns
        -------
        Years, or None.
        """
        if not 0 < units.convert(probability, "", name="probability") < 1:
            raise InputError(f"probability is {probability!r}, but must lie between 0 and 1.")
        year = _first_past(self.age, *self._fine, units.convert(probability, ""))
        return None if year is None else year - self.age

    def to_frame(self) -> "pd.DataFrame":
        """One row for each year."""
        columns = {"year": self.years, "beta": self.beta, "pf": self.pf}
        if self.interval is not None:
            columns |= {"pf_low": self.interval[0], "pf_high": self.interval[1]}
        columns["hazard"] = self.hazard
        return pd.DataFrame(columns | {f"share_{mode}": share for mode, share in (self.shares or {}).items()})

    def __str__(self) -> str:
        return tabled(self.explanation, self.to_frame(), self.warnings, rows=MOST_ROWS)


def _first_past(age: float, years: FloatArray, values: FloatArray, limit: float) -> float | None:
    if not (values >= limit).any():
        return None
    i = int((values >= limit).argmax())
    if i == 0 or values[i - 1] <= 0:
        start = years[i - 1] if i else age
        return float(start + (years[i] - start) * limit / values[i])
    part = math.log(limit / values[i - 1]) / math.log(values[i] / values[i - 1])
    return float(age + (years[i - 1] - age) * ((years[i] - age) / (years[i - 1] - age)) ** part)


def fine_years(age: float, years: FloatArray, count: int) -> FloatArray:
    """The years, with more between and before them."""
    spans = years - age
    return np.union1d(years, age + np.geomspace(min(spans[0], spans[-1] / 1000), spans[-1], count)[:-1])
