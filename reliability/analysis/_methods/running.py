"""Running one method on one model: its options, its budget and its seed."""

import math
import numbers
import secrets
import time
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reliability._checks import did_you_mean
from reliability.analysis._methods import checked as _checked
from reliability.analysis._methods import form as _form
from reliability.analysis._methods import importance as _importance
from reliability.analysis._methods import monte_carlo as _monte_carlo
from reliability.analysis._methods.subset import allow_for_missed_regions, subset
from reliability.analysis._model.model import SURROGATE_ERROR, Model
from reliability.analysis._model.problem import Problem, require_limit_state
from reliability.analysis._result import LABELS, Result
from reliability.analysis._sampling import proposal as _proposal
from reliability.analysis._sampling.estimate import AIM, Stop, conclude, reserve
from reliability.analysis._search.design_points import find
from reliability.errors import InputError

APPROXIMATIONS = ("form", "sorm")
BUDGETS = {"monte_carlo": 10_000_000, "checked": 4_000_000}
OTHER_BUDGET = 2_000_000
SLOW_BUDGET = 2000


def whole_number(value: Any, name: str, least: int) -> int:
    """A count, which may be written as 1e6."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not least <= float(value) < math.inf
        or value % 1
    ):
        raise InputError(f"{name} is {value!r}, but must be a whole number of {least} or more.")
    return int(value)  # type: ignore[call-overload]


def chosen_seed(seed: Any) -> int:
    """The user's seed, or a fresh one for the result to record."""
    return secrets.randbelow(2**31) if seed is None else whole_number(seed, "seed", 0)


@dataclass(frozen=True)
class Options:
    """How to run a method. None leaves a choice to the method."""

    method: str
    seed: int
    samples: int | None
    precision: float | None
    budget: int | None
    executor: Executor | None

    @classmethod
    def read(
        cls, method: Any, seed: Any, samples: Any, precision: Any, budget: Any, executor: Any
    ) -> "Options":
        """The options as a user gave them, checked."""
        if not isinstance(method, str) or method not in LABELS:
            raise InputError(
                f"method is {method!r}.{did_you_mean(method, LABELS)} Choose from {', '.join(LABELS)}."
            )
        if method in APPROXIMATIONS and (samples is not None or precision is not None):
            raise InputError(f"{LABELS[method]} draws no samples. Leave out samples= and precision=.")
        if method == "checked" and samples is not None:
            raise InputError(
                f"samples is {samples!r}, but a checked run sets its own. Use budget=, or name a method."
            )
        if precision is not None and not (isinstance(precision, numbers.Real) and 0 < float(precision) < 1):
            raise InputError(f"precision is {precision!r}, but must lie between 0 and 1: 0.05 asks for ±5 %.")
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"executor is {executor!r}, but must be a concurrent.futures executor.")
        return cls(
            method,
            0 if seed is None and method in APPROXIMATIONS else chosen_seed(seed),
            None if samples is None else whole_number(samples, "samples", 1),
            None if precision is None else float(precision),
            None if budget is None else whole_number(budget, "budget", 20),
            executor,
        )

    def allowance(self, model: Model) -> float:
        """The budget. A slow model's default is small, so that it ends with a warning and not after days."""
        usual = SLOW_BUDGET if model.slow else BUDGETS.get(self.method, OTHER_BUDGET)
        return self.budget or (math.inf if self.samples else usual)

    @property
    def stop(self) -> Stop:
        """A number of samples is taken in full, unless a precision is asked for too."""
        return Stop(self.precision or 0.0, self.samples) if self.samples else Stop(self.precision or AIM)


def run(model: Model, options: Options) -> Result:
    """One method's result on a model of one case, with the error of any surrogate in it."""
    require_limit_state(model)
    if SURROGATE_ERROR not in model.inputs:
        return _run(model, options)
    result, safer, worse = (_run(model.at({SURROGATE_ERROR: shift}), thirds(options)) for shift in (0, 2, -2))
    spans = f"Twice the surrogate's measured error moves Pf from {safer.pf:.3g} to {worse.pf:.3g}"
    return replace(
        result,
        interval=safer.interval and worse.interval and (safer.interval[0], worse.interval[1]),
        explanation=f"{result.explanation} {spans}{', which the interval includes' if result.interval else ''}.",
        warnings=result.warnings + surrogate_doubts(safer.pf, result.pf, worse.pf),
        evaluations=result.evaluations + safer.evaluations + worse.evaluations,
        seconds=result.seconds + safer.seconds + worse.seconds,
    )


def thirds(options: Options) -> Options:
    """The options for each of a surrogate's three runs."""
    return replace(options, budget=options.budget and options.budget // 3)


def surrogate_doubts(safer: Any, pf: Any, worse: Any) -> tuple[str, ...]:
    """A warning if a surrogate's error can move Pf by over a tenth."""
    with np.errstate(all="ignore"):
        most = np.max(np.nan_to_num(np.abs(np.subtract(worse, safer)) / (2 * np.asarray(pf)), posinf=9.99))
    return (
        (f"The surrogate's error moves Pf by up to ±{most:.0%}. Give it more samples.",) if most > 0.1 else ()
    )


def _run(model: Model, options: Options) -> Result:
    started, method = time.perf_counter(), options.method
    problem, rng = (
        Problem(model, options.allowance(model), options.executor),
        np.random.default_rng(options.seed),
    )
    if method in APPROXIMATIONS:
        result = _form.form(problem, rng, second_order=method == "sorm")
    elif method == "checked":
        result = _checked.checked(problem, rng, options.precision)
    else:
        result = _simulate(problem, rng, options)
    seconds = time.perf_counter() - started
    return replace(
        result,
        evaluations=problem.evaluations,
        seconds=seconds,
        warnings=(*result.warnings, *model.doubts),
        seed=options.seed,
        _source=model.describe(),
    )


def _simulate(problem: Problem, rng: np.random.Generator, options: Options) -> Result:
    fields: dict[str, Any] = {}
    with problem.limited(problem.left - reserve(problem)):
        if options.method == "monte_carlo":
            estimate = _monte_carlo.plain(problem, rng, options.stop)
            explanation = (
                f"Monte Carlo: the share of failures among {estimate.samples:,} samples of the inputs."
            )
        elif options.method == "subset":
            with problem.limited(problem.left - min(problem.left // 10, 20_000)):
                estimate = subset(problem, rng, options.stop)
            allow_for_missed_regions(problem, rng, estimate)
            explanation = "Subset simulation: the mean of independent runs, whose scatter gives the interval."
        else:
            estimate = _checked.first_look(problem, rng)
            with problem.limited(OTHER_BUDGET):
                regions = find(problem, rng, share=0.4, thorough=True, rough=False)
                doubts, fields = (
                    _checked.design_doubts(problem, regions),
                    _checked.design_fields(problem, regions),
                )
                proposal = _proposal.build(problem, rng, regions)
            explanation = "Importance sampling found no failure region to aim at; these are plain samples."
            if (
                proposal is not None
                and (aimed := _importance.sample(problem, rng, proposal, options.stop)).pf > 0
            ):
                estimate = aimed
                explanation = (
                    f"Importance sampling: {estimate.samples:,} samples round the failure regions found."
                )
            else:
                doubts += _form.undefined_doubts(problem, regions)
            if not regions.complete:
                doubts.append(_form.SEARCH_CUT_SHORT)
            estimate.doubts += doubts
    return conclude(problem, estimate, options.method, explanation, options.precision, **fields)
