"""The order of a log's rows, the time that each stands for, and its gaps."""

from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray
from reliability.records._account import Account
from reliability.records._clock import HOUR

SAME = (
    1e-4  # seconds within which two stamps are one: above a spreadsheet's rounding, and below a logger's step
)
MOST_CLOCK_CHANGES = 100  # two a year
# A gap is this many of the steps around it. One lost reading is none; and a log that is saved only on a change has
# steps of any length, of which one in a thousand is ten times the median.
REGULAR_GAP, IRREGULAR_GAP = 2.5, 10.0
SHORTEST_GAP = 1.0  # seconds: less is a computer that was busy
ZIGZAG = 4  # a reading is this many times nearer to that of the next stamp than to the next row, if sensors take turns
NEIGHBOURS = 5  # steps on each side that show the logger's rate there


class Timeline(NamedTuple):
    """The seconds that each reading stands for, and the gaps as rows of (from, to)."""

    weights: FloatArray
    gaps: FloatArray


def _median(values: FloatArray) -> float:
    """Of a long array, from a part of it; the stride is odd, so as not to fall in step with a pattern."""
    return float(np.median(values[:: len(values) // 100_000 | 1]))


def _mend_lone_stamps(times: FloatArray, step: float, account: Account) -> None:
    """A stamp far from its two neighbours, which have just room for it between them, is put there."""
    room, off = times[2:] - times[:-2], np.abs(times[1:-1] - times[:-2])
    lone = 1 + np.flatnonzero((np.abs(room - 2 * step) < step / 2) & (off > IRREGULAR_GAP * step))
    times[lone] = (times[lone - 1] + times[lone + 1]) / 2
    if len(lone):
        account.notes.append(f"Wrong time stamps that were put between their neighbours: {len(lone):,}.")


def _undo_clock_changes(times: FloatArray, values: FloatArray, step: float, account: Account) -> None:
    """At the end of summer time an hour comes twice, with other readings."""
    falls = 1 + np.flatnonzero(np.abs(np.diff(times) + HOUR - step) <= min(step / 2 + 1, HOUR / 4))
    count = max(1, round(HOUR / step))
    for row in falls if len(falls) <= MOST_CLOCK_CHANGES and step < HOUR else ():
        first, again = values[max(0, row - count) : row], values[row : row + count]
        shared = min(len(first), len(again))
        if not np.array_equal(first[:shared], again[:shared], equal_nan=True):
            times[row:] += HOUR
            account.notes.append(
                "The clock goes back by an hour, as when summer time ends. Both hours are kept."
            )


def _without_twins(times: FloatArray, values: FloatArray, account: Account) -> np.ndarray | slice:
    """Rows under one stamp are one row saved again if they always agree; and else a coarse clock, or two sensors."""
    again = times[1:] == times[:-1]
    differ = np.abs(np.diff(values))
    if not (differ[again] > 0).any() and (differ > 0).any():
        account.leave_out("repeated", np.count_nonzero(again))
        return np.flatnonzero(np.append(True, ~again))
    each = round(len(times) / (len(times) - np.count_nonzero(again)))
    apart = np.abs(values[each:] - values[:-each])
    if each > 1 and _median(np.nan_to_num(apart)) < _median(np.nan_to_num(differ)) / ZIGZAG:
        account.warn(
            "slip",
            "mixed",
            f"The log has {each} readings for each time, and they zigzag as those of {each} sensors would. If so, its "
            "cycles are false. Head the column that tells them apart 'sensor', or split the log.",
        )
    return slice(None)


def in_order(times: FloatArray, values: FloatArray, account: Account) -> np.ndarray | slice:
    """The rows to keep, in the order in which they were measured. It mends `times`, so that theirs never fall."""
    falls, rises = np.count_nonzero(times[1:] < times[:-1]), np.count_nonzero(times[1:] > times[:-1])
    if falls > rises:
        account.notes.append("The log has its newest row first.")
        rows = in_order(times[::-1], values[::-1], account)
        return slice(None, None, -1) if isinstance(rows, slice) else len(times) - 1 - rows
    if not falls:
        return _without_twins(times, values, account) if rises < len(times) - 1 else slice(None)
    steps = np.diff(times)
    step = _median(steps[steps > 0])
    del steps
    _mend_lone_stamps(times, step, account)
    _undo_clock_changes(times, values, step, account)
    if not (fell := times[1:] < times[:-1]).any():
        return slice(None)
    order = np.argsort(times, kind="stable")
    runs = np.append(0, np.cumsum(fell)).astype(np.int32)[order]
    own = values[order]
    same = (own[1:] == own[:-1]) | (np.isnan(own[1:]) & np.isnan(own[:-1]))
    del own
    kept = np.append(True, ~(same & (np.diff(times[order]) < SAME) & (runs[1:] != runs[:-1])))
    # Parts that were only saved out of order fit together. Two that claim the same time would mesh like a zip,
    # and each tooth would be a cycle.
    if np.count_nonzero(np.diff(runs[kept])) <= 3 * np.count_nonzero(fell):
        account.leave_out("repeated", np.count_nonzero(~kept))
        account.notes.append("The rows were not all in order, and were sorted by their times.")
        return order[kept]
    account.warn(
        "slip",
        "clock",
        f"The log's clock goes back {np.count_nonzero(fell):,} time(s), to times that have other readings. The rows "
        "were kept in their order, as if the clock had been reset. If they are of different sensors, split the log.",
    )
    times[1:] += np.cumsum(np.where(fell, step - np.diff(times), 0))
    return slice(None)


def _are_gaps(steps: FloatArray, usual: float) -> BoolArray:
    """A logger may change its rate, as during a surge, so a step is set against those on each side of it."""
    regular = np.count_nonzero((steps > 0.75 * usual) & (steps < 1.25 * usual)) > 0.8 * len(steps)
    factor = REGULAR_GAP if regular else IRREGULAR_GAP
    gaps = steps > max(factor * usual, SHORTEST_GAP)
    long = np.flatnonzero(gaps)
    for side in (-1, 1):
        around = long[:, None] + side * np.arange(1, NEIGHBOURS + 1)
        inside = (around >= 0) & (around < len(steps))
        rates = np.median(np.where(inside, steps[np.clip(around, 0, len(steps) - 1)], usual), axis=1)
        gaps[long] &= steps[long] > factor * rates
    return gaps


def timeline(times: FloatArray) -> Timeline:
    """Each reading stands until the next; or, before a gap and at the end, for as long as the one before it.

    Readings that share a stamp share its time, since a clock may be coarser than the logger.
    """
    ticks, steps = times, np.empty(len(times))
    np.subtract(times[1:], times[:-1], out=steps[:-1])
    if not (new := np.append(True, steps[:-1] > SAME / 10)).all():
        ticks = times[new]
        steps = np.diff(ticks, append=np.nan)
    usual = _median(steps[:-1])
    gaps = np.flatnonzero(_are_gaps(steps[:-1], usual))
    ends = np.append(gaps, len(steps) - 1)
    steps[ends] = np.nan
    steps[ends] = np.nan_to_num(steps[ends - 1], nan=usual)
    spans = np.column_stack([ticks[gaps] + steps[gaps], ticks[gaps + 1]])
    if ticks is not times:
        counts = np.diff(np.flatnonzero(new), append=len(times))
        steps = np.repeat(steps / counts, counts)
    return Timeline(steps, spans)
