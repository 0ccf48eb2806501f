"""The driver's answer in brief, for a caller that solves most of its cases from warm starts."""

from typing import NamedTuple

import numpy as np

from reliability._core.types import FloatArray, IntArray
from reliability.analysis._model.problem import Problem
from reliability.analysis._search.approximation import Approximation
from reliability.analysis._search.driver import Effort, find
from reliability.analysis._search.hlrf import Search
from reliability.analysis._search.regions import SMOOTH
from reliability.analysis._search.scenarios import Scenarios
from reliability.analysis._search.surface import surfaces_of
from reliability.analysis._warnings import Note


class Summary(NamedTuple):
    """For each case the governing design point, with the β of all its regions together; and FORM's checks.

    The slope is the change in g that moves that β by one; a region on a jump or a corner does not move with g.
    β is infinite where a case cannot fail or cannot hold, and NaN where FORM has no answer.
    """

    search: Search
    regions: IntArray  # how many of them matter
    adjusted: FloatArray  # β with the curvature allowed for
    notes: list[Note]


def full_search(problem: Problem, cases: IntArray) -> Summary:
    """Search, measure and check, as a single run of FORM does."""
    scenarios = Scenarios(problem, cases)
    effort = Effort.within(np.inf, problem.dimension, thorough=False)
    found = Approximation(scenarios, find(surfaces_of(scenarios), effort, 0))
    found.measure(second_order=False, verify=False)
    found.check()
    points, search = found.points, Search.at(np.zeros((problem.dimension, len(cases))))
    nudged = found.combine(points.beta + np.where(points.kind == SMOOTH, 1e-4 / points.slope, 0.0))
    solved = np.flatnonzero(np.isfinite(found.beta))
    slope = 1e-4 / np.maximum(nudged[solved] - found.beta[solved], 1e-12)
    nearest = points.take(found.governing[solved])
    search.update(solved, Search(nearest.u, nearest.alpha, found.beta[solved], slope, solved >= 0))
    search.beta[np.isinf(found.beta)] = found.beta[np.isinf(found.beta)]
    search.beta[[case for case in found.errors if not np.isinf(found.beta[case])]] = np.nan
    return Summary(
        search, np.sum([regions.relevant for regions in found.found], axis=0), found.adjusted, found.notes
    )
