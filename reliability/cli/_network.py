"""`reliability network`."""

import csv
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from reliability.cli._output import Json, Out, deliver, working
from reliability.cli._reading import Columns, Decimal, Encoding, Sheet, Units, file_of, with_unit
from reliability.errors import InputError

FILTER = "HEADER=A,B"


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def _filters(flag: str, texts: list[str] | None) -> dict[str, list[str]] | None:
    """By header. The values are read as a line of CSV, so one with a comma goes in double quotes."""
    filters: dict[str, list[str]] = {}
    for text in texts or ():
        header, equals, values = text.partition("=")
        if not (header and equals):
            raise InputError(f"{flag} is {text!r}, but must be {FILTER}, such as {flag} 'Status=Closed'.")
        filters.setdefault(header.strip(), []).extend(
            next(csv.reader([values], skipinitialspace=True)) or [""]
        )
    return filters or None


def network(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The inventory: a table, a workbook or a GIS layer.")
    ],
    horizon: Annotated[int, _option("YEARS", "How far ahead.")] = 10,
    year: Annotated[int | None, _option("YEAR", "To count from; by default this one.")] = None,
    target: Annotated[str, _option("BETA", "A β, or the name of one.")] = "en1990_rc1",
    assumptions: Annotated[Path | None, _option("FILE", "TOML that replaces some of the defaults.")] = None,
    epanet: Annotated[Path | None, _option("FILE", "An .inp file for the pressures, joined by id.")] = None,
    budget: Annotated[
        str | None, _option("VALUE", "For replacement: a length such as '5 km', or money.")
    ] = None,
    cost: Annotated[float | None, _option("MONEY", "Of replacing one metre.")] = None,
    breaks: Annotated[
        Path | None, _option("FILE", "Break records, with a date, and a pipe id or a position.")
    ] = None,
    break_columns: Annotated[
        list[str] | None, _option("NAME=HEADER", "As --column, for the break records.", "--break-column")
    ] = None,
    break_decimal: Annotated[str | None, _option("MARK", "As --decimal, for the break records.")] = None,
    break_encoding: Annotated[str | None, _option("NAME", "As --encoding, for the break records.")] = None,
    break_sheet: Annotated[str | None, _option("NAME", "As --sheet, for the break records.")] = None,
    break_units: Annotated[
        list[str] | None, _option("NAME=UNIT", "As --unit, for the break records.", "--break-unit")
    ] = None,
    records_from: Annotated[
        int | None, _option("YEAR", "The first in which every break was recorded.")
    ] = None,
    records_to: Annotated[int | None, _option("YEAR", "The last in which every break was recorded.")] = None,
    within: Annotated[
        str | None,
        _option("VALUE", "The farthest that a break's position may be from its main; by default '25 m'."),
    ] = None,
    break_crs: Annotated[str | None, _option("NAME", "Of the breaks' positions, such as EPSG:4326.")] = None,
    keep: Annotated[list[str] | None, _option(FILTER, "Use only the rows with one of these values.")] = None,
    drop: Annotated[list[str] | None, _option(FILTER, "Leave out the rows with one of these values.")] = None,
    break_keep: Annotated[list[str] | None, _option(FILTER, "As --keep, for the break records.")] = None,
    break_drop: Annotated[list[str] | None, _option(FILTER, "As --drop, for the break records.")] = None,
    test_from: Annotated[int | None, _option("YEAR", "Start the back tests in this year.")] = None,
    scheduler: Annotated[
        str | None, _option("ADDRESS", "Of a Dask cluster; by default the local cores.")
    ] = None,
    columns: Columns = None,
    units: Units = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Forecast the breaks of a pipe inventory, and rank it. With --out, a stopped run resumes."""
    from reliability.network import assess
    from reliability.report import Report

    checkpoint, goal = out and out / ".resume", target
    with suppress(ValueError):
        goal = float(target)  # type: ignore[assignment]
    with working(out):
        result = assess(
            file_of(file, columns, units, decimal, encoding, sheet),
            horizon=horizon,
            year=year,
            target=goal,
            assumptions=assumptions,
            epanet=epanet,
            budget=budget,
            cost=cost,
            breaks=breaks
            and file_of(breaks, break_columns, break_units, break_decimal, break_encoding, break_sheet),
            records_from=records_from,
            test_from=test_from,
            scheduler=scheduler,
            checkpoint=checkpoint,
            records_to=records_to,
            within=with_unit("--within", within, "m"),
            break_crs=break_crs,
            keep=_filters("--keep", keep),
            drop=_filters("--drop", drop),
            break_keep=_filters("--break-keep", break_keep),
            break_drop=_filters("--break-drop", break_drop),
        )
    report = Report(f"Network assessment: {file.name}")
    report.add(result)
    report._summary = {
        key: value for key, value in report._results.pop().items() if key not in ("kind", "title")
    }
    deliver(report, as_json, out, [file, assumptions, epanet, breaks])
    if checkpoint is not None:
        with suppress(OSError):
            for batch in checkpoint.glob("batch-*.npz"):
                batch.unlink()
            checkpoint.rmdir()
