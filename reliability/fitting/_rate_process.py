"""Fitting a life model to one failure mode, and the test rules of Palermo and Chung 2008."""

from typing import Any

import numpy as np

from reliability.errors import InputError
from reliability.fitting._branch import Branch, check_levels, fit_branch, regressors
from reliability.fitting._groups import fit_groups
from reliability.fitting._life_model import LifeModel
from reliability.fitting._specimens import SAME_TEMPERATURE, Specimens, levels, read_specimens
from reliability.fitting._splits import Columns
from reliability.fitting._stored import provenance

PSI = 0.00689475729
MODELS = {
    "rate_process": ("abc", "Rate Process Method"),
    "four_parameter": ("abcd", "Four-parameter rate process"),
    "arrhenius": ("ab", "Arrhenius"),
    "power": ("ad", "Power law"),
}


def fit_rate_process(
    data: Any,
    *,
    sdr: float | None = None,
    distribution: str = "lognormal",
    model: str = "rate_process",
    control: str | None = None,
    group: str | None = None,
) -> LifeModel:
    """Fit lg t = a + b/T + c·lg σ/T to stress-rupture tests of one failure mode.

    Parameters
    ----------
    data : a path, a `tables.File`, a DataFrame or a dict of columns: temperature, stress or pressure, time;
        optionally status, mode, count, group, and sdr or diameter and wall
    sdr : turns pressures into stresses, where the table does not
    distribution : "lognormal" or "weibull". Specimens that have not failed count by maximum likelihood.
    model : "four_parameter" adds d·lg σ; "arrhenius" is for one stress, and "power" for one temperature
    control : the group that the others are compared with; by default the one that is called so, or else the first
    group : fit the specimens of this group alone

    Returns
    -------
    A `LifeModel`, for hours, kelvin and MPa (Palermo and Chung 2008). For a table with groups, it is a
    `LifeGroups`.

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
    columns, weibull = Columns(data, table), distribution == "weibull"
    specimens = columns.only(specimens, group)
    check_levels(specimens, terms, table.place)
    x, y = regressors(specimens, terms), np.log10(specimens.time)
    grouping = columns.groups(specimens, x, control)
    shared = columns.splits(specimens.row, x, y, specimens.failed, weibull=weibull, given=grouping)
    shared += _plan_doubts(specimens, load) if "c" in terms else []

    def fields(own: Specimens, branch: Branch, warnings: list[str]) -> dict[str, Any]:
        if len(modes := sorted(set(own.mode[own.failed].tolist()) - {""})) > 1:
            mixed = (
                f"The failure modes are mixed ({', '.join(modes[:5])}). Fit each on its own, or use ISO 9080."
            )
            warnings = [*warnings, mixed]
        described = {"_branches": {"life": branch}, "_load": load, "_specimens": own, "_title": title}
        return described | provenance(table, warnings + shared)

    if grouping is None:
        return LifeModel(**fields(specimens, *fit_branch(specimens, terms, weibull=weibull)))
    return fit_groups(specimens, grouping, terms, fields, weibull=weibull)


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
