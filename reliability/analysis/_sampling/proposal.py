"""Where importance sampling draws from: a mixture of round Gaussians, adapted to the failures seen."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from reliability._types import FloatArray
from reliability.analysis._methods.subset import one_run
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._search.design_points import Regions
from reliability.analysis._search.hlrf import dot, norm

GOOD = 25.0  # a relative variance per sample that is not worth improving on


@dataclass(frozen=True)
class Proposal:
    """Centres in columns, with a standard deviation and a share for each."""

    centres: FloatArray
    spreads: FloatArray
    shares: FloatArray

    def _log_parts(self, u: FloatArray) -> FloatArray:
        """ln of each component's density over the standard normal density."""
        radius2, spreads = dot(u, u), self.spreads[:, None]
        gap2 = radius2 - 2 * self.centres.T @ u + dot(self.centres, self.centres)[:, None]
        return np.log(self.shares)[:, None] - len(u) * np.log(spreads) + (radius2 - gap2 / spreads**2) / 2

    def weigh(self, u: FloatArray) -> FloatArray:
        """The importance weight of each point."""
        return np.exp(np.minimum(-np.logaddexp.reduce(self._log_parts(u), axis=0), 300))

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        """Points from the mixture."""
        which = rng.choice(len(self.shares), count, p=self.shares)
        return self.centres[:, which] + self.spreads[which] * rng.standard_normal((len(self.centres), count))

    def mixed(self, other: "Proposal", share: float) -> "Proposal":
        """This one, with a share given to another."""
        return Proposal(
            np.hstack([self.centres, other.centres]),
            np.append(self.spreads, other.spreads),
            np.append(self.shares * (1 - share), other.shares * share),
        )

    def guarded(self) -> "Proposal":
        """With wider copies, which bound the weights of points that the mixture itself would seldom draw."""
        dimension = len(self.centres)
        wider = np.maximum(self.spreads, 1.0) * (1 + (dimension < 30) / math.sqrt(2 * dimension))
        new = wider > 1.01 * self.spreads
        if not new.any():
            return self
        return self.mixed(
            Proposal(self.centres[:, new], wider[new], self.shares[new] / self.shares[new].sum()), 0.25
        )

    def fitted(self, points: FloatArray, weights: FloatArray, worth: float = 1.0) -> "Proposal":
        """Moved towards weighted failures by expectation–maximisation. `worth` discounts correlated points."""
        dimension, fit = len(points), self
        weights = weights / weights.sum()
        while 1 / (weights @ weights) < min(20, len(weights) / 3):  # or one heavy point would decide all
            weights = weights**0.8 / (weights**0.8).sum()
        for _ in range(8):
            parts = softmax(fit._log_parts(points), axis=0) * weights + 1e-100
            shares = parts.sum(axis=1)
            parts /= shares[:, None]
            count = worth / (parts**2).sum(axis=1)
            shift = points @ parts.T - self.centres
            # James–Stein: in many dimensions most of a mean's shift is noise.
            noise = dimension * fit.spreads**2 / count
            centres = self.centres + shift * np.clip(1 - noise / (dot(shift, shift) + 1e-12), 0, 1)
            gap2 = dot(points, points) - 2 * centres.T @ points + dot(centres, centres)[:, None]
            trust = count * dimension / (count * dimension + 20)
            variances = trust * (parts * gap2).sum(axis=1) / dimension + (1 - trust) * self.spreads**2
            fit = Proposal(centres, np.sqrt(np.maximum(variances, 0.01)), shares / shares.sum())
        keep = fit.shares > 0.002
        shares = fit.shares[keep] + 0.1 / keep.sum()
        return Proposal(
            fit.centres[:, keep], fit.spreads[keep] * (1 + 0.2 / dimension), shares / shares.sum()
        )

    def to_openturns(self) -> Any:
        """The same mixture in OpenTURNS."""
        import openturns as ot

        parts = [
            ot.Normal(c.tolist(), [s] * len(c))
            for c, s in zip(self.centres.T, self.spreads.tolist(), strict=True)
        ]
        return parts[0] if len(parts) == 1 else ot.Mixture(parts, self.shares.tolist())


def at(centres: FloatArray, spread: float = 1.0) -> Proposal:
    """Gaussians at the centres, in proportion to the half-spaces beyond them, none starved."""
    log_shares = log_ndtr(-norm(centres))
    keep = log_shares > log_shares.max() + math.log(1e-4)
    shares = np.exp(log_shares[keep] - logsumexp(log_shares)) + 0.1 / keep.sum()
    return Proposal(centres[:, keep], np.full(keep.sum(), spread), shares / shares.sum())


def covering(points: FloatArray, weights: FloatArray, worth: float) -> Proposal:
    """A mixture fitted to failed points alone, with a component for each direction that they lie in."""
    dimension = len(points)
    proposal = at(
        np.zeros((dimension, 1)), math.sqrt(np.average(dot(points, points), weights=weights) / dimension)
    )
    left = weights / weights.sum()
    centres: list[FloatArray] = []
    directions = points / np.maximum(norm(points), 1e-9)
    while left.sum() > 0.02 and len(centres) < 6 and dimension <= 20:
        near = directions[:, left.argmax()] @ directions > 0.6
        centres.append(points[:, near] @ weights[near] / weights[near].sum())
        left = np.where(near, 0.0, left)
    if centres:
        even = np.ones(len(centres))
        proposal = proposal.mixed(Proposal(np.column_stack(centres), even, even / len(centres)), 0.8)
    return proposal.fitted(points, weights, worth)


def build(problem: Problem, rng: np.random.Generator, regions: Regions) -> Proposal | None:
    """The best proposal that pilot samples can find, or None if they find no failure."""
    origin = np.zeros((problem.dimension, 1))
    origin_fails = (problem.origin <= 0) != problem.flipped
    # If the origin fails, the design points mark where failure ends, not where it lies.
    centres = [] if origin_fails else [point.u for point in regions.points] + regions.boundary
    first = at(np.column_stack(centres) if centres else origin)
    size = int(min(1000 + 20 * problem.dimension, problem.left / 25))
    if size < 100:
        return first if centres or origin_fails else None
    wide = at(origin, math.sqrt(1 + dot(first.centres, first.centres).min() / problem.dimension))
    current, best, least, seeded = first, None, math.inf, False
    for attempt in range(7):
        trial = current.guarded()
        u = trial.draw(rng, size)
        u = u[:, problem(u) <= 0]
        weights = trial.weigh(u)
        weights /= max(weights.max(initial=0.0), 1e-300)
        effective = weights.sum() ** 2 / (weights @ weights) if weights.any() else 0.0
        if effective and attempt == 0 and not regions.boundary:
            # The unguarded mixture is cheaper to draw from; take it if no failure lies beyond its reach.
            ratios = first.weigh(u) / np.maximum(trial.weigh(u), 1e-300)
            heaviest = (weights * ratios).max() / weights.sum()
            if size / effective < GOOD and heaviest < 0.03 and ratios[weights > 0.01].max() < 4:
                return first
        if effective and size / effective < least:
            best, least = trial, size / effective
        if (least < GOOD and effective > 40) or problem.left < 12 * size:
            break
        if effective >= 4:
            current = (current.mixed(wide, 0.1) if attempt == 0 else current).fitted(u, weights)
            current = current.mixed(first, 0.1) if centres and attempt == 0 else current
        elif not seeded:
            seeded = True
            with suppress(OutOfBudget), problem.limited(problem.left // 2):
                points = one_run(problem, int(rng.integers(2**31)), min(2000, max(size // 10 * 10, 200)))[1]
                if points.size:
                    current = covering(points, np.ones(points.shape[1]), worth=0.1)
                elif best is None:
                    return None
        size = int(min(size * 1.5, problem.left / 12))
    return best or (current.guarded() if seeded and current is not first else None)
