"""What readings of some inputs do to those inputs, and to the ones that depend on them.

An independent input simply becomes its posterior. Among correlated ones, the readings move and narrow the normal
copula: exactly for any number of normal inputs, and for one of another family besides.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np
from scipy.special import ndtr, ndtri

from reliability import units
from reliability._core.caveats import Caveat
from reliability._core.types import FloatArray, IntArray, floats
from reliability._core.words import did_you_mean
from reliability.analysis._model.binding import Input, read_values
from reliability.errors import InputError
from reliability.variables import Normal, Variable
from reliability.variables._interface import Likelihood, Update

UNLIKELY = 0.002  # a two-sided probability: 3.1 standard deviations
EVEN_POINTS = 4096  # they give a mean to about a thousandth of a standard deviation


class Reading(NamedTuple):
    """Readings of one input and the standard error of each, in `unit`: the one that it was declared in, if any."""

    name: str
    values: tuple[float, ...]
    error: float
    unit: str


def _listed(given: object) -> object:
    """One value as a list of one. What is no flat list is left for `read_values` to refuse."""
    if units.is_quantity(given):
        return [each * given.units for each in np.ravel(given.magnitude)]
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    return given if isinstance(given, Mapping | set) or getattr(given, "ndim", 1) != 1 else list(given)


def read_readings(each: Input, readings: object, error: object) -> list[Reading]:
    """A user's readings of one input, with one error for all or one for each. Per cent is of the reading."""
    typed, errors = _listed(readings), _listed(error)
    values = read_values(each, typed).tolist()
    if not isinstance(errors, list) or len(errors) not in (1, len(values)):
        raise InputError(
            f"error is {error!r:.60}, but must be one error, or one for each reading of {each.name}: "
            f"{len(values)} in all."
        )
    spread, found = replace(each, name="error", difference=True), []
    for given, value, own in zip(cast("list[object]", typed), values, itertools.cycle(errors)):
        unit = units.split(given, each.name)[1] or each.unit
        if units.is_per_cent(unit) and units.is_per_cent(units.split(own, "error")[1]):
            amount = each.declared(own)  # points of a reading that is in per cent itself
        else:
            amount = spread.declared(units.error_of(given, own))
        if not 0 < amount < np.inf:
            raise InputError(
                f"error is {own!r} for the reading {given!r}, but must come to a positive amount. For an exact "
                f"value, use with_inputs({each.name}=...)."
            )
        found.append((amount, value))
    return [
        Reading(each.name, tuple(value for _, value in same), amount, each.unit)
        for amount, same in itertools.groupby(found, key=lambda pair: pair[0])
    ]


def likelihoods(readings: Sequence[Reading], inputs: Mapping[str, Input]) -> dict[str, Likelihood]:
    """By input, in its declared unit."""
    each: dict[str, tuple[list[float], list[float]]] = {}
    random = [name for name, own in inputs.items() if own.variable is not None]
    for name, values, error, unit in readings:
        if name not in random:
            raise InputError(
                f"{name!r} is measured, but is not a random input.{did_you_mean(name, random)} Give it a "
                f"distribution for what was known before; the random inputs are {', '.join(random)}."
            )
        scale, offset = units.affine(unit, inputs[name].unit, name) if unit else (1.0, 0.0)
        numbers, errors = each.setdefault(name, ([], []))
        numbers += [value * scale + offset for value in values]
        errors += [error * scale] * len(values)
    return {name: Likelihood.of(*lists) for name, lists in each.items()}


def contradictions(name: str, unit: str, seen: Likelihood, prior_p: float) -> list[Caveat]:
    """Warnings for readings that the prior, or their own stated error, makes very unlikely."""
    found, mean = [], f"{seen.mean:.4g} {unit}".rstrip()
    if prior_p < UNLIKELY:
        text = (
            f"The readings of {name} ({mean}) contradict its prior, under which they had a probability of "
            f"{prior_p:.1g}. The update is a compromise that may fit neither. Check their unit, or widen the prior."
        )
        found.append(Caveat("unlikely_observation", text, name))
    if seen.scatter_p < UNLIKELY:
        text = f"The readings of {name} scatter far more than their error allows. Give a larger error."
        found.append(Caveat("unlikely_observation", text, f"{name} scatter"))
    return found


@dataclass(frozen=True)
class Conditioned:
    """Correlated scores given readings: z = mean + factor·v, with v standard normal but for one updated row.

    `mean` and `factor` have a first axis for the cases, of length one if those share their correlations.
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
        return (self.mean.T if len(self.mean) == 1 else self.mean[case].T) + mixed(self.factor, u, case)


def mixed(factors: FloatArray, u: FloatArray, case: IntArray | None) -> FloatArray:
    """Each point times its case's factor, or the one that all cases share."""
    return factors[0] @ u if len(factors) == 1 else np.einsum("nij,jn->in", factors[case], u)


def even_points(dimension: int) -> FloatArray:
    """Standard normal points for a posterior mean: a Kronecker sequence, with exact first and second moments."""
    primes = (n for n in itertools.count(2) if all(n % k for k in range(2, int(n**0.5) + 1)))
    u = ndtri(
        np.outer(np.sqrt(list(itertools.islice(primes, dimension))), np.arange(EVEN_POINTS // 2) + 0.5) % 1
    )
    u = np.hstack([u, -u])
    return floats(np.linalg.solve(np.linalg.cholesky(u @ u.T / EVEN_POINTS), u))
