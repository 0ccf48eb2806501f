"""Fitting oven tests: Arrhenius's line through the ovens' lives, or two processes where it bends."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special

from reliability import units
from reliability._core.types import (
    FloatArray,
    floats,
)
from reliability.errors import AnalysisError, InputError
from reliability.fitting import _kinetics
from reliability.fitting._ageing import AgeingModel, log_oven_hours
from reliability.fitting._regression import Regression
from reliability.fitting._specimens import COUNT, TEMPERATURE, TIME, levels, repeats, temperatures
from reliability.fitting._stored import provenance
from reliability.tables._interface import Field, read

SIGNIFICANT = 0.01
FIELDS = (
    Field(
        "value",
        "value|response|property|oit|oxidation induction time|oxidative induction time|rooh|hydroperoxide|retention",
        "oit induction rooh hydroperoxide hydroperoxides elongation strength strain retained retention response",
        "initial",
        required=True,
    ),
    replace(TEMPERATURE, required=True),
    replace(TIME, names=f"{TIME.names}|ageing time|aging time|exposure|exposure time|age|weeks"),
    COUNT,
)


def fit_ageing(data: Any, *, retained: float, method: str | None = None) -> AgeingModel:
    """Fit OIT, hydroperoxide or a property against oven time, and its rate against temperature.

    Parameters
    ----------
    data : as for `fit_rate_process`, with the columns temperature, time and value
    retained : the end point, as a fraction of the initial value; above 1 for a build-up
    method : "first_order" or "threshold"; by default the first, unless the curves reject it

    Returns
    -------
    An `AgeingModel`, whose rate follows Arrhenius' law (Zha et al. 2022, eq. 15 to 20).

    Examples
    --------
    >>> ovens = {"temperature": [60] * 3 + [70] * 3 + [80] * 3, "time": [0, 1000, 2000] * 3}
    >>> ovens["value"] = [100, 82, 67, 100, 62, 38, 100, 32, 10]
    >>> round(fit_ageing(ovens, retained=0.5).activation_energies[0])
    86
    """
    end = units.convert(retained, "", name="retained")
    if not 0 < end < math.inf or end == 1:
        raise InputError(
            f"retained is {retained!r}, but is a fraction of the initial value: 0.1, say, or above 1 for a build-up."
        )
    if method not in (None, "first_order", "threshold"):
        raise InputError(f"method is {method!r}, but must be 'first_order' or 'threshold'.")
    table = read(data, FIELDS)
    time, value, rows = (
        table.numbers("time"),
        table.numbers("value", unit=table.cell_unit("value")),
        repeats(table),
    )
    table.require("time", time >= 0, "must not be negative.")
    table.require("value", (value > 0) | ((value == 0) & (method != "first_order")), "must be positive.")
    heat, time, value = levels(temperatures(table), 1.5)[rows], time[rows], value[rows]
    if len(set(heat[time > 0].tolist())) < 2:
        raise InputError(
            f"{table.place} has ageing at fewer than two temperatures. An activation energy needs two."
        )
    p = _kinetics.first_order_p(heat, time, value) if value.all() else 0.0
    curved, unaged = p is not None and p < SIGNIFICANT, bool(value[time == 0].any())
    if not unaged and (method == "threshold" or not value.all()):
        raise InputError(
            f"{table.place} has no value at time 0, which time to threshold needs. Add the unaged one."
        )
    chosen = method or ("threshold" if curved and unaged else "first_order")
    ovens = getattr(_kinetics, chosen)(heat, time, value, end)
    if method is None and chosen == "threshold" and len(ovens.heat) < 2 and value.all():
        chosen, ovens = "first_order", _kinetics.first_order(heat, time, value, end)
    if len(ovens.heat) < 2:
        raise InputError(
            f"{table.place}: with retained={end:g}, fewer than two temperatures give a life. "
            f"{' '.join(ovens.warnings)} "
            "Age for longer, or check the end point: below 1 for a loss, above 1 for a build-up."
        )
    if curved and chosen == "first_order":
        ovens.warnings.append(
            f"The curves are not first-order (p = {p:.2g}), so the life depends on a shape that they reject."
        )
    elif curved:
        table.notes.append(
            f"The curves are not first-order (p = {p:.2g}), so each goes by its time to the end point."
        )
    processes, error, curvature_p = _arrhenius(ovens, weighted=chosen == "first_order")
    if processes[1::2].min() <= 1:
        raise AnalysisError(
            f"{table.place}: ageing is no faster in the hotter ovens, so there is nothing to extrapolate."
        )
    return AgeingModel(
        retained=end,
        initial=ovens.initial,
        method=chosen,
        curvature_p=curvature_p,
        _processes=processes,
        _error=error,
        _ovens=np.array([ovens.heat, ovens.log_hours, np.sqrt(np.diag(ovens.covariance))]),
        _data=np.array([heat, time, value]),
        **provenance(table, ovens.warnings),
    )


def _arrhenius(
    ovens: _kinetics.Ovens, *, weighted: bool
) -> tuple[FloatArray, Regression | None, float | None]:
    """One process, or two where the line bends and the data fix both; the doubt in ln(life); the test for a bend."""
    # No oven is better than that.
    count, known = (
        len(ovens.heat),
        ovens.covariance + 1e-3**2 * np.eye(len(ovens.heat)),
    )
    whiten = np.linalg.inv(np.linalg.cholesky(known))
    weigh = whiten if weighted else np.eye(count)

    def residuals(processes: FloatArray) -> FloatArray:
        return log_oven_hours(processes, ovens.heat)[0] - ovens.log_hours

    def misfit(terms: FloatArray, errors: FloatArray) -> tuple[float, float]:
        """F and its p-value for what the terms cannot explain, against the scatter within each oven."""
        spare = count - terms.shape[1]
        if spare < 1 or ovens.freedom < 1:
            return 1.0, 1.0
        f = (
            float(
                np.sum((whiten @ (errors - terms @ np.linalg.lstsq(whiten @ terms, whiten @ errors)[0])) ** 2)
            )
            / spare
        )
        return f, float(special.fdtrc(spare, ovens.freedom, f))

    line = log_oven_hours(np.zeros(2), ovens.heat)[1]
    processes = floats(np.linalg.lstsq(weigh @ line, weigh @ ovens.log_hours)[0])
    f, p = misfit(line, ovens.log_hours)
    curvature_p = p if count > 2 and ovens.freedom > 0 else None
    if p < SIGNIFICANT and count > 3:
        starts = (
            [processes[0] - shift, 0.5 * processes[1], processes[0] - 1, 1.6 * processes[1]]
            for shift in (0, 1, 2.5)
        )
        best = min(
            (
                optimize.least_squares(lambda x: weigh @ residuals(x), start, x_scale=[1, 30, 1, 30])
                for start in starts
            ),
            key=lambda each: each.cost,
        ).x
        terms = log_oven_hours(best, ovens.heat)[1]
        two_f, two_p = misfit(terms, residuals(best))
        # Each process must carry a good part of the rate in some oven, or its energy is not fixed.
        if (
            two_p >= SIGNIFICANT
            and 10 < best[1::2].min() < 0.8 * best[1::2].max()
            and (-terms[:, 0::2]).max(axis=0).min() > 0.3
        ):
            processes, f, p = best, two_f, two_p
    if p < SIGNIFICANT:
        ovens.warnings.append(
            f"The Arrhenius line is not straight (p = {p:.2g}), and the data do not fix two processes, so the "
            "extrapolation may be far off. Test at more and cooler temperatures."
        )
    if ovens.freedom < 1:
        ovens.warnings.append("With no repeated or spare measurement, there is no lower limit.")
        return processes, None, curvature_p
    terms = log_oven_hours(processes, ovens.heat)[1]
    solver = np.linalg.pinv(weigh @ terms) @ weigh
    inflation, freedom = (f, count - len(processes)) if p < SIGNIFICANT else (1.0, ovens.freedom)
    scale, zeros = max(ovens.scatter, 1e-6), np.zeros(len(processes))
    leverage = inflation * solver @ known @ solver.T / scale**2
    return (
        processes,
        Regression(
            coefficients=zeros, leverage=leverage, drift=zeros, scale=scale, count=freedom, freedom=freedom
        ),
        curvature_p,
    )
