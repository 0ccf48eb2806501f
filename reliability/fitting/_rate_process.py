"""Fitting a life model to one failure mode, and the test rules of Palermo and Chung 2008."""

from typing import Any

import numpy as np

from reliability.errors import InputError
from reliability.fitting._branch import Branch, design
from reliability.fitting._life_model import LifeModel
from reliability.fitting._regression import lack_of_fit, regress
from reliability.fitting._specimens import Specimens, levels, read_specimens
from reliability.fitting._stored import provenance

PSI = 0.00689475729
SAME_TEMPERATURE = 1.5  # K
MODELS = {
    "rate_process": ("abc", "Rate Process Method"),
    "four_parameter": ("abcd", "Four-parameter rate process"),
    "arrhenius": ("ab", "Arrhenius"),
    "power": ("ad", "Power law"),
}


def fit_rate_process(
    data: Any, *, sdr: float | None = None, distribution: str = "lognormal", model: str = "rate_process"
) -> LifeModel:
    """Fit lg t = a + b/T + c·lg σ/T to stress-rupture tests of one failure mode.

    Parameters
    ----------
    data : a path, a `tables.File`, a DataFrame or a dict of columns: temperature, stress or pressure, time;
        optionally status, mode, count, and sdr or diameter and wall
    sdr : turns pressures into stresses, where the table does not
    distribution : "lognormal" or "weibull". Specimens that have not failed count by maximum likelihood.
    model : "four_parameter" adds d·lg σ; "arrhenius" is for one stress, and "power" for one temperature

    Returns
    -------
    A `LifeModel`, for hours, kelvin and MPa (Palermo and Chung 2008).

    Examples
    --------
    >>> tests = {"temperature": [60] * 3 + [80] * 3, "stress": [5, 4, 3] * 2}
    >>> tests["time"] = [900, 2600, 8800, 75, 170, 590]
    >>> round(float(fit_rate_process(tests).median_life(40, 3)))
    21
    """
    if model not in MODELS:
        raise InputError(f"model is {model!r}, but must be one of {', '.join(MODELS)}.")
    if distribution not in ("lognormal", "weibull"):
        raise InputError(f"distribution is {distribution!r}, but must be 'lognormal' or 'weibull'.")
    terms, title = MODELS[model]
    specimens, load, table = read_specimens(data, sdr, temperature="b" in terms, load=terms != "ab")
    check_levels(specimens, terms, table.place)
    branch, warnings = fit_branch(specimens, terms, weibull=distribution == "weibull")
    if len(modes := sorted(set(specimens.mode[specimens.failed].tolist()) - {""})) > 1:
        warnings.append(
            f"The failure modes are mixed ({', '.join(modes[:5])}). Fit each on its own, or use ISO 9080."
        )
    if "c" in terms:
        warnings += _plan_doubts(specimens, load)
    return LifeModel(
        _branches={"life": branch},
        _load=load,
        _specimens=specimens,
        _title=title,
        **provenance(table, warnings),
    )


def count_levels(specimens: Specimens) -> tuple[int, int]:
    """At how many temperatures, and at how many loads, specimens failed."""
    failed = specimens.take(specimens.failed)
    heats = levels(np.nan_to_num(failed.temperature), SAME_TEMPERATURE)
    return len(set(heats.tolist())), len(
        set(np.round(np.log(np.nan_to_num(failed.load, nan=1.0)), 3).tolist())
    )


def check_levels(specimens: Specimens, terms: str, place: str) -> None:
    """Refuse a test plan that cannot fix the terms, or that varies what they leave out."""
    if not specimens.failed.any():
        raise InputError(f"{place}: no specimen has failed, so there is nothing to fit yet.")
    heats, loads = count_levels(specimens)
    for count, used, what, other in (
        (heats, "b" in terms, "temperature", "power"),
        (loads, terms != "ab", "stress level", "arrhenius"),
    ):
        if used and count < 2:
            raise InputError(
                f"{place} has failures at one {what} only, and the model needs at least two. "
                f"Test at another, or use the model {other!r}."
            )
        if count > 1 and not used:
            raise InputError(
                f"{place} has failures at {count} {what}s, which the model {other!r} would mix. Use one."
            )


def fit_branch(specimens: Specimens, terms: str, *, weibull: bool = False) -> tuple[Branch, list[str]]:
    """One mechanism's regression, and the doubts that its own statistics raise."""
    heat, load = np.nan_to_num(specimens.temperature, nan=20.0), np.nan_to_num(specimens.load, nan=1.0)
    x, y, failed = design(terms, heat, load), np.log10(specimens.time), specimens.failed
    fit = regress(x, y, failed, weibull=weibull)
    fitted = (x @ fit.coefficients)[failed]
    r = float(np.corrcoef(fitted, y[failed])[0, 1]) if np.ptp(fitted) > 1e-9 < np.ptp(y[failed]) else 0.0
    test = lack_of_fit(
        fit, np.column_stack([levels(heat, SAME_TEMPERATURE), np.round(np.log(load), 3)]), y, failed
    )
    branch, warnings = Branch(terms=terms, regression=fit, r=r, lack_of_fit=test), []
    if test is not None and test[1] < 0.05:
        warnings.append(
            f"The model lacks fit (p = {test[1]:.2g}), so do not extrapolate it. Look for a knee or mixed modes."
        )
    here = branch.log_hours(heat, load)
    if "b" in terms and (branch.log_hours(heat + 1, load) >= here).any():
        warnings.append(
            "The fitted life does not fall as the temperature rises, which no mechanism explains."
        )
    if terms != "ab" and (branch.log_hours(heat, load * 1.01) >= here).any():
        warnings.append("The fitted life does not fall as the stress rises, which no mechanism explains.")
    if not fit.exact and failed.sum() < 3 * len(terms):
        warnings.append(f"With {failed.sum()} failures, limits by maximum likelihood are rough.")
    return branch, warnings


def _plan_doubts(specimens: Specimens, load: str) -> list[str]:
    """Where the plan breaks the rules of the paper's §V."""
    heat = levels(specimens.temperature, SAME_TEMPERATURE)
    baths, broken = np.unique(heat), []
    if np.diff(baths).min() < 9.5:
        broken.append(f"two temperatures are {np.diff(baths).min():.3g} K apart, under the 10 K minimum")
    if np.ptp(baths) < 19.5:
        broken.append(f"the temperatures span {np.ptp(baths):.3g} K, under the 20 K recommended")
    if baths[-1] > 90.5:
        broken.append(f"{baths[-1]:g} °C is above the 90 °C that PE allows")
    for bath in baths if load == "stress" else ():
        span, least = np.ptp(specimens.load[heat == bath]) / PSI, 200 if bath == baths[-1] else 100
        if span < 0.98 * least:
            broken.append(
                f"the stresses at {bath:g} °C span {span:.0f} psi, under the {least} psi recommended"
            )
    return (
        [f"The test plan breaks the rules of Palermo and Chung 2008: {'; '.join(broken)}."] if broken else []
    )
