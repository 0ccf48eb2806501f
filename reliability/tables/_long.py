"""A table of millions of rows, such as a logger's. The rows show where its header is, and are read in blocks."""

import csv
import datetime
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from reliability._core.late import pd
from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.tables._cells import Cell, File, Row, as_cell
from reliability.tables._file import encoding_of, read_bytes, spaced_cells
from reliability.tables._headers import read_header, unit_named, words_of
from reliability.tables._numbers import MISSING, parse, read_number
from reliability.tables._stamps import WIDTH, Stamps, is_stamp, read_stamps
from reliability.tables._workbooks import is_workbook, workbook

Kind = Literal["number", "stamp", "label"]
Blocks = Callable[[Mapping[int, Kind], str], Iterator["pd.DataFrame"]]
Layout = tuple[int, int, list[str], tuple[int, ...]]
HEAD_ROWS, HEAD_BYTES = 400, 400_000  # in which to look for the header
BLOCK = 131_072  # rows: a few MB, which stay in the processor's cache
WORKBOOK_MEGABYTES = 100  # a full sheet of a few columns; a workbook is read whole
# Any text among numbers is no number, but pandas is several times as fast on a block where it knows the word.
_NO_READING = [
    case(word)
    for word in (*MISSING, "err", "error", "fault", "bad", "no data", "---", "----", "#value!")
    for case in (str.lower, str.upper, str.title)
]
_STATISTICS = {"min", "max", "mean", "avg", "minimum", "maximum", "average", "smp", "std"}
_TIME_WORDS = {"time", "date", "timestamp", "datetime"}


@dataclass
class LongTable:
    """The titles of the columns, the lines above them, and the first rows below. `blocks` gives all the rows."""

    place: str
    titles: list[str]
    head: list[list[Cell]]
    blocks: Blocks
    most_rows: int  # that the blocks can have
    preamble: list[str] = field(default_factory=list)
    delimiter: str | None = None
    decimal: str | None = None

    def cells(self, column: int) -> list[Cell]:
        """A column's first cells that are not blank."""
        return [row[column] for row in self.head if column < len(row) and row[column] != ""]

    def kind(self, column: int) -> Kind:
        """What a column's first cells hold. Text among numbers is a logger's word for a missing one."""
        kinds = Counter(map(_kind, self.cells(column)))
        if kinds["stamp"] > max(kinds["number"], kinds["label"] / 2):
            return "stamp"
        return "number" if kinds["number"] > kinds["label"] / 10 else "label"


@lru_cache(maxsize=4 * HEAD_ROWS)
def _kind(cell: Cell) -> Kind:
    if isinstance(cell, str) and is_stamp(cell):
        return "stamp"
    return "number" if not isinstance(cell, str) or read_number(cell) else "label"


def _exact_cell(value: Any) -> Cell:
    """As `as_cell`, but a date keeps its time, and a time its fraction."""
    if isinstance(value, datetime.datetime | datetime.time):
        return "" if value != value else value.isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return as_cell(value)


def numbers_in(column: "pd.Series", mark: str) -> tuple[FloatArray, list[str]]:
    """A block's column as numbers, NaN where it has none; and its distinct texts that are more than a number."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan), []
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    texts = pd.Series(distinct, dtype=object).map(str)
    plain = texts if mark == "." else texts.str.replace(".", "?").str.replace(",", ".")
    values = pd.to_numeric(plain, errors="coerce").to_numpy(float, copy=True)
    odd = np.flatnonzero(np.isnan(values))
    parsed = parse([text.strip('" ') for text in texts.iloc[odd]])
    own, other = parsed.values[mark], parsed.values["," if mark == "." else "."]
    values[odd] = np.where(np.isnan(own), other, own)
    return values[codes], texts.iloc[odd].tolist()


def stamps_in(column: "pd.Series") -> Stamps:
    """A block's column as dates and clock times."""
    if column.dtype.kind in "mM":
        dated = column.dtype.kind == "M"
        index = pd.DatetimeIndex(column) if dated else pd.TimedeltaIndex(column)
        since = index - pd.Timestamp(0, tz=index.tz and "UTC") if dated else index
        seconds = since.total_seconds().to_numpy(float)
        return Stamps(np.full(len(column), -19_700_101 * dated, dtype=np.int32), seconds)
    if (values := column.to_numpy()).dtype.kind != "S" and not isinstance(values[0], bytes):
        values = np.array([str(_exact_cell(value)).encode() for value in values], dtype=f"S{WIDTH}")
    return read_stamps(values)


def _data_columns(cells: list[Cell]) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(cells) if cell != "" and _kind(cell) != "label")


def _signs(cells: list[Cell]) -> int:
    """How many of the two signs of a header a row has: a word for time, and a unit."""
    headers = [read_header(str(cell)[:200]) for cell in cells]
    return any(_TIME_WORDS & set(each.words.split()) for each in headers) + any(each.unit for each in headers)


def _qualifies(cells: list[Cell]) -> bool:
    """Whether a row only adds units, or "min" and "max", to the titles above it."""
    texts = [text for cell in cells if (text := str(cell).strip())]
    if all(text.lower().strip(".") in _STATISTICS for text in texts):
        return True
    pressure = re.compile(
        r"(?i)[(\[].*[)\]]|([mkh]?pa|m?bar|psi)\W*(a|g|abs)?\W*|(c?m|ft|in)\W*(h2o|w[cgs]|head)"
    )
    has_unit = any(unit_named(text) or pressure.fullmatch(text) for text in texts)
    return has_unit and not any(_TIME_WORDS & set(words_of(text).split()) for text in texts)


def _titles(rows: list[list[Cell]]) -> list[str]:
    """One title for each column, from a header and the rows that qualify it."""
    titles: list[str] = []
    above = ""
    for cells in itertools.zip_longest(*rows, fillvalue=""):
        name, *more = (f"{c:.15g}" if isinstance(c, float) else c.strip("# \ufeff") for c in cells)
        kinds = [text for text in more if text.lower().strip(".") in _STATISTICS]
        above = name or (above if kinds else "")  # a name over its "min" and "max" is written once
        units = [text if text[0] in "([" else f"({text})" for text in more if text and text not in kinds]
        named = [text for text in kinds if text.lower() not in (*words_of(above).split(), "smp")]
        titles.append(" ".join(filter(None, [above, *named, *units])))
    return titles


def _find(rows: list[Row]) -> Layout | None:
    """The places of the header and of the first row of data, the titles, and the columns that hold the data."""
    patterns = [_data_columns(cells) for _, cells in rows]
    counts = Counter(filter(None, patterns))
    if not counts:
        return None
    # A long preamble of names and values has one number in a row, and a log seldom so few.
    usual = max(counts, key=lambda each: counts[each] * (1 if len(each) == 1 else 20))
    alike = [i for i, pattern in enumerate(patterns) if pattern == usual]
    first = next((i for i, after in itertools.pairwise(alike) if after == i + 1), alike[0])
    needed = min(2, len(usual))

    def is_header(index: int) -> bool:
        words = [cell for cell in rows[index][1] if isinstance(cell, str) and any(map(str.isalpha, cell))]
        return bool(words) and usual[0] not in patterns[index] and len(rows[index][1]) >= needed

    def is_full(index: int) -> bool:
        cells = rows[index][1]
        return sum(cell != "" for cell in cells) >= needed or any(cell != "" for cell in cells[1:])

    last = next((i for i in reversed(range(first)) if is_header(i) and is_full(i)), None)
    if last is None:
        first = next(i for i, pattern in enumerate(patterns) if usual[0] in pattern)
        return first, first, [], usual
    # A note may lie between the header and the rows.
    above = (i for i in reversed(range(max(0, last - 3), last)) if is_header(i) and _signs(rows[i][1]) == 2)
    top = last = last if _signs(rows[last][1]) or _qualifies(rows[last][1]) else next(above, last)
    while top > max(0, last - 2) and _qualifies(rows[top][1]) and is_header(top - 1) and is_full(top - 1):
        top -= 1
    return top, last + 1, _titles([cells for _, cells in rows[top : last + 1]]), usual


def _table(
    place: str, rows: list[Row], top: int, first: int, titles: list[str], blocks: Blocks, most_rows: int
) -> LongTable:
    head = [cells for _, cells in rows[first:]]
    width = max(len(titles), Counter(map(len, head)).most_common(1)[0][0])
    named = [title or f"column {i + 1}" for i, title in enumerate(titles + [""] * (width - len(titles)))]
    preamble = [" ".join(str(cell) for cell in cells if cell != "") for _, cells in rows[:top]]
    return LongTable(place, named, head, blocks, most_rows, preamble)


def _split(lines: list[str], delimiter: str) -> list[Row]:
    """Line by line, so that a stray quotation mark in a preamble swallows nothing."""
    if delimiter == " ":
        rows = (spaced_cells(line.lstrip("# ")) for line in lines)
    else:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines)
    return [(number, [cell.strip() for cell in row]) for number, row in enumerate(rows) if any(row)]


def _too_long(place: str, most_rows: int) -> InputError:
    return InputError(
        f"{place} has over {most_rows:,} rows, which is the limit. Split it, or give a part of it."
    )


def _text(file: File, start: bytes, most_rows: int) -> LongTable:
    path = Path(file.path)
    if len(start) == HEAD_BYTES:  # cut at a line's end, so as not to split a letter
        if path.stat().st_size / HEAD_BYTES * start.count(b"\n") > 1.5 * most_rows:  # early rows may be short
            raise _too_long(str(path), most_rows)
        start = start if b"\0" in start else start[: max(start.rfind(b"\n"), start.rfind(b"\r")) + 1]
    encoding = encoding_of(start, file)[0]
    lines = [line[:10_000] for line in re.split(r"\r\n|\r|\n", start.decode(encoding))[:HEAD_ROWS]]
    options: list[tuple[tuple[bool, bool, bool], str, list[Row], Layout]] = []
    for delimiter in "\t;|, ":
        if delimiter == " " and any(rank[2] for rank, *_ in options):
            break
        if delimiter != "\t" and not any(delimiter in line for line in lines):
            continue  # tabs stand for a file of one column
        if (found := _find(rows := _split(lines, delimiter))) and (delimiter != " " or len(found[3]) > 1):
            fits = not found[2] or len(found[2]) > found[3][-1]
            options.append(((fits, bool(found[2]), len(found[3]) > 1), delimiter, rows, found))
            if all(options[-1][0]):
                break
    if not options:
        raise InputError(f"{path} has no rows of readings in its first {HEAD_ROWS} lines. Check the file.")
    (fits, *_), delimiter, rows, (top, first, titles, usual) = max(options, key=lambda each: each[0])
    if not fits and delimiter == " " and usual[:2] == (0, 1) and len(titles) == usual[-1]:
        titles = ["date", *titles]  # the space within a stamp
    elif not fits:
        raise InputError(
            f"{path}, row {rows[first][0] + 1} has {len(rows[first][1])} cells, and the header {len(titles)}. Give "
            "each column a header, and put quotes round a value that holds the delimiter."
        )
    skip = rows[first][0]
    quoted = any(line.count('"') > 1 for line in lines[skip:])

    def blocks(kinds: Mapping[int, Kind], mark: str) -> Iterator["pd.DataFrame"]:
        types = {"stamp": f"S{WIDTH}", "label": "category"}
        count = 0
        try:
            with path.open(encoding=encoding, errors="replace") as stream:
                for _ in range(skip):
                    stream.readline()
                for block in pd.read_csv(
                    _Headed(delimiter.join(map(str, range(len(table.titles)))) + "\n", stream),
                    sep=r"\s+" if delimiter == " " else delimiter,
                    usecols=list(kinds),
                    index_col=False,
                    dtype={str(i): types[kind] for i, kind in kinds.items() if kind in types},
                    decimal=mark if mark != delimiter else ".",
                    skipinitialspace=quoted and delimiter != "\t",
                    quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
                    na_values={str(i): _NO_READING for i, kind in kinds.items() if kind == "number"},
                    chunksize=BLOCK,
                    low_memory=False,
                ):
                    if (count := count + len(block)) > most_rows:
                        raise _too_long(str(path), most_rows)
                    yield _without_blank_rows(block).rename(columns=int)
        except pd.errors.ParserError as error:
            raise InputError(
                f"{path} cannot be read ({str(error).strip()}). Check its quotation marks."
            ) from None

    table = _table(str(path), rows, top, first, titles, blocks, min(most_rows, path.stat().st_size))
    table.delimiter, table.decimal = delimiter, file.decimal
    return table


def _without_blank_rows(block: "pd.DataFrame") -> "pd.DataFrame":
    """A spreadsheet saves its empty rows as delimiters."""
    blank = np.ones(len(block), dtype=bool)
    for name in reversed(block.columns):  # the readings are last, and quickest to test
        values = block[name].to_numpy()
        blank &= pd.isna(values) | (values == b"" if values.dtype.kind in "SO" else False)
        if not blank.any():
            return block
    return block[~blank] if len(block.columns) > 1 and not blank.all() else block


class _Headed:
    """A stream under a header of our own, so that pandas does not count the columns by the first row."""

    def __init__(self, header: str, stream: Any) -> None:
        self.header, self.stream = header, stream

    def read(self, size: int = -1) -> str:
        header, self.header = self.header, ""
        return header + self.stream.read(size)

    def __iter__(self) -> Iterator[str]:
        return itertools.chain([self.header], self.stream)


def _sheet(file: File, most_rows: int) -> LongTable:
    found = []
    data = read_bytes(Path(file.path), WORKBOOK_MEGABYTES)
    for sheet in workbook(data, file, WORKBOOK_MEGABYTES, cell=_exact_cell):
        rows = [*sheet.head, *itertools.islice(sheet.rest, HEAD_ROWS)]
        if layout := _find(rows):
            found.append((sheet, rows, layout))
    found = [each for each in found if len(each[2][3]) > 1] or found  # the others are pages of settings
    if not found:
        raise InputError(f"{file.path} has no sheet with rows of readings. Check the file.")
    if len(found) > 1:
        raise InputError(
            f"{file.path} has readings on the sheets {', '.join(each[0].name for each in found)}. Save one alone, or "
            "from Python give File(path, sheet=NAME)."
        )
    sheet, rows, (top, first, titles, _) = found[0]

    def blocks(kinds: Mapping[int, Kind], mark: str) -> Iterator["pd.DataFrame"]:
        body = itertools.chain(rows[first:], sheet.rest)
        while some := [cells for _, cells in itertools.islice(body, BLOCK)]:
            yield pd.DataFrame({i: [row[i] if i < len(row) else "" for row in some] for i in kinds})

    table = _table(f"{file.path}, sheet {sheet.name!r}", rows, top, first, titles, blocks, most_rows)
    table.decimal = file.decimal
    return table


def long_file(file: File, megabytes: int, most_rows: int) -> LongTable:
    """The table in a text file or a workbook."""
    if file.decimal not in (None, ".", ","):
        raise InputError(f"decimal is {file.decimal!r}, but must be '.' or ','.")
    start = read_bytes(Path(file.path), megabytes, first=HEAD_BYTES)
    return _sheet(file, most_rows) if is_workbook(start) else _text(file, start, most_rows)


def long_frame(frame: "pd.DataFrame", place: str, most_rows: int) -> LongTable:
    """The table in a DataFrame's columns."""
    if len(frame) > most_rows:
        raise _too_long(place, most_rows)

    def blocks(kinds: Mapping[int, Kind], mark: str) -> Iterator["pd.DataFrame"]:
        for start in range(0, len(frame), BLOCK):
            yield frame.iloc[start : start + BLOCK, list(kinds)].set_axis(list(kinds), axis=1)

    titles = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    some = frame.iloc[:: 1 + len(frame) // HEAD_ROWS] if frame.head(HEAD_ROWS).isna().all().any() else frame
    head = [list(map(_exact_cell, row)) for row in some.head(HEAD_ROWS).itertuples(index=False)]
    return LongTable(place, titles, head, blocks, len(frame), decimal=".")
