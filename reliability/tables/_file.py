"""A file's bytes, and a text's rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from reliability.errors import InputError
from reliability.tables._cells import HEAD, File, Row, Sheet, sheet_of
from reliability.tables._workbooks import is_workbook, workbook

TEXT_LAYER_MEGABYTES = 200  # JSON and KML take many times their size in memory
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254"]


def read_bytes(path: Path, megabytes: int, *, first: int = -1) -> bytes:
    """The file's content, or its `first` bytes, unless it is past the limit."""
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name.")
        if (size := path.stat().st_size) > megabytes * 1e6:
            raise InputError(
                f"{path} is {size / 1e6:,.0f} MB, over the limit of {megabytes} MB. Split it, or drop columns."
            )
        with path.open("rb") as stream:
            return stream.read(first)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


@contextmanager
def library(path: Path, noun: str) -> Iterator[None]:
    """Turn whatever a parser raises into an error that names the file."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about measures and curves, which are dropped
            yield
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"Reading {path} needs {error.name}. In the checkout: pip install '.[gis]'"
        ) from None
    except Exception as error:
        raise InputError(f"{path} is not a readable {noun} ({error}). Export it again.") from None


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
    if is_workbook(data):
        return workbook(data, file, megabytes), []
    if data.count(b"\n") > 1.2 * most_rows + HEAD:  # refused before the slow part
        raise InputError(f"{path} has over {most_rows:,} rows, which is the limit. Split it.")
    encoding, note = encoding_of(data, file)
    options = [sheet_of("", mark, _text_rows(data, encoding, mark, path)) for mark in ",;\t|"]
    if not any(sum(len(cells) > 1 for _, cells in each.head) > len(each.head) / 2 for each in options):
        spaced = sheet_of("", " ", _spaced_rows(data.decode(encoding)))
        if any(sum(cell[:1].isdigit() for cell in cells) > 1 for _, cells in spaced.head):
            options.append(spaced)
    return options, [note] if note else []


def spaced_cells(line: str) -> list[str]:
    """The cells of a line that sets them apart by spaces; a unit in brackets stays with its header."""
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', line)]


def _spaced_rows(text: str) -> Iterator[Row]:
    """Columns that are set apart by spaces.

    Nothing marks a blank cell in such a file, so every row must be as long as the one before it.
    """
    width = 0
    for number, line in enumerate(text.splitlines(), 1):
        cells = spaced_cells(line)
        if line.lstrip().startswith("#"):
            cells = cells[1:] if cells[0] == "#" and not width else [line.strip()]
        elif sum(cell[:1].isdigit() for cell in cells) > len(cells) / 2:
            if len(cells) != (width := width or len(cells)):
                raise InputError(
                    f"Row {number} has {len(cells)} values between its spaces, and those above it {width}. Write NA "
                    "for a missing one, or save the file as CSV."
                )
        if cells:
            yield number, cells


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
