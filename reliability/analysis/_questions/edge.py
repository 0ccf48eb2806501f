"""Sampling at the edge of survival.

Once its load is eased, a pipe fails only if it had all but failed already. Such pipes lie in a layer so thin that a
round proposal seldom meets it. So half of the samples are slid along a line to where survival ends, and are then set
back by a gap whose logarithm is uniform. That serves a layer of any thickness, and the weights keep it unbiased even
where the edge is not found.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from reliability._core.types import FloatArray
from reliability.analysis._methods.proposal import Proposal
from reliability.analysis._questions.lives import FailsBy
from reliability.analysis._search.local_search import norm

THIN = 0.05  # standard deviations: a round proposal would put under 2 % of its samples in such a layer
LEAST_GAP, MOST_GAP = 1e-9, 1.0  # standard deviations; rounding blurs a thinner layer
# A sample may seem this far past the edge when that is found again, and must keep its small weight.
BLUR = 1e-6
STEP, LONGEST_STEP = 0.01, 2.0  # the first of the secant method, and the most that it may take
SECANTS = 6  # steps, which take a smooth edge to about the least gap
MOST_LINES = 3  # each costs every sample its steps
SHARE = 0.5


@dataclass(frozen=True)
class AtTheEdge(Proposal):
    """The mixture, and beside it samples at the edge, along each of `directions` from its distance in `starts`."""

    event: FailsBy
    directions: FloatArray
    starts: FloatArray

    @classmethod
    def of(cls, mixture: Proposal, event: FailsBy, points: FloatArray) -> "AtTheEdge":
        """With a line through each of these design points."""
        points = points[:, np.argsort(norm(points))[:MOST_LINES]]
        slopes = np.column_stack([_slope(event, point) for point in points.T])
        directions = -slopes / norm(slopes)
        starts = (directions * points).sum(axis=0)
        return cls(mixture.centres, mixture.spreads, mixture.shares, event, directions, starts)

    @property
    def cost(self) -> int:
        """The most evaluations for a sample: itself, and its lines when it is drawn and twice weighed."""
        return 1 + (SECANTS + 1) * (1 + 2 * len(self.starts))

    def _beyond(self, u: FloatArray, line: int) -> tuple[FloatArray, FloatArray]:
        """How far along the line the points lie, and how far the edge does."""
        direction = self.directions[:, [line]]
        along = (direction * u).sum(axis=0)
        across = u - direction * along
        last = np.full(len(along), self.starts[line])
        edge, last_g = last + STEP, self.event.survives(across + direction * last)
        for _ in range(SECANTS):
            g = self.event.survives(across + direction * edge)
            with np.errstate(all="ignore"):
                step = np.nan_to_num(g * (edge - last) / (last_g - g), posinf=0.0, neginf=0.0)
            last, last_g, edge = edge, g, edge + np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        return along, edge

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        """Points from both parts."""
        u = super().draw(rng, count)
        lines = np.where(rng.random(count) < SHARE, rng.integers(len(self.starts), size=count), -1)
        for line in range(len(self.starts)):
            own = rng.standard_normal((len(u), int((lines == line).sum())))
            along, edge = self._beyond(own, line)
            gap = LEAST_GAP * (MOST_GAP / LEAST_GAP) ** rng.random(len(edge))
            u[:, lines == line] = own + self.directions[:, [line]] * (edge - gap - along)
        return u

    def weigh(self, u: FloatArray) -> FloatArray:
        """The importance weight of each point."""
        parts = [math.log(1 - SHARE) + logsumexp(self._log_parts(u), axis=0)] if u.size else [np.empty(0)]
        spread = math.log(MOST_GAP / LEAST_GAP) * len(self.starts) / (SHARE * math.sqrt(2 * math.pi))
        for line in range(len(self.starts)):
            along, edge = self._beyond(u, line)
            drawn = (edge - along > -BLUR) & (edge - along <= MOST_GAP)
            gap = np.where(drawn, np.maximum(edge - along, LEAST_GAP), np.inf)
            parts.append(along**2 / 2 - np.log(gap * spread))
        return np.exp(np.minimum(-np.logaddexp.reduce(parts), 300))


def _slope(event: FailsBy, point: FloatArray) -> FloatArray:
    steps = STEP * np.eye(len(point))
    ahead, behind = np.split(event.survives(point[:, None] + np.hstack([steps, -steps])), 2)
    return (ahead - behind) / (2 * STEP)


def thin_at(event: FailsBy, points: FloatArray) -> FloatArray:
    """Those of these points, on the boundary of failure by the event's year, that are this near to the edge."""
    margins = event.survives(points)
    return points[
        :, [abs(g) < THIN * np.linalg.norm(_slope(event, u)) for g, u in zip(margins, points.T, strict=True)]
    ]
