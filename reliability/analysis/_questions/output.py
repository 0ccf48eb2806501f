"""The scatter of a model's output, and which inputs cause it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrik, ndtri

from reliability._core.caveats import Caveat
from reliability._core.ctrl_c import Back, shielded
from reliability._core.late import ot, pd
from reliability._core.progress import task
from reliability._core.results import Frozen, Printable, tabled
from reliability._core.types import FloatArray, floats
from reliability.analysis._methods.monte_carlo import block_sizes
from reliability.analysis._methods.simulation import frequent
from reliability.analysis._model.model import Description
from reliability.analysis._model.problem import Problem
from reliability.errors import AnalysisError, InputError

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
LOOSE_INDEX = 0.05  # a wider interval cannot rank the inputs


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Output(Printable):
    """A sample of the function's value: `values` (sorted), its `mean`, `std` and `unit`."""

    values: FloatArray
    mean: float
    std: float
    unit: str
    warnings: tuple[Caveat, ...]
    seed: int
    _source: Description

    def quantile(self, probability: ArrayLike) -> FloatArray:
        """The value that is not exceeded with this probability."""
        p, count = floats(probability), len(self.values)
        if not np.all((p * count >= 1) & ((1 - p) * count >= 1 - 1e-9)):
            raise InputError(
                f"probability is {probability!r}, but {count:,} samples show only {1 / count:.2g} to "
                f"1 − {1 / count:.2g}. Use one between them, or raise samples=."
            )
        return self.values[np.ceil(p * count - 1e-9).astype(int) - 1]

    def histogram(self, bins: int = 50) -> tuple[FloatArray, FloatArray]:
        """The probability in each bin, and the bins' edges. Infinite values fall in none."""
        counts, edges = np.histogram(self.values[np.isfinite(self.values)], bins)
        return counts / len(self.values), edges

    def to_frame(self) -> "pd.DataFrame":
        """The usual quantiles, each with its 95 % interval from the order statistics."""
        count, padded = len(self.values), np.concatenate([[-np.inf], self.values, [np.inf]])
        ranks = np.ceil([bdtrik(0.025, count, LEVELS), bdtrik(0.975, count, LEVELS) + 1]).astype(int)
        columns = {"probability": LEVELS, "quantile": self.quantile(LEVELS)}
        return pd.DataFrame(columns | {"low": padded[ranks[0]], "high": padded[ranks[1]]})

    def __str__(self) -> str:
        head = f"{self._source.function}: mean {self.mean:.4g}, standard deviation {self.std:.4g} {self.unit}"
        return tabled(head, self.to_frame(), self.warnings)


def _heavy_tail(values: FloatArray) -> bool:
    """Whether a few samples make up most of the variance."""
    squares = ((values - values.mean()) / (np.abs(values).max() or 1.0)) ** 2
    return bool(squares.max() > max(0.05, 40 / len(values)) * squares.sum())


def propagate(problem: Problem, samples: int, seed: int) -> Output:
    """Sample the function's value."""
    rng, warnings = np.random.default_rng(seed), list(problem.warnings)
    parts: list[FloatArray] = []
    with task("Sampling", samples) as advance:
        for size in block_sizes(samples, problem.dimension):
            u = rng.standard_normal((problem.dimension, size))
            if parts:
                g = problem.limit_state.combine(problem.rows(u))
            else:
                rows, remarks = problem.remarks(u)
                g = problem.limit_state.combine(rows)
                warnings += frequent(remarks, size, "samples", LEVELS[0])
            problem.spot_check(u, g)
            parts.append(problem.defined(u, g))
            advance(size)
    values = np.sort(np.concatenate(parts))
    values.flags.writeable = False
    with np.errstate(all="ignore"):
        mean, std = float(values.mean()), float(values.std(ddof=1))
    if infinite := int(np.isinf(values).sum()):
        text = f"{infinite / samples:.3%} of the values are infinite, so only the quantiles mean anything."
        warnings.append(Caveat("heavy_tail", text))
    elif _heavy_tail(values):
        text = "A few samples dominate the mean and the standard deviation. Go by the quantiles."
        warnings.append(Caveat("heavy_tail", text))
    unit, source, found = problem.limit_state.unit, problem.model.describe(), tuple(warnings)
    return Output(values=values, mean=mean, std=std, unit=unit, warnings=found, seed=seed, _source=source)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sobol(Printable):
    """Each input's part of the output's variance: alone (`first`), and with its interactions (`total`)."""

    first: Mapping[str, float]
    total: Mapping[str, float]
    first_interval: Mapping[str, tuple[float, float]]
    total_interval: Mapping[str, tuple[float, float]]
    warnings: tuple[Caveat, ...]
    evaluations: int
    seed: int
    _source: Description

    def to_frame(self) -> "pd.DataFrame":
        """One row for each input, the most important first, with 95 % intervals."""
        rows = [
            (n, self.first[n], *self.first_interval[n], self.total[n], *self.total_interval[n])
            for n in self.first
        ]
        columns = ["input", "first", "first_low", "first_high", "total", "total_low", "total_high"]
        return pd.DataFrame(rows, columns=columns).sort_values("total", ascending=False, ignore_index=True)

    def __str__(self) -> str:
        head = f"Sobol' indices of {self._source.function}"
        return tabled(head, self.to_frame(), self.warnings, number="{:.3f}")


def sobol(problem: Problem, samples: int, seed: int) -> Sobol:
    """OpenTURNS' estimators on independent, scrambled Sobol' sequences, whose scatter gives the intervals."""
    from scipy.stats import qmc, t

    model, dimension, repeats = problem.model, problem.dimension, 8
    if model.dependence:
        raise InputError(
            f"Sobol' indices need independent inputs, but the study has: {model.dependence}. "
            "Use the importance factors of run(), which allow for dependence."
        )
    rng, power = np.random.default_rng(seed), math.ceil(math.log2(samples / repeats))
    runs: list[list[list[float]]] = []
    heavy = False

    def indices(design: FloatArray, y: FloatArray, back: Back) -> list[list[float]]:
        first = ot.SaltelliSensitivityAlgorithm(design, y, 1 << power).getFirstOrderIndices()
        total = ot.JansenSensitivityAlgorithm(design, y, 1 << power).getTotalOrderIndices()
        return [list(first), list(total)]

    with task("Sobol' indices", repeats) as advance:
        for _ in range(repeats):
            both = ndtri(qmc.Sobol(2 * dimension, rng=rng).random_base2(power).T + 2.0**-31)
            a, b = both[:dimension], both[dimension:]
            u = np.hstack([a, b, *(np.where(own[:, None], b, a) for own in np.eye(dimension))])
            y = problem.defined(u, problem.limit_state.combine(problem.rows(u)))
            if (infinite := not np.isfinite(y).all()) or np.ptp(y[: 2 << power]) == 0:
                reason = "is infinite at some samples" if infinite else "took one value at all samples"
                raise AnalysisError(f"{model.name} {reason}, so it has no variance to share out.")
            y = y / np.abs(y).max()
            heavy |= _heavy_tail(y[: 2 << power])
            y = ((y - y.mean()) / y.std())[:, None]
            runs.append(shielded(partial(indices, np.ascontiguousarray(u.T), y)))
            advance(1)
    half = t.ppf(0.975, repeats - 1) * np.std(runs, axis=0, ddof=1) / math.sqrt(repeats)
    mean, warnings = np.mean(runs, axis=0), list(problem.warnings)
    if half.max() > LOOSE_INDEX:
        text = f"The indices are known only to ±{half.max():.2f}. Raise samples=."
        warnings.append(Caveat("imprecise", text))
    if heavy:
        text = "A few samples dominate the variance. Take the indices of the output's logarithm instead."
        warnings.append(Caveat("heavy_tail", text))

    first, total = (Frozen(zip(model.names, row, strict=True)) for row in mean.tolist())
    ends = np.stack([mean - half, mean + half], axis=-1).tolist()
    intervals = [Frozen(zip(model.names, map(tuple, row), strict=True)) for row in ends]
    return Sobol(
        first=first,
        total=total,
        first_interval=intervals[0],
        total_interval=intervals[1],
        warnings=tuple(warnings),
        evaluations=problem.evaluations,
        seed=seed,
        _source=model.describe(),
    )
