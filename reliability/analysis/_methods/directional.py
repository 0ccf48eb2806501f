"""Directional sampling (Bjerager 1988): the probability along random lines through the origin."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtr

from reliability._core.late import ot
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._openturns import OPENTURNS
from reliability.analysis._result import Result
from reliability.analysis._sampling import rays
from reliability.analysis._sampling.conclusion import before_conclusion, conclude, with_survey
from reliability.analysis._sampling.event import Event

LEFT_OUT = 1e-4  # of the nearest region's probability: what may lie beyond the ends of the rays
NO_REGION = 7.0  # the β to reach for if the search found none


def _algorithm(dimension: int, failure: Any, strategy: Any) -> Any:
    return ot.DirectionalSampling(failure, strategy, ot.OrthogonalDirection(dimension, 1))


def _turned_axes(
    event: Event, surface: Callable[[FloatArray], FloatArray], reach: float, seed: int, count: int
) -> FloatArray:
    """The estimates of `count` sets of axes.

    OpenTURNS' orthogonal axes favour some directions, which biases Pf. So each set is turned by a rotation
    of its own: the Q of a normal matrix, with the signs that make it uniform.
    """
    dimension, rng = event.problem.dimension, np.random.default_rng(seed)

    def one_set() -> FloatArray:
        q, r = np.linalg.qr(rng.standard_normal((dimension, dimension)))
        turn = q * np.sign(np.diag(r))
        return rays.along_rays(
            event, lambda u: surface(turn @ u), partial(_algorithm, dimension), reach, seed, 1
        )

    return np.concatenate([one_set() for _ in range(count)])


def run(run: Run) -> Result:
    """Each sample is a random set of orthogonal axes, followed to both ends."""
    problem = run.problem
    with problem.limited(before_conclusion(problem)):
        event, survey = rays.surveyed(problem, run.rng(), run.options.seed, run.leads)
        nearest = min(regions.distance[0] for regions in survey.found)
        nearest = nearest if nearest < math.inf else NO_REGION
        reach = math.sqrt(chdtri(problem.dimension, max(LEFT_OUT * ndtr(-max(nearest, 3)), 1e-300)))
        surface = rays.defined_values(event, nearest)
        directions = partial(_turned_axes, event, surface, reach)
        cost = 2 * problem.dimension * (reach / rays.STEP + 5)
        estimate = rays.estimated(event, survey, directions, cost, run.rng, run.options.stop, METHOD.label)
    explanation = (
        f"Directional sampling: {estimate.samples:,} random sets of axes, each followed to both ends."
    )
    return with_survey(conclude(event, estimate, explanation, run.options.precision), event, survey)


METHOD = Method(
    name="directional",
    label="Directional sampling",
    about="The probability along random lines through the origin is averaged (Bjerager 1988).",
    cites=("Bjerager 1988",),
    run=run,
    aims=True,
    budget=100_000,
    engines=(OPENTURNS,),
)
