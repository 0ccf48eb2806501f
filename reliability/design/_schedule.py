"""The check of many pipes: from a table with a row for each, on every core."""

import inspect
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from reliability._core.caveats import Caveat
from reliability._core.late import pd
from reliability._core.processes import in_processes
from reliability._core.progress import task
from reliability._core.results import Frozen, Printable, tabled
from reliability._core.signatures import shorten_signatures
from reliability.analysis._interface import chosen_seed
from reliability.design._check import check
from reliability.design._conditions import (
    CONDITIONS,
    KEYWORDS,
    SURGES,
    Amount,
    Condition,
    Fit,
    Log,
    Target,
    lacking,
)
from reliability.design._verdict import Check
from reliability.errors import InputError, ReliabilityError
from reliability.fitting import load_fit
from reliability.tables._interface import Field, Table, clean, listing, read, words_of

MOST_PIPES = 10_000  # an hour's work or two on two cores; a whole inventory is for `network`
NAMING = (
    Field("id", "id|pipe id|tag|ref|reference|line id|pipe no|no", ranked=True),
    Field("pipe", "pipe|pipe name|designation", required=True, ranked=True),
)
# Not "none" or "unknown": the first may overrule a default, and the second is a load that nobody has checked.
BLANK = ("", "-", "--", "–", "—", "n/a", "na", "nan", "null")
APART = ";"  # between the surges of one cell


class Entry(NamedTuple):
    """A pipe to check: the arguments of `check`, or else why they could not be read.

    `id` is as it was given, and may be blank or repeated. `place` is where it stands, such as "row 7".
    """

    id: str
    place: str
    arguments: dict[str, Any]
    error: str = ""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Schedule(Printable):
    """The checks of many pipes.

    Attributes
    ----------
    checks : the `Check` of each pipe that could be checked, by its id
    errors : why each other pipe could not be, by its id
    warnings : on the schedule itself. Each check has its own
    """

    checks: Mapping[str, Check]
    errors: Mapping[str, str]
    warnings: tuple[Caveat, ...]
    _names: Mapping[str, str]  # every pipe as it was written, by its id and in order
    _notes: tuple[str, ...]  # on how the file was read
    _files: tuple[Path, ...]  # that its cells name

    @property
    def _verdict(self) -> str:
        total, checks = len(self._names), self.checks.values()
        lost = f"{len(self.errors)} of {total} pipes could not be checked. " * bool(self.errors)
        if not checks:
            return lost.strip()
        verdicts = [{each.meets_code, each.meets_target} for each in checks]
        failing, passing = sum(False in each for each in verdicts), verdicts.count({True})
        counts = [f"meeting both the code and the target: {passing}", f"failing either: {failing}"]
        if withheld := len(checks) - passing - failing:
            counts.append(f"with a verdict withheld: {withheld}")
        return f"{lost}Pipes checked: {len(checks)}; {'; '.join(counts)}."

    def to_frame(self) -> "pd.DataFrame":
        """One row for each pipe: its verdicts, the mode and the clause that govern, and its warnings or its error."""
        rows = [
            {"id": id, "pipe": name, "error": self.errors.get(id, "")}
            | (_summary(self.checks[id]) if id in self.checks else {})
            for id, name in self._names.items()
        ]
        numbers = {"beta": float, "utilisation": float}
        columns = ["id", "pipe", "meets_code", "meets_target", "beta", "governing_mode", "governing_clause"]
        return pd.DataFrame(rows, columns=[*columns, "utilisation", "warnings", "error"]).astype(numbers)

    def __str__(self) -> str:
        errors = [f"{id} was not checked: {error}" for id, error in self.errors.items()]
        own = [f"{id}: {warning}" for id, each in self.checks.items() for warning in each.warnings]
        frame = self.to_frame().drop(columns=["warnings", "error"]).astype(object).fillna("")
        return tabled(self._verdict, frame, [*errors, *self.warnings, *own], number="{:.2f}")


def _summary(one: Check) -> dict[str, object]:
    used = one._utilisations
    return {
        "pipe": one.pipe.name,
        "meets_code": one.meets_code,
        "meets_target": one.meets_target,
        "beta": one.beta,
        "governing_mode": min(one.modes, key=one.modes.__getitem__, default=None),
        "governing_clause": max(used, key=used.__getitem__, default=None),
        "utilisation": max(used.values(), default=None),
        "warnings": " ".join(one.warnings),
    }


def check_schedule(schedule: Any, *, seed: int = 0, **defaults: Any) -> Schedule:
    """Check every pipe of a table, on every core. A bad row is reported, and does not stop the others.

    On Windows and macOS, a script must call it under `if __name__ == "__main__":`.

    Parameters
    ----------
    schedule : a path, a `File`, a DataFrame or a dict of columns: `id`, `pipe` and any condition of `check`.
        Each number needs a unit, in its cell or in its header
    seed : for every pipe's simulations
    defaults : conditions as `check` takes them, for the rows that leave them blank

    Returns
    -------
    A `Schedule`, with each pipe's `Check` or its error.

    Examples
    --------
    >>> pipes = {"id": ["A"], "pipe": ["PE100 160 SDR 11"], "pressure (bar)": [4]}
    >>> check_schedule(pipes, life="100 years").checks["A"].meets_target
    True
    """
    inspect.signature(check).bind_partial(**defaults)  # a wrong keyword is a TypeError, and not a bad row
    defaults = {name: value for name, value in defaults.items() if value is not None}
    columns = {row.name: row for row in KEYWORDS if row is not SURGES}  # which come by their parts
    fields = [
        Field(name, f"{words_of(name)}|{words_of(row.flag or name)}", unit=getattr(row, "unit", None))
        for name, row in columns.items()
    ]
    table = read(schedule, [*NAMING, *fields], most_rows=MOST_PIPES, row_by_row=True)
    table.refuse_near_misses(fields)
    if row := lacking([*table.headers, *defaults]):
        raise InputError(
            f"{table.place} has no column for {row.name}. Add one, name it with --column {row.name}=HEADER, "
            "or give one value for every pipe."
        )
    warnings = list(table.warnings)
    if table.unused:
        warnings.append(f"These columns are no conditions, and were not used: {listing(list(table.unused))}.")
    rows = _Rows(table, {name: row for name, row in columns.items() if name in table}, defaults)
    entries = [rows.entry(index) for index in range(len(table))]
    return check_all(entries, seed, warnings, table.notes, [*rows.fits, *rows.logs])


class _Rows:
    """Turns a table's rows into arguments of `check`."""

    def __init__(self, table: Table, columns: Mapping[str, Condition], defaults: Mapping[str, Any]) -> None:
        self.table, self.columns, self.defaults = table, columns, defaults
        self.texts = {name: list(map(clean, table.texts(name))) for name in table.headers}
        self.fits: dict[Path, object] = {}
        self.logs: list[Path] = []

    def entry(self, index: int) -> Entry:
        number, pipe = int(self.table.rows[index]), self.texts["pipe"][index]
        id = self.texts["id"][index] if "id" in self.texts else ""
        try:
            if number in self.table.faults:
                raise InputError(self.table.faults[number])
            if not pipe:
                self.table.fail("pipe", index, "is blank. Name the pipe, or delete the row.")
            return Entry(id, f"row {number}", {"pipe": pipe, **self._conditions(index)})
        except InputError as error:
            text = str(error).removeprefix(f"{self.table.place}, ")
            return Entry(id, f"row {number}", {"pipe": pipe}, text[0].upper() + text[1:])

    def _conditions(self, index: int) -> dict[str, Any]:
        own = {
            name: self._value(row, index)
            for name, row in self.columns.items()
            if self.texts[name][index].lower() not in BLANK
        }
        given = {name: value for name, value in self.defaults.items() if not _overruled(name, own)} | own
        if not {SURGES.rise.name, SURGES.velocity.name} & given.keys() and SURGES.rate.name not in own:
            given.pop(SURGES.rate.name, None)  # a rate that is only the default asks for no surge
        if row := lacking(given):
            blank = row.name if row.name in self.table else "record"
            self.table.fail(blank, index, f"is blank, but a check needs {row.help}.")
        return given

    def _value(self, row: Condition, index: int) -> object:
        text = self.texts[row.name][index]
        match row:
            case Amount() if row in SURGES.parts and APART in text:
                return [self._amount(row, index, part) for part in text.split(APART)]
            case Amount() | Target():
                return self._amount(row, index, None)
            case Fit():
                path = Path(self.table.file.path).parent / text
                if path not in self.fits:
                    self.fits[path] = load_fit(path)
                return self.fits[path]
            case Log():
                self.logs.append(Path(self.table.file.path).parent / text)
                return self.logs[-1]
        return text

    def _amount(self, row: Condition, index: int, part: str | None) -> str:
        """As it would be typed on the command line. Words are left for `check` to judge."""
        if (found := self.table.quantity(row.name, index, part)) is None:
            return (part or self.texts[row.name][index]).strip()
        number, unit = found
        if not isinstance(row, Amount) or not row.unit:
            unit = unit if unit != self.table.unit(row.name) else None  # as in "laid (year)"
        elif unit is None:
            example = row.example.partition(" ")[2]
            cure = f"Write '{number:g} {example}', or head the column '{row.name} ({example})'."
            self.table.fail(row.name, index, f"has no unit. {cure}")
        return f"{number:.15g} {unit or ''}".strip()


def _overruled(default: str, own: Mapping[str, object]) -> bool:
    """Whether a row gives the same thing in another way, such as a class for a temperature."""
    rivals = [{row.name, other} for row in CONDITIONS for other in row.excludes]
    rivals.append({SURGES.rise.name, SURGES.velocity.name})
    return any({default, name} in rivals for name in own)


def check_all(
    entries: Sequence[Entry],
    seed: int,
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
    files: Sequence[Path] = (),
) -> Schedule:
    """Check each entry that has no error. `warnings`, `notes` and `files` are from the reading of them."""
    by_id = dict(zip(ids_of(entries), entries, strict=True))
    jobs = {id: entry.arguments for id, entry in by_id.items() if not entry.error}
    outcomes: dict[str, Check | str] = {id: entry.error for id, entry in by_id.items()}
    work = in_processes(partial(_outcome, chosen_seed(seed)), list(jobs.values()))
    with task("Checking pipes", len(jobs)) as advance, closing(work):
        for id, outcome in zip(jobs, work, strict=True):
            outcomes[id] = outcome
            advance(1)
    if repeated := [id for id, count in Counter(each.id for each in entries).items() if id and count > 1]:
        warnings = [
            *warnings,
            f"More than one pipe has the id {listing(repeated)}, so each has its place added.",
        ]
    names = {id: entry.arguments["pipe"] for id, entry in by_id.items()}
    return Schedule(
        checks=Frozen({id: each for id, each in outcomes.items() if isinstance(each, Check)}),
        errors=Frozen({id: each for id, each in outcomes.items() if isinstance(each, str)}),
        warnings=tuple(Caveat("not_checked", text, text) for text in warnings),
        _names=Frozen({id: getattr(pipe, "name", pipe) for id, pipe in names.items()}),
        _notes=tuple(notes),
        _files=tuple(files),
    )


def ids_of(entries: Sequence[Entry]) -> list[str]:
    """An id of its own for each: a missing one is its place, and a repeated one has its place added."""
    counts = Counter(entry.id for entry in entries)
    ids = []
    for given, place, *_ in entries:
        id = given or place
        while counts[id] > (id == given):  # another entry was given this one
            id = f"{id} ({place})"
        ids.append(id)
    return ids


def _outcome(seed: int, arguments: dict[str, Any]) -> Check | str:
    try:
        return check(**{"seed": seed, **arguments})
    except ReliabilityError as error:
        return str(error)
    except Exception as error:  # a fault of ours, which must not cost the other pipes their checks
        return f"The check broke down with {error!r}. Check this pipe alone to see where."


shorten_signatures("reliability.design")
