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
    """An assessment's "forecast", the "benefit" of replacing in the best order, or its "map"."""
    painters = {"forecast": _forecast, "benefit": _benefit, "map": _map}
    if show not in painters:
        raise InputError(f"show is {show!r}, but must be one of {', '.join(painters)}.")
    painters[show](assessment, ax := axes(ax))
    legend(ax)
    return ax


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
    ax.plot(frame["year"], frame["expected"], ".-", label="expected")
    ax.set(
        xlabel="year",
        ylabel="failures a year",
        ylim=(0, 1.35 * max(frame["high"].max(), frame["expected"].max(), 1e-12)),
    )
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]


def _benefit(assessment: "Assessment", ax: "Axes") -> None:
    length, expected, laid = (
        assessment.pipes[name].to_numpy(dtype=float)
        for name in ("length_m", "expected_failures", "installed")
    )
    grid = np.linspace(0, 1, 400)
    for name, key in (("by risk a metre", -expected / length), ("oldest first", laid)):
        level = np.unique(key, return_inverse=True)[1]
        x, y = (
            np.append(0, np.cumsum(np.bincount(level, each))) / max(each.sum(), 1e-300)
            for each in (length, expected)
        )
        ax.plot(100 * grid, 100 * np.interp(grid, x, y), label=name)
    ax.plot([0, 100], [0, 100], ":", color=NEUTRAL, label="at random")
    ax.set(xlabel="length replaced [%]", ylabel="expected failures avoided [%]")


def _map(assessment: "Assessment", ax: "Axes") -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm

    shapes, pipes = assessment._shapes, assessment.pipes.head(MOST_LINES)[::-1]
    if shapes is None:
        raise InputError("This inventory has no geometry. A map needs GeoJSON.")
    others = [line for place in assessment.skipped.index[:MOST_LINES] for line in shapes.lines(place)]
    drawn = [(line, pf) for place, pf in pipes["pf"].items() for line in shapes.lines(place)]
    ax.add_collection(
        LineCollection(others, colors="#c3c9d1", linewidths=1, label="not assessed" if others else None)
    )
    if drawn:
        top = max(pipes["pf"].max(), 1e-12)
        floor = min(max(pipes["pf"].min(), top * 1e-4), top / 2)
        lines = LineCollection(
            [line for line, _ in drawn], cmap="plasma_r", norm=LogNorm(floor, top), linewidths=2
        )
        lines.set_array(np.maximum([pf for _, pf in drawn], floor))
        ax.figure.colorbar(ax.add_collection(lines), ax=ax, label=f"Pf within {assessment.horizon} years")
    ax.autoscale()
    degrees = shapes.geographic
    ax.set_aspect(
        1 / max(math.cos(math.radians(np.mean(ax.get_ylim()))), 0.05) if degrees else 1, adjustable="datalim"
    )
    ax.set(xlabel="longitude" if degrees else "x", ylabel="latitude" if degrees else "y")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=5)
    ax.grid(False)
