"""Time stamps as loggers write them, by the million.

The stamps of one file have few shapes, such as "00/00/0000 0:00". A pattern finds the fields of each shape once, and
their digits are then added up as arrays. So a local date is read as fast as an ISO one.
"""

import datetime
import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from reliability._core.late import pd
from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.tables._dates import MONTHS, full_year

WIDTH = 40  # bytes that hold any stamp; a multiple of 8
MOST_DIGITS = 9  # of one field, which fit in 32 bits
DAY = 86_400.0
_EPOCH = datetime.date(1970, 1, 1)
_MONTH = rf"(?P<month>{'|'.join(MONTHS)})[a-z]*\.?"
_DATES = (
    r"(?P<year>0000)[-/.](?P<b>00?)[-/.](?P<day>00?)",
    r"(?P<a>00?)[-/.] ?(?P<b>00?)[-/.] ?(?P<c>0000|00)",
    rf"(?P<day>00?)[-/. ]*{_MONTH}[-/ ]*(?P<year>0000|00)",
    rf"{_MONTH}[-/ ](?P<day>00?),?[-/ ](?P<year>0000|00)",
    rf"(?P<year>0000)[-/ ]{_MONTH}[-/ ](?P<day>00?)",
)
_TAIL = (
    r"(?:[.,:](?P<part>0+))? ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|gmt|[a-z]{1,3}t)? ?"
    r"(?:(?P<sign>[-+])(?P<zone>00):?(?P<zone_minute>00)?)?"
)
_PATTERNS = [
    re.compile(rf"[ '\"]*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{pattern}[ \"]*")
    for pattern in (
        *(
            rf"{date}(?:(?:t|_|,? +)(?P<hour>00?)[:.](?P<minute>00?)(?:[:.](?P<second>00?))?{_TAIL})?"
            for date in _DATES
        ),
        rf"(?P<year>0000)(?P<b>00)(?P<day>00)[t_ ]?(?P<hour>00):?(?P<minute>00):?(?P<second>00){_TAIL}",
        rf"(?P<hour>0+):(?P<minute>00?)(?::(?P<second>00?))?{_TAIL}",
    )
]
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


class Stamps(NamedTuple):
    """A column's dates and clock times.

    Attributes
    ----------
    date : minus yyyymmdd; or aabbcccc, as it is written, where the order is still open; or 0 without a date
    clock : seconds since midnight, less any zone's offset; NaN for a cell that is no stamp
    paired : some were a bare "12:30", and were taken for hours and minutes, though they may be minutes and seconds
    """

    date: Any
    clock: FloatArray
    paired: bool = False


@lru_cache(maxsize=1024)
def _fields(shape: bytes) -> re.Match[str] | None:
    text = shape.decode("latin-1").lower()
    return next(filter(None, (pattern.fullmatch(text) for pattern in _PATTERNS)), None)


def is_stamp(text: str) -> bool:
    """Whether the text has the shape of a date, a clock time, or both."""
    return _fields(text.encode().translate(_ZEROS)) is not None


def _of_one_shape(digits: np.ndarray, match: re.Match[str]) -> Stamps:
    """`digits` has a row for each place in the stamps."""
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Any:
        if name not in found:
            return 0
        first, last = match.span(name)
        total = digits[first].astype(np.int32)
        for place in range(first + 1, min(last, first + MOST_DIGITS)):
            total *= 10
            total += digits[place]
        return total

    date = (100 * number("a") + number("b")) * 10_000 + number("c") if "a" in found else 0
    if "year" in found:
        month = MONTHS.index(found["month"]) + 1 if "month" in found else number("b")
        date = -((100 * number("year") + month) * 100 + number("day"))
    hour, minute = number("hour"), number("minute")
    part = number("part") / 10.0 ** min(len(found.get("part", "")), MOST_DIGITS)
    if "half" in found:
        hour = hour % 12 + 12 * (found["half"] == "p")
    paired = not {"a", "year", "second", "half"} & set(found)
    if paired and "part" in found:  # only seconds have a fraction
        return Stamps(date, 60 * hour + minute + part)
    clock = 3600 * hour + 60 * minute + number("second") + part
    if "sign" in found:
        clock -= int(f"{found['sign']}1") * (3600 * number("zone") + 60 * number("zone_minute"))
    return Stamps(date, clock, paired)


def read_stamps(texts: np.ndarray) -> Stamps:
    """The stamps in an array of bytes."""
    words = np.ascontiguousarray(texts, dtype=f"S{WIDTH}").view(np.uint64).reshape(-1, WIDTH // 8)
    width = next((word + 1 for word in reversed(range(WIDTH // 8)) if words[:, word].any()), 1)
    digits = texts.astype(f"S{8 * width}").view(np.uint8).reshape(-1, 8 * width)
    digits -= ord("0")  # any other letter wraps to 10 or more
    shapes = (digits > 9).view(np.uint8)
    shapes *= digits
    flat = shapes.view(np.uint64).ravel()
    starts = np.append(0, 1 + np.unique(np.flatnonzero(flat[width:] != flat[:-width]) // width))
    codes, distinct = pd.factorize((shapes[starts] + ord("0")).view(f"S{8 * width}").ravel().astype(object))
    lengths = np.diff(starts, append=len(texts))
    date, clock, paired = np.zeros(len(texts), dtype=np.int32), np.full(len(texts), np.nan), False
    for code, shape in enumerate(distinct):
        if match := _fields(shape):
            rows = np.repeat(codes == code, lengths) if len(distinct) > 1 else slice(None)
            date[rows], clock[rows], is_paired = _of_one_shape(digits[rows].T, match)
            paired |= is_paired
    return Stamps(date, clock, paired)


def _day(code: int, order: str) -> float:
    a, b, c = code // 1_000_000, code // 10_000 % 100, code % 10_000
    year, month, day = {"day": (c, b, a), "month": (c, a, b), "year": (a, b, c)}[order]
    if code < 0:
        year, month, day = -code // 10_000, -code // 100 % 100, -code % 100
    try:
        return (datetime.date(full_year(year), month, day) - _EPOCH).days
    except ValueError:
        return np.nan


def add_dates(clock: FloatArray, dates: np.ndarray, place: str) -> bool:
    """Make a clock's seconds count from 1970, in place; and say whether the order of day and month is certain.

    Of the orders that give real dates, it takes the one in which the log runs on with the fewest days missing.
    """
    starts = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))
    distinct, runs = np.unique(dates[starts], return_inverse=True)
    orders = np.array(
        [[_day(code, order) for code in distinct.tolist()] for order in ("day", "month", "year")]
    )
    real = ~np.isnan(orders)
    whole = [days for days, own in zip(orders, real, strict=True) if (own == real.any(axis=0)).all()]
    if not whole:
        raise InputError(
            f"{place} has some dates with the day first, and some with the month. Use one order."
        )
    spans = [np.ptp(days[real.any(axis=0)]) if real.any() else 0 for days in whole]
    best = [days for days, span in zip(whole, spans, strict=True) if span == min(spans)]
    for first, last, day in zip(starts, np.append(starts[1:], len(clock)), best[0][runs], strict=True):
        clock[first:last] += DAY * day
    return all(np.array_equal(days, best[0], equal_nan=True) for days in best)
