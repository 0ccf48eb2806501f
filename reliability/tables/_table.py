"""A table whose columns have been told apart, and their values in our units."""

import array
import difflib
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from reliability import units
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.tables._cells import HEAD, Cell, File, Row, Sheet, factorised, from_columns
from reliability.tables._file import sheets
from reliability.tables._headers import (
    Field,
    Header,
    candidates,
    nearly,
    ratio_named,
    read_header,
    unit_named,
    words_of,
)
from reliability.tables._layers import layers
from reliability.tables._numbers import Parsed, parse, read_number, split_quantity
from reliability.tables._shapes import Shapes

LAB_MEGABYTES, LAB_ROWS = 20, 100_000
SAMPLE = 1000  # rows at least, if there are so many, spread over the table: they show a value that 1 % have
_SUMMARY = re.compile(
    r"\s*(grand |sub)?(totals?|sum|mean|average|avg|median|std\.? ?dev|stdev|minimum|maximum)\b[ :.]*", re.I
)


class Numbers(NamedTuple):
    """A column's values: NaN where a cell is blank or `unreadable`, and `beyond` where it says "more than"."""

    values: FloatArray
    beyond: BoolArray
    unreadable: BoolArray


def _text(cell: Cell) -> str:
    return (f"{cell:.0f}" if cell.is_integer() else repr(cell)) if isinstance(cell, float) else cell.strip()


def listing(texts: Sequence[str], most: int = 25) -> str:
    """Texts in quotes, with a mark where the list is cut."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(repr(text[:40]) for text in texts[:most]) + more


class Table:
    """The cells of the wanted columns. `notes` says what each was taken to be, and `warnings` what was left out."""

    def __init__(
        self,
        file: File,
        fields: Sequence[Field],
        *,
        in_memory: bool = False,
        keep_all: bool = False,
        row_by_row: bool = False,
    ) -> None:
        self.keep_all, self.row_by_row = keep_all or row_by_row, row_by_row
        self.faults: dict[int, str] = {}  # with `row_by_row`, the rows that cannot be read, by number
        self.file, self.fields, self.in_memory = file, {field.name: field for field in fields}, in_memory
        self.place = str(file.path)
        self.headers: dict[str, Header] = {}
        self.unused: dict[str, list[Cell]] = {}  # the first cells of the other columns
        self.rows: IntArray = np.empty(0, dtype=np.intp)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.delimiter: str | None = None
        self.shapes: Shapes | None = None
        self.units: dict[str, str] = {}  # that each column of numbers was read in
        self._cells: dict[str, tuple[IntArray, list[Cell]]] = {}  # each row's place among the distinct cells
        self._parsed: dict[str, Parsed] = {}
        self._titles: list[Header] = []
        self._sample: list[list[Cell]] = []

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def __len__(self) -> int:
        return len(self.rows)

    def fail(self, name: str, index: int, complaint: str) -> NoReturn:
        """Raise for one cell, by file, row and column."""
        codes, cells = self._cells[name]
        shown = f"{cell:g}" if isinstance(cell := cells[codes[index]], float) else cell[:40]
        raise InputError(
            f"{self.place}, row {self.rows[index]}, column {self.headers[name].text!r}: {shown!r} {complaint}"
        )

    def require(self, name: str, holds: Any, complaint: str) -> None:
        """Raise for the first cell of which something does not hold."""
        if not np.all(holds):
            self.fail(name, int(np.argmin(holds)), complaint)

    def distinct(self, name: str) -> tuple[IntArray, list[str]]:
        """Each row's place among the column's distinct texts, and those texts."""
        codes, cells = self._cells[name]
        return codes, list(map(_text, cells))

    def texts(self, name: str) -> list[str]:
        """A column as text."""
        codes, texts = self.distinct(name)
        return [texts[code] for code in codes.tolist()]

    def unit(self, name: str) -> str | None:
        """The unit that an option or the header gives a column."""
        given = self.file.units.get(name)
        return self.headers[name].unit if given is None else unit_named(given) or given

    def cell_unit(self, name: str) -> str | None:
        """The first unit that a column's own cells give."""
        return next(iter(self._read(name).units.values()), None)

    def numbers(self, name: str, *, unit: str | None = None, assume: str | None = None) -> FloatArray:
        """A column that has a plain number in every row, in the field's unit or the one given."""
        column = self.column(name, unit=unit, assume=assume)
        self.require(name, ~np.isnan(column.values), "is not a number. Correct it, or delete the row.")
        self.require(name, ~column.beyond, "is only a bound. Give the value, or delete the row.")
        return column.values

    def column(self, name: str, *, unit: str | None = None, assume: str | None = None) -> Numbers:
        """A column's numbers. `assume` is the unit for cells that neither they nor their header give one."""
        codes, target = self._cells[name][0], self.fields[name].unit if unit is None else unit
        parsed, own, mark = self._read(name), self.unit(name), self._decimal_mark(name)
        if own is None and (assume or (self.in_memory and self.headers[name].words == words_of(name))):
            own = assume or target
        if mark is None and parsed.doubtful.any():
            index = int(parsed.doubtful.argmax())
            options = " or ".join(f"{each[index]:g}" for each in parsed.values.values())
            self.fail(
                name,
                int(np.argmax(codes == index)),
                f"could be {options}. Name the mark: --decimal . or --decimal ,",
            )
        values, sources = parsed.values[mark or "."].copy(), np.full(len(parsed.blank), own, dtype=object)
        sources[list(parsed.units)] = list(parsed.units.values())
        found = list(dict.fromkeys(sources[~np.isnan(values)].tolist()))
        for source in found:
            scale, offset = self._factor(name, source, target)
            values = np.where(sources == source, values * scale + offset, values)
        note = f"{name} is the column {self.headers[name].text!r}"
        self.units[name] = ", ".join(filter(None, found))
        if any(found) and f"{note}." in self.notes:
            self.notes[self.notes.index(f"{note}.")] = f"{note}, in {', '.join(filter(None, found))}."
        return Numbers(values[codes], parsed.beyond[codes], (np.isnan(values) & ~parsed.blank)[codes])

    def quantity(self, name: str, index: int, part: str | None = None) -> tuple[float, str | None] | None:
        """The number in one cell, or in that part of it, with its own unit or its column's; None if it has none.

        Unlike `column`, it converts nothing, and raises only for this cell.
        """
        codes, cells = self._cells[name]
        headed = ratio_named(self.unit(name) or "") or None
        if isinstance(cell := cells[codes[index]], float):
            if headed == "%" and 0 < cell < 1 and not self.in_memory:
                both = f"{cell:g} % or, as a spreadsheet holds it, {100 * cell:g} %"
                self.fail(name, index, f"could be {both}. Format the cell as text, and type it again.")
            return cell, headed
        if (found := split_quantity(cell if part is None else part)) is None:
            return None
        values, unit = found[0].values, ratio_named(found[1]) or headed
        marks = {self.file.decimal} if self.file.decimal else set(values)
        if len(set(values.values())) > 1 and len(marks) > 1:
            marks = self._marks_shown or ({"."} if "," not in cell and self.delimiter == "," else marks)
        if len(meant := {values[mark] for mark in marks if mark in values}) != 1:
            options = " or ".join(f"{each:g}" for each in values.values())
            self.fail(name, index, f"could be {options}. Name the mark: --decimal . or --decimal ,")
        return meant.pop(), unit

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks that some quantity of the table can only be read with."""
        numeric = [self._cells[name][1] for name in self._cells if self.fields[name].unit is not None]
        found = [split_quantity(cell) for cells in numeric for cell in cells if isinstance(cell, str)]
        return {mark for each in found if each and len(each[0].values) == 1 for mark in each[0].values}

    def refuse_near_misses(self, fields: Sequence[Field]) -> None:
        """Raise for an unused column that may be meant for one of these fields, unless the options settle that.

        Beside a field's own column, a header that only mentions it, such as "test pressure", is another matter.
        """
        for text in self.unused:
            words = read_header(text[:200]).words
            rest = " ".join(word for word in words.split() if word not in self)
            near = [
                field.name
                for field in fields
                if field.name not in self.file.columns
                and (nearly(field, words) if field.name in self else nearly(field, rest, partly=True))
            ]
            if near:
                name = max(near, key=lambda name: difflib.SequenceMatcher(None, words, name).ratio())
                other = repr(self.headers[name].text) if name in self else ""
                raise InputError(
                    f"{self.place}: the column {text!r} is not read, but looks like {name}. If it is that, rename it "
                    f"or give --column {name}={text!r}. If not, give --column {name}={other}"
                )

    @cached_property
    def sample(self) -> dict[Header, list[str]]:
        """With `keep_all`, every column's texts in some rows that are spread over the table."""
        return {
            header: [_text(cells[place]) for cells in self._sample]
            for place, header in enumerate(self._titles)
            if header.text
        }

    def ignore(self, name: str) -> None:
        """Put a column among the unused."""
        (codes, cells), header = self._cells.pop(name), self.headers.pop(name)
        self._parsed.pop(name, None)
        self.notes = [note for note in self.notes if not note.startswith(f"{name} is the column")]
        if header not in self.headers.values():
            self.unused[header.text] = [cells[code] for code in codes[:HEAD]]

    def _factor(self, name: str, source: str | None, target: str | None) -> tuple[float, float]:
        column = f"{self.place}, column {self.headers[name].text!r}"
        if target is None or (target == "" and source != "%"):
            return 1.0, 0.0
        if source is None:
            raise InputError(
                f"{column} does not say its unit. Put it in the header, as in '{name} [{target}]', "
                f"or name it: --unit {name}=UNIT."
            )
        try:
            return units.affine(source, target, column)
        except InputError as error:
            raise InputError(
                f"{error} Name the unit with --unit {name}=UNIT, or another column with --column."
            ) from None

    def _read(self, name: str) -> Parsed:
        if name not in self._parsed:
            self._parsed[name] = parse(self._cells[name][1])
        return self._parsed[name]

    def _decimal_mark(self, name: str) -> str | None:
        """The mark that the option, the column, or else the whole table shows; None if that is in doubt."""
        if self.file.decimal is not None:
            return self.file.decimal
        parsed, (codes, cells) = self._read(name), self._cells[name]
        if len(shown := parsed.marks) > 1:
            odd = min((parsed.only(mark)[codes] for mark in ".,"), key=np.sum)
            self.fail(name, int(odd.argmax()), "has another decimal mark than the rest. Use one.")
        if not shown and parsed.doubtful.any():
            numeric = [
                other for other in self._cells if other in self.fields and self.fields[other].unit is not None
            ]
            shown = set().union(*(self._read(other).marks for other in numeric))
            commas = any(isinstance(cell, str) and "," in cell for cell in cells)
            if not shown and not commas and (self.delimiter == "," or self.in_memory):
                return "."
        return shown.pop() if len(shown) == 1 else None

    def _match(self, cells: Sequence[Cell]) -> tuple[list[Header], dict[str, list[int]]]:
        headers = [read_header(cell[:200] if isinstance(cell, str) else f"{cell:g}") for cell in cells]
        found = {}
        for name, wanted in self.file.columns.items():
            same = [
                i
                for i, h in enumerate(headers)
                if wanted and h.text.lower() == " ".join(wanted.lower().split())
            ]
            found[name] = same or [i for i, h in enumerate(headers) if wanted and h.words == words_of(wanted)]
        for exact in (True, False):  # a header that names one field exactly is no mere hint at another
            for name, field in self.fields.items():
                if name not in self.file.columns and not found.get(name):
                    taken = {i for other, own in found.items() if self.fields[other].names for i in own}
                    places = candidates(replace(field, hints="") if exact else field, headers)
                    found[name] = [i for i in places if i not in taken]
        return headers, {name: places for name, places in found.items() if places}

    def _score(self, row: Row) -> int:
        filled = [cell for cell in row[1] if cell != ""]
        if sum(not isinstance(cell, str) or cell[:1].isdigit() for cell in filled) > len(filled) / 3:
            # Data, with a remark.
            row = (
                row[0],
                [cell if len(str(cell).split()) < 4 else "" for cell in row[1]],
            )
        found = self._match(row[1])[1]
        return sum(1 + self.fields[name].required for name in found)

    def load(self, options: list[Sheet], most_rows: int) -> "Table":
        """Choose the reading and the row in which most of the wanted columns are found, and read on from it."""
        for name in (*self.file.columns, *self.file.units):
            if name not in self.fields:
                raise InputError(
                    f"{name!r} is not a column that is read here.{did_you_mean(name, self.fields)} "
                    f"Choose from {', '.join(self.fields)}."
                )
        if self.file.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {self.file.decimal!r}, but must be '.' or ','.")
        scored = [
            (self._score(row), sum(cell != "" for cell in row[1]) * (sheet.delimiter != " "), -index, sheet)
            for sheet in options
            for index, row in enumerate(sheet.head)
        ]
        if not scored:
            for sheet in options:
                next(sheet.rest, None)
            raise InputError(f"{self.place} is empty.")
        score, _, start, sheet = max(scored, key=lambda each: each[:3])
        rivals = list(
            dict.fromkeys(other.name for each, _, _, other in scored if each == score and other.name)
        )
        if score and len(rivals) > 1:
            raise InputError(
                f"{self.place} has such a table on the {'layers' if sheet.column else 'sheets'} "
                f"{', '.join(rivals)}. Choose one with --sheet."
            )
        self.place += f", sheet {sheet.name!r}" if sheet.name else ""
        self.delimiter, self.warnings = sheet.delimiter, [*self.warnings, *sheet.warnings]
        number, titles = sheet.head[-start]
        headers, found = self._match(titles)
        self._check(headers, found, number)
        body = sheet.head[1 - start :]
        if body and (beneath := self._unit_row(body[0][1], found)):
            headers = [h._replace(unit=h.unit or beneath.get(i)) for i, h in enumerate(headers)]
            body = body[1:]
        self.headers = {name: headers[found[name][0]] for name in self.fields if name in found}
        self.notes += [f"{name} is the column {header.text!r}." for name, header in self.headers.items()]
        places = {name: found[name][0] for name in self.headers}
        by_columns = sheet.column if self.keep_all else None
        if by_columns is not None:
            spread = (_spread(by_columns(i)) for i in range(len(titles)))
            body = [(0, list(row)) for row in zip(*spread, strict=True)]
            self._sample = [cells for _, cells in body]
        self._titles = headers
        self.unused = {
            header.text: [cells[i] for _, cells in body if i < len(cells)]
            for i, header in enumerate(headers)
            if i not in places.values() and (header.text or any(i < len(c) and c[i] != "" for _, c in body))
        }
        if self.unused and not self.keep_all:
            self.notes.append(f"Not used: {listing(list(self.unused))}.")
        if by_columns is None:
            self._take(itertools.chain(body, sheet.rest), titles, places, most_rows)
        else:
            self._cells = {name: factorised(by_columns(place)) for name, place in places.items()}
            self.rows = 1 + np.arange(len(by_columns(0)))
            self._check_count(len(self.rows), most_rows)
            self.shapes = sheet.shapes() if sheet.shapes else None
        return self

    def _check_count(self, count: int, most_rows: int) -> None:
        if count > most_rows:
            raise InputError(f"{self.place} has over {most_rows:,} rows, which is the limit. Split it.")
        if not count:
            raise InputError(f"{self.place} has a header, but no rows below it.")

    def _check(self, headers: list[Header], found: dict[str, list[int]], number: int) -> None:
        seen = listing([header.text for header in headers if header.text])
        for name, field in self.fields.items():
            if name not in found and self.file.columns.get(name):
                raise InputError(
                    f"{self.place} has no column {self.file.columns[name]!r}. Row {number} has {seen}."
                )
            if field.by_values and name not in self.file.columns:
                continue
            if name not in found and field.required:
                raise InputError(
                    f"{self.place} has no column for {name}. Row {number} has {seen}. Name it: --column {name}=HEADER."
                )
            if len(found.get(name, ())) > 1:
                rivals = " or ".join(repr(headers[i].text) for i in found[name])
                raise InputError(
                    f"{self.place}, row {number}: {name} could be {rivals}. Name one: --column {name}=HEADER."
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
        if self.row_by_row and _SUMMARY.fullmatch(str(filled[0])):
            # It names nothing.
            return all(not isinstance(cell, str) or read_number(cell) for cell in filled[1:])
        if not isinstance(first := filled[0], str) or self.keep_all:
            return str(first).startswith("# ") and len(filled) == 1
        alone = len(filled) == 1 < len(self.headers) and " " in first.strip() and not read_number(first)
        return alone or first.startswith("# ") or bool(_SUMMARY.fullmatch(first))

    def _take(self, rows: Any, titles: list[Cell], places: Mapping[str, int], most_rows: int) -> None:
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
                    self.faults[number] = (
                        f"{self.place}, row {number} has {len(cells)} cells, and the header {width}. "
                        "Give each column a header, and put quotes round a value that holds the delimiter."
                    )
                    if not self.row_by_row:
                        raise InputError(self.faults[number])
                cells = cells + [""] * (width - len(cells))
            if self.keep_all and not len(numbers) % step:
                self._sample.append(cells)
                if len(self._sample) > 2 * SAMPLE:
                    self._sample, step = self._sample[::2], 2 * step
            numbers.append(number)
            for place, column, seen in zip(wanted, codes, known, strict=True):
                column.append(seen.setdefault(cells[place], len(seen)))
            if len(numbers) > most_rows:
                break
        self._check_count(len(numbers), most_rows)
        if skipped:
            self.warnings.append(
                f"Left out as a note, a total or a repeated header: row {', '.join(skipped[:10])}"
                + (f" and {len(skipped) - 10} more." if skipped[10:] else ".")
            )
        self.rows = np.array(numbers)
        self._cells = {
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
        table = Table(source, fields, keep_all=keep_all, row_by_row=row_by_row)
        if (options := layers(source, megabytes, most_rows)) is None:
            options, table.notes = sheets(source, megabytes, most_rows)
        return table.load(options, most_rows)
    try:
        titles, held = zip(*((str(title), _column(column)) for title, column in source.items()), strict=True)
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"The data are {source!r:.60}. Give a path, a File, a DataFrame or a dict of columns."
        ) from None
    if len(set(map(len, held))) > 1:
        raise InputError(f"The columns differ in length: {dict(zip(titles, map(len, held), strict=True))}.")
    return Table(
        File("The table", columns=columns or {}, units=units or {}),
        fields,
        in_memory=True,
        keep_all=keep_all,
        row_by_row=row_by_row,
    ).load([from_columns(list(titles), held.__getitem__)], most_rows)


def _column(values: Any) -> Any:
    return values if getattr(values, "ndim", 0) == 1 else list(values)


def _spread(values: Any) -> list[Cell]:
    codes, cells = factorised(getattr(values, "iloc", values)[:: max(len(values) // SAMPLE, 1)])
    return [cells[code] for code in codes]
