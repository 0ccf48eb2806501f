"""The account of a reading: what each column and code was taken to mean, and what became of every row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliability._core.types import IntArray
from reliability.tables._interface import Table, listing

INVENTORY_FILE, BREAK_FILE = "inventory", "breaks"
READ, USED = "read", "used"
NOTABLE = 0.05  # of the forecast: a choice or a loss that moves it by more is a warning
MOST_VALUES = 60  # of one column, that are listed with their readings


class Doubt(NamedTuple):
    """A choice that could have gone otherwise: what was done, the options of one file that undo it, and their flag."""

    done: str
    file: str
    options: dict[str, Any]
    flag: str


@dataclass
class Account:
    """`entries` are the rows of the table that shows how the files were read, and `fates` of what became of them."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    entries: list[tuple[str, str, str, str, int | None]] = field(default_factory=list)
    fates: list[tuple[str, str, int, float | None]] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    chosen: dict[str, dict[str, Any]] = field(default_factory=dict)  # by file, its columns and their units

    def lost(self, what: str, share: float, cure: str) -> None:
        """Warn of what is left out, if it comes to a notable share of what is used."""
        if share > NOTABLE:
            self.warnings.append(
                f"{what}. Counted, they would raise the forecast by about {share:.0%}. {cure}".strip()
            )

    def columns(self, file: str, table: Table, filters: Mapping[str, Any]) -> None:
        """Enter a file's columns, before any of its values."""
        own_fields = {name: header.text for name, header in table.headers.items() if table.fields[name].names}
        units = {
            name: unit for name, unit in table.units.items() if name in table and unit and "," not in unit
        }
        passed = {name: "" for name, header in table.file.columns.items() if not header}
        self.chosen[file] = {"columns": passed | own_fields, "units": units, **filters}
        used = [
            (file, header.text, "", ", in ".join(filter(None, [name, table.units.get(name)])), len(table))
            for name, header in table.headers.items()
        ]
        unused = (
            [(file, listing(list(table.unused)).replace("'", ""), "", "not used", None)]
            if table.unused
            else []
        )
        own = [entry for entry in self.entries if entry[0] == file]
        self.entries = [entry for entry in self.entries if entry[0] != file] + used + unused + own

    def values(self, header: str, codes: IntArray, texts: Sequence[str], readings: Sequence[str]) -> None:
        """Enter the commonest values of one of the inventory's columns."""
        counts = np.bincount(codes, minlength=len(texts))
        order = [i for i in np.argsort(-counts, kind="stable") if counts[i]]
        self.entries += [
            (INVENTORY_FILE, header, texts[i] or "(blank)", readings[i], int(counts[i]))
            for i in order[:MOST_VALUES]
        ]
        if rest := order[MOST_VALUES:]:
            self.entries.append(
                (INVENTORY_FILE, header, f"{len(rest):,} rarer values", "", int(counts[rest].sum()))
            )

    def to_frame(self) -> pd.DataFrame:
        """The table."""
        return pd.DataFrame(self.entries, columns=["file", "column", "value", "read_as", "rows"]).astype(
            {"rows": "Int64"}
        )


class Skips:
    """A row keeps the first reason for which the physical model cannot assess it, and what was found."""

    def __init__(self, table: Table) -> None:
        self.table, self.kept = table, np.ones(len(table), dtype=bool)
        self.reason, self.found = np.full((2, len(table)), "", dtype=object)

    def add(self, where: Any, reason: Any, column: str) -> None:
        """Skip these rows, for one reason or for an array of them."""
        if (new := np.asarray(where) & self.kept).any():
            self.reason[new], self.kept[new] = reason if isinstance(reason, str) else reason[new], False
            if column in self.table:
                codes, texts = self.table.distinct(column)
                self.found[new] = np.array(texts, dtype=object)[codes[new]]


def by_row(codes: IntArray, values: Sequence[Any], pick: Callable[[Any], str]) -> pd.Categorical:
    """A text for each row, from a value for each distinct cell."""
    places, texts = pd.factorize(np.array([pick(value) for value in values], dtype=object))
    return pd.Categorical.from_codes(places[codes], texts)
