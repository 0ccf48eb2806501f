"""Diameters and walls: their unit, and the outside diameter and SDR behind a nominal size and a class."""

import re
from typing import Any

import numpy as np
import pandas as pd

from reliability._core.types import BoolArray, FloatArray
from reliability.errors import InputError
from reliability.network._materials import MODELLED
from reliability.network._reading.account import Account, Skips
from reliability.network._reading.columns import OUTSIDE
from reliability.pipes._interface import INCH, all_series, records, series_in, size_in, standard, usual_series
from reliability.tables._interface import MISSING, Table, listing, read_number

LARGEST = 4000.0  # mm
US_SIZES = (
    0.5,
    0.75,
    1,
    1.25,
    1.5,
    2,
    2.5,
    3,
    4,
    5,
    6,
    8,
    10,
    12,
    14,
    15,
    16,
    18,
    20,
    21,
    24,
    27,
    30,
    33,
    36,
    39,
)
US_TRUNKS = (42, 45, 48, 54, 60, 66, 72, 78, 84, 96, 102, 108, 120, 132, 144)
METRIC = tuple(size for series in all_series().values() if not series.inches for size in series.diameters)
NOMINAL_MM = (13, 15, 19, 38, 60, 65, 80, 100, 120, 150)  # beside the outside diameters of ISO 161
SOFT_METRIC = (100, 150, 300, 350, 600)  # inches times 25, which are no outside diameters of ISO 161
NO_SERIES = "MRS"  # the basis on which a pipe that is of no series is rated
CONFLICT = 0.15  # between two statements of one SDR: more than a wall's tolerance explains


def read_size(table: Table, name: str, skips: Skips, account: Account) -> tuple[FloatArray, BoolArray]:
    """A column of sizes in mm, NaN where there is none; and which are written in inches."""
    if name not in table:
        return np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    codes, texts = table.distinct(name)
    unit = table.unit(name) or _unit_by_values(table, name, account)
    column, cells = table.column(name, assume=unit), [read_number(text) for text in texts]
    spelt = [None if cell else size_in(text) for cell, text in zip(cells, texts, strict=True)]
    inches = np.array(
        [
            (cell.unit or unit) == "inch" if cell else bool(size and size[1]) or unit == "inch"
            for cell, size in zip(cells, spelt, strict=True)
        ]
    )[codes]
    own = np.array([size[0] if size else np.nan for size in spelt])[codes] * np.where(inches, INCH, 1.0)
    values = np.where(column.unreadable, own, column.values)
    skips.add((column.unreadable & np.isnan(own)) | column.beyond, f"unreadable {name}", name)
    skips.add(impossible := (values < 0) | (values > LARGEST), f"impossible {name}", name)
    if (values > 0).any() and (usual := np.median(values[values > 0])) > 1250 and not inches.any():
        account.warnings.append(
            f"In {unit}, the usual {name} is {usual:,.0f} mm. If the header's unit is wrong: --unit {name}=mm."
        )
    return np.where(impossible, np.nan, values), inches


def _unit_by_values(table: Table, name: str, account: Account) -> str:
    """The only unit in which the bare values are sizes of pipes."""
    codes, texts = table.distinct(name)
    cells = [(read_number(text), size_in(text)) for text in texts]
    bare = [
        (0.0 if cell.unit else min(cell.values.values()))
        if cell
        else size[0]
        if size and not size[1]
        else 0.0
        for cell, size in cells
    ]
    values = np.array(bare)[codes]
    if not (values := values[values > 0]).size:
        return "mm"
    us, iso = (np.isin(values, sizes).mean() for sizes in (US_SIZES + US_TRUNKS, METRIC + NOMINAL_MM))
    upper, unit = np.quantile(values, 0.75), None
    if upper > max(US_TRUNKS) or (upper > 48 and us < 0.5):
        unit = "mm"
    elif (
        0.5 <= np.median(values) <= 14
        and values.max() <= max(US_TRUNKS)
        and (us > 0.5 or np.median(values) >= 1)
    ) or (us > 0.8 and iso < 0.6):
        unit = "inch"
    elif iso > 0.8 and us < 0.4 and (upper > 48 or len(set(values.tolist())) > 1):
        unit = "mm"
    if unit is None and not table.in_memory:
        raise InputError(
            f"{table.place}, column {table.headers[name].text!r}: "
            f"its sizes could be in more than one unit. Name it: --unit {name}=mm, or --unit {name}=inch."
        )
    account.notes.append(f"{name} is in {unit or 'mm'}, to judge by its values.")
    return unit or "mm"


def _class_texts(table: Table, name: str) -> pd.Categorical:
    """A column of ratios or classes as the catalogue spells them: a bare number takes its word from the header."""
    if name not in table:
        return pd.Categorical.from_codes(np.zeros(len(table), dtype=int), [""])
    (codes, texts), words, unit = table.distinct(name), table.headers[name].words, table.unit(name)

    def spelt(text: str) -> str:
        if text.lower() in MISSING or re.fullmatch(r"0+([.,]0*)?", text):
            return ""
        if not (number := re.fullmatch(r"(?i)(\d+(?:[.,]\d+)?) *(bar)?", text)):
            return text
        if name == "sdr" or words == "schedule":
            return f"{'SDR' if name == 'sdr' else 'SCH'} {text}"
        if number[2] or unit == "bar" or re.search("^pn$|nominal|nenn|druk|timbraje", words):
            return f"PN {number[1]}"
        return f"CLASS {text}"

    places, distinct = pd.factorize(np.array([spelt(text) for text in texts], dtype=object))
    return pd.Categorical.from_codes(places[codes], distinct)


def dimensions(
    table: Table,
    pipes: pd.DataFrame,
    facts: dict[str, FloatArray],
    inches: BoolArray,
    skips: Skips,
    account: Account,
) -> dict[str, Any]:
    """Each plastic pipe's `size`, whether that `is_bore`, its `sdr`, and the `basis` of its series' rating."""
    written, bore, wall = facts["diameter"], facts["bore"], facts["wall"]
    plastic = pipes["material"].isin(MODELLED).to_numpy()
    known = written[plastic & (written > 0)]
    outside = "diameter" in table and table.headers["diameter"].words in OUTSIDE.split("|")
    soft = not outside and known.size > 0 and np.isin(known, SOFT_METRIC).mean() > 0.2
    iso_grades = [name for name, record in records().items() if record.mrs and not record.hdb]
    us = inches | (
        soft & (written % 25 == 0) & (written >= 100) & ~pipes["grade"].isin(iso_grades).to_numpy()
    )
    parts = {
        "grade": pipes["grade"].array,
        "code": pipes["written"].array,
        "ratio": _class_texts(table, "sdr"),
        "class": _class_texts(table, "class"),
        "nominal": np.nan_to_num(
            np.where(us, written / np.where(inches, INCH, 25), np.fmax(written, bore))
        ).round(3),
        "us": us,
        "wall": np.where(us, np.nan_to_num(wall).round(2), 0.0),
    }
    groups = pd.DataFrame(parts)[plastic].groupby(list(parts), observed=True, sort=False)
    found, bases, index = [], [], np.full(len(table), -1)
    index[plastic] = groups.ngroup()
    for grade, code, ratio, rated, nominal, in_us, own_wall in groups.size().index:
        record, text = records()[grade]._graded, f"{code} {ratio or rated}"
        if ratio:  # a column of its own outranks the material's code
            text = f"{ratio} {series_in(code)}"
        pipe = standard(record, text, nominal or 110.0, inches=in_us, wall=own_wall or np.nan)
        found.append((pipe.diameter, pipe.sdr))
        bases.append(all_series()[pipe.series].basis if pipe.series else NO_SERIES)
    catalogued, stated = np.array([*found, (np.nan, np.nan)])[index].T
    skips.add((parts["ratio"] != "") & plastic & ~(stated > 4), "unreadable sdr", "sdr")
    if (unread := (parts["class"] != "") & skips.kept & np.isnan(stated) & ~(wall > 0)).any():
        texts = sorted(set(np.array(table.texts("class"))[unread].tolist()))
        account.warnings.append(
            f"For {unread.sum():,} plastic pipes the class ({listing(texts, 6)}) names no one standard wall, so their "
            "SDR is assumed. Give a column of SDR."
        )
    nominal = ~np.isnan(catalogued) & (not outside)
    diameter = np.where(nominal, catalogued, written)
    if nominal.any():
        made_of = {records()[grade].family: records()[grade] for grade in pipes["grade"][nominal].unique()}
        tried = [f"{', '.join(usual_series(each, inches=True))} for {name}" for name, each in made_of.items()]
        account.notes.append(
            f"{nominal.sum():,} plastic pipes have a nominal US size{', written in mm' * bool(soft)}, and take the "
            f"outside diameter of their series: unless the file says otherwise, the first that fits of "
            f"{'; '.join(tried)}."
        )
    true = outside or bool(known.size and np.isin(known, METRIC).mean() > 0.95)
    with np.errstate(all="ignore"):
        by_difference = 2 * diameter / (diameter - bore)
        told = (by_difference > 5) & (by_difference < 65) & true
        by_wall = np.where(np.isnan(diameter), bore / wall + 2, diameter / wall)
    skips.add(by_wall <= 4, "wall too thick for the size", "wall")
    if (conflict := (np.abs(by_wall / stated - 1) > CONFLICT) & skips.kept).any():
        first = int(conflict.argmax())
        account.warnings.append(
            f"For {conflict.sum():,} pipes the wall and the SDR disagree: in row {table.rows[first]} the wall gives "
            f"{by_wall[first]:.3g}, and the file says {stated[first]:g}. The thinner wall is used."
        )
    sdr = np.where(np.abs(by_wall / stated - 1) < 0.02, stated, by_wall)
    sdr = np.where(conflict, np.fmax(by_wall, stated), np.where(wall > 0, sdr, stated))
    if (told := told & np.isnan(sdr)).any():
        account.notes.append(f"For {told.sum():,} pipes the bore and the outside diameter give the wall.")
    return {
        "size": np.where(np.isnan(diameter), bore, diameter),
        "is_bore": np.isnan(diameter) * 1.0,
        "sdr": np.where(told, by_difference, sdr),
        "basis": pd.Categorical([*bases, NO_SERIES])[index],
    }
