"""Keeping a rare category within reach of the samplers that aim.

Each value of a discrete input is a slice of standard normal space. A rare one between two likely ones is so thin that
no search or sample meets it, however much of Pf it holds. So FORM first takes each value by itself. If a thin one
matters, the slices are put in order of danger: each keeps its probability, and the dangerous ones become a tail.
"""

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from reliability._core.caveats import Caveat
from reliability._core.types import BoolArray, FloatArray
from reliability.analysis._methods.contract import Method, Options, Run
from reliability.analysis._methods.form import approximate
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._search.surface import Combinations, Scenarios, slices
from reliability.variables import Variable
from reliability.variables._interface import Reordered, between

THIN = 0.1  # standard deviations: probes step over a narrower slice
RARE = 0.05  # of the likeliest value on either side; the many thin slices of a count or of raw data are all alike
MATTERS = 0.002  # of Pf: the thin slices of an input that hold less may stay where they are
SHARE_OF_BUDGET = 0.3
EACH = 10  # evaluations for each input and combination: a search with fewer finds nothing
SHORT = 2  # a simulation this many times below FORM on each combination has missed one of them


def _hidden(variable: Variable, *, only_rare: bool = False) -> BoolArray:
    """Which of its slices a sampler could miss: the thin ones that are rare, or are categories."""
    lower, upper = slices(variable)
    chance = between(lower, upper)
    beside = np.minimum(np.maximum.accumulate(chance), np.maximum.accumulate(chance[::-1])[::-1])
    return (upper - lower < THIN) & ((variable._categories and not only_rare) | (chance < RARE * beside))


class Arrangement:
    """A model's discrete inputs in an order that samplers can work with.

    Attributes
    ----------
    hidden : the inputs with slices that could be missed, and have not been looked at
    variables : those that were put in another order
    """

    def __init__(self, model: Model, method: Method) -> None:
        self.model, self.pf = model, 0.0
        discrete = {name: each for name, each in model.variables.items() if each._edges is not None}
        self.hidden = [name for name, each in discrete.items() if method.aims and _hidden(each).any()]
        self.variables: dict[str, Variable] = {}

    def search(self, problems: Sequence[Problem], options: Options, *, survived: bool = False) -> None:
        """Find the order by FORM, on the model's problem; or for a life, on some years, after one it has `survived`."""
        left = SHARE_OF_BUDGET * problems[0].left / len(problems) if self.hidden else 0
        combinations = Combinations.of(self.model, left / (EACH * (self.model.dimension + 1)))
        if not {self.model.names[row] for row in combinations.rows} & {*self.hidden}:
            return
        options, found = replace(options, budget=max(int(left / len(combinations.chances)), 1)), []
        for problem in problems:
            with suppress(OutOfBudget), problem.limited(left):
                scenarios = Scenarios(problem, None, combinations)
                found.append(approximate(Run(problem, options), scenarios, second_order=False))
        beta = np.array([each.by_scenario(each.betas) for each in found])
        if len(found) < len(problems) or np.isnan(beta).any():
            return
        fails = np.maximum(ndtr(-beta[1:]) - ndtr(-beta[0]), 0) if survived else ndtr(-beta)
        self.pf = float(fails[-1] @ combinations.chances)
        # β rests on the rarer of failure and survival.
        rarer = np.where((fails @ combinations.chances)[:, None] > 0.5, ndtr(beta[-len(fails) :]), fails)
        shares = rarer * combinations.chances / np.maximum(rarer @ combinations.chances, 1e-300)[:, None]
        for row, scores in zip(combinations.rows, combinations.scores, strict=True):
            if (name := self.model.names[row]) in self.hidden:
                own, place = np.unique(scores, return_inverse=True)
                self._arrange(name, own, np.max([np.bincount(place, each) for each in shares], axis=0))
                if name in self.variables or all(each.complete for each in found):
                    self.hidden.remove(name)

    def _arrange(self, name: str, scores: FloatArray, shares: FloatArray) -> None:
        """For an input whose slices have these scores and these shares of Pf."""
        variable = self.model.variables[name]
        if shares[_hidden(variable)].sum() > MATTERS:
            chance = between(*slices(variable))
            order = np.lexsort([-chance, shares / np.maximum(chance, 1e-300)])
            below, above = chance[order].cumsum()[:-1], chance[order][::-1].cumsum()[::-1][1:]
            edges = np.where(below < above, ndtri(below), -ndtri(above))
            self.variables[name] = Reordered(variable, edges, scores[order])

    def apply(self, problem: Problem) -> None:
        """Let a problem of these inputs have them in this order."""
        if self.variables:
            problem.model = copy.copy(problem.model)
            problem.model.variables = problem.model.variables | self.variables

    def warnings(self, pf: float) -> tuple[Caveat, ...]:
        """For a simulation that found at most this Pf."""
        cure = "Run each of its values as a constant, and add their Pf by their probabilities."
        if self.variables and SHORT * pf < self.pf:
            text = f"FORM on each value of {', '.join(self.variables)} gives Pf = {self.pf:.2g}"
            return (Caveat("discrete", f"{text}, so the simulation may have missed one. {cure}"),)
        return tuple(
            Caveat("discrete", f"{name} has values so rare that this method could miss them. {cure}", name)
            for name in self.hidden
            if _hidden(self.model.variables[name], only_rare=True).any()
        )
