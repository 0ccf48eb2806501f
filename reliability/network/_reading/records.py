"""Break records: which pipe and moment each belongs to, and which of them count."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reliability import units
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import InputError
from reliability.network._reading import nearest, span
from reliability.network._reading.account import BREAK_FILE, NOTABLE, READ, USED, Account, Doubt
from reliability.network._reading.choosing import Choices, Opened
from reliability.network._reading.columns import BREAKS
from reliability.network._reading.evidence import choose_in_breaks
from reliability.network._reading.inventory import FILTERED, Inventory
from reliability.network._reading.joining import join
from reliability.tables._interface import Table, listing, read_dates

WITHIN = 25.0  # m: half a street with its verges, since a break is often placed at the kerb or at an address
STALE = 3  # years since the last record, after which the level may have moved unseen
BUSY = (
    15  # breaks a year: with fewer, a year with a fifth of them may be chance; with under half, one with none
)
IN_TOTAL = "on no known pipe, and counted in the network's total"
UNDATED, STRANGER = "with no readable date, or a future one", "on no pipe of the inventory"


@dataclass(frozen=True)
class Breaks:
    """The breaks that count for one model, by row of the inventory and moment in years.

    Attributes
    ----------
    start, end : of the time in which the records are complete
    counts : what became of every record
    named, nameless : the moments of the records that say which pipe broke, used or not; and of those that do not
    located, within : those that were joined by their position, and the distance that was allowed [m]
    """

    places: IntArray
    moments: FloatArray
    start: float
    end: float
    counts: dict[str, int]
    named: FloatArray = field(default_factory=lambda: np.empty(0))
    nameless: FloatArray = field(default_factory=lambda: np.empty(0))
    located: pd.DataFrame | None = None
    within: float = WITHIN

    def placed(self, start: float, end: float, decay: float = 0.0) -> float:
        """The share of the breaks between two moments whose pipe is known; with `decay`, the later ones count more."""
        named, nameless = (
            np.exp(decay * (each[(each >= start) & (each < end)] - end)).sum()
            for each in (self.named, self.nameless)
        )
        return float(named / (named + nameless)) if nameless else 1.0


def read_breaks(
    source: Any, inventory: Inventory, year: int, choices: Choices | None
) -> tuple[Breaks, Breaks]:
    """The records up to the end of a year, as the break model and the physical model count them."""
    try:
        return _read(source, inventory, year, choices or Choices())
    except InputError as error:  # the reader's cures name the inventory's flags
        flags = r"--(column|unit|decimal|encoding|sheet)\b(?! for the inventory)"
        error.args = (re.sub(flags, r"--break-\1", str(error)),)
        raise


def _read(source: Any, inventory: Inventory, year: int, choices: Choices) -> tuple[Breaks, Breaks]:
    pipes, account = inventory.pipes, inventory.account
    file = Opened(source, BREAK_FILE, (*BREAKS, *nearest.COORDINATES), choices, account)
    ids = pipes["id"].tolist() if inventory.id_header else []
    own_numbers = choose_in_breaks(file, ids, pipes["installed"].to_numpy())
    table, kept = file.finish(["date"])
    if "count" in table and "count" not in file.choices.columns:
        file.doubt("count", "")
    codes, texts = table.distinct("date")
    years, earliest, latest = (each[codes] for each in read_dates(texts))
    dated = (years > 1900) & (years <= max(year, datetime.date.today().year))
    if not (dated & kept & (years <= year)).any():
        raise InputError(
            f"{table.place} has no readable date up to {year} in the column {table.headers['date'].text!r}, which "
            f"holds {listing(texts, 3)}. Name the column: --column date=HEADER."
        )
    within = units.convert(WITHIN if choices.within is None else choices.within, "m", name="within")
    if not 0 < within < math.inf:
        raise InputError(f"within is {choices.within!r}, but must be a distance, such as '25 m'.")
    places, nameless, outcome, located = join(
        file, table, inventory, (earliest, latest), kept, within, own_numbers
    )
    rows = np.repeat(np.arange(len(table)), _counts(table))  # a row may stand for several breaks
    places, nameless, outcome, kept = places[rows], nameless[rows], outcome[rows], kept[rows]
    years, earliest, latest, dated = years[rows], earliest[rows], latest[rows], dated[rows]
    start, end = _span(earliest[dated], latest[dated], year, choices, account)
    later = f"dated after {year}"
    timely = {FILTERED: ~kept, UNDATED: ~dated, later: years > year}
    outside = {
        f"from before the records' start in {int(start)}": latest < start,
        "from after the records' end": earliest >= end,
    }
    in_time = ~np.any([*timely.values(), *outside.values()], axis=0)

    def counted(unfit: BoolArray, too_early: BoolArray, words: tuple[str, str]) -> Breaks:
        reasons = timely | {
            IN_TOTAL: nameless & in_time,
            **{each: outcome == each for each in (nearest.OUTSIDE, nearest.NOT_THERE) if located is not None},
            STRANGER: (places < 0) & ~nameless,
            "on a pipe that a filter leaves out": (pipes["left_out"] == FILTERED).to_numpy()[places]
            & ~nameless,
            f"on a pipe that is not {words[0]}": unfit[places] & ~nameless,
            f"dated {words[1]}": too_early & ~nameless,
        }
        left, counts = np.ones(len(places), dtype=bool), {}
        for reason, where in (reasons | outside).items():
            counts[reason], left = int((left & where).sum()), left & ~where
        named = in_time & ~nameless & (outcome != nearest.OUTSIDE)
        counts, unplaced = {USED: int(left.sum()), **counts}, latest[in_time & nameless]
        return Breaks(
            places[left], latest[left], start, end, counts, latest[named], unplaced, located, within
        )

    early = years <= pipes["installed"].to_numpy()[places], latest < pipes["earliest"].to_numpy()[places]
    records = counted(
        ~pipes["in_service"].to_numpy(), early[0], ("in service", "in or before the year of laying")
    )
    account.columns(BREAK_FILE, table, file.choices.lasting)
    account.notes += [f"In the break records, {note}" for note in table.notes if " is the column " in note]
    account.warnings += table.warnings
    account.warnings += _doubts(
        table, places[in_time], latest[in_time], (latest - earliest < 0.5)[in_time], start, end
    )
    _enter(records, later, list(outside), account)
    return records, counted(
        (pipes["reason"] != "").to_numpy(), early[1], ("assessed", "before the pipe was laid")
    )


def _enter(records: Breaks, later: str, outside: list[str], account: Account) -> None:
    """The records' part of the account. Those of other times are no loss, since their time is not counted either."""
    counts = records.counts
    account.fates.append((BREAK_FILE, READ, sum(counts.values()), None))
    account.fates += [
        (BREAK_FILE, fate, count, None) for fate, count in counts.items() if count or fate == USED
    ]
    share = records.placed(records.start, records.end)
    counted = counts[USED] / share if share else counts[IN_TOTAL]
    for fate in (fate for fate in counts if fate not in (USED, IN_TOTAL, later, *outside)):
        cure = "That is right if those pipes have been replaced. If not, check the ids." * (fate == STRANGER)
        account.lost(
            f"{counts[fate]:,} break records are not used: {fate}", counts[fate] / max(counted, 1), cure
        )
    if share < 1 - NOTABLE:
        more = f"raise it by about {1 / share - 1:.0%}" if share else "alone set it"
        account.warnings.append(
            f"{counts[IN_TOTAL]:,} break records are on no known pipe. They count towards the network's total, and "
            f"{more}, but not towards any pipe's rank."
        )


def _counts(table: Table) -> IntArray:
    if "count" not in table:
        return np.ones(len(table), dtype=np.intp)
    count = table.numbers("count")
    table.require(
        "count", (count >= 0) & (count < 1000) & (count % 1 == 0), "is no number of breaks. Correct it."
    )
    return count.astype(np.intp)


def _span(
    earliest: FloatArray, latest: FloatArray, year: int, choices: Choices, account: Account
) -> tuple[float, float]:
    """When the records start and end, up to the end of a year."""
    first, last = span.without_strays(latest)
    known = (latest >= first) & (latest <= last) & (earliest < year + 1)
    known = known if known.any() else earliest < year + 1
    start = span.start_of(earliest[known]) if choices.records_from is None else float(choices.records_from)
    if choices.records_to is not None:
        end = min(choices.records_to, year) + 1.0
    elif latest[known].max() > start:
        end = year + 1.0 if last >= year + 1 else span.end_of(latest[known], start, year + 1.0)
    else:
        end = latest[known].max()
    if end <= start:
        raise InputError(
            f"The records start in {int(start)}, and end in {int(end)}. Give an earlier --records-from."
        )
    told = (
        f"The records are taken to be complete from {_when(start)} to {_when(end - 1e-6, whole=end % 1 == 0)}"
    )
    account.notes.append(f"{told}.")
    wider = {"records_from": int(earliest.min()), "records_to": int(latest[earliest < year + 1].max())}
    for (name, value), beyond in zip(
        wider.items(), (wider["records_from"] < start, wider["records_to"] >= end), strict=True
    ):
        if beyond and getattr(choices, name) is None:
            account.doubts.append(
                Doubt(told, BREAK_FILE, {name: value}, f"--{name.replace('_', '-')} {value}")
            )
    if year + 1 - end > STALE and choices.records_to is None:
        account.doubts.append(Doubt(told, BREAK_FILE, {"records_to": year}, f"--records-to {year}"))
    return start, end


def _when(moment: float, *, whole: bool | None = None) -> str:
    if moment % 1 == 0 if whole is None else whole:
        return str(int(moment))
    return f"{datetime.date(int(moment), int(moment % 1 * 12) + 1, 1):%B %Y}"


def _doubts(
    table: Table, places: IntArray, moments: FloatArray, exact: BoolArray, start: float, end: float
) -> Iterator[str]:
    twice = pd.DataFrame({"place": places, "moment": moments})[exact & (places >= 0)].duplicated().sum()
    if "count" not in table and twice > max(NOTABLE * len(places), 1):
        yield (
            f"{twice:,} break records repeat another's pipe and day, and each counts. If they are copies, the forecast "
            f"is up to {twice / (len(places) - twice):.0%} too high: remove them."
        )
    whole = np.arange(math.ceil(start), int(end))
    yearly = np.array([(np.floor(moments) == each).sum() for each in whole])
    usual = np.median(yearly[yearly > 0]) if yearly.any() else 0
    thin = whole[((yearly < usual / span.THIN) & (usual >= BUSY)) | ((yearly == 0) & (usual >= BUSY / 2))]
    if thin.size:
        yield (
            f"The records have hardly any breaks in {', '.join(map(str, thin[:8]))}. If those years are incomplete, "
            f"the forecast is up to {len(thin) / len(whole):.0%} too low: give a later --records-from."
        )
