"""From ageing curves to a time to the end point at each oven temperature."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from reliability._core.types import FloatArray, floats


class Ovens(NamedTuple):
    """ln of the hours to the end point at each temperature that shows one, and how well each is known."""

    heat: FloatArray
    log_hours: FloatArray
    covariance: FloatArray
    freedom: int
    scatter: float  # of ln(hours) between specimens
    initial: float
    warnings: list[str]


def _least_squares(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray, float, int]:
    """The coefficients, (XᵀX)⁻¹, the sum of squares and its degrees of freedom."""
    b, _, rank, _ = np.linalg.lstsq(x, y)
    return floats(b), floats(np.linalg.pinv(x.T @ x)), float(np.sum((y - x @ b) ** 2)), len(y) - int(rank)


def _left_out(baths: list[float], reason: str) -> list[str]:
    return (
        [f"At {', '.join(f'{bath:g}' for bath in baths)} °C {reason}, so those tests are not used."]
        if baths
        else []
    )


def _lines(heat: FloatArray, time: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The oven temperatures, the longest time at each, and terms for one start and a slope in each."""
    baths = np.unique(heat[time > 0])
    longest = np.array([time[heat == bath].max() for bath in baths])
    return (
        baths,
        longest,
        np.column_stack([np.ones(len(time)), (heat[:, None] == baths) * time[:, None] / longest]),
    )


def first_order_p(heat: FloatArray, time: FloatArray, value: FloatArray) -> float | None:
    """The p-value of straight lines in ln(value), against parabolas; None if that cannot be tested."""
    x = _lines(heat, time)[2]
    (*_, straight, many), (*_, bent, few) = (
        _least_squares(each, np.log(value)) for each in (x, np.hstack([x, x[:, 1:] ** 2]))
    )
    if few < 1 or many == few:
        return None
    variance = max(bent / few, 1e-3**2)  # rounding is no curvature
    return float(special.fdtrc(many - few, few, max(straight - bent, 0) / (many - few) / variance))


def first_order(heat: FloatArray, time: FloatArray, value: FloatArray, retained: float) -> Ovens:
    """ln(value) = ln(initial) ∓ k·t, with one initial value and a rate at each temperature."""
    baths, longest, x = _lines(heat, time)
    b, inverse, squares, freedom = _least_squares(x, np.log(value))
    variance, change = max(squares / max(freedom, 1), 1e-18), math.log(retained)
    progress = b[1:] / change  # the part of the way to the end point that each test has gone
    errors = np.sqrt(variance * np.diag(inverse)[1:]) / abs(change)
    used = progress > 2 * errors
    warnings = _left_out(
        baths[~used].tolist(), f"the value has not clearly {'fallen' if change < 0 else 'risen'}"
    )
    if 0 < progress.max() < 0.5:
        warnings.append(
            f"No test went half way to the end point ({progress.max():.0%} at most), so its shape there is assumed."
        )
    covariance = (variance * inverse[1:, 1:] / np.outer(b[1:] + 1e-300, b[1:] + 1e-300))[np.ix_(used, used)]
    return Ovens(
        baths[used],
        np.log(longest[used] / progress[used]),
        covariance,
        freedom,
        math.sqrt(variance) / abs(change),
        math.exp(b[0]),
        warnings,
    )


def threshold(heat: FloatArray, time: FloatArray, value: FloatArray, retained: float) -> Ovens:
    """Where a least-squares cubic through the batch means crosses the end point, as in the R package ADDT."""
    from scipy.interpolate import PchipInterpolator

    initial = float(value[time == 0].mean())
    rows, missed, rough, squares, freedom = [], [], [], 0.0, 0
    for bath in np.unique(heat[time > 0]).tolist():
        here = (heat == bath) & (time > 0)
        times, batch, counts = np.unique(time[here], return_inverse=True, return_counts=True)
        means = np.append(1.0, np.bincount(batch, value[here]) / counts / initial)
        x = np.append(0.0, times / times[-1])
        terms = np.vander(x, min(4, len(x)))
        b, inverse, *_ = _least_squares(terms, means - retained)
        # Each specimen's distance from the curve, so that a poor curve widens the limit too.
        squares += float(np.sum((value[here] / initial - retained - np.polyval(b, x[1:][batch])) ** 2))
        freedom += int(here.sum()) + 1 - len(b)
        roots = [root.real for root in np.roots(b) if abs(root.imag) < 1e-9 and 0 < root.real <= 1]
        if not roots:
            missed.append(bath)
            continue
        root = min(roots)
        slope = abs(np.polyval(np.polyder(b), root)) * root
        influence = (np.vander([root], len(b)) @ inverse @ terms.T)[0]
        rows.append(
            (
                bath,
                math.log(root * times[-1]),
                influence**2 @ (1 / np.append((time == 0).sum(), counts)) / slope**2,
                1 / slope**2,
            )
        )
        direct = PchipInterpolator(x, means - retained, extrapolate=False).roots()
        if not direct.size or abs(math.log(max(direct[0], 1e-9) / root)) > math.log(1.25):
            rough.append(f"{bath:g}")
    warnings = _left_out(missed, "the end point was not reached")
    if rough:
        warnings.append(
            f"At {', '.join(rough)} °C the time to the end point moves by over 25 % with the interpolation."
        )
    baths, log_hours, leverage, spread = np.reshape(rows, (-1, 4)).T
    variance = max(squares / max(freedom, 1), 1e-18)
    return Ovens(
        baths,
        log_hours,
        np.diag(variance * leverage),
        freedom,
        math.sqrt(variance * spread.sum() / max(len(rows), 1)),
        initial,
        warnings,
    )
