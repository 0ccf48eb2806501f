"""A log's times as seconds, whichever way they are written."""

import re
from typing import NamedTuple

import numpy as np

from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.records._account import STEP, Account
from reliability.records._log import Log
from reliability.records._record import duration
from reliability.tables._interface import DAY, Stamps, add_dates, read_header, words_of

HOUR = 3600.0
STEP_TOLERANCE = 0.05  # by which a logger's own step may differ from the one that is declared
SERIAL_1970 = 25_569  # a spreadsheet's number for that year's first day
SERIALS, EPOCHS = (
    (29_000, 73_000),
    (3e8, 4.1e9),
)  # about 1980 to 2100, in days from 1900 and seconds from 1970
_UNITS = {
    1e-6: "us µs μs microseconds",
    1e-3: "ms msec millis milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    HOUR: "h hr hrs hour hours",
    DAY: "d day days",
}
_SECONDS = {word: seconds for seconds, words in _UNITS.items() for word in words.split()}


class Times(NamedTuple):
    """Each row's seconds, NaN where it has none. If they are `dated`, they count from 1970."""

    seconds: FloatArray
    dated: bool = False


def _usual_step(times: FloatArray) -> float:
    """Roughly, from the first rows; rows that share a stamp share its step."""
    some = times[:100_000][np.isfinite(times[:100_000])]
    steps = np.abs(np.diff(some))
    changes = np.flatnonzero(steps)
    if not len(changes):
        return 0.0
    return float(np.median(steps[changes]) / (np.median(np.diff(changes)) if len(changes) > 1 else 1))


def _unwrapped(clock: FloatArray, period: float) -> FloatArray:
    """A clock with no date starts again at each midnight, or at each hour."""
    known = np.isfinite(clock)
    if known.any() and np.nanmin(clock) >= 0 and np.nanmax(clock) <= period:
        steps = np.diff(own := clock[known])
        way = 1 if np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0) else -1
        own[1:] += way * period * np.cumsum(way * steps < -period / 2)
        clock[known] = own
    return clock


def _falls_from(clock: FloatArray, period: float) -> bool:
    """Whether the clock runs up to this period, and then starts again."""
    steps = np.abs(np.diff(clock[np.isfinite(clock)]))
    return bool(np.nanmax(clock) < period and (steps > 0.9 * period).any())


def _of_clock(stamps: Stamps, title: str, step: float | None, account: Account) -> Times:
    clock = stamps.clock
    if stamps.paired:
        if re.search(r"(?i)h:m|m:s", title):
            in_minutes = "h:m" not in title.lower()
        elif _falls_from(clock, DAY) or _falls_from(clock, 60 * HOUR):
            in_minutes = not _falls_from(clock, DAY)
        elif step is not None:
            in_minutes = _usual_step(clock) > np.sqrt(60) * step  # nearer to 60 times the step than to itself
        else:
            raise InputError(
                f"{account.place}: the times in {title!r} may be hours and minutes, or minutes and seconds. Put "
                f"hh:mm or mm:ss in the header, or give {STEP}."
            )
        clock = clock / 60 if in_minutes else clock
    return Times(_unwrapped(clock, HOUR if _falls_from(clock, HOUR) else DAY))


def _counts_days(step: float) -> bool:
    """Whether a step is a round time as a part of a day, and not round as it stands: 0.000694 is a minute."""

    def is_round(value: float) -> bool:
        return abs(float(f"{value:.2g}") / value - 1) < 1e-3

    return 0 < step < 1 and is_round(step * DAY) and not is_round(step)


def _of_numbers(numbers: FloatArray, title: str, step: float | None, account: Account) -> Times:
    """The header gives the unit; or else the numbers can only be dates; or else the declared step gives it."""
    words = [(read_header(title).unit or "").lower(), *reversed(words_of(title).split())]
    unit = next((_SECONDS[word] for word in words if word in _SECONDS), None)
    middle, usual = float(np.nanmedian(numbers[:: 1 + len(numbers) // 1000])), _usual_step(numbers)
    if "time of day" in words_of(title) and "fraction" not in words:
        unit = None
    if SERIALS[0] < middle < SERIALS[1] and (
        unit == DAY or (not unit and ("date" in words or _counts_days(usual)))
    ):
        account.notes.append(f"The times in {title!r} are a spreadsheet's dates.")
        return Times((numbers - SERIAL_1970) * DAY, dated=True)
    for size in (1.0, 1e-3, 1e-6, 1e-9):
        if unit in (None, size) and EPOCHS[0] < middle * size < EPOCHS[1]:
            account.notes.append(f"The times in {title!r} count from 1970.")
            return Times(numbers * size, dated=True)
    if unit is None and np.nanmax(numbers) <= 1 and _counts_days(usual):
        account.notes.append(f"The times in {title!r} are fractions of a day.")
        unit = DAY
    if unit is None and step is not None and usual:
        unit = step / usual
    if unit is None:
        raise InputError(
            f"{account.place}: the times in {title!r} do not state their unit. Put it in the header, as in "
            f"'time (s)', or give {STEP}."
        )
    return Times(_unwrapped(numbers * unit, DAY) if unit == DAY else numbers * unit)


def _of_dates(dates: Stamps, clock: FloatArray, account: Account) -> Times:
    return Times(clock, dated=add_dates(clock, dates.date, account.place))


def _written(log: Log, titles: list[str], title: str, step: float | None, account: Account) -> Times | None:
    """From the first column that has both date and time, or from a date and a time apart, or from either."""
    dated = [each for each in log.stamps if np.count_nonzero(each.date) > np.isfinite(each.clock).sum() / 2]
    clocks = [
        (each, own) for each, own in zip(log.stamps, titles, strict=True) if all(each is not d for d in dated)
    ]
    for each in dated:
        if np.nanmax(each.clock) > np.nanmin(each.clock):
            return _of_dates(each, each.clock, account)
    if clocks and dated:
        return _of_dates(dated[0], clocks[0][0].clock, account)
    if log.elapsed is not None and np.isfinite(log.elapsed).any():
        if dated:
            clock = _of_numbers(log.elapsed, title, step, account).seconds
            return _of_dates(dated[0], clock, account) if np.nanmax(clock) <= DAY else Times(clock)
        if not clocks or (_usual_step(log.elapsed) and read_header(title).unit in _SECONDS):
            return _of_numbers(log.elapsed, title, step, account)
    if clocks:
        return _of_clock(*clocks[0], step, account)
    return _of_dates(dated[0], dated[0].clock, account) if dated else None


def times_of(log: Log, titles: list[str], title: str, step: float | None, account: Account) -> Times:
    """The times that the log has, under the `titles` of its stamps or the `title` of its count; or those of `step`."""
    times = _written(log, titles, title, step, account)
    if times is None or not (own := _usual_step(times.seconds)):
        if step is None:
            raise InputError(
                f"{account.place} has no times that can be read, or they are all the same. Give the time from one "
                f"reading to the next with {STEP}, such as '0.1 s'."
            )
        account.notes.append(f"The readings are taken to be {duration(step)} apart, as given.")
        return Times(np.arange(len(next(iter(log.values.values()))), dtype=float) * step)
    if step is not None and abs(own / step - 1) > STEP_TOLERANCE:
        raise InputError(
            f"{account.place} has a reading every {duration(own)}, but the step given is {duration(step)}. Leave "
            f"out {STEP}."
        )
    return times
