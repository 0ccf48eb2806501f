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
from reliability.analysis._search.local_search import CONVERGED, STEP, Margin
from reliability.variables import Variable
from reliability.variables._interface import between

FARTHEST = 9.0  # standard deviations: a discrete input's rarer values are counted as the last one within it
MOST_COMBINATIONS = 1000  # each costs a search
BLURRED = 3.0  # a usual β: noise that turns the gradient moves the design point sideways by this many times the angle


def slices(variable: Variable) -> tuple[FloatArray, FloatArray]:
    """The scores between which a discrete input takes each of its values."""
    steps = np.empty(0) if variable._edges is None else variable._edges
    steps = steps[np.abs(steps) < FARTHEST]
    return np.append(-np.inf, steps), np.append(steps, np.inf)


@dataclass(frozen=True)
class Combinations:
    """Every combination of the values of some discrete inputs: their rows, their scores, and its probability."""

    rows: list[int] = field(default_factory=list)
    scores: FloatArray = field(default_factory=lambda: np.empty((0, 1)))
    chances: FloatArray = field(default_factory=lambda: np.ones(1))
    left_out: float = 0.0  # the probability of the values that are counted as others

    @classmethod
    def of(cls, model: Model, most: float) -> "Combinations":
        """For the purely discrete, independent inputs, as far as there are at most this many."""
        found = cls()
        for row, (name, variable) in enumerate(model.variables.items()):
            if variable._edges is None or name in model.dependent:
                continue
            lower, upper = slices(variable)
            if len(found.chances) * len(lower) <= min(most, MOST_COMBINATIONS):
                inset = np.minimum((upper - lower) / 2, 1e-6)
                own = np.clip(0, lower + inset, upper - inset)  # the likeliest score that gives each value
                earlier = np.repeat(found.scores, len(own), axis=1)
                scores = np.vstack([earlier, np.tile(own, len(found.chances))])
                chances = np.outer(found.chances, between(lower, upper)).ravel()
                left_out = float(ndtr(-FARTHEST)) * 2 * (len(lower) <= len(variable._edges))
                found = cls([*found.rows, row], scores, chances, found.left_out + left_out)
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
        log_fails = np.maximum(log_ndtr(-beta), -1e4).reshape(-1, self.each)
        given = softmax(self.log_chance(np.arange(self.each)) + log_fails, axis=1)
        return self.combinations.scores @ (given - self.combinations.chances).T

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
    rows: Margin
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

    @cached_property
    def _all_safe(self) -> bool:
        return bool((self.sign > 0).all())

    def beyond(self, u: FloatArray, case: IntArray) -> BoolArray:
        """The same, for points."""
        return self.is_beyond(self(u, case), case)


def surfaces_of(scenarios: Scenarios, *, apart: bool = True) -> list[Surface]:
    """One surface for each cut set, so that no mode can hide another; or one for the whole limit state."""
    problem, limit_state, count = scenarios.problem, scenarios.problem.limit_state, scenarios.count

    def rows(modes: Sequence[int], u: FloatArray, which: IntArray) -> FloatArray:
        values = problem.rows(*scenarios.placed(u, which), modes)
        return values if len(modes) == 1 else values / problem.scales[list(modes)]

    def of_cut(cut: Sequence[int]) -> Surface:
        if len(cut) > 1:
            return Surface(problem, partial(rows, cut), count, joint=True)
        regular = problem.model.native and limit_state.mode_traits[cut[0]].one_mode
        return Surface(problem, partial(rows, cut), count, regular=regular, gradient=problem.gradient(cut[0]))

    if limit_state.cut_sets is None or not apart:
        return [Surface(problem, lambda u, which: problem(*scenarios.placed(u, which))[None], count)]
    return [of_cut(cut) for cut in limit_state.cut_sets]
