"""Reading both files as one, and weighing each choice and each loss by what it does to the forecast."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliability._core.files import PathLike
from reliability.errors import InputError
from reliability.network._breaks import model
from reliability.network._materials import published_rate
from reliability.network._physics.assumptions import Assumptions
from reliability.network._reading.account import BREAK_FILE, INVENTORY_FILE, NOTABLE, READ, USED, Account
from reliability.network._reading.choosing import Choices
from reliability.network._reading.inventory import FILTERED, Inventory, read_inventory
from reliability.network._reading.joining import OtherIds
from reliability.network._reading.records import Breaks, read_breaks
from reliability.network._reading.status import NOT_IN_SERVICE
from reliability.tables._interface import listing

MOST_DOUBTS = 12  # each is weighed by reading a file again; any more are warned of unweighed


class Reading(NamedTuple):
    """The inventory, and the breaks as each model counts them."""

    inventory: Inventory
    records: Breaks | None
    physical: Breaks | None

    def fit(self, year: int) -> model.Fit:
        """The break model at the end of a year, or of the records."""
        end = year + 1.0 if self.records is None else self.records.end
        return model.fit(model.Mains.of(self.inventory.pipes), self.records, end)


@dataclass(frozen=True)
class Files:
    """The user's files, and by file what they say of them."""

    inventory: Any
    breaks: Any
    epanet: PathLike | None
    year: int
    assumed: Assumptions
    choices: Mapping[str, Choices]

    def but(self, file: str, options: Mapping[str, Any]) -> "Files":
        """With other options for one file."""
        return replace(self, choices={**self.choices, file: self.choices[file].but(options)})

    def read(self, inventory: Inventory | None = None) -> Reading:
        """Both; or the breaks alone, for an inventory that has been read."""
        if inventory is None:
            choices, recorded = self.choices[INVENTORY_FILE], self.breaks is not None
            inventory = read_inventory(
                self.inventory, self.assumed.codes, self.year, self.epanet, choices, recorded=recorded
            )
            _complete(inventory.pipes, self.assumed, inventory.account)
        if self.breaks is None:
            return Reading(inventory, None, None)
        try:
            return Reading(
                inventory, *read_breaks(self.breaks, inventory, self.year, self.choices[BREAK_FILE])
            )
        except OtherIds as other:
            reading = self.but(INVENTORY_FILE, {"columns": {"id": other.header}}).read()
            reading.inventory.account.warnings.append(
                f"The inventory's id is read from {other.header!r}, which holds far more of the breaks' ids than "
                f"{inventory.id_header!r}. If that is wrong: --column id=HEADER."
            )
            return reading

    def weigh(self, reading: Reading, fit: model.Fit) -> None:
        """Make the forecast again for each choice that could have gone otherwise, and warn of those that move it."""
        account, forecast = reading.inventory.account, fit.yearly
        doubts = {doubt.flag: doubt for doubt in account.doubts}.values()
        for place, (done, file, options, flag) in enumerate(doubts):
            if place >= MOST_DOUBTS:
                account.warnings.append(f"{done}. What {flag} would change was not weighed.")
                continue
            same = replace(reading.inventory, account=Account()) if file == BREAK_FILE else None
            with suppress(InputError):  # then it could not have gone otherwise
                change = self.but(file, options).read(same).fit(self.year).yearly / forecast - 1
                moved = f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"
                text = f"{done}. With {flag}, the forecast would be {moved if abs(change) > 0.005 else 'the same'}."
                (account.warnings if abs(change) > NOTABLE else account.notes).append(text)


def _complete(pipes: pd.DataFrame, assumed: Assumptions, account: Account) -> None:
    """Give every pipe in service a length, and enter what became of the rows."""
    if not (there := pipes["in_service"]).any():
        counts = ", ".join(f"{count:,} {reason}" for reason, count in pipes["reason"].value_counts().items())
        found = listing([text for text in pipes["found"].value_counts().index if text], 6)
        raise InputError(
            f"None of the {len(pipes):,} rows can be assessed: {counts} ({found}). {' '.join(account.notes)}"
        )
    pipes["lengthless"] = lengthless = pipes["length"].isna() & there
    mean = (pipes["length"] / pipes["count"])[there].mean()
    usual = {
        name: assumed.segment(name) if np.isnan(mean) else mean for name in pipes["material"].cat.categories
    }
    lengths = pipes["length"].fillna(
        np.array([*usual.values()])[pipes["material"].cat.codes] * pipes["count"]
    )
    pipes["length"] = lengths.where(there, pipes["length"])
    # A loss is weighed at the published rates, since the records say nothing of pipes that are left out.
    risk = (
        lengths
        * np.array([published_rate(name) for name in pipes["family"].cat.categories])[
            pipes["family"].cat.codes
        ]
    )
    if lengthless.any():
        metres = " or ".join(
            f"{each:.3g}" for each in sorted({usual[name] for name in pipes["material"][lengthless].unique()})
        )
        account.warnings.append(
            f"{pipes['count'][lengthless].sum():,.0f} pipes have no length, and count as {metres} m each. At published "
            f"rates they make {risk[lengthless].sum() / risk[there].sum():.0%} of the forecast."
        )
    fates = {READ: np.ones(len(pipes), dtype=bool), USED: there}
    fates |= {fate: pipes["left_out"] == fate for fate in pipes["left_out"].unique() if fate}
    for fate, rows in fates.items():
        account.fates.append(
            (INVENTORY_FILE, fate, int(rows.sum()), km := pipes["length"][rows].sum() / 1000)
        )
        if fate in (FILTERED, NOT_IN_SERVICE):
            what = f"{rows.sum():,} rows of the inventory, {km:,.3g} km, are {fate}"
            account.lost(what, risk[rows].sum() / risk[there].sum(), "")
