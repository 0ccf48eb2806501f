"""The sheets of a workbook as rows: xlsx through openpyxl, which streams, and xls and ods through calamine."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any
from xml.etree import ElementTree

from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.tables._cells import Cell, File, Row, Sheet, as_cell, sheet_of
from reliability.tables._limits import members

Span = tuple[int, int, int, int]  # a merged range: its first row and column, then its last, counted from 1
ToCell = Callable[[Any], Cell]
UNCALCULATED = "formula with no stored value"  # stands in such a cell, so that it is not taken for a blank
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


def is_workbook(data: bytes) -> bool:
    """By its first bytes: a zip archive, or the compound file of an xls."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook(data: bytes, file: File, megabytes: int, *, cell: ToCell | None = None) -> list[Sheet]:
    """Each sheet, or the one that is named. A long table gives its own `cell`, and goes to calamine for speed."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        names = members(archive, file.path, 2 * megabytes) if archive else []
        if archive and "_rels/.rels" in names and _STRICT.search(archive.read("_rels/.rels")):
            data = _transitional(archive)
            archive = zipfile.ZipFile(io.BytesIO(data))
        if archive and not cell and not {"content.xml", "xl/workbook.bin"} & set(names):
            return _xlsx(data, archive, file)
        return _by_calamine(data, archive, file, cell or as_cell)
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        raise InputError(
            f"{file.path} is not a readable xlsx, xls or ods workbook ({error}). It may be too old or "
            "encrypted: save it again, with no password."
        ) from None


def _transitional(strict: zipfile.ZipFile) -> bytes:
    """A Strict Open XML workbook under the usual namespaces, which are the only ones that openpyxl knows."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as usual:
        for name in strict.namelist():
            usual.writestr(
                name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", strict.read(name))
            )
    return data.getvalue()


def chosen(names: Sequence[str], file: File, noun: str = "sheet") -> list[str]:
    """The sheets or layers to look at."""
    if file.sheet is not None and file.sheet not in names:
        raise InputError(
            f"{file.path} has no {noun} {file.sheet!r}.{did_you_mean(file.sheet, names)} It has {', '.join(names)}."
        )
    return [name for name in names if file.sheet in (None, name)]


def _rows(
    values: Iterable[Sequence[Any]], merged: Iterable[Span], file: File, to_cell: ToCell = as_cell
) -> Iterator[Row]:
    """The rows that hold something. A merged range gives its value to each of its cells, but for a title's."""
    waiting, running = sorted(merged, reverse=True), list[tuple[Span, Cell]]()
    try:
        for number, row in enumerate(values, 1):
            cells = [to_cell(value) for value in row]
            alone = len(cells) - cells.count("") == 1
            while waiting and waiting[-1][0] <= number:
                span = waiting.pop()
                if span[1] <= len(cells) and not (alone and span[3] > span[1]):
                    running.append((span, cells[span[1] - 1]))
            running = [each for each in running if each[0][2] >= number]
            if any(cell != "" for cell in cells):
                for (_, left, _, right), value in running:
                    cells += [""] * (right - len(cells))
                    cells[left - 1 : right] = [value] * (right - left + 1)
                yield number, cells
    except Exception as error:
        raise InputError(f"{file.path} is damaged ({error}). Save it again.") from None


def _xlsx(data: bytes, archive: zipfile.ZipFile, file: File) -> list[Sheet]:
    import openpyxl
    from openpyxl.utils.cell import coordinate_to_tuple

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def values(sheet: Any, empty: list[str]) -> Iterator[Sequence[Any]]:
        places = itertools.groupby(sorted(map(coordinate_to_tuple, empty)), lambda place: place[0])
        by_row = {row: [column for _, column in own] for row, own in places}
        sheet.reset_dimensions()  # some programs write a wrong size
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number in by_row:
                row = [UNCALCULATED if i in by_row[number] else value for i, value in enumerate(row, 1)]
            yield row

    sheets = []
    for name in chosen([sheet.title for sheet in book.worksheets], file):
        # A streamed sheet tells of neither merges nor formulas.
        xml = archive.read(book[name]._worksheet_path)
        ranges = [text.decode().split(":") for text in _MERGED.findall(xml)]
        merged = [(*coordinate_to_tuple(first), *coordinate_to_tuple(last)) for first, last in ranges]
        empty = [text.decode() for text in _NO_VALUE.findall(xml)]
        sheet = sheet_of(name, None, _rows(values(book[name], empty), merged, file))
        text = (
            f"{len(empty):,} cells of {file.path}, such as {', '.join(empty[:3])}, hold a {UNCALCULATED}. Open the "
            "workbook in a spreadsheet program, and save it."
        )
        sheets.append(sheet._replace(warnings=(text,) if empty else ()))
    return sheets


def _by_calamine(data: bytes, archive: zipfile.ZipFile | None, file: File, cell: ToCell) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    spans = _ods_spans(archive.read("content.xml")) if archive and "content.xml" in archive.namelist() else {}
    for name in chosen(book.sheet_names, file):
        sheet = book.get_sheet_by_name(name)
        merged = [(a + 1, b + 1, c + 1, d + 1) for (a, b), (c, d) in sheet.merged_cell_ranges or ()]
        rows = _rows(sheet.to_python(skip_empty_area=False), spans.get(name, merged), file, cell)
        sheets.append(sheet_of(name, None, rows))
    return sheets


def _ods_spans(xml: bytes) -> dict[str, list[Span]]:
    """The merged ranges of each sheet, which calamine does not give for ods."""
    spans: dict[str, list[Span]] = {}
    for table in ElementTree.fromstring(xml).iter(f"{_TABLE}table") if b"-spanned" in xml else ():
        own, top = spans.setdefault(table.get(f"{_TABLE}name", ""), []), 1
        for row in table.iter(f"{_TABLE}table-row"):
            left = 1
            for cell in row:
                down, across = (
                    int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns")
                )
                own += [(top, left, top + down - 1, left + across - 1)] if down * across > 1 else []
                left += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            top += int(row.get(f"{_TABLE}number-rows-repeated", 1))
    return spans
