"""Opening a network's file: which column is which, by its values as well as its name; and which rows are wanted."""

import dataclasses
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from reliability._core.types import BoolArray
from reliability._core.words import did_you_mean
from reliability.analysis._interface import whole_number
from reliability.errors import InputError
from reliability.network._reading.account import INVENTORY_FILE, Account, Doubt
from reliability.network._reading.columns import MEGABYTES, NEUTRAL, ROWS
from reliability.tables import File
from reliability.tables._interface import Field, Header, Shapes, Table, hinted, listing, read

# How well a header fits a field: it is one of its names; says the same in other words; also names something else,
# as "rupture length" does; or says nothing of it.
NAMED, REWORDED, QUALIFIED, UNNAMED = range(4)
CLEARLY = 0.2  # of the rows: a column that suits this many more is taken, whatever the names
NEARLY_ALL = 0.9  # of the rows, which leaves room for blanks and slips of the pen
SHORTEST_STEM = 4  # letters of a word that is cut short in a header, as "long" is in "longcana"
NO_MAIN = re.compile(
    r"(services?|laterals?|hydrants?|valves?|meters?|branchement|hausanschluss|acometida|"
    r"cancel+ed|duplicate|void|false alarm|no leak|annule|storniert|anulad[oa])( \w+)?",
    re.I,
)


@dataclass(frozen=True)
class Choices:
    """What the user says of one file. `keep` and `drop` list values by header; the rest serve the breaks alone."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    keep: Mapping[str, Any] = field(default_factory=dict)
    drop: Mapping[str, Any] = field(default_factory=dict)
    records_from: int | None = None
    records_to: int | None = None
    within: float | str | None = None
    crs: str | None = None

    @classmethod
    def read(cls, file: str, entries: Mapping[str, Any], origin: str) -> "Choices":
        """From the section of an assumptions file, or from keywords, of which None is not given."""
        tables, entries = (
            ("columns", "units", "keep", "drop"),
            {k: v for k, v in entries.items() if v is not None},
        )
        known = tables if file == INVENTORY_FILE else [each.name for each in dataclasses.fields(cls)]
        for name, value in entries.items():
            if name not in known:
                raise InputError(
                    f"{origin}, [{file}] has {name!r}.{did_you_mean(name, known)} Choose from {', '.join(known)}."
                )
            texts = name in tables[2:] or (
                isinstance(value, Mapping) and all(isinstance(x, str) for x in value.values())
            )
            if name in tables and not (isinstance(value, Mapping) and texts):
                example = '{ Status = ["Closed"] }' if name in tables[2:] else '{ length = "..." }'
                raise InputError(
                    f"{origin}, [{file}] {name} is {value!r:.60}, but must be a table, such as {example}."
                )
            if name.startswith("records"):
                entries[name] = whole_number(value, name, 1900)
        return cls(**entries)

    @property
    def lasting(self) -> dict[str, Any]:
        """Beside the columns, what would hold for next year's export too."""
        given = {name: getattr(self, name) for name in ("keep", "drop", "records_from", "within", "crs")}
        return {name: value for name, value in given.items() if value}

    def but(self, options: Mapping[str, Any]) -> "Choices":
        """With these in place of its own, entry by entry. None leaves one as it is."""
        given = {name: value for name, value in options.items() if value is not None}
        joined: dict[str, Any] = {
            name: {**getattr(self, name), **own} for name, own in given.items() if isinstance(own, Mapping)
        }
        return replace(self, **given | joined)


class Column(NamedTuple):
    """One that a field could be: how its header fits, its rank among the names, and the share of rows that suit."""

    fit: int
    rank: int
    header: Header
    texts: list[str]
    share: float


class Evidence(NamedTuple):
    """What a field's values show.

    Attributes
    ----------
    suits : given a header and its texts, whether each could be this field's
    telling : whether such values speak for a column by themselves, whatever else its header names
    sure : whether they do so surely enough to need no warning
    same : whether two columns give the same answer, row by row
    enough : the share of rows that must suit, if the header is a weak one
    unnamed : whether to look among the columns whose headers say nothing of it
    """

    suits: Callable[[Header, list[str]], Any]
    telling: Callable[[Column], object] = lambda _: False
    same: Callable[[list[str], list[str]], Any] = lambda one, other: np.equal(one, other, dtype=object)
    enough: float = NEARLY_ALL
    unnamed: bool = False
    sure: bool = False


def each_text(suits: Callable[[str], object]) -> Callable[[Header, list[str]], list[bool]]:
    """For `Evidence.suits`, from a test of one text."""

    def of_column(_: Header, texts: list[str]) -> list[bool]:
        known = {text: bool(text and suits(text)) for text in set(texts)}
        return [known[text] for text in texts]

    return of_column


def fit_of(wanted: Field, header: Header) -> tuple[int, int] | None:
    """And its rank among the field's names. None if it has a word that rules the field out."""
    names, glued = wanted.names.replace(" ", "").split("|"), header.words.replace(" ", "")
    if glued in names:
        return NAMED, names.index(glued) * wanted.ranked
    if {*header.words.split()} & {*wanted.unless.split()}:
        return None
    keys = {*names, *wanted.hints.split()}
    keys |= {
        key[:end]
        for key in wanted.hints.split()
        for end in range(SHORTEST_STEM, len(key))
        if key[:end] != glued
    }
    words = keys | {*re.split("[ |]", wanted.names), *NEUTRAL.split()}
    reached = {
        (0, False)
    }  # how far the header can be spelt in those words, and whether with a key among them
    for start in range(len(glued)):
        for keyed in (each for each in (False, True) if (start, each) in reached):
            parts = {glued[start:end] for end in range(start + 1, len(glued) + 1)} & words
            reached |= {(start + len(part), keyed or part in keys) for part in parts}
    if (len(glued), True) in reached:
        return REWORDED, 0
    return QUALIFIED if hinted(wanted, [header]) else UNNAMED, 0


class Opened:
    """A file's table. `choose` settles a field on a sample of the rows, and `finish` reads the columns that it took."""

    def __init__(
        self, source: Any, file: str, fields: Sequence[Field], choices: Choices, account: Account
    ) -> None:
        if isinstance(source, File):
            own = {"columns": source.columns, "units": source.units}
            choices = choices.but(own)
        self.source, self.file, self.choices, self.account = source, file, choices, account
        self.flag = "--" if file == INVENTORY_FILE else "--break-"
        self.filters = {
            f"filter {place}": header for place, header in enumerate({**choices.keep, **choices.drop})
        }
        self.fields = [*fields, *(Field(name, "") for name in self.filters)]
        self.table, self.taken = self._read({}), dict[str, Header | None]()

    def _read(self, more: Mapping[str, str]) -> Table:
        columns, units = {**self.choices.columns, **self.filters, **more}, self.choices.units
        return read(
            self.source,
            self.fields,
            megabytes=MEGABYTES,
            most_rows=ROWS,
            keep_all=True,
            columns=columns,
            units=units,
        )

    def header(self, name: str) -> Header | None:
        """That a field has, as things stand."""
        return self.taken.get(name, self.table.headers.get(name))

    def candidates(self, name: str, evidence: Evidence) -> list[Column]:
        """The columns that no other field has, the best named first. None, if the user has said which it is."""
        fields, found = self.table.fields, []
        if name in self.choices.columns:
            return []
        sure = {
            *self.taken,
            *self.choices.columns,
            *(key for key, each in fields.items() if not each.by_values),
        }
        busy = {self.header(key) for key in sure - {name} if fields[key].names}
        for header, texts in self.table.sample.items():
            fit = None if header in busy else fit_of(fields[name], header)
            if fit and (fit[0] < UNNAMED or evidence.unnamed):
                found.append(Column(*fit, header, texts, float(np.mean(evidence.suits(header, texts)))))
        return sorted(found, key=lambda each: (each.fit, each.rank, each.header.text))

    def choose(self, name: str, evidence: Evidence, among: Sequence[Column] | None = None) -> None:
        """The best named of the columns whose values suit. Where that leaves two that differ, stop and name both."""
        if name in self.choices.columns:
            return
        every = self.candidates(name, evidence) if among is None else among
        named = [each for each in every if each.fit <= REWORDED and (each.share or each.fit == NAMED)]
        weak = [
            each
            for each in every
            if each.fit > REWORDED
            and each.share
            and (each.share >= evidence.enough or evidence.telling(each))
        ]
        if any(each.share for each in named):
            weak = [each for each in weak if each.fit == QUALIFIED]
        most = max((each.share for each in [*named, *weak]), default=0.0)
        good = [each for each in [*named, *weak] if each.share > most - CLEARLY]
        best = good[0] if good else None
        self.taken[name] = best and best.header
        for other in (each for each in every if each is not best and each.share and each.fit < UNNAMED):
            if best and np.mean(evidence.same(best.texts, other.texts)) >= NEARLY_ALL:
                continue
            if best and other in good and (other.fit, other.rank) == (best.fit, best.rank):
                raise InputError(
                    f"{self.table.place}: {name} could be {best.header.text!r} or {other.header.text!r}, and their "
                    f"values differ. Name one: --column {name}=HEADER."
                )
            if not best or other in good:
                self.doubt(name, other.header.text)
        if best and (
            (best.fit > REWORDED and not (evidence.sure and evidence.telling(best)))
            or (named and named[0] not in good)
        ):
            rival = (
                f", and not from {named[0].header.text!r}, which suits {named[0].share:.0%}" if named else ""
            )
            self.account.warnings.append(
                f"{name} is read from {best.header.text!r}, whose values suit in {best.share:.0%} of the rows{rival}. "
                f"If that is wrong: {self.flag}column {name}=HEADER."
            )

    def doubt(self, name: str, other: str, now: Header | None = None) -> None:
        """Have it weighed that a field might be this other column, or none."""
        now = now or self.header(name)
        done = f"{name} is read from {now.text!r}" if now else f"No column is read for {name}"
        done += f", though {other!r} could be it" * bool(other)
        flag = f"{self.flag}column '{name}={other}'"
        self.account.doubts.append(Doubt(done, self.file, {"columns": {name: other}}, flag))

    def finish(self) -> tuple[Table, BoolArray]:
        """The table with the chosen columns, and the rows that the filters keep."""
        if self.table.shapes is None:
            self.choose(
                "geometry", GEOMETRY, [x for x in self.candidates("geometry", GEOMETRY) if x.share][:1]
            )
        else:
            self.taken["geometry"] = None
        new = {
            name: own.text for name, own in self.taken.items() if own and own != self.table.headers.get(name)
        }
        table = self._read(new) if new else self.table
        for name in (name for name, own in self.taken.items() if own is None and name in table):
            table.ignore(name)
        for name in (name for name, each in table.fields.items() if each.required and name not in table):
            raise InputError(
                f"{table.place} has no column for {name}. It has {listing([each.text for each in table.sample])}. "
                f"Name it: --column {name}=HEADER."
            )
        if "geometry" in table:
            table.shapes = Shapes.from_text(table.texts("geometry"))
            table.require("geometry", table.shapes is not None, "is no geometry. Write it as WKT.")
        self.account.doubts += self._other_assets(table)
        return table, self._kept(table)

    def _kept(self, table: Table) -> BoolArray:
        kept = np.ones(len(table), dtype=bool)
        for name, header in self.filters.items():
            codes, texts = table.distinct(name)
            for rule, wanted in ((self.choices.keep, True), (self.choices.drop, False)):
                if header in rule:
                    values = rule[header] if isinstance(rule[header], list | tuple | set) else [rule[header]]
                    listed, own = {_plain(value) for value in values}, list(map(_plain, texts))
                    if absent := sorted(listed - {*own}):
                        self.account.warnings.append(
                            f"No row of {table.place} has {listing(absent)} in {header!r}, which holds "
                            f"{listing(texts, 8)}. Check the filter."
                        )
                    kept &= np.isin(own, list(listed))[codes] == wanted
        if not kept.any():
            raise InputError(
                f"The filters leave no row of {table.place}. {' '.join(self.account.warnings[-1:])}"
            )
        return kept

    def _other_assets(self, table: Table) -> Iterator[Doubt]:
        """Rows that an unused column says are no mains, or no breaks."""
        for header, texts in table.sample.items():
            if header not in table.headers.values() and (
                odd := sorted(filter(NO_MAIN.fullmatch, set(texts)))
            ):
                done = f"Rows with {listing(odd, 6)} in {header.text!r} are counted"
                flag = f"{self.flag}drop '{header.text}={','.join(odd)}'"
                yield Doubt(done, self.file, {"drop": {header.text: odd}}, flag)


def _plain(value: object) -> str:
    return str(value).strip().casefold().removesuffix(".0")


def _holds_geometry(_: Header, texts: list[str]) -> bool:
    return Shapes.from_text([text for text in texts if text][:20]) is not None


GEOMETRY = Evidence(_holds_geometry, telling=lambda _: True, unnamed=True, sure=True)
