"""Finding every design point that matters: from the origin, then from scouts sent to other regions."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from reliability._types import BoolArray, FloatArray
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._openturns import Refused, Surface, run_on
from reliability.analysis._search.hlrf import norm, search


@dataclass(frozen=True)
class DesignPoint:
    """A locally most likely point of the boundary."""

    u: FloatArray
    alpha: FloatArray  # the unit vector towards failure
    beta: float
    slope: float
    reach: float | None = None  # set where only the sign of g could be used: see `by_sign`
    corner: bool = False


@dataclass
class Regions:
    """What a search found, nearest first."""

    points: list[DesignPoint] = field(default_factory=list)
    boundary: list[FloatArray] = field(default_factory=list)  # where searches that did not converge began
    undefined: FloatArray | None = None  # the nearest point at which g is NaN
    complete: bool = False  # the budget allowed the whole search

    def add(self, point: DesignPoint) -> None:
        """Keep the point, unless it is known."""
        near = 0.05 * max(1.0, abs(point.beta))
        if all(np.linalg.norm(point.u - known.u) > near for known in self.points):
            self.points = sorted([*self.points, point], key=lambda each: abs(each.beta))

    def known(self, u: FloatArray) -> BoolArray:
        """Which of these points are so close to a design point that `add` would drop them."""
        close = np.zeros(u.shape[1], dtype=bool)
        for point in self.points:
            close |= norm(u - point.u[:, None]) < 0.04 * max(1.0, abs(point.beta))
        return close

    @property
    def distance(self) -> float:
        """From the origin to the nearest design point."""
        return abs(self.points[0].beta) if self.points else math.inf


def bisect(
    beyond: Callable[[FloatArray], BoolArray], ends: FloatArray, steps: int, start: Any = 0.0
) -> FloatArray:
    """On the ray to each of `ends`, a point just past where `beyond` begins to hold."""
    low, high = np.zeros(ends.shape[1]) + start, np.ones(ends.shape[1])
    for _ in range(steps):
        middle = (low + high) / 2
        past = beyond(ends * middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return ends * high


def by_sign(surface: Surface, origin_fails: bool, reach: float) -> Surface:
    """A smooth stand-in for a g that jumps: the distance to its boundary along the ray from the origin."""

    def beyond(u: FloatArray) -> BoolArray:
        g = surface(u)
        return g > 0 if origin_fails else g <= 0

    def distance(u: FloatArray) -> FloatArray:
        radius, radii = norm(u), np.arange(1, 17) * (reach / 16)
        direction = u / np.maximum(radius, 1e-300)
        crossed = beyond((direction[:, None, :] * radii[:, None]).reshape(len(u), -1)).reshape(len(radii), -1)
        first = crossed.argmax(axis=0)
        margin = norm(bisect(beyond, direction * radii[first], 36, first / (first + 1))) - radius
        return np.where(crossed.any(axis=0), margin, np.inf) * (-1 if origin_fails else 1)

    return distance


def gradient(surface: Surface, u: FloatArray) -> tuple[float, FloatArray]:
    """g and its gradient at one point, by central differences."""
    steps = 1e-3 * np.eye(len(u))
    values = surface(u[:, None] + np.hstack([np.zeros((len(u), 1)), steps, -steps]))
    with np.errstate(all="ignore"):
        return float(values[0]), (values[1 : len(u) + 1] - values[len(u) + 1 :]) / 2e-3


def solve(surface: Problem, start: FloatArray) -> DesignPoint | None:
    """OpenTURNS' FORM from one start; None unless the point that it ends on passes our own test."""
    import openturns as ot

    known: dict[bytes, tuple[float, FloatArray]] = {}

    def at(u: FloatArray) -> tuple[float, FloatArray]:
        if (key := u.tobytes()) not in known:
            known[key] = gradient(surface, u)
        return known[key]

    scale = math.hypot(*at(start)[1])
    if not 0 < scale < math.inf or not math.isfinite(at(start)[0]):
        return None
    last = [start]

    def value_at(u: FloatArray) -> FloatArray:
        # With arrays the gradient comes for next to nothing, and OpenTURNS is about to ask for it.
        g = at(u[:, 0])[0] if surface.vectorised and len(u) <= 20 else surface(u)[0]
        return np.array([math.inf if math.isnan(g) else g / scale])

    def slope_at(u: FloatArray) -> FloatArray:
        last[0] = u
        return np.where(np.isfinite(slope := at(u)[1] / scale), slope, 0.0)

    def abdo_rackwitz() -> Any:
        solver = ot.AbdoRackwitz()
        solver.setMaximumIterationNumber(30)
        solver.setMaximumCallsNumber(150)
        for setter in ("AbsoluteError", "RelativeError", "ResidualError"):
            getattr(solver, f"setMaximum{setter}")(3e-4)
        return solver

    u = _run_form(
        value_at,
        start,
        abdo_rackwitz,
        slope_at,
        lambda u: u.tobytes() in known and surface.vectorised and len(u) <= 20,
    )
    u = last[0] if u is None else u
    g, grad = at(u)
    slope = math.hypot(*grad)
    if not 0 < slope < math.inf:
        return None
    alpha = -grad / slope
    beta = float(alpha @ u + g / slope)
    if not (abs(g) < 1e-3 * slope and np.linalg.norm(alpha * beta - u) < 2e-3 * max(1.0, abs(beta))):
        return None
    return DesignPoint(u + alpha * g / slope, alpha, beta, slope)


def _run_form(
    surface: Surface,
    start: FloatArray,
    make_solver: Callable[[], Any],
    slope: Surface | None = None,
    ready: Callable[[FloatArray], bool] | None = None,
) -> FloatArray | None:
    import openturns as ot

    def work(event: Any) -> FloatArray:
        solver = make_solver()
        solver.setStartingPoint(start)
        algorithm = ot.FORM(solver, event)
        algorithm.run()
        return np.array(algorithm.getResult().getStandardSpaceDesignPoint())

    try:
        return run_on(len(start), surface, work, gradient=slope, ready=ready)
    except Refused:
        return None


def negligible_beyond(beta: float) -> float:
    """The distance past which a region holds under 1 % of the probability at this β."""
    return float(-ndtri_exp(log_ndtr(-abs(beta)) + math.log(0.01)))


class _Explorer:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.regions = problem, rng, Regions()
        self.origin_fails = (problem.origin <= 0) != problem.flipped
        self.sign = -1.0 if self.origin_fails else 1.0

    def beyond(self, u: FloatArray) -> BoolArray:
        g = self.problem(u)
        return g > 0 if self.origin_fails else g <= 0

    def keep(self, point: DesignPoint | None) -> None:
        if point is not None and self.sign * point.beta > -1e-6:  # else it is the far side of a region
            self.regions.add(point)

    def scout(self, count: int) -> FloatArray:
        """Points past the boundary that no known design point accounts for."""
        problem, regions = self.problem, self.regions
        axes = np.hstack([np.eye(problem.dimension), -np.eye(problem.dimension)])
        for radius in [negligible_beyond(regions.distance)] if regions.points else [2.5, 4, 6, 9, 14]:
            half = self.rng.standard_normal((problem.dimension, count // 2))
            spread = np.linspace(0.5, 1, half.shape[1]) * radius
            u = np.hstack([axes * radius, half * spread, -half * spread])
            g = problem(u)
            if (undefined := np.isnan(g)).any():
                ends = u[:, undefined][:, np.argsort(norm(u[:, undefined]))[:8]]
                ends = bisect(lambda v: np.isnan(problem(v)), ends, 7)
                ends = ends if regions.undefined is None else np.column_stack([ends, regions.undefined])
                regions.undefined = ends[:, np.argmin(norm(ends))]
            new = g > 0 if self.origin_fails else g <= 0
            for point in regions.points:
                new &= self.sign * (point.alpha @ u) < 0.7 * abs(point.beta)
            if new.sum() >= 6:
                break
        return u[:, new]

    def descend(
        self, surface: Surface, starts: FloatArray, reach: float | None = None, *, tolerance: float = 1e-3
    ) -> list[FloatArray]:
        """Search from each start, and return those from which no design point was reached."""
        known = self.regions.known if self.regions.points and reach is None else None
        found = search(lambda u, _: surface(u), starts, 30, tolerance=tolerance, known=known)
        for i in np.flatnonzero(found.converged):
            self.keep(DesignPoint(found.point[:, i], found.alpha[:, i], found.beta[i], found.slope[i], reach))
        return list(starts[:, ~(found.converged & (np.abs(found.beta) <= norm(starts) + 0.01))].T)

    def relevant(self) -> list[DesignPoint]:
        limit = negligible_beyond(self.regions.distance) if self.regions.points else 0
        return [point for point in self.regions.points if abs(point.beta) < limit]

    def apart(self) -> bool:
        """Whether each region that matters is a bump of its own: between neighbours the boundary draws back."""
        u = np.column_stack([point.u for point in self.relevant()[:40]])
        middles = u + u[:, (u.T @ u - 1e9 * np.eye(u.shape[1])).argmax(axis=1)]
        return not self.beyond(middles * (norm(u) + 0.1) / np.maximum(norm(middles), 1e-9)).all()

    def explore(self, scouts: int, starts: int, rounds: int) -> None:
        """NumPy's cheap steps find the candidates, and OpenTURNS has the last word on the nearest."""
        origin, regions = np.zeros((self.problem.dimension, 1)), self.regions
        self.descend(self.problem, origin)
        if not regions.points:
            self.keep(solve(self.problem, origin[:, 0]))
        for turn in range(rounds):
            known, ends = len(self.relevant()), self.scout(scouts)
            if ends.size:
                ends = _spread_out(
                    bisect(self.beyond, ends[:, np.argsort(norm(ends))[: 3 * starts]], 5), starts
                )
                regions.boundary += list(ends.T)  # in case the budget ends the descent
                regions.boundary[-ends.shape[1] :] = self.descend(self.problem, ends, tolerance=1e-2)
            # Scout again while that finds new regions, unless they only fill in one that wraps round the origin.
            if len(self.relevant()) == known or regions.boundary or (turn and not self.apart()):
                break
        if regions.points and (polished := solve(self.problem, regions.points[0].u)) is not None:
            if abs(polished.beta - regions.points[0].beta) < 0.01:
                regions.points[0] = polished

    def resolve_rough(self) -> None:
        """Look where g jumps or has a corner, if a boundary point there could matter."""
        regions = self.regions
        limit = negligible_beyond(regions.distance) + 1 if regions.points else math.inf
        rough = sorted((u for u in regions.boundary if np.linalg.norm(u) < limit), key=np.linalg.norm)[:4]
        if not rough:
            return
        reach = 2 * float(np.linalg.norm(rough[0])) + 2
        surface = by_sign(self.problem, self.origin_fails, reach)
        left = self.descend(surface, np.column_stack(rough), reach)
        if left and np.linalg.norm(left[0]) < regions.distance + 0.5:
            self.keep(self.corner(left[0], surface, reach))

    def corner(self, start: FloatArray, surface: Surface, reach: float) -> DesignPoint | None:
        """The nearest point of a boundary that has no tangent there."""
        import openturns as ot

        best = [start]

        def watched(u: FloatArray) -> FloatArray:
            margin = self.sign * surface(u)
            if margin[0] + np.linalg.norm(u[:, 0]) < np.linalg.norm(best[0]):
                best[0] = u[:, 0] * (1 + margin[0] / np.linalg.norm(u[:, 0]))
            return np.minimum(margin, reach)

        def cobyla(size: float) -> Any:
            solver = ot.Cobyla()
            solver.setRhoBeg(size)
            solver.setMaximumCallsNumber(min(40 * len(start), 400))
            return solver

        for size in (0.5, 0.1):
            _run_form(watched, best[0], partial(cobyla, size))
        distance = float(np.linalg.norm(best[0]))
        if distance > self.regions.distance - 0.01:
            return None
        return DesignPoint(
            best[0], self.sign * best[0] / distance, self.sign * distance, 1.0, reach, corner=True
        )


def _spread_out(points: FloatArray, count: int) -> FloatArray:
    """Up to `count` of the points, nearest first, leaving out those in the direction of one already taken."""
    points = points[:, np.argsort(norm(points))]
    directions = points / norm(points)
    cosines = directions.T @ directions
    taken = [0]
    for index in range(1, points.shape[1]):
        if len(taken) < count and cosines[index, taken].max() < 0.95:
            taken.append(index)
    return points[:, taken]


def find(
    problem: Problem, rng: np.random.Generator, *, share: float, thorough: bool = False, rough: bool
) -> Regions:
    """The design points that a share of the remaining budget can find.

    With `rough`, pay for those that lie on a jump or a corner of g too.
    """
    explorer = _Explorer(problem, rng)
    with suppress(OutOfBudget), problem.limited(share * problem.left):
        room = problem.left / (problem.dimension + 1)
        explorer.explore(
            *(
                (512, 24, 12)
                if thorough and room > 5000
                else (64, 6, 1 + 2 * thorough)
                if room > 200
                else (16, 2, 1)
            )
        )
        if rough:
            explorer.resolve_rough()
        explorer.regions.complete = True
    return explorer.regions
