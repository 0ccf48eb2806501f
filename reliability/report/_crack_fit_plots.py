"""Plots of a fit of crack growth."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reliability._core.constants import HOURS_A_YEAR
from reliability.fitting import ParisLaw
from reliability.fitting._interface import paris_terms
from reliability.report._axes import NEUTRAL, plain_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 8  # lines in a legend


def crack_painters(fit: ParisLaw) -> dict[str, tuple[str, Any]]:
    """As `painters`."""
    rate = "da/dN [m]" if fit._cyclic else "da/dt [m/s]"
    bound = np.zeros(fit.points, dtype=bool) if fit._bound is None else fit._bound
    specimens = np.arange(fit.points) if fit._specimen is None else fit._specimen
    runs = len(np.unique(specimens)) < fit.points

    def rates(ax: "Axes") -> None:
        _power_law(ax, fit, fit._fit, (fit._intensity, fit._rate, fit._ratio), bound, "v")
        ax.set_ylabel(rate)

    def residuals(ax: "Axes") -> None:
        fitted = 10 ** fit._fit.median(paris_terms(fit._intensity, fit._ratio, len(fit._fit.coefficients)))
        misses = np.log10(fit._rate / fitted)
        for specimen in np.unique(specimens) if runs else ():
            own = np.flatnonzero(specimens == specimen)
            own = own[np.argsort(fitted[own])]
            ax.semilogx(fitted[own], misses[own], "o-", markersize=4, linewidth=0.8)
        for which, marker in () if runs else ((~bound, "o"), (bound, "v")):
            ax.semilogx(fitted[which], misses[which], marker, color="C0", markersize=4)
        ax.axhline(0, color=NEUTRAL)
        ax.set(xlabel=f"fitted {rate}", ylabel="lg(observed / fitted)")
        if fitted.max() < 100 * fitted.min():
            plain_log(ax.xaxis)
            ax.xaxis.set_major_formatter("{x:.2g}")

    def initiation(ax: "Axes") -> None:
        own: Any = fit._initiation
        scale = 1 if fit._cyclic else HOURS_A_YEAR
        _power_law(ax, fit, own.fit, (own.intensity, own.wait, own.ratio), ~own.started, "^", scale)
        ax.set_ylabel(f"initiation [{'cycles' if fit._cyclic else 'h'}]")

    def lengths(ax: "Axes") -> None:
        read: Any = fit._readings
        for specimen in np.unique(read.specimen):
            own = np.flatnonzero(read.specimen == specimen)
            own = own[np.argsort(read.clock[own])]
            ax.plot(
                read.clock[own] / (1 if fit._cyclic else 3600),
                read.length[own],
                ".-",
                markersize=3,
                linewidth=0.6,
            )
        ax.set(xlabel="cycles" if fit._cyclic else "time [h]", ylabel="crack length [mm]")

    choices: dict[str, tuple[str, Any]] = {
        "rate": (
            "Crack growth rates." + " Arrowheads are bars that have not failed." * bool(bound.any()),
            rates,
        ),
        "residuals": (
            "Residuals against the fitted rate." + " A line joins those of a specimen." * runs,
            residuals,
        ),
    }
    if fit._initiation is not None:
        waiting = " Arrowheads have not started." * (not fit._initiation.started.all())
        choices["initiation"] = f"The wait before growth, against K at the notch.{waiting}", initiation
    if fit._readings is not None:
        choices["lengths"] = "The readings of each specimen.", lengths
    return choices


def _power_law(
    ax: "Axes",
    law: ParisLaw,
    fit: Any,
    points: tuple[Any, Any, Any],
    bound: Any,
    arrow: str,
    scale: float = 1.0,
) -> None:
    """Points against K, with a line for each load ratio, and the law that the fit is for."""
    (intensity, values, ratio), count = points, len(fit.coefficients)
    grid, ratios = np.geomspace(intensity.min() / 1.1, intensity.max() * 1.1, 30), np.unique(ratio)
    for index, each in enumerate(ratios):
        name = f"R = {each:g}" if len(ratios) <= MOST_NAMED else None
        for which, marker, text in ((~bound, "o", name), (bound, arrow, None)):
            own = which & (ratio == each)
            ax.loglog(
                intensity[own], scale * values[own], marker, color=f"C{index}", markersize=4, label=text
            )
        ax.loglog(
            grid, scale * 10 ** fit.median(paris_terms(grid, each, count)), color=f"C{index}", linewidth=1
        )
    static = paris_terms(grid, 1.0, count)
    name = f"{'fitted' if law._cyclic else 'static'}, with its 95 % band"
    ax.loglog(grid, scale * 10 ** fit.median(static), "k", label=name)
    low, high = (scale * 10 ** fit.limit(static, p) for p in (0.025, 0.975))
    ax.fill_between(grid, low, high, color="k", alpha=0.1, linewidth=0)
    ax.set_xlabel("ΔK [MPa√m]" if law._cyclic else "K or K_max [MPa√m]")
    plain_log(ax.xaxis)
