"""A quick stand-in for a slow limit state, with an error that has been measured."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np
from scipy.special import ndtri

from reliability._checks import checking, in_range, require
from reliability._progress import task
from reliability._shield import shielded
from reliability._traits import Declared, formula
from reliability._types import FloatArray, Number, Years, floats
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.model import SURROGATE_ERROR, Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._search.hlrf import search
from reliability.errors import AnalysisError, InputError

SCORES = np.linspace(-9, 9, 18_001)


def _process(z: FloatArray, g: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """OpenTURNS fits a Matérn 5/2 Gaussian process with a linear trend; its mean is then evaluated in NumPy."""
    centre, size = g.mean(), g.std() or 1.0

    def fit(nugget: float) -> tuple[float, list[FloatArray]]:
        import openturns as ot

        kernel = ot.MaternModel([5.0] * len(z), 2.5)
        kernel.setNuggetFactor(nugget)
        fitter = ot.GaussianProcessFitter(
            z.T.copy(), (g[:, None] - centre) / size, kernel, ot.LinearBasisFactory(len(z)).build()
        )
        fitter.setOptimizationBounds(ot.Interval([1.0] * len(z), [60.0] * len(z)))
        fitter.run()
        regression = ot.GaussianProcessRegression(fitter.getResult())
        regression.run()
        result = regression.getResult()
        weights = (
            np.ravel(result.getCovarianceCoefficients()) * result.getCovarianceModel().getAmplitude()[0] ** 2
        )
        return result.getOptimalLogLikelihood(), [
            floats(result.getTrendCoefficients()),
            weights,
            floats(result.getCovarianceModel().getScale()),
        ]

    try:
        # A solver's own error is noise, which the process must smooth and not chase.
        fits = shielded(lambda _: [fit(nugget) for nugget in (1e-9, 1e-6, 1e-3, 0.1, 10.0)])
        trend, weights, scales = max(fits, key=lambda each: each[0])[1]
    except (RuntimeError, TypeError) as error:
        raise AnalysisError(f"OpenTURNS could not fit a surrogate: {error}") from None

    def mean(points: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        r = math.sqrt(5) * cdist(points.T / scales, z.T / scales)
        return centre + size * (trend[0] + trend[1:] @ points + ((1 + r + r * r / 3) * np.exp(-r)) @ weights)

    return mean


class Surrogate(Declared):
    """g as a function of a study's random inputs, and of its target life if it has one."""

    def __init__(self, model: Model, problem: Problem, samples: int, seed: int) -> None:
        from scipy.stats import qmc

        if discrete := [name for name, variable in model.variables.items() if variable._discrete]:
            raise InputError(
                f"{discrete[0]} is discrete, which a smooth surrogate cannot follow. Use the study itself."
            )
        self.__name__, warnings = f"surrogate of {model.name}", problem.warnings
        self._tables = {
            name: model.inputs[name].passed(each._at(SCORES)) for name, each in model.variables.items()
        }
        timed = model.limit_state.traits.returns == "log_life" and model.inputs[TARGET].variable is None
        self._target = model.inputs[TARGET].passed(model.value(TARGET)) if timed else None
        rng, dimension = np.random.default_rng(seed), model.dimension
        spread_out = qmc.Halton(dimension, rng=rng)

        def draw(count: int, centre: FloatArray | None = None) -> FloatArray:
            u = ndtri(spread_out.random(count).T)
            return np.clip(1.8 * u, -5, 5) if centre is None else u + centre

        def true(u: FloatArray) -> FloatArray:
            parts = []
            for part in np.array_split(u, math.ceil(u.shape[1] / 16), axis=1):
                parts.append(problem.defined(part))
                advance(part.shape[1])
            if np.isinf(g := np.concatenate(parts)).any():
                where = model.describe_point(u[:, np.isinf(g).argmax()])
                raise AnalysisError(
                    f"{model.name} is infinite at {where}, which no surrogate can follow. Bound that input."
                )
            return g

        with task("Surrogate", samples) as advance:
            # Half of the points go everywhere, and the rest to where failure is likely, as a first fit has it.
            wide, checks = samples // 2, samples // 4
            g = true(u := draw(wide))
            rough, centre = _process(model.scores(u), g), None
            found = search(lambda v, _: rough(model.scores(v)), np.zeros((dimension, 1)))
            if found.converged[0] and abs(found.beta[0]) < 7:
                centre = found.point
            more = draw(samples - wide - checks, centre)
            u, g = np.hstack([u, more]), np.append(g, true(more))
            self._mean = _process(z := model.scores(u), g)
            fresh = rng.standard_normal((dimension, checks)) + (
                0 if centre is None else centre * rng.uniform(0.5, 1, checks)
            )
            self.error = float(np.sqrt(np.mean((self._mean(model.scores(fresh)) - true(fresh)) ** 2)))
        self._reach = z.min(axis=1), z.max(axis=1)
        if centre is not None:
            warnings += tuple(
                remark.warning("Near the design point, ") for remark in problem.remarks(centre)[1]
            )
        self.traits = replace(formula("log_life" if timed else "margin", one_mode=False), warnings=warnings)
        kind = inspect.Parameter.KEYWORD_ONLY
        targets = {name: model.inputs[name].target for name in model.names}
        parameters = [
            inspect.Parameter(name, kind, annotation=float if unit is None else Annotated[float, unit])
            for name, unit in targets.items()
        ]
        parameters += [inspect.Parameter(TARGET, kind, annotation=Years)] if timed else []
        self.__signature__ = inspect.Signature(
            [*parameters, inspect.Parameter(SURROGATE_ERROR, kind, default=0.0, annotation=Number)]
        )

    def __call__(self, **arguments: Number) -> FloatArray:
        z = np.array(
            np.broadcast_arrays(
                *(np.interp(floats(arguments[name]), table, SCORES) for name, table in self._tables.items())
            )
        )
        for name, row, low, high in zip(self._tables, z, *self._reach, strict=True) if checking() else ():
            in_range(
                (row > low - 0.5) & (row < high + 0.5),
                name,
                arguments[name],
                "the surrogate has not been there.",
            )
        g = self._mean(z.reshape(len(z), -1)).reshape(z.shape[1:]) + self.error * floats(
            arguments.get(SURROGATE_ERROR, 0.0)
        )
        if self._target is None:
            return g
        require((target := floats(arguments[TARGET])) > 0, TARGET, target, "must be positive (in years).")
        return g - np.log(np.maximum(target, 1e-300) / self._target)

    def __repr__(self) -> str:
        return f"{self.__name__}, with an rms error of {self.error:.2g} at fresh points"
