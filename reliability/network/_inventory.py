"""A utility's file to pipes that can be assessed, and a reason for every other row."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reliability._files import PathLike
from reliability._types import FloatArray
from reliability.errors import InputError
from reliability.network._assumptions import Assumptions
from reliability.network._materials import MODES, UNGRADED, code_of, material_of
from reliability.tables import File
from reliability.tables._interface import (
    MISSING,
    Field,
    Shapes,
    Table,
    is_geojson,
    read,
    read_dates,
    read_geojson,
    words_of,
)

MEGABYTES, ROWS = 500, 2_000_000
FIRST_PLASTIC_MAIN = 1935
OUTSIDE = "outside diameter|outer diameter|external diameter|od"
ID_NAMES = (
    "pipe id|asset id|main id|watmain id|facility id|unit id|link id|id|pipe|asset number|pipe number|name"
)
FIELDS = (
    Field("id", f"{ID_NAMES}|object id|fid|global id|feature id", ranked=True),
    Field(
        "material",
        "material|pipe material|material code|mat|matl|materiaal",
        "material mat",
        "lined lining liner coating joint bedding",
        required=True,
        ranked=True,
    ),
    Field(
        "installed",
        "installed|installation date|install date|date installed|year installed|installation year|install "
        "year|inst date|"
        "inst year|year laid|date laid|laid|year built|construction year|construction date|aanlegjaar|year|date",
        "installed installation install laid built constructed",
        "by lining cost",
        required=True,
        ranked=True,
    ),
    Field("bore", "bore|inside diameter|inner diameter|internal diameter", unit="mm"),
    Field(
        "diameter",
        f"{OUTSIDE}|diameter|pipe diameter|pipe size|nominal diameter|nominal size|size|diam|dia|dn",
        "diameter diam dia",
        unit="mm",
        ranked=True,
    ),
    Field(
        "length",
        "length|pipe length|len|lengte|shape length|shape leng|shape len|shape st length|st length shape",
        "length",
        unit="m",
        ranked=True,
    ),
    Field("sdr", "sdr|dr|dimension ratio"),
    Field("wall", "wall|wall thickness|thickness", unit="mm"),
    Field(
        "pressure",
        "pressure|operating pressure|working pressure|static pressure|max pressure|mop",
        "pressure",
        "zone class rating nominal test design district area rated tier",
        "MPa",
        ranked=True,
    ),
    Field("cover", "cover|depth of cover|cover depth|burial depth|depth", unit="mm", ranked=True),
    Field("temperature", "temperature|temp", unit="°C"),
    Field("status", "status|lifecycle status|operational status|state", ranked=True),
    Field("cost", "cost|replacement cost", unit=""),
)
FACTS = ("size", "is_bore", "sdr", "pressure", "cover", "temperature")
_OUT_OF_SERVICE = re.compile(
    r"abandon|aban\b|removed|retired|inactive|decommission|proposed|planned|out of service|not in use"
)
_ISO_SIZES = (
    20,
    25,
    32,
    40,
    50,
    63,
    75,
    90,
    110,
    125,
    140,
    160,
    180,
    200,
    225,
    250,
    280,
    315,
    355,
    400,
    450,
    500,
    560,
    630,
    710,
    800,
)


@dataclass
class Inventory:
    """`pipes` has a row for each of the file's, with NaN for a fact that is missing and a `reason` if skipped."""

    pipes: pd.DataFrame
    shapes: Shapes | None
    notes: list[str]
    warnings: list[str]


def read_inventory(source: Any, assumptions: Assumptions, year: int, epanet: PathLike | None) -> Inventory:
    """Read the file, and decide for each row whether it can be assessed."""
    file, shapes = File(source) if isinstance(source, str | Path) else source, None
    if isinstance(file, File) and Path(file.path).suffix.lower() == ".inp":
        raise InputError(
            f"{file.path} has no materials or dates. Give an inventory, and this file with --epanet."
        )
    if isinstance(file, File) and is_geojson(Path(file.path)):
        table, shapes = read_geojson(file, FIELDS, ROWS)
        shapes = Shapes([shapes.geometries[row - 1] for row in table.rows.tolist()], shapes.crs)
    else:
        table = read(file, FIELDS, megabytes=MEGABYTES, most_rows=ROWS, keep_all=True)
    if not ("diameter" in table or "bore" in table or epanet):
        raise InputError(f"{table.place} has no column for the diameter. Name it: --column diameter=HEADER.")
    rows = _Rows(table)
    pipes = pd.DataFrame(
        {"id": table.texts("id") if "id" in table else table.rows.astype(str), "row": table.rows}
    )
    if "status" in table:
        rows.skip_by_text(
            "status", lambda text: "not in service" if _OUT_OF_SERVICE.search(words_of(text)) else ""
        )
    pipes["material"] = rows.materials(assumptions)
    pipes["installed"], pipes["earliest"] = rows.dates(year)
    facts = rows.facts(shapes)
    if epanet is not None:
        _join_epanet(epanet, pipes["id"], facts, table)
    outside, bore, wall = facts.pop("diameter"), facts.pop("bore"), facts.pop("wall")
    with np.errstate(all="ignore"):
        by_difference = 2 * outside / (outside - bore)
        told = (by_difference > 5) & (by_difference < 65) & _are_outside_diameters(table, outside)
        from_wall = np.where(np.isnan(outside), bore / wall + 2, outside / wall)
    rows.skip(from_wall <= 4, "wall too thick for the size", "wall")
    facts["sdr"] = np.where(
        wall > 0, from_wall, np.where(np.isnan(facts["sdr"]) & told, by_difference, facts["sdr"])
    )
    if told.any():
        table.notes.append(
            f"For {told.sum():,} pipes the bore and the outside diameter give the wall, if nothing else does."
        )
    pipes = pipes.assign(
        size=np.where(np.isnan(outside), bore, outside), is_bore=np.isnan(outside) * 1.0, **facts
    )
    sized = "diameter" if "diameter" in table else "bore"
    rows.skip(np.isnan(pipes["size"]), "no size", sized)
    rows.skip(pipes["size"] < 12, "size under 12 mm: is it in inches?", sized)
    pipes["reason"], pipes["found"] = rows.reason, rows.found
    if repeated := int((pipes["id"].duplicated() & (pipes["id"] != "")).sum()):
        table.warnings.append(
            f"{repeated:,} rows repeat an earlier row's id. Each counts as a pipe of its own."
        )
    return Inventory(pipes, shapes, table.notes, table.warnings)


def _are_outside_diameters(table: Table, sizes: FloatArray) -> bool:
    """Whether the header or the series of sizes shows that they are not nominal ones, which lie near the bore."""
    if "diameter" not in table:
        return False
    known = sizes[sizes > 0]
    return table.headers["diameter"].words in OUTSIDE.split("|") or bool(
        known.size and np.isin(known, _ISO_SIZES).mean() > 0.95
    )


def _join_epanet(path: PathLike, ids: "pd.Series[str]", facts: dict[str, FloatArray], table: Table) -> None:
    from reliability.network._epanet import read_epanet

    model = read_epanet(Path(path)).reindex(ids)
    if not (joined := int(model["bore"].notna().sum())):
        raise InputError(
            f"No id in {table.place} is a pipe of {path}. Name the column that is: --column id=HEADER."
        )
    pressure = model["pressure"].where(model["pressure"] >= 0).to_numpy()
    facts["pressure"] = np.where(np.isnan(pressure), facts["pressure"], pressure)
    for name in ("bore", "length"):
        facts[name] = np.where(np.isnan(facts[name]), model[name], facts[name])
    table.notes.append(
        f"{joined:,} pipes are in {Path(path).name}. Each has the highest pressure at either end; "
        "its diameters are bores."
    )
    if missing := int(np.isnan(pressure).sum()):
        table.warnings.append(
            f"{missing:,} rows have no pipe in {Path(path).name}, or a negative pressure there."
        )


class _Rows:
    """Reads the columns. A row keeps the first reason for which it cannot be assessed, and what was found."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.reason, self.found = np.full((2, len(table)), "", dtype=object)

    def skip(self, where: Any, reason: Any, column: str) -> None:
        new = np.asarray(where) & (self.reason == "")
        if new.any():
            self.reason[new] = reason if isinstance(reason, str) else reason[new]
            if column in self.table:
                codes, texts = self.table.distinct(column)
                self.found[new] = np.array(texts, dtype=object)[codes[new]]

    def skip_by_text(self, column: str, judge: Any) -> None:
        codes, texts = self.table.distinct(column)
        reasons = np.array([judge(text) for text in texts], dtype=object)[codes]
        self.skip(reasons != "", reasons, column)

    def materials(self, assumptions: Assumptions) -> Any:
        codes, texts = self.table.distinct("material")
        kinds = [material_of(text, assumptions.codes) for text in texts]
        self.skip_by_text(
            "material",
            {text: "" if kind in MODES else kind for text, kind in zip(texts, kinds, strict=True)}.get,
        )
        taken = [f"{text!r} as {kind}" for text, kind in zip(texts, kinds, strict=True) if kind in MODES]
        self.table.notes += [f"Materials are taken as follows: {', '.join(taken[:30])}."] if taken else []
        if UNGRADED & set(map(code_of, texts)) - set(assumptions.codes):
            self.table.notes.append("PE of no stated grade is taken as the weaker PE80.")
        return np.array(kinds, dtype=object)[codes]

    def dates(self, year: int) -> tuple[FloatArray, FloatArray]:
        codes, texts = self.table.distinct("installed")
        laid, earliest, _ = (each[codes] for each in read_dates(texts))
        blank = np.array([text.lower() in MISSING or text == "0" for text in texts])[codes]
        self.skip(blank, "no date", "installed")
        self.skip(np.isnan(laid), "unreadable date", "installed")
        self.skip(laid < FIRST_PLASTIC_MAIN, "dated before plastic mains existed", "installed")
        self.skip(laid > year, "dated in the future", "installed")
        return laid, earliest

    def facts(self, shapes: Shapes | None) -> dict[str, FloatArray]:
        table, facts = self.table, {}
        sizes = {name: self._size_unit(name) for name in ("diameter", "bore") if name in table}
        imperial = "inch" in sizes.values()
        assumed = {**sizes, "length": "ft" if imperial else "m"}
        limits = {
            "diameter": 4000,
            "bore": 4000,
            "length": 1e5,
            "wall": 300,
            "pressure": 5,
            "cover": 30_000,
            "cost": np.inf,
        }
        for name in (*limits, "temperature"):
            facts[name] = np.full(len(table), np.nan)
            if name in table:
                column = table.column(
                    name, assume=None if table.in_memory and name not in sizes else assumed.get(name)
                )
                self.skip(column.unreadable | column.beyond, f"unreadable {name}", name)
                low, high = (0, limits[name]) if name in limits else (-30, 95)
                self.skip((column.values < low) | (column.values > high), f"impossible {name}", name)
                facts[name] = column.values
        self.skip(
            (facts["diameter"] == 0) | (np.isnan(facts["diameter"]) & (facts["bore"] == 0)),
            "zero size",
            "diameter",
        )
        if "length" in table and not (table.unit("length") or table.cell_unit("length") or table.in_memory):
            table.warnings.append(
                f"Lengths have no unit, and are taken in {assumed['length']}, to go with the sizes. If not: "
                "--unit length=UNIT."
            )
        if shapes is not None and np.isnan(facts["length"]).any():
            scale = 0.3048 if imperial and not shapes.geographic else 1.0
            facts["length"] = np.where(np.isnan(facts["length"]), scale * shapes.lengths(), facts["length"])
            table.notes.append("A missing length is measured from the geometry.")
            if not shapes.geographic:
                table.warnings.append(
                    f"The coordinates are projected, and are taken to be in {assumed['length']}."
                )
        self.skip(facts["length"] == 0, "zero length", "length")
        for name in ("wall", "pressure", "cover", "cost"):  # a GIS writes 0 for what it does not know
            if zeros := int(((facts[name] == 0) & (self.reason == "")).sum()):
                table.warnings.append(f"{zeros:,} pipes have a {name} of 0, which is taken as not known.")
                facts[name] = np.where(facts[name] == 0, np.nan, facts[name])
        return facts | {"sdr": self._ratios()}

    def _ratios(self) -> FloatArray:
        if "sdr" not in self.table:
            return np.full(len(self.table), np.nan)
        codes, texts = self.table.distinct("sdr")
        matches = [re.fullmatch(r"(?i)(?:S?DR)?[ -]*(\d{1,2}(?:[.,]\d+)?)", text) for text in texts]
        values = np.array([float(match[1].replace(",", ".")) if match else np.nan for match in matches])[
            codes
        ]
        blank = np.array([text.lower() in MISSING for text in texts])[codes] | (values == 0)
        self.skip(~blank & ~(values > 4), "unreadable sdr", "sdr")
        return np.where(blank, np.nan, values)

    def _size_unit(self, name: str) -> str | None:
        """The unit that the header gives, or else the only one in which the values are sizes of mains."""
        table = self.table
        if (unit := table.unit(name)) is not None:
            return unit
        values = (
            table.column(name, unit="mm", assume="mm").values if not table.cell_unit(name) else np.empty(0)
        )
        values = values[values > 0]
        if not values.size:
            return table.cell_unit(name)
        unit = (
            "mm"
            if np.quantile(values, 0.75) > 48
            else "inch"
            if 1 <= np.median(values) <= 14 and values.max() <= 96
            else None
        )
        if unit is None and not table.in_memory:
            raise InputError(
                f"{table.place}, column {table.headers[name].text!r}: "
                f"its sizes could be in more than one unit. Name it: --unit {name}=mm."
            )
        table.notes = [note for note in table.notes if not note.startswith(f"{name} is the column")]
        table.notes.append(
            f"{name} is the column {table.headers[name].text!r}, in {unit or 'mm'} to judge by its values."
        )
        return unit or "mm"
