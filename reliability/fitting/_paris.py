"""Paris constants from crack-growth tests, with cyclic tests extrapolated to static load."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from reliability import units
from reliability._core.types import (
    FloatArray,
)
from reliability.errors import AnalysisError, InputError
from reliability.fitting._regression import Regression, regress
from reliability.fitting._stored import Fit, provenance, stored
from reliability.tables._interface import Field, Table, read
from reliability.variables import LogNormal, Normal, Variable

FIELDS = (
    Field(
        "intensity",
        "intensity|k|ki|k i|k max|ki max|k i max|stress intensity|stress intensity factor|sif",
        unit="MPa√m",
    ),
    Field("intensity_range", "intensity range|delta k|delta ki|dk|stress intensity range", unit="MPa√m"),
    Field("rate_per_cycle", "rate per cycle|da dn|growth per cycle", unit="m"),
    Field("rate", "rate|da dt|growth rate|crack growth rate|crack speed|velocity", "rate", unit="m/s"),
    Field("load_ratio", "load ratio|r|r ratio|stress ratio", unit=""),
    Field("frequency", "frequency|freq|f", unit="Hz"),
)


def paris_terms(intensity: Any, ratio: Any, count: int) -> FloatArray:
    lg, swing = np.broadcast_arrays(np.log10(intensity), 1 - ratio)
    return np.stack([np.ones_like(lg), lg, swing, swing * lg][:count], axis=-1)


@stored("paris")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ParisLaw(Fit):
    """da/dt = A·K^m under static load, for m/s and MPa√m.

    Cyclic tests at one load ratio say nothing of static load. They give da/dN = A·ΔK^m at that ratio, for m and MPa√m.
    """

    _fit: Regression
    _intensity: FloatArray
    _rate: FloatArray
    _ratio: FloatArray

    @property
    def _cyclic(self) -> bool:
        """Then the intensities are ranges, and the rates are by the cycle."""
        return bool(np.ptp(self._ratio) == 0 and self._ratio[0] < 1)

    @property
    def _names(self) -> tuple[str, str]:
        return ("fatigue_a", "fatigue_m") if self._cyclic else ("paris_a", "paris_m")

    @property
    def _constants(self) -> tuple[float, float]:
        return float(10 ** self._fit.coefficients[0]), float(self._fit.coefficients[1])

    def _static(self) -> tuple[float, float]:
        if self._cyclic:
            raise AnalysisError(
                f"The tests have one load ratio only, {self._ratio[0]:g}, and extrapolating to "
                f"R = 1 needs at least two. "
                "Their cyclic constants are in `inputs`."
            )
        return self._constants

    @property
    def paris_a(self) -> float:
        """The median A."""
        return self._static()[0]

    @property
    def paris_m(self) -> float:
        """The exponent m."""
        return self._static()[1]

    @property
    def points(self) -> int:
        """The number of measurements."""
        return len(self._rate)

    def _spreads(self) -> tuple[float, float, float]:
        """The standard deviations of ln A and m for one more crack, and their correlation."""
        covariance = self._fit.covariance[:2, :2] + np.diag([self._fit.spread**2, 0])
        errors = np.sqrt(np.diag(covariance)) + 1e-300
        widen = math.sqrt(self._fit.freedom / max(self._fit.freedom - 2, 0.25))  # the variance of Student's t
        return widen * math.log(10) * errors[0], widen * errors[1], covariance[0, 1] / errors[0] / errors[1]

    @property
    def inputs(self) -> dict[str, Variable]:
        """paris_a and paris_m for a study, with the scatter and the doubt in the fit. Pass `correlation` too.

        From one load ratio, they are fatigue_a and fatigue_m.
        """
        sigma, error, _ = self._spreads()
        growth = math.expm1(min(sigma**2, 200))
        return {
            self._names[0]: LogNormal(self._constants[0] * math.sqrt(1 + growth), cov=math.sqrt(growth)),
            self._names[1]: Normal(self._constants[1], std=error),
        }

    @property
    def correlation(self) -> dict[tuple[str, str], float]:
        """Pearson's correlation between the two `inputs`."""
        sigma, _, rho = self._spreads()
        return (
            {self._names: float(rho * sigma / math.sqrt(math.expm1(min(sigma**2, 200))))}
            if sigma > 1e-9
            else {}
        )

    def _facts(self) -> dict[str, Any]:
        errors = np.sqrt(np.diag(self._fit.covariance))
        return {
            "measurements": self.points,
            "load ratios": ", ".join(f"{ratio:g}" for ratio in np.unique(self._ratio)[:10]),
            "A of da/dN = A·ΔK^m [m, MPa√m]" if self._cyclic else "A at R = 1 [m/s, MPa√m]": self._constants[
                0
            ],
            "standard error of lg A": float(errors[0]),
            "m": self._constants[1],
            "standard error of m": float(errors[1]),
            f"scatter of lg(da/d{'N' if self._cyclic else 't'})": self._fit.spread,
        }


def _positive(table: Table, name: str, unit: str | None = None) -> FloatArray:
    table.require(name, (values := table.numbers(name, unit=unit)) > 0, "must be positive.")
    return values


def fit_crack_growth(data: Any, *, frequency: Annotated[float | str, "Hz"] | None = None) -> ParisLaw:
    """Fit A and m. Cyclic tests at two or more load ratios are extrapolated to R = 1 (Zha et al. 2022, §3.1).

    The extrapolation assumes that lg(da/dt) at one K_max is linear in R; m moves with R too, where the data
    show that it does.

    Parameters
    ----------
    data : as for `fit_rate_process`, with the columns intensity (K or K_max) or intensity_range, and rate or
        rate_per_cycle; for cyclic tests, load_ratio
    frequency : [Hz], where rates are by the cycle and the table has no such column

    Returns
    -------
    A `ParisLaw`, da/dt = A·K^m.

    Examples
    --------
    >>> tests = {"intensity": [0.2, 0.3, 0.4, 0.6], "rate": [1.6e-13, 8.3e-13, 2.5e-12, 1.3e-11]}
    >>> round(fit_crack_growth(tests).paris_m, 1)
    4.0
    """
    table = read(data, FIELDS)
    for pair in (("intensity", "intensity_range"), ("rate", "rate_per_cycle")):
        if not any(name in table for name in pair):
            raise InputError(
                f"{table.place} has no column for {' or '.join(pair)}. Name it: --column {pair[0]}=HEADER."
            )
    column = "rate" if "rate" in table else "rate_per_cycle"
    by_cycle = column != "rate" or "cycle" in (table.unit("rate") or "")
    if "load_ratio" not in table and (by_cycle or "intensity" not in table):
        raise InputError(
            f"{table.place} has cyclic tests, but no column for their load ratio. Name it: --column load_ratio=HEADER."
        )
    ratio = table.numbers("load_ratio") if "load_ratio" in table else np.ones(len(table))
    if "load_ratio" in table:
        table.require(
            "load_ratio",
            (ratio >= 0) & (ratio <= 1) & ((ratio < 1) | ("intensity" in table)),
            "must lie between 0 and 1.",
        )
    intensity = (
        _positive(table, "intensity")
        if "intensity" in table
        else _positive(table, "intensity_range") / (1 - ratio)
    )
    rate = _positive(table, column, "m" if by_cycle else None)
    ratios, warnings = np.unique(ratio), []
    cyclic = len(ratios) == 1 and ratios[0] < 1
    if by_cycle != cyclic:
        hertz = (
            _positive(table, "frequency")
            if "frequency" in table
            else units.convert(frequency or 0, "Hz", name="frequency")
        )
        if not np.all(np.greater(hertz, 0)):
            raise InputError(
                f"{table.place} has cyclic tests, whose rates need a positive frequency: --frequency '10 Hz'."
            )
        rate = rate / hertz if cyclic else rate * hertz
    if cyclic:
        intensity = intensity * (1 - ratio)
        warnings.append(
            f"The tests have one load ratio only, so these are the cyclic constants at R = {ratios[0]:g}. Those for "
            "static load need a second ratio."
        )
    y = np.log10(rate)
    fit = regress(x := paris_terms(intensity, ratio, 2 + (len(ratios) > 1)), y)
    if len(ratios) > 1 and len(y) > 6 and all(np.ptp(intensity[ratio == each]) for each in ratios):
        if (crossed := regress(paris_terms(intensity, ratio, 4), y)).p_value(3) < 0.05:
            fit, x = crossed, paris_terms(intensity, ratio, 4)
    if fit.coefficients[1] <= 0:
        raise AnalysisError(
            f"{table.place}: the rate does not rise with K (m = {fit.coefficients[1]:.3g}). Check the columns."
        )
    bends = {
        "lg K, so some points may lie near the threshold or K_IC": np.log10(intensity),
        "the load ratio, so the extrapolation to R = 1 is in doubt": ratio,
    }
    for reason, along in bends.items():
        if len(set(along.tolist())) > 2 and len(y) > x.shape[1] + 2:
            if regress(np.column_stack([x, along**2]), y).p_value(-1) < 0.01:
                warnings.append(f"The rates are curved in {reason}.")
    if len(ratios) == 2 and ratios[-1] < 1:
        warnings.append(
            "With two load ratios, the straight extrapolation to R = 1 cannot be checked. Test at a third."
        )
    return ParisLaw(_fit=fit, _intensity=intensity, _rate=rate, _ratio=ratio, **provenance(table, warnings))
