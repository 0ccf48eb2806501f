"""Lengths: from their column, checked against the geometry where there is one."""

import numpy as np

from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.network._reading.account import Account, Skips
from reliability.network._reading.columns import MEASURED_BY_GIS
from reliability.tables._interface import Table

UNITS = {"m": 1.0, "ft": 0.3048, "km": 1000.0, "mile": 1609.344}
AGREE = 0.15  # between a recorded length and a drawn one
LONGEST = 1e5  # m


def read_lengths(table: Table, skips: Skips, account: Account, *, imperial: bool) -> FloatArray:
    """In metres; NaN where neither the column nor the geometry gives one."""
    shapes, usual = table.shapes, "ft" if imperial else "m"
    drawn = np.full(len(table), np.nan) if shapes is None else shapes.lengths()
    true = shapes is not None and shapes.crs is not None and bool((drawn > 0).any())
    if true and "length" in table and "length" not in table.file.columns:
        if table.headers["length"].words in MEASURED_BY_GIS.split("|"):
            table.ignore("length")  # it is in the map's own unit and scale, which may be degrees
    lengths = np.full(len(table), np.nan)
    if "length" in table:
        lengths = _recorded(table, drawn if true else lengths, usual, skips, account)
    if (filled := ~(lengths > 0) & ~np.isnan(drawn)).any():
        lengths = np.where(filled, drawn * (1.0 if true else UNITS[usual]), lengths)
        account.notes.append(
            f"{filled.sum():,} lengths are measured from the geometry{', on the ellipsoid' * true}."
        )
        if not true:
            _require_plausible(
                lengths[filled], f"{table.place} names no coordinate system, and its lines", "Give it one."
            )
            account.warnings.append(
                f"{table.place} names no known coordinate system that fits it. Its coordinates are taken to be in "
                f"{usual}, at true scale."
            )
    skips.add(lengths == 0, "zero length", "length")
    return np.where(lengths > 0, lengths, np.nan)


def _recorded(table: Table, drawn: FloatArray, usual: str, skips: Skips, account: Account) -> FloatArray:
    header = table.headers["length"].text
    bare = not (table.unit("length") or table.cell_unit("length") or (table.in_memory and header == "length"))
    column = table.column("length", assume="m" if bare or table.in_memory else usual)
    lengths, both = column.values, (column.values > 0) & (drawn > 0)
    scale = float(np.median(drawn[both] / lengths[both])) if both.any() else np.nan
    if bare and both.any():
        if not (fits := [unit for unit, metres in UNITS.items() if abs(scale / metres - 1) < AGREE]):
            account.warnings.append(
                f"In no unit does the column {header!r} agree with the geometry, so the geometry's lengths are used. "
                "If the column is right: --unit length=UNIT."
            )
            table.ignore("length")
            return np.full(len(table), np.nan)
        lengths, table.units["length"] = lengths * UNITS[fits[0]], fits[0]
        account.notes.append(f"length is in {fits[0]}, as the geometry shows.")
    elif bare:
        lengths, table.units["length"] = lengths * UNITS[usual], usual
        cure = (
            "They may be in degrees or km. Name the unit with --unit length=UNIT, or give "
            "the layer with its geometry."
        )
        _require_plausible(lengths, f"{table.place}, column {header!r}: the lengths", cure)
        account.warnings.append(
            f"Lengths have no unit, and are taken in {usual}, to go with the sizes. If not: --unit length=UNIT."
        )
    elif abs(scale - 1) > AGREE:
        account.warnings.append(
            f"The geometry's lines are {scale:.3g} times as long as the column {header!r} says. The column is used; "
            "to use the geometry: --column length=."
        )
    skips.add(column.unreadable | column.beyond, "unreadable length", "length")
    skips.add(
        impossible := (lengths < 0) | ((lengths > LONGEST) & ("count" not in table)),
        "impossible length",
        "length",
    )
    return np.where(impossible, np.nan, lengths)


def _require_plausible(lengths: FloatArray, what: str, cure: str) -> None:
    if (known := lengths[lengths > 0]).size and np.quantile(known, 0.9) < 1:
        raise InputError(f"{what} are nearly all under a metre, such as {known[0]:.3g}. {cure}")
