"""`reliability check`."""

from pathlib import Path
from typing import Annotated

import typer

from reliability.cli._fit import text
from reliability.cli._output import Json, Out, deliver, working
from reliability.cli._reading import with_unit
from reliability.errors import InputError


def check(
    pipe: Annotated[
        str, typer.Argument(metavar="PIPE", help="Such as 'PE100 160 SDR 17' or '6 in C900 DR18'.")
    ],
    *,
    pressure: Annotated[str, text("The steady gauge pressure, such as '8 bar'.")],
    temperature: Annotated[str, text("The mean temperature of the wall.")] = "20 degC",
    life: Annotated[str, text("How long the pipe must last.")] = "50 years",
    target: Annotated[str, text("β over that life, or a name such as en1990_rc2.")] = "3.8",
    service: Annotated[str, text("water or gas.", "NAME")] = "water",
    surge: Annotated[
        list[str] | None, text("A rise above the steady pressure, such as '2 bar'; repeat for more sizes.")
    ] = None,
    frequency: Annotated[list[str] | None, text("How often each --surge comes, such as '1 /day'.")] = None,
    cover: Annotated[str | None, text("The soil above the crown, such as '1.2 m'.")] = None,
    defect: Annotated[str | None, text("The depth of a known defect, such as '0.5 mm'.")] = None,
    s4_pressure: Annotated[
        str | None, text("The S4 critical pressure of PE pipe, such as '1.1 bar'.")
    ] = None,
    fit: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The fit.json of your own tests, in place of the reference curve."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the simulations.")] = 0,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Does this pipe meet a target β for this life? The exit status is 0 whatever the verdict."""
    from reliability import design
    from reliability.fitting import load_fit
    from reliability.report import Report

    rises, rates = surge or [], frequency or []
    if len(rises) != len(rates):
        raise InputError(
            f"There are {len(rises)} of --surge and {len(rates)} of --frequency. Give both for each size of surge, "
            "as in --surge '2 bar' --frequency '1 /day'."
        )
    examples = [
        ("--pressure", [pressure], "bar"),
        ("--temperature", [temperature], "degC"),
        ("--life", [life], "years"),
    ]
    examples += [("--surge", rises, "bar"), ("--frequency", rates, "/day")]
    optional = [("--cover", cover, "m"), ("--defect", defect, "mm"), ("--s4-pressure", s4_pressure, "bar")]
    for flag, values, unit in [
        *examples,
        *((flag, [value], unit) for flag, value, unit in optional if value),
    ]:
        for value in values:
            with_unit(flag, value, unit)
    with working(out):
        checked = design.check(
            pipe,
            pressure=pressure,
            life=life,
            target=target,
            temperature=temperature,
            service=service,
            surges=list(zip(rises, rates, strict=True)),
            cover=cover,
            defect=defect,
            s4_pressure=s4_pressure,
            fit=None if fit is None else load_fit(fit),
            seed=seed,
        )
    report = Report(f"Check of {checked.pipe.name}")
    report.add(checked)
    report._summary = {
        key: value for key, value in report._results[0].items() if key not in ("kind", "title")
    }
    deliver(report, as_json, out, [fit])
