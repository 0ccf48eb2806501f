"""The loads in a log's clean readings, and the reasons to doubt them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reliability._core.types import FloatArray
from reliability.records._account import Account
from reliability.records._record import Record, duration
from reliability.records._units import unit_in
from reliability.tables._interface import BLOCK, DAY

# Creep life goes as stress to about this power: it is 39 on the ductile branch of PE100's reference curve.
CREEP_POWER = 40
SUSTAINED = 60.0  # seconds over which the pressure is averaged first, so that a surge is not counted twice
TRACE_POINTS = 1000  # about a plot's width in pixels
SURGE_STEP = 1.0  # seconds: a wave in a plastic main goes 200 m and back in about this
WEEK = 7 * DAY  # the shortest round of a network's demand
NEARLY = 0.95  # of a week will do, since a logger is seldom fetched at the hour when it was set
SPIKE = 0.25  # of the working pressure: a lone reading that jumps by more moves the result
RARE = 0.02  # of the readings: a value that comes more often is a level at which the system runs
LEVELS = 10  # a log with fewer different readings is too coarse to show clipping
STUCK = 6 * 3600.0  # seconds for which no live sensor repeats its last digit


class Readings(NamedTuple):
    """In order, in MPa gauge. Where the log has one value for each row, `low`, `level` and `high` are one array."""

    times: FloatArray
    weights: FloatArray
    low: FloatArray
    level: FloatArray
    high: FloatArray

    @property
    def in_intervals(self) -> bool:
        """Whether each row has the lowest and highest pressure of an interval."""
        return self.low is not self.high


def working_pressure(readings: Readings) -> float:
    """The steady pressure that does the same creep damage by Miner's rule, as in ISO 13760."""
    elapsed = np.cumsum(readings.weights)
    count = int(min(max(1, elapsed[-1] // SUSTAINED), len(elapsed)))
    starts = np.searchsorted(elapsed, np.arange(count) * elapsed[-1] / count * (1 + 1e-12), "right")
    starts = starts[np.diff(starts, prepend=-1) > 0]
    seconds = np.add.reduceat(readings.weights, starts)
    means = np.add.reduceat(np.multiply(readings.weights, readings.level, out=elapsed), starts) / seconds
    if (top := means.max()) <= 0:
        return float(top)
    return float(top * np.average((means.clip(0) / top) ** CREEP_POWER, weights=seconds) ** (1 / CREEP_POWER))


def usual_step(readings: Readings) -> float:
    """The step at which the logger ran for half of the time or more."""
    steps = np.sort(readings.weights[:: len(readings.weights) // 100_000 | 1])
    elapsed = np.cumsum(steps)
    return float(f"{steps[np.searchsorted(elapsed, elapsed[-1] / 2)]:.4g}")


def history(readings: Readings) -> Iterator[FloatArray]:
    """The pressures in turn, in blocks. An interval's high comes first if the level is falling, and else its low."""
    last = len(readings.level) - 1
    for start in range(0, last + 1, BLOCK):
        part = slice(start, start + BLOCK)
        if not readings.in_intervals:
            yield readings.level[part]
            continue
        pairs = np.column_stack([readings.low[part], readings.high[part]])
        rows = start + np.arange(len(pairs))
        fall = readings.level[np.maximum(rows - 1, 0)] - readings.level[np.minimum(rows + 1, last)]
        # Only a fall that is large for the interval: turning the pairs by mere noise would lose cycles between them.
        falling = fall > (pairs[:, 1] - pairs[:, 0]) / 4 + 1e-12  # so that rounding settles no tie
        pairs[falling] = pairs[falling, ::-1]
        yield pairs.ravel()


def trace(readings: Readings, gaps: FloatArray) -> tuple[tuple[float, float, float], ...]:
    """The lowest and highest pressure in equal parts of the log's rows and time, none of which spans these gaps."""
    times, count = readings.times, TRACE_POINTS // 2
    by_time = np.searchsorted(times, np.linspace(times[0], times[-1], count, endpoint=False))
    by_row = np.linspace(0, len(times) - 1, count - len(gaps)).astype(np.intp)
    starts = np.unique(np.concatenate([by_time, by_row, np.searchsorted(times, gaps[:, 1])]))
    low, high = np.minimum.reduceat(readings.low, starts), np.maximum.reduceat(readings.high, starts)
    return tuple(
        zip(times[starts].round(4).tolist(), low.round(6).tolist(), high.round(6).tolist(), strict=True)
    )


def doubt_coverage(record: Record, in_intervals: bool, account: Account) -> None:
    """Warn of what the log is too coarse or too short to show."""
    step = duration(record.step)
    if record.step > SURGE_STEP and in_intervals:
        account.warn(
            "model",
            "step",
            f"The log keeps only the lowest and highest pressure of each {step}, so a surge counts as one cycle and "
            "the swings that follow it are lost. Fatigue damage may be too low.",
        )
    elif record.step > SURGE_STEP:
        account.warn(
            "model",
            "step",
            f"The log has a reading only every {step}, which is too long a step to catch a surge. Its peak and its "
            "cycles may be far too low. Log ten or more readings a second, or each interval's minimum and maximum.",
        )
    if record.seconds < NEARLY * WEEK:
        account.warn(
            "model",
            "length",
            f"The log covers only {duration(record.seconds)}, which is too short to stand for a pipe's life. Log a "
            "week or more, with the pumps and valves working as usual.",
        )
    if record.pressure <= 0:
        account.warn(
            "slip", "idle", "The log never holds a pressure above the atmosphere's. Check the sensor."
        )


def doubt_sensor(record: Record, readings: Readings, title: str, account: Account) -> None:
    """Warn of readings that were kept, though they may be the sensor's and not the pipe's."""
    high, span = readings.high, record.peak - record.lowest
    at_peak = np.count_nonzero(high == record.peak)
    below = high.max(where=high < record.peak, initial=record.lowest)
    # A real peak is rarer than the readings just under it.
    under = np.count_nonzero(high >= min(below, record.peak - span / 50)) - at_peak
    if at_peak >= 3 and at_peak > under and len(np.unique(high[:: len(high) // 1000 | 1])) > LEVELS:
        account.warn(
            "out_of_range",
            "clipped",
            f"The log stops at exactly {record.peak:.4g} MPa {at_peak:,} times, as it would at the end of the sensor's "
            "range. The true peaks may be higher. Use a sensor with a wider range.",
        )
    for size, name in re.findall(r"[(\[](?:0 ?(?:-|–|\.\.+|to) ?)?(\d+\.?\d*) ?([A-Za-z]+)[)\]]", title):
        if (unit := unit_in(name)) and not unit.is_head and record.peak > float(size) * unit.scale:
            account.warn(
                "out_of_range",
                "range",
                f"The peak of {record.peak:.3g} MPa is beyond the {size} {name} in the header. If that is the "
                "sensor's range, the highest readings may be wrong.",
            )
    for name, value in (
        {} if readings.in_intervals else {"peak": record.peak, "lowest": record.lowest}.items()
    ):
        rows = np.flatnonzero(high == value)
        if value == 0 or len(rows) > max(1, RARE * len(high)):
            continue
        first, last = rows[0], rows[0] + np.count_nonzero(rows - rows[0] == np.arange(len(rows)))
        around = np.append(high[max(0, first - 3) : first], high[last : last + 3])
        if len(around) > 2 and np.abs(around - value).min() > max(
            SPIKE * record.pressure, 4 * np.ptp(around)
        ):
            account.warn(
                "slip",
                f"lone {name}",
                f"The {name} pressure, {value:.3g} MPa, stands alone among calm readings, "
                f"{duration(readings.times[first])} into the log. It may be a surge or a fault of the sensor, and "
                "was kept.",
            )
    same = np.concatenate([[False], high[1:] == high[:-1], [False]])
    runs = np.flatnonzero(same[1:] != same[:-1]).reshape(-1, 2)  # the first and last row of each
    first, last = runs[np.diff(runs).argmax()] if len(runs) else (0, 0)
    held = readings.weights[first:last].sum()
    if held > max(STUCK, record.seconds / 10, 10 * record.step) and high[first] > record.peak / 10:
        account.warn(
            "slip",
            "stuck",
            f"The log stays at exactly {high[first]:.4g} MPa for {duration(held)}. If the sensor was stuck, "
            "there are more cycles in a day than it shows: delete those rows.",
        )
