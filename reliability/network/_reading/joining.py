"""Which pipe each break record belongs to: by its id, or else by its position."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import InputError
from reliability.network._reading import nearest
from reliability.network._reading.choosing import Opened
from reliability.network._reading.columns import ADDRESSES
from reliability.network._reading.ids import places_of, plain_id
from reliability.network._reading.inventory import Inventory
from reliability.tables._interface import MISSING, Table, listing, words_of

FEW_JOIN = 0.5  # of the records: with fewer on a pipe of the inventory, the ids may be the wrong ones
NO_ID = (*MISSING, "0", "-1", "tbd")  # unless a pipe has such an id


class Joined(NamedTuple):
    """Each record's row of the inventory, or −1; whether nothing tells its pipe; and what its position gave."""

    places: IntArray
    nameless: BoolArray
    outcome: Any
    located: pd.DataFrame | None


class OtherIds(InputError):
    """Few breaks join, but another column of the inventory holds their ids."""

    header: str


def join(
    file: Opened,
    table: Table,
    inventory: Inventory,
    moments: tuple[FloatArray, FloatArray],
    kept: BoolArray,
    within: float,
    own_numbers: str,
) -> Joined:
    """An id comes first. A record with none is joined by its position, and so are all if no id is known."""
    pipes, mains, choices = inventory.pipes, inventory.shapes, file.choices
    places, nameless = _by_id(table, inventory)
    strange = ~nameless.all() and (places >= 0)[~nameless].mean() < FEW_JOIN
    if strange and "id" not in inventory.declared and (other := _holder_of(table.texts("id"), inventory)):
        error = OtherIds(
            f"The ids of {table.place} are in the inventory's {other!r}: --column for the inventory."
        )
        error.header = other
        raise error
    none = (places < 0).all()
    points = None
    if mains is not None and (none or nameless.any()):
        try:
            points = nearest.points_of(table, mains, choices.crs, inventory.account)
        except InputError as error:
            if none or choices.crs is not None or choices.within is not None:
                raise
            table.warnings.append(f"The records with no id are not joined by their position. {error}")
    outcome, located = np.full(len(table), "", dtype=object), None
    if points is not None and mains is not None:
        if none and not nameless.all():
            table.warnings.append(
                f"No id in {table.headers['id'].text!r} is in the inventory, so positions are used."
            )
        own, (earliest, latest) = np.flatnonzero((nameless | none) & kept), moments
        laid, gone, lengths = (pipes[name].to_numpy() for name in ("installed", "gone", "length"))
        located = nearest.nearest(
            points[own],
            earliest[own],
            latest[own],
            mains,
            laid,
            gone,
            within,
            lengths=lengths,
            ids=pipes["id"],
        )
        places[own], outcome[own] = located["place"], located["outcome"]
        nameless[own] = located["outcome"].isin([nearest.NO_POSITION, nearest.TOO_FAR])
        located.insert(0, "row", table.rows[own])
        located.insert(1, "pipe", np.append(pipes["id"].to_numpy(object), "")[located["place"]])
    elif none and choices.columns.get("id") != "":
        raise InputError(_cannot_join(table, inventory, own_numbers))
    elif choices.crs is not None or choices.within is not None:
        table.warnings.append("No break is joined by its position, so --within and --break-crs are not used.")
    return Joined(places, nameless, outcome, located)


def _by_id(table: Table, inventory: Inventory) -> tuple[IntArray, BoolArray]:
    """And whether each has no id. Of rows that share one, one in service comes first."""
    if "id" not in table:
        return np.full(len(table), -1), np.ones(len(table), dtype=bool)
    order = np.argsort(~inventory.pipes["in_service"].to_numpy(), kind="stable")
    codes, texts = table.distinct("id")
    found = places_of(
        texts, inventory.pipes["id"].to_numpy(dtype=object)[order].tolist() if inventory.id_header else []
    )
    blank = np.array([text.lower() in NO_ID for text in texts]) & (found < 0)
    return np.where(found < 0, -1, order[found])[codes], blank[codes]


def _holder_of(ids: list[str], inventory: Inventory) -> str:
    """Another column of ids in the inventory's sample that holds at least twice as many of these, if there is one."""
    wanted = set(map(plain_id, ids)) - {""}
    held = {header: len(wanted & set(map(plain_id, texts))) for header, texts in inventory.ids.items()}
    best = max(sorted(held), key=held.__getitem__, default="")
    return best if best and held[best] > 2 * held.get(inventory.id_header, 0) else ""


def _cannot_join(table: Table, inventory: Inventory, own_numbers: str) -> str:
    others = listing([header.text for header in table.sample])
    if "id" in table and any(table.distinct("id")[1]):
        theirs = (
            f"the inventory ({listing(inventory.pipes['id'][:3].tolist())})"
            if inventory.id_header
            else "an inventory with no ids"
        )
        return (
            f"No id in {table.place}, column {table.headers['id'].text!r} "
            f"({listing(table.distinct('id')[1], 3)}), is in {theirs}. Name the columns: --column id=HEADER for the "
            "breaks, and after --column for the inventory."
        )
    cure = "Name the column of pipe ids: --column id=HEADER."
    if inventory.shapes is None and (table.shapes is not None or "y" in table):
        cure = "To join them by their positions, give the inventory as a GIS layer, with its lines."
    elif "x" in table and "y" in table:
        x, y = (f"{table.headers[name].text!r} ({listing(table.distinct(name)[1], 1)})" for name in "xy")
        cure = f"No position can be read from {x} and {y}. Write them as plain numbers, such as -97.75."
    elif any({*words_of(header.text).split()} & ADDRESSES for header in table.sample):
        cure = (
            "Addresses are not looked up here. Geocode them in your GIS, and save their longitude and latitude as two "
            "columns, or as a layer of points; and give the inventory with its lines."
        )
    own = f"; {own_numbers!r} only numbers the records" * bool(own_numbers)
    return (
        f"{table.place} has no column for id that joins a pipe{own}. {cure} Its columns are {others}. To count the "
        "breaks towards the network's total alone, give --column id= with no header."
    )
