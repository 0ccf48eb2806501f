"""`reliability check`, with a flag for each row of the table of conditions."""

import inspect
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from reliability.cli._fit import text
from reliability.cli._output import Json, Out, deliver, working
from reliability.cli._reading import with_unit
from reliability.design._interface import CONDITIONS, Amount, Choice, Condition, Fit, Surges
from reliability.errors import InputError

AS_TYPED = {"year": "years", "°C": "degC"}  # how a default's unit is shown


def check(
    pipe: Annotated[
        str, typer.Argument(metavar="PIPE", help="Such as 'PE100 160 SDR 17' or '6 in C900 DR18'.")
    ],
    *,
    seed: Annotated[int, typer.Option(min=0, help="For the simulations.")] = 0,
    as_json: Json = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Does this pipe meet a target β for this life? The exit status is 0 whatever the verdict."""
    from reliability import design
    from reliability.report import Report

    conditions = {row.name: _keyword(row, flags) for row in CONDITIONS}
    with working(out):
        checked = design.check(pipe, seed=seed, **conditions)
    report = Report(f"Check of {checked.pipe.name}")
    report.add(checked)
    report._summary = {
        key: value for key, value in report._results[0].items() if key not in ("kind", "title")
    }
    deliver(report, as_json, out, [each for each in flags.values() if isinstance(each, Path)])


def _flags(row: Condition) -> Iterator[inspect.Parameter]:
    """The options that stand for a condition."""
    default = inspect.Parameter.empty if row.required else None if row.default is None else str(row.default)
    match row:
        case Amount():
            if row.default is not None:
                default = f"{row.default} {AS_TYPED.get(row.unit, row.unit)}".strip()
            yield _option(row.name, str, f"{row.help}, such as {row.example!r}", default)
        case Surges():
            for part in (row.rise, row.rate):
                yield _option(
                    part.name, list[str], f"{part.help}, such as {part.example!r}; repeat for more", None
                )
        case Choice():
            yield _option(row.name, str, row.about, default, "NAME")
        case Fit():
            yield _option(row.name, Path, f"{row.help}: the fit.json of a fit", default, "FILE")
        case _:
            yield _option(row.name, str, row.help, default)


def _option(name: str, kind: Any, help: str, default: object, metavar: str = "VALUE") -> inspect.Parameter:
    sentence = (help[0].upper() if help[0].isascii() else help[0]) + f"{help[1:]}."  # β has a capital too
    annotation = Annotated[kind | None, text(sentence, metavar)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _keyword(row: Condition, flags: Mapping[str, Any]) -> object:
    """A condition as `design.check` takes it, from those options."""
    from reliability.fitting import load_fit

    match row:
        case Amount():
            return _with_unit(row, flags[row.name])
        case Surges(rise=rise, rate=rate):
            rises, rates = (
                [_with_unit(part, each) for each in flags[part.name] or []] for part in (rise, rate)
            )
            if len(rises) != len(rates):
                raise InputError(
                    f"There are {len(rises)} of {_flag(rise)} and {len(rates)} of {_flag(rate)}. Give both for each "
                    f"size of surge, as in {_flag(rise)} {rise.example!r} {_flag(rate)} {rate.example!r}."
                )
            return list(zip(rises, rates, strict=True))
        case Fit() if flags[row.name] is not None:
            return load_fit(flags[row.name])
    return flags[row.name]


def _flag(row: Condition) -> str:
    return f"--{row.name.replace('_', '-')}"


def _with_unit(row: Amount, value: str | None) -> str | None:
    return with_unit(_flag(row), value, row.example.partition(" ")[2]) if row.unit else value


# Typer reads the options from the signature, in which the table's take the place of **flags.
_pipe, *_own, _ = inspect.signature(check).parameters.values()
check.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_pipe, *(flag for row in CONDITIONS for flag in _flags(row)), *_own]
)
