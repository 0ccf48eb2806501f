"""OpenTURNS' FORM and SORM as the solver of one case's design points.

It makes the search from the origin, and solves each further region from where the driver came upon it. It is given g
in standard normal space, divided by its slope, because its steps and tolerances are absolute. Its answers then pass
through the same checks as any other.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from reliability._core.caveats import TOLERANCE
from reliability._core.late import ot
from reliability._core.types import FloatArray
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._openturns import Refused, run_on
from reliability.analysis._search import curvature
from reliability.analysis._search.approximation import MATERIAL, Approximation
from reliability.analysis._search.local_search import Margin, Search, differences, stencil
from reliability.analysis._search.regions import CORNER, JOINT
from reliability.analysis._search.surface import Surface

ITERATIONS = 25  # a search that needs more is zigzagging, and is better started again from near its end
SHARE_OF_BUDGET = 1 / 3  # for the search from the origin, so that the driver can still make its own
SIDEWAYS = 3.0  # times the tolerance: a damped or noisy last step is this much shorter than the way left
SLIGHT = 1e-4  # of the likeliest point's probability: one that holds less does not show in Pf
CLOSE = 0.02  # of the paraboloid's probability: where no formula comes as close, NumPy's integral is the better default
BEST_FIRST = ("Tvedt", "Hohenbichler", "Breitung")
UNSOLVABLE = {
    JOINT: "OpenTURNS has no joint design point for modes in parallel.",
    CORNER: "OpenTURNS cannot solve a design point that lies on a corner.",
}


class Solved(NamedTuple):
    """What OpenTURNS returned for one design point. For SORM, `formulas` has each Pf that exists, by name."""

    search: Search
    result: Any
    formulas: dict[str, float]
    curvatures: FloatArray
    by_own_gradient: bool


class _LastPoint:
    """g and its gradient at one point at a time. OpenTURNS asks for the same point again, so the last is kept."""

    def __init__(self, surface: Surface, values: Margin) -> None:
        self.surface, self.values = surface, lambda u: values(u, np.zeros(u.shape[1], dtype=np.intp))
        self.point, self.value = np.empty(0), math.nan
        self.rise: FloatArray | None = None

    def __call__(self, u: FloatArray) -> FloatArray:
        if u.shape[1] > 1:
            return self.values(u)
        if not np.array_equal(u[:, 0], self.point):
            self.value = float(self.values(u)[0])
            self.point, self.rise = u[:, 0].copy(), None
        return np.array([self.value])

    def gradient(self, point: FloatArray) -> FloatArray:
        g, spacing = self(point[:, None]), self.surface.spacing
        if self.rise is None and self.surface.gradient is not None:
            self.rise = self.surface.gradient(point)
        if self.rise is None:
            around = point[:, None] + stencil(len(point), spacing)[:, 1:]
            values = np.append(g, self.values(around))
            with np.errstate(all="ignore"):
                self.rise = differences(values, len(point)) / spacing
        return self.rise

    def slope(self, point: FloatArray) -> float:
        if not 0 < (slope := math.hypot(*self.gradient(point))) < math.inf:
            raise Refused("OpenTURNS cannot go on from a point where g has no gradient.")
        return slope


def _solve(surface: Surface, values: Margin, start: FloatArray, second_order: bool) -> Solved:
    """The first search that ends at a point which differences confirm.

    The function's own gradient is tried before differences. Abdo and Rackwitz's search zigzags round a point where
    the boundary bends sharply, so near one it is followed by SQP, which knows the curvature but costs far more.
    """
    plain = replace(surface, gradient=None)
    tries = [(surface, "AbdoRackwitz")] * (surface.gradient is not None) + [(plain, "AbdoRackwitz")]
    *first, last = tries + [(plain, "SQP")] * bool(start.any())
    for each, search in first:
        with suppress(Refused):
            return _solve_once(each, search, values, start, second_order)
    return _solve_once(*last, values, start, second_order)


def _solve_once(surface: Surface, search: str, g: Margin, start: FloatArray, second_order: bool) -> Solved:
    """One run of OpenTURNS' class, with its optimiser of that name."""
    margin, tolerance = _LastPoint(surface, g), surface.tolerance
    scale, gap = margin.slope(start), max(tolerance / 10, 3 * surface.noise)

    def scaled(u: FloatArray) -> FloatArray:
        """Where g is NaN, a far value turns the line search back. The driver's probes judge whether it matters."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(margin(u) / scale, nan=surface.sign[0] * 1e6)

    def gradient(point: FloatArray) -> FloatArray:
        margin.slope(point)
        return margin.gradient(point) / scale

    def hessian(point: FloatArray) -> FloatArray:
        alpha = -margin.gradient(point) / margin.slope(point)
        return curvature.hessian(lambda u, _: margin(u), point, alpha, surface.noise) / scale

    def work(failure: "ot.RandomVector") -> tuple[Any, FloatArray, dict[str, float], FloatArray]:
        solver = getattr(ot, search)()
        solver.setStartingPoint(start)
        solver.setMaximumIterationNumber(ITERATIONS)
        # It is to stop on the length of its step, as HL-RF does. Its residual is zero after any full step.
        solver.setMaximumAbsoluteError(tolerance)
        solver.setMaximumRelativeError(math.inf)
        solver.setMaximumResidualError(0.0)
        solver.setMaximumConstraintError(gap)
        algorithm = (ot.SORM if second_order else ot.FORM)(solver, failure)
        algorithm.run()
        result, formulas, bends = algorithm.getResult(), {}, np.empty(0)
        if second_order:
            bends = np.array(result.getSortedCurvatures())
            bends = np.delete(bends, np.abs(bends).argmin())  # it counts a zero for the normal
            for name in BEST_FIRST:
                with suppress(RuntimeError):  # the boundary bends too far for it
                    formulas[name] = getattr(result, f"getEventProbability{name}")()
        return result, np.array(result.getStandardSpaceDesignPoint()), formulas, bends

    names = surface.problem.model.names
    result, u, formulas, bends = run_on(names, scaled, work, gradient=gradient, hessian=hessian)
    # Its own test of convergence is in the units of g at the start, so ours follows.
    if surface.gradient is not None:
        margin = _LastPoint(replace(surface, gradient=None), g)
    slope, distance = margin.slope(u), float(np.linalg.norm(u))
    alpha = -margin.gradient(u) / slope
    if abs(margin.value) > gap * slope or np.linalg.norm(u - alpha * (alpha @ u)) > SIDEWAYS * tolerance:
        raise Refused("OpenTURNS' search did not converge.")
    beta = math.copysign(distance, alpha @ u)
    alpha = u / beta if distance > tolerance and not surface.noise else alpha  # whichever is the more exact
    found = Search(u[:, None], alpha[:, None], np.array([beta]), np.array([slope]), np.array([True]))
    return Solved(found, result, formulas, bends, surface.gradient is not None)


class Solver:
    """OpenTURNS' part in one approximation. Where it cannot play it, the driver's own answers stay.

    Attributes
    ----------
    asked : the user has named the engine
    solved : its answers, by the place of their design points
    formulas : for SORM, the names of those that were used
    refusal : why it could not solve the case
    """

    def __init__(self, model: Model, *, second_order: bool, asked: bool) -> None:
        self.second_order, self.asked, self.formulas = second_order, asked, list[str]()
        self.error = TOLERANCE if asked else CLOSE
        self.solved: dict[int, Solved] = {}
        self.refusal: Refused | None = None
        self._from_origin: list[Solved] = []
        for name in model.discrete[:1]:
            self.refusal = Refused(f"OpenTURNS' search cannot follow a discrete input, such as {name}.")

    def from_origin(self, surface: Surface) -> Search:
        """Where this does not converge, the driver's own searches look for a better start."""
        problem, origin = surface.problem, np.zeros(surface.problem.dimension)
        with suppress(Refused, OutOfBudget), problem.limited(SHARE_OF_BUDGET * problem.left):
            if self.refusal is None:
                self._from_origin.append(_solve(surface, surface, origin, self.second_order))
                return self._from_origin[-1].search
        return Search.at(origin[:, None])

    def take_over(self, found: Approximation) -> None:
        """Put OpenTURNS' solution in the place of each design point that shows in Pf, among the regions."""
        shares = np.exp(found.weights - found.weights.max(initial=-np.inf))
        shares[found.governing[found.governing >= 0]] = 1.0
        for place in np.flatnonzero(shares > SLIGHT).tolist():
            if self.refusal is None:
                try:
                    self.solved[place] = self._at(found, place)
                    own = place - int(np.searchsorted(found.owner, found.owner[place]))
                    found.found[found.owner[place]].move(own, self.solved[place].search)
                except Refused as refusal:
                    self.refusal = refusal if shares[place] > MATERIAL else None

    def _at(self, found: Approximation, place: int) -> Solved:
        point, surface = found.points.take(np.array([place])), found.found[found.owner[place]].surface
        for own in self._from_origin:
            if np.array_equal(own.search.point, point.u):
                return own
        if point.kind[0] in UNSOLVABLE:
            raise Refused(UNSOLVABLE[point.kind[0]])
        try:
            return _solve(surface, curvature.smooth_margin(surface, point), point.u[:, 0], self.second_order)
        except OutOfBudget:
            raise Refused("The budget ran out before OpenTURNS had converged.") from None

    def by_formulas(self, betas: FloatArray, curvatures: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For SORM, put OpenTURNS' best formula in the place of each measured paraboloid's exact probability."""
        new, bends = betas.copy(), curvatures.copy()
        for place, own in self.solved.items() if self.refusal is None else ():
            exact, rarer = float(ndtr(-betas[place])), float(ndtr(-abs(betas[place])))
            close = [name for name, pf in own.formulas.items() if abs(pf - exact) <= self.error * rarer]
            if not close:
                text = (
                    f"none of OpenTURNS' formulas is within {self.error:.0%} of the paraboloid's probability"
                )
                self.refusal = Refused(f"The boundary bends so much that {text}.")
                return betas, curvatures
            self.formulas.append(close[0])
            if 0 < (pf := own.formulas[close[0]]) < 1 - 1e-10:  # else Pf has too few digits left to give β
                new[place] = -ndtri(pf)
            bends[place] = np.where(np.isnan(bends[place]), np.nan, own.curvatures)
        return new, bends
