"""The time that cracks take to grow, as an integral over s = ln(a/e), for many pipes at once."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from reliability._core.types import FloatArray
from reliability.physics._crack import Crack
from reliability.physics._loads import SECONDS_A_YEAR

DECAY = 15.0  # the integral is cut where its integrand has fallen by at least e to this power


@cache
def _rule(nodes: int, panels: int = 1) -> tuple[FloatArray, FloatArray]:
    """Gauss–Legendre places, as a column, and weights on the unit interval."""
    places, weights = np.polynomial.legendre.leggauss(nodes)
    places = (np.arange(panels)[:, None] + (places + 1) / 2).reshape(-1, 1) / panels
    return places, np.tile(weights, panels) / (2 * panels)


def _crossing(excess: Callable[[Any], Any], low: Any, high: Any, at_low: Any, at_high: Any) -> FloatArray:
    """Where a rising function passes zero, by regula falsi with Anderson and Björck's scaling."""
    for _ in range(60):
        middle = high - at_high / np.where(at_high == at_low, np.inf, at_high - at_low) * (high - low)
        value = excess(middle)
        if not (np.abs(value) > 1e-10).any():
            break
        crossed, scale = value * at_high < 0, 1 - value / at_high
        low, at_low = (
            np.where(crossed, high, low),
            np.where(crossed, at_high, at_low * np.where(scale > 0, scale, 0.5)),
        )
        high, at_high = middle, value
    return middle


def _log_excess(crack: Crack) -> Callable[[Any], Any]:
    return lambda s: np.log(np.maximum(crack.peak(np.exp(s)), 1e-30) / crack.pipe["toughness"])


def rising(crack: Crack, start: FloatArray, stop: FloatArray) -> FloatArray:
    """Years of growth under one power law, where K rises steadily from above its threshold."""
    pipe = crack.pipe
    m, long = pipe["paris_m"], pipe["crack"] == "long"
    # K grows at least as √a, but for a surface crack's factors, which may sag to e^−0.5 of their start.
    reach = (DECAY if long else DECAY + m / 2) / np.maximum(m / 2 - 1, 1e-9)
    total, rest = np.empty(len(start)), np.arange(len(start))
    if long and np.ndim(m) == 0 and m >= 12 and len(crack.loads) == 1:
        # A steep law is spent long before a small crack fails, so all such pipes can share their nodes.
        total, spent = _on_shared_nodes(crack, start, reach)
        rest = np.flatnonzero(~spent | (start > -2) | (stop < np.minimum(start + reach, 0)))
    if rest.size:
        some = crack if rest.size == len(start) else crack.take(rest)
        total[rest] = _to_failure(some, start[rest], np.minimum(stop, start + reach)[rest])
    return total * pipe["wall"] / (pipe["paris_a"] * (1000 * SECONDS_A_YEAR))


def _on_shared_nodes(crack: Crack, start: FloatArray, reach: float) -> tuple[FloatArray, Any]:
    """The integral over one reach for all; and whether its integrand is gone before K_IC, as that needs."""
    m, x, total = crack.pipe["paris_m"], np.exp(start), np.zeros(len(start))
    places, weights = _rule(10)
    for place, weight in zip(reach * places[:, 0], weights, strict=True):
        term = np.log(crack.steady(x * np.exp(place)))
        term *= -m
        term += np.log(weight * reach) + (1 - m / 2) * place
        total += np.exp(term, out=term)
    return total * np.exp((1 - m / 2) * start), crack.peak(x) * np.exp(DECAY / (m - 2)) < crack.pipe[
        "toughness"
    ]


def _to_failure(crack: Crack, start: FloatArray, stop: FloatArray) -> FloatArray:
    """The integral up to `stop`, or to K_IC if that comes first."""
    fails = np.flatnonzero(crack.peak(np.exp(stop)) > crack.pipe["toughness"])
    if fails.size:
        excess, low, high = _log_excess(crack.take(fails)), start[fails], stop[fails]
        stop[fails] = _crossing(excess, low, high, excess(low), excess(high))
    # A shallow law over a long way feels the bends of a long crack's factors, and needs more nodes.
    m, span, total = crack.pipe["paris_m"], stop - start, np.zeros(len(start))
    places, weights = _rule(40 if crack.pipe["crack"] == "long" and np.min(m) < 8 else 20)
    # To stay in the cache.
    for rows in np.array_split(np.arange(len(weights)), min(len(weights), 1 + len(start) // 400)):
        s = span * places[rows] + start
        total += weights[rows] @ np.exp((1 - m / 2) * s - m * np.log(crack.steady(np.exp(s))))
    return total * span


def general(crack: Crack, start: FloatArray, stop: FloatArray) -> FloatArray:
    """Years of growth for any K: look along the way for the first failure or arrest, then refine until steady."""
    steps, columns = np.linspace(0, 1, 33)[:, None], np.arange(len(start))
    grid = np.sort(
        np.vstack(
            [
                start + (stop - start) * steps,
                np.log(np.exp(start) + (np.exp(stop) - np.exp(start)) * steps[1:-1]),
            ]
        ),
        axis=0,
    )
    values = _log_excess(crack)(grid)
    first = np.maximum((values > 0).argmax(axis=0), 1)
    fails, stop = np.flatnonzero((values > 0).any(axis=0)), stop.copy()
    if fails.size:
        before, after = (first[fails] - 1, columns[fails]), (first[fails], columns[fails])
        stop[fails] = _crossing(
            _log_excess(crack.take(fails)), grid[before], grid[after], values[before], values[after]
        )
    arrested = ((crack.speed(np.exp(grid)) == 0) & (grid <= stop)).any(axis=0)

    def integral(crack: Crack, start: FloatArray, span: FloatArray, panels: int) -> FloatArray:
        places, weights = _rule(12, panels)
        total = np.zeros(len(start))
        for rows in np.array_split(np.arange(len(weights)), min(panels, 1 + len(start) * panels // 4000)):
            x = np.exp(start + span * places[rows])
            total += (weights[rows, None] * x / crack.speed(x)).sum(axis=0)
        return total * span

    total = np.where(arrested, np.inf, integral(crack, start, stop - start, 2))
    todo = np.flatnonzero(np.isfinite(total))
    for panels in (4, 8, 32, 128, 1024):
        if todo.size:
            better = integral(crack.take(todo), start[todo], (stop - start)[todo], panels)
            unsettled = np.abs(better - total[todo]) > 1e-6 * better
            total[todo] = better
            todo = todo[unsettled]
    return total
