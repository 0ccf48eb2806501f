"""Dates as inventories hold them."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray
from reliability.tables._numbers import clean

_NUMERIC = re.compile(r"(\d{1,4})[-/. ](\d{1,2})[-/. ](\d{1,4})(?!\d)")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?![\ds])")
_SHORT_YEAR = re.compile(r"(?i)\b[a-z]{3,9}[- ](\d\d)$")
_SIX_DIGITS = re.compile(r"(?!0{6}|9{6})\d{6}(\.0+)?")  # but for those that mean unknown
_MISTYPED = 0.2  # the most of a column of yyyymm that may be no such month
_EPOCHS = (datetime.date(1899, 12, 30), datetime.date(1904, 1, 1))  # a spreadsheet's day 0; and an old Mac's
_FIRST_YEAR = 1830  # as a day it is just after 1 January 1905, which is a common true entry
_YEARS_PLANNED = 10  # how far ahead an inventory may date a pipe
_CROWD = 4  # times as many distinct dates in those seven months as in the year before and the year after

Date = tuple[int, int, int]  # year, month and day; 0 for a part that is not known


class Dates(NamedTuple):
    """Each date's calendar year, and the earliest and latest moment that it can mean, in years. NaN if unread."""

    year: FloatArray
    earliest: FloatArray
    latest: FloatArray


def full_year(year: int) -> int:
    """A two-digit year is taken as the last such one."""
    now = datetime.date.today().year
    return year if year > 99 else now - (now - year) % 100


def _readings(text: str) -> dict[str, Date]:
    """The date by each order of day and month that gives one."""
    if re.fullmatch(r"-?[\d,]+(\.\d+)?", text) and len(text) < 20:
        number = float(text.replace(",", "") or 0)
        if 1000 <= number < 3000:
            return {"": (int(number), 0, 0)}
        if 180_000 <= number < 210_000 and number % 100 <= 12 and _SIX_DIGITS.fullmatch(text):
            return {"": (int(number) // 100, int(number) % 100, 0)}
        if 19_000_101 <= number < 22_000_000:
            return {"": (int(number) // 10_000, int(number) // 100 % 100, int(number) % 100)}
        # A GIS counts milliseconds from 1970.
        days = number / 86_400_000 + 25_569 if abs(number) > 1e10 else number
        # 9999 means unknown.
        if not (3000 <= days < 100_000 or (number < -1e10 and days > -40_000)) or number == 9999:
            return {}
        return {"": (_EPOCHS[0] + datetime.timedelta(days)).timetuple()[:3]}
    if match := _NUMERIC.match(text):
        a, b, c = map(int, match.groups())
        if len(match[1]) == 4:
            return {"": (a, b, c)}
        orders = {"day first": (full_year(c), b, a), "month first": (full_year(c), a, b)}
        return {order: date for order, date in orders.items() if 1 <= date[1] <= 12 and 1 <= date[2] <= 31}
    years = _YEAR.findall(text) or _SHORT_YEAR.findall(text)
    if len(years) != 1:
        return {}
    months = [MONTHS.index(word) + 1 for word in re.findall(r"\b[a-z]{3}", text.lower()) if word in MONTHS]
    numbers = re.findall(r"(?<![\d:])\d\d?(?![\d:])", "".join(text.rsplit(years[0], 1)))
    whole = len(months) == len(numbers) == 1 and 1 <= int(numbers[0]) <= 31
    return {"": (full_year(int(years[0])), *((months[0], int(numbers[0])) if whole else (0, 0)))}


def _dates(texts: list[str]) -> list[list[Date]]:
    """What each text can mean, given the rest of its column."""
    texts = list(map(clean, texts))
    readings = list(map(_readings, texts))
    six = [index for index, text in enumerate(texts) if _SIX_DIGITS.fullmatch(text)]
    if sum(not readings[index] for index in six) > _MISTYPED * len(six):  # yymmdd, or no dates at all
        for index in six:
            readings[index] = {}
    shown = {next(iter(each)) for each in readings if len(each) == 1} - {""}
    return [
        [date for order, date in each.items() if len(shown) != 1 or len(each) == 1 or order in shown]
        for each in readings
    ]


def _years_behind(dates: list[list[Date]]) -> dict[int, list[Date]]:
    """By place, the years that a spreadsheet took for counts of days: it shows 1975 as 28 May 1905.

    All such dates fall within seven months. So they are told by being the column's only dates, or by crowding there.
    """
    whole = {index: each for index, each in enumerate(dates) if each and each[0][2]}
    years = range(_FIRST_YEAR, datetime.date.today().year + _YEARS_PLANNED)
    for epoch in _EPOCHS:
        days = {
            index: [(datetime.date(y, m, 1) - epoch).days + d - 1 for y, m, d in each if 1 <= m <= 12]
            for index, each in whole.items()
            if 1900 <= each[0][0] < 1940
        }
        inside = {index: {day for day in own if day in years} for index, own in days.items()}
        inside = {index: own for index, own in inside.items() if own}
        unknown = [index for index, own in days.items() if 9999 in own]
        near = {own[0] for index, own in days.items() if own and index not in inside}
        near &= set(range(years.start - 365, years.stop + 365))
        crowded = len(set(map(min, inside.values()))) >= _CROWD * max(len(near), 1)
        if inside and (crowded or len(inside) + len(unknown) == len(whole)):
            found = {index: [(min(own), 0, 0)] if len(own) == 1 else [] for index, own in inside.items()}
            return found | {index: [] for index in unknown}
    return {}


def read_dates(texts: list[str]) -> Dates:
    """Years, ISO and local dates, yyyymm, spreadsheet serials and epoch milliseconds. Give it a whole column.

    The order of day and month is taken from the dates that show it. Where none does, a date spans both.
    """
    column = _dates(texts)
    meant, out = _years_behind(column), np.full((3, len(texts)), np.nan)
    for index, written in enumerate(column):
        if dates := meant.get(index, written):
            first = [y + ((m - 1) * 31 + (d or 1) - 1) / 372 if m else y for y, m, d in dates]
            last = [y + ((m - 1) * 31 + (d or 31) - 1) / 372 if m else y + 0.999 for y, m, d in dates]
            out[:, index] = dates[0][0], min(first), max(last)
    return Dates(*out)


def years_shown_as_dates(texts: list[str]) -> BoolArray:
    """Where `read_dates` takes a date of 1905 for a year that a spreadsheet formatted as a date."""
    return np.isin(np.arange(len(texts)), list(_years_behind(_dates(texts))))


def two_digit_years(texts: list[str]) -> BoolArray:
    """Where a date's year has two digits, so that `read_dates` may have put it a century late."""

    def short(text: str) -> bool:
        if match := _NUMERIC.match(text):
            return len(match[1]) < 4 and int(match[3]) < 100
        return not _YEAR.search(text) and bool(_SHORT_YEAR.search(text))

    return np.array([short(text) and bool(_readings(text)) for text in map(clean, texts)], dtype=bool)
