"""From a file's bytes to rows of cells."""

import codecs
import csv
import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from reliability._checks import did_you_mean
from reliability._files import PathLike
from reliability.errors import InputError

Cell = str | float  # a float is a number that a workbook or a DataFrame held as one
Row = tuple[int, list[Any]]
HEAD = 60  # rows in which to look for the header

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254"]


@dataclass(frozen=True)
class File:
    """A file, with what the reader cannot tell from it. A plain path will do where it can tell everything.

    Parameters
    ----------
    columns : headers by what they hold, {"time": "Hours on test"}; "" says that there is no such column
    units : for columns whose header has none, {"stress": "psi"}
    decimal : "." or ","
    encoding, sheet : a text file's encoding, and a workbook's sheet
    """

    path: PathLike
    _: KW_ONLY
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


class Sheet(NamedTuple):
    """One way to read a file as rows: a sheet of a workbook, or a text with one delimiter."""

    name: str
    delimiter: str | None
    head: list[Row]
    rest: Iterator[Row]


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The file's content, unless it is past the limit."""
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name.")
        if (size := path.stat().st_size) > megabytes * 1e6:
            raise InputError(
                f"{path} is {size / 1e6:,.0f} MB, over the limit of {megabytes} MB. Split it, or drop columns."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def encoding_of(data: bytes, file: File) -> tuple[str, str | None]:
    """The text's encoding, and a note if it had to be guessed."""
    encoding, note = (
        file.encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None),
        None,
    )
    if encoding is None and data[:200].count(0) > len(data[:200]) / 8:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    if encoding is None and not _decodes(data, encoding := "utf-8"):
        from charset_normalizer import from_bytes

        chaos = {
            match.encoding: match.chaos for match in from_bytes(data[:1_000_000], cp_isolation=_CODE_PAGES)
        }
        encoding = min(chaos, key=lambda name: chaos[name] - 0.2 * (name == "cp1252"), default="cp1252")
        note = f"The file is not UTF-8, and was read as {encoding}. If names look wrong, use --encoding."
    assert encoding is not None
    try:
        if _decodes(data, encoding) and "\0" not in data[:4000].decode(encoding, "ignore"):
            return encoding, note
    except LookupError:
        raise InputError(f"The encoding is {encoding!r}, which is unknown. Try utf-8 or cp1252.") from None
    raise InputError(
        f"{file.path} is not text in {encoding}. Save it as CSV or xlsx, or name its --encoding."
    )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def sheets(file: File, megabytes: int, most_rows: int) -> tuple[list[Sheet], list[str]]:
    """Every way to read the file, and notes on what was assumed."""
    path = Path(file.path)
    data = read_bytes(path, megabytes)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, file, megabytes), []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as plain xlsx or CSV.")
    if data.count(b"\n") > 1.2 * most_rows + HEAD:  # refused before the slow part
        raise InputError(f"{path} has over {most_rows:,} rows, which is the limit. Split it.")
    encoding, note = encoding_of(data, file)
    return [_sheet("", mark, _text_rows(data, encoding, mark, path)) for mark in ",;\t|"], [
        note
    ] if note else []


def _sheet(name: str, delimiter: str | None, rows: Iterator[Row]) -> Sheet:
    head: list[Row] = []
    try:
        head.extend(itertools.islice(rows, HEAD))
    except InputError as error:  # it may be the wrong delimiter: complain only if this reading is chosen
        return Sheet(name, delimiter, head, _raising(error))
    return Sheet(name, delimiter, head, rows)


def _raising(error: Exception) -> Iterator[Row]:
    raise error
    yield


def _text_rows(data: bytes, encoding: str, delimiter: str, path: Path) -> Iterator[Row]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    number = 0
    try:
        # Strict, since an unclosed quote would swallow the rows after it.
        lines = (line.rstrip(" \r\n\x1a") + "\n" for line in text)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True)
        for cells in reader:
            if any(cells):
                yield number + 1, cells
            number = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: {error}. Check its quotation marks.") from None


def as_cell(value: Any) -> Cell:
    """A value from a workbook, a DataFrame or JSON as text, or as a float if it is a number."""
    if value is None or isinstance(value, str):
        return value or ""
    if type(value) in (float, int) and abs(value) <= 2**53:  # by far the commonest, so it skips the rest
        return float(value)
    if isinstance(value, datetime.date):
        return "" if value != value else value.isoformat()[:10]
    if isinstance(value, bool) or not hasattr(value, "__float__") or str(value) in ("True", "False"):
        return "" if str(value) == "<NA>" else str(value)
    number = float(value)
    return "" if number != number else str(value) if isinstance(value, int) and abs(value) > 2**53 else number


def _workbook(data: bytes, file: File, megabytes: int) -> list[Sheet]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs write a wrong size
        try:
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if any(value is not None for value in values):
                    yield number, [as_cell(value) for value in values]
        except Exception as error:
            raise InputError(f"{file.path} is damaged ({error}). Save it again.") from None

    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > 2 * megabytes * 1e6:
            raise InputError(
                f"{file.path} unpacks to {size / 1e6:,.0f} MB, over the limit of {2 * megabytes} MB."
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{file.path} is not a readable xlsx workbook ({error}). Save it again.") from None
    if file.sheet is not None and file.sheet not in book.sheetnames:
        raise InputError(
            f"{file.path} has no sheet {file.sheet!r}.{did_you_mean(file.sheet, book.sheetnames)} "
            f"It has {', '.join(book.sheetnames)}."
        )
    return [
        _sheet(sheet.title, None, rows(sheet))
        for sheet in book.worksheets
        if file.sheet in (None, sheet.title)
    ]
