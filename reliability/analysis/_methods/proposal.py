"""Where importance sampling draws from: a mixture of round Gaussians, adapted to the failures seen."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, softmax

from reliability._core.late import ot
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._search.local_search import dot, norm

DEFENSIVE = 0.25  # of the samples go to the wider copies, which costs a good proposal a third more at most
MANY_INPUTS = 30  # with more, a wider copy's samples lie on a shell of their own, and bound nothing
FIT_STEPS = 8  # of expectation–maximisation, whose later steps only fit the noise
FEWEST_POINTS = 20  # effective ones: weights are tempered up to this, and a spread is trusted from here on
FADED, FLOOR = 0.002, 0.1  # a component with less is dropped; the others share this, so that none starves
ONE_WAY = 0.6  # the cosine within which failures go to one component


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
        parts = self._log_parts(u)
        largest = parts.max(axis=0)
        return np.exp(np.minimum(-largest, 300)) / np.exp(parts - largest).sum(axis=0)

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        """Points from the mixture."""
        which = np.searchsorted(self.shares.cumsum()[:-1], rng.random(count))
        scatter = self.spreads[which] * rng.standard_normal((len(self.centres), count))
        return self.centres.take(which, axis=1) + scatter

    def to_openturns(self) -> "ot.Distribution":
        """The same mixture."""
        each = zip(self.centres.T.tolist(), self.spreads, strict=True)
        parts = [ot.Normal(centre, np.full(len(centre), spread)) for centre, spread in each]
        return ot.Mixture(parts, self.shares) if len(parts) > 1 else parts[0]

    def mixed(self, other: "Proposal", share: float) -> "Proposal":
        """This one, with a share given to another."""
        centres, spreads = np.hstack([self.centres, other.centres]), np.append(self.spreads, other.spreads)
        return Proposal(centres, spreads, np.append(self.shares * (1 - share), other.shares * share))

    def some(self, which: BoolArray | IntArray) -> "Proposal":
        """Of these components alone."""
        shares = self.shares[which]
        return Proposal(self.centres[:, which], self.spreads[which], shares / shares.sum())

    def defensive(self) -> "Proposal":
        """With wider copies, which bound the weights of points that it would seldom draw (Hesterberg 1995)."""
        dimension = len(self.centres)
        wider = np.maximum(self.spreads, 1.0) * (1 + (dimension < MANY_INPUTS) / math.sqrt(2 * dimension))
        new = wider > 1.01 * self.spreads
        return self.mixed(replace(self, spreads=wider).some(new), DEFENSIVE) if new.any() else self

    def fitted(self, points: FloatArray, weights: FloatArray, worth: float = 1.0) -> "Proposal":
        """Moved towards weighted failures by expectation–maximisation. `worth` discounts correlated points."""
        dimension, fit = len(points), self
        weights = weights / weights.sum()
        # Or one heavy point would decide all.
        while 1 / (weights @ weights) < min(FEWEST_POINTS, len(weights) / 3):
            weights = weights**0.8 / (weights**0.8).sum()
        for _ in range(FIT_STEPS):
            parts = softmax(fit._log_parts(points), axis=0) * weights + 1e-100
            shares = parts.sum(axis=1)
            parts /= shares[:, None]
            count = worth / (parts**2).sum(axis=1)
            shift = points @ parts.T - self.centres
            # James–Stein: in many dimensions most of a mean's shift is noise.
            noise = dimension * fit.spreads**2 / count
            centres = self.centres + shift * np.clip(1 - noise / (dot(shift, shift) + 1e-12), 0, 1)
            gap2 = dot(points, points) - 2 * centres.T @ points + dot(centres, centres)[:, None]
            trust = count * dimension / (count * dimension + FEWEST_POINTS)
            variances = trust * (parts * gap2).sum(axis=1) / dimension + (1 - trust) * self.spreads**2
            fit = Proposal(centres, np.sqrt(np.maximum(variances, 0.01)), shares / shares.sum())
        keep = fit.shares > FADED
        widened = fit.spreads * (1 + 0.2 / dimension)  # too narrow costs far more than too wide
        return Proposal(fit.centres, widened, fit.shares + FLOOR / keep.sum()).some(keep)


def round_origin(dimension: int, *spreads: float) -> Proposal:
    """Equal shares of these standard deviations; by default the inputs' own distribution."""
    each = np.array(spreads or [1.0])
    return Proposal(np.zeros((dimension, len(each))), each, np.full(len(each), 1 / len(each)))


def at(centres: FloatArray) -> Proposal:
    """Gaussians at the centres, in proportion to the half-spaces beyond them, none starved."""
    log_shares = log_ndtr(-norm(centres))
    keep = log_shares > log_shares.max() + math.log(1e-4)
    shares = softmax(log_shares) + FLOOR / keep.sum()
    return Proposal(centres, np.ones(len(shares)), shares).some(keep)


def spread_of(points: FloatArray, weights: FloatArray) -> float:
    """The standard deviation round the origin that fits weighted points best."""
    return math.sqrt(np.average(dot(points, points), weights=weights) / len(points))


def covering(points: FloatArray, weights: FloatArray, worth: float) -> Proposal:
    """A mixture fitted to failed points alone, with a component for each direction that they lie in."""
    dimension, left = len(points), weights / weights.sum()
    proposal = round_origin(dimension, spread_of(points, weights))
    centres: list[FloatArray] = []
    directions = points / np.maximum(norm(points), 1e-9)
    while left.sum() > 0.02 and len(centres) < 6 and dimension <= 20:
        near = directions[:, left.argmax()] @ directions > ONE_WAY
        centres.append(points[:, near] @ weights[near] / weights[near].sum())
        left = np.where(near, 0.0, left)
    if centres:
        even = np.ones(len(centres))
        proposal = proposal.mixed(Proposal(np.column_stack(centres), even, even / len(centres)), 0.8)
    return proposal.fitted(points, weights, worth)
