"""`reliability fit`: a lab's file to a model, a projection and a report."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.cli._output import Json, Out, deliver, working
from reliability.cli._reading import Columns, Data, Decimal, Encoding, Sheet, Units, file_of, pairs, with_unit
from reliability.cli._signing import with_title_block
from reliability.errors import InputError

if TYPE_CHECKING:
    from reliability.report import Report
    from reliability.tables import File

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Fit a model to a file of test results.")


def text(help: str, metavar: str = "VALUE") -> Any:
    """An option that takes text."""
    return typer.Option(metavar=metavar, help=help)


Temperature = Annotated[str | None, text("In service, such as '12 degC'.")]
Sdr = Annotated[float | None, typer.Option(help="Turns pressures into stresses, in the file and in service.")]
Group = Annotated[str | None, text("Fit the specimens of this group alone.", "NAME")]
Lcl = Annotated[
    float, typer.Option(metavar="PERCENT", help="The level of the lower limit: this many fail sooner.")
]


def _shared(
    file: Data,
    *,
    columns: Columns = None,
    units: Units = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """The options of every fit."""


def command(name: str) -> Callable[[Callable[..., "Report"]], None]:
    """Register a function from a file to a report, with the shared options added to its own."""

    def register(work: Callable[..., "Report"]) -> None:
        @functools.wraps(work)
        def whole(file: Path, as_json: bool, out: Path | None, **options: Any) -> None:
            source = file_of(
                file, *(options.pop(key) for key in ("columns", "units", "decimal", "encoding", "sheet"))
            )
            with working(out):
                report = work(source, **options)
            deliver(report, as_json, out, [file, options.get("history")])

        first, *last = inspect.signature(_shared).parameters.values()
        parameters = [first, *list(inspect.signature(work).parameters.values())[1:], *last]
        whole.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        whole.__annotations__ = {each.name: each.annotation for each in parameters}
        app.command(name)(with_title_block(whole))

    return register


def report_of(source: "File", fit: Any, projection: Any = None, groups: Any = None) -> "Report":
    """A fit's report, with its figures at the top of the JSON and the fit itself as fit.json."""
    from reliability.report._interface import fit_report

    return fit_report(Path(source.path).name, fit, projection, groups)


def _add_index(
    report: "Report", limit_state: Any, inputs: dict[str, Any], age: str | None, seed: int
) -> None:
    from reliability.analysis import Study

    study = Study(limit_state, {name: value for name, value in inputs.items() if value is not None})
    life = inputs["target_life"]
    if age is None:
        result: Any = report.add(study.run(seed=seed), f"Failure within {life}")
        report._summary |= {"beta": result.beta, "pf": result.pf}
    else:
        curve = study.life_curve([life], age=age, seed=seed)
        result = report.add(curve, f"Failure by an age of {life}, having survived {age}", plots=False)
        report._summary |= {"beta": float(curve.beta[0]), "pf": float(curve.pf[0])}
    report._summary["warnings"] = list(dict.fromkeys([*report._summary["warnings"], *result.warnings]))


@command("rpm")
def _rpm(
    source: "File",
    *,
    temperature: Temperature = None,
    stress: Annotated[str | None, text("In service, such as '275 psi'.")] = None,
    pressure: Annotated[str | None, text("In service, such as '55 psig'.")] = None,
    sdr: Sdr = None,
    lcl: Lcl = 1.0,
    life: Annotated[
        str | None, text("A target such as '50 years': gives its β, and the highest load that meets it.")
    ] = None,
    age: Annotated[
        str | None, text("The pipe has survived this long, such as '35 years': gives its remaining life.")
    ] = None,
    control: Annotated[str | None, text("The group that the others are compared with.", "NAME")] = None,
    group: Group = None,
    distribution: Annotated[str, text("lognormal or weibull.", "NAME")] = "lognormal",
    model: Annotated[str, text("rate_process, four_parameter, arrhenius or power.", "NAME")] = "rate_process",
    seed: Annotated[int, typer.Option(min=0, help="For the β of --life.")] = 0,
) -> "Report":
    """Rate Process Method: life at a service temperature and stress, with its lower limit; for each of any groups."""
    from reliability import fitting, units
    from reliability.limit_states import life_exceeds_target

    service: dict[str, Any] = {
        "temperature": with_unit("--temperature", temperature, "degC"),
        "stress": with_unit("--stress", stress, "MPa"),
    }
    service |= {"pressure": with_unit("--pressure", pressure, "bar"), "sdr": sdr if pressure else None}
    life, age = with_unit("--life", life, "years"), with_unit("--age", age, "years")
    if (
        life
        and age
        and units.convert(life, "year", name="--life") <= units.convert(age, "year", name="--age")
    ):
        raise InputError(
            f"--life is {life}, but counts from new, and so must be more than the --age of {age}."
        )
    fit = fitting.fit_rate_process(
        source, sdr=sdr, distribution=distribution, model=model, control=control, group=group
    )
    loaded = stress or pressure or (temperature and model == "arrhenius")
    if temperature and not (loaded or life):
        raise InputError("--temperature alone projects nothing. Add --stress, --pressure or --life.")
    if age and not loaded:
        raise InputError(
            "--age needs the service that the pipe has survived. Add --temperature, and --stress or --pressure."
        )
    projection = fit.project(**service, lcl=lcl, age=age) if loaded else None
    groups = (
        fit.compare(**service, lcl=lcl, age=age) if loaded and isinstance(fit, fitting.LifeGroups) else None
    )
    report = report_of(source, fit, projection, groups)
    if life and model != "arrhenius":
        load = fit._load_for(life, temperature, lcl)
        report.text(
            f"The {lcl:g} % lower limit{' from new' * bool(age)} is {life} at a {fit._load} of {load:.4g} MPa."
        )
        report._summary[f"{fit._load}_for_life_mpa"] = load
    if life and loaded:
        _add_index(report, life_exceeds_target(fit), service | {"target_life": life}, age, seed)
    return report


@command("iso9080")
def _iso9080(
    source: "File",
    *,
    material: Annotated[str, text("PE, PVC-U or PVC-C.", "NAME")] = "PE",
    service: Annotated[str, text("water or gas.", "NAME")] = "water",
    sdr: Sdr = None,
    parameters: Annotated[int | None, typer.Option(help="3 or 4; by default the data decide.")] = None,
    design_coefficient: Annotated[
        float | None, typer.Option(help="By default that of the material and service.")
    ] = None,
    group: Group = None,
) -> "Report":
    """In the manner of ISO 9080: knee, branches, LPL, MRS and pressure rating."""
    from reliability.fitting import fit_iso9080

    return report_of(
        source,
        fit_iso9080(
            source,
            material=material,
            service=service,
            sdr=sdr,
            parameters=parameters,
            design_coefficient=design_coefficient,
            group=group,
        ),
    )


@command("d2837")
def _d2837(
    source: "File",
    *,
    temperature: Annotated[str | None, text("Which tests to use, such as '73 degF'.")] = None,
    sdr: Sdr = None,
    group: Group = None,
) -> "Report":
    """In the manner of ASTM D2837: LTHS, LCL and HDB at one temperature."""
    from reliability.fitting import fit_d2837

    return report_of(
        source,
        fit_d2837(source, temperature=with_unit("--temperature", temperature, "degC"), sdr=sdr, group=group),
    )


@command("burst")
def _burst(
    source: "File",
    *,
    wall: Annotated[str | None, text("Such as '4.5 mm'.")] = None,
    ultimate: Annotated[str | None, text("The burst pressure without a notch, such as '152.2 bar'.")] = None,
    shape: Annotated[float, typer.Option(help="λ of the Weibull reliability.")] = 2.0,
) -> "Report":
    """Burst tests of notched pipe: pressure loss, damage and reliability."""
    from reliability.fitting import fit_burst

    return report_of(
        source,
        fit_burst(
            source,
            wall=with_unit("--wall", wall, "mm"),
            ultimate=with_unit("--ultimate", ultimate, "bar"),
            shape=shape,
        ),
    )


@command("crack-growth")
def _crack_growth(
    source: "File",
    *,
    frequency: Annotated[str | None, text("Of cyclic tests, such as '10 Hz'.")] = None,
    given: Annotated[
        list[str] | None,
        text(
            "What is the same for every row; repeat for more. load_ratio; force, stress, or their _range; a round "
            "bar's diameter and notch; a compact specimen's width and thickness; geometry_factor.",
            "NAME=VALUE",
        ),
    ] = None,
) -> "Report":
    """Paris A and m, and the initiation time: from rates, crack lengths, or the lives of cracked round bars."""
    from reliability.fitting import fit_crack_growth
    from reliability.fitting._interface import GIVEN
    from reliability.units import split

    values = pairs("--given", given)
    for name, value in values.items():
        if GIVEN.get(name) and split(value, name)[1] is None:
            raise InputError(
                f"--given {name} has no unit. Write it like --given {name}='{value} {GIVEN[name]}'."
            )
    return report_of(source, fit_crack_growth(source, frequency=frequency, given=values))


@command("distribution")
def _distribution(source: "File") -> "Report":
    """A distribution for the column `value`, ranked by goodness of fit."""
    from reliability.fitting import fit_distribution

    return report_of(source, fit_distribution(source))


@command("ageing")
def _ageing(
    source: "File",
    *,
    retained: Annotated[
        float,
        typer.Option(
            metavar="FRACTION",
            help="The end point, as a fraction of the initial value; above 1 for a build-up.",
        ),
    ],
    temperature: Temperature = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Service temperatures in steps: columns time and temperature."),
    ] = None,
    repeat: Annotated[
        str | None, text("The history comes round again after this long, such as '1 year'.")
    ] = None,
    measured: Annotated[
        float | None, typer.Option(help="The value now, in a pipe in service: gives its remaining life.")
    ] = None,
    lcl: Lcl = 1.0,
    method: Annotated[
        str | None, text("first_order or threshold; by default the data decide.", "NAME")
    ] = None,
) -> "Report":
    """Oven tests of OIT, hydroperoxide or a property: activation energy and chemical life."""
    from reliability.fitting import fit_ageing
    from reliability.fitting._interface import read_history

    if (
        (temperature and history)
        or (repeat and not history)
        or (measured is not None and not (temperature or history))
    ):
        raise InputError(
            "Give either --temperature or --history. --repeat goes with --history, and --measured with either."
        )
    service = read_history(history) if history else with_unit("--temperature", temperature, "degC")
    fit, period = fit_ageing(source, retained=retained, method=method), with_unit("--repeat", repeat, "year")
    report = report_of(
        source, fit, fit.project(service, lcl=lcl, repeat=period, measured=measured) if service else None
    )
    if measured is not None:
        report.text(f"The lives above are what remains from a measured value of {measured:g}.")
    return report
