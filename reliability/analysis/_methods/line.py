"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller 2004), with one family of lines for each design point."""

import math
from functools import partial
from typing import Any

import numpy as np

from reliability._core.late import ot
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._openturns import OPENTURNS
from reliability.analysis._result import Result
from reliability.analysis._sampling import rays
from reliability.analysis._sampling.conclusion import before_conclusion, conclude, with_survey
from reliability.analysis._search.hlrf import norm
from reliability.analysis._search.regions import negligible_beyond
from reliability.analysis._warnings import USE_CHECKED
from reliability.errors import AnalysisError

MOST_DIRECTIONS = 8


def _algorithm(way: FloatArray, failure: Any, strategy: Any) -> Any:
    sampler = ot.LineSampling(failure, way.tolist(), strategy)
    sampler.setAdaptiveImportantDirection(
        False
    )  # lines must be independent for their scatter to give an interval
    sampler.setSearchOppositeDirection(True)
    return sampler


def run(run: Run) -> Result:
    """Each family counts only the failures that lie more in its direction than in any other's, so they add up."""
    problem = run.problem
    with problem.limited(before_conclusion(problem)):
        event, survey = rays.surveyed(problem, run.rng(), run.options.seed, run.leads)
        centres = survey.centres[:, np.argsort(norm(survey.centres))]
        if not centres.size or not (nearest := float(norm(centres)[0])):
            raise AnalysisError(
                f"Line sampling has no direction: the search found no design point to aim at. {USE_CHECKED}"
            )
        centres = centres[:, norm(centres) < negligible_beyond(np.array(nearest))][:, :MOST_DIRECTIONS]
        ways, values = centres / norm(centres), rays.defined_values(event, nearest)
        reach = math.hypot(nearest, 5)

        def own(family: int, u: FloatArray) -> FloatArray:
            g, along = values(u), ways.T @ u
            lead = np.delete(along, family, axis=0).max(axis=0, initial=-math.inf) - along[family]
            return np.where(lead > 0, np.maximum(g, lead * (np.abs(g) + 1e-300)), g)

        def lines(seed: int, count: int) -> FloatArray:
            each = [
                rays.along_rays(event, partial(own, i), partial(_algorithm, way), reach, seed + i, count)
                for i, way in enumerate(ways.T)
            ]
            return np.sum(each, axis=0)

        cost = ways.shape[1] * (2 * reach / rays.STEP + 20)
        estimate = rays.estimated(event, survey, lines, cost, run.rng, run.options.stop, METHOD.label)
    towards = "the design point" if ways.shape[1] == 1 else f"each of {ways.shape[1]} design points"
    explanation = f"Line sampling: {estimate.samples:,} lines parallel to the direction of {towards}."
    return with_survey(conclude(event, estimate, explanation, run.options.precision), event, survey)


METHOD = Method(
    name="line",
    label="Line sampling",
    about=(
        "The probability along lines parallel to each design point's direction is averaged "
        "(Koutsourelakis, Pradlwarter and Schuëller 2004)."
    ),
    cites=("Koutsourelakis, Pradlwarter and Schuëller 2004",),
    run=run,
    aims=True,
    budget=100_000,
    engines=(OPENTURNS,),
)
