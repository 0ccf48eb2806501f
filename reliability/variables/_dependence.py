"""Dependence: from independent standard normal u to the dependent standard normal z of each input."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e, polynomial

from reliability import units
from reliability._checks import did_you_mean
from reliability._shield import shielded
from reliability._types import FloatArray, floats
from reliability.errors import InputError

Marginal = Callable[[FloatArray], FloatArray]


def _positions(key: Any, names: Sequence[str], option: str) -> list[int]:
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


class Pearson:
    """Pearson correlations, met by a normal copula (the Nataf model)."""

    def __init__(self, correlation: Any, names: Sequence[str]) -> None:
        if not isinstance(correlation, Mapping):
            raise InputError(f"correlation is {correlation!r}. Give pairs by name: {{('a', 'b'): 0.8}}.")
        self.names = names
        self.pairs: dict[tuple[int, int], float] = {}
        for key, value in correlation.items():
            rho = units.convert(value, "", name=f"The correlation of {key}")
            i, j, *more = sorted(_positions(key, names, "correlation"))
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
        """The copula's Cholesky factor for each case, and the reason for each case that has none.

        A marginal maps a column of standard normal values to one column of values for each case.
        """
        nodes, projection = _hermite()
        coefficients = {}
        for index in self.involved:
            x = marginals[index](nodes[:, None])
            x = np.where(np.isfinite(x), x, 0.0)  # a quantile function that gives up where no weight is left
            series = projection @ (x - x[len(x) // 2])
            coefficients[index] = series / np.linalg.norm(series, axis=0)
        count = max(series.shape[1] for series in coefficients.values())
        matrix = np.tile(np.eye(len(self.names)), (count, 1, 1))
        faults: dict[int, str] = {}
        for (i, j), rho in self.pairs.items():
            # By Mehler's formula, Pearson's correlation is a power series in that of the copula.
            terms = np.broadcast_to(coefficients[i] * coefficients[j], (len(projection), count))
            terms = np.vstack([np.zeros(count), terms])
            least, most = polynomial.polyval(-1.0, terms), terms.sum(axis=0)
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
            f"Pearson correlation {rho:g} between {self.names[i]} and {self.names[j]}"
            for (i, j), rho in self.pairs.items()
        )


class Copulas:
    """OpenTURNS copulas over groups of inputs, through the Rosenblatt transformation."""

    def __init__(self, copula: Any, names: Sequence[str]) -> None:
        self.names = names
        self.groups: list[tuple[list[int], Any]] = []
        for key, each in (copula if isinstance(copula, Mapping) else {tuple(names): copula}).items():
            if not (hasattr(each, "isCopula") and each.isCopula()):
                raise InputError(f"copula is {each!r}, but must be an OpenTURNS copula.")
            positions = _positions(key, names, "copula")
            if each.getDimension() != len(positions):
                raise InputError(
                    f"The copula has {each.getDimension()} dimensions, but joins {', '.join(key)}. "
                    "Name its inputs: copula={('a', 'b'): ...}."
                )
            self.groups.append((positions, each))
        used = [index for positions, _ in self.groups for index in positions]
        if len(set(used)) != len(used):
            raise InputError("copula names an input in two groups. Join those groups in one copula.")

    def __call__(self, u: FloatArray) -> FloatArray:
        return shielded(lambda back: self._transform(u))

    def _transform(self, u: FloatArray) -> FloatArray:
        import openturns as ot

        z = u.copy()
        for positions, copula in self.groups:
            law = ot.JointDistribution([ot.Normal()] * len(positions), copula)
            if copula.getClassName() == "NormalCopula":
                z[positions] = floats(law.getCopula().getShapeMatrix().computeCholesky()) @ u[positions]
            else:  # the conditional quantiles work on Φ(u), which has no digits left past 8
                points = np.ascontiguousarray(np.clip(u[positions], -8, 8).T)
                z[positions] = floats(ot.Function(ot.InverseRosenblattEvaluation(law))(points)).T
        return z

    def to_openturns(self) -> Any:
        """One copula over all the random inputs, in their order."""
        import openturns as ot

        order = list(itertools.chain.from_iterable(positions for positions, _ in self.groups))
        rest = [index for index in range(len(self.names)) if index not in order]
        blocks = [copula for _, copula in self.groups] + ([ot.IndependentCopula(len(rest))] if rest else [])
        joint = ot.BlockIndependentCopula(blocks) if len(blocks) > 1 else blocks[0]
        places = np.argsort(order + rest).tolist()
        return joint if places == sorted(places) else ot.MarginalDistribution(joint, places)

    def __str__(self) -> str:
        return "; ".join(
            f"{copula} joins {', '.join(self.names[i] for i in positions)}"
            for positions, copula in self.groups
        )
