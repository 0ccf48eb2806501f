"""What the network as a whole may expect, and what replacing, lowering the pressure or measuring would buy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reliability._types import FloatArray, IntArray
from reliability.network._fleet import Fleet, normal_points
from reliability.network._solver import ALPHA, REDUCTIONS, SLOWING

MEASURABLE = (
    "sdr",
    "pressure",
    "cover",
    "temperature",
    "crack_depth",
    "residual_stress",
    "soil_density",
    "paris_a",
    "life_factor",
)


def forecast(fleets: Sequence[Fleet], year: int, horizon: int, expected: FloatArray) -> pd.DataFrame:
    """Expected failures in each year, and the 5 to 95 % band that the doubt common to many pipes leaves."""
    means, draws = np.zeros(horizon + 1), np.zeros((512, horizon + 1))
    for number, whole in enumerate(fleets):
        age, belief = whole.age(year), whole.belief()
        fleet = whole.sample(expected[whole.places], 600)
        scores = normal_points(len(fleet.names), 9)[np.random.default_rng(number).permutation(512)]
        given = fleet.given(fleet.mean + scores @ np.linalg.cholesky(fleet.covariance).T)
        # The curve is smooth, so a few years fix it.
        knots = np.unique(np.round(np.linspace(0, 1, 7) ** 2 * horizon).clip(1))
        means += _through(
            knots, np.array([whole.expected(age, age + t, belief).sum() for t in knots]), horizon
        )
        draws += _through(
            knots,
            np.array(
                [fleet.expected(fleet.age(year), fleet.age(year) + t, given).sum(axis=-1) for t in knots]
            ),
            horizon,
        ).T
    low, high = np.quantile(np.diff(draws), [0.05, 0.95], axis=0, method="hazen")
    return pd.DataFrame(
        {"year": year + np.arange(1, horizon + 1), "expected": np.diff(means), "low": low, "high": high}
    )


def _through(knots: FloatArray, totals: FloatArray, horizon: int) -> FloatArray:
    from scipy.interpolate import CubicSpline

    curve = CubicSpline(np.append(0, knots), np.insert(totals, 0, 0, axis=0))(np.arange(horizon + 1))
    return np.maximum.accumulate(curve, axis=0)


def pressure_reduction(fleets: Sequence[Fleet], year: int, horizon: int) -> pd.DataFrame:
    """Failures within the horizon if every pressure fell now. The damage done stays, and further ageing slows."""
    totals = np.zeros(1 + len(REDUCTIONS))
    for fleet in fleets:
        age, belief = fleet.age(year), fleet.belief()
        paces = [1.0, *np.moveaxis(fleet.solution[..., SLOWING], -1, 0)]
        totals += [fleet.expected(age, age + horizon * pace, belief).sum() for pace in paces]
    return pd.DataFrame({"reduction": REDUCTIONS, "expected": totals[1:], "avoided": totals[0] - totals[1:]})


def replacement(expected: FloatArray, cost: FloatArray, budget: float) -> IntArray:
    """The pipes that avoid most failures for their cost, in that order, passing over any that no longer fits."""
    order = np.argsort(-expected / cost, kind="stable")
    order = order[expected[order] > 0]
    whole = int(np.searchsorted(np.cumsum(cost[order]), budget * (1 + 1e-12), "right"))
    chosen, left = order[:whole].tolist(), budget - cost[order[:whole]].sum()
    for index in order[whole:][cost[order[whole:]] <= left].tolist():
        if cost[index] <= left:
            chosen.append(index)
            left -= cost[index]
    return np.array(chosen, dtype=np.intp)


def worth_measuring(
    fleets: Sequence[Fleet], year: int, horizon: int, expected: FloatArray, cost: FloatArray, budget: float
) -> pd.DataFrame:
    """For each missing fact, the further failures that the budget would avoid were it known for every segment."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    samples = [fleet.sample(expected[fleet.places], 4000) for fleet in fleets]
    prices = [
        cost[s.places] * s.segments / f.segments[np.searchsorted(f.places, s.places)]
        for f, s in zip(fleets, samples, strict=True)
    ]
    parts = np.concatenate([np.outer(weights / weights.sum(), price).ravel() for price in prices])

    def avoided(name: str) -> float:
        rates = []
        for fleet, price in zip(samples, prices, strict=True):
            (shift, spread), age = fleet.belief(), fleet.age(year)
            alpha = (
                fleet.solution[..., ALPHA][..., fleet.names.index(name)]
                if name in fleet.names
                else 0 * fleet.solution[..., 0]
            )
            if name in fleet.names:  # what is still unknown of it, once the breaks have had their say
                i = fleet.names.index(name)
                alpha = alpha * np.sqrt(1 - fleet.shared[i] * (1 - fleet.covariance[i, i]))
            belief = shift + nodes[:, None, None] * alpha, np.sqrt(np.maximum(spread**2 - alpha**2, 1e-2))
            found = fleet.expected(age, age + horizon, belief)
            usual = fleet.expected(age, age + horizon, (shift, spread))
            rates.append(
                (found * usual / np.maximum(weights @ found / weights.sum(), 1e-300) / price).ravel()
            )
        rate = np.concatenate(rates)
        order = np.argsort(-rate)
        return float(
            np.interp(
                budget, np.append(0, np.cumsum(parts[order])), np.append(0, np.cumsum((rate * parts)[order]))
            )
        )

    missing = [
        name
        for name in MEASURABLE
        if any(name in f.names and f.solution[..., ALPHA][..., f.names.index(name)].any() for f in fleets)
    ]
    blind = avoided("")
    frame = pd.DataFrame({"fact": missing, "avoided": [max(avoided(name) - blind, 0.0) for name in missing]})
    return frame.sort_values("avoided", ascending=False, ignore_index=True)
