"""A weighted sample of where the emulator fails, or may. It costs no evaluation of the limit state."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from reliability._core.types import FloatArray
from reliability.analysis._sampling.proposal import Proposal


@dataclass(frozen=True)
class Pool:
    """Points, the probability that each stands for, and each mode's and the event's score there (≤ 0 in the event)."""

    proposal: Proposal
    u: FloatArray
    weights: FloatArray
    modes: FloatArray
    score: FloatArray

    def probability(self, shift: float = 0.0) -> float:
        """Of the event, were the emulator wrong everywhere by this many standard deviations towards it."""
        return float(self.weights @ (self.score <= shift))

    @property
    def soft(self) -> FloatArray:
        """Each point's expected part of the event."""
        return self.weights * ndtr(-self.score)

    @property
    def doubtful(self) -> FloatArray:
        """Each point's expected part of what is misclassified."""
        return self.weights * ndtr(-np.abs(self.score))

    @property
    def cov(self) -> float:
        """Of the probability, from the pool's being a sample."""
        inside = self.weights * (self.score <= 0)
        if not inside.any():
            return math.inf
        inside /= inside.sum()
        return math.sqrt(max(float(inside @ inside) - 1 / len(inside), 0))
