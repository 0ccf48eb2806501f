"""What every format is brought to: a file with its options, and sheets of cells."""

import datetime
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from reliability._core.files import PathLike
from reliability._core.types import IntArray
from reliability.errors import InputError
from reliability.tables._shapes import Shapes

Cell = str | float  # a float is a number that a workbook or a DataFrame held as one
Row = tuple[int, list[Any]]
HEAD = 60  # rows in which to look for the header


@dataclass(frozen=True)
class File:
    """A file, with what the reader cannot tell from it. A plain path will do where it can tell everything.

    Parameters
    ----------
    columns : headers by what they hold, {"time": "Hours on test"}; "" says that there is no such column
    units : for columns whose header has none, {"stress": "psi"}
    decimal : "." or ","
    encoding, sheet : a text file's encoding, and a workbook's sheet or a GIS file's layer
    """

    path: PathLike
    _: KW_ONLY
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


class Sheet(NamedTuple):
    """One way to read a file as rows: a sheet of a workbook, a layer, or a text with one delimiter.

    A source that is held by columns also gives each `column` by its place, and perhaps its `shapes`.
    """

    name: str
    delimiter: str | None
    head: list[Row]
    rest: Iterator[Row]
    warnings: tuple[str, ...] = ()
    column: Callable[[int], Any] | None = None
    shapes: Callable[[], Shapes | None] | None = None


def sheet_of(name: str, delimiter: str | None, rows: Iterator[Row]) -> Sheet:
    """Rows, with the first of them held ready for the search for a header."""
    head: list[Row] = []
    try:
        head.extend(itertools.islice(rows, HEAD))
    except InputError as error:  # it may be the wrong delimiter: complain only if this reading is chosen
        return Sheet(name, delimiter, head, _raising(error))
    return Sheet(name, delimiter, head, rows)


def _raising(error: Exception) -> Iterator[Row]:
    raise error
    yield


def from_columns(
    titles: list[Any], column: Callable[[int], Any], shapes: Callable[[], Shapes | None] | None = None
) -> Sheet:
    """Columns that are already apart, under known titles. As in CSV, their decimal mark is the point."""

    def rows() -> Iterator[Row]:
        for number, row in enumerate(zip(*map(column, range(len(titles))), strict=True), 1):
            yield number, list(map(as_cell, row))

    return Sheet("", ",", [(0, titles)], rows(), column=column, shapes=shapes)


def factorised(values: Sequence[Any]) -> tuple[IntArray, list[Cell]]:
    """Each value's place among the distinct cells of a column, and those cells."""
    if getattr(getattr(values, "dtype", None), "kind", "O") in "iufM":
        import pandas as pd

        codes, distinct = pd.factorize(pd.Series(values), use_na_sentinel=False)
        return codes, [as_cell(value) for value in distinct.tolist()]
    seen: dict[Cell, int] = {}
    listed = values.tolist() if hasattr(values, "tolist") else values
    return np.array([seen.setdefault(as_cell(value), len(seen)) for value in listed], dtype=np.intp), list(
        seen
    )


def as_cell(value: Any) -> Cell:
    """A value from a workbook, a DataFrame or JSON as text, or as a float if it is a number."""
    if value is None or isinstance(value, str):
        return value or ""
    if type(value) in (float, int) and abs(value) <= 2**53:  # by far the commonest, so it skips the rest
        return float(value) if value == value else ""
    if isinstance(value, datetime.time):  # how a spreadsheet holds a duration of under a day
        return value.isoformat("seconds")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.6f} h"
    if isinstance(value, np.datetime64):
        return "" if np.isnat(value) else str(value)[:10]
    if isinstance(value, datetime.date):
        return "" if value != value else value.isoformat()[:10]
    if isinstance(value, bool) or not hasattr(value, "__float__") or str(value) in ("True", "False"):
        return "" if str(value) == "<NA>" else str(value)
    number = float(value)
    return "" if number != number else str(value) if isinstance(value, int) and abs(value) > 2**53 else number
