"""The check of one pipe: its verdict, and what else would pass."""

from collections.abc import Iterator
from typing import Any

from scipy.special import ndtr

from reliability import pipes
from reliability._core.caveats import Caveat, distinct
from reliability._core.results import Frozen
from reliability._core.words import listed
from reliability.analysis import Result
from reliability.analysis._interface import chosen_seed
from reliability.design._cycles import damage_of
from reliability.design._extent import NO_CREDIT
from reliability.design._facts import sn_curve_of
from reliability.design._keywords import spell_out_conditions
from reliability.design._model import WORKING_PRESSURE, PipeModel, code_verdict, model_of, words
from reliability.design._searches import (
    analysed,
    by_form,
    highest_by_code,
    highest_pressure,
    meets_target_at,
    thinnest_pipes,
)
from reliability.design._service import COUNTS_AS, Service
from reliability.design._verdict import Check, pressure_text


def check(pipe: str | pipes.Pipe, *, seed: int = 0, **conditions: Any) -> Check:
    """Does this pipe meet its design manual's checks, and a target β for its life?

    A quantity is a number in the unit below, text such as "8 bar", or a variable. A number or text gets an assumed
    spread, which the result lists; give a variable to choose your own.

    Parameters
    ----------
    pipe : a name in the catalogue, or a pipe
    {conditions}
    seed : for the simulations

    Returns
    -------
    A `Check`, with both verdicts, each clause's utilisation, β by mode, and every assumption.

    Examples
    --------
    >>> main = check("6 in C900 DR18", pressure="160 psi", occasional_velocity="7 ft/s")
    >>> main.meets_code, main.meets_target, round(main.code_checks["occasional_surge"].utilisation, 2)
    (True, True, 0.75)
    """
    own, seed = pipes.pipe(pipe), chosen_seed(seed)
    service = Service.read(own, **conditions)
    model, target = model_of(own, service), service["target"]

    record, curve = service["record"], sn_curve_of(own, service["sn_curve"])
    result = meets = highest = thinnest = for_both = None
    modes: dict[str, float] = {}
    doubts: list[Caveat] = []
    if model.modes:
        result, modes = analysed(model, rough := by_form(model), target, seed)
        passes = result.beta >= target
        meets = None if passes and model.called_for else passes
        if NO_CREDIT not in result.warnings:  # a pressure from today would rest on the pipe's survival
            highest, doubts = highest_pressure(own, service, rough, seed)
        # In service its wall is what it is. The search takes the lengths apart, so it may come out lower.
        if service.age:
            highest = max(highest or 0.0, service["pressure"].number) if passes else highest
        else:
            thinnest, for_both = thinnest_pipes(own, service, passes, seed)

    warnings = [
        *service.slips,
        *model.doubts,
        *(result.warnings if result else ()),
        *_not_checked(model),
        *_against_the_code(own, service, model),
        *(warning for mode in model.modes.values() for warning in mode.warnings),
        *_taken_at_the_mean(service, model),
        *_in_every_length(service, model),
        *_close_verdict(result, target),
        *doubts,
    ]
    rating = model.clauses[WORKING_PRESSURE]
    by_code, shown = highest_by_code(own, service), not model.called_for
    both = min(highest, by_code) if highest and by_code and shown else None
    # Pressure also re-rounds a buried pipe, so that less of it need not be safer.
    if both and both != highest and not (meets and service["pressure"].number <= both):
        both = both if meets_target_at(own, service, both, seed) else None
    return Check(
        pipe=own,
        target=target,
        meets_target=meets,
        meets_code=code_verdict(own, service),
        code_checks=Frozen(model.clauses),
        beta=None if result is None else result.beta,
        pf=None if result is None else result.pf,
        modes=Frozen(modes),
        not_checked=Frozen({name: each.reason for name, each in model.not_checked.items()}),
        rating=rating.allowance,
        utilisation=rating.utilisation,
        highest_pressure=highest,
        thinnest=thinnest,
        highest_for_both=both,
        thinnest_for_both=for_both if shown else None,
        assumptions=tuple((each.quantity, each.value, each.source) for each in model.assumptions),
        warnings=distinct(warnings),
        study=model.study_in_our_units() if model.modes else None,
        result=result,
        age=service.age,
        length=service.length,
        record=record,
        _damage=damage_of(record, own, curve[0]) if record and record.spectrum and curve else (),
        _question=_question(own, service),
        _basis=rating.citation,
        _thinnest_over=thinnest is not None and code_verdict(thinnest, service) is False,
        _called_for=tuple(each.name for each in model.called_for),
        _highest_by_code=by_code,
        _sources=Frozen({name: row.source for row in model.assumptions for name in row.inputs}),
        _highest_over=bool(highest and code_verdict(own, service.at(highest)) is False),
    )


def _question(pipe: pipes.Pipe, service: Service) -> str:
    heat = f"{service['temperature'].number:.3g} °C"
    if service["application_class"]:
        heat = f"the temperatures of class {service['application_class']}"
    elif steps := service["temperatures"]:
        heat = f"up to {max(each.temperature for each in steps):.3g} °C"
    laid = (
        f" from {service['laid'].number + service.age:g}, laid in {service['laid'].number:g}"
        if service["laid"]
        else ""
    )
    length = f"{service.length:,.6g} m of " if service.length else ""
    load = f"{service['service']} at {pressure_text(service['pressure'].number)} and {heat}"
    return f"{length}{pipe!r}, with {load}, for {service['life'].number:g} years{laid}"


def _not_checked(model: PipeModel) -> Iterator[Caveat]:
    for name, reason, _ in model.called_for:
        yield Caveat("not_checked", f"{words(name).capitalize()} was not checked: {reason}.", name)


def _against_the_code(pipe: pipes.Pipe, service: Service, model: PipeModel) -> Iterator[Caveat]:
    if (rating := model.clauses[WORKING_PRESSURE]).exceeded:
        text = f"The pressure is {rating.utilisation:.0%} of the code's rating, whatever β is."
        yield Caveat(
            "over_rating", text if rating.allowance else f"The code allows no pressure: {rating.citation}."
        )
    record, fluid = pipe.material, COUNTS_AS.get(service["service"], service["service"])
    if fluid not in {**(record.design_coefficient or {}), **(record.design_factor or {})}:
        yield Caveat("over_rating", f"No code here rates {record.name} for {fluid}.", fluid)
    for name, clause in ((name, each) for name, each in model.clauses.items() if name != WORKING_PRESSURE):
        start = f"The code's clause on {words(name)}"
        if clause.allowance is None:
            yield Caveat("not_checked", f"{start} was not checked: {clause.citation}.", start)
        elif clause.exceeded:
            share = f"the demand is {clause.utilisation:.0%} of the allowance"
            found = share if clause.allowance else "it allows nothing"
            yield Caveat("over_rating", f"{start} is not met, whatever β is: {found}.", start)


def _taken_at_the_mean(service: Service, model: PipeModel) -> Iterator[Caveat]:
    """What is looked up in a table does not follow the user's own spread of what it is looked up by."""
    if isinstance(service["traffic"], str) and service["cover"].variable is not None:
        text = f"The load of {service['traffic']} is that at the mean cover. Check the shallowest cover too."
        yield Caveat("model", text, "traffic")
    if service["temperature"].variable is not None:
        blind = [words(name) for name in model.modes if "temperature" not in model.study(name)._model.inputs]
        if blind:
            text = f"The temperature's spread does not enter {listed(blind)}. Check the warmest too."
            yield Caveat("model", text, "temperature")


def _in_every_length(service: Service, model: PipeModel) -> Iterator[Caveat]:
    for name in ("defect", "scratch"):
        if service[name] and model.extent.count > 1:
            text = f"Every length is taken to have that {name}. For a single one, leave out the length."
            yield Caveat("model", text, name)


def _close_verdict(result: Result | None, target: float) -> Iterator[Caveat]:
    if result and result.interval and result.interval[0] < ndtr(-target) < result.interval[1]:
        text = "β is within the simulation's scatter of the target, so the verdict is close."
        yield Caveat("imprecise", text, "verdict")


spell_out_conditions(check)
