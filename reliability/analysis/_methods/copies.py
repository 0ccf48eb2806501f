"""Copies of a pipe that share some inputs, as the lengths of one main do: how many independent ones do they come to?

Any of n copies fails with the probability n·p·E[1/N], where N is the number that fail together with one that has
(Karp and Luby 1983). So each failed sample keeps its shared inputs, and the rest are drawn again for the other copies.
That is exact for any limit state. Where failure is common, whole sets of copies are sampled instead.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from reliability._core.progress import task
from reliability._core.types import FloatArray, floats
from reliability.analysis._methods.contract import Event, Options, Run, Stop
from reliability.analysis._methods.importance import Tally, aim_importance, weighted
from reliability.analysis._methods.proposal import round_origin
from reliability.analysis._methods.simulation import KEPT, Z95
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import BLOCK
from reliability.analysis._openturns import NUMPY, Handle
from reliability.analysis._result import Count
from reliability.errors import InputError

BUDGET = 8_000_000  # evaluations of the other copies, which take some seconds
ONE_BY_ONE = 200_000  # the same for a function that takes no arrays
FIRST = 100  # sets of copies, before their scatter is trusted
FOUND = 0.85  # of the known Pf: a sample that finds less may have missed a region
COMMON = 0.3  # a probability above which plain sets are the sharper
ONE_AIM = 0.02  # for one copy, which gives about twice as many effective failures as are kept


def own_part(model: Model, shared: Sequence[str]) -> FloatArray:
    """The directions of standard normal space, in columns, that leave the shared inputs as they are."""
    from scipy.linalg import null_space

    rows = [model.names.index(name) for name in shared if model.numeric(name).variable is not None]
    fixed = np.eye(model.dimension)[rows]
    if len({name in shared for name in model.dependent}) > 1:
        if model.factors is None or {*model.seen} & {*model.dependent}:
            raise InputError(
                f"shared is {list(shared)}, which splits {', '.join(model.dependent)}. Inputs that have a copula, or "
                "readings and a correlation, must all be shared or none of them."
            )
        fixed = model.factors[0][rows]
    return null_space(fixed) if rows else np.eye(model.dimension)


def counter(event_of: Callable[[Options], Event], options: Options) -> Handle:
    """For a result to keep, so that it can be repeated. It outlives the run's budget, executor and cache."""
    free = replace(
        options, budget=None, samples=None, precision=None, executor=None, cache=None, engine=NUMPY
    )
    return Handle(lambda: partial(_count, event_of, free))


def _count(
    event_of: Callable[[Options], Event],
    options: Options,
    count: float,
    shared: Sequence[str],
    aim: float,
    known: float,
) -> Count | None:
    """Given the `known` Pf of one. None if the limit state is too slow, the copies too many, or no failure is found."""
    problem = (event := event_of(options)).problem
    own, run, problem.budget = own_part(problem.model, shared), Run(problem, options), math.inf
    if count <= 1 or own.shape[1] in (0, len(own)):
        return Count.exactly(count if own.size else min(count, 1))
    budget = BUDGET if problem.vectorised else ONE_BY_ONE
    if problem.is_slow or count * FIRST > budget:
        return None
    rng, stop = run.rng(6), Stop(ONE_AIM, budget // 8)
    # The method's own aim may cost far more, so it comes second.
    for aiming in (aim_importance, options.method.aim or aim_importance):
        with problem.limited(budget // 2):
            proposal = aiming(run, event).proposal or round_origin(len(own))
        if (one := weighted(Tally(event, proposal, rng), stop, "Failures of one copy")).pf > FOUND * known:
            break
    if not 0 < one.pf < 1:
        return None

    def failed_points() -> Iterator[FloatArray]:
        failures = one.failures
        while True:
            yield from np.split(rng.permutation(failures.draw(KEPT), axis=1), KEPT // FIRST, axis=1)
            failures = weighted(Tally(event, proposal, rng), stop, "Failures of one copy").failures

    def others_failing(u: FloatArray) -> FloatArray:
        """How many, for each point. A part of a copy is there with that probability."""
        others = np.floor(count - 1 + rng.random(u.shape[1])).astype(np.intp)
        owners, failing = np.repeat(np.arange(len(others)), others), np.zeros(len(others))
        kept = u - own @ (own.T @ u)
        for some in np.array_split(owners, 1 + len(owners) // BLOCK):
            points = kept.take(some, axis=1) + own @ rng.standard_normal((own.shape[1], len(some)))
            failing += np.bincount(some, problem.defined(points, event(points)) <= 0, len(others))
        advance(len(owners))
        return failing

    def plain_sets() -> Iterator[FloatArray]:
        while True:
            u = rng.standard_normal((len(own), FIRST))
            yield floats((event(u) <= 0) | (others_failing(u) > 0))

    with task("Copies that share inputs", budget) as advance:
        shares, most = (1 / (1 + others_failing(u)) for u in failed_points()), budget / count
        mean, error = _mean(shares, 1.0, most)
        if (scale := count * one.pf) * mean > COMMON:
            scale, (mean, error) = 1.0, _mean(plain_sets(), aim, most, complement=True)
        else:
            mean, error = _mean(shares, aim, most)
    with np.errstate(divide="ignore"):
        counts = np.log1p(-np.clip(scale * (mean + np.array([0, -error, error])), 0, 1)) / math.log1p(-one.pf)
    best, low, high = np.clip(counts, 1, count).tolist()
    return Count(best, low, high, problem.evaluations)


def _mean(
    batches: Iterator[FloatArray], aim: float, most: float, *, complement: bool = False
) -> tuple[float, float]:
    """Of values from 0 to 1, with the half-width of its interval. That allows for one more value at the far end.

    With `complement`, the aim is a part of the geometric mean of the mean and what it lacks of 1.
    """
    values = np.empty(0)
    while True:
        values = np.append(values, next(batches))
        mean = float(values.mean())
        error = Z95 * math.sqrt(((values - mean) ** 2).sum() + max(mean, 1 - mean) ** 2) / len(values)
        if error <= aim * (math.sqrt(mean * (1 - mean)) + aim if complement else mean) or len(values) >= most:
            return mean, error
