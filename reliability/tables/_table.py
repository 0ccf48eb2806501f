"""A table whose columns have been told apart, and their values in our units."""

import difflib
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np

from reliability import units
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import InputError
from reliability.tables._cells import HEAD, Cell, File
from reliability.tables._headers import (
    Field,
    Header,
    nearly,
    ratio_named,
    read_header,
    unit_named,
    words_of,
)
from reliability.tables._numbers import Parsed, parse, split_quantity
from reliability.tables._shapes import Shapes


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

    def __init__(self, file: File, fields: Sequence[Field], *, in_memory: bool = False) -> None:
        self.faults: dict[int, str] = {}  # if read `row_by_row`, the rows that cannot be read, by number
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
        """If read with `keep_all`, every column's texts in some rows that are spread over the table."""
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
