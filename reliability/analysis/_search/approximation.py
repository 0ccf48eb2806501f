"""FORM and SORM for one case or many, with the one set of checks that say when not to believe them.

Every design point of every cut set gives a half-space, and the answer is the probability of their union.
Discrete inputs are conditioned on, one combination of values at a time.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from reliability._core.caveats import TOLERANCE, USE_CHECKED, Caveat, Code, Note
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
)
from reliability.analysis._search.surface import Scenarios, surfaces_of
from reliability.errors import AnalysisError

MATERIAL = 0.02  # of Pf: a doubt about a design point that holds less is not reported
DEPTHS = (
    np.arange(1, 10)[:, None] / 10
)  # the region must go on to where these parts of its half-space are left
NOISY = 0.01  # standard deviations: at β = 4, three times this moves Pf by a tenth
LIKELY_NAN = 6.0  # standard deviations: a NaN that matters is an error within this, and a warning beyond
SEARCH_CUT_SHORT = Caveat(
    "budget", "The budget ran out before other failure regions were looked for. Raise budget=."
)
NUDGE = 1e-4  # of a design point's β, to find the rate at which the whole β follows


class Approximation:
    """The answers for the cases of some scenarios, numbered from 0, given the regions of each cut set.

    Attributes
    ----------
    beta, adjusted : by case; the method's β, and what the checks make of it
    notes, errors : the warnings, and the cases that have no answer
    points, owner : every design point, with its scenario as its case; and the number of its cut set
    betas, curvatures : for each point, the β of the half-space that stands for it, and what SORM measured
    """

    def __init__(self, scenarios: Scenarios, found: list[Regions]) -> None:
        self.scenarios, self.found, self.problem = scenarios, found, scenarios.problem
        self.label = "FORM"
        self.points = Points.joined([regions.points for regions in found])
        self.owner = np.repeat(np.arange(len(found)), [len(regions.points.case) for regions in found])
        self.case, self.cases = (
            self.points.case // scenarios.each,
            np.arange(scenarios.count // scenarios.each),
        )
        self.notes: list[Note] = []
        self.errors: dict[int, AnalysisError] = {}
        self.curvatures = np.full((len(self.case), self.problem.dimension - 1), np.nan)
        self.betas, self._adjusted = self.points.beta.copy(), self.points.beta.copy()
        self._unsure, self._thin = np.zeros((2, len(self.case)), dtype=bool)
        self.beta = self.adjusted = self.combine(self.betas)

    def move(self, place: int, to: Search) -> None:
        """Put another solver's answer for one design point in its place. Make a new approximation afterwards."""
        points = self.found[self.owner[place]].points
        own = place - int(np.searchsorted(self.owner, self.owner[place]))
        points.u[:, own], points.alpha[:, own] = to.point[:, 0], to.alpha[:, 0]
        points.beta[own], points.slope[own] = to.beta[0], to.slope[0]

    def measure(self, *, second_order: bool, verify: bool) -> None:
        """Find how the boundary bends at each point: for SORM to use, and for either method as a check."""
        self.label = "SORM" if second_order else "FORM"
        try:
            for key, regions in enumerate(self.found):
                self._measure(regions, np.flatnonzero(self.owner == key), second_order, verify)
        except OutOfBudget:
            self._note(
                self.cases,
                "budget",
                f"The budget ran out before {self.label}'s checks were done. Raise budget=.",
            )
        if not np.array_equal(self.betas, self.points.beta):
            self.beta = self.combine(self.betas)
        self.adjusted = self.combine(self._adjusted)

    @property
    def first_order(self) -> FloatArray:
        """FORM's β, whichever order was measured."""
        return self.combine(np.where(self.points.kind == JOINT, self.betas, self.points.beta))

    def _measure(self, regions: Regions, places: IntArray, second_order: bool, verify: bool) -> None:
        """Fill in each point's half-space and its checks."""
        surface, points = regions.surface, regions.points
        for kinds in (points.kind < JOINT, points.kind == JOINT):
            if not kinds.any():
                continue
            some, where, screened = points.take(kinds), places[kinds], is_screened(surface)
            if some.kind[0] == JOINT:
                tails = curvature.joint(surface, some)
            elif second_order:
                tails, self.curvatures[where] = curvature.second_order(surface, some, verify=verify)
            else:
                alone = (
                    len(self.found) == 1
                )  # else another mode may dilute an error that is clear in this one
                tails = curvature.first_order(surface, some, verify=verify, screened=screened and alone)
            sign = surface.sign[some.case]
            if second_order or some.kind[0] == JOINT:
                self.betas[where] = -sign * ndtri_exp(tails.taken)
            self._adjusted[where], self._unsure[where] = -sign * ndtri_exp(tails.adjusted), tails.unsure
            if some.kind[0] != JOINT:
                depths = -ndtri_exp(log_ndtr(-np.abs(some.beta)) + np.log(DEPTHS[: 1 if screened else None]))
                behind = (sign * some.alpha)[:, None] * depths
                self._thin[where] = ~on_grid(surface.beyond, behind, some.case).all(axis=0)

    def combine(self, betas: FloatArray) -> FloatArray:
        """Each case's β, were these the β of the points' half-spaces."""
        return self.scenarios.total(self.by_scenario(betas))

    def by_scenario(self, betas: FloatArray) -> FloatArray:
        """The same for each scenario."""
        points, count = self.points, self.scenarios.count
        signs = np.array([regions.surface.sign for regions in self.found])
        safe = signs[self.owner, points.case] > 0
        planes = (
            [(points.case, points.alpha, betas)]
            if safe.all()
            else [(points.case[safe], points.alpha[:, safe], betas[safe])]
        )
        for key in np.flatnonzero((signs < 0).any(axis=1)):
            # Where the origin fails, the regions found are those of survival; one plane stands for the rest.
            regions, own, failing = (
                self.found[key],
                ~safe & (self.owner == key),
                np.flatnonzero(signs[key] < 0),
            )
            beta = -multinormal.union(count, points.case[own], -points.alpha[:, own], -betas[own])
            alphas = np.column_stack([regions.points.alpha, np.zeros(len(points.u))])
            planes.append((failing, alphas[:, regions.table[0, failing]], beta[failing]))
        case, alpha, beta = (np.concatenate(x, axis=-1) for x in zip(*planes, strict=True))
        return multinormal.union(count, case, alpha, beta)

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

    def check(self) -> None:
        """Fill in `notes` and `errors`."""
        label, log_pf, share = self.label, log_ndtr(-self.beta), self.shares
        with np.errstate(all="ignore"):
            ratio = np.exp(log_ndtr(-self.adjusted) - log_pf)
        material = share > MATERIAL
        if not all(regions.complete for regions in self.found):
            self.notes.append(Note(self.cases, SEARCH_CUT_SHORT))
        self._check_undefined()
        self._check_answered()
        rough = self.points.kind == CORNER
        if label == "SORM":
            rough |= np.isnan(self.curvatures).any(axis=1) & (self.points.kind != JOINT)
            reason = (
                self.notes[0].warning if self.notes else f"The boundary has a corner or a jump. {USE_CHECKED}"
            )
            for case in self.case[rough & material].tolist():
                self.errors.setdefault(case, AnalysisError(f"SORM has no curvature to use. {reason}"))
        text = f"The boundary has a corner or a jump at a design point, so {label}'s Pf may be far off."
        self._note(self.case[rough & material], "corner", f"{text} {USE_CHECKED}")
        more = np.array([regions.more for regions in self.found])[self.owner, self.points.case]
        text = f"There is more than one design point, and new ones kept turning up, so {label} may have missed some."
        self._note(self.case[more & material], "several_design_points", f"{text} {USE_CHECKED}")
        text = f"The region ends close behind its design point, and {label} takes it to go on for ever."
        self._note(self.case[self._thin & material], "thin_region", f"{text} {USE_CHECKED}")
        self._check_curvature(ratio, self._unsure & material)
        if (noise := self.problem.noise) > NOISY:
            text = (
                f"g is rounded or noisy, by about {noise:.1g} standard deviations, so {label}'s β "
                f"is no more exact than that."
            )
            self._note(self.cases, "rough", f"{text} Print more digits, or use method='active'.")
        self._check_overlap(share)
        self._check_discrete(np.exp(log_pf))
        shown = share > TOLERANCE
        shown[self.governing[self.governing >= 0]] = True
        self._check_ranges(np.flatnonzero(shown))

    def _note(self, cases: IntArray, code: Code, text: str, topic: str = "") -> None:
        if cases.size:
            self.notes.append(Note(np.flatnonzero(np.bincount(cases)), Caveat(code, text, topic)))

    def _check_answered(self) -> None:
        complete = all(regions.complete for regions in self.found)
        for case in np.flatnonzero(np.isnan(self.beta)).tolist():
            text = f"{self.label} has no tangent plane at a design point, where g jumps. {USE_CHECKED}"
            self.errors.setdefault(case, AnalysisError(text))
        for case in np.flatnonzero(np.isinf(self.beta)).tolist():
            side = "failing" if self.beta[case] > 0 else "safe"
            text = (
                f"{self.label} has no design point: the search found no {side} point, however far it looked."
            )
            short = f"{self.label} did not converge within {self.problem.evaluations:,} evaluations. Raise budget=."
            self.errors.setdefault(
                case, AnalysisError(f"{text} {USE_CHECKED}") if complete else OutOfBudget(short)
            )

    def _check_undefined(self) -> None:
        notes, self.errors = undefined_points(self.scenarios, self.found, self.beta)
        self.notes += notes

    def _check_curvature(self, ratio: FloatArray, unsure: BoolArray) -> None:
        off = (ratio > 1 + TOLERANCE) | (ratio < 1 / (1 + TOLERANCE))
        shape = "curved" if self.label == "FORM" else "not the paraboloid that SORM assumes"
        cure = "Use method='sorm' or 'checked'." if self.label == "FORM" else USE_CHECKED
        rounded = np.exp(np.round(np.log(np.clip(ratio[off], 1e-3, 1e3)), 1))
        for factor in sorted(set(rounded.tolist()), key=lambda each: -max(each, 1 / each)):  # the worst first
            text = f"The boundary is {shape}: allowing for that gives about {factor:.2g} times {self.label}'s Pf."
            self._note(np.flatnonzero(off)[rounded == factor], "curved", f"{text} {cure}")
        text = f"The boundary is so curved that one design point does not describe it. {USE_CHECKED}"
        self._note(self.case[unsure & ~off[self.case]], "curved", text)

    def _check_overlap(self, share: FloatArray) -> None:
        """One half-space for an intersection has the right probability, but the wrong shape to overlap another."""
        joint = self.case[(self.points.kind == JOINT) & (share > MATERIAL)]
        if joint.size and len(self.found) > 1:
            overlap = np.bincount(self.case, np.nan_to_num(share), len(self.cases)) - 1
            text = (
                f"Parallel parts of the system often fail together, which {self.label} counts only roughly."
            )
            self._note(
                joint[overlap[joint] > TOLERANCE], "several_design_points", f"{text} {USE_CHECKED}", "overlap"
            )

    def _check_discrete(self, pf: FloatArray) -> None:
        combinations = self.scenarios.combinations
        for row, (name, variable) in enumerate(self.problem.model.variables.items()):
            if variable._discrete and row not in combinations.rows:
                text = (
                    f"{name} is discrete, at least in part, and {self.label} cannot follow its steps. It can take "
                    "them one by one only for a purely discrete, independent input with few values."
                )
                self._note(self.cases, "discrete", f"{text} {USE_CHECKED}", name)
        text = f"{self.label} leaves out the rarest values of a discrete input, which may matter at so small a Pf."
        self._note(np.flatnonzero(combinations.left_out > MATERIAL * pf), "tail_cut_off", text)

    def _check_ranges(self, places: IntArray) -> None:
        try:
            _, remarks = self.problem.remarks(*self.placed(places))
        except OutOfBudget:
            self._note(
                self.cases,
                "budget",
                "The budget ran out before the formulas' ranges were checked. Raise budget=.",
            )
        else:
            self.notes += [
                Note(self.case[places[[r.point]]], r.warning("At the design point, ")) for r in remarks
            ]

    def placed(self, places: IntArray) -> tuple[FloatArray, IntArray | None]:
        """These design points as the problem takes them."""
        return self.scenarios.placed(self.points.u.take(places, axis=1), self.points.case[places])


def undefined_points(
    scenarios: Scenarios, found: list[Regions], beta: FloatArray
) -> tuple[list[Note], dict[int, AnalysisError]]:
    """For cases where g is NaN at points that could matter at their β: an error, or if those are remote a warning."""
    problem, notes, errors = scenarios.problem, [], {}
    for regions in found:
        which = np.flatnonzero(regions.undefined[0] < np.inf)
        distance = norm(regions.undefined[:, which])
        if scenarios.each > 1:
            distance = -ndtri_exp(log_ndtr(-distance) + scenarios.log_chance(which))
        for place in np.flatnonzero(distance < negligible_beyond(beta[which // scenarios.each]) - 0.25):
            u, placed = scenarios.placed(regions.undefined[:, which[[place]]], which[[place]])
            if len(found) > 1 and problem.left and not np.isnan(problem(u, placed)[0]):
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
