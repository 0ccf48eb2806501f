"""`reliability network`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from reliability.cli._output import Json, Out, deliver, working
from reliability.cli._reading import Columns, Decimal, Encoding, Sheet, Units, file_of


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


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
    breaks: Annotated[Path | None, _option("FILE", "Break records, with a pipe id and a date.")] = None,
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
