"""Pearson correlations between inputs, met by a normal copula (the Nataf model)."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import hermite_e

from reliability import units
from reliability._core.types import FloatArray, floats
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.variables._base import Moment, Variable, between
from reliability.variables._derived import Derived
from reliability.variables._families import Uniform

Marginal = tuple[Variable, Moment, Moment]  # with the mean and standard deviation of each case
RANKS: Marginal = (_unit := Uniform(0, 1)), _unit.mean, _unit.std
TERMS = 2000  # of the Hermite series of a law with steps, which converges slowly; a smooth one needs 40


def positions_of(key: object, names: Sequence[str], option: str) -> list[int]:
    """The places, among the random inputs, of those that a key names."""
    if not isinstance(key, tuple) or len(key) < 2 or len(set(key)) != len(key):
        raise InputError(f"{option} has the key {key!r}. Name different inputs, as in ('a', 'b').")
    for name in key:
        if name not in names:
            raise InputError(
                f"{option} names {name!r}, which is not a random input.{did_you_mean(name, names)} "
                f"The random inputs are {', '.join(names)}."
            )
    return [names.index(name) for name in key]


@cache
def _hermite() -> tuple[FloatArray, FloatArray]:
    """Gauss–Hermite nodes, and the matrix from values there to orthonormal Hermite coefficients 1 to 40."""
    nodes, weights = hermite_e.hermegauss(96)
    norms = np.sqrt([float(math.factorial(k)) for k in range(41)])
    return nodes, (hermite_e.hermevander(nodes, 40) / norms * (weights / weights.sum())[:, None]).T[1:]


@lru_cache(maxsize=64)
def _stepped_series(variable: Variable, mean: float, std: float) -> FloatArray:
    """Hermite coefficients summed over the law's steps, where quadrature would miss them; 1 is all the variance."""
    edges = np.linspace(-8.5, 8.5, 17_001) if variable._edges is None else variable._edges
    bounds = np.concatenate([[-np.inf], edges, [np.inf]])
    middles = np.concatenate([edges[:1] - 1e-3, (edges[:-1] + edges[1:]) / 2, edges[-1:] + 1e-3])
    x, chances = variable._value(middles, mean, std), between(bounds[:-1], bounds[1:])
    jumps = np.diff(x) / math.sqrt((x - x @ chances) ** 2 @ chances)
    series, before, term = np.empty((TERMS, 1)), 0 * edges, np.exp(-(edges**2) / 2) / math.sqrt(2 * math.pi)
    for k in range(1, TERMS + 1):  # term is φ·He(k − 1)/√(k − 1)!
        series[k - 1] = jumps @ term / math.sqrt(k)
        before, term = term, (edges * term - math.sqrt(k - 1) * before) / math.sqrt(k)
    return series


def _series(variable: Variable, mean: Moment, std: Moment) -> FloatArray:
    """The Hermite coefficients of the standardised variable, in a column for each case."""
    if not variable._foreign:
        nodes, projection = _hermite()
        x = variable._value(nodes[:, None], mean, std)
        x = np.where(np.isfinite(x), x, 0.0)  # a quantile function that gives up where no weight is left
        series = projection @ (x - x[len(x) // 2])
        return series / np.linalg.norm(series, axis=0)
    if not isinstance(variable, Derived):  # shifting and scaling leave its shape alone
        mean, std = variable._mean, variable._std
    return np.hstack([_stepped_series(variable, *map(float, case)) for case in np.broadcast(mean, std)])


def _by_pairs(correlation: object, names: Sequence[str]) -> Mapping[object, object]:
    """Correlations by pair, from a dict, a DataFrame that names its inputs, or a matrix over all in their order."""
    if isinstance(correlation, Mapping):
        return correlation
    order = list(getattr(correlation, "columns", names))
    try:
        matrix = np.array(correlation, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if (
        matrix.shape != (len(order), len(order))
        or list(getattr(correlation, "index", order) if hasattr(correlation, "columns") else order) != order
    ):
        raise InputError(
            f"correlation is {correlation!r:.80}. Give pairs by name, {{('a', 'b'): 0.8}}; a DataFrame with the same "
            f"names on both sides; or a {len(names)} × {len(names)} matrix for {', '.join(names)}, in that order."
        )
    if not (np.allclose(matrix, matrix.T, rtol=0, atol=1e-9) and np.allclose(np.diag(matrix), 1)):
        raise InputError(
            f"The correlation matrix is {matrix.tolist()!r:.80}, but must be symmetric, with ones on its diagonal."
        )
    return {(order[i], order[j]): matrix[i, j] for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True)}


class Pearson:
    """Pearson correlations, or with `rank` Spearman's, met by a normal copula (the Nataf model)."""

    def __init__(self, correlation: object, names: Sequence[str], *, rank: bool = False) -> None:
        correlation, self.rank = _by_pairs(correlation, names), rank
        self.names = names
        self.pairs: dict[tuple[int, int], float] = {}
        for key, value in correlation.items():
            rho = units.convert(value, "", name=f"The correlation of {key}")
            i, j, *more = sorted(positions_of(key, names, "correlation"))
            if more or self.pairs.setdefault((i, j), rho) != rho:
                raise InputError(
                    f"correlation has the key {key!r}. Give each pair once, two names at a time."
                )
            if not -1 < rho < 1:
                raise InputError(
                    f"The correlation of {key} is {rho:g}, but must lie strictly between −1 and 1. "
                    "For inputs that move as one, use one input."
                )
        self.involved = {index for pair in self.pairs for index in pair}

    def factors(self, marginals: Sequence[Marginal]) -> tuple[FloatArray, dict[int, str]]:
        """The copula's Cholesky factor for each case, and the reason for each case that has none."""
        if self.rank and (stepped := [self.names[i] for i in self.involved if marginals[i][0]._discrete]):
            raise InputError(f"{stepped[0]} is discrete, so its ranks are tied. Use correlation= for it.")
        # Spearman's correlation is Pearson's between the ranks, which are uniform.
        coefficients = {
            index: _series(*(RANKS if self.rank else marginals[index])) for index in self.involved
        }
        count = max(series.shape[1] for series in coefficients.values())
        matrix = np.tile(np.eye(len(self.names)), (count, 1, 1))
        faults: dict[int, str] = {}
        for (i, j), rho in self.pairs.items():
            # By Mehler's formula, Pearson's correlation is a power series in that of the copula.
            length = min(len(coefficients[i]), len(coefficients[j]))
            terms = np.broadcast_to(coefficients[i][:length] * coefficients[j][:length], (length, count))
            terms = np.vstack([np.zeros(count), terms])
            least, most = terms[::2].sum(axis=0) - terms[1::2].sum(axis=0), terms.sum(axis=0)
            for case in np.flatnonzero(~((least < rho) & (rho < most))):
                faults[int(case)] = (
                    f"The correlation of {self.names[i]} and {self.names[j]} is {rho:g}, which their "
                    f"distributions cannot reach. Use a value between {least[case]:.3f} and {most[case]:.3f}."
                )
            r, powers = np.zeros(count), np.arange(len(terms))[:, None]
            for step in 0.5 ** np.arange(1, 48):
                r += step * np.sign(rho - (terms * r**powers).sum(axis=0))
            matrix[:, i, j] = matrix[:, j, i] = np.nan_to_num(r)
        for case in np.flatnonzero(np.linalg.eigvalsh(matrix)[:, 0] < 1e-12):
            faults.setdefault(int(case), f"These correlations contradict each other: {self}. Weaken them.")
        matrix[list(faults)] = np.eye(len(self.names))
        return floats(np.linalg.cholesky(matrix)), faults

    def __str__(self) -> str:
        return "; ".join(
            f"{'Rank' if self.rank else 'Pearson'} correlation {rho:g} between {self.names[i]} and {self.names[j]}"
            for (i, j), rho in self.pairs.items()
        )
