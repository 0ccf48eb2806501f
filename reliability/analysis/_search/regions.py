"""The design points that a search has found, by case."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._search.local_search import Margin, Search, dot, norm, radial_margin
from reliability.analysis._search.surface import Surface

# The kinds of design point. At a jump g has no gradient, but the boundary is smooth; at a corner it is not.
SMOOTH, JUMP, JOINT, CORNER = range(4)

NEGLIGIBLE = 0.01  # of the nearest region's probability
SAME_POINT = 0.05  # of β: two design points that are closer are one
ACCOUNTED_FOR = 0.7  # of β: a failure this far towards a design point is taken to lie in its region
SAME_WAY = 0.95  # the cosine between two directions that lead to one region
MOST_LEADS = 48  # directions: more only fill in a region that wraps round the origin


def negligible_beyond(beta: FloatArray) -> FloatArray:
    """The distance past which a region holds a negligible part of the probability at this β."""
    return np.sqrt(beta**2 - 2 * math.log(NEGLIGIBLE))


def side_by_side(blocks: Iterable[Sequence[Any]]) -> tuple[Any, ...]:
    """Blocks of points, each with what is known of them, as one."""
    return tuple(x[0] if len(x) == 1 else np.concatenate(x, axis=-1) for x in zip(*blocks, strict=True))


class Points(NamedTuple):
    """Design points, in columns. `alpha` is the unit vector towards failure, and β is signed."""

    case: IntArray
    u: FloatArray
    alpha: FloatArray
    beta: FloatArray
    slope: FloatArray
    kind: IntArray

    @classmethod
    def of(cls, found: Search, case: IntArray, kind: int | IntArray) -> "Points":
        """The ends of searches, whether they converged or not."""
        return cls(case, found.point, found.alpha, found.beta, found.slope, np.zeros_like(case) + kind)

    @classmethod
    def corners(cls, u: FloatArray, case: IntArray, sign: FloatArray) -> "Points":
        """Points of the boundary at which no tangent is known."""
        radius = norm(u)
        return cls(case, u, sign * u / radius, sign * radius, np.ones(len(case)), np.full(len(case), CORNER))

    def take(self, which: IntArray | BoolArray) -> "Points":
        """Some of the points."""
        if which.dtype == bool and which.all():
            return self
        places = np.flatnonzero(which) if which.dtype == bool else which
        return Points._make(x.take(places, axis=-1) for x in self)


def by_case(case: IntArray, count: int, priority: FloatArray) -> IntArray:
    """A table of places in `case`, with a column for each case, the lowest priority first; −1 fills the rest."""
    sizes = np.bincount(case, minlength=count)
    table = np.full((max(sizes.max(), 1), count), -1)
    if len(table) == 1:
        table[0, case] = np.arange(len(case))
    else:
        order = np.lexsort((priority, case))
        table[np.arange(len(case)) - (sizes.cumsum() - sizes)[case[order]], case[order]] = order
    return table


class Regions:
    """What the search of one surface found.

    Attributes
    ----------
    points, table : the design points, and for each case their places, the nearest first
    undefined : for each case, the nearest point at which g is NaN; infinite if there is none
    more : the cases in which new regions were still turning up when the search ended
    complete : the budget allowed the whole search
    """

    def __init__(self, surface: Surface) -> None:
        self.surface, shape = surface, (surface.problem.dimension, surface.count)
        self.points = Points.corners(np.empty((shape[0], 0)), np.empty(0, dtype=np.intp), np.empty(0))
        self.table = np.full((1, surface.count), -1)
        self.undefined, self.more = np.full(shape, np.inf), np.zeros(surface.count, dtype=bool)
        self.complete = False

    @property
    def same(self) -> float:
        """The part of β within which two design points are one."""
        return max(SAME_POINT, 2 * self.surface.blur)

    @property
    def distance(self) -> FloatArray:
        """For each case, from the origin to the nearest design point."""
        return np.append(np.abs(self.points.beta), np.inf)[self.table[0]]

    @property
    def relevant(self) -> IntArray:
        """For each case, the number of design points that are not negligible."""
        near = np.abs(self.points.beta) < negligible_beyond(self.distance)[self.points.case]
        return np.bincount(self.points.case[near], minlength=self.surface.count)

    def nearest(self, count: int) -> "Regions":
        """A copy with only the nearest points of each case."""
        few, places = Regions(self.surface), self.table[:count]
        few.add(self.points.take(places[places >= 0]))
        return few

    def add(self, new: Points) -> None:
        """Keep the points that are not known yet, nor on the far side of a region."""
        new = new.take(self.surface.sign[new.case] * new.beta > -1e-6)
        new = new.take(~self.known(new.u, new.case))
        if not new.case.size:
            return
        points = Points._make(side_by_side([self.points, new])) if self.points.case.size else new
        table = by_case(points.case, self.surface.count, np.abs(points.beta))
        if len(table) > 1:
            several = table[:, table[1] >= 0]
            u, radius = points.u[:, several], np.abs(points.beta[several])
            product = np.einsum("dkn,dln->kln", u, u)  # of each point k with each nearer point l
            same = radius[:, None] ** 2 + radius**2 - 2 * product < (self.same * np.maximum(radius, 1)) ** 2
            same |= (points.kind[several] == CORNER)[:, None] & (product > ACCOUNTED_FOR * radius**2)
            repeated = (same & np.tri(len(table), k=-1, dtype=bool)[..., None]).any(axis=1)
            points = points.take(~np.isin(np.arange(len(points.case)), several[repeated]))
            table = by_case(points.case, self.surface.count, np.abs(points.beta))
        self.points, self.table = points, table

    def move(self, place: int, to: Search) -> None:
        """Put another solver's answer for one design point in its place."""
        self.points.u[:, place], self.points.alpha[:, place] = to.point[:, 0], to.alpha[:, 0]
        self.points.beta[place], self.points.slope[place] = to.beta[0], to.slope[0]

    def _along(self, u: FloatArray, case: IntArray) -> tuple[FloatArray, FloatArray]:
        """How far each point lies towards each design point of its case, and how far those lie; else NaN."""
        if not self.points.case.size:
            return np.zeros((1, len(case))), np.full((1, len(case)), np.nan)
        places = self.table.take(case, axis=1)
        along = np.einsum("dkn,dn->kn", self.points.alpha.take(places, axis=1), u) * self.surface.sign[case]
        return np.where(places < 0, np.nan, along), np.abs(self.points.beta[places])

    def known(self, u: FloatArray, case: IntArray) -> BoolArray:
        """Which points are design points that have been found."""
        along, radius = self._along(u, case)
        gap2 = dot(u, u) + radius * (radius - 2 * along)
        return np.any(gap2 < (self.same * np.maximum(radius, 1)) ** 2, axis=0)

    def accounts_for(self, u: FloatArray, case: IntArray, share: float = ACCOUNTED_FOR) -> BoolArray:
        """Which points lie this share of the way to a design point's tangent plane, or further."""
        along, radius = self._along(u, case)
        return np.any(along > share * radius, axis=0)

    def faces(self, direction: FloatArray, case: IntArray) -> BoolArray:
        """Which unit vectors point at a design point."""
        return np.any(self._along(direction, case)[0] > SAME_WAY, axis=0)


@dataclass
class Leads:
    """Where regions were found in any case of one question, by surface: every other case looks there too."""

    found: dict[int, FloatArray] = field(default_factory=dict)

    def __len__(self) -> int:
        return sum(each.shape[1] for each in self.found.values())

    def learn(self, key: int, points: Points) -> FloatArray:
        """Keep a point for each new direction among these, the nearest first, and return all that are kept."""
        kept = self.found.get(key, np.empty((len(points.u), 0)))
        radius = np.abs(points.beta)
        direction = points.u / np.maximum(radius, 1e-300)
        fresh = (radius > 0.1) & ((kept / norm(kept)).T @ direction < SAME_WAY).all(axis=0)
        while fresh.any() and kept.shape[1] < MOST_LEADS:
            nearest = np.where(fresh, radius, np.inf).argmin()
            kept = np.column_stack([kept, points.u[:, nearest]])
            fresh &= direction[:, nearest] @ direction < SAME_WAY
            fresh[nearest] = False
        self.found[key] = kept
        return kept


def across_jump(surface: Surface, points: Points) -> Margin:
    """The smooth stand-in for g near each of these points, by its place among them."""
    sign, distance = surface.sign[points.case], np.abs(points.beta)
    return radial_margin(lambda u, i: surface.beyond(u, points.case[i]), sign, distance)
