"""What the values of a column show of which field it is."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from reliability._core.types import BoolArray, FloatArray
from reliability.errors import InputError
from reliability.network._materials import UNKNOWN, material_of
from reliability.network._reading import status
from reliability.network._reading.choosing import (
    NAMED,
    NEARLY_ALL,
    REWORDED,
    Column,
    Evidence,
    Opened,
    each_text,
)
from reliability.network._reading.columns import OWN_IDS
from reliability.network._reading.ids import places_of, plain_id
from reliability.network._reading.laying import FIRST_MAIN
from reliability.pipes._interface import size_in
from reliability.tables._interface import Header, listing, read_dates, read_number

SAME_YEAR, SAME_LENGTH = (
    2.0,
    0.05,
)  # years, as between the start and the end of a job; and a part of the length
MOST = 0.5  # of the rows, for a fact that is often missing
IN_STEP = 0.9  # a correlation with the order of the rows, which chance reaches in 1 of 20 lists of five
FEWEST_IN_STEP = 5


def _number(text: str) -> float:
    return min(number.values.values()) if (number := read_number(text)) else np.nan


def _moments(texts: list[str], *, sure: bool = False) -> FloatArray:
    """In years. If they must be `sure` to be dates, no number counts but a year: any id could be a serial date."""
    years, _, moments = read_dates(texts)
    numbers = np.array([_number(text) for text in texts]) if sure else years
    real = (years > FIRST_MAIN) & (years <= datetime.date.today().year + SAME_YEAR)
    return np.where(real & (np.isnan(numbers) | (numbers == years)), moments, np.nan)


def _dates(words: str) -> Evidence:
    def suits(header: Header, texts: list[str]) -> BoolArray:
        return ~np.isnan(_moments(texts, sure=not any(word in header.words for word in words.split())))

    def same(one: list[str], other: list[str]) -> BoolArray:
        return ~(np.abs(_moments(one) - _moments(other)) > SAME_YEAR)

    return Evidence(suits, same=same, enough=MOST, unnamed=True)


def _same_lengths(one: list[str], other: list[str]) -> BoolArray:
    return np.isclose([*map(_number, one)], [*map(_number, other)], SAME_LENGTH, equal_nan=True)


def _understood(header: Header, texts: list[str]) -> list[bool]:
    return each_text(lambda text: status.status_of(text, header.words) != status.NOT_UNDERSTOOD)(
        header, texts
    )


DATES = _dates("dat dt fecha inst laid pose aanleg built year jahr jaar retire aband remov report")
LENGTHS = Evidence(each_text(lambda text: _number(text) > 0), same=_same_lengths)
IDS = Evidence(each_text(bool), enough=np.inf)
STATUSES = Evidence(
    _understood,
    telling=lambda column: any(map(status.ONLY_OF_PIPES.match, set(column.texts))),
    enough=np.inf,  # a lining, a coating or a plan can be active or planned too
    unnamed=True,
)


def _that_suit(file: Opened, name: str, evidence: Evidence) -> list[Column]:
    return [each for each in file.candidates(name, evidence) if each.share]


def choose_in_inventory(file: Opened, codes: Mapping[str, str]) -> None:
    """The fields whose values tell most come first, so that they are not taken for others."""
    known = each_text(lambda text: material_of(text, codes).model != UNKNOWN)
    file.choose("material", Evidence(known, telling=lambda column: column.share > MOST, enough=0, sure=True))
    sizes = each_text(lambda text: _number(text) > 0 or (size_in(text) or [0])[0] > 0)
    file.choose("diameter", Evidence(sizes, enough=0))
    file.choose("length", LENGTHS)
    retirement = DATES._replace(unnamed=False, enough=np.inf)
    file.choose("retired", retirement, _that_suit(file, "retired", retirement))
    file.choose("status", STATUSES)
    file.choose("id", IDS, file.candidates("id", IDS)[:1])  # the breaks show if it is another
    ages = Evidence(each_text(lambda text: _number(text) >= 0))
    dated, aged = file.candidates("installed", DATES), _that_suit(file, "age", ages)
    by_age = "age" in file.choices.columns or (aged and not any(each.fit <= REWORDED for each in dated))
    by_age = by_age and not file.choices.columns.get("installed")
    file.choose("installed", DATES, [] if by_age else dated)
    file.choose("age", ages, aged if by_age else [])


def choose_in_breaks(file: Opened, ids: Sequence[str], laid: FloatArray) -> str:
    """Given each pipe's id and its year of laying. Gives the header of the records' own numbers, if they have some."""
    known = set(map(plain_id, ids)) - {""}
    joins = Evidence(
        each_text(lambda text: plain_id(text) in known),
        telling=lambda column: column.share > MOST,
        enough=0,
        sure=True,
    )
    every = file.candidates("id", joins)
    own = [each for each in every if _numbers_the_records(each)]
    every = [each for each in every if each not in own]
    # One that names the pipe comes before a bare "id".
    bare = [each for each in every if each.header.words in OWN_IDS.split("|")]
    if any(each.share >= other.share for each in every for other in bare if each not in bare):
        every = [each for each in every if each not in bare]
    file.choose("id", joins, every)

    dates, id = _that_suit(file, "date", DATES), file.header("id")
    if id is not None and len(dates) > 1:  # the year in which the pipe was laid is no break's
        years = np.append(laid, np.nan)[places_of(file.table.sample[id], ids)]
        dates = [
            each for each in dates if not np.mean(np.floor(_moments(each.texts)) == years) > MOST
        ] or dates
    _choose_date(file, dates)
    return own[0].header.text if own else ""


def _numbers_the_records(column: Column) -> bool:
    """Under a bare header, numbers that never repeat and rise with the rows are the records' own, even if they join."""
    numbers = np.array([_number(text) for text in column.texts])
    if (
        column.header.words not in OWN_IDS.split("|")
        or len({*numbers}) < max(len(numbers), 3)
        or np.isnan(numbers).any()
    ):
        return False
    if len(numbers) < FEWEST_IN_STEP:
        return bool((numbers == np.arange(1, len(numbers) + 1)).all())
    dense = (
        np.ptp(numbers) < 1.2 * len(numbers) and numbers.min() <= 2
    )  # 1 to n, in any order and with a few gaps
    return bool(
        dense or abs(np.corrcoef(numbers.argsort().argsort(), np.arange(len(numbers)))[0, 1]) > IN_STEP
    )


def _choose_date(file: Opened, dates: list[Column]) -> None:
    """Whatever is done about a break, such as closing or editing its record, comes after it."""

    def follows(one: Column, other: Column) -> bool:
        early = read_dates(other.texts).earliest
        return one is not other and bool(np.mean(~(_moments(one.texts) < early)) >= NEARLY_ALL)

    dates = [each for each in dates if each.fit <= REWORDED or each.share >= MOST]
    if dates and dates[0].fit > REWORDED:
        first = [each for each in dates if all(follows(other, each) for other in dates if other is not each)]
        if not first:
            raise InputError(
                f"{file.table.place}: date could be {' or '.join(listing([each.header.text]) for each in dates)}, and "
                "neither comes first in every row. Name one: --column date=HEADER."
            )
        for other in (each for each in dates if each is not first[0]):
            file.doubt("date", other.header.text, first[0].header)
        dates = first[:1]
    elif dates:
        best = (
            dates[0]
            if dates[0].fit == NAMED
            else next((x for x in dates if not any(follows(x, y) for y in dates)), dates[0])
        )
        dates = [each for each in dates if not (follows(each, best) and each.share <= best.share)]
        for other in (each for each in dates if each.fit > REWORDED):
            file.doubt("date", other.header.text, best.header)
    file.choose(
        "date",
        DATES._replace(same=lambda *both: np.floor(_moments(both[0])) == np.floor(_moments(both[1]))),
        dates or None,
    )
