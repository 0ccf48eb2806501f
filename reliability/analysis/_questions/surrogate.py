"""A quick stand-in for a slow limit state, with an error that has been measured."""

import inspect
from dataclasses import replace
from typing import Annotated

import numpy as np
from scipy.special import ndtri

from reliability._core.caveats import TOLERANCE, Caveat
from reliability._core.declarations import Declared, formula
from reliability._core.objections import checking, in_range, require
from reliability._core.progress import task
from reliability._core.signatures import ShortSignature
from reliability._core.types import FloatArray, Number, floats
from reliability.analysis._methods.active import enlarged, validate
from reliability.analysis._methods.learner import Learner
from reliability.analysis._methods.proposal import round_origin
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.model import SURROGATE_ERROR
from reliability.analysis._model.problem import Problem
from reliability.analysis._search.approximation import LIKELY_NAN
from reliability.errors import AnalysisError, InputError

SCORES = np.linspace(-9, 9, 18_001)  # at which each input is tabled, so that a value's score is good to 1e-7
REACH = 0.5  # standard deviations beyond its last point, for which a smooth process still holds


def _trained(problem: Problem, samples: int, seed: int) -> tuple[Learner, float, tuple[Caveat, ...]]:
    """Half of the samples go everywhere, a quarter to where failure is likely, and the rest measure the rms error."""
    model, checks, warnings = problem.model, samples // 4, problem.warnings
    with task("Surrogate", samples) as advance:
        learner = Learner(problem, np.random.default_rng(seed), advance)
        learner.start(samples // 2)
        batch = max(problem.batch, samples // 32)
        for left in range(samples - samples // 2 - checks, 0, -batch):
            learner.enrich(learner.pool(), min(batch, left))
        pool = enlarged(learner, learner.pool())
        pool = pool if pool.probability() else learner.drawn(round_origin(model.dimension), 1000)
        last = validate(learner, pool, checks)
    if np.isinf(learner.rows).any():
        where = model.describe_point(learner.u[:, np.isinf(learner.rows).any(axis=0).argmax()])
        raise AnalysisError(
            f"{model.name} is infinite at {where}, which no surrogate can follow. Bound that input."
        )
    learner.refit(last.inflation)
    learner.nearest_undefined(min(-float(ndtri(last.predicted)), LIKELY_NAN))
    if abs(last.corrected - last.predicted) > TOLERANCE * last.predicted:
        text = (
            f"The surrogate's error shows at fresh points, which give a probability of "
            f"{max(last.corrected, 0):.2g} for its {last.predicted:.2g}."
        )
        warnings += (Caveat("surrogate_error", f"{text} Give it more samples."),)
    return learner, last.rms, (*warnings, *learner.recent_remarks(checks))


class Surrogate(Declared):
    """g as a function of a study's random inputs, and of its target life if it has one."""

    def __init__(self, problem: Problem, samples: int, seed: int) -> None:
        model = problem.model
        for name in model.discrete[:1]:
            raise InputError(
                f"{name} is discrete, which a smooth surrogate cannot follow. Use run('active')."
            )
        self.__name__ = f"surrogate of {model.name}"
        self._tables = {n: model.inputs[n].passed(each._at(SCORES)) for n, each in model.variables.items()}
        timed = model.limit_state.traits.returns == "log_life" and model.inputs[TARGET].variable is None
        self._target = model.inputs[TARGET].passed(model.value(TARGET)) if timed else None
        learner, self.error, warnings = _trained(problem, samples, seed)
        self._emulator, z = learner.emulator, learner.features(learner.u)
        self._reach = z.min(axis=1), z.max(axis=1)
        where = f"A Gaussian process of {model.name}, from {samples} evaluations."
        traits = formula("log_life" if timed else "margin", one_mode=False, where=where)
        self.traits, kind = replace(traits, warnings=warnings), inspect.Parameter.KEYWORD_ONLY
        units = {name: model.inputs[name].target for name in model.names} | (
            {TARGET: "year"} if timed else {}
        )
        kinds = {name: float if unit is None else Annotated[float, unit] for name, unit in units.items()}
        parameters = [inspect.Parameter(name, kind, annotation=each) for name, each in kinds.items()]
        shift = inspect.Parameter(SURROGATE_ERROR, kind, default=0.0, annotation=Number)
        self.__signature__ = ShortSignature([*parameters, shift])

    def __call__(self, **arguments: Number) -> FloatArray:
        scores = [np.interp(floats(arguments[name]), table, SCORES) for name, table in self._tables.items()]
        *rows, shift = np.broadcast_arrays(*scores, floats(arguments.get(SURROGATE_ERROR, 0.0)))
        z = np.array(rows)
        for name, row, low, high in zip(self._tables, z, *self._reach, strict=True) if checking() else ():
            visited = (row > low - REACH) & (row < high + REACH)
            in_range(visited, name, arguments[name], "the surrogate has not been there.")
        g = self._emulator.g(z.reshape(len(z), -1), shift.ravel()).reshape(z.shape[1:])
        if self._target is None:
            return g
        require((target := floats(arguments[TARGET])) > 0, TARGET, target, "must be positive (in years).")
        return g - np.log(np.maximum(target, 1e-300) / self._target)

    def __repr__(self) -> str:
        return f"{self.__name__}, with an rms error of {self.error:.2g} at fresh points"
