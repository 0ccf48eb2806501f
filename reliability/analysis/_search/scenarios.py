"""Cases, each split by the values of its discrete inputs, so that FORM only ever meets continuous ones."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp, softmax

from reliability._core.types import FloatArray, IntArray
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import Problem
from reliability.variables._interface import between

FARTHEST = 9.0  # standard deviations: a discrete input's rarer values are counted as the last one within it
MOST_COMBINATIONS = 1000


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
