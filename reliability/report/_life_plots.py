"""Plots through time, and of one-at-a-time sensitivity."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri

from reliability.analysis import LifeCurve, OneAtATime
from reliability.analysis._interface import RANGE, target_beta
from reliability.errors import InputError
from reliability.report._axes import FAILED, axes, flag, label, legend, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_life_curve(
    curve: LifeCurve,
    show: str = "pf",
    *,
    target: float | str | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """A life curve's "pf", "beta" or "hazard" against the pipe's age, with its 95 % band and a target β.

    Parameters
    ----------
    curve : a `LifeCurve`
    show : which of the three to plot
    target : a β to mark, or its name
    label : for the legend
    ax : matplotlib axes to draw on; by default new ones

    Returns
    -------
    The axes.

    Examples
    --------
    >>> from reliability.analysis import Study, outlives
    >>> from reliability.variables import LogNormal
    >>> study = Study(outlives(lambda life: life), {"life": LogNormal(100, cov=0.3), "target_life": 50})
    >>> plot_life_curve(study.life_curve([40, 60], "form"), "beta").get_xlabel()
    'age [years]'
    """
    names = {"pf": "probability of failure", "beta": "reliability index β", "hazard": "hazard [1/year]"}
    if show not in names:
        raise InputError(f"show is {show!r}, but must be 'pf', 'beta' or 'hazard'.")
    ax, values, text = axes(ax), getattr(curve, show), None if label is None else literal(label)
    if show == "hazard":
        ax.stairs(
            np.where(values > 0, values, np.nan),
            [curve.age, *curve.years],
            baseline=None,
            linewidth=1.5,
            label=text,
        )
    else:
        seen = (curve.pf > 0) & ((curve.pf < 1) | (show == "pf"))
        (line,) = ax.plot(curve.years[seen], values[seen], ".-", label=text)
        if curve.interval is not None:
            band = np.array(curve.interval)[:, seen]
            ax.fill_between(
                curve.years[seen],
                *(band if show == "pf" else -ndtri(band)),
                color=line.get_color(),
                alpha=0.2,
                linewidth=0,
            )
    if target is not None:
        beta = target_beta(target)
        ax.axhline(
            beta if show == "beta" else ndtr(-beta), color=FAILED, linestyle=":", label=f"target β = {beta:g}"
        )
    if show != "beta" and (values > 0).any():
        ax.set_yscale("log")
    ax.set(xlabel="age [years]", ylabel=names[show])
    flag(ax, curve.warnings)
    legend(ax)
    return ax


def plot_one_at_a_time(result: OneAtATime, *, limit: float | None = None, ax: "Axes | None" = None) -> "Axes":
    """For each input, the span of the model's value: coloured for the small steps, black for its range.

    The axis ends at `limit`, and an arrowhead marks what goes on past it.

    Parameters
    ----------
    result : from `one_at_a_time`
    limit : in the model's unit
    ax : matplotlib axes to draw on; by default new ones

    Returns
    -------
    The axes.

    Examples
    --------
    >>> from reliability.analysis import one_at_a_time
    >>> len(plot_one_at_a_time(one_at_a_time(lambda a, b: a * b, {"a": 2, "b": 3})).get_yticks())
    2
    """
    frame, ax = result.to_frame(), axes(ax)
    names, steps = (
        list(dict.fromkeys(frame["input"])),
        [each for each in dict.fromkeys(frame["variation"]) if each != RANGE],
    )
    values = frame[["lowest", "highest"]].to_numpy()
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.array([0.0, 1.0])
    end = finite.max() + 0.05 * (np.ptp(finite) or 1) if limit is None else limit
    for variation in [*steps[::-1], RANGE]:
        rows = frame[frame["variation"] == variation]
        places, (low, high) = (
            np.array([names.index(name) for name in rows["input"]]),
            np.minimum(rows[["lowest", "highest"]].to_numpy().T, end),
        )
        if variation != RANGE:
            colour = ("#1f4e79", "#3d9bd6", "#f2b134")[steps.index(variation) % 3]
            ax.barh(places, high - low, 0.55, low, color=colour, label=variation)
        elif len(rows):
            ax.hlines(places, low, high, color="black", linewidth=1.2, label=RANGE)
            ax.plot([*low, *high], [*places, *places], "|", color="black")
        past = places[rows["highest"].to_numpy() > end]
        ax.plot(np.full(len(past), end), past, ">", color="black", markersize=5, clip_on=False)
    if result.base <= end:
        ax.axvline(result.base, color=FAILED, linestyle=":", label=f"base, {result.base:.3g}")
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.set(xlim=(0 if limit is not None and finite.min() >= 0 else None, end), ylim=(len(names) - 0.4, -0.6))
    ax.set_xlabel(label(result._source.function, result.unit))
    legend(
        ax,
        loc="lower center",
        bbox_to_anchor=(0.45, 1),
        ncols=5,
        frameon=False,
        columnspacing=0.8,
        handlelength=1.2,
    )
    return ax
