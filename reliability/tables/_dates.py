"""Dates as inventories hold them."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from reliability._core.types import FloatArray
from reliability.tables._numbers import clean

_NUMERIC = re.compile(r"(\d{1,4})[-/. ](\d{1,2})[-/. ](\d{1,4})(?!\d)")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Dates(NamedTuple):
    """Each date's calendar year, and the earliest and latest moment that it can mean, in years. NaN if unread."""

    year: FloatArray
    earliest: FloatArray
    latest: FloatArray


def full_year(year: int) -> int:
    """A two-digit year is taken as the last such one."""
    now = datetime.date.today().year
    return year if year > 99 else now - (now - year) % 100


def _readings(text: str) -> dict[str, tuple[int, int, int]]:
    """(year, month, day) by the order that gives it; month 0 where only the year is known."""
    if re.fullmatch(r"-?[\d,]+(\.\d+)?", text) and len(text) < 20:
        number = float(text.replace(",", "") or 0)
        if 1000 <= number < 3000:
            return {"": (int(number), 0, 0)}
        if 19_000_101 <= number < 22_000_000:
            return {"": (int(number) // 10_000, int(number) // 100 % 100, int(number) % 100)}
        # A GIS counts milliseconds from 1970.
        days = number / 86_400_000 + 25_569 if abs(number) > 1e10 else number
        # 9999 means unknown.
        if not (3000 <= days < 100_000 or (number < -1e10 and days > -40_000)) or number == 9999:
            return {}
        return {"": (datetime.date(1899, 12, 30) + datetime.timedelta(days)).timetuple()[:3]}
    if match := _NUMERIC.match(text):
        a, b, c = map(int, match.groups())
        if len(match[1]) == 4:
            return {"": (a, b, c)}
        orders = {"day first": (full_year(c), b, a), "month first": (full_year(c), a, b)}
        return {order: date for order, date in orders.items() if 1 <= date[1] <= 12 and 1 <= date[2] <= 31}
    years = re.findall(r"(?<!\d)(?:1[89]|20)\d\d(?![\ds])", text) or re.findall(
        r"(?i)\b[a-z]{3,9}[- ](\d\d)$", text
    )
    if len(years) != 1:
        return {}
    months = [MONTHS.index(word) + 1 for word in re.findall(r"\b[a-z]{3}", text.lower()) if word in MONTHS]
    numbers = re.findall(r"(?<![\d:])\d\d?(?![\d:])", "".join(text.rsplit(years[0], 1)))
    whole = len(months) == len(numbers) == 1 and 1 <= int(numbers[0]) <= 31
    return {"": (full_year(int(years[0])), *((months[0], int(numbers[0])) if whole else (0, 0)))}


def read_dates(texts: list[str]) -> Dates:
    """Years, ISO and local dates, spreadsheet serials and epoch milliseconds.

    The order of day and month is taken from the dates that show it. Where none does, a date spans both.
    """
    readings = [_readings(clean(text)) for text in texts]
    shown = {next(iter(each)) for each in readings if len(each) == 1} - {""}
    out = np.full((3, len(texts)), np.nan)
    for index, each in enumerate(readings):
        dates = [date for order, date in each.items() if len(shown) != 1 or len(each) == 1 or order in shown]
        if dates:
            moments = [
                year + ((month - 1) * 31 + day - 1) / 372 if month else year for year, month, day in dates
            ]
            out[:, index] = dates[0][0], min(moments), max(moments) if dates[0][1] else dates[0][0] + 0.999
    return Dates(*out)
