"""Choosing the proposal of an importance sample: from the design points, improved by pilot samples."""

import math
from contextlib import suppress

import numpy as np

from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._sampling.event import Event, Survey
from reliability.analysis._sampling.proposal import Proposal, at, covering, round_origin
from reliability.analysis._sampling.subset import by_value
from reliability.analysis._search.hlrf import dot

GOOD = 25.0  # a relative variance per sample that is not worth improving on
ATTEMPTS = 7


def adapt(event: Event, rng: np.random.Generator, survey: Survey) -> Proposal | None:
    """The best proposal that pilot samples can find, or None if they never meet the event."""
    problem, aimed = event.problem, bool(survey.centres.size)
    first = at(survey.centres) if aimed else round_origin(problem.dimension)
    size = int(min(1000 + 20 * problem.dimension, problem.left / 25))
    if size < 100:
        return first if aimed or survey.at_origin else None
    wide = round_origin(
        problem.dimension, math.sqrt(1 + dot(first.centres, first.centres).min() / problem.dimension)
    )
    current, best, least, seeded = first, None, math.inf, False
    for attempt in range(ATTEMPTS):
        trial = current.defensive()
        u = trial.draw(rng, size)
        u = u[:, event(u) <= 0]
        weights = trial.weigh(u)
        weights /= max(weights.max(initial=0.0), 1e-300)
        effective = weights.sum() ** 2 / (weights @ weights) if weights.any() else 0.0
        if effective and attempt == 0 and survey.smooth:
            # The bare mixture is cheaper to draw from; take it if no failure lies beyond its reach.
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
            current = current.mixed(first, 0.1) if aimed else current  # a fit may drop a small region
        elif not seeded:
            seeded = True
            with suppress(OutOfBudget), problem.limited(problem.left // 2):
                points = by_value(
                    event, int(rng.integers(2**31)), min(2000, max(size // 10 * 10, 200))
                ).points
                if points.size:
                    current = covering(points, np.ones(points.shape[1]), worth=0.1)
                    current = current.mixed(first, 0.1) if aimed else current
                elif best is None:
                    return None
        size = int(min(size * 1.5, problem.left / 12))
    return best or (current.defensive() if seeded and current is not first else None)
