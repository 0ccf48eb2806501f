"""The probability of failure through time, given what has been seen of the pipe, by any method.

A method that can aim draws one weighted sample of lives. Any other method takes each year by itself.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtri

from reliability._core.caveats import TOLERANCE, Caveat, Note, summarise
from reliability._core.plausible_ranges import INITIAL
from reliability._core.types import FloatArray
from reliability.analysis._methods.categories import Arrangement
from reliability.analysis._methods.checked import CHECKED, why_active
from reliability.analysis._methods.contract import Options
from reliability.analysis._methods.running import Answers, require_runnable, with_surrogate_error
from reliability.analysis._methods.simulation import ACCEPTED
from reliability.analysis._methods.table import METHODS
from reliability.analysis._model.binding import Input, read_values
from reliability.analysis._model.history import Then
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._questions.curve import LifeCurve, fine_years
from reliability.analysis._questions.lives import FailsBy, Reached, describe
from reliability.analysis._questions.sampled_lives import Blank, by_sampling
from reliability.analysis._search.regions import Leads
from reliability.errors import AnalysisError, InputError

NARROW = 0.01  # the usual probability of one measured value, which no model makes likely
AN_AGE = Input("years", 0, unit="year", target="year")


def life_curve(
    model: Model,
    years: object,
    age: object,
    given: object,
    then: object,
    options: Options,
    *,
    early: bool = True,
) -> LifeCurve:
    """Check the question, and hand it to the method. Unless `early`, the time before the first year may be rough."""
    require_runnable(model, options)
    ages_at_all = TARGET in model.inputs
    if model.inputs[TARGET].variable is not None if ages_at_all else not (given or then):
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
    if not ages_at_all:  # an observation then shows only what it says itself
        survived = ages[0]
    change = Then() if then is None else Then.read(model, then)
    if change.changes and not survived:
        raise InputError(
            f"then is {then!r:.60}, but the pipe has no age to change at. Give age=, or use with_inputs()."
        )
    if change.changes and 0 < ages[0] < survived:
        raise InputError(
            f"age is {ages[0]:g}, but given has an observation at {survived:g} years, and the change must come after "
            f"every observation. Give age={survived:g}, or leave that one out."
        )
    method, slow = options.method, model.limit_state.traits.slow
    blank = partial(LifeCurve, years=times, age=survived, _source=model.describe())
    blank = partial(blank, method=method.name, engine=options.engine, seed=options.seed)
    if method.aim is None and observations:
        able = ", ".join(name for name, each in METHODS.items() if each.aim)
        raise InputError(
            f"{method.label} cannot take a test or an inspection into account. Use one of {able}."
        )
    learns = slow and why_active(model.dimension, options.budget, options.allowance(model) - 6, lambda: slow)
    if method.aim is None or (method is CHECKED and learns and not observations):
        if change.changes:
            FailsBy.of(model, survived, [], change, options)  # which tests that each life is one
        if change.changes or (
            survived and not all(x.shows_in_service for x in model.limit_state.mode_traits)
        ):
            model = change.model(model, survived)
        return _with_change(_year_by_year(model, times, survived, options, blank, changed=bool(then)), change)

    seen = list(zip(ages[1:], observations, strict=True))
    told = [f"survival to {survived:g} years"] * bool(survived) + [describe(model, *each) for each in seen]
    made_so = "says that the pipe would have survived had it been made so"
    initial = [name for name in INITIAL if any(name in each for each in observations)]
    misread = [Caveat("slip", f"An observation with {name} {made_so}. {INITIAL[name]}") for name in initial]
    expected = NARROW ** sum(isinstance(each, Reached) for each in observations)

    def sampled(case: Model, options: Options) -> LifeCurve:
        event = FailsBy.of(case, survived, seen, change, options)
        arrangement = _arranged(case, event.problem, survived, times, options)
        curve = by_sampling(event, times, options, expected, blank, early)
        most = math.inf if observations or not curve.interval else curve.interval[1][-1]
        explanation = curve.explanation + (f", given {'; '.join(told)}." if told else ".")
        warnings = (*misread, *curve.warnings, *arrangement.warnings(most))
        return replace(curve, explanation=explanation, warnings=warnings)

    return _with_change(with_surrogate_error(sampled, model, options), change)


def _with_change(curve: LifeCurve, then: Then) -> LifeCurve:
    told = f" From then on, {then.told}." * bool(then.changes)
    return replace(curve, explanation=curve.explanation + told, warnings=(*then.warnings, *curve.warnings))


def _arranged(model: Model, lives: Problem, age: float, years: FloatArray, options: Options) -> Arrangement:
    """Put the categories of the lives in the order of their danger by the first year and by the last."""
    if (arrangement := Arrangement(model, options.method)).hidden:
        cases = [model]
        if TARGET in model.inputs:
            targets = np.unique([age or years[0], years[0], years[-1]]) / model.inputs[TARGET].scale
            cases = [model.vouching_for(TARGET).at({TARGET: each}) for each in targets]
        problems = [options.problem(case, lives.left) for case in cases]
        arrangement.search(problems, options, survived=age > 0)
        arrangement.apply(lives)
        lives.spend(sum(each.evaluations for each in problems))
    return arrangement


def _year_by_year(
    model: Model, years: FloatArray, age: float, options: Options, blank: Blank, *, changed: bool
) -> LifeCurve:
    """The years as the cases of a sweep, and P(fails by t | survived) = 1 − S(t)/S(age)."""
    method = options.method
    cheap = options.in_batches and not (model.limit_state.traits.slow or changed)
    fine = fine_years(age, years, 60) if cheap else years
    times = np.append(age, fine) if age else fine
    cases = {TARGET: times / model.inputs[TARGET].scale}
    answers = Answers(model.vouching_for(TARGET), cases, options, Leads())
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
            text = "Pf is a difference of two simulations, and so is known only loosely."
            warnings.append(Caveat("imprecise", f"{text} Use the default method."))
    elif age:  # a difference can be far less exact than its terms
        adjusted = conditional(answers.adjusted, answers.adjusted)[wanted]
        if (np.abs(adjusted - pf[wanted]) > TOLERANCE * np.minimum(adjusted, pf[wanted])).any():
            text = f"The boundary is curved enough for {method.label}'s Pf after survival to be off by over 10 %."
            warnings.append(Caveat("curved", f"{text} Use the default method."))
    slack = 1e-3 * pf if interval is None else interval[1] - interval[0]
    if (np.diff(pf[known], prepend=0.0) < -slack[known]).any():
        text = "The curve falls somewhere, which a true one cannot. Use the default method."
        warnings.append(Caveat("falling_curve", text))
    pf = np.maximum(pf, 0) if method.simulates else pf
    told = f"{method.label} at each year{f', given survival to {age:g} years' if age else ''}."
    curve = partial(blank, explanation=told, evaluations=answers.evaluations)
    return curve(pf=pf[wanted], interval=interval, warnings=tuple(warnings), _fine=(fine[known], pf[known]))
