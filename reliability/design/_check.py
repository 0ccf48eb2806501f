"""The check of one pipe: its verdict, and what else would pass."""

from collections.abc import Iterator
from typing import Any

from scipy.special import ndtr

from reliability import pipes
from reliability._core.caveats import Caveat, distinct
from reliability._core.results import Frozen
from reliability._core.signatures import shorten_signatures
from reliability.analysis import Result
from reliability.analysis._interface import chosen_seed
from reliability.design._codes.contract import Clause
from reliability.design._keywords import spell_out_conditions
from reliability.design._model import PipeModel, model_of, words
from reliability.design._searches import highest_pressure, result_of, thinnest_pipe
from reliability.design._service import Service
from reliability.design._verdict import Check, pressure_text

WORKING_PRESSURE = "pressure"  # the clause that every code has, and that `rating` and `utilisation` report


def check(pipe: str | pipes.Pipe, *, seed: int = 0, **conditions: Any) -> Check:
    """Does this pipe meet a target β for this life, in every mode for which there are constants?

    A quantity is a number in the unit below, text such as "8 bar", or a variable. A number or text gets an assumed
    spread, which the result lists; give a variable to choose your own.

    Parameters
    ----------
    pipe : a name in the catalogue, or a pipe
    {conditions}
    seed : for the simulations

    Returns
    -------
    A `Check`, with the verdict, β by mode, and every assumption.

    Examples
    --------
    >>> check("PE100 160 SDR 17", pressure="8 bar").meets_target
    True
    """
    own, seed, service = pipes.pipe(pipe), chosen_seed(seed), Service.read(**conditions)
    model, target, pressure = model_of(own, service), service["target"], service["pressure"].number

    result = meets = highest = thinnest = None
    modes: dict[str, float] = {}
    doubts: list[Caveat] = []
    if model.modes:
        result = result_of(model.study(), "checked", seed, target)
        for name in model.modes:
            alone = result if len(model.modes) == 1 else result_of(model.study(name), "importance", seed)
            modes[name] = alone.beta
        passes = result.beta >= target
        meets = None if passes and model.called_for else passes
        highest, doubts = highest_pressure(own, service, seed)
        thinnest = thinnest_pipe(own, service, passes, seed)

    warnings = [
        *service.slips,
        *(result.warnings if result else ()),
        *_not_checked(model),
        *_against_the_code(own, service, model),
        *(warning for mode in model.modes.values() for warning in mode.warnings),
        *_close_verdict(result, target),
        *doubts,
    ]
    rating = model.clauses[WORKING_PRESSURE]
    at_highest = _further_clauses(model_of(own, service.at(highest))) if highest else {}
    of_thinnest = model_of(thinnest, service).clauses if thinnest else {}
    return Check(
        pipe=own,
        target=target,
        meets_target=meets,
        beta=None if result is None else result.beta,
        pf=None if result is None else result.pf,
        modes=Frozen(modes),
        not_checked=Frozen({name: each.reason for name, each in model.not_checked.items()}),
        rating=rating.allowance,
        utilisation=rating.utilisation,
        highest_pressure=highest,
        thinnest=thinnest,
        assumptions=tuple((each.quantity, each.value, each.source) for each in model.assumptions),
        warnings=distinct(warnings),
        study=model.study_in_our_units() if model.modes else None,
        result=result,
        _question=(
            f"{own!r}, with {service['service']} at {pressure_text(pressure)} and "
            f"{service['temperature'].number:.3g} °C, for {service['life'].number:g} years"
        ),
        _basis=rating.citation,
        _peak=1 + max((rise.number for rise, _ in service["surges"]), default=0) / pressure,
        _thinnest_over=any(each.exceeded for each in of_thinnest.values()),
        _called_for=tuple(each.name for each in model.called_for),
        _clauses=Frozen(_further_clauses(model)),
        _highest_over=any(each.exceeded for each in at_highest.values()),
    )


def _further_clauses(model: PipeModel) -> dict[str, Clause]:
    return {name: each for name, each in model.clauses.items() if name != WORKING_PRESSURE}


def _not_checked(model: PipeModel) -> Iterator[Caveat]:
    for name, reason, _ in model.called_for:
        yield Caveat("not_checked", f"{words(name).capitalize()} was not checked: {reason}.", name)


def _against_the_code(pipe: pipes.Pipe, service: Service, model: PipeModel) -> Iterator[Caveat]:
    if (rating := model.clauses[WORKING_PRESSURE]).exceeded:
        text = f"The pressure is {rating.utilisation:.0%} of the code's rating, whatever β is."
        yield Caveat("over_rating", text)
    record, fluid = pipe.material, service["service"]
    if fluid not in {**(record.design_coefficient or {}), **(record.design_factor or {})}:
        yield Caveat("over_rating", f"No code here rates {record.name} for {fluid}.", fluid)
    for name, clause in _further_clauses(model).items():
        start = f"The code's clause on {words(name)}"
        if clause.allowance is None:
            yield Caveat("not_checked", f"{start} was not checked: {clause.citation}.", start)
        elif clause.exceeded:
            text = (
                f"{start} is not met, whatever β is: the demand is {clause.utilisation:.0%} of the allowance."
            )
            yield Caveat("over_rating", text, start)


def _close_verdict(result: Result | None, target: float) -> Iterator[Caveat]:
    if result and result.interval and result.interval[0] < ndtr(-target) < result.interval[1]:
        text = "β is within the simulation's scatter of the target, so the verdict is close."
        yield Caveat("imprecise", text, "verdict")


spell_out_conditions(check)
shorten_signatures("reliability.design")
