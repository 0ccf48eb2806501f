"""`reliability check`, with a flag for each row of the table of conditions."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from reliability.cli._output import Json, Out, deliver, working
from reliability.cli._reading import Columns, Decimal, Encoding, Sheet, Units, file_of, with_unit
from reliability.cli._schedule import ScheduleFile, run_schedule
from reliability.design._interface import (
    CONDITIONS,
    KEYWORDS,
    Amount,
    Choice,
    Condition,
    Fit,
    Log,
    Surges,
    lacking,
)
from reliability.errors import InputError

AS_TYPED = {"year": "years", "°C": "degC"}  # how a default's unit is shown


def check(
    pipe: Annotated[
        str | None, typer.Argument(metavar="[PIPE]", help="Such as 'PE100 160 SDR 17' or '6 in C900 DR18'.")
    ] = None,
    *,
    schedule: ScheduleFile = None,
    columns: Columns = None,
    units: Units = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    seed: Annotated[int, typer.Option(min=0, help="For the simulations.")] = 0,
    as_json: Json = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Does this pipe meet its code's checks, and a target β? The exit status is 0 whatever the verdict."""
    from reliability import design
    from reliability.report import Report

    if (pipe is None) == (schedule is None):
        raise InputError(
            "Give either a PIPE, such as 'PE100 160 SDR 17', or a --schedule FILE of pipes, but not both."
        )
    conditions = {
        row.name: _keyword(row, flags[row.name]) for row in KEYWORDS if flags.get(row.name) not in (None, [])
    }
    inputs = [each for each in flags.values() if isinstance(each, Path)]
    reading = columns, units, decimal, encoding, sheet
    if schedule is not None:
        run_schedule(file_of(schedule, *reading), conditions, seed, as_json, out, inputs)
        return
    if "record" in conditions and not (columns or units):
        conditions["record"] = file_of(flags["record"], *reading)
    elif any(reading):
        raise InputError(
            "--column, --unit, --decimal, --encoding and --sheet serve only a --schedule, and the last three a "
            "--record. Leave them out; a record has --record-column and --record-unit."
        )
    if row := lacking(conditions):
        raise InputError(f"Missing option '{_flag(row)}': {row.help}. Or give a --record.")
    assert pipe is not None
    with working(out):
        checked = design.check(pipe, seed=seed, **conditions)
    report = Report(f"Check of {checked.pipe.name}")
    report.add(checked)
    report._summary = {
        key: value for key, value in report._results[0].items() if key not in ("kind", "title")
    }
    deliver(report, as_json, out, inputs)


def _flags(row: Condition) -> Iterator[inspect.Parameter]:
    """The options that stand for a condition."""
    match row:
        case Amount():
            yield _option(row, str, f"{row.help}, such as {row.example!r}")
        case Surges():
            for part in row.parts:
                yield _option(part, list[str], f"{part.help}, such as {part.example!r}; repeat for more")
        case Choice():
            yield _option(row, str, row.about, "NAME")
        case Fit():
            yield _option(row, Path, f"{row.help}: the fit.json of a fit", "FILE")
        case Log():
            yield _option(row, Path, row.help, "FILE")
        case _:
            yield _option(row, str, row.about)


def _option(row: Condition, kind: Any, help: str, metavar: str = "VALUE") -> inspect.Parameter:
    """One that is left out is None, so that the check can tell it from its default."""
    sentence = (help[0].upper() if help[0].isascii() else help[0]) + f"{help[1:]}."  # β has a capital too
    sentence += " Needed, unless a schedule or a record has it." * row.required
    unit = row.unit if isinstance(row, Amount) else ""
    shown = row.default is not None and f"{row.default} {AS_TYPED.get(unit, unit)}".strip()
    option = typer.Option(_flag(row), metavar=metavar, help=sentence, show_default=shown)
    return inspect.Parameter(
        row.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def _keyword(row: Condition, value: Any) -> object:
    """A condition as `design.check` takes it, from its option."""
    from reliability.fitting import load_fit

    if isinstance(value, list):
        return [_keyword(row, each) for each in value]
    if isinstance(row, Amount) and row.unit and not row.is_in_words(value):
        return with_unit(_flag(row), value, row.example.partition(" ")[2])
    return load_fit(value) if isinstance(row, Fit) else value


def _flag(row: Condition) -> str:
    return f"--{row.flag or row.name.replace('_', '-')}"


# Typer reads the options from the signature, in which the table's take the place of **flags.
_pipe, *_own, _ = inspect.signature(check).parameters.values()
check.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_pipe, *(flag for row in CONDITIONS for flag in _flags(row)), *_own]
)
