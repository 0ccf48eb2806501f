"""Break records: which pipe and moment each belongs to, the years that they cover, and which of them count."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import InputError
from reliability.network._reading.columns import BREAKS, MEGABYTES, OWN_IDS, ROWS, passed_over
from reliability.network._reading.ids import places_of, plain_id
from reliability.network._reading.inventory import Inventory
from reliability.tables._interface import Table, listing, read, read_dates, words_of

FEW_JOIN = 0.5  # of the records: with fewer on a pipe of the inventory, the ids may be the wrong ones


@dataclass(frozen=True)
class Breaks:
    """The breaks that count for one model, by row of the inventory and moment in years.

    The records are complete from `start` to `end`. `counts` says what became of every one of them.
    """

    places: IntArray
    moments: FloatArray
    start: float
    end: float
    counts: dict[str, int]


def read_breaks(source: Any, inventory: Inventory, year: int, start: int | None) -> tuple[Breaks, Breaks]:
    """The records up to the end of a year, as the break model and the physical model count them."""
    try:
        return _read(source, inventory, year, start)
    except InputError as error:  # the reader's cures name the inventory's flags
        text = re.sub(
            r"--(column|unit|decimal|encoding|sheet)\b(?! for the inventory)", r"--break-\1", str(error)
        )
        raise InputError(text) from None


def _read(source: Any, inventory: Inventory, year: int, start: int | None) -> tuple[Breaks, Breaks]:
    table = read(source, BREAKS, megabytes=MEGABYTES, most_rows=ROWS, keep_all=True)
    pipes, account, places = inventory.pipes, inventory.account, _join(table, inventory)
    codes, texts = table.distinct("date")
    rows = np.repeat(np.arange(len(table)), _counts(table))
    places, (years, earliest, latest) = places[rows], (each[codes[rows]] for each in read_dates(texts))
    today = datetime.date.today().year
    if not (dated := (years > 1900) & (years <= year)).any():
        raise InputError(
            f"{table.place} has no readable date up to {year} in the column {table.headers['date'].text!r}, which "
            f"holds {listing(texts, 3)}. Name the column: --column date=HEADER."
        )
    if start is None:  # stray early entries do not show that every break was recorded then
        recorded, yearly = np.unique(years[dated], return_counts=True)
        start = int(recorded[yearly >= np.median(yearly) / 5][0])
    if (last := float(latest[dated].max())) <= start:
        raise InputError(
            f"The records start in {start}, and end in {int(last)}. Give an earlier --records-from."
        )
    # The last break of a record falls short of its end by one mean gap between breaks.
    gap = (last - start) / (dated & (years >= start)).sum()
    end = year + 1.0 if ((years > year) & (years <= today)).any() else min(last + gap, year + 1.0)
    end = float(np.ceil(last)) if 0 <= np.ceil(last) - end < 2 * gap else end

    def counted(unfit: BoolArray, too_early: BoolArray, words: tuple[str, str]) -> Breaks:
        reasons = {
            "with no readable date, or a future one": ~dated,
            "on no pipe of the inventory": places < 0,
            f"on a pipe that is not {words[0]}": unfit[places],
            f"dated {words[1]}": too_early,
            f"from before the records' start in {start}": years < start,
        }
        left, counts = np.ones(len(places), dtype=bool), {}
        for reason, where in reasons.items():
            counts[reason], left = int((left & where).sum()), left & ~where
        return Breaks(places[left], latest[left], float(start), end, {"used": int(left.sum()), **counts})

    account.columns("breaks", table)
    account.notes += [f"In the break records, {note}" for note in table.notes if " is the column " in note]
    account.notes.append(f"The records are taken to be complete from {start} to {int(end - 1e-6)}.")
    account.warnings += [*table.warnings, *passed_over(table, "--break-column")]
    account.warnings += _doubts(table, places, years, (latest - earliest < 0.5) & dated, latest, start, end)
    return (
        counted(
            ~pipes["in_service"].to_numpy(),
            years <= pipes["installed"].to_numpy()[places],
            ("in service", "in or before the year of laying"),
        ),
        counted(
            (pipes["reason"] != "").to_numpy(),
            latest < pipes["earliest"].to_numpy()[places],
            ("assessed", "before the pipe was laid"),
        ),
    )


def _counts(table: Table) -> IntArray:
    if "count" not in table:
        return np.ones(len(table), dtype=np.intp)
    count = table.numbers("count")
    table.require(
        "count", (count >= 0) & (count < 1000) & (count % 1 == 0), "is no number of breaks. Correct it."
    )
    return count.astype(np.intp)


def _join(table: Table, inventory: Inventory) -> IntArray:
    """Each record's row of the inventory, or −1. Of rows that share an id, one in service comes first."""
    order = np.argsort(~inventory.pipes["in_service"].to_numpy(), kind="stable")
    ids = inventory.pipes["id"].to_numpy(dtype=object)[order].tolist()
    if table.has_rivals("id"):
        known, own = set(map(plain_id, ids)) - {""}, table.headers["id"].words in OWN_IDS.split("|")
        table.settle("id", lambda text: plain_id(text) in known, last=own)
    (codes, texts), header = table.distinct("id"), table.headers["id"]
    found = places_of(texts, ids)
    places = np.where(found < 0, -1, order[found])[codes]
    other = [text for text in inventory.unused if words_of(text) == header.words != inventory.id_header]
    if (places < 0).all() or (other and (places >= 0).mean() < FEW_JOIN):
        raise InputError(
            f"{'No' if (places < 0).all() else 'Hardly any'} id in {table.place}, column {header.text!r} "
            f"({listing(texts, 3)}), is in the inventory ({listing(ids[:3])}). Name the columns: --column id=HEADER "
            f"for the breaks, and id={(other or ['HEADER'])[0]} after --column for the inventory."
        )
    if "id" not in table.file.columns and header.words in OWN_IDS.split("|") and len(texts) == len(table) > 2:
        # Numbered 1, 2, 3 and so on, they may be the records' own, and still all be ids of pipes.
        if [plain_id(text) for text in texts] == [str(i + 1) for i in range(len(texts))]:
            raise InputError(
                f"{table.place}, column {header.text!r} counts 1, 2, 3 and so on, like the records' own numbers. "
                f"Name the column of pipe ids: --column id=HEADER. The others are {listing(list(table.unused))}."
            )
    if other:
        table.warnings.append(
            f"The breaks' {header.text!r} is joined to the inventory's {inventory.id_header!r}, though it has a column "
            f"{other[0]!r} too. To join on that: --column 'id={other[0]}'."
        )
    return places


def _doubts(
    table: Table,
    places: IntArray,
    years: FloatArray,
    exact: BoolArray,
    moments: FloatArray,
    start: int,
    end: float,
) -> list[str]:
    doubts = []
    if (joined := (places >= 0).mean()) < FEW_JOIN:
        doubts.append(
            f"Only {joined:.0%} of the break records are on a pipe of the inventory, so the rates may be far too low. "
            "Check that both files use the same ids."
        )
    if (unread := np.isnan(years)).mean() > 0.05:
        doubts.append(
            f"{unread.sum():,} break records have no readable date, so the rates are too low by their share."
        )
    twice = pd.DataFrame({"place": places, "moment": moments})[exact & (places >= 0)].duplicated()
    if "count" not in table and twice.sum() > max(0.05 * len(places), 1):
        doubts.append(
            f"{twice.sum():,} break records repeat another's pipe and day, and each counts. Remove any that are copies."
        )
    whole = np.arange(start, int(end))
    yearly = np.array([(years == each).sum() for each in whole])
    if whole.size and (thin := whole[(yearly < np.median(yearly) / 5) & (np.median(yearly) >= 15)]).size:
        doubts.append(
            f"The records have hardly any breaks in {', '.join(map(str, thin[:8]))}. If those "
            f"years are incomplete, the "
            "rates are too low: give a later --records-from."
        )
    return doubts
