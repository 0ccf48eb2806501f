"""A distribution from measurements."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reliability import units
from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.fitting._specimens import COUNT, repeats
from reliability.fitting._stored import Fit, provenance, stored
from reliability.tables import File
from reliability.tables._interface import Field, read
from reliability.variables import Gamma, Gumbel, LogNormal, Normal, Variable, Weibull

if TYPE_CHECKING:
    import pandas as pd

VALUE = Field(
    "value",
    "value|values|measurement",
    "wall thickness depth defect size toughness kic strength stress pressure modulus",
    required=True,
)
FAMILIES = {
    "Normal": "norm",
    "LogNormal": "lognorm",
    "Weibull": "weibull_min",
    "Gumbel": "gumbel_r",
    "Gamma": "gamma",
}
RESAMPLES = 99


@stored("distribution")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DistributionFit(Fit):
    """Each family fitted by maximum likelihood, the best first."""

    unit: str | None
    _values: FloatArray
    _ranking: tuple[tuple[str, float, float, float, float, float], ...]  # family, two parameters, AIC, A², p

    @property
    def points(self) -> int:
        """The number of measurements."""
        return len(self._values)

    @property
    def variables(self) -> dict[str, Variable]:
        """Every family's fit as a variable, the best first."""
        moments: dict[str, Any] = {"Normal": Normal, "LogNormal": LogNormal, "Gumbel": Gumbel, "Gamma": Gamma}
        return {
            family: Weibull(shape=a, scale=b, unit=self.unit)
            if family == "Weibull"
            else moments[family](a, std=b, unit=self.unit)
            for family, a, b, *_ in self._ranking
        }

    @property
    def variable(self) -> Variable:
        """The best fit, ready for a study."""
        return next(iter(self.variables.values()))

    def to_frame(self) -> "pd.DataFrame":
        """The ranking by AIC, with Anderson and Darling's statistic and its bootstrap p-value."""
        import pandas as pd

        rows = [
            (row[0], repr(v), *row[3:], *v.quantile([0.001, 0.999]))
            for row, v in zip(self._ranking, self.variables.values(), strict=True)
        ]
        return pd.DataFrame(
            rows, columns=["family", "variable", "aic", "anderson_darling", "p", "q_0.001", "q_0.999"]
        )

    def _facts(self) -> dict[str, Any]:
        return {
            "measurements": self.points,
            "best": repr(self.variable),
            "ranking": ", ".join(self.variables),
        }


def fit_distribution(data: Any, *, unit: str | None = None) -> DistributionFit:
    """Fit Normal, LogNormal, Weibull, Gumbel and Gamma to measurements, and rank them.

    Parameters
    ----------
    data : a list of numbers; or a table as for `fit_rate_process`, whose column `value` is used
    unit : of the numbers, where no header gives one

    Returns
    -------
    A `DistributionFit`, whose `variable` is the best by AIC.

    Examples
    --------
    >>> round(fit_distribution([11.2, 11.5, 11.4, 11.9, 11.3, 11.6, 11.1, 11.7], unit="mm").variable.mean, 1)
    11.5
    """
    from scipy import stats

    if not isinstance(data, str | Path | File) and (
        not hasattr(data, "items") or getattr(data, "ndim", 2) == 1
    ):
        data = {"value": data}
    table = read(data, [VALUE, COUNT])
    own = table.unit("value") or table.cell_unit("value") or unit
    if own is not None:
        units.parse(own, f"{table.place}, column {table.headers['value'].text!r},")
    values = table.numbers("value", unit=own, assume=own)[repeats(table)]
    if len(values) < 5 or np.ptp(values) <= 1e-9 * np.abs(values).max():
        raise InputError(
            f"{table.place} has {len(values)} measurements. At least five are needed, and not all alike."
        )
    ranking, size = [], float(np.abs(values).mean())
    for family, name in FAMILIES.items():
        law, known = getattr(stats, name), {} if family in ("Normal", "Gumbel") else {"loc": 0}
        if known and values.min() <= 0:
            continue
        with np.errstate(all="ignore"):
            parameters = _estimate(law, values / size, known)
            # Refitting each resample keeps the p-value honest about the parameters being estimated.
            own_statistic, rng = _anderson_darling(law(*parameters), values / size), np.random.default_rng(0)
            resamples = law.rvs(*parameters, size=(RESAMPLES, min(len(values), 500)), random_state=rng)
            worse = sum(
                not _anderson_darling(law(*_estimate(law, each, known)), each) < own_statistic
                for each in resamples
            )
        pair = (
            (parameters[0], parameters[2] * size)
            if family == "Weibull"
            else (law.mean(*parameters) * size, law.std(*parameters) * size)
        )
        aic = 4 - 2 * (law.logpdf(values / size, *parameters).sum() - len(values) * math.log(size))
        if np.isfinite([*pair, aic, own_statistic]).all():
            ranking.append(
                (
                    family,
                    float(pair[0]),
                    float(pair[1]),
                    float(aic),
                    own_statistic,
                    (worse + 1) / (RESAMPLES + 1),
                )
            )
    ranking.sort(key=lambda row: row[3])
    warnings = []
    if ranking[0][5] <= 0.05:
        warnings.append(
            f"Even the best family fits badly (p = {ranking[0][5]:.2g}). Look for outliers, rounding or mixed lots."
        )
    if len(values) < 30:
        warnings.append(
            f"{len(values)} measurements say little about the tails, and the parameters are taken as certain."
        )
    if own is None and not table.in_memory:
        warnings.append(
            "The values have no unit, so a study will take them to be in its own. Give one: --unit value=UNIT."
        )
    return DistributionFit(unit=own, _values=values, _ranking=tuple(ranking), **provenance(table, warnings))


def _estimate(law: Any, values: FloatArray, known: dict[str, int]) -> tuple[float, ...]:
    if law.name != "weibull_min":
        return law.fit(values, **{f"f{name}": value for name, value in known.items()})
    from scipy import stats

    location, scale = stats.gumbel_l.fit(np.log(values))  # the same estimate, by a root and not a search
    return 1 / scale, 0.0, math.exp(location)


def _anderson_darling(law: Any, values: FloatArray) -> float:
    ordered, count = np.sort(values), len(values)
    return float(
        -count - np.arange(1, 2 * count, 2) @ (law.logcdf(ordered) + law.logsf(ordered[::-1])) / count
    )
