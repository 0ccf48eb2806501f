"""Plots of a network's assessment."""

from typing import TYPE_CHECKING

import numpy as np

from reliability.errors import InputError
from reliability.report._axes import NEUTRAL, axes, legend
from reliability.report._map import CLASSES, breaks_of, lines_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from reliability.network import Assessment


def plot_network(assessment: "Assessment", show: str = "forecast", *, ax: "Axes | None" = None) -> "Axes":
    """The outlook's "breaks", its "map" or the "benefit" of replacing by it; or the physical model's "forecast".

    Parameters
    ----------
    assessment : from `network.assess`
    show : which of the four to plot
    ax : matplotlib axes to draw on; by default new ones

    Returns
    -------
    The axes.

    Examples
    --------
    >>> from reliability.network import assess
    >>> mains = {"material": ["Cast iron"], "installed": [1950], "diameter": [200], "length": [1000]}
    >>> plot_network(assess(mains, year=2026), "breaks").get_ylabel()
    'breaks since 2026'
    """
    painters = {"breaks": _breaks, "forecast": _forecast, "benefit": _benefit, "map": _map}
    if show not in painters:
        raise InputError(f"show is {show!r}, but must be one of {', '.join(painters)}.")
    painters[show](assessment, ax := axes(ax))
    beside = show == "map" and assessment.located is not None  # it is long then, and would hide breaks
    legend(ax, **({"loc": "upper left", "bbox_to_anchor": (1, 1)} if beside else {}))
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

    lines = lines_of(assessment)
    for place, each in enumerate(CLASSES):
        if own := [lines.points[i] for i in np.flatnonzero(lines.classes[lines.pipe] == place)]:
            ax.add_collection(
                LineCollection(
                    own,
                    colors=each.colour,
                    linewidths=0.6 * each.width,
                    label=each.label,
                    zorder=4 - place / 10,
                )
            )
    marks = breaks_of(assessment, np.concatenate(lines.points)) if lines.points else []
    crowd = np.clip(sum(len(own) for _, own in marks) / 1000, 1, 9) ** 0.5  # many marks are drawn smaller
    for mark, own in marks:
        size, edge = 1.3 * mark.radius, mark.shape == "x"
        ax.plot(
            own["x"], own["y"], mark.shape, ms=size / crowd, mew=edge / crowd, color=mark.colour, zorder=5
        )
        ax.plot([], mark.shape, ms=size, label=f"breaks {mark.label}".replace(" (", "\n("), color=mark.colour)
    ax.autoscale()
    ax.set_aspect(lines.stretch, adjustable="datalim")
    degrees = assessment._shapes is not None and bool(
        assessment._shapes.crs and assessment._shapes.crs.is_geographic
    )
    ax.set(xlabel="longitude" if degrees else "x", ylabel="latitude" if degrees else "y")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=5)
    ax.grid(False)
