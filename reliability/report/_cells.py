"""A table's values as a reader wants them, for the terminal, the page and LaTeX alike."""

import math
import numbers
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reliability.report._blocks import Table

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
TEXT_WIDTH = 16  # characters to which a column of text can be wrapped and still be read
CLOSE_TEXT_WIDTH = 11  # and in a table that is set close: "Monte Carlo"
CLOSE = 1.15  # so many more characters then fit a line, since most are digits and points


def missing(value: Any) -> bool:
    """Whether a cell is blank."""
    import pandas as pd

    return (
        value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value))
    )


def cell(value: Any) -> str:
    """A value as a reader wants it: four figures, and no exponent for everyday sizes."""
    if missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, numbers.Real):
        return _CONTROL.sub(" ", str(value))
    number = float(value)
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    if 1000 <= abs(number) < 1e10:
        return f"{number:,.0f}" if abs(number) >= 10_000 else f"{number:.0f}"
    return f"{number:.3g}" if abs(number) < 0.001 and number else f"{number + 0.0:.4g}"


def _column(values: Sequence[Any]) -> list[str]:
    """A column's cells. Numbers that were rounded alike keep their trailing zeros, and so line up."""
    known = [value for value in values if not missing(value)]
    if known and all(isinstance(value, float) and abs(value) < 1000 for value in known):
        for digits in range(4):
            if all(round(value, digits) == value for value in known):
                return ["" if missing(value) else f"{value + 0.0:.{digits}f}" for value in values]
    return [cell(value) for value in values]


class Grid(NamedTuple):
    """A table as text. `shades` has "meets", "misses" or "" for each cell, and `more` says if rows are left out."""

    header: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    shades: list[tuple[str, ...]]
    more: str
    keys: int  # the first columns, which say what a row is
    blocks: tuple[int, ...] = ()  # the first row of each; a table in blocks is set close

    @property
    def widths(self) -> list[int]:
        """The fewest characters that each column needs, with its text wrapped at spaces."""
        widths = []
        for place, (name, numeric) in enumerate(zip(self.header, self.numeric, strict=True)):
            longest = max((len(row[place]) for row in self.rows), default=0)
            word = min(max(map(len, name.split()), default=0), TEXT_WIDTH)
            text = min(longest, CLOSE_TEXT_WIDTH if self.blocks else TEXT_WIDTH)
            widths.append((1 if self.blocks else 2) + max(word, longest if numeric else text))
        return widths

    def split(self, widest: int) -> list["Grid"]:
        """Tables of no more than this many characters across, each led by the keys."""
        widths, groups = self.widths, [list(range(self.keys))]
        widest = round(widest * CLOSE) if self.blocks else widest
        for place in range(self.keys, len(widths)):
            if len(groups[-1]) > self.keys and sum(widths[i] for i in groups[-1]) + widths[place] > widest:
                groups.append(list(range(self.keys)))
            groups[-1].append(place)
        return [self._only(group) for group in groups] if widths else []

    def _only(self, places: list[int]) -> "Grid":
        rows, shades = ([tuple(row[i] for i in places) for row in each] for each in (self.rows, self.shades))
        header, numeric = [self.header[i] for i in places], [self.numeric[i] for i in places]
        return self._replace(header=header, numeric=numeric, rows=rows, shades=shades)


def grid_of(table: Table, limit: int) -> Grid:
    """The first rows of what a table shows."""
    frame = table.headed if table.shown is None else table.shown
    limit = len(frame) if table.blocks or table.whole else limit
    rows = list(frame.head(limit).itertuples(index=False, name=None))
    numeric = [
        all(
            missing(row[i]) or (isinstance(row[i], numbers.Real) and not isinstance(row[i], bool))
            for row in rows
        )
        for i in range(frame.shape[1])
    ]
    if table.blocks:
        numeric = [place >= table.keys for place in range(frame.shape[1])]
    more = f"The first {limit} of {len(frame):,} rows; the CSV file has all." if len(frame) > limit else ""
    cells = list(zip(*(_column(values) for values in zip(*rows, strict=True)), strict=True))
    shades = list(table.shades[:limit]) or [("",) * len(numeric)] * len(cells)
    return Grid(
        [cell(name) for name in frame.columns], numeric, cells, shades, more, table.keys, table.blocks
    )
