"""A utility's file to its pipes, with a reason for each row that a model leaves out."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reliability._core.files import PathLike
from reliability._core.types import BoolArray, FloatArray
from reliability.errors import InputError
from reliability.network._materials import MODELLED, UNKNOWN, material_of
from reliability.network._reading import status
from reliability.network._reading.account import INVENTORY_FILE, Account, Skips, by_row
from reliability.network._reading.choosing import Choices, Opened
from reliability.network._reading.columns import INVENTORY, TOTAL_LENGTH, passed_over
from reliability.network._reading.evidence import IDS, choose_in_inventory
from reliability.network._reading.ids import places_of
from reliability.network._reading.laying import read_laying, read_retirement
from reliability.network._reading.lengths import read_lengths
from reliability.network._reading.sizes import dimensions, read_size
from reliability.tables import File
from reliability.tables._interface import MISSING, Shapes, Table, listing

SMALLEST = 12.0  # mm
LIMITS = {
    "wall": (0, 300),
    "pressure": (0, 5),
    "cover": (0, 30_000),
    "temperature": (-30, 95),
    "cost": (0, np.inf),
    "consequence": (0, np.inf),
}


FILTERED, TOTAL = "left out by a filter", "a total, or no pipe"
IS_TOTAL = r"(?i)\s*(grand |sub ?)?(totals?|totaux|totaal|totale|sum|summe|gesamt)\b"
RULE = r"[-=_*`~#]+"  # a line that is drawn under a table
ADDS_UP = 0.001  # a length within this part of the sum of the others is their total


@dataclass
class Inventory:
    """`pipes` has a row for each of the file's, with NaN for a fact that is missing.

    A row is `in_service` if the break model takes it, and else says why it is `left_out`. It has a `reason` if the
    physical model does not. `gone` is when it was taken out of service, as `nearest` takes that.

    Attributes
    ----------
    id_header, ids : the header of its ids, if it has any; and a sample of each column that could hold them
    declared : the fields whose columns the user named
    """

    pipes: pd.DataFrame
    shapes: Shapes | None
    account: Account
    id_header: str
    ids: dict[str, list[str]]
    declared: Collection[str]


def read_inventory(
    source: Any,
    codes: Mapping[str, str],
    year: int,
    epanet: PathLike | None,
    choices: Choices | None = None,
    *,
    recorded: bool = False,
) -> Inventory:
    """Read the file, with the user's own material `codes`, as it stood at the end of a year.

    If its breaks are `recorded`, they can rate materials whose codes mean nothing to us.
    """
    path = source.path if isinstance(source, File) else source
    if isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".inp":
        raise InputError(
            f"{Path(path)} has no materials or dates. Give an inventory, and this file with --epanet."
        )
    file = Opened(source, INVENTORY_FILE, INVENTORY, choices or Choices(), account := Account())
    choose_in_inventory(file, codes)
    ids = {each.header.text: each.texts for each in file.candidates("id", IDS)}
    table, kept = file.finish(["material"], ["installed", "age"], *[["diameter", "bore"]] * (epanet is None))
    skips = Skips(table)
    pipes = pd.DataFrame(
        {"id": table.texts("id") if "id" in table else table.rows.astype(str), "row": table.rows}
    )
    skips.add(~kept, FILTERED, "")
    retired = read_retirement(table)
    there = _in_service(table, retired, year, skips, account)
    pipes = pipes.assign(**_materials(table, codes, skips, account))
    laid, earliest = read_laying(table, year, pipes["family"], skips, account)
    (diameter, inches), (bore, bore_inches) = (
        read_size(table, name, skips, account) for name in ("diameter", "bore")
    )
    skips.add((diameter == 0) | (np.isnan(diameter) & (bore == 0)), "zero size", "diameter")
    imperial = (inches | bore_inches).mean() > 0.5
    facts = {
        "diameter": diameter,
        "bore": bore,
        "length": read_lengths(table, skips, account, imperial=imperial),
    }
    facts |= _numbers(table, skips, account)
    if epanet is not None:
        _join_epanet(Path(epanet), pipes["id"], facts, table.place, account)
    written = np.where(np.isnan(diameter), facts["bore"], diameter)
    sized = "diameter" if "diameter" in table else "bore"
    skips.add(np.isnan(written), "no size", sized)
    skips.add(written < SMALLEST, "size under 12 mm: is it in inches?", sized)
    pipes = pipes.assign(**dimensions(table, pipes, facts, inches, skips, account))
    count = _counts(table, facts, account)
    total = _totals(pipes, facts["length"], np.isnan(laid), np.isnan(written), "id" in table)
    fates = {TOTAL: total, FILTERED: ~kept, status.NOT_IN_SERVICE: ~there, f"laid after {year}": laid > year}
    left_out = pd.Categorical.from_codes(
        np.select(list(fates.values()), range(len(fates)), len(fates)), [*fates, ""]
    )
    pipes = pipes.assign(
        **{
            name: facts[name]
            for name in ("length", "pressure", "cover", "temperature", "cost", "consequence")
        },
        installed=laid,
        earliest=earliest,
        nominal=np.where(written >= SMALLEST, written, np.nan),
        count=count,
        in_service=left_out == "",
        left_out=left_out,
        gone=np.where(total, -np.inf, np.where(there & np.isnan(retired), np.inf, retired)),
        reason=skips.reason,
        found=skips.found,
    )
    _warn_of_materials(pipes[pipes["in_service"]][["material", "written"]], table, recorded, account)
    _warn_of_rows(pipes, account)
    account.columns(INVENTORY_FILE, table, file.choices.lasting)
    account.notes[:0] = table.notes
    account.warnings[:0] = [*table.warnings, *passed_over(table, ["pressure"] * bool(epanet))]
    header = table.headers["id"].text if "id" in table else ""
    return Inventory(pipes, table.shapes, account, header, ids, file.choices.columns)


def _totals(
    pipes: pd.DataFrame, length: FloatArray, undated: BoolArray, unsized: BoolArray, has_ids: bool
) -> BoolArray:
    """The undated rows that are called a total, or add up the others' lengths, or hold nothing of a pipe at all."""
    rows = np.flatnonzero(undated)
    id, material = (pipes[name].iloc[rows].astype(str) for name in ("id", "written"))
    blank = material.str.lower().isin(MISSING)
    nameless = id.str.lower().isin(MISSING) | id.str.fullmatch(RULE) | (not has_ids)
    adds_up = np.isclose(2 * length[rows], np.nansum(length), ADDS_UP) & (len(pipes) > 2)
    total = np.zeros(len(pipes), dtype=bool)
    total[rows] = id.str.match(IS_TOTAL) | material.str.match(IS_TOTAL)
    total[rows] |= blank & ((adds_up & nameless) | (nameless & unsized[rows] & np.isnan(length[rows])))
    return total


def _in_service(table: Table, retired: FloatArray, year: int, skips: Skips, account: Account) -> BoolArray:
    """A date of retirement says more than a status, which is today's."""
    gone = np.where(np.isnan(retired), _by_status(table, account), retired < year + 1)
    skips.add(gone, status.NOT_IN_SERVICE, "status" if "status" in table else "retired")
    return ~gone


def _by_status(table: Table, account: Account) -> BoolArray:
    if "status" not in table:
        return np.zeros(len(table), dtype=bool)
    (codes, texts), header = table.distinct("status"), table.headers["status"]
    readings = [status.status_of(text, header.words) for text in texts]
    account.values(header.text, codes, texts, readings)
    if odd := [
        text for text, reading in zip(texts, readings, strict=True) if reading == status.NOT_UNDERSTOOD
    ]:
        account.warnings.append(
            f"In the column {header.text!r}, {listing(odd, 8)} is not understood, and is taken as in service. Write "
            "'abandoned' for a pipe that is not; or to pass over the column: --column status=."
        )
    return np.array([reading == status.NOT_IN_SERVICE for reading in readings])[codes]


def _materials(
    table: Table, own: Mapping[str, str], skips: Skips, account: Account
) -> dict[str, pd.Categorical]:
    codes, texts = table.distinct("material")
    kinds = [material_of(text, own) for text in texts]
    weakest = [kind for kind in kinds if kind.ungraded and kind.model in MODELLED]
    readings = [f"{kind.family}: {kind.model}" + ", the weaker grade" * (kind in weakest) for kind in kinds]
    account.values(table.headers["material"].text, codes, texts, readings)
    taken = [
        f"{text!r} as {kind.model}" for text, kind in zip(texts, kinds, strict=True) if kind.model in MODELLED
    ]
    account.notes += [f"Materials are taken as follows: {', '.join(taken[:30])}."] if taken else []
    for grade, model in {kind.grade: kind.model for kind in weakest}.items():
        account.notes.append(f"{grade} of no stated grade is taken as the weaker {model}.")
    models = by_row(codes, kinds, lambda kind: kind.model)
    skips.add(~models.isin(MODELLED), np.asarray(models), "material")
    return {
        "material": models,
        "written": by_row(codes, texts, str),
        **{
            name: by_row(codes, [getattr(kind, name) for kind in kinds], str)
            for name in ("family", "grade", "code")
        },
    }


def _numbers(table: Table, skips: Skips, account: Account) -> dict[str, FloatArray]:
    facts = {name: np.full(len(table), np.nan) for name in LIMITS}
    for name, (low, high) in LIMITS.items():
        if name not in table:
            continue
        column = table.column(name)
        values, impossible = column.values, (column.values < low) | (column.values > high)
        if name == "consequence":
            table.require(
                name, ~column.unreadable & ~impossible, "is no consequence. Write a number of 0 or more."
            )
        skips.add(column.unreadable | column.beyond, f"unreadable {name}", name)
        skips.add(impossible, f"impossible {name}", name)
        if name not in ("temperature", "consequence"):  # a GIS writes 0 for what it does not know
            impossible |= values == 0
            if zeros := int(((values == 0) & skips.kept).sum()):
                account.warnings.append(f"{zeros:,} pipes have a {name} of 0, which is taken as not known.")
        facts[name] = np.where(impossible, np.nan, values)
    return facts


def _counts(table: Table, facts: dict[str, FloatArray], account: Account) -> FloatArray:
    """How many pipes each row stands for. Its length and its cost become those of them all."""
    if "count" not in table:
        return np.ones(len(table))
    column = table.column("count")
    count = np.nan_to_num(column.values, nan=1.0)
    table.require(
        "count",
        ~column.unreadable & (count >= 1) & (count % 1 == 0),
        "is no number of pipes. Correct it, or pass over the column: --column count=.",
    )
    total = "length" in table and table.headers["length"].words in TOTAL_LENGTH.split("|")
    account.notes.append(
        f"The column {table.headers['count'].text!r} makes the rows stand for {count.sum():,.0f} pipes."
    )
    if not total and (count > 1).any() and not np.isnan(facts["length"]).all():
        facts["length"], facts["cost"] = facts["length"] * count, facts["cost"] * count
        account.warnings.append(
            "A row's length and cost are taken as those of each pipe that it counts. If they are totals, head the "
            "column 'total length'."
        )
    return count


def _join_epanet(
    path: Path, ids: "pd.Series[str]", facts: dict[str, FloatArray], place: str, account: Account
) -> None:
    from reliability.network._reading.epanet import read_epanet

    solved = read_epanet(path)
    places = places_of(ids.tolist(), solved.index.tolist())
    if not (joined := int((places >= 0).sum())):
        raise InputError(
            f"No id in {place} ({listing(ids[:3].tolist())}) is a pipe of {path} "
            f"({listing(solved.index[:3].tolist())}). "
            "Name the column that is: --column id=HEADER."
        )
    model = solved.reset_index(drop=True).reindex(places)
    pressure = model["pressure"].where(model["pressure"] >= 0).to_numpy()
    facts["pressure"] = np.where(np.isnan(pressure), facts["pressure"], pressure)
    for name in ("bore", "length"):
        if abs((ratio := (model[name] / facts[name]).median()) - 1) > 0.5:
            account.warnings.append(
                f"The {name}s in {path.name} are {ratio:.3g} times the inventory's. Check the "
                f"units, and that the ids match."
            )
        facts[name] = np.where(np.isnan(facts[name]), model[name], facts[name])
    account.notes.append(
        f"{joined:,} pipes are in {path.name}. Each has the highest pressure at either end; its diameters are bores."
    )
    if (cut := model["cut_off"].eq(True).to_numpy()).any():
        account.warnings.append(
            f"No source in {path.name} reaches {listing(ids[cut].tolist(), 8)}. Each keeps the inventory's pressure, "
            "or else the assumed one."
        )
    if missing := int((np.isnan(pressure) & ~cut).sum()):
        account.warnings.append(
            f"{missing:,} rows have no pipe in {path.name}, or a negative pressure there."
        )


def _warn_of_materials(pipes: pd.DataFrame, table: Table, recorded: bool, account: Account) -> None:
    if (unknown := pipes["material"] == UNKNOWN).any():
        quoted = listing(pipes["written"][unknown].astype(str).value_counts().index.tolist(), 8)
        if unknown.all() and not recorded:
            raise InputError(
                f"{table.place}: no material in the column {table.headers['material'].text!r} is recognised: {quoted}. "
                "Name another column with --column material=HEADER, or explain the codes in --assumptions, [codes]."
            )
        account.warnings.append(
            f"The material of {unknown.sum():,} rows is not recognised: {quoted}. The outlook rates them by their "
            "family, or as 'other'. Explain the codes in --assumptions, [codes]."
        )


def _warn_of_rows(pipes: pd.DataFrame, account: Account) -> None:
    there = pipes["in_service"]
    reasons = pipes["reason"].value_counts()
    if odd := int(reasons[reasons.index.str.match("unreadable|impossible|size under|wall too")].sum()):
        account.warnings.append(
            f"{odd:,} plastic pipes are skipped by the physical model for a value that cannot be right. Check the "
            "skipped rows."
        )
    for name, words in (("installed", "year of laying"), ("nominal", "size")):
        if (lacking := pipes[name][there].isna()).mean() > 0.1:
            account.warnings.append(
                f"{lacking.sum():,} pipes in service have no usable {words}, which weakens their rank."
            )
