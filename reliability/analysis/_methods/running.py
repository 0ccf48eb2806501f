"""Running any method on one case or on many."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from scipy.special import ndtr

from reliability._core.caveats import TOLERANCE, Caveat, Note, distinct
from reliability._core.declarations import name_of
from reliability._core.progress import task
from reliability._core.types import FloatArray
from reliability.analysis._methods.categories import Arrangement
from reliability.analysis._methods.contract import Batch, Event, Options, Run
from reliability.analysis._methods.copies import counter
from reliability.analysis._model import export
from reliability.analysis._model.cache import OTHER_CONSTANTS
from reliability.analysis._model.calls import require_sendable
from reliability.analysis._model.doubts import cut_off_notes, doubts
from reliability.analysis._model.model import SURROGATE_ERROR, Model
from reliability.analysis._openturns import OPENTURNS, Handle
from reliability.analysis._result import Result
from reliability.analysis._search.regions import Leads
from reliability.errors import AnalysisError, InputError, ReliabilityError

AMPLE = 100_000  # a budget for each case that a batch will not reach; a smaller one is kept case by case
SURROGATE_SHIFTS = (0, 2, -2)  # standard errors
Cases = Mapping[str, FloatArray]  # by input, a value for each case


def require_runnable(model: Model, options: Options) -> None:
    """Refuse what no case could run: a function that cannot reach the executor, or a life in place of a g."""
    require_sendable(model.limit_state, model.arguments({}), options.executor)
    for mode, traits in zip(model.limit_state.modes, model.limit_state.mode_traits, strict=True):
        if traits.returns == "life":
            name = name_of(mode.function)
            raise InputError(
                f"{name} is a life, not a limit state. Use outlives({name}), with a target_life."
            )


def run(model: Model, options: Options, leads: Leads | None = None) -> Result:
    """The result for a model of one case."""
    require_runnable(model, options)
    if options.engine == OPENTURNS:
        # This takes a second or two, once, which a comparison would otherwise charge to its first method.
        import_module("openturns")
    started = time.perf_counter()
    result = with_surrogate_error(partial(_run, leads=leads), model, options)
    return replace(result, seconds=time.perf_counter() - started)


def with_surrogate_error(answer: Callable[[Model, Options], Any], model: Model, options: Options) -> Any:
    """A result or a life curve. If the model has a surrogate, it is found again with that shifted to both sides."""
    if SURROGATE_ERROR not in model.inputs:
        return answer(model, options)
    thirds = replace(options, budget=options.budget and options.budget // len(SURROGATE_SHIFTS))
    found, safer, worse = every = [answer(model.at({SURROGATE_ERROR: by}), thirds) for by in SURROGATE_SHIFTS]
    with np.errstate(all="ignore"):
        most = np.max(np.nan_to_num(np.abs(worse.pf - safer.pf) / (2 * np.asarray(found.pf)), posinf=9.99))
    text = f"The surrogate's error moves Pf by up to ±{most:.0%}. Give it more samples."
    ends = f"from {np.max(safer.pf):.3g} to {np.max(worse.pf):.3g}"
    spans = f"Twice the surrogate's measured error moves {'the last ' * np.ndim(found.pf)}Pf {ends}"
    if interval := found.interval:
        bounds = np.array([each.interval for each in every])
        low, high = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)
        interval = (low, high) if low.ndim else (float(low), float(high))
    return replace(
        found,
        interval=interval,
        explanation=f"{found.explanation} {spans}{', which the interval includes' if interval else ''}.",
        warnings=found.warnings + ((Caveat("surrogate_error", text),) if most > TOLERANCE else ()),
        evaluations=sum(each.evaluations for each in every),
    )


def _run(model: Model, options: Options, leads: Leads | None) -> Result:
    problem, arrangement = options.problem(model), Arrangement(model, options.method)
    try:
        arrangement.search([problem], options)
        arrangement.apply(problem)
        result = options.method.run(Run(problem, options, leads))
    except AnalysisError as error:  # a slip is the likeliest reason why there is no answer
        error.args = (" ".join([str(error), *(each for each in problem.warnings if each.code == "slip")]),)
        raise
    slips = [each for each in problem.warnings if each.code == "slip"]
    bound = result.interval[1] if result.interval and not result.pf else result.pf
    importance = np.array(list(result.importance.values()))[:, None] if result.importance else None
    cut_off = [note.warning for note in cut_off_notes(model, np.array([bound]), importance)]
    missed = arrangement.warnings(result.interval[1]) if result.interval else ()
    warnings = distinct([*slips, *result.warnings, *missed, *cut_off, *problem.warnings])
    problem.release()
    if options.engine == OPENTURNS and result.interval and result._openturns is None:
        pooled = partial(export.pooled, problem, result.pf, result.interval, problem.evaluations)
        result = replace(result, _openturns=Handle(pooled))
    return replace(
        result,
        method=options.method.name,
        engine=result.engine or options.engine,
        evaluations=problem.evaluations,
        warnings=warnings,
        seed=options.seed,
        _label=result._label or options.method.label,
        _source=model.describe(),
        _count=counter(lambda own: Event(own.problem(model)), options),
    )


class Answers:
    """One method's answers for many cases, in flat arrays; NaN where a case has none."""

    def __init__(self, base: Model, values: Cases, options: Options, leads: Leads) -> None:
        """Run every case. Each gets the care of a single run, and looks where any other found a region."""
        require_runnable(base, options)
        count, self.evaluations = len(next(iter(values.values()))), 0
        self.beta, self.adjusted, self.pf, self.low, self.high = np.full((5, count), np.nan)
        self.design, self.importance = np.full((2, base.dimension, count), np.nan)
        self.failed, self._pending = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
        self.notes: list[Note] = []
        if options.in_batches and (options.budget or AMPLE) >= AMPLE and SURROGATE_ERROR not in base.inputs:
            self._together(base, values, options, leads)
        with task(f"{options.method.label} sweep", int(self._pending.sum())) as advance:
            for case in np.flatnonzero(self._pending).tolist():
                own = {name: each[case] for name, each in values.items()}
                try:
                    self._keep(case, run(base.at(own), options, leads))
                except (InputError, AnalysisError) as error:
                    self._fail(case, str(error))
                advance(1)

    def _fail(self, case: int, reason: str) -> None:
        if self._pending[case]:
            self.failed[case], self._pending[case] = True, False
            topic = "".join(filter(str.isalpha, reason))[:40]
            self.notes.append(Note(np.array([case]), Caveat("failed", f"Failed: {reason}", topic)))

    def _keep(self, case: int, result: Result) -> None:
        self.beta[case], self.pf[case] = result.beta, result.pf
        self.adjusted[case] = result.beta if result._adjusted is None else result._adjusted
        self.low[case], self.high[case] = result.interval or (np.nan, np.nan)
        if result.design_point and result.importance:
            self.design[:, case] = list(result.design_point.values())
            self.importance[:, case] = list(result.importance.values())
        warnings = [each for each in result.warnings if each._topic != OTHER_CONSTANTS]  # as cases must have
        self.notes += [Note(np.array([case]), each) for each in warnings]
        self.evaluations += result.evaluations

    def _together(self, base: Model, values: Cases, options: Options, leads: Leads) -> None:
        assert options.method.run_many is not None
        model, faults = base.cases(values)
        for case, reason in faults.items():
            self._fail(case, reason)
        if not (cases := np.flatnonzero(self._pending)).size:
            return
        problem = options.problem(model, options.allowance(model) * len(cases), cases)
        try:
            # Fail the cases whose medians a formula refuses, and leave those with no value there to a single run.
            rows, impossible = problem.at_medians(cases)
            for remark in impossible:
                self._fail(cases[remark.point], remark.text)
            self.notes += problem.slips
            if (cases := cases[self._pending[cases] & ~np.isnan(rows).any(axis=0)]).size:
                for batch in options.method.run_many(Run(problem, options, leads), cases):
                    self._keep_batch(batch, model)
        except (
            Exception
        ) as error:  # if one case upset the function, each is flagged or raises for itself when alone
            if error is not problem.raised and not isinstance(error, ReliabilityError):
                raise
        finally:
            self.evaluations += problem.evaluations

    def _keep_batch(self, batch: Batch, model: Model) -> None:
        cases, (placed, design, gamma) = batch.cases, batch.design_points
        self.beta[cases], self.adjusted[cases], self.pf[cases] = batch.beta, batch.adjusted, ndtr(-batch.beta)
        self.design[:, cases[placed]], self.importance[:, cases[placed]] = design, gamma**2
        for place, error in batch.errors.items():
            self._fail(cases[place], str(error))
            for array in (self.beta, self.adjusted, self.pf, self.design, self.importance):
                array[..., cases[place]] = np.nan
        notes = [*batch.notes, *cut_off_notes(model, self.pf[cases], self.importance[:, cases], cases)]
        notes += [Note(np.arange(len(cases)), warning) for warning in doubts(model)]
        for places, warning in notes:
            self.notes.append(Note(cases[places][~self.failed[cases[places]]], warning))
        self._pending[cases] = False
