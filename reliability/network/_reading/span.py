"""The time over which break records are complete, from the records themselves."""

import math

import numpy as np

from reliability._core.types import FloatArray

THIN = 5  # a first year with under a fifth of the usual count is not complete
STRAYS = 0.05  # of the records, at most, may lie apart at either end
BY_CHANCE = 0.001  # a pause that a steady stream of breaks has less often than this is no chance
LONGEST_PAUSE = 1.5  # years: a shorter one may be a season's, or lie between dates that give only the year
LATE_START = (
    4.6  # mean gaps: a first break comes later than this in 1 of 100 years, so the records began then
)


def without_strays(moments: FloatArray) -> tuple[float, float]:
    """The first and the last of these moments, but for a few that a long pause sets apart from the rest."""
    ordered, count = np.sort(moments), len(moments)
    usual = np.subtract(*np.quantile(ordered, [0.75, 0.25])) / (count / 2)
    pauses = np.flatnonzero(np.diff(ordered) > max(usual * math.log(count / BY_CHANCE), LONGEST_PAUSE))
    first = max(pauses[pauses + 1 <= STRAYS * count] + 1, default=0)
    last = min(pauses[count - 1 - pauses <= STRAYS * count], default=count - 1)
    return float(ordered[first]), float(ordered[last])


def start_of(earliest: FloatArray) -> float:
    """That of the first full year; or, if the records begin well into it, one mean gap before the first of them."""
    years, counts = np.unique(np.floor(earliest), return_counts=True)
    start = float(years[counts >= np.median(counts) / THIN][0])
    own = earliest[earliest >= start]
    gap = np.ptp(own) / max(len(own) - 1, 1)
    return float(own.min() - gap) if gap and own.min() - start > LATE_START * gap else start


def end_of(latest: FloatArray, start: float, limit: float) -> float:
    """The last break falls short of the records' end by one mean gap between breaks."""
    last = float(latest.max())
    gap = (last - start) / (latest >= start).sum()
    end = min(last + gap, limit)
    return float(math.ceil(last)) if 0 <= math.ceil(last) - end < 2 * gap else end
