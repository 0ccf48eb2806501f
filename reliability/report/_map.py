"""A network's map: its lines in classes of risk, as data for the page's script and for the printed picture."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reliability._core.types import FloatArray, IntArray
from reliability.errors import InputError
from reliability.report._cells import cell, missing

if TYPE_CHECKING:
    import pandas as pd

    from reliability.network import Assessment

MOST_PIPES = 200_000  # the riskiest; more would make the page too large to open
MOST_BREAKS = 20_000  # more would slow the map, and hide it
SIZE = 1_000_000  # whole units across the map
FACTS = {
    "id": "Pipe",
    "rank": "Rank",
    "material": "Material",
    "installed": "Laid",
    "size_mm": "Size [mm]",
    "length_m": "Length [m]",
    "expected_breaks": "Expected breaks",
    "rate_per_km": "Rate [/km/year]",
    "consequence": "Consequence",
    "overstressed": "Above its rating",
    "reason": "Why",
}


class RiskClass(NamedTuple):
    """The pipes up to this share of the length, from the top of the ranking."""

    share: float
    label: str
    colour: str
    width: float


CLASSES = (
    RiskClass(0.01, "the worst 1 %", "#67001f", 4.5),
    RiskClass(0.05, "1 to 5 %", "#d6301d", 3.2),
    RiskClass(0.2, "5 to 20 %", "#f5a142", 2.0),
    RiskClass(0.5, "20 to 50 %", "#8fa9c4", 1.2),
    RiskClass(1.0, "the rest", "#c5ccd4", 1.0),
)
LEGEND = "By rank, as a share of the length"


class Mark(NamedTuple):
    """How one kind of break is drawn: as matplotlib's "o", "^" or "x", of this radius in pixels."""

    label: str
    colour: str
    shape: str
    radius: float


MARKS = (
    Mark("joined", "#1c2733", "o", 2.0),
    Mark("joined, but tied", "#0072b2", "^", 4.0),
    Mark("left over", "#b5179e", "x", 3.5),
)
BREAKS_LEGEND = "Breaks"
BEYOND = 0.1  # of the map's size: a break farther off would shrink the network to a dot


class Lines(NamedTuple):
    """Each line's vertices and its pipe's place in the outlook; and each pipe's place in CLASSES."""

    points: list[FloatArray]
    pipe: IntArray
    classes: IntArray
    stretch: float  # of y over x, at which the map is true to scale


def lines_of(assessment: "Assessment") -> Lines:
    """In the input's own coordinates."""
    if (shapes := assessment._shapes) is None:
        raise InputError("This inventory has no geometry. A map needs a GIS layer.")
    length = assessment.outlook["length_m"].to_numpy()
    classes = np.searchsorted(
        [each.share for each in CLASSES], (length.cumsum() - length) / length.sum(), "right"
    )
    points, line, pipe = shapes.take(assessment.outlook.index.to_numpy()[:MOST_PIPES]).vertices()
    present, firsts = np.unique(line, return_index=True)
    each = np.split(points, firsts[1:])
    kept = np.setdiff1d(
        np.arange(len(present)), np.searchsorted(present, line[~np.isfinite(points).all(axis=1)])
    )
    degrees = shapes.crs is not None and shapes.crs.is_geographic and kept.size
    stretch = 1 / max(np.cos(np.radians(np.nanmedian(points[:, 1]))), 0.05) if degrees else 1.0
    return Lines(
        [each[i] for i in kept.tolist()], pipe[present[kept]], np.minimum(classes, len(CLASSES) - 1), stretch
    )


def breaks_of(assessment: "Assessment", vertices: FloatArray) -> list[tuple[Mark, "pd.DataFrame"]]:
    """The breaks to draw round these vertices, by kind. Each label has its count, and says if some are not drawn."""
    if (located := assessment.located) is None:
        return []
    located = located.assign(joined=assessment._joined)
    points, reach = located[["x", "y"]].to_numpy(), BEYOND * np.ptp(vertices, axis=0).max()
    seen = ((points >= vertices.min(axis=0) - reach) & (points <= vertices.max(axis=0) + reach)).all(axis=1)
    kind = np.where(located["joined"], located["tied"], 2)
    room, drawn = MOST_BREAKS, []
    for place, mark in reversed(list(enumerate(MARKS))):  # so the joined are thinned first
        rows, count = np.flatnonzero(seen & (kind == place)), (kind == place).sum()
        most = room - place * MOST_BREAKS // 10  # each later kind keeps a tenth of the room
        if len(rows) > most:
            rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
        room -= len(rows)
        if count:
            label = f"{mark.label}: {count:,}" + f" ({len(rows):,} drawn)" * bool(len(rows) < count)
            drawn.append((mark._replace(label=label), located.iloc[rows]))
    return drawn[::-1]


def _break_facts(breaks: "pd.DataFrame") -> list[str]:
    return [
        f"Break in row {row}: "
        + (f"{gap:.1f} m from pipe {pipe}" if joined else outcome + f" ({gap:,.0f} m)" * (gap >= 0))
        for row, pipe, gap, outcome, joined in breaks[
            ["row", "pipe", "distance_m", "outcome", "joined"]
        ].to_numpy()
    ]


def map_data(assessment: "Assessment") -> dict[str, Any]:
    """Whole-number steps and each distinct text once, which keeps a large map small."""
    import pandas as pd

    lines, outlook = lines_of(assessment), assessment.outlook.head(MOST_PIPES).round({"length_m": 1})
    points, ends = (
        np.concatenate(lines.points) * [1, lines.stretch],
        np.cumsum([len(each) for each in lines.points]),
    )
    corner, scale = points.min(axis=0), SIZE / (np.ptp(points, axis=0).max() or 1.0)

    def on_map(points: FloatArray) -> IntArray:
        return np.rint((points - corner) * scale).astype(int)

    whole = on_map(points)
    steps, starts = np.diff(whole, axis=0, prepend=whole[:1]), np.append(0, ends[:-1])
    steps[starts] = whole[starts]
    flat, facts = steps.ravel().tolist(), []
    for name, label in FACTS.items():
        codes, values = pd.factorize(outlook[name], use_na_sentinel=False)
        texts = [
            ""
            if missing(value) or value is False
            else f"{value:.3g}"
            if isinstance(value, float) and value < 1
            else cell(value)
            for value in values.tolist()
        ]
        facts.append(
            {"label": label, "texts": texts, "codes": None if len(texts) == len(codes) else codes.tolist()}
        )
    return {
        "size": SIZE,
        "legend": LEGEND,
        "classes": [each._asdict() for each in CLASSES],
        "class": lines.classes[:MOST_PIPES].tolist(),
        "lines": [
            [pipe, *flat[2 * start : 2 * end]]
            for pipe, start, end in zip(lines.pipe.tolist(), starts.tolist(), ends.tolist(), strict=True)
        ],
        "facts": facts,
        "breaksLegend": BREAKS_LEGEND,
        "breaks": [
            mark._asdict()
            | {
                "points": on_map(own[["x", "y"]].to_numpy() * [1, lines.stretch]).tolist(),
                "facts": _break_facts(own),
            }
            for mark, own in breaks_of(assessment, points / [1, lines.stretch])
        ],
    }
