"""The joint distribution of some variables, given any readings: the map from standard normal space to their values.

Points are the columns of an array, with one row for each variable. Many cases may differ in means and spreads.
"""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from reliability._core.late import ot
from reliability._core.types import FloatArray, IntArray
from reliability.errors import InputError
from reliability.variables._base import Variable
from reliability.variables._copulas import Copulas, Dependence
from reliability.variables._dependence import Marginal, Pearson
from reliability.variables._families import Normal
from reliability.variables._posterior import Likelihood, Posterior, Update

SPREADS = (".cov", ".std")  # after a variable's name, these move its spread and not its mean
EVEN_POINTS = 4096  # they give a mean to about a thousandth of a standard deviation
TWO_PEAKS = 1e-6  # readings that the prior makes less likely than this may give the posterior two peaks

Value = float | FloatArray
Values = Mapping[str, Value]  # by name, in the declared units; an array has one for each point
Correlation = Mapping[tuple[str, str], float] | ArrayLike


class Joint:
    """Variables by name, with at most one description of their dependence.

    Attributes
    ----------
    moved : means, spreads and constants in place of the declared ones; an array has one for each case
    factors : Cholesky's, of the correlations in each case or in all
    seen, prior_p : the likelihood of each measured variable's readings, and their probability under its prior
    native : all are of our own families, which are smooth and safe in threads; another library's may be neither
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        seen: Mapping[str, Likelihood],
        correlation: Correlation | None,
        rank: Correlation | None,
        copula: Dependence | None,
    ) -> None:
        self.variables, self.seen, self.prior_p = dict(variables), seen, dict[str, float]()
        self.names, self.dimension = list(variables), len(variables)
        kinds = {"correlation": correlation, "rank_correlation": rank, "copula": copula}
        if len(given := [name for name, value in kinds.items() if value is not None]) > 1:
            raise InputError(
                f"Both {given[0]} and {given[1]} are given. Describe the dependence with one of them."
            )
        pairs = correlation if rank is None else rank
        pearson = None if pairs is None else Pearson(pairs, self.names, rank=rank is not None)
        self.pearson = pearson if pearson is not None and pearson.pairs else None
        self.copulas = None if copula is None else Copulas(copula, self.names)
        self.dependence = self.pearson or self.copulas
        self.dependent = [self.names[row] for row in self.dependence.involved] if self.dependence else []
        self._linked = {name: each for name, each in seen.items() if name in self.dependent}
        self.moved: dict[str, Value] = {}
        self.factors: FloatArray | None = None
        self._conditioned: Conditioned | None = None
        if faults := self._correlate():
            raise InputError(faults[0])
        self._take_readings()
        smooth = all(p >= TWO_PEAKS for p in self.prior_p.values())
        self.native = smooth and copula is None and not any(each._foreign for each in variables.values())

    def _correlate(self) -> dict[int, str]:
        """Set the normal copula that meets the correlations, and give the reason for each case that has none."""
        if self.pearson is None:
            return {}
        marginals: list[Marginal] = [(each, *self.moments(name)) for name, each in self.variables.items()]
        with np.errstate(all="ignore"):
            self.factors, faults = self.pearson.factors(marginals)
        if (before := self._conditioned) is not None:
            self._conditioned = Conditioned.of(self.factors, self.variables, self._linked, before.update)
        return faults

    def _take_readings(self) -> None:
        """An independent variable simply becomes its posterior. Among correlated ones, the copula is conditioned."""
        if self._linked and self.factors is not None:
            self._conditioned = Conditioned.of(self.factors, self.variables, self._linked)
            self.prior_p |= self._conditioned.prior_p
        for name in [name for name in self.seen if name not in self.prior_p]:
            if name in self._linked and self.copulas and not self.copulas.leads(self.names.index(name)):
                raise InputError(
                    f"{name} is measured, so its copula must name it first: copula={{({name!r}, ...): ...}}. "
                    "For several measured inputs, use correlation= or rank_correlation=."
                )
            updated = Posterior(self.variables[name], self.seen[name])
            self.variables[name], self.prior_p[name] = updated, updated._update.prior_p

    def moments(self, name: str, moved: Values | None = None) -> tuple[Value, Value]:
        """A variable's declared mean and standard deviation, as its own moved values have them, or these."""
        variable, moved = self.variables[name], self.moved if moved is None else moved
        mean = moved.get(name, variable._mean)
        if f"{name}.cov" in moved:
            return mean, moved[f"{name}.cov"] * np.abs(mean)
        return mean, moved.get(f"{name}.std", variable._std_at(mean) if name in moved else variable._std)

    def moments_of_one(self, name: str) -> tuple[float, float]:
        """The same, where there is one case."""
        mean, std = self.moments(name)
        return float(mean), float(std)

    def means(self) -> dict[str, float]:
        """The true mean of each variable where there is one case, given any readings."""
        means = {name: each._own_mean(*self.moments_of_one(name)) for name, each in self.variables.items()}
        if self._linked:  # by evenly spread points, with exact first and second moments
            half = ndtri(lattice(self.dimension + 1, EVEN_POINTS // 2)[1:])
            u = np.hstack([half, -half])
            values = self.values(np.linalg.solve(np.linalg.cholesky(u @ u.T / EVEN_POINTS), u))
            means |= {name: float(np.mean(values[name])) for name in self.dependent}
        return means

    def cases(self, values: Values) -> tuple[Self, dict[int, str]]:
        """A copy with these values moved, and the reason for each case that cannot be."""
        other, faults = copy.copy(self), dict[int, str]()
        other.moved = {**self.moved, **values}
        owners = [name for name in self.variables if keys_of(name, values)]
        for name in owners:
            faults |= other._stand_in(name)
        if self.pearson is not None and {*owners} & {*self.dependent}:
            faults = other._correlate() | faults
        return other, faults

    def _stand_in(self, name: str) -> dict[int, str]:
        """Put the declared values back in the cases that no such variable has, and give the reason for each."""
        variable, moved, keys = self.variables[name], self.moved, keys_of(name, self.moved)
        if sum(key != name for key in keys) > 1:
            raise InputError(f"Both the cov and the std of {name} are moved. Keep one.")
        with np.errstate(all="ignore"):
            mean, std = self.moments(name)
            bad = variable._refuses(mean, std) | np.less_equal(std, 0)
        if not bad.any():
            return {}
        faults = {}
        for case in np.flatnonzero(bad).tolist():
            own = {key: np.broadcast_to(moved[key], bad.shape).flat[case] for key in keys}
            if keys[-1] != name and own[keys[-1]] <= 0:
                faults[case] = f"{keys[-1]} is {own[keys[-1]]:g}, but must be positive."
            else:
                asked = " and ".join(f"a {key[len(name) + 1 :] or 'mean'} of {own[key]:g}" for key in keys)
                faults[case] = f"{name} is {variable!r}, which cannot have {asked}."
        cov = variable._std / (abs(variable._mean) or 1.0)
        declared = {name: variable._mean, f"{name}.cov": cov, f"{name}.std": variable._std}
        moved |= {key: np.where(bad, declared[key], moved[key]) for key in keys}
        return faults

    def varied(self, name: str, mean: float, std: float) -> Self:
        """A copy in which one variable has another mean and spread, and Pearson's correlations still hold."""
        other = copy.copy(self)
        other.moved = {key: value for key, value in self.moved.items() if key != f"{name}.cov"}
        other.moved |= {name: mean, f"{name}.std": std}
        if name in self.dependent:
            other._correlate()
        return other

    def scores(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        """Each variable's own standard normal value, dependence included."""
        if self._conditioned is not None:
            return self._conditioned(u, case)
        if self.copulas is not None:
            # A measured variable that leads a copula hands its prior score to the rest, and keeps its own.
            measured = {self.names.index(name): self.variables[name] for name in self.seen}
            v = u.copy() if measured else u
            for row, variable in measured.items():
                v[row] = cast(Posterior, variable)._update(u[row])
            z = self.copulas(v)
            z[list(measured)] = u[list(measured)]
            return z
        return u if self.factors is None else _mixed(self.factors, u, case)

    def physical(self, z: FloatArray, case: IntArray | None = None) -> dict[str, Value]:
        """The variables at the scores z, and the constants that are moved, in their declared units."""
        values = of_cases(self.moved, case)
        with np.errstate(all="ignore"):
            for row, (name, variable) in zip(z, self.variables.items(), strict=True):
                values[name] = variable._value(row, *self.moments(name, values))
        return {name: value for name, value in values.items() if not name.endswith(SPREADS)}

    def values(self, u: FloatArray, case: IntArray | None = None) -> dict[str, Value]:
        """The same, at independent standard normal points."""
        return self.physical(self.scores(u, case), case)

    def random_values(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        """The variables alone, in rows."""
        values = self.values(u, case)
        return np.array([values[name] for name in self.names])

    def to_openturns(self) -> "ot.Distribution":
        """The same distribution, as it was declared."""
        if self._linked:
            raise InputError(
                "A measured input that depends on others has no OpenTURNS distribution here. Use run()."
            )
        copula = ot.IndependentCopula(self.dimension) if self.copulas is None else self.copulas.to_openturns()
        if self.factors is not None:
            matrix = self.factors[0] @ self.factors[0].T
            np.fill_diagonal(matrix, 1.0)
            copula = ot.NormalCopula(ot.CorrelationMatrix(self.dimension, matrix.ravel().tolist()))
        joint = ot.JointDistribution([each.to_openturns() for each in self.variables.values()], copula)
        joint.setDescription(self.names)
        return joint


def keys_of(name: str, moved: Values) -> list[str]:
    """Those that move this variable."""
    return [key for key in (name, f"{name}.cov", f"{name}.std") if key in moved]


def of_cases(moved: Values, cases: IntArray | None) -> dict[str, Value]:
    """The moved values of these cases."""
    return {name: v[cases] if isinstance(v, np.ndarray) else v for name, v in moved.items()}


def lattice(dimension: int, count: int) -> FloatArray:
    """Evenly spread points of the unit cube, in columns: midpoints, then the multiples of √2, √3, √5 and so on."""
    primes = [n for n in range(2, 8 * dimension + 8) if all(n % k for k in range(2, math.isqrt(n) + 1))]
    steps = np.append(1 / count, np.sqrt(primes[: dimension - 1]))
    return np.outer(steps, np.arange(count) + 0.5) % 1


@dataclass(frozen=True)
class Conditioned:
    """Correlated scores given readings: z = mean + factor·v, with v standard normal but for one updated row.

    That is exact for any number of normal variables, and for one of another family besides. `mean` and `factor`
    have a first axis for the cases, of length one if those share their correlations.
    """

    mean: FloatArray
    factor: FloatArray
    row: int | None = None
    update: Update | None = None
    prior_p: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        factors: FloatArray,
        variables: Mapping[str, Variable],
        seen: Mapping[str, Likelihood],
        update: Update | None = None,
    ) -> "Conditioned":
        """From the prior's Cholesky factors. Normal inputs update as in a Kalman filter.

        The `update` depends on the measured inputs alone, which cannot be moved, so one serves every case.
        """
        names, prior_p = list(variables), {}
        mean, matrix = np.zeros(factors.shape[:2]), factors @ factors.transpose(0, 2, 1)
        others = [name for name in seen if not isinstance(variables[name], Normal)]
        if len(others) > 1:
            raise InputError(
                f"Both {others[0]} and {others[1]} are measured and correlated with other inputs, which can be done "
                "exactly for only one input that is not Normal. Declare one of them as a Normal."
            )
        for name in (name for name in seen if name not in others):
            row, variable = names.index(name), variables[name]
            gap = (seen[name].mean - variable.mean) / variable.std - mean[:, [row]]
            variance = matrix[:, row, [row]] + (seen[name].error / variable.std) ** 2
            prior_p[name] = 2 * float(ndtr(-abs(gap) / variance**0.5)[0, 0])
            gain = matrix[:, row] / variance
            mean, matrix = mean + gain * gap, matrix - gain[:, :, None] * matrix[:, [row]]
        first = [names.index(name) for name in others]
        order = np.array([*first, *(row for row in range(len(names)) if row not in first)])
        factor, reordered = np.empty_like(matrix), (slice(None), order[:, None], order)
        factor[reordered] = np.linalg.cholesky(matrix[reordered] + 1e-14 * np.eye(len(names)))
        if not others:
            return cls(mean, factor, prior_p=prior_p)
        row, variable = first[0], variables[others[0]]
        centre, width = mean[0, row], factor[0, row, row]
        steps = None if variable._edges is None else (variable._edges - centre) / width
        update = update or Update.of(lambda v: variable._at(centre + width * v), seen[others[0]], steps)
        return cls(mean, factor, row, update, prior_p | {others[0]: update.prior_p})

    def __call__(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        if self.update is not None:
            u = u.copy()
            u[self.row] = self.update(u[self.row])
        return (self.mean.T if len(self.mean) == 1 else self.mean[case].T) + _mixed(self.factor, u, case)


def _mixed(factors: FloatArray, u: FloatArray, case: IntArray | None) -> FloatArray:
    """Each point times its case's factor, or the one that all cases share."""
    return factors[0] @ u if len(factors) == 1 else np.einsum("nij,jn->in", factors[case], u)
