"""The life that remains to a pipe that has survived to some age."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from scipy.special import ndtr

from reliability import units
from reliability._core.constants import HOURS_A_YEAR
from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.fitting._branch import Branch
from reliability.fitting._projection import Projection

SURPRISING = 0.05  # a chance of surviving so far that casts doubt on the model
FAR_TAIL = 4.75  # standard deviations, or a chance of one in a million: no fit says anything beyond it
NEGLIGIBLE = -7.0  # standard deviations: a chance of having failed that is below this changes nothing


def _failed_by(branch: Branch, heat: FloatArray, load: FloatArray, log_hours: float) -> float:
    """The probability that one more specimen has failed by then, the doubt in the fit included."""
    from scipy.optimize import brentq

    def excess(u: float) -> float:
        return float(branch.log_hours(heat, load, float(ndtr(u)))) - log_hours

    if excess(FAR_TAIL) <= 0:
        return 1.0
    return 0.0 if excess(NEGLIGIBLE) >= 0 else float(ndtr(brentq(excess, NEGLIGIBLE, FAR_TAIL, xtol=1e-10)))


def survived(
    from_new: Projection, branches: Collection[Branch], heat: FloatArray, load: FloatArray, age: Any
) -> Projection:
    """The projection with the lives that remain: the quantiles of the life, given that it exceeds the age."""
    if not 0 <= (years := units.convert(age, "year", name="age")) < math.inf:
        raise InputError(f"age is {age!r}, but must not be negative.")
    now = math.log10(max(years * HOURS_A_YEAR, 1e-300))

    def end(branch: Branch, probability: float, shift: float = 0.0) -> float:
        gone = min(_failed_by(branch, heat, load, now - shift), float(ndtr(FAR_TAIL)))
        return float(branch.log_hours(heat, load, gone + probability * (1 - gone))) + shift

    alive = math.prod(1 - _failed_by(branch, heat, load, now) for branch in branches)
    if not alive:
        doubt = (
            f"By this model no pipe survives {years:.4g} years at that condition, so it gives no remaining life. "
            "Check the age, the temperature and the load."
        )
        return replace(from_new, age=years, warnings=(*from_new.warnings, doubt))
    medians, limits = [], []
    for branch in branches:
        # By maximum likelihood, the fitted median is not quite that of one more specimen. At age 0 it must be kept.
        shift = float(branch.log_hours(heat, load) - branch.log_hours(heat, load, 0.5))
        medians.append(end(branch, 0.5, shift))
        limits.append(end(branch, from_new.lcl / 100))
    median, limit = (max(10 ** min(*logs, 300) / HOURS_A_YEAR - years, 0.0) for logs in (medians, limits))
    doubt = (
        f"By this model only {100 * alive:.2g} % of pipes survive {years:.4g} years at that condition, so the "
        "remaining life rests on the far tail of the scatter. Check that the model is of this pipe."
    )
    return replace(
        from_new,
        age=years,
        remaining_years=median,
        remaining_lower_limit_years=None if from_new.lower_limit_years is None else limit,
        warnings=from_new.warnings + (doubt,) * (alive < SURPRISING),
    )
