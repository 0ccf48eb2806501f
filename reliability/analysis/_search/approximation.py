"""FORM and SORM for one case or many, with the one set of checks that say when not to believe them.

Every design point of every cut set gives a half-space, and the answer is the probability of their union.
Discrete inputs are conditioned on, one combination of values at a time.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability._core.caveats import TOLERANCE, USE_CHECKED, Caveat, Code, Note, out_of_budget
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._search import curvature, multinormal
from reliability.analysis._search.driver import Effort, find, is_screened
from reliability.analysis._search.local_search import Search, norm, on_grid
from reliability.analysis._search.regions import (
    CORNER,
    JOINT,
    SMOOTH,
    Points,
    Regions,
    by_case,
    negligible_beyond,
    side_by_side,
)
from reliability.analysis._search.surface import Scenarios, Surface, surfaces_of
from reliability.errors import AnalysisError

MATERIAL = 0.02  # of Pf: a doubt about a design point that holds less is not reported
# The region must go on to where these parts of its half-space are left.
DEPTHS = np.arange(1, 10)[:, None] / 10
NOISY = 0.01  # standard deviations: at β = 4, three times this moves Pf by a tenth
LIKELY_NAN = 6.0  # standard deviations: a NaN that matters is an error within this, and a warning beyond
NUDGE = 1e-4  # of a design point's β, to find the rate at which the whole β follows
SEARCH_CUT_SHORT = out_of_budget("other failure regions were looked for")

Errors = dict[int, AnalysisError]  # by case
# From the β and the curvatures at each design point, another engine's.
Refine = Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]


class Approximation:
    """The tangent planes for the cases of some scenarios, numbered from 0, given the regions of each cut set.

    Attributes
    ----------
    points, owner : every design point, with its scenario as its case; and the number of its cut set
    betas : for each point, the β of the half-space that stands for it
    """

    def __init__(self, scenarios: Scenarios, found: list[Regions]) -> None:
        self.scenarios, self.found, self.problem = scenarios, found, scenarios.problem
        self.points = Points._make(side_by_side(regions.points for regions in found))
        self.owner = np.repeat(np.arange(len(found)), [len(regions.points.case) for regions in found])
        self.case = self.points.case // scenarios.each
        self.cases = np.arange(scenarios.count // scenarios.each)
        self.betas, self.complete = self.points.beta.copy(), all(regions.complete for regions in found)

    @cached_property
    def beta(self) -> FloatArray:
        """By case."""
        return self.combine(self.betas)

    def combine(self, betas: FloatArray) -> FloatArray:
        """Each case's β, were these the β of the points' half-spaces."""
        return self.scenarios.total(self.by_scenario(betas))

    def by_scenario(self, betas: FloatArray) -> FloatArray:
        """The same for each scenario."""
        points, count = self.points, self.scenarios.count
        signs = np.array([regions.surface.sign for regions in self.found])
        safe = signs[self.owner, points.case] > 0
        some = slice(None) if safe.all() else safe
        planes = [(points.case[some], points.alpha[:, some], betas[some])]
        for key in np.flatnonzero((signs < 0).any(axis=1)):
            # Where the origin fails, the regions found are those of survival; one plane stands for the rest.
            regions, own = self.found[key], ~safe & (self.owner == key)
            failing = np.flatnonzero(signs[key] < 0)
            beta = -multinormal.union(count, points.case[own], -points.alpha[:, own], -betas[own])
            alphas = np.column_stack([regions.points.alpha, np.zeros(len(points.u))])
            planes.append((failing, alphas[:, regions.table[0, failing]], beta[failing]))
        return multinormal.union(count, *side_by_side(planes))

    @cached_property
    def weights(self) -> FloatArray:
        """The logarithm of the probability beyond each point, with that of its scenario."""
        return log_ndtr(-np.abs(self.betas)) + self.scenarios.log_chance(self.points.case)

    @cached_property
    def shares(self) -> FloatArray:
        """The same probability, as a part of its case's Pf."""
        with np.errstate(all="ignore"):
            return np.exp(self.weights - log_ndtr(-self.beta)[self.case])

    @cached_property
    def governing(self) -> IntArray:
        """For each case, the place of the design point that says most about its failures; −1 if it has none."""
        if len(self.found) == 1:
            return by_case(self.case, len(self.cases), -self.weights)[0]
        likelihood = log_ndtr(-self.betas) + self.scenarios.log_chance(self.points.case)
        return by_case(self.case, len(self.cases), -likelihood)[0]

    def placed(self, places: IntArray) -> tuple[FloatArray, IntArray | None]:
        """These design points as the problem takes them."""
        return self.scenarios.placed(self.points.u.take(places, axis=1), self.points.case[places])


class Measured(Approximation):
    """With the boundary's bend at each point: for SORM to use, and for either method as a check.

    Attributes
    ----------
    adjusted : by case, what the check makes of β
    curvatures : SORM's, in a row for each point
    unsure, thin : the points whose check may be wrong too, and those whose region ends close behind them
    cut_short : the budget did not allow every point to be measured
    """

    def __init__(
        self, planes: Approximation, *, second_order: bool, verify: bool, refine: Refine | None = None
    ) -> None:
        super().__init__(planes.scenarios, planes.found)
        self.label, self.cut_short = "SORM" if second_order else "FORM", False
        self.curvatures = np.full((len(self.case), self.problem.dimension - 1), np.nan)
        self.unsure, self.thin = np.zeros((2, len(self.case)), dtype=bool)
        self._adjusted, joint = self.betas.copy(), self.points.kind == JOINT
        try:
            for key, regions in enumerate(self.found):
                for kinds in (self.points.kind < JOINT, joint):
                    if (places := np.flatnonzero(kinds & (self.owner == key))).size:
                        self._measure(regions.surface, places, second_order, verify)
        except OutOfBudget:
            self.cut_short = True
        if refine is not None:
            self.betas, self.curvatures = refine(self.betas, self.curvatures)
        self.adjusted = self.combine(self._adjusted)

    def _measure(self, surface: Surface, places: IntArray, second_order: bool, verify: bool) -> None:
        """Fill in the half-spaces and the checks of some points of one kind."""
        some, screened = self.points.take(places), is_screened(surface)
        sign, joint = surface.sign[some.case], some.kind[0] == JOINT
        if joint:
            tails = curvature.joint(surface, some)
        elif second_order:
            tails, self.curvatures[places] = curvature.second_order(surface, some, verify=verify)
        else:  # another mode may dilute an error that is clear in this one
            alone = len(self.found) == 1
            tails = curvature.first_order(surface, some, verify=verify, screened=screened and alone)
        if second_order or joint:
            self.betas[places] = -sign * ndtri_exp(tails.taken)
        self._adjusted[places], self.unsure[places] = -sign * ndtri_exp(tails.adjusted), tails.unsure
        if not joint:
            depths = -ndtri_exp(log_ndtr(-np.abs(some.beta)) + np.log(DEPTHS[: 1 if screened else None]))
            behind = (sign * some.alpha)[:, None] * depths
            self.thin[places] = ~on_grid(surface.beyond, behind, some.case).all(axis=0)

    @property
    def first_order(self) -> FloatArray:
        """FORM's β, whichever order was measured."""
        return self.combine(np.where(self.points.kind == JOINT, self.betas, self.points.beta))


def judged(found: Measured) -> tuple[list[Note], Errors]:
    """The warnings, and the cases that have no answer."""
    label, case, material = found.label, found.case, found.shares > MATERIAL
    notes = [Note(found.cases, out_of_budget(f"{label}'s checks were done"))] * found.cut_short
    notes += [Note(found.cases, SEARCH_CUT_SHORT)] * (not found.complete)
    undefined, errors = undefined_points(found)
    notes, errors = notes + undefined, _unanswered(found) | errors
    rough = found.points.kind == CORNER
    if label == "SORM":
        rough |= np.isnan(found.curvatures).any(axis=1) & (found.points.kind != JOINT)
        reason = notes[0].warning if notes else f"The boundary has a corner or a jump. {USE_CHECKED}"
        refusal = AnalysisError(f"SORM has no curvature to use. {reason}")
        errors = dict.fromkeys(case[rough & material].tolist(), refusal) | errors
    for cases, code, text, topic in _doubts(found, rough):
        if cases.size:
            notes.append(Note(np.flatnonzero(np.bincount(cases)), Caveat(code, text, topic)))
    return notes + _out_of_range(found), errors


def _unanswered(found: Measured) -> Errors:
    errors, label = Errors(), found.label
    short = f"{label} did not converge within {found.problem.evaluations:,} evaluations. Raise budget=."
    for case in np.flatnonzero(np.isnan(found.beta)).tolist():
        text = f"{label} has no tangent plane at a design point, where g jumps."
        errors[case] = AnalysisError(f"{text} {USE_CHECKED}")
    for case in np.flatnonzero(np.isinf(found.beta)).tolist():
        side = "failing" if found.beta[case] > 0 else "safe"
        text = f"{label} has no design point: the search found no {side} point, however far it looked."
        errors[case] = AnalysisError(f"{text} {USE_CHECKED}") if found.complete else OutOfBudget(short)
    return errors


def _doubts(found: Measured, rough: BoolArray) -> Iterator[tuple[IntArray, Code, str, str]]:
    """Each way in which the boundary may not be what the method takes it for: its cases, code, text and topic."""
    label, case, material = found.label, found.case, found.shares > MATERIAL
    text = f"The boundary has a corner or a jump at a design point, so {label}'s Pf may be far off."
    yield case[rough & material], "corner", f"{text} {USE_CHECKED}", ""
    more = np.array([regions.more for regions in found.found])[found.owner, found.points.case]
    text = (
        f"There is more than one design point, and new ones kept turning up, so {label} may have missed some."
    )
    yield case[more & material], "several_design_points", f"{text} {USE_CHECKED}", ""
    text = f"The region ends close behind its design point, and {label} takes it to go on for ever."
    yield case[found.thin & material], "thin_region", f"{text} {USE_CHECKED}", ""

    with np.errstate(all="ignore"):
        ratio = np.exp(log_ndtr(-found.adjusted) - log_ndtr(-found.beta))
    off = (ratio > 1 + TOLERANCE) | (ratio < 1 / (1 + TOLERANCE))
    shape = "curved" if label == "FORM" else "not the paraboloid that SORM assumes"
    cure = "Use method='sorm' or 'checked'." if label == "FORM" else USE_CHECKED
    rounded = np.exp(np.round(np.log(np.clip(ratio[off], 1e-3, 1e3)), 1))
    for factor in sorted(set(rounded.tolist()), key=lambda each: -max(each, 1 / each)):  # the worst first
        text = f"The boundary is {shape}: allowing for that gives about {factor:.2g} times {label}'s Pf."
        yield np.flatnonzero(off)[rounded == factor], "curved", f"{text} {cure}", ""
    text = f"The boundary is so curved that one design point does not describe it. {USE_CHECKED}"
    yield case[found.unsure & material & ~off[case]], "curved", text, ""
    if (noise := found.problem.noise) > NOISY:
        text = f"g is rounded or noisy, by about {noise:.1g} standard deviations, so {label}'s β is no more exact"
        yield found.cases, "rough", f"{text} than that. Print more digits, or use method='active'.", ""

    # One half-space for an intersection has the right probability, but the wrong shape to overlap another.
    if len(found.found) > 1 and (joint := case[(found.points.kind == JOINT) & material]).size:
        overlap = np.bincount(case, np.nan_to_num(found.shares), len(found.cases)) - 1
        text = f"Parallel parts of the system often fail together, which {label} counts only roughly."
        yield joint[overlap[joint] > TOLERANCE], "several_design_points", f"{text} {USE_CHECKED}", "overlap"

    model, combinations = found.problem.model, found.scenarios.combinations
    for name in (name for name in model.discrete if model.names.index(name) not in combinations.rows):
        text = (
            f"{name} is discrete, at least in part, and {label} cannot follow its steps. It can take "
            "them one by one only for a purely discrete, independent input with few values."
        )
        yield found.cases, "discrete", f"{text} {USE_CHECKED}", name
    text = f"{label} leaves out the rarest values of a discrete input, which may matter at so small a Pf."
    yield np.flatnonzero(combinations.left_out > MATERIAL * ndtr(-found.beta)), "tail_cut_off", text, ""


def _out_of_range(found: Measured) -> list[Note]:
    shown = found.shares > TOLERANCE
    shown[found.governing[found.governing >= 0]] = True
    try:
        remarks = found.problem.remarks(*found.placed(np.flatnonzero(shown)))[1]
    except OutOfBudget:
        return [Note(found.cases, out_of_budget("the formulas' ranges were checked"))]
    case = found.case[shown]
    return [Note(case[[each.point]], each.warning("At the design point, ")) for each in remarks]


def undefined_points(found: Approximation) -> tuple[list[Note], Errors]:
    """For cases where g is NaN at points that could matter at their β: an error, or if those are remote a warning."""
    problem, scenarios, beta, notes, errors = found.problem, found.scenarios, found.beta, [], {}
    for regions in found.found:
        which = np.flatnonzero(regions.undefined[0] < np.inf)
        distance = norm(regions.undefined[:, which])
        if scenarios.each > 1:
            distance = -ndtri_exp(log_ndtr(-distance) + scenarios.log_chance(which))
        for place in np.flatnonzero(distance < negligible_beyond(beta[which // scenarios.each]) - 0.25):
            u, placed = scenarios.placed(regions.undefined[:, which[[place]]], which[[place]])
            if len(found.found) > 1 and problem.left and not np.isnan(problem(u, placed)[0]):
                continue  # another mode decides there
            if distance[place] < LIKELY_NAN:
                errors[int(which[place]) // scenarios.each] = problem.undefined_at(u[:, 0], placed)
            else:
                where = problem.model.describe_point(u[:, 0], placed)
                text = f"The limit state is NaN at {where}. If that means failure, β is at most {distance[place]:.1f}."
                notes.append(Note(which[[place]] // scenarios.each, Caveat("undefined", text)))
    return notes, errors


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
    planes = Approximation(scenarios, find(surfaces_of(scenarios), effort, 0))
    found = Measured(planes, second_order=False, verify=False)
    notes, errors = judged(found)
    points, search = found.points, Search.at(np.zeros((problem.dimension, len(cases))))
    nudged = found.combine(points.beta + np.where(points.kind == SMOOTH, NUDGE / points.slope, 0.0))
    solved = np.flatnonzero(np.isfinite(found.beta))
    slope = NUDGE / np.maximum(nudged[solved] - found.beta[solved], 1e-12)
    nearest = points.take(found.governing[solved])
    search.update(solved, Search(nearest.u, nearest.alpha, found.beta[solved], slope, solved >= 0))
    search.beta[np.isinf(found.beta)] = found.beta[np.isinf(found.beta)]
    search.beta[[case for case in errors if not np.isinf(found.beta[case])]] = np.nan
    return Summary(search, np.sum([each.relevant for each in found.found], axis=0), found.adjusted, notes)
