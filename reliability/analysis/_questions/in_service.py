"""A life curve by simulation, updated by what has been seen of the pipe.

An observation says that the limit state held up to some age with some inputs replaced: a pressure test, or
an inspection. One weighted sample of lives serves every year, and the share of it that fits the
observations is the denominator of Bayes' rule.
"""

import inspect
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from reliability._progress import task
from reliability._types import FloatArray
from reliability.analysis._methods import checked as _checked
from reliability.analysis._methods import monte_carlo as _monte_carlo
from reliability.analysis._methods.running import APPROXIMATIONS, Options, surrogate_doubts, thirds
from reliability.analysis._model.binding import EMPTY, Input, bind, signature
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.model import SURROGATE_ERROR, Model
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._model.systems import System, as_margin
from reliability.analysis._questions import curve as _curve
from reliability.analysis._questions.sweep import read_values
from reliability.analysis._result import Frozen
from reliability.analysis._sampling import proposal as _proposal
from reliability.analysis._sampling.estimate import ACCEPTED, Weighted, examine
from reliability.analysis._search.design_points import find
from reliability.errors import AnalysisError, InputError

AN_AGE = Input("years", 0, unit="year", target="year")


class _Lives(System):
    """ln(life) of each mode, and then of the whole as each observation has it."""

    def __init__(self, function: Callable[..., Any], name: str, replaced: list[dict[str, str]]) -> None:
        self.function, self.replaced, self.__name__, self.is_series = function, replaced, name, True
        own = list(function.modes) if isinstance(function, System) and function.is_series else ["life"]
        self.count = len(own)
        self.modes = dict.fromkeys([*own, *(f"observation {i}" for i in range(len(replaced)))], function)
        parameters = dict(signature(function).parameters)
        anything = inspect.Parameter("anything", inspect.Parameter.KEYWORD_ONLY)
        added = [
            parameters.get(name, anything).replace(name=alias, kind=anything.KEYWORD_ONLY, default=EMPTY)
            for each in replaced
            for name, alias in each.items()
        ]
        every = [p for p in [*parameters.values(), *added] if p.name != TARGET]
        self.__signature__ = inspect.Signature(
            sorted(every, key=lambda p: p.kind), __validate_parameters__=False
        )

    def margins(self, **arguments: Any) -> FloatArray:
        changes = [{name: arguments.pop(alias) for name, alias in each.items()} for each in self.replaced]

        def given(change: dict[str, Any]) -> dict[str, Any]:
            merged = arguments | change | {TARGET: 1.0}
            return {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in merged.items()}

        rows = [as_margin(self.function(**given(change)), self.__name__) for change in changes]
        if self.count > 1 and isinstance(self.function, System):
            return np.stack(np.broadcast_arrays(*self.function.margins(**given({})), *rows))
        return np.stack(np.broadcast_arrays(as_margin(self.function(**given({})), self.__name__), *rows))


class _InService(Problem):
    """The event that a pipe fits every observation, and fails by the year `until`."""

    def __init__(
        self, model: Model, lives: _Lives, ages: list[float], budget: float, options: Options
    ) -> None:
        self.count, self.until = lives.count, 1.0
        # Survival to an age of 0 says nothing, but passing a test at that age does.
        self.floors = np.array(
            [math.log(age) if age else -700.0 if i else -900.0 for i, age in enumerate(ages)]
        )
        super().__init__(model, budget, options.executor)

    def _scale_modes(self, case: int | None) -> None:
        self.system = None  # all rows are in one unit, and `_combine` knows how they join

    def split(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """ln(life), and how far the worst observation is from being met (≤ 0 where all are)."""
        values = np.clip(values, -800, 800)
        life = values[: self.count].min(axis=0)
        return life, (self.floors[:, None] + 1e-12 - np.vstack([life, values[self.count :]])).max(axis=0)

    def _combine(self, values: FloatArray) -> FloatArray:
        life, misfit = self.split(values)
        g = np.maximum(life - math.log(self.until), misfit)
        return np.where(np.abs(g) > 700, np.copysign(np.inf, g), g)

    def aim_at(self, year: float) -> None:
        self.until = year
        self.origin = float(self(np.zeros((self.dimension, 1)))[0])

    def margins(self, u: FloatArray) -> Any:
        return self.remarks(u)

    def rows(self, u: FloatArray) -> FloatArray:
        return self._evaluate(self.model.physical(self.model.scores(u)))[0]


def life_curve(
    model: Model, declared: tuple[Any, ...], years: Any, age: Any, given: Any, options: Options
) -> _curve.LifeCurve:
    """The curve, with the error of any surrogate in it."""
    if SURROGATE_ERROR not in model.inputs or options.method in APPROXIMATIONS:  # a sweep sees to it
        return _life_curve(model, declared, years, age, given, options)
    function, inputs, *dependence = declared
    years, given = (list(each) if isinstance(each, Iterator) else each for each in (years, given))
    curve, *ends = (
        _life_curve(
            model,
            (function, inputs | {SURROGATE_ERROR: shift}, *dependence),
            years,
            age,
            given,
            thirds(options),
        )
        for shift in (0, 2, -2)
    )
    bounds = np.array([each.interval for each in (curve, *ends)])
    return replace(
        curve,
        interval=(bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)),
        explanation=f"{curve.explanation} The interval includes twice the surrogate's measured error.",
        warnings=curve.warnings + surrogate_doubts(ends[0].pf, curve.pf, ends[1].pf),
        evaluations=sum(each.evaluations for each in (curve, *ends)),
    )


def _life_curve(
    model: Model, declared: tuple[Any, ...], years: Any, age: Any, given: Any, options: Options
) -> _curve.LifeCurve:
    """Check the question, and hand it to the method."""
    function, inputs, correlation, copula = declared
    if TARGET not in model.inputs or model.inputs[TARGET].variable is not None:
        raise InputError(
            f"A life curve needs a limit state with a constant {TARGET}. Make one with outlives(life)."
        )
    if options.method not in (*APPROXIMATIONS, "checked", "monte_carlo"):
        raise InputError(
            f"method is {options.method!r}, but a life curve takes checked, monte_carlo, form or sorm."
        )
    observations = (
        [given] if isinstance(given, Mapping) else list(given) if isinstance(given, Iterable) else [given]
    )
    if not all(isinstance(each, Mapping) and TARGET in each for each in observations):
        raise InputError(
            f"given is {given!r}, but must list dicts of replaced inputs, each with its {TARGET}."
        )
    ages = read_values(AN_AGE, [age, *(each[TARGET] for each in observations)]).tolist()
    ages[0], times = max(ages), np.unique(read_values(AN_AGE, years))
    if min(read_values(AN_AGE, [age, *ages])) < 0 or times[0] <= ages[0]:
        raise InputError(
            f"years starts at {times[0]:g}, with the pipe seen at ages {ages}. Ages cannot be negative, and years "
            "count from installation, so they must all lie after the last of them."
        )
    if options.method in APPROXIMATIONS:
        if observations:
            raise InputError(
                "FORM and SORM cannot take a test or an inspection into account. Leave method= out."
            )
        return _curve.by_approximation(model, times, ages[0], options)
    inputs = {name: value for name, value in inputs.items() if name != TARGET}
    replaced, told = [], [f"survival to {ages[0]:g} years"] if ages[0] else []
    for number, each in enumerate(observations, 1):
        bound = bind(function, {**declared[1], **each})  # names a wrong input by its own name
        replaced.append({name: f"{name}_{number}" for name in each if name != TARGET})
        inputs |= {alias: each[name] for name, alias in replaced[-1].items()}
        changes = ", ".join(
            f"{name} = {bound[name].describe()} {bound[name].unit}".rstrip() for name in replaced[-1]
        )
        told.append(f"no failure at {ages[number]:g} years with {changes}")
    if copula is not None and not isinstance(copula, Mapping):
        copula = {tuple(model.names): copula}
    lives = _Lives(function, model.name, replaced)
    _require_log_life(model)
    problem = _InService(
        Model(lives, inputs, correlation, copula), lives, ages, options.allowance(model), options
    )
    fields = _simulate(problem, times, ages[0], options, list(lives.modes)[: lives.count])
    fields["explanation"] += f", given {'; '.join(told)}." if told else "."
    return _curve.LifeCurve(
        years=times,
        age=ages[0],
        method=options.method,
        evaluations=problem.evaluations,
        seed=options.seed,
        _source=model.describe(),
        **fields,
    )


def _require_log_life(model: Model) -> None:
    """Lives are read from g, so g must be ln(life/target_life) with the target in years."""
    if model.trusted:
        return
    u = np.zeros((model.dimension, 1))
    scale = model.inputs[TARGET].scale
    one, ten = (
        Problem(model.at({TARGET: year / scale})).as_written(
            model.at({TARGET: year / scale}).physical(model.scores(u))
        )[0]
        for year in (1, 10)
    )
    if model.inputs[TARGET].target not in (None, "year") or not (
        one == ten in (math.inf, -math.inf) or abs(one - ten - math.log(10)) < 1e-6
    ):
        raise InputError(
            f"{model.name} is not ln(life/{TARGET}) in years. Make it with outlives(life), or use sweep()."
        )


def _aim(problem: _InService, rng: np.random.Generator, years: FloatArray) -> _proposal.Proposal:
    """Plain samples for the survivors, and a proposal for the failures by each of a few years."""
    mixture, parts = _proposal.at(np.zeros((problem.dimension, 1))), 1
    anchors = years[np.unique(np.linspace(0, len(years) - 1, 4).round().astype(int))]
    for year in anchors[::-1]:
        with suppress(OutOfBudget), problem.limited(min(problem.left // 8, 300_000)):
            problem.aim_at(year)
            proposal = _proposal.build(problem, rng, find(problem, rng, share=0.3, rough=False))
            if proposal is None:
                break  # no failure by this year, so none before it
            parts += 1
            mixture = mixture.mixed(proposal, 1 / parts)
    return mixture


def _simulate(
    problem: _InService, years: FloatArray, age: float, options: Options, modes: list[str]
) -> dict[str, Any]:
    rng, plain = np.random.default_rng(options.seed), options.method == "monte_carlo"
    proposal = _proposal.at(np.zeros((problem.dimension, 1))) if plain else _aim(problem, rng, years)
    problem.until, fine = years[-1], _curve.fine_years(age, years, 200)
    asked, edges = np.searchsorted(fine, years), np.log(fine)
    # By the bin that a life falls in, the last for lives past every year: weights by mode, and their squares.
    sums, squares = np.zeros((len(modes), len(fine) + 1)), np.zeros(len(fine) + 1)
    tally, stop = Weighted(problem, rng), options.stop
    total = int(min(stop.samples, max(problem.left * (0.98 if plain else 0.7) - 8, 1)))
    with task("Life curve", total) as advance:
        for size in _monte_carlo.block_sizes(total, 2 * problem.dimension):
            u = proposal.draw(rng, size)
            values = problem.rows(u)
            hits = tally.see(u, problem._combine(values), proposal.weigh)
            tally.add(size, float(hits.sum()), float(hits @ hits))
            life, misfit = problem.split(values)
            fits = np.flatnonzero(misfit <= 0)
            weights, bins = proposal.weigh(u[:, fits]), np.searchsorted(edges, life[fits])
            np.add.at(sums, (values[: len(modes), fits].argmin(axis=0), bins), weights)
            squares += np.bincount(bins, weights**2, len(squares))
            advance(size)
            pf, cov, step_cov = _ratios(sums.sum(axis=0), squares, asked)
            seen = pf[asked] > 0
            if seen.any() and (seen.all() or tally.samples >= 200_000):
                if 1.96 * max(cov[asked][seen].max(), step_cov.max() / 3) <= stop.precision:
                    break
    last = tally.finish()
    if not sums.any():
        raise AnalysisError(
            "No sample fits what was observed, so the model contradicts it. Check its inputs."
        )
    fitting = sums.sum() / tally.samples
    factor = np.exp(np.minimum(1.96 * cov, 50))
    unseen = min(3.69 / (tally.samples * proposal.shares[0] * fitting), 1.0)  # from the plain samples alone
    low, high = pf / factor, np.where(pf > 0, np.minimum(pf * factor, 1.0), unseen)
    high = np.minimum.accumulate(high[::-1])[::-1]
    warnings = [*last.doubts, *problem.model.doubts]
    if not seen.all():
        warnings.append(
            f"No failure was seen up to year {years[~seen][-1]:g}; Pf there may be up to {high[asked][~seen][-1]:.2g}."
        )
    if (loose := seen & (1.96 * cov[asked] > (options.precision or ACCEPTED))).any():
        warnings.append(
            f"Pf is known only to ±{1.96 * cov[asked][loose].max():.0%} at {loose.sum()} of the years, "
            f"the last {years[loose][-1]:g}. Raise budget=."
        )
    elif 1.96 * step_cov.max() > 0.3:
        warnings.append(
            f"The hazard is known only to ±{1.96 * step_cov.max():.0%}. Use fewer years, or raise budget=."
        )
    if fitting < 0.01:
        warnings.append(
            f"What was observed had a probability of only {fitting:.1g}, which casts doubt on the inputs."
        )
    warnings += examine(problem, last.failures)[1]
    explanation = f"{'Monte Carlo' if plain else 'Importance sampling'} of {tally.samples:,} lives"
    if not plain and last.pf > 0:
        route, doubts = _checked.second_opinion(problem, rng, last, proposal)
        warnings += doubts
        explanation += f", confirmed at the last year by {route}" if not doubts else ""
    with np.errstate(invalid="ignore"):
        shares = (sums.cumsum(axis=1) / sums.sum(axis=0).cumsum())[:, asked]
    return {
        "pf": pf[asked],
        "interval": (low[asked], high[asked]),
        "shares": Frozen(zip(modes, shares, strict=True)) if len(modes) > 1 else None,
        "warnings": tuple(warnings),
        "explanation": explanation,
        "_fine": (fine, pf),
    }


def _ratios(sums: FloatArray, squares: FloatArray, asked: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Pf by each year and its relative standard error (delta method), and that of each step that was seen."""
    failed, failed_squares = sums.cumsum()[:-1], squares.cumsum()[:-1]
    with np.errstate(all="ignore"):
        pf = np.minimum(np.nan_to_num(failed / sums.sum()), 1.0)
        variance = (1 - pf) ** 2 * failed_squares + pf**2 * np.maximum(squares.sum() - failed_squares, 0)
        steps = np.diff(failed[asked], prepend=0.0)
        step_cov = np.sqrt(np.abs(np.diff(failed_squares[asked], prepend=0.0))) / steps
        return (
            pf,
            np.nan_to_num(np.sqrt(variance) / failed),
            np.where(steps > 1e-3 * failed[asked], step_cov, 0.0),
        )
