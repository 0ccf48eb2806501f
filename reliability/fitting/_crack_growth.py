"""Fitting the growth of a crack and its initiation, with cyclic tests extrapolated to static load."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import AnalysisError, InputError
from reliability.fitting._by_specimen import means, own_lines, regress_by_specimen
from reliability.fitting._crack_stages import Tests, from_failures, from_lengths, from_rates
from reliability.fitting._crack_table import CrackTable
from reliability.fitting._paris import Initiation, ParisLaw, paris_terms
from reliability.fitting._regression import Regression, regress
from reliability.fitting._splits import Columns
from reliability.fitting._stored import provenance
from reliability.physics._interface import SECONDS_A_YEAR

FIRST_EXPONENT, EXPONENTS = (
    4.0,
    (0.5, 60.0),
)  # the m that stages are first turned into rates with, and its limits
ROUNDS = 4  # of doing so again with the fitted m. Each squares the error
CURVED = 0.01  # the p-value at which a bend is worth a warning
CURVED_WITHIN = 1e-4  # the same along a crack, whose rates are not independent and so overstate the evidence
SLIGHT = 0.01  # in lg(rate): a bend that is less than this does not matter, however certain it is
FEW = 2.5  # degrees of freedom below which the scatter of the specimens is hardly known
SAME_TEMPERATURE = 4.0  # degrees, of whichever scale
SAME_K = 0.02  # in lg K: notches that differ by less give no exponent of the initiation
NEAREST = 3  # stages, whose rate carries a crack back to its notch
# Of the time until a crack is seen to have grown, the share that must be initiation: for each, and for the median.
RESOLVED_EACH, RESOLVED = 0.02, 0.3
TIGHTEST = 0.95  # correlation of a specimen's initiation with its rate; a few specimens can give 1 by chance


class Rates(NamedTuple):
    """Logarithms of rates, with their K or ΔK, their load ratios, their specimens from 0 up, and which are bounds."""

    y: FloatArray
    intensity: FloatArray
    ratio: FloatArray
    specimen: IntArray
    bound: BoolArray

    def terms(self, count: int) -> FloatArray:
        """The regressors."""
        return paris_terms(self.intensity, self.ratio, count)

    @property
    def in_runs(self) -> bool:
        """Whether some specimen has several rates."""
        return bool(self.specimen.max() + 1 < len(self.y))

    def fit(self, x: FloatArray) -> tuple[Regression, float | None]:
        """The regression, and the scatter of m among the specimens; None if they are too few to show any scatter."""
        if self.in_runs and (found := regress_by_specimen(x, self.y, self.specimen)) is not None:
            return found
        slowness = regress(x, -self.y, ~self.bound)  # an upper bound on a rate is a lower bound on this
        fit = replace(slowness, coefficients=-slowness.coefficients, drift=-slowness.drift)
        return fit, None if self.in_runs else 0.0


def _exponents(fit: Regression, ratio: FloatArray) -> FloatArray:
    crossed = fit.coefficients[3] if len(fit.coefficients) > 3 else 0.0
    return np.clip(fit.coefficients[1] + crossed * (1 - ratio), *EXPONENTS)


def _growth(tests: CrackTable, found: Tests) -> tuple[Rates, Regression, float | None]:
    """The rates depend a little on m, so the two are found in turn. m moves with R only if the data show it."""
    rows = found.stages.row
    ratio, index = tests.ratio[rows], rows if found.specimen is None else found.specimen[rows]
    index, ratios = np.unique(index, return_inverse=True)[1], np.unique(ratio)

    def settled(count: int) -> tuple[Rates, Regression, float | None]:
        exponent = np.full(len(rows), FIRST_EXPONENT)
        for _ in range(ROUNDS):
            peak, rate = found.stages.rates(exponent)
            rates = Rates(
                np.log10(rate), peak * (1 - ratio) if tests.cyclic else peak, ratio, index, found.bound
            )
            fit, scatter = rates.fit(rates.terms(count))
            exponent = _exponents(fit, ratio)
        return rates, fit, scatter

    if len(ratios) == 1 < len(np.unique(tests.ratio)):
        raise InputError(
            f"{tests.table.place}: cracks have grown at one load ratio only. Leave out the other tests."
        )
    plain = settled(2 + (len(ratios) > 1))
    known = ~found.bound
    sloped = all(len(np.unique(plain[0].intensity[known & (ratio == each)].round(9))) > 1 for each in ratios)
    if len(ratios) > 1 and known.sum() > 6 and sloped:
        if (crossed := settled(4))[1].p_value(3) < 0.05:
            return crossed
    return plain


def _bends(rates: Rates, count: int) -> list[str]:
    """Warnings where the rates are curved in lg K, within specimens or between them, or in R."""
    x, lg = rates.terms(count), np.log10(rates.intensity)

    def curved(along: FloatArray) -> bool:
        if len(np.unique(along.round(9))) < 3 or (~rates.bound).sum() <= count + 2:
            return False
        try:
            fit = rates.fit(np.column_stack([x, along**2]))[0]
        except (InputError, AnalysisError):  # the other terms hold the square already
            return False
        return bool(fit.p_value(-1) < CURVED and abs(fit.coefficients[-1]) * np.ptp(along) ** 2 / 4 > SLIGHT)

    in_k = curved(lg)
    if rates.in_runs and len(lg) > 2 * (rates.specimen.max() + 1) + 2:
        square, miss = own_lines(np.column_stack([lg**2, rates.y]), lg, rates.specimen)[2].T
        if np.ptp(square) > 1e-9:
            bend = regress(square[:, None], miss)
            in_k |= bool(
                bend.p_value(0) < CURVED_WITHIN and abs(bend.coefficients[0]) * np.ptp(square) > SLIGHT
            )
    reasons = {
        "lg K, so some points may lie near the threshold or K_IC": in_k,
        "the load ratio, so the extrapolation to R = 1 is in doubt": curved(rates.ratio),
    }
    return [f"The rates are curved in {reason}." for reason, holds in reasons.items() if holds]


def _doubts(tests: CrackTable, rates: Rates, fit: Regression, scatter: float | None) -> list[str]:
    ratios, warnings = np.unique(rates.ratio), []
    if tests.cyclic:
        warnings.append(
            f"The tests have one load ratio only, so these are the cyclic constants at R = {ratios[0]:g}. Those for "
            "static load need a second ratio."
        )
    warnings += _bends(rates, len(fit.coefficients))
    if len(ratios) == 2 and ratios[-1] < 1:
        warnings.append(
            "With two load ratios, the straight extrapolation to R = 1 cannot be checked. Test at a third."
        )
    if scatter is None:
        warnings.append(
            "There are too few specimens to show how they differ. The scatter and the errors here are those along one "
            "crack, and are too small for another. Test more specimens."
        )
    elif rates.in_runs and fit.freedom < FEW:
        warnings.append(
            f"With {rates.specimen.max() + 1} specimens their scatter is hardly known, and the tails of the inputs are "
            "too short. Test more specimens."
        )
    if "temperature" in tests:
        heats = tests.table.column("temperature").values
        if len(heats := heats[~np.isnan(heats)]) and np.ptp(heats) > SAME_TEMPERATURE:
            warnings.append(
                f"The tests are at temperatures from {heats.min():g} to {heats.max():g}, and are pooled, but A holds "
                "for one. Fit each temperature on its own."
            )
    return warnings


def _initiation(
    tests: CrackTable, found: Tests, rates: Rates, growth: Regression, warnings: list[str]
) -> Initiation | None:
    """lg t is regressed as the rates are. Without a clear wait in every specimen, no credit is taken for any."""
    if (waits := found.waits) is None:
        return None
    specimen = np.arange(len(tests.table)) if found.specimen is None else found.specimen
    ratio, time, count = tests.ratio[waits.row], waits.time.copy(), len(growth.coefficients)
    swing = 1 - ratio if tests.cyclic else np.ones(len(ratio))
    misses = rates.y - rates.terms(count) @ growth.coefficients
    own = [misses[specimen[found.stages.row] == each] for each in specimen[waits.row]]
    if found.lead is not None:  # carry each crack back to its notch, at the rate that it then had
        for place in np.flatnonzero(waits.started):
            x = paris_terms(found.lead.intensity[place] * swing[place], ratio[place], count)
            time[place] -= found.lead.growth[place] @ 10 ** -(
                x @ growth.coefficients + own[place][:NEAREST].mean()
            )
        share = (time / waits.time)[waits.started]
        if not share.size or np.median(share) < RESOLVED:
            tests.table.notes.append(
                "The readings show no clear wait before growth, so no initiation is fitted."
            )
            return None
        if share.min() < RESOLVED_EACH:
            warnings.append(
                "Some cracks waited before they grew, but not all, so no credit is taken for initiation."
            )
            return None
    wait = time if tests.cyclic else time / SECONDS_A_YEAR
    x, y = paris_terms(waits.intensity * swing, ratio, min(count, 3)), np.log10(wait)
    fit = None
    if waits.started.any() and np.ptp(x[waits.started, 1]) > SAME_K:
        with suppress(InputError, AnalysisError):  # too few for the terms
            fit = regress(x, y, waits.started)
    if fit is None:
        warnings.append(
            f"No credit is taken for initiation: its law needs at least {x.shape[1] + 1} cracks that started, at two "
            "or more K and at each load ratio."
        )
        return None
    if fit.coefficients[1] >= 0:
        warnings.append("No credit is taken for initiation: its time does not fall as K rises.")
        return None
    paired = [
        (miss, each.mean())
        for miss, each, on in zip(y - x @ fit.coefficients, own, waits.started, strict=True)
        if on and each.size
    ]
    varied = len(paired) > x.shape[1] + 1 and np.ptp(paired, axis=0).min() > 1e-9
    link = float(np.clip(np.corrcoef(np.transpose(paired))[0, 1], -TIGHTEST, TIGHTEST)) if varied else 0.0
    return Initiation(
        fit=fit, intensity=waits.intensity * swing, ratio=ratio, wait=wait, started=waits.started, link=link
    )


def fit_crack_growth(
    data: Any,
    *,
    frequency: Annotated[float | str, "Hz"] | None = None,
    given: Mapping[str, float | str] | None = None,
) -> ParisLaw:
    """Fit A and m, and any initiation time, to rates, to crack lengths, or to the lives of cracked round bars.

    Cyclic tests at two or more load ratios are extrapolated to R = 1 (Zha et al. 2022, §3.1). That assumes that
    lg(da/dt) at one K_max is linear in R; m moves with R too, where the data show that it does.

    Parameters
    ----------
    data : as for `fit_rate_process`. It has a rate or rate_per_cycle; or a crack's length or extension against time or
        cycles; or only the time or cycles to failure. K is its intensity or intensity_range, or comes from a force or
        stress, or its range, and the specimen's size. It may have specimen, load_ratio, and initiation_time or
        initiation_cycles
    frequency : [Hz], where the tests are cyclic and the table has no such column
    given : what is the same for every row, and so has no column: load_ratio, a load, a round bar's diameter and notch,
        a compact specimen's width and thickness, or a geometry_factor [N, MPa, mm]

    Returns
    -------
    A `ParisLaw`, da/dt = A·K^m.

    Examples
    --------
    >>> tests = {"intensity": [0.2, 0.3, 0.4, 0.6], "rate": [1.6e-13, 8.3e-13, 2.5e-12, 1.3e-11]}
    >>> round(fit_crack_growth(tests).paris_m, 1)
    4.0
    >>> bars = {"stress_range": [11.5, 12.2, 12.8, 13.5], "cycles": [910e3, 640e3, 470e3, 350e3]}
    >>> fit = fit_crack_growth(bars, given={"diameter": 14, "notch": 1.5, "load_ratio": 0.1})
    >>> round(fit.constants["fatigue_m"], 1)
    6.0
    """
    if not isinstance(given := given or {}, Mapping):
        raise InputError(f"given is {given!r:.60}, but must be a mapping, such as {{'diameter': '14 mm'}}.")
    if frequency is not None and "frequency" in given:
        raise InputError("The frequency is given twice. Leave one out.")
    tests = CrackTable(data, {**given, **({} if frequency is None else {"frequency": frequency})})
    warnings: list[str] = []
    if tests.first("rate", "rate_per_cycle"):
        found = from_rates(tests)
    else:
        found = (from_lengths if tests.first("length", "extension") else from_failures)(tests, warnings)
    rates, fit, scatter = _growth(tests, found)
    if fit.coefficients[1] <= 0:
        raise AnalysisError(
            f"{tests.table.place}: the rate does not rise with K (m = {fit.coefficients[1]:.3g}). Check the columns."
        )
    warnings += _doubts(tests, rates, fit, scatter)
    initiation = _initiation(tests, found, rates, fit, warnings)
    tests.close()
    x, firsts = rates.terms(len(fit.coefficients)), np.unique(rates.specimen, return_index=True)[1]
    warnings += Columns(data, tests.table, also=()).splits(
        found.stages.row[firsts],
        means(x, rates.specimen),
        -means(rates.y, rates.specimen),
        ~rates.bound[firsts],
        cure="Fit each on its own; or if it names the specimens: --column specimen={header!r}.",
    )
    return ParisLaw(
        _fit=fit,
        _intensity=rates.intensity,
        _rate=10**rates.y,
        _ratio=rates.ratio,
        _specimen=None if found.specimen is None else found.specimen[found.stages.row],
        _bound=rates.bound,
        _slope_scatter=scatter or 0.0,
        _initiation=initiation,
        _readings=found.readings,
        **provenance(tests.table, warnings),
    )
