"""From a file or a frame to a `Table`: which sheet, which row is the header, and which rows are data."""

import array
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.tables._cells import Cell, File, Row, Sheet, factorised, from_columns
from reliability.tables._file import sheets
from reliability.tables._headers import (
    Field,
    Header,
    candidates,
    header_among,
    unit_named,
    words_of,
)
from reliability.tables._layers import layers
from reliability.tables._limits import too_many
from reliability.tables._numbers import read_number
from reliability.tables._table import Table, listing

LAB_MEGABYTES, LAB_ROWS = 20, 100_000
SAMPLE = 1000  # rows at least, if there are so many, spread over the table: they show a value that 1 % have
_SUMMARY = re.compile(
    r"\s*(grand |sub)?(totals?|sum|mean|average|avg|median|std\.? ?dev|stdev|minimum|maximum)\b[ :.]*", re.I
)


class _Loader:
    """Fills a table from one of a file's sheets."""

    def __init__(self, table: Table, *, keep_all: bool, row_by_row: bool) -> None:
        self.table, self.keep_all, self.row_by_row = table, keep_all or row_by_row, row_by_row

    def _match(self, cells: Sequence[Cell]) -> tuple[list[Header], dict[str, list[int]]]:
        table = self.table
        texts = (cell[:200] if isinstance(cell, str) else f"{cell:g}" for cell in cells)
        headers = [header_among(text, table.fields.values()) for text in texts]
        found = {}
        for name, wanted in table.file.columns.items():
            same = [
                i
                for i, h in enumerate(headers)
                if wanted and h.text.lower() == " ".join(wanted.lower().split())
            ]
            same = [i for i in same if headers[i].text == wanted] or same
            found[name] = same or [i for i, h in enumerate(headers) if wanted and h.words == words_of(wanted)]
        for exact in (True, False):  # a header that names one field exactly is no mere hint at another
            for name, field in table.fields.items():
                if name not in table.file.columns and not found.get(name):
                    taken = {i for other, own in found.items() if table.fields[other].names for i in own}
                    places = candidates(replace(field, hints="") if exact else field, headers)
                    found[name] = [i for i in places if i not in taken]
        return headers, {name: places for name, places in found.items() if places}

    def _score(self, row: Row) -> int:
        table = self.table
        filled = [cell for cell in row[1] if cell != ""]
        if sum(not isinstance(cell, str) or cell[:1].isdigit() for cell in filled) > len(filled) / 3:
            # Data, with a remark.
            row = (
                row[0],
                [cell if len(str(cell).split()) < 4 else "" for cell in row[1]],
            )
        found = self._match(row[1])[1]
        return sum(1 + table.fields[name].required for name in found)

    def load(self, options: list[Sheet], most_rows: int) -> Table:
        """Choose the reading and the row in which most of the wanted columns are found, and read on from it."""
        table = self.table
        for name in (*table.file.columns, *table.file.units):
            if name not in table.fields:
                raise InputError(
                    f"{name!r} is not a column that is read here.{did_you_mean(name, table.fields)} "
                    f"Choose from {', '.join(table.fields)}."
                )
        if table.file.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {table.file.decimal!r}, but must be '.' or ','.")
        scored = [
            (self._score(row), sum(cell != "" for cell in row[1]) * (sheet.delimiter != " "), -index, sheet)
            for sheet in options
            for index, row in enumerate(sheet.head)
        ]
        if not scored:
            for sheet in options:
                next(sheet.rest, None)
            raise InputError(f"{table.place} is empty.")
        score, _, start, sheet = max(scored, key=lambda each: each[:3])
        # Where every row is to be accounted for, no sheet that could serve is passed over for a fuller one.
        needed = {name for name, field in table.fields.items() if field.required and self.keep_all}
        fitting = (
            other.name
            for each, _, at, other in scored
            if other.name
            and (each == score or (len(needed) > 1 and needed <= {*self._match(other.head[-at][1])[1]}))
        )
        rivals = list(dict.fromkeys(fitting))
        if score and len(rivals) > 1:
            raise InputError(
                f"{table.place} has such a table on the {'layers' if sheet.column else 'sheets'} "
                f"{', '.join(rivals)}. Choose one with --sheet."
            )
        table.place += f", sheet {sheet.name!r}" if sheet.name else ""
        table.delimiter, table.warnings = sheet.delimiter, [*table.warnings, *sheet.warnings]
        number, titles = sheet.head[-start]
        headers, found = self._match(titles)
        self._check(headers, found, number)
        body = sheet.head[1 - start :]
        if body and (beneath := self._unit_row(body[0][1], found)):
            headers = [h._replace(unit=h.unit or beneath.get(i)) for i, h in enumerate(headers)]
            body = body[1:]
        table.headers = {name: headers[found[name][0]] for name in table.fields if name in found}
        table.notes += [f"{name} is the column {header.text!r}." for name, header in table.headers.items()]
        places = {name: found[name][0] for name in table.headers}
        by_columns = sheet.column if self.keep_all else None
        if by_columns is not None:
            spread = (_spread(by_columns(i)) for i in range(len(titles)))
            body = [(0, list(row)) for row in zip(*spread, strict=True)]
            table._sample = [cells for _, cells in body]
        table._titles = headers
        table.unused = {
            header.text: [cells[i] for _, cells in body if i < len(cells)]
            for i, header in enumerate(headers)
            if i not in places.values() and (header.text or any(i < len(c) and c[i] != "" for _, c in body))
        }
        if table.unused and not self.keep_all:
            table.notes.append(f"Not used: {listing(list(table.unused))}.")
        if by_columns is None:
            self._take(itertools.chain(body, sheet.rest), titles, places, most_rows)
        else:
            table._cells = {name: factorised(by_columns(place)) for name, place in places.items()}
            table.rows = 1 + np.arange(len(by_columns(0)))
            self._check_count(len(table.rows), most_rows)
            table.shapes = sheet.shapes() if sheet.shapes else None
        return table

    def _check_count(self, count: int, most_rows: int) -> None:
        table = self.table
        too_many(table.place, count, most_rows)
        if not count:
            raise InputError(f"{table.place} has a header, but no rows below it.")

    def _check(self, headers: list[Header], found: dict[str, list[int]], number: int) -> None:
        table = self.table
        seen = listing([header.text for header in headers if header.text])
        for name, field in table.fields.items():
            if name not in found and table.file.columns.get(name):
                raise InputError(
                    f"{table.place} has no column {table.file.columns[name]!r}. Row {number} has {seen}."
                )
            if field.by_values and not table.file.columns.get(name):
                continue
            if name not in found and field.required:
                raise InputError(
                    f"{table.place} has no column for {name}. Row {number} has {seen}. Name it: --column {name}=HEADER."
                )
            if len(found.get(name, ())) > 1:
                rivals = " or ".join(repr(headers[i].text) for i in found[name])
                raise InputError(
                    f"{table.place}, row {number}: {name} could be {rivals}. Name one: --column {name}=HEADER."
                )

    def _unit_row(self, cells: list[Cell], found: dict[str, list[int]]) -> dict[int, str]:
        """The units in a second header row."""
        own = {places[0]: cells[places[0]] for places in found.values() if places[0] < len(cells)}
        named = {i: unit_named(cell.strip("()[] ")) for i, cell in own.items() if isinstance(cell, str)}
        if any(not isinstance(cell, str) or read_number(cell) for cell in own.values()):
            return {}
        return {i: unit for i, unit in named.items() if unit}

    def _is_remark(self, filled: list[Cell]) -> bool:
        """Whether a row is a note or a total. Where every row is accounted for anyway, only a "#" makes it one."""
        table = self.table
        if self.row_by_row and _SUMMARY.fullmatch(str(filled[0])):
            # It names nothing.
            return all(not isinstance(cell, str) or read_number(cell) for cell in filled[1:])
        if not isinstance(first := filled[0], str) or self.keep_all:
            return str(first).startswith("# ") and len(filled) == 1
        alone = len(filled) == 1 < len(table.headers) and " " in first.strip() and not read_number(first)
        return alone or first.startswith("# ") or bool(_SUMMARY.fullmatch(first))

    def _take(self, rows: Any, titles: list[Cell], places: Mapping[str, int], most_rows: int) -> None:
        table = self.table
        numbers, skipped, width = array.array("i"), [], len(titles)
        wanted, step = list(places.values()), 1
        first = min(i for i, title in enumerate(titles) if title != "")
        codes = [array.array("i") for _ in wanted]
        known: list[dict[Cell, int]] = [{} for _ in wanted]
        for number, cells in rows:
            label = cells[first] if first < len(cells) else ""
            if len(cells) != width or "" in cells or (isinstance(label, str) and not label[:1].isdigit()):
                filled = [cell for cell in cells if not isinstance(cell, str) or cell.strip()]
                if not filled:
                    continue
                if cells == titles or self._is_remark(filled):
                    skipped.append(f"{number} ({str(filled[0])[:30]!r})")
                    continue
                if any(str(cell).strip() for cell in cells[width:]):
                    table.faults[number] = (
                        f"{table.place}, row {number} has {len(cells)} cells, and the header {width}. "
                        "Give each column a header, and put quotes round a value that holds the delimiter."
                    )
                    if not self.row_by_row:
                        raise InputError(table.faults[number])
                cells = cells + [""] * (width - len(cells))
            if self.keep_all and not len(numbers) % step:
                table._sample.append(cells)
                if len(table._sample) > 2 * SAMPLE:
                    table._sample, step = table._sample[::2], 2 * step
            numbers.append(number)
            for place, column, seen in zip(wanted, codes, known, strict=True):
                column.append(seen.setdefault(cells[place], len(seen)))
            if len(numbers) > most_rows:
                break
        self._check_count(len(numbers), most_rows)
        if skipped:
            table.warnings.append(
                f"Left out as a note, a total or a repeated header: row {', '.join(skipped[:10])}"
                + (f" and {len(skipped) - 10} more." if skipped[10:] else ".")
            )
        table.rows = np.array(numbers)
        table._cells = {
            name: (np.array(column), list(seen))
            for name, column, seen in zip(places, codes, known, strict=True)
        }


def read(
    source: Any,
    fields: Sequence[Field],
    *,
    megabytes: int = LAB_MEGABYTES,
    most_rows: int = LAB_ROWS,
    keep_all: bool = False,
    row_by_row: bool = False,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Table:
    """A table from a path, a `File`, a DataFrame or a dict of columns.

    In a DataFrame or a dict, a column that has just a field's name is in that field's unit.
    With `row_by_row`, every row is kept, and one that cannot be read is among the table's `faults`.
    `columns` and `units` are as a `File` has them, and take the place of its own.
    """
    file = File(source) if isinstance(source, str | Path) else source
    if isinstance(file, File):
        source = replace(
            file,
            columns=file.columns if columns is None else columns,
            units=file.units if units is None else units,
        )
        table = Table(source, fields)
        if (options := layers(source, megabytes, most_rows)) is None:
            options, table.notes = sheets(source, megabytes, most_rows)
        return _Loader(table, keep_all=keep_all, row_by_row=row_by_row).load(options, most_rows)
    try:
        titles, held = zip(*((str(title), _column(column)) for title, column in source.items()), strict=True)
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"The data are {source!r:.60}. Give a path, a File, a DataFrame or a dict of columns."
        ) from None
    if len(set(map(len, held))) > 1:
        raise InputError(f"The columns differ in length: {dict(zip(titles, map(len, held), strict=True))}.")
    table = Table(File("The table", columns=columns or {}, units=units or {}), fields, in_memory=True)
    sheet = from_columns(list(titles), held.__getitem__)
    return _Loader(table, keep_all=keep_all, row_by_row=row_by_row).load([sheet], most_rows)


def _column(values: Any) -> Any:
    return values if getattr(values, "ndim", 0) == 1 else list(values)


def _spread(values: Any) -> list[Cell]:
    codes, cells = factorised(getattr(values, "iloc", values)[:: max(len(values) // SAMPLE, 1)])
    return [cells[code] for code in codes]
