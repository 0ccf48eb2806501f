"""Plots of a pressure record: against time, and as a spectrum."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from reliability.records import Record
from reliability.records._interface import time_unit
from reliability.report._axes import FAILED, NEUTRAL, axes, flag, legend, plain_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BARS = 24  # equal steps of log range
LEAST_RANGE = 1e-3  # of the largest: smaller ranges join the first bar


def plot_record(record: Record, *, ax: "Axes | None" = None) -> "Axes":
    """The band between the lowest and highest pressures against time, with the gaps and the readings left out."""
    ax = axes(ax)
    times, low, high = np.array(record.trace).T
    unit, size = time_unit(times[-1])
    gaps = np.reshape(record.gaps, (-1, 2))
    # Each part of the trace stands until the next, or until a gap starts.
    ends = np.append(times[1:], times[-1] + record.step)
    ends[np.searchsorted(times, gaps[:, 0]) - 1] = gaps[:, 0]
    ax.bar(
        times / size,
        high - low,
        (ends - times) / size,
        low,
        align="edge",
        color="C0",
        edgecolor="C0",
        linewidth=0.5,
    )
    joined = np.where(ends[:-1] == times[1:], times[1:] / size, np.nan)
    ax.vlines(
        joined, np.minimum(high[:-1], high[1:]), np.maximum(low[:-1], low[1:]), color="C0", linewidth=0.5
    )
    ax.axhline(record.pressure, color="black", linestyle="--", linewidth=1, label="working pressure")
    for number, (start, end) in enumerate(gaps / size):
        ax.axvspan(start, end, color=NEUTRAL, alpha=0.25, linewidth=0, label=None if number else "gap")
    if record.dropouts:
        at = np.array(record.dropouts) / size
        ax.plot(
            at,
            np.full(len(at), 0.025),
            "x",
            color=FAILED,
            transform=ax.get_xaxis_transform(),
            label="left out",
        )
    ax.use_sticky_edges = False
    ax.margins(x=0.01, y=0.08)
    ax.set(xlabel=f"time{f' from {record.start}' * bool(record.start)} [{unit}]", ylabel="pressure [MPa]")
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0)
    flag(ax, record.warnings)
    return ax


def plot_spectrum(
    record: Record, damage: Sequence[float] | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """The cycles by their range; or with the `damage` of each class of the spectrum, which ranges do the damage.

    The damage may be on any scale, since it is shown as shares. The record must have cycles.
    """
    ax = axes(ax)
    ranges, _, counts = np.array(record.spectrum).T
    top = ranges.max() * 1.001
    edges = np.geomspace(np.clip(ranges.min() / 1.001, LEAST_RANGE * top, top / 10), top, BARS + 1)
    ranges = ranges.clip(edges[0])
    cycles = np.histogram(ranges, edges, weights=counts)[0]
    ax.set(xscale="log", xlabel="pressure range [MPa]")
    if damage is None:
        ax.bar(edges[:-1], cycles, np.diff(edges), align="edge", edgecolor="white", log=True)
        ax.set(ylabel="cycles in the record", ylim=(0.3, max(10, 2 * cycles.max())))
        plain_log(ax.yaxis)
    else:
        shares = 100 * np.histogram(ranges, edges, weights=damage)[0] / (np.sum(damage) or 1)
        ax.bar(
            edges[:-1],
            shares,
            np.diff(edges),
            align="edge",
            color=FAILED,
            edgecolor="white",
            label="of the damage",
        )
        ax.stairs(100 * cycles / cycles.sum(), edges, color="C0", linewidth=1.4, label="of the cycles")
        ax.set(ylabel="share [%]")
        legend(ax)
    plain_log(ax.xaxis)
    flag(ax, record.warnings)
    return ax
