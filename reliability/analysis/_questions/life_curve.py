"""The probability of failure through time, given what has been seen of the pipe, by any method."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri

from reliability._core.caveats import TOLERANCE, Caveat, Note, summarise
from reliability._core.plausible_ranges import INITIAL
from reliability._core.types import FloatArray
from reliability.analysis._methods.categories import Arrangement
from reliability.analysis._methods.checked import CHECKED, why_active
from reliability.analysis._methods.contract import Options
from reliability.analysis._methods.running import (
    SURROGATE_SHIFTS,
    Answers,
    require_runnable,
    surrogate_warnings,
    thirds,
)
from reliability.analysis._methods.simulation import ACCEPTED
from reliability.analysis._methods.table import METHODS
from reliability.analysis._model.binding import Input, read_values
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.model import SURROGATE_ERROR, Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._questions.curve import LifeCurve, fine_years
from reliability.analysis._questions.lives import FailsBy, Reached, describe
from reliability.analysis._questions.sampled_lives import by_sampling
from reliability.errors import AnalysisError, InputError

NARROW = 0.01  # the usual probability of one measured value, which no model makes likely
AN_AGE = Input("years", 0, unit="year", target="year")


def life_curve(model: Model, years: object, age: object, given: object, options: Options) -> LifeCurve:
    """Check the question, and hand it to the method."""
    require_runnable(model, options)
    if TARGET not in model.inputs or model.inputs[TARGET].variable is not None:
        raise InputError(
            f"A life curve needs a limit state with a constant {TARGET}. Make one with outlives(life)."
        )
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    observations = [each for each in listed if isinstance(each, Mapping) and TARGET in each]
    if len(observations) < len(listed):
        raise InputError(
            f"given is {given!r}, but must list dicts of replaced inputs, each with its {TARGET}."
        )
    ages = read_values(AN_AGE, [age, *(each[TARGET] for each in observations)]).tolist()
    times, survived = np.unique(read_values(AN_AGE, years)), max(ages)
    if min(ages) < 0 or times[0] <= survived:
        raise InputError(
            f"years starts at {times[0]:g}, with the pipe seen at ages {ages}. Ages cannot be negative, and years "
            "count from installation, so they must all lie after the last of them."
        )
    slow = model.limit_state.traits.slow
    if (
        options.method is CHECKED
        and not observations
        and slow
        and why_active(model.dimension, options.budget, options.allowance(model) - 6, lambda: slow)
    ):
        return _year_by_year(model, times, survived, options)  # each year by active learning
    if options.method.aim is None:
        if observations:
            able = ", ".join(name for name, method in METHODS.items() if method.aim)
            raise InputError(
                f"{options.method.label} cannot take a test or an inspection into account. Use one of {able}."
            )
        return _year_by_year(model, times, survived, options)

    seen = list(zip(ages[1:], observations, strict=True))
    told = [f"survival to {survived:g} years"] * bool(survived) + [describe(model, *each) for each in seen]

    misread = [
        Caveat(
            "slip",
            f"An observation with {name} says that the pipe would have survived had it been made so. {cure}",
        )
        for name, cure in INITIAL.items()
        if any(name in each for each in observations)
    ]
    expected = NARROW ** sum(isinstance(each, Reached) for each in observations)

    def sampled(case: Model, options: Options) -> LifeCurve:
        event = FailsBy.of(case, survived, seen, options)
        arrangement = _arranged(case, event.problem, survived, times, options)
        curve = by_sampling(event, times, options, model.describe(), expected)
        missed = arrangement.warnings(
            math.inf if observations or not curve.interval else curve.interval[1][-1]
        )
        explanation = curve.explanation + (f", given {'; '.join(told)}." if told else ".")
        return replace(curve, explanation=explanation, warnings=(*misread, *curve.warnings, *missed))

    if SURROGATE_ERROR not in model.inputs:
        return sampled(model, options)
    curve, safer, worse = every = [
        sampled(model.at({SURROGATE_ERROR: by}), thirds(options)) for by in SURROGATE_SHIFTS
    ]
    bounds = np.array([each.interval for each in every])
    return replace(
        curve,
        interval=(bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)),
        explanation=f"{curve.explanation} The interval includes twice the surrogate's measured error.",
        warnings=curve.warnings + surrogate_warnings(safer.pf, curve.pf, worse.pf),
        evaluations=sum(each.evaluations for each in every),
    )


def _arranged(model: Model, lives: Problem, age: float, years: FloatArray, options: Options) -> Arrangement:
    """Put the categories of the lives in the order of their danger by the first year and by the last."""
    if (arrangement := Arrangement(model, options.method)).hidden:
        problems = [
            Problem(
                model.vouching_for(TARGET).at({TARGET: year / model.inputs[TARGET].scale}),
                lives.left,
                options.executor,
                cache=options.cache,
            )
            for year in np.unique([age or years[0], years[0], years[-1]])
        ]
        arrangement.search(problems, options, survived=age > 0)
        arrangement.apply(lives)
        lives.spend(sum(each.evaluations for each in problems))
    return arrangement


def _year_by_year(model: Model, years: FloatArray, age: float, options: Options) -> LifeCurve:
    """The years as the cases of a sweep, and P(fails by t | survived) = 1 − S(t)/S(age)."""
    method = options.method
    fine = fine_years(age, years, 60) if options.in_batches and not model.limit_state.traits.slow else years
    times = np.append(age, fine) if age else fine
    answers = Answers(model.vouching_for(TARGET), {TARGET: times / model.inputs[TARGET].scale}, options)
    asked, wanted = np.isin(times, [age, *years]), np.isin(fine, years)
    notes = [Note(places[asked[places]], warning) for places, warning in answers.notes]
    for places, reason in notes:
        if answers.failed[places].any():
            raise AnalysisError(f"At {times[places[0]]:g} years: {reason.removeprefix('Failed: ')}")

    def conditional(beta: FloatArray, then: FloatArray) -> FloatArray:
        return -np.expm1(log_ndtr(beta[1:]) - log_ndtr(then[0]) if age else log_ndtr(beta))

    pf, interval = conditional(answers.beta, answers.beta), None
    known, warnings = ~np.isnan(pf), list(summarise(notes, int(asked.sum()), "years"))
    if method.simulates:
        safest, worst = -ndtri(answers.low), -ndtri(answers.high)
        interval = np.maximum(conditional(safest, worst), 0), conditional(worst, safest)
        if age and (interval[1] - interval[0] > 2 * (options.precision or ACCEPTED) * pf).any():
            text = (
                "Pf is a difference of two simulations, and so is known only loosely. Use the default method."
            )
            warnings.append(Caveat("imprecise", text))
    elif age:  # a difference can be far less exact than its terms
        adjusted = conditional(answers.adjusted, answers.adjusted)[wanted]
        if (np.abs(adjusted - pf[wanted]) > TOLERANCE * np.minimum(adjusted, pf[wanted])).any():
            text = f"The boundary is curved enough for {method.label}'s Pf after survival to be off by over 10 %."
            warnings.append(Caveat("curved", f"{text} Use the default method."))
    slack = 1e-3 * pf if interval is None else interval[1] - interval[0]
    if (np.diff(pf[known], prepend=0.0) < -slack[known]).any():
        warnings.append(
            Caveat(
                "falling_curve", "The curve falls somewhere, which a true one cannot. Use the default method."
            )
        )
    pf = np.maximum(pf, 0) if method.simulates else pf
    return LifeCurve(
        years=years,
        age=age,
        pf=pf[wanted],
        interval=interval,
        warnings=tuple(warnings),
        method=method.name,
        engine=options.engine,
        explanation=f"{method.label} at each year{f', given survival to {age:g} years' if age else ''}.",
        evaluations=answers.evaluations,
        seed=options.seed,
        _fine=(fine[known], pf[known]),
        _source=model.describe(),
    )
