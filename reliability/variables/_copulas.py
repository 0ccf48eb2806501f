"""OpenTURNS copulas over groups of inputs, each checked once for how far into the tails it holds."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, stdtr, stdtrit

from reliability._core.ctrl_c import shielded
from reliability._core.types import FloatArray, floats
from reliability.errors import AnalysisError, InputError
from reliability.variables._dependence import positions_of

if TYPE_CHECKING:
    import openturns as ot

Dependence: TypeAlias = Union["ot.Distribution", Mapping[tuple[str, ...], "ot.Distribution"]]

RADII = np.arange(1, 8.1, 0.25)  # conditional quantiles work on Φ(u), which has no digits left past 8
LEAST_REACH = 4.0
ROUND_TRIP = 0.05  # standard deviations: the most by which a point may return from the transformation
PROBES = 64  # points at which a copula's density must be unchanged, for the order of its inputs not to matter


def _student(u: FloatArray, factor: FloatArray, freedom: float) -> FloatArray:
    """Student's copula in closed form: past two dimensions OpenTURNS' conditional quantiles are rough."""
    y = np.zeros(u.shape)
    for k, column in enumerate(np.clip(u, -12, 12).T):
        quantile = -np.sign(column) * stdtrit(freedom + k, ndtr(-np.abs(column)))
        y[:, k] = quantile * np.sqrt((freedom + (y**2).sum(axis=1)) / (freedom + k))
    x = y @ factor.T
    return -np.sign(x) * ndtri(np.maximum(stdtr(freedom, -np.abs(x)), 1e-300))


class _Group:
    """One copula's inverse Rosenblatt transformation, for points in rows, within the radius `reach`."""

    def __init__(self, positions: list[int], copula: "ot.Distribution") -> None:
        self.positions, self.copula, self.reach = positions, copula, np.inf
        self.factor: FloatArray | None = None  # of the shape matrix of an elliptical copula
        self.freedom: float | None = None  # of a Student copula
        kind, parameters = str(copula), list(copula.getParameter())  # the text shows through a Distribution
        if kind.startswith(("NormalCopula", "StudentCopula")):
            self.freedom = parameters.pop(0) if kind.startswith("Student") else None
            matrix = np.eye(len(positions))
            matrix[np.tril_indices(len(positions), -1)] = parameters
            self.factor = floats(np.linalg.cholesky(matrix))
        elif copula.hasIndependentCopula():
            self.factor = np.eye(len(positions))
        else:
            self.reach = self._reach()

    def _inverse(self, u: FloatArray) -> FloatArray:
        """The dependent probabilities; NaN for a point on which OpenTURNS raises."""
        p = ndtr(u)
        try:
            for k in range(1, p.shape[1]):
                p[:, k] = self.copula.computeConditionalQuantile(p[:, k].copy(), p[:, :k].copy())
        except (RuntimeError, TypeError, ValueError):
            halves = np.array_split(u, 2)
            return np.full(u.shape, np.nan) if len(u) == 1 else np.vstack([self._inverse(h) for h in halves])
        return p

    def _reach(self) -> float:
        """The largest radius out to which nearly all points survive the way there and back."""
        directions = np.random.default_rng(0).standard_normal((24, len(self.positions)))
        directions = np.vstack([directions, np.eye(len(self.positions)), np.ones(len(self.positions))])
        directions = np.vstack([directions, -directions])
        directions /= np.linalg.norm(directions, axis=1)[:, None]
        reach = 0.0
        for radius in RADII:
            right = 0
            for u, p in zip(radius * directions, self._inverse(radius * directions), strict=True):
                with suppress(RuntimeError, TypeError, ValueError):
                    back = ndtri(floats(self.copula.computeSequentialConditionalCDF(p)))
                    right += bool(np.abs(back - u).max() < ROUND_TRIP)
            if right < 0.95 * len(directions):
                break
            reach = float(radius)
        return reach

    def __call__(self, u: FloatArray) -> FloatArray:
        if self.factor is not None:
            return u @ self.factor.T if self.freedom is None else _student(u, self.factor, self.freedom)
        u = u * (self.reach / np.maximum(np.linalg.norm(u, axis=1), self.reach))[:, None]
        p = self._inverse(u)
        for pull in (0.999, 0.99, 0.95, 0.9, 0.8):  # a stray point that fails takes the value of one nearby
            if (lost := np.isnan(p).any(axis=1)).any():
                p[lost] = self._inverse(u[lost] * pull + 1e-4)
        if np.isnan(p).any():
            raise AnalysisError(f"OpenTURNS cannot sample {self.copula} at some points. Use another copula.")
        z = ndtri(np.clip(p, 1e-17, 1 - 1e-16))
        z[:, 0] = u[:, 0]
        return z

    def in_order(self) -> "ot.Distribution":
        """The copula over its inputs in the study's order, as a class of its own wherever one exists.

        OpenTURNS conditions a merely permuted copula by numerical integration, a hundred times more slowly.
        """
        import openturns as ot

        order, size = np.argsort(self.positions), len(self.positions)
        if (np.diff(order) > 0).all():
            return self.copula
        if self.factor is not None:
            matrix = self.factor[order] @ self.factor[order].T
            np.fill_diagonal(matrix, 1.0)
            shape = ot.CorrelationMatrix(size, matrix.ravel().tolist())
            return ot.NormalCopula(shape) if self.freedom is None else ot.StudentCopula(self.freedom, shape)
        p = np.random.default_rng(0).random((PROBES, size))
        if np.allclose(self.copula.computePDF(p), self.copula.computePDF(p[:, order]), rtol=1e-9, atol=0):
            return self.copula  # it is exchangeable
        return self.copula.getMarginal(order.tolist())


class Copulas:
    """From independent standard normal points, in columns, to each input's dependent standard normal score."""

    def __init__(self, copula: Dependence, names: Sequence[str]) -> None:
        self.names = names
        self.groups: list[_Group] = []
        for key, each in (copula if isinstance(copula, Mapping) else {tuple(names): copula}).items():
            if not (hasattr(each, "isCopula") and each.isCopula()):
                raise InputError(f"copula is {each!r}, but must be an OpenTURNS copula.")
            positions = positions_of(key, names, "copula")
            if each.getDimension() != len(positions):
                raise InputError(
                    f"The copula has {each.getDimension()} dimensions, but joins {', '.join(key)}. "
                    "Name its inputs: copula={('a', 'b'): ...}."
                )
            group = shielded(lambda _: _Group(positions, each)) if each.isContinuous() else None  # noqa: B023
            if group is None or group.reach < LEAST_REACH:
                raise InputError(
                    f"The copula of {', '.join(key)} is {str(each)[:80]}, whose conditional quantiles are missing "
                    f"or wrong within {LEAST_REACH:g} standard deviations. Use a copula that has a density, or one "
                    "input for those that move as one."
                )
            self.groups.append(group)
        if len(self.involved) != sum(len(group.positions) for group in self.groups):
            raise InputError("copula names an input in two groups. Join those groups in one copula.")

    @property
    def involved(self) -> set[int]:
        """The positions of the inputs that a copula joins."""
        return {index for group in self.groups for index in group.positions}

    def leads(self, position: int) -> bool:
        """Whether this input is the first of its copula, on which the others are conditioned."""
        return any(group.positions[0] == position for group in self.groups)

    @property
    def unresolved(self) -> dict[str, float]:
        """For each copula, the probability beyond its reach."""
        return {
            f"the copula of {self._joined(group)}": float(chdtrc(len(group.positions), group.reach**2))
            for group in self.groups
        }

    def __call__(self, u: FloatArray) -> FloatArray:
        z = u.copy()
        for group in self.groups if u.size else ():
            z[group.positions] = shielded(lambda _: group(u[group.positions].T)).T  # noqa: B023
        return z

    def to_openturns(self) -> "ot.Distribution":
        """One copula over all the random inputs, in their order."""
        import openturns as ot

        order = list(itertools.chain.from_iterable(sorted(group.positions) for group in self.groups))
        rest = [index for index in range(len(self.names)) if index not in order]
        blocks = [group.in_order() for group in self.groups] + (
            [ot.IndependentCopula(len(rest))] if rest else []
        )
        joint = ot.BlockIndependentCopula(blocks) if len(blocks) > 1 else blocks[0]
        places = np.argsort(order + rest).tolist()
        return joint if places == sorted(places) else ot.MarginalDistribution(joint, places)

    def _joined(self, group: _Group) -> str:
        return ", ".join(self.names[i] for i in group.positions)

    def __str__(self) -> str:
        return "; ".join(f"{group.copula} joins {self._joined(group)}" for group in self.groups)
