"""Breaks that were joined to the mains by their position: how near they lie, the ties, and those left over."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reliability.network import Assessment
from reliability.report._axes import legend
from reliability.report._blocks import Block, Picture, Table, Text
from reliability.report._map import MARKS, MOST_BREAKS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = ["row", "x", "y", "outcome", "pipe", "distance_m", "tied"]
BARS = 25


def located_data(result: Assessment) -> dict[str, Any]:
    """For the JSON; empty if no break was joined by its position. The distances are of those joined."""
    if (located := result.located) is None:
        return {}
    joined = result._joined
    distances, reasons = located["distance_m"][joined], located["outcome"][~joined].value_counts()
    return {
        "within_m": result._within,
        "joined": int(joined.sum()),
        "tied": int(located["tied"].sum()),
        "median_distance_m": float(distances.median()) if joined.any() else None,
        "distance_95_m": float(distances.quantile(0.95)) if joined.any() else None,
        "left_over": {str(reason): int(count) for reason, count in reasons.items() if count},
    }


def located_blocks(result: Assessment) -> list[Block]:
    """The section, which is empty likewise."""
    if (located := result.located) is None:
        return []
    data = located_data(result)
    text = (
        f"Of {len(located):,} records, {data['joined']:,} joined the nearest main within {data['within_m']:.3g} m "
        "that was in the ground at the time."
    )
    if data["joined"]:
        text += (
            f" Half lie within {data['median_distance_m']:.1f} m of it, and 95 % within {data['distance_95_m']:.1f} m."
            f" Tied, with another main about as near: {data['tied']:,}."
        )
    left = "; ".join(f"{count:,} {reason}" for reason, count in data["left_over"].items())
    caption = "How far the joined breaks lie from their mains. If the bars do not fall off, the positions are rough."
    return [
        Text("Breaks joined by their position", "subheading"),
        Text(f"{text} Left over: {left or 'none'}."),
        *[Picture(caption, lambda ax: _distances(result, ax), (6.4, 2.8))] * bool(data["joined"]),
        Text(
            "Each record is in located.csv. The map leaves out any that lie far beyond it"
            + f", and draws {MOST_BREAKS:,} at random, thinning the joined first"
            * (len(located) > MOST_BREAKS)
            + ".",
            "note",
        ),
        Table(
            "Located",
            located[COLUMNS].round({"distance_m": 2}),
            folded=True,
            file="located.csv",
            on_page=False,
        ),
    ]


def _distances(result: Assessment, ax: "Axes") -> None:
    assert result.located is not None
    joined = result.located[result._joined]
    ax.hist(
        [joined["distance_m"][joined["tied"] == tied] for tied in (False, True)],
        np.linspace(0, result._within, BARS + 1).tolist(),
        stacked=True,
        rwidth=0.9,
        color=[mark.colour for mark in MARKS[:2]],
        label=[mark.label for mark in MARKS[:2]],
    )
    ax.set(xlabel="distance [m]", ylabel="breaks", xlim=(0, result._within))
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    legend(ax)
