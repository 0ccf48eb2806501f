"""Design basis in the manner of ASTM D2837. Its rules are recalled, and no conformity is claimed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reliability import units
from reliability._core.types import Temperature
from reliability.errors import AnalysisError, InputError
from reliability.fitting._branch import check_levels, fit_branch, regressors
from reliability.fitting._life_model import LifeModel
from reliability.fitting._rate_process import PSI
from reliability.fitting._specimens import SAME_TEMPERATURE, levels, read_stresses
from reliability.fitting._splits import ONE_GROUP, Columns
from reliability.fitting._stored import provenance, stored

# The hydrostatic design basis by the least LTHS that earns it, in psi.
HDB_CATEGORIES = {
    760: 800,
    960: 1000,
    1200: 1250,
    1530: 1600,
    1920: 2000,
    2400: 2500,
    3020: 3150,
    3830: 4000,
    4800: 5000,
}


@stored("d2837")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class D2837(LifeModel):
    """A `LifeModel` at one temperature, and the design basis that it earns.

    Attributes
    ----------
    lths, fifty_year : the strength at 100,000 h and at 50 years [MPa]
    lcl : the 97.5 % lower confidence limit of the LTHS [MPa]; None if the slope is too uncertain to have one
    hdb_psi : the hydrostatic design basis; None where the data are unsuitable or the strength too low
    """

    lths: float
    fifty_year: float
    lcl: float | None
    hdb_psi: int | None

    def _facts(self) -> dict[str, Any]:
        strengths = {
            "LTHS at 100,000 h": self.lths,
            "its LCL (97.5 %)": self.lcl,
            "strength at 50 years": self.fifty_year,
        }
        shown = {
            name: f"{value:.4g} MPa, {value / PSI:,.0f} psi" if value else "none"
            for name, value in strengths.items()
        }
        return super()._facts() | shown | {"HDB [psi]": self.hdb_psi or "none"}


def fit_d2837(
    data: Any,
    *,
    temperature: Temperature | None = None,
    sdr: float | None = None,
    categories: Mapping[float, int] | None = None,
    group: str | None = None,
) -> D2837:
    """Long-term hydrostatic strength and design basis from tests at one temperature.

    Parameters
    ----------
    data, sdr : as for `fit_rate_process`
    temperature : which tests to use, where the table has several temperatures
    categories : replace the recalled ones: the HDB by the least LTHS that earns it, in psi
    group : fit the specimens of this group alone

    Returns
    -------
    A `D2837`, with the strength at 100,000 h and its category, in the manner of ASTM D2837.

    Examples
    --------
    >>> tests = {"temperature": [23] * 5, "stress": [14, 13.3, 12.8, 12.2, 11.9], "time": [12, 110, 700, 5200, 12_000]}
    >>> fit_d2837(tests).hdb_psi
    1600
    """
    specimens, table = read_stresses(data, sdr, temperature=False)
    specimens = (columns := Columns(data, table)).only(specimens, group)
    baths = np.unique(levels(np.nan_to_num(specimens.temperature), SAME_TEMPERATURE))
    if "temperature" in table and (temperature is not None or len(baths) > 1):
        near = (
            np.abs(
                specimens.temperature
                - (np.nan if temperature is None else units.convert(temperature, "°C", name="temperature"))
            )
            <= 2
        )
        if not near.any():
            raise InputError(
                f"{table.place} has tests at {', '.join(f'{b:g}' for b in baths)} °C. Choose one with --temperature."
            )
        table.notes.append(f"{(~near).sum()} specimens at other temperatures are left out.")
        specimens = specimens.take(near)
    check_levels(specimens, "ad", table.place)
    branch, warnings = fit_branch(specimens, "ad")
    x, y = regressors(specimens, "ad"), np.log10(specimens.time)
    warnings += columns.splits(specimens.row, x, y, specimens.failed, cure=ONE_GROUP)
    fit = branch.regression
    (a, slope), t = fit.coefficients, special.stdtrit(fit.freedom, 0.975)
    if slope > -1e-2:
        raise AnalysisError(
            f"{table.place}: the time to failure does not fall with the stress, so there is no strength."
        )
    lths, fifty_year = (10 ** ((math.log10(hours) - a) / slope) for hours in (1e5, 438_000))
    # Fieller: the stress at which the lower confidence band of the mean line reaches 100,000 h.
    spread, lcl = t**2 * fit.covariance, None
    if slope**2 > spread[1, 1]:
        square = np.outer([a - 5, slope], [a - 5, slope]) - spread
        lcl = float(10 ** np.roots([square[1, 1], 2 * square[0, 1], square[0, 0]]).real.min())
    if specimens.failed.sum() < 18 or specimens.time.max() < 10_000:
        warnings.append(
            f"There are {specimens.failed.sum()} failures, and the longest test ran {specimens.time.max():,.0f} h. "
            "ASTM D2837 asks for 18, and for 10,000 h."
        )
    basis = (fifty_year if fifty_year < 0.8 * lths else lths) / PSI
    hdb = max(
        (value for least, value in (categories or HDB_CATEGORIES).items() if basis >= least), default=None
    )
    if lcl is None or lcl < 0.85 * lths:
        warnings.append("The LCL is under 85 % of the LTHS, so the data are unsuitable and earn no HDB.")
        hdb = None
    elif hdb is None:
        warnings.append(f"A strength of {basis:,.0f} psi is below the lowest HDB category.")
    return D2837(
        _branches={"life": branch},
        _specimens=specimens,
        _title="ASTM D2837",
        lths=float(lths),
        fifty_year=float(fifty_year),
        lcl=lcl,
        hdb_psi=hdb,
        **provenance(table, warnings),
    )
