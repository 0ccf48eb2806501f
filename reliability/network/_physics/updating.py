"""What break records say about the physical model.

A record does not show that crack growth or creep was the cause. So the breaks are an upper bound on the model's
failures: they can lower its hazard, and never raise it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betainc, softmax

from reliability._core.types import FloatArray, IntArray, floats
from reliability.errors import InputError
from reliability.network._breaks.scoring import capture_curve
from reliability.network._physics.fleet import Belief, Fleet, normal_points
from reliability.network._reading.records import Breaks

COHORT_SHAPE = 4.0  # assumed: a decade's pipes fail at their material's rate, give or take a half
COHORT_COLUMNS = ["material", "decade", "pipes", "breaks", "expected_before", "expected_after"]


def _exposed(fleet: Fleet, start: float, end: float, belief: Belief) -> FloatArray:
    """Each pipe's expected failures between two moments. Pipes are laid, and ages counted, at mid-year."""
    return fleet.segments * fleet.hazard(fleet.age(start - 0.5), fleet.age(end - 0.5), belief)


def _at_most(seen: IntArray, expected: FloatArray, shape: float = COHORT_SHAPE) -> FloatArray:
    """The negative binomial chance of no more failures than the breaks that were seen."""
    return np.maximum(betainc(shape, seen + 1, COHORT_SHAPE / (COHORT_SHAPE + expected)), 1e-300)


def update(fleet: Fleet, breaks: Breaks, end: float) -> tuple[Fleet, pd.DataFrame]:
    """Bayes' rule for the scores that the fleet shares, with a gamma factor for each decade of laying."""
    cohort, decades = pd.factorize(fleet.laid // 10 * 10, sort=True)
    mine = np.isin(breaks.places, fleet.places) & (breaks.moments <= end)
    seen = np.bincount(cohort[np.searchsorted(fleet.places, breaks.places[mine])], minlength=len(decades))
    # A break on no known pipe may be any cohort's.
    seen = seen + np.rint(
        np.count_nonzero(breaks.nameless <= end) * (seen + 1) / (len(breaks.named) + 1)
    ).astype(int)
    before = _exposed(fleet, breaks.start, end, fleet.belief)
    sample, points = fleet.sample(before, 400), normal_points(len(fleet.names), 11)
    members = (sample.laid // 10 * 10)[:, None] == decades
    # The sample is scaled to each cohort's true total, and the proposal moved to the posterior in a few rounds.
    prior = np.bincount(cohort, before)
    scale = prior / np.maximum(_exposed(sample, breaks.start, end, sample.belief) @ members, 1e-300)
    scale, mean, covariance = np.where(members.any(axis=0), scale, 0.0), fleet.mean, 2 * fleet.covariance
    for _ in range(4):
        scores = mean + 1.2 * points @ np.linalg.cholesky(covariance).T
        rates = _exposed(sample, breaks.start, end, sample.given(scores)) @ members * scale
        likelihood = np.log(_at_most(seen, rates)).sum(axis=1)
        weights = softmax(likelihood + ((points**2).sum(axis=1) - (scores**2).sum(axis=1)) / 2)
        mean = weights @ scores
        covariance = (weights * (scores - mean).T) @ (scores - mean) + 1e-3 * np.eye(len(mean))
    if likelihood.min() < -1e-3:  # else the records rule nothing out
        fleet = replace(fleet, mean=mean, covariance=covariance)
    after = floats(np.bincount(cohort, _exposed(fleet, breaks.start, end, fleet.belief)))
    factors = _at_most(seen, after, COHORT_SHAPE + 1) / _at_most(seen, after)
    factors *= np.minimum(1, prior / np.maximum(after * factors, 1e-300)) if prior.all() else 1
    columns = (fleet.material, decades.astype(int), np.bincount(cohort), seen, prior, after * factors)
    return replace(fleet, factor=factors[cohort]), pd.DataFrame(
        dict(zip(COHORT_COLUMNS, columns, strict=True))
    )


def back_test(
    fleets: Sequence[Fleet], breaks: Breaks, pipes: pd.DataFrame, split: int
) -> pd.DataFrame | None:
    """Fit on the breaks before a year, and score each ranking on those from then on; None if none can be scored."""
    from scipy.stats import rankdata

    if not breaks.start < split < breaks.end:
        raise InputError(
            f"test_from is {split}, but must lie within the records, {int(breaks.start) + 1} "
            f"to {int(breaks.end - 1e-6)}."
        )
    plain, fitted = np.full((2, len(pipes)), np.nan)
    for fleet in fleets:
        for out, each in ((plain, fleet), (fitted, update(fleet, breaks, split - 1e-6)[0])):
            out[fleet.places] = np.where(
                fleet.laid < split, _exposed(each, split, breaks.end, each.belief), np.nan
            )
    there = ~np.isnan(plain)
    later = np.bincount(breaks.places[breaks.moments >= split], minlength=len(pipes))[there]
    broke, length, age = (
        later > 0,
        pipes["length"].to_numpy()[there],
        split - pipes["installed"].to_numpy()[there],
    )
    if not broke.any() or broke.all():
        return None
    rows = []
    for name, score, by_metre, total in (
        ("model, updated", fitted[there], fitted[there] / length, fitted[there].sum()),
        ("model, not updated", plain[there], plain[there] / length, plain[there].sum()),
        ("age alone", age, age, np.nan),
        ("length alone", length, length, np.nan),
    ):
        # How many of the pipes that held each broken one outranks: their mean is the AUC.
        beaten = (rankdata(score)[broke] - rankdata(score[broke])) / (~broke).sum()
        share, found = capture_curve(np.log(by_metre + 1e-300), length, later)
        caught, area = np.interp(0.2, share, found) * later.sum(), np.trapezoid(found, share)
        rows.append(
            (name, beaten.mean(), beaten.std() / np.sqrt(broke.sum()), caught, later.sum(), total, area)
        )
    return pd.DataFrame(rows, columns=["ranking", "auc", "auc_error", "caught", "breaks", "expected", "area"])
