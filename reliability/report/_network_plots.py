"""Plots of a network's assessment."""

import math
from typing import TYPE_CHECKING

import numpy as np

from reliability.errors import InputError
from reliability.report._axes import NEUTRAL, axes, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from reliability.network import Assessment

MOST_LINES = 100_000


def plot_network(assessment: "Assessment", show: str = "forecast", *, ax: "Axes | None" = None) -> "Axes":
    """The outlook's "breaks", its "map" or the "benefit" of replacing by it; or the physical model's "forecast"."""
    painters = {"breaks": _breaks, "forecast": _forecast, "benefit": _benefit, "map": _map}
    if show not in painters:
        raise InputError(f"show is {show!r}, but must be one of {', '.join(painters)}.")
    painters[show](assessment, ax := axes(ax))
    legend(ax)
    return ax


def _breaks(assessment: "Assessment", ax: "Axes") -> None:
    frame = assessment.break_forecast
    years = np.append(assessment.year, frame["year"])
    mean, low, high = (
        np.append(0, frame[name]) for name in ("cumulative", "cumulative_low", "cumulative_high")
    )
    ax.fill_between(years, low, high, alpha=0.2, linewidth=0, label="90 % interval on the count")
    ax.plot(years, mean, ".-", label="expected")
    ax.set(xlabel="end of year", ylabel=f"breaks since {assessment.year}", ylim=(0, None))
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]


def _forecast(assessment: "Assessment", ax: "Axes") -> None:
    frame = assessment.forecast
    ax.fill_between(
        frame["year"],
        frame["low"],
        frame["high"],
        alpha=0.2,
        linewidth=0,
        label="5 to 95 %, from what pipes share",
    )
    ax.plot(frame["year"], frame["expected"], ".-", label="mean")
    ax.plot(frame["year"], frame["median"], "--", color="C0", label="median")
    ax.set(
        xlabel="year",
        ylabel="failures a year",
        ylim=(0, 1.35 * max(frame["high"].max(), frame["expected"].max(), 1e-300)),
    )
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]


def _benefit(assessment: "Assessment", ax: "Axes") -> None:
    length, expected, laid = (
        assessment.outlook[name].to_numpy(dtype=float)
        for name in ("length_m", "expected_breaks", "installed")
    )
    grid = np.linspace(0, 1, 400)
    for name, level in (
        ("by the outlook", np.arange(len(laid))),
        ("oldest first", np.nan_to_num(laid, nan=2200).astype(int)),
    ):
        x, y = (
            np.append(0, np.cumsum(np.bincount(level, each))) / max(each.sum(), 1e-300)
            for each in (length, expected)
        )
        ax.plot(100 * grid, 100 * np.interp(grid, x, y), label=name)
    ax.plot([0, 100], [0, 100], ":", color=NEUTRAL, label="at random")
    ax.set(xlabel="length replaced [%]", ylabel="expected breaks on it [%]")


def _map(assessment: "Assessment", ax: "Axes") -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm

    shapes, rates = assessment._shapes, assessment.outlook["rate_per_km"].head(MOST_LINES)
    if shapes is None:
        raise InputError("This inventory has no geometry. A map needs a GIS layer.")
    points, line, row = shapes.vertices()
    present, firsts = np.unique(line, return_index=True)
    ends, values = np.append(firsts[1:], len(line)), rates.reindex(row[present]).to_numpy()
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]  # the riskiest are drawn last
    if order.size:
        top = values[order[-1]]
        norm = LogNorm(min(max(values[order[0]], top * 1e-3), top / 2), top)
        drawn = [points[firsts[i] : ends[i]] for i in order]
        lines = LineCollection(
            drawn, cmap="plasma_r", norm=norm, linewidths=0.6 + 2 * norm(values[order]).clip(0, 1)
        )
        lines.set_array(values[order])
        ax.figure.colorbar(ax.add_collection(lines), ax=ax, label="breaks per km and year")
    ax.autoscale()
    degrees = shapes.crs is not None and shapes.crs.is_geographic
    ax.set_aspect(
        1 / max(math.cos(math.radians(np.mean(ax.get_ylim()))), 0.05) if degrees else 1, adjustable="datalim"
    )
    ax.set(xlabel="longitude" if degrees else "x", ylabel="latitude" if degrees else "y")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=5)
    ax.grid(False)
