"""One sensor's rows of a log, as arrays."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from reliability._core.late import pd
from reliability._core.types import BoolArray, FloatArray
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.records._account import COLUMN, Account
from reliability.records._columns import Columns, names_a_sensor
from reliability.records._units import Unit, settle, unit_in, unit_of_title, units_of_preamble
from reliability.tables._interface import (
    Kind,
    LongTable,
    Stamps,
    listing,
    numbers_in,
    parse,
    split_quantity,
    stamps_in,
)

_BAD = re.compile(
    r"(?i)\W*(bad|invalid|fault|faulty|error|err|fail|failed|failure|offline|no ?data|missing)\b"
)
_SUMMARY = re.compile(r"(?i)\W*(grand |sub)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?)\W*")
_OVER = re.compile(r"(?i)\s*(>|≥|\+?(over|ovr|ovf|ol\b|hi(gh)?\b))")
THOUSANDS_BELOW = 0.002  # MPa: in a unit smaller than this, such as kPa, "1,250" may well be over a thousand


class Log(NamedTuple):
    """The `values` are by role, as numbers in `unit`. `flagged` marks those that the logger itself calls bad."""

    sensor: str
    unit: Unit
    stamps: list[Stamps]
    elapsed: FloatArray | None
    values: dict[str, FloatArray]
    flagged: BoolArray | None


class _Labels:
    """A column of few distinct texts, as each row's place among them."""

    def __init__(self) -> None:
        self.places: dict[str, int] = {}

    def of(self, column: "pd.Series") -> np.ndarray:
        codes, distinct = pd.factorize(column)
        texts = [f"{each:.15g}" if isinstance(each, float) else str(each).strip() for each in distinct]
        places = [self.places.setdefault(text, len(self.places)) for text in [*texts, ""]]
        return np.array(places)[codes]

    @property
    def texts(self) -> list[str]:
        return list(self.places)


def _decimal_mark(
    table: LongTable, columns: list[int], later: Iterable[str] = ()
) -> tuple[str | None, str | None]:
    """The mark that these columns or the others show, if any; and a cell in which it may be a thousands separator."""
    if table.decimal:
        return table.decimal, None
    numeric = [i for i in range(len(table.titles)) if table.kind(i) == "number"]
    own, every = (
        [*later, *(cell for i in some for cell in table.cells(i) if isinstance(cell, str))]
        for some in (columns, numeric)
    )
    for cells in (own, every):
        if (parsed := parse(cells)).marks:
            return max(".,", key=lambda mark: parsed.only(mark).sum()), None
    if not (doubtful := list(itertools.compress(own, parse(own).doubtful))):
        return None, None
    if "," in doubtful[0]:
        return ",", doubtful[0]
    return ".", None if table.delimiter == "," else doubtful[0]


def _fractions(values: FloatArray, texts: set[str]) -> list[str]:
    """Cells that may show the decimal mark, in a column whose first cells were whole numbers."""
    if texts := {text for text in texts if "," in text}:
        return sorted(texts)[:1000]
    some = values[np.isfinite(values)]
    some = some[some != some.round()][:1000]
    # Thousands keep their last zeros, which a number has lost by now.
    places = 3 if (some == some.round(3)).all() and (some != some.round(2)).any() else 6
    return [f"{each:.{places}f}" for each in some]


def _without_totals(
    table: LongTable, kinds: dict[int, Kind], mark: str, account: Account
) -> Iterator["pd.DataFrame"]:
    """Where rows have no times, only its first cell tells a total from a reading."""
    for block in table.blocks({0: "number", **kinds}, mark):
        totals = [] if block[0].dtype.kind in "iuf" else block[0].dropna().unique()
        rows = block[0].isin([text for text in totals if _SUMMARY.fullmatch(str(text))])
        account.leave_out("a total", rows.sum())
        yield block[~rows]


def _gather(
    blocks: Iterator["pd.DataFrame"], most_rows: int, kinds: dict[int, Kind], mark: str
) -> tuple[dict[int, Any], dict[int, _Labels], dict]:
    """Each column whole; the texts of those of labels; and what else than numbers those of numbers hold."""
    labels: dict[int, _Labels] = defaultdict(_Labels)
    odd: dict[int, set[str]] = defaultdict(set)
    # Room that is never written takes no memory, and saves joining the blocks.
    whole: dict[int, Any] = {
        place: np.empty(most_rows, np.int32 if kind == "label" else float) for place, kind in kinds.items()
    }
    dates = {place: np.empty(most_rows, np.int32) for place, kind in kinds.items() if kind == "stamp"}
    paired, rows = dict.fromkeys(dates, False), slice(0, 0)
    for block in blocks:
        rows = slice(rows.stop, rows.stop + len(block))
        for place, kind in kinds.items():
            if kind == "number":
                whole[place][rows], texts = numbers_in(block[place], mark)
                odd[place].update(texts)
            elif kind == "stamp":
                dates[place][rows], whole[place][rows], is_paired = stamps_in(block[place])
                paired[place] |= is_paired
            else:
                whole[place][rows] = labels[place].of(block[place])
    whole = {place: values[: rows.stop] for place, values in whole.items()}
    whole |= {place: Stamps(dates[place][: rows.stop], whole[place], paired[place]) for place in dates}
    return whole, labels, odd


def _shares_times(times: list[np.ndarray], codes: np.ndarray) -> bool:
    """Whether the rows of different labels are for the same moments, as those of different sensors are."""
    some = slice(None) if len(codes) < 1_000_000 else slice(100_000)
    moments = pd.DataFrame({i: each[some] for i, each in enumerate(times)})
    if moments.empty or (repeated := moments.duplicated().mean()) < 0.25:
        return False
    return bool(moments.assign(label=codes[some]).duplicated().mean() < repeated / 2)


def _choose_rows(
    table: LongTable, columns: Columns, whole: dict[int, Any], labels: dict[int, _Labels], read: BoolArray
) -> tuple[str, BoolArray | None]:
    """The sensor's id, where sensors are in rows, and its rows. `read` marks those that have a reading."""
    times = [part for i in columns.stamps for part in whole[i][:2]]
    times += [] if columns.elapsed is None else [whole[columns.elapsed]]
    wanted = (columns.wanted or "").strip().lower()
    ids = [
        i
        for i in columns.ids
        if len(labels[i].places) < read.sum() / 2 + 2  # or else each row has its own
        and (
            names_a_sensor(table.titles[i])
            or wanted in {text.lower() for text in labels[i].places if text}
            or _shares_times(times, whole[i])
        )
    ]
    if not ids and not wanted:
        return "", None
    keys = np.zeros(len(read), dtype=np.int64)
    for i in ids:
        keys = pd.factorize(keys * len(labels[i].places) + whole[i])[0]
    firsts = pd.Series(keys).where(read).dropna().drop_duplicates().index.tolist()
    texts = {i: own.texts for i, own in labels.items()}
    parts = {row: [texts[i][whole[i][row]] for i in ids] for row in firsts}
    parts = {row: own for row, own in parts.items() if any(own) and not _SUMMARY.fullmatch(own[0])} or parts
    names = {row: " / ".join(filter(None, own)) for row, own in parts.items()}
    found = [
        row
        for row, own in parts.items()
        if not wanted or set(wanted.split(" / ")) <= {*map(str.lower, own)} or wanted == names[row].lower()
    ]
    if len(found) > 1 and columns.unit is not None:
        found = [row for row in found if unit_in(texts[columns.unit][whole[columns.unit][row]])] or found
    if wanted and not found:
        choices = list(filter(None, names.values())) or [columns.sensor.name]
        raise InputError(
            f"{table.place} has no sensor {columns.wanted!r}.{did_you_mean(wanted, choices)} It has "
            f"{listing(choices)}."
        )
    if len(found) > 1:
        raise InputError(
            f"{table.place} has several sensors in its rows: {listing([names[row] for row in found])}. Choose one "
            f"with {COLUMN}."
        )
    return (names[found[0]], keys == keys[found[0]]) if found else ("", None)


def _units_among(texts: set[str]) -> set[Unit]:
    """Those of cells such as "6.1 bar", and of a header that is repeated further down."""
    found = (
        unit_in(quantity[1]) if (quantity := split_quantity(text)) else unit_of_title(text) for text in texts
    )
    return set(filter(None, found))


def read_log(table: LongTable, columns: Columns, declared: Unit | None, account: Account) -> Log:
    """Read the table to its end, and keep the rows of the chosen sensor."""
    places = columns.sensor.columns
    kinds: dict[int, Kind] = dict.fromkeys(columns.stamps, "stamp")
    kinds |= {i: "number" for i in (*places.values(), columns.elapsed) if i is not None}
    kinds |= {i: "label" for i in (*columns.ids, columns.unit, columns.quality) if i is not None}

    def gather(mark: str) -> tuple[dict[int, Any], dict[int, _Labels], dict[int, set[str]]]:
        timed = bool(columns.stamps) or columns.elapsed is not None
        blocks = table.blocks(kinds, mark) if timed else _without_totals(table, kinds, mark, account)
        return _gather(blocks, table.most_rows, kinds, mark)

    mark, doubtful = _decimal_mark(table, list(places.values()))
    whole, labels, odd = gather(mark or ".")
    if mark is None and table.delimiter is not None:
        later = [text for i in places.values() for text in _fractions(whole[i], odd[i])]
        mark, doubtful = _decimal_mark(table, list(places.values()), later)
        if mark == ",":
            account.left_out.clear()
            whole, labels, odd = gather(mark)
    read = np.logical_or.reduce([np.isfinite(whole[i]) for i in places.values()])
    name, rows = _choose_rows(table, columns, whole, labels, read)

    def own(values: Any) -> Any:
        return values if rows is None else values[rows]

    title = columns.sensor.name
    stated = set(filter(None, (unit_of_title(table.titles[i]) for i in places.values())))
    texts_among = set().union(*(odd[i] for i in places.values()))
    stated |= _units_among(texts_among)
    if columns.unit is not None:
        texts = [labels[columns.unit].texts[code] for code in np.unique(own(whole[columns.unit])[own(read)])]
        if (others := [text for text in texts if text and not unit_in(text)]) and not stated:
            raise InputError(
                f"{table.place} has readings in {listing(others)}, which is no unit of pressure."
            )
        stated |= set(filter(None, map(unit_in, texts)))
    stated = stated or set(filter(None, [unit_of_title(name) if "(" in name or "[" in name else None]))
    if not stated:
        above = units_of_preamble(table.preamble)
        agreed = {unit for unit in above if declared and unit.name == declared.name}
        stated = above if len(above) == 1 else agreed  # several are those of several channels
    unit = settle(stated, declared, title, table.preamble, account)
    if doubtful and unit.scale < THOUSANDS_BELOW:
        raise InputError(
            f"{table.place}, column {title!r}: in {doubtful!r}, the {mark!r} may mark decimals or thousands. Save "
            "the log without thousands separators and with another number of decimals, or from Python give "
            "File(path, decimal=MARK)."
        )
    if over := sorted(filter(_OVER.match, texts_among)):
        account.warn(
            "out_of_range",
            "over range",
            f"The log has readings such as {over[0][:20]!r}, which were beyond the sensor's range. The true peak is "
            "higher than this record's. Use a sensor with a wider range.",
        )
    flagged = None
    if columns.quality is not None:
        bad = np.array([bool(_BAD.match(text)) for text in labels[columns.quality].texts])
        flagged = bad[own(whole[columns.quality])]
    titles = listing([table.titles[i] for i in places.values()])
    account.notes.append(f"The pressure is read from {titles}{f' for {name!r}' * bool(name)}, in {unit}.")
    return Log(
        name or title,
        unit,
        [Stamps(own(whole[i].date), own(whole[i].clock), whole[i].paired) for i in columns.stamps],
        None if columns.elapsed is None else own(whole[columns.elapsed]),
        {role: own(whole[i]) for role, i in places.items()},
        flagged,
    )
