"""The driver's answer in brief, for a caller that solves most of its cases from warm starts."""

import numpy as np

from reliability._types import IntArray
from reliability.analysis._model.problem import Problem
from reliability.analysis._search.approximation import Approximation
from reliability.analysis._search.driver import Effort, find
from reliability.analysis._search.hlrf import Search
from reliability.analysis._search.regions import SMOOTH
from reliability.analysis._search.scenarios import Scenarios
from reliability.analysis._search.surface import surfaces_of


def full_search(problem: Problem, cases: IntArray) -> Search:
    """For each case the governing design point, with the β of all its regions together.

    The slope is the change in g that moves that β by one; a region on a jump or a corner does not move with g.
    """
    scenarios = Scenarios(problem, cases)
    effort = Effort.within(np.inf, problem.dimension, thorough=False)
    found = Approximation(scenarios, find(surfaces_of(scenarios), effort, 0))
    points, search = found.points, Search.at(np.zeros((problem.dimension, len(cases))))
    nudged = found.combine(points.beta + np.where(points.kind == SMOOTH, 1e-4 / points.slope, 0.0))
    solved = np.flatnonzero(np.isfinite(found.beta))
    slope = 1e-4 / np.maximum(nudged[solved] - found.beta[solved], 1e-12)
    nearest = points.take(found.governing[solved])
    search.update(solved, Search(nearest.u, nearest.alpha, found.beta[solved], slope, solved >= 0))
    return search
