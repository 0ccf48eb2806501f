"""The one design-point driver, for one case or many.

1. A search from the origin.
2. Multi-start: probes go far out, and those that fail where no known region accounts for it start new searches.
3. A region found for one case is looked for in every other.

Each search uses HL-RF, then SQP if that fails, and then the sign of g alone.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._model.problem import BLOCK, OutOfBudget
from reliability.analysis._search.local_search import Search, bisect, dot, hlrf, norm, sqp, walk_in
from reliability.analysis._search.regions import (
    ACCOUNTED_FOR,
    JOINT,
    JUMP,
    SAME_WAY,
    SMOOTH,
    Leads,
    Points,
    Regions,
    across_jump,
    by_case,
    negligible_beyond,
    side_by_side,
)
from reliability.analysis._search.surface import Surface

# Distances are in standard deviations.
LADDER = np.array([2.5, 4.0, 6.0, 9.0, 14.0])  # how far the probes go, in turn, while a case has no point
MANY = 256  # cases of a regular surface: beyond this, only PILOTS of them get the random probes
PILOTS = 8  # evenly spread over the cases, since a region that matters in one shows in its neighbours
REGULAR_PROBES = 64  # a regular surface has no small region for more of them to find
OWN_PROBES = 16  # for each of several cases, beside those that they share with a single run
NEARER = 0.1  # a design point that is this much nearer than any before is news: it adds a third to Pf
APART = 0.9  # the cosine below which two points may lie in different regions
JUST_INSIDE = 0.05  # past the boundary, so that a search's tolerance does not decide a point's side
BEHIND, DEEP = 0.15, 3.0  # past another case's design point: within a thin region, or one that has moved out
SHORT_OF_PLANE = 0.85  # of the way to a known tangent plane: a probe that fails there shows another region
AT_PLANE = 0.95  # and one that fails beyond this says nothing
SHORTLIST = 8  # hits for each start, among which to find different directions
TO_BOUNDARY, TO_REGULAR = 6, 3  # halvings of a start's ray, which bring it within 2 % or 12 % of the boundary
WALK = 24  # steps, which bring a point to within about 1 % of its region's distance
POLISH = 12  # iterations from the end of a walk: a search that needs more is on a corner
UNDEFINED_RAYS, TO_UNDEFINED = 8, 7  # the nearest NaNs of a case, and the halvings that place each to 1 %
ROUGHLY = 1e-2  # the tolerance of a search for a sampler, or among many cases: β errs by about its square
MOST_FOLLOWED = 12  # turns, in each of which a region may have swung by another 18°

Probes = tuple[FloatArray, IntArray]  # points, and the case of each
First = Callable[[Surface], Search]  # another engine's search from the origin, which goes before our own


class Effort(NamedTuple):
    """How hard to look, in each case."""

    probes: int  # random ones in each round, beside those on the axes
    starts: int  # searches in each round
    rounds: int  # that may each find a new region
    walks: int  # by the sign of g, in each round
    exact: bool = True  # find a point on a jump or a corner exactly, as FORM needs and a sampler does not

    @classmethod
    def within(cls, evaluations: float, dimension: int, *, thorough: bool) -> "Effort":
        """What this many evaluations for each case can pay for. A sampler, which costs more anyway, is `thorough`."""
        gradients = evaluations / (dimension + 1)
        return next(effort for cost, effort in EFFORTS[0 if thorough else 1 :] if gradients > cost)


# Each after the gradients that it may cost, the dearest first. A walk takes some 500.
EFFORTS = (
    (5000, Effort(probes=2048, starts=24, rounds=12, walks=6)),
    (1500, Effort(probes=320, starts=6, rounds=4, walks=3)),
    (200, Effort(probes=64, starts=6, rounds=4, walks=0)),
    (-1, Effort(probes=16, starts=2, rounds=1, walks=0)),
)


def is_screened(surface: Surface) -> bool:
    """Whether the cases are so many, and the surface so regular, that they share the costlier checks."""
    return surface.regular and surface.count > MANY


def find(
    surfaces: Sequence[Surface],
    effort: Effort,
    seed: int,
    leads: Leads | None = None,
    first: First | None = None,
) -> list[Regions]:
    """The design points of each surface, as far as the budget allows; `leads` carries them to other calls."""
    found = []
    for key, surface in enumerate(surfaces):
        problem, driver = surface.problem, _Driver(surface, effort, seed)
        with suppress(OutOfBudget), problem.limited(problem.left / (len(surfaces) - key)):
            driver.from_origin(first)
            driver.multi_start()
            if leads is not None or surface.count > 1:
                driver.follow(Leads() if leads is None else leads, key)
            driver.regions.complete = True
        found.append(driver.regions)
    return found


def _blocks(probes: FloatArray, radius: FloatArray, case: IntArray) -> Iterator[Probes]:
    """The probes at each case's radius, in blocks that stay in the cache."""
    size = max(BLOCK // len(case), 1)
    for start in range(0, probes.shape[1], size):
        u = probes[:, start : start + size] * radius
        yield u.reshape(len(u), -1), np.tile(case, u.shape[1])


class _Driver:
    def __init__(self, surface: Surface, effort: Effort, seed: int) -> None:
        self.surface, self.effort, self.seed, self.regions = surface, effort, seed, Regions(surface)
        self.dimension, self.cases = surface.problem.dimension, np.arange(surface.count)

    def rng(self, *stream: int) -> np.random.Generator:
        """Random numbers that do not depend on what other cases needed, so a case repeats a single run."""
        return np.random.default_rng([self.seed, *stream])

    def by_hlrf(self, starts: FloatArray, case: IntArray, *, stay: bool = False) -> Search:
        surface, regions = self.surface, self.regions
        return hlrf(
            lambda u, i: surface(u, case[i]),
            starts,
            tolerance=max(ROUGHLY * (is_screened(surface) or not self.effort.exact), surface.tolerance),
            spacing=surface.spacing,
            known=(lambda u, i: regions.known(u, case[i])) if regions.points.case.size else None,
            stay=surface.sign[case] if stay else None,
        )

    def by_sqp(self, starts: FloatArray, case: IntArray) -> Search:
        surface, sign = self.surface, self.surface.sign[case]

        def rows(u: FloatArray, i: IntArray) -> FloatArray:
            values = surface.rows(u, case[i])  # where the origin fails, it takes one mode that holds
            return np.where(sign[i] > 0, values, -values.max(axis=0))

        found = sqp(rows, starts, surface.tolerance, surface.spacing)
        return found._replace(alpha=found.alpha * sign, beta=found.beta * sign)

    def descend(self, starts: FloatArray, case: IntArray, *, stay: bool = False) -> Search:
        """Search by the gradient. Unless told to `stay` in its region, a search that stalls goes on by SQP."""
        joint = (self.surface.sign[case] > 0) & self.surface.joint
        if joint.any():
            found, alone = Search.at(starts), np.flatnonzero(~joint)
            if alone.size:
                found.update(alone, self.by_hlrf(starts[:, alone], case[alone], stay=stay))
        else:
            found = self.by_hlrf(starts, case, stay=stay)
        if (left := np.flatnonzero(joint if stay else ~found.converged)).size:
            found.update(left, self.by_sqp(found.point[:, left], case[left]))
        self.regions.add(Points.of(found, case, np.where(joint, JOINT, SMOOTH)).take(found.converged))
        return found

    def from_origin(self, first: First | None) -> None:
        if first is not None and not self.surface.joint:
            found = first(self.surface)
            self.regions.add(Points.of(found, self.cases, SMOOTH).take(found.converged))
        if not self.regions.points.case.size:
            self.descend(np.zeros((self.dimension, len(self.cases))), self.cases)

    def multi_start(self) -> None:
        """Probe each case again while that finds new regions, or while it has none and could look further."""
        regions, case = self.regions, self.cases
        rounds, rung = np.zeros((2, len(case)), dtype=np.intp)
        for turn in range(self.effort.rounds + len(LADDER)):
            before, distance = regions.relevant[case], regions.distance[case]
            radius = np.where(before > 0, negligible_beyond(distance), LADDER.take(rung[case], mode="clip"))
            self.pursue(self.probes(case, radius, turn))
            new = (regions.relevant[case] > before) | (regions.distance[case] < distance - NEARER)
            rounds[case] += new & (before > 0)
            rung[case] += 1
            go_on = np.where(before > 0, new, new | (rung[case] < len(LADDER)))
            stopped = go_on & (rounds[case] >= self.effort.rounds)
            if (crowded := np.flatnonzero(go_on & (regions.relevant[case] > self.effort.starts))).size:
                stopped[crowded] |= self.wraps(case[crowded])
            regions.more[case[stopped]] = True
            if not (case := case[go_on & ~stopped]).size:
                break

    def wraps(self, case: IntArray) -> BoolArray:
        """Whether the design points only fill in one region that wraps round the origin, and so have no end."""
        places = self.regions.table[:, case]
        u, alpha = self.regions.points.u[:, places], self.regions.points.alpha[:, places]
        cosines = np.where(places < 0, -np.inf, np.einsum("dkn,dn->kn", alpha, alpha[:, 0]))
        return self.joined(u[:, 0], u[:, 1 + cosines[1:].argmax(axis=0), np.arange(len(case))], case)

    def joined(self, u: FloatArray, other: FloatArray, case: IntArray) -> BoolArray:
        """Whether no gap parts two points of the boundary: halfway round to the other, u is still beyond it."""
        middle = u / np.maximum(norm(u), 1e-9) + other / np.maximum(norm(other), 1e-9)
        return self.surface.beyond(middle * (norm(u) + JUST_INSIDE) / np.maximum(norm(middle), 1e-9), case)

    def nearest(self, u: FloatArray, case: IntArray, count: int) -> tuple[FloatArray, IntArray]:
        """Of these points, the nearest few of each case."""
        table = by_case(case, len(self.cases), norm(u))[:count]
        return u[:, table[table >= 0]], case[table[table >= 0]]

    def probes(self, case: IntArray, radius: FloatArray, turn: int) -> Iterator[Probes]:
        """Points on the axes at the radius that matters, and normal ones that are spread about as widely."""

        def normal(rng: np.random.Generator, count: int, cases: int) -> FloatArray:
            half = rng.standard_normal((self.dimension, count // 2, cases))
            half *= np.linspace(0.5, 1, count // 2)[:, None]
            return np.concatenate([half, -half], axis=1)

        eye, screened = np.eye(self.dimension)[..., None], is_screened(self.surface)
        few = min(PILOTS, len(case)) if screened else len(case)
        pilots = np.linspace(0, len(case) - 1, few, dtype=np.intp)
        count = min(self.effort.probes, REGULAR_PROBES) if self.surface.regular else self.effort.probes
        groups = [
            (np.concatenate([eye, -eye], axis=1), np.arange(len(case))),
            (normal(self.rng(0, turn), count, 1), pilots),
        ]
        if len(self.cases) > 1 and self.effort.walks:
            groups.append((normal(self.rng(1, turn), OWN_PROBES, len(pilots)), pilots))
        size = sum(each.shape[1] * len(some) for each, some in groups)
        blocks = (block for each, some in groups for block in _blocks(each, radius[some], case[some]))
        return iter([side_by_side(blocks)]) if size <= BLOCK else blocks

    def follow(self, leads: Leads, key: int) -> None:
        """Probe each case in the direction of every region found elsewhere, unless it has one there."""
        regions, tried = self.regions, 0
        for _ in range(MOST_FOLLOWED):
            known = leads.learn(key, regions.points)
            if (new := known[:, tried:]).size == 0:
                break
            case, there = np.tile(self.cases, new.shape[1]), np.repeat(norm(new), len(self.cases))
            direction = np.repeat(new / norm(new), len(self.cases), axis=1)
            unknown = np.flatnonzero(~regions.faces(direction, case))
            case, there, direction = case[unknown], there[unknown], direction.take(unknown, axis=1)
            distance, before = regions.distance[case], len(regions.points.case)
            u = direction * np.where(distance < np.inf, negligible_beyond(distance) / SAME_WAY, there + DEEP)
            if not self.surface.regular:  # a region may end behind its design point
                u, case = np.hstack([u, direction * (there + BEHIND)]), np.tile(case, 2)
            self.pursue([(self.short_of_nearest(u, case), case)], accounted=AT_PLANE)
            crowded = len(regions.points.case) > before and new.shape[1] > self.effort.starts
            tried = tried if crowded else known.shape[1]

    def short_of_nearest(self, u: FloatArray, case: IntArray) -> FloatArray:
        """The points, moved back where they have passed the tangent plane at the case's nearest design point."""
        if not self.regions.points.case.size:
            return u
        places = self.regions.table[0, case]
        nearest = self.regions.points.u.take(places, axis=1) * (places >= 0)
        return u - nearest * np.maximum(dot(u, nearest) / (dot(nearest, nearest) + 1e-12) - SHORT_OF_PLANE, 0)

    def unexplained(self, u: FloatArray, case: IntArray, accounted: float) -> tuple[np.ndarray, ...]:
        """Of these probes, with their g, those where it is NaN, and those beyond the boundary in no known region."""
        g = self.surface(u, case)
        notable = np.flatnonzero(np.isnan(g) | self.surface.is_beyond(g, case))
        u, case, g = u.take(notable, axis=1), case[notable], g[notable]
        kept = np.flatnonzero(np.isnan(g) | ~self.regions.accounts_for(u, case, accounted))
        return u.take(kept, axis=1), case[kept], g[kept]

    def pursue(self, probes: Iterable[Probes], accounted: float = ACCOUNTED_FOR) -> None:
        """Evaluate probes, and search from those that show a new region."""
        surface, regions = self.surface, self.regions
        u, case, g = side_by_side(self.unexplained(*each, accounted) for each in probes)
        if (undefined := np.isnan(g)).any():
            self.locate_undefined(u[:, undefined], case[undefined])
            u, case, g = u[:, ~undefined], case[~undefined], g[~undefined]
        if not case.size:
            return
        hits = self.spread_out(u, case, g)
        u, case = u.take(hits, axis=1), case[hits]
        if not is_screened(surface):  # a start near the boundary is the likelier to stay in its own region
            u = bisect(surface.beyond, 0 * u, u, case, TO_REGULAR if surface.regular else TO_BOUNDARY)
        found = self.descend(u, case, stay=not surface.regular)
        lost = ~self.settled(u, case, found)
        if surface.regular or not self.effort.walks:  # then a far start is taken to show a far region
            lost &= norm(u) < negligible_beyond(regions.distance[case]) + 1
        lost[lost] = ~regions.accounts_for(u[:, lost], case[lost], AT_PLANE)
        if lost.any():
            self.resolve_rough(u[:, lost], case[lost])

    def settled(self, starts: FloatArray, case: IntArray, found: Search) -> BoolArray:
        """Which searches ended on the design point of their own region: no further out, and with no gap between."""
        beta = found.beta * self.surface.sign[case]
        settled = found.converged & (beta > -1e-6) & (beta < norm(starts) + 0.01 + self.surface.blur)
        far = settled & (dot(starts, found.point) < APART * norm(starts) * beta)
        settled[far] = self.joined(starts[:, far], found.point[:, far], case[far])
        return settled

    def spread_out(self, u: FloatArray, case: IntArray, g: FloatArray) -> IntArray:
        """For each case a few hits, in different directions: the nearest, and the deepest, which show steep modes."""
        radius, ranks = norm(u), np.empty((2, len(case)))
        for rank, priority in zip(ranks, (radius, -np.abs(g) / radius), strict=True):
            table = by_case(case, len(self.cases), priority)
            rank[table[table >= 0]] = np.nonzero(table >= 0)[0]
        table = by_case(case, len(self.cases), np.minimum(ranks[0], ranks[1] + 0.5))
        table = table[: SHORTLIST * self.effort.starts, table[0] >= 0]
        direction, free, columns = (u / radius)[:, table], table >= 0, np.arange(table.shape[1])
        taken: list[IntArray] = []
        while free.any() and len(taken) < self.effort.starts:
            first = free.argmax(axis=0)
            taken.append(table[first, columns][free.any(axis=0)])
            free &= np.einsum("dkn,dn->kn", direction, direction[:, first, columns]) < APART
        return np.concatenate(taken)

    def resolve_rough(self, u: FloatArray, case: IntArray) -> None:
        """Go on by the sign of g from points of the boundary where its gradient led nowhere."""
        surface, regions, effort = self.surface, self.regions, self.effort
        u, case = self.nearest(u, case, max(effort.walks, 2))
        u = walk_in(surface.beyond, u, case, self.rng(2), WALK * bool(effort.walks))
        # Of those that end in one region, or in a known one, the nearest will do.
        ends = Regions(surface)
        ends.add(Points.corners(u, case, surface.sign[case]).take(~regions.accounts_for(u, case)))
        points = ends.points
        near = np.abs(points.beta) < negligible_beyond(regions.distance[points.case]) + 1
        if effort.exact and near.any():
            regions.add(points.take(~near))
            points = self.polish(points.take(near))
        regions.add(points)

    def polish(self, points: Points) -> Points:
        """Find exactly the design points near these; return those that lie on a corner."""
        surface, regions = self.surface, self.regions

        points = points.take(~self.settled(points.u, points.case, self.descend(points.u, points.case)))
        if points.case.size:
            found = hlrf(across_jump(surface, points), points.u, iterations=POLISH)
            regions.add(Points.of(found, points.case, JUMP).take(found.converged))
            points = points.take(~self.settled(points.u, points.case, found))
        u = walk_in(surface.beyond, points.u, points.case, self.rng(3), 2 * WALK * bool(self.effort.walks))
        return Points.corners(u, points.case, surface.sign[points.case])

    def locate_undefined(self, u: FloatArray, case: IntArray) -> None:
        """Keep, for each case, the nearest point at which g is NaN on the rays to these."""
        u, case = self.nearest(u, case, UNDEFINED_RAYS)
        u = bisect(lambda v, i: np.isnan(self.surface(v, i)), 0 * u, u, case, TO_UNDEFINED)
        u, case = self.nearest(u, case, 1)
        nearer = norm(u) < norm(self.regions.undefined[:, case])
        self.regions.undefined[:, case[nearer]] = u[:, nearer]
