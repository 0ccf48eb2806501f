"""When each pipe was laid, and when it was taken out of service."""

import numpy as np
import pandas as pd

from reliability._core.types import FloatArray
from reliability.network._materials import CLASSES
from reliability.network._reading.account import Account, Skips
from reliability.tables._interface import MISSING, Table, listing, read_dates, two_digit_years

FIRST_MAIN, FIRST_PLASTIC_MAIN = CLASSES["other"].made[0], CLASSES["PVC"].made[0]
PLACEHOLDER = (
    0.2  # of a date's rows: if so many, and more than one, are of materials that came later, it is none
)


def read_laying(
    table: Table, year: int, families: "pd.Series[str]", skips: Skips, account: Account
) -> tuple[FloatArray, FloatArray]:
    """The year of laying and the earliest moment that it can mean; NaN where it is missing or cannot be right."""
    first, last = np.array([CLASSES[name].made for name in families.cat.categories])[families.cat.codes].T
    codes, texts = table.distinct(name := "installed" if "installed" in table else "age")
    if name == "age":
        laid = earliest = year - np.floor(table.column("age").values)
        account.warnings.append(f"The ages in {table.headers['age'].text!r} are taken as those in {year}.")
    else:
        laid, earliest, _ = (each[codes] for each in read_dates(texts))
        if (century := two_digit_years(texts)[codes] & (laid > last) & (laid - 100 >= first)).any():
            laid, earliest = laid - 100 * century, earliest - 100 * century
            account.notes.append(
                f"{century.sum():,} years of two digits are put a century back, by their material."
            )
    early = np.bincount(codes, laid < first, len(texts))
    none = (early > 1) & (early >= PLACEHOLDER * np.bincount(codes, minlength=len(texts)))
    if none.any():
        found = listing([text for text, own in zip(texts, none, strict=True) if own], 4)
        account.warnings.append(
            f"{none[codes].sum():,} pipes are dated {found}, before some of their materials existed. That is taken as "
            "a placeholder for a date that is not known."
        )
    blank = (*MISSING, "9999", *["0"] * (name != "age"))
    skips.add(np.array([text.lower() in blank for text in texts])[codes], "no date", name)
    skips.add(np.isnan(laid), "unreadable date", name)
    skips.add(laid < FIRST_PLASTIC_MAIN, "dated before plastic mains existed", name)
    skips.add(laid > year, "dated in the future", name)
    possible = (laid >= first) & ~none[codes]
    return np.where(possible, laid, np.nan), np.where(possible, earliest, np.nan)


def read_retirement(table: Table) -> FloatArray:
    """The moment, or NaN. One from before any living record is a placeholder."""
    if "retired" not in table:
        return np.full(len(table), np.nan)
    codes, texts = table.distinct("retired")
    moments = read_dates(texts).latest[codes]
    return np.where(moments >= FIRST_PLASTIC_MAIN, moments, np.nan)
