"""The failures that the physical model expects, and what lowering the pressure or measuring would buy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from reliability._core.types import FloatArray
from reliability.network._physics.curves import REDUCTIONS
from reliability.network._physics.fleet import Fleet, normal_points

MEASURABLE = (
    *("sdr", "pressure", "cover", "temperature", "crack_depth"),
    *("residual_stress", "soil_density", "paris_a", "life_factor"),
)
DRAWS = 10  # as a power of 2
STAND_INS = 20_000  # pipes that stand for a larger fleet, where only its total is wanted


def forecast(fleets: Sequence[Fleet], year: int, horizon: int, expected: FloatArray) -> pd.DataFrame:
    """Expected failures in each year; and their median and 5 to 95 % band under the doubt that pipes share."""
    means, draws = np.zeros(horizon), np.zeros((2**DRAWS, horizon))
    for number, whole in enumerate(fleets):
        fleet = whole.sample(expected[whole.places], STAND_INS)
        age = fleet.age(year)
        totals = np.array([fleet.expected(age, age + t, fleet.belief).sum() for t in range(horizon + 1)])
        yearly = np.diff(totals) * (expected[whole.places].sum() / totals[-1] if totals[-1] else 0)
        means += yearly
        draws += np.random.default_rng(number).permutation(
            _draws(whole.sample(expected[whole.places], 300), year, horizon)
        )
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95], axis=0, method="hazen")
    return pd.DataFrame(
        {
            "year": year + np.arange(1, horizon + 1),
            "expected": means,
            "low": low,
            "high": high,
            "median": median,
        }
    )


def _draws(fleet: Fleet, year: int, horizon: int) -> FloatArray:
    """Equally likely yearly failures, one row for each value of the shared scores.

    Like each pipe's own probability, they are conditioned on a segment's having survived so far.
    """
    from scipy.interpolate import CubicSpline

    age, points = fleet.age(year), normal_points(len(fleet.names), DRAWS)
    given = fleet.given(fleet.mean + points @ np.linalg.cholesky(fleet.covariance).T)
    alive = fleet.log_survival(age, given)
    knots = np.unique(np.round(np.linspace(0, 1, 6) ** 2 * horizon).clip(1))  # the curve is smooth
    totals = [
        -np.expm1(np.minimum(fleet.log_survival(age + t, given) - alive, 0) * fleet.factor) @ fleet.segments
        for t in knots
    ]
    curve = CubicSpline(np.append(0, knots), [0 * totals[0], *totals])(np.arange(horizon + 1))
    yearly = np.diff(np.maximum.accumulate(curve, axis=0), axis=0).T
    shares = fleet.expected(age, age + horizon, fleet.belief) + 1e-300
    weights = np.exp(alive - logsumexp(alive, axis=0)) @ (shares / shares.sum())
    order = np.argsort(totals[-1])
    return yearly[
        order[np.searchsorted(np.cumsum(weights[order])[:-1], (np.arange(len(order)) + 0.5) / len(order))]
    ]


def pressure_reduction(
    fleets: Sequence[Fleet], year: int, horizon: int, expected: FloatArray
) -> pd.DataFrame:
    """Failures within the horizon if every pressure fell now. The damage done stays, and further ageing slows."""
    totals = np.zeros(1 + len(REDUCTIONS))
    for whole in fleets:
        fleet = whole.sample(expected[whole.places], STAND_INS)
        age, paces = fleet.age(year), np.array([mode.slowing for mode in fleet.modes])
        own = np.array(
            [
                fleet.expected(age, age + horizon * pace, fleet.belief).sum()
                for pace in (np.ones(1), *np.moveaxis(paces, -1, 0))
            ]
        )
        totals += own * (expected[whole.places].sum() / own[0] if own[0] else 0)
    return pd.DataFrame({"reduction": REDUCTIONS, "expected": totals[1:], "avoided": totals[0] - totals[1:]})


def _gauss_hermite(count: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


def worth_measuring(
    fleets: Sequence[Fleet], year: int, horizon: int, expected: FloatArray, cost: FloatArray, budget: float
) -> pd.DataFrame:
    """For each missing fact, the further failures that the budget would avoid were it known for every segment.

    The part that pipes share comes out alike for all of them, so it helps only where it changes the choice.
    """
    (common, common_weights), (own, own_weights) = _gauss_hermite(5), _gauss_hermite(15)
    samples = [fleet.sample(expected[fleet.places], 1000) for fleet in fleets]
    prices = [
        np.maximum(cost[s.places], 1e-9) * s.segments / f.segments[np.searchsorted(f.places, s.places)]
        for f, s in zip(fleets, samples, strict=True)
    ]

    def rates(fleet: Fleet, name: str) -> FloatArray:
        """The failures of each pipe, by the value of the shared part and of the own."""
        age = fleet.age(year)
        usual = fleet.expected(age, age + horizon, fleet.belief)
        if name not in fleet.names:
            return np.broadcast_to(usual, (len(common), len(own), len(usual)))
        i = fleet.names.index(name)
        along = fleet.covariance[i] / np.sqrt(fleet.covariance[i, i])
        left = fleet.covariance - np.outer(along, along)
        belief = fleet.knowing(fleet.mean + np.outer(common, along), left, np.eye(len(along))[i])
        shift = belief.shift[:, None] + own[:, None, None] * fleet.alpha[..., i] * np.sqrt(
            1 - fleet.shared[i]
        )
        belief = belief._replace(shift=shift, spread=np.maximum(belief.spread, 0.1))
        found = fleet.expected(age, age + horizon, belief)
        return found * usual / np.maximum(np.einsum("c,o,con->n", common_weights, own_weights, found), 1e-300)

    def avoided(name: str) -> float:
        every = np.concatenate(
            [rates(f, name) / price for f, price in zip(samples, prices, strict=True)], axis=-1
        )
        parts, total = np.outer(own_weights, np.concatenate(prices)).ravel(), 0.0
        for weight, rate in zip(common_weights, every.reshape(len(common), -1), strict=True):
            order = np.argsort(-rate)
            spent, gained = (np.append(0, np.cumsum(each[order])) for each in (parts, rate * parts))
            total += weight * float(np.interp(budget, spent, gained))
        return total

    missing = [
        name
        for name in MEASURABLE
        if any(name in f.names and f.alpha[..., f.names.index(name)].any() for f in samples)
    ]
    blind = avoided("") if missing else 0.0
    gains = np.array([avoided(name) - blind for name in missing])
    frame = pd.DataFrame({"fact": missing, "avoided": np.where(gains > 1e-9 * blind, gains, 0.0)})
    return frame.sort_values("avoided", ascending=False, ignore_index=True)
