"""A study as OpenTURNS' own objects, in the declared units of its inputs."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from reliability._core.late import ot
from reliability._core.types import FloatArray
from reliability.analysis._model.limit_state import System
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._openturns import run_on, silent
from reliability.errors import InputError

GRADIENT_STEP, HESSIAN_STEP = 1e-5, 1e-3  # of each input's spread: the best for a g that has all its digits
SAME = 1e-6  # two transformations that agree to this part of an input's spread are one


def _spreads(model: Model) -> FloatArray:
    return np.array([each.std if 0 < each.std < np.inf else each._std for each in model.variables.values()])


def function(model: Model, mode: int | None = None) -> "ot.Function":
    """g, or that of one mode of a system."""
    problem, names = Problem(model), model.names

    def sample(points: "ot.Sample") -> FloatArray:
        columns = dict(zip(names, np.array(points, dtype=float).T, strict=True))
        rows = problem.evaluate(columns, None if mode is None else [mode], strict=True)[0]
        return (problem.limit_state.combine(rows) if mode is None else rows[0])[:, None]

    own = ot.PythonFunction(len(names), 1, func_sample=sample)
    own.setInputDescription(names)
    own.setOutputDescription(["g" if mode is None else model.limit_state.modes[mode].name])
    # OpenTURNS' own difference steps are absolute, and so wrong for a very small or large input.
    spreads, evaluation = _spreads(model), own.getEvaluation()
    own.setGradient(ot.CenteredFiniteDifferenceGradient((GRADIENT_STEP * spreads).tolist(), evaluation))
    own.setHessian(ot.CenteredFiniteDifferenceHessian((HESSIAN_STEP * spreads).tolist(), evaluation))
    return own


def _fails(g: "ot.Function", inputs: "ot.RandomVector") -> "ot.RandomVector":
    return ot.ThresholdEvent(ot.CompositeRandomVector(g, inputs), ot.LessOrEqual(), 0.0)


def event(model: Model) -> "ot.RandomVector":
    """Failure. A system is the union of its cut sets, which is the form that SystemFORM takes."""
    inputs, cuts = ot.RandomVector(model.to_openturns()), model.limit_state.cut_sets
    if (count := len(model.limit_state.modes)) == 1:
        return _fails(function(model), inputs)
    modes = [_fails(function(model, mode), inputs) for mode in range(count)]
    if cuts is None:  # too many to list, so the events nest as the system does
        return _nested(model.limit_state.system, iter(modes))
    each = [modes[cut[0]] if len(cut) == 1 else ot.IntersectionEvent([modes[i] for i in cut]) for cut in cuts]
    return ot.UnionEvent(each) if len(each) > 1 else each[0]


def _nested(part: object, modes: Iterator["ot.RandomVector"]) -> "ot.RandomVector":
    if not isinstance(part, System):
        return next(modes)
    join = ot.UnionEvent if part.is_series else ot.IntersectionEvent
    return join([_nested(each, modes) for each in part.parts.values()])


def _of_inputs(of_scores: "ot.Function", forward: "ot.Function", back: "ot.Function") -> "ot.Function":
    """A function of the scores as one of the inputs.

    Its derivatives come from those of the map `back` to the inputs. Those of the map `forward` may be differences
    with an absolute step, which are noise or NaN for a large input.
    """

    def first(x: "ot.Point") -> tuple["ot.Point", FloatArray, FloatArray]:
        inverse = np.linalg.inv(back.gradient(u := forward(x)))
        return u, inverse, inverse @ np.array(of_scores.gradient(u))

    def hessian(x: "ot.Point") -> FloatArray:
        u, inverse, gradient = first(x)
        bend = np.array(of_scores.hessian(u)) - np.array(back.hessian(u)) @ gradient
        return (inverse @ bend[:, :, 0] @ inverse.T)[:, :, None]

    return ot.PythonFunction(
        forward.getInputDimension(),
        1,
        func_sample=lambda x: of_scores(forward(x)),
        gradient=lambda x: first(x)[2],
        hessian=hessian,
    )


def in_own_units(model: Model, result: Any) -> Any:
    """A FORM or SORM result from standard normal space, as one of the study's own distribution.

    Its physical design point, importance factors and sensitivities then speak of the inputs. Where OpenTURNS would
    map the design point to other values than we do, the result stays as it is, in scores.
    """
    u = result.getStandardSpaceDesignPoint()
    with silent(), suppress(InputError, RuntimeError, TypeError, ValueError):
        joint, x = model.to_openturns(), model.random_values(np.array(u)[:, None])[:, 0]
        forward = joint.getIsoProbabilisticTransformation()
        back = joint.getInverseIsoProbabilisticTransformation()
        if (
            joint.getStandardDistribution().getImplementation().getClassName() == "Normal"
            and (np.abs(back(u) - x) < SAME * _spreads(model)).all()
            and np.abs(forward(x) - u).max() < SAME
            # SORM on a Hessian that is not finite would end the process.
            and math.isfinite(np.sum(np.linalg.inv(back.gradient(u))) + np.sum(back.hessian(u)))
        ):
            g = _of_inputs(result.getLimitStateVariable().getFunction(), forward, back)
            g.setInputDescription(model.names)
            origin_fails = result.getIsStandardPointOriginInFailureSpace()
            own = type(result)(u, _fails(g, ot.RandomVector(joint)), origin_fails)
            own.setOptimizationResult(result.getOptimizationResult())
            if isinstance(own, ot.FORMResult) or np.allclose(
                own.getSortedCurvatures(), result.getSortedCurvatures(), rtol=0, atol=SAME
            ):
                return own
    return result


def several_points(model: Model, results: Sequence[Any], pf: float) -> "ot.MultiFORMResult":
    """FORM's results at several design points, with the probability of their union."""
    points = ot.MultiFORMResult().getFORMResultCollection()  # the constructor takes no list
    for each in results:
        points.add(in_own_units(model, each))
    whole = ot.MultiFORMResult(points)
    whole.setEventProbability(pf)
    return whole


def pooled(problem: Problem, pf: float, interval: tuple[float, float], evaluations: int) -> Any:
    """One result for the mean of several simulations, or for the complement of one, with our interval's variance."""
    variance = ((interval[1] - interval[0]) / (2 * 1.96)) ** 2
    outcome = pf, variance, evaluations, 1
    return run_on(problem.model.names, problem, lambda event: ot.ProbabilitySimulationResult(event, *outcome))
