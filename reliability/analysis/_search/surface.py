"""What a search runs on: one cut set, over cases split by their discrete inputs, so that it meets no step."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp, softmax

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._model.limit_state import all_fail
from reliability.analysis._model.model import Model
from reliability.analysis._model.noise import step_for
from reliability.analysis._model.problem import Problem
from reliability.analysis._search.local_search import CONVERGED, STEP, Batch
from reliability.variables._interface import between

FARTHEST = 9.0  # standard deviations: a discrete input's rarer values are counted as the last one within it
MOST_COMBINATIONS = 1000
BLURRED = 3.0  # a usual β: noise that turns the gradient moves the design point sideways by this many times the angle


@dataclass(frozen=True)
class Combinations:
    """Every combination of the values of some discrete inputs: their rows, their scores, and its probability."""

    rows: list[int] = field(default_factory=list)
    scores: FloatArray = field(default_factory=lambda: np.empty((0, 1)))
    chances: FloatArray = field(default_factory=lambda: np.ones(1))
    left_out: float = 0.0  # the probability of the values that are counted as others

    @classmethod
    def of(cls, model: Model, most: float = MOST_COMBINATIONS) -> "Combinations":
        """For the purely discrete, independent inputs, as far as there are at most this many."""
        dependent = model.pearson or model.copulas
        found = cls()
        for row, variable in enumerate(model.variables.values()):
            if variable._edges is None or (dependent and row in dependent.involved):
                continue
            edges = np.concatenate([[-np.inf], variable._edges[np.abs(variable._edges) < FARTHEST], [np.inf]])
            lower, upper = edges[:-1], edges[1:]
            if len(found.chances) * len(lower) <= min(most, MOST_COMBINATIONS):
                inset = np.minimum((upper - lower) / 2, 1e-6)
                scores = np.clip(0, lower + inset, upper - inset)  # the likeliest that gives each value
                found = cls(
                    [*found.rows, row],
                    np.vstack(
                        [np.repeat(found.scores, len(scores), axis=1), np.tile(scores, len(found.chances))]
                    ),
                    np.outer(found.chances, between(lower, upper)).ravel(),
                    found.left_out + float(ndtr(-FARTHEST)) * 2 * (len(lower) <= len(variable._edges)),
                )
        return found


@dataclass(frozen=True)
class Scenarios:
    """The `cases` of a problem (None if it has one), with the combinations of each numbered in turn."""

    problem: Problem
    cases: IntArray | None = None
    combinations: Combinations = field(default_factory=Combinations)

    @property
    def each(self) -> int:
        """The number of scenarios in a case."""
        return len(self.combinations.chances)

    @property
    def count(self) -> int:
        """The number of scenarios."""
        return self.each * (1 if self.cases is None else len(self.cases))

    def placed(self, u: FloatArray, which: IntArray) -> tuple[FloatArray, IntArray | None]:
        """Points of these scenarios as the problem takes them: with the discrete scores set, and their cases."""
        if self.combinations.rows:
            which, combination = np.divmod(which, self.each)
            u = u.copy()
            u[self.combinations.rows] = self.combinations.scores[:, combination]
        return u, None if self.cases is None else self.cases[which]

    def log_chance(self, which: IntArray) -> FloatArray:
        """The logarithm of each scenario's probability within its case."""
        return np.log(np.maximum(self.combinations.chances, 1e-300))[which % self.each]

    def mean_scores(self, beta: FloatArray) -> FloatArray:
        """How far failure moves each discrete input's score from its usual mean, by case, given each scenario's β."""
        chances, scores = self.combinations.chances, self.combinations.scores
        given = softmax(
            self.log_chance(np.arange(self.each)) + np.maximum(log_ndtr(-beta), -1e4).reshape(-1, self.each),
            axis=1,
        )
        return scores @ (given - chances).T

    def total(self, beta: FloatArray) -> FloatArray:
        """Each case's β from those of its scenarios, by the law of total probability."""
        if self.each == 1:
            return beta
        beta, chances = beta.reshape(-1, self.each), self.log_chance(np.arange(self.each))
        fails, holds = (logsumexp(chances + log_ndtr(side * beta), axis=1) for side in (-1, 1))
        return np.where(fails < holds, -1, 1) * ndtri_exp(np.minimum(np.minimum(fails, holds), -math.log(2)))


@dataclass(frozen=True)
class Surface:
    """Failure where every one of the `rows` is ≤ 0, for cases numbered from 0 up to `count`.

    It is `regular` if it is one declared mechanism of smooth inputs, in which no region can hide.
    """

    problem: Problem
    rows: Batch
    count: int = 1
    joint: bool = False  # it has more than one row
    regular: bool = False
    emulated: bool = False  # its rows are not the problem's own
    gradient: Callable[[FloatArray], FloatArray] | None = None  # the function's own, at one point

    def __call__(self, u: FloatArray, case: IntArray) -> FloatArray:
        rows = self.rows(u, case)
        return all_fail(rows) if self.joint else rows[0]

    @property
    def noise(self) -> float:
        """How far rounding or noise in g moves the boundary, in standard deviations."""
        return 0.0 if self.emulated else self.problem.noise

    @property
    def blur(self) -> float:
        """How far that can turn a gradient, in radians; it allows for a g that is rougher where it fails."""
        return self.noise and 4 * self.noise * self.problem.dimension**0.5 / self.spacing

    @property
    def spacing(self) -> float:
        """The step of a search's differences."""
        return step_for(self.noise, STEP)

    @property
    def tolerance(self) -> float:
        """How exactly a design point can be found, in standard deviations."""
        return max(CONVERGED, BLURRED * self.blur)

    @cached_property
    def sign(self) -> FloatArray:
        """For each case, 1 where the origin is safe and −1 where it fails."""
        g = self(np.zeros((self.problem.dimension, self.count)), np.arange(self.count))
        return np.where(g <= 0, -1.0, 1.0)

    def is_beyond(self, g: FloatArray, case: IntArray) -> BoolArray:
        """Whether these values lie on the far side of the boundary from the origin; NaN does not."""
        return g <= 0 if self._all_safe else np.where(self.sign[case] > 0, g <= 0, g > 0)

    def is_short(self, g: FloatArray, case: IntArray) -> BoolArray:
        """Whether they lie on the origin's side; NaN does not."""
        return g > 0 if self._all_safe else np.where(self.sign[case] > 0, g > 0, g <= 0)

    @cached_property
    def _all_safe(self) -> bool:
        return bool((self.sign > 0).all())

    def beyond(self, u: FloatArray, case: IntArray) -> BoolArray:
        """The same, for points."""
        return self.is_beyond(self(u, case), case)


def surfaces_of(scenarios: Scenarios, *, apart: bool = True) -> list[Surface]:
    """One surface for each cut set, so that no mode can hide another; or one for the whole limit state."""
    problem, limit_state = scenarios.problem, scenarios.problem.limit_state

    def rows(modes: Sequence[int], u: FloatArray, which: IntArray) -> FloatArray:
        values = problem.rows(*scenarios.placed(u, which), modes)
        return values if len(modes) == 1 else values / problem.scales[list(modes)]

    if limit_state.cut_sets is None or not apart:
        return [
            Surface(problem, lambda u, which: problem(*scenarios.placed(u, which))[None], scenarios.count)
        ]
    return [
        Surface(
            problem,
            partial(rows, cut),
            scenarios.count,
            joint=len(cut) > 1,
            regular=problem.model.native and len(cut) == 1 and limit_state.mode_traits[cut[0]].one_mode,
            gradient=problem.gradient(cut[0]) if len(cut) == 1 else None,
        )
        for cut in limit_state.cut_sets
    ]
