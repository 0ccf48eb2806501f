"""One run's evaluations of a limit state: counted, kept within a budget, and never trusted blindly."""

import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reliability._checks import Objection, collected, unchecked
from reliability._types import FloatArray, IntArray
from reliability.analysis._model.model import Model
from reliability.analysis._model.systems import System, as_margin
from reliability.errors import AnalysisError, InputError

BLOCK = 16_384  # points in one call, so that a formula's temporaries stay in the cache


class OutOfBudget(AnalysisError):
    """The next evaluations would pass the budget."""


class Remark(NamedTuple):
    """A formula's objection at one point."""

    point: int
    rule: str
    text: str
    impossible: bool


def _remarks(objections: list[Objection], count: int, first: int) -> list[Remark]:
    remarks = {}
    for objection in objections:
        rule, shape = f"{objection.name}: {objection.rule}", objection.where.shape
        if count in shape:
            axis = len(shape) - 1 - shape[::-1].index(count)
            flat = np.flatnonzero(objection.where)
            found = dict(zip(np.unravel_index(flat, shape)[axis].tolist(), flat.tolist(), strict=True))
        else:
            found = dict.fromkeys(range(count), int(np.argmax(objection.where)))
        for point, index in found.items():
            remarks[point, rule] = Remark(first + point, rule, objection.text(index), objection.impossible)
    return list(remarks.values())


def _is_undefined(error: Exception) -> bool:
    """Whether the error is how `math` says NaN."""
    words = (
        "math domain error",
        "math range error",
        "expected a nonnegative input",
        "expected a positive input",
    )
    return type(error) in (ValueError, OverflowError) and str(error).startswith(words)


@dataclass(frozen=True)
class Call:
    """Some points for the function, in a form that can be sent to another process."""

    function: Callable[..., Any]
    name: str
    fixed: Mapping[str, Any]
    varying: Mapping[str, FloatArray]
    count: int
    vectorised: bool
    strict: bool = True
    listen: bool = False
    first: int = 0

    def __call__(self) -> tuple[FloatArray, list[Remark]]:
        """The function's values, with the points along the last axis."""
        function = self.function.margins if isinstance(self.function, System) else self.function
        lead = (len(self.function.modes),) if isinstance(self.function, System) else ()
        remarks: list[Remark] = []
        with collected() if self.listen else unchecked() as objections:
            if self.vectorised:
                values = self._shaped(function(**self.fixed, **self.varying), (*lead, self.count))
                return values, _remarks(objections, self.count, self.first)
            values = np.empty((*lead, self.count))
            for index, row in enumerate(zip(*self.varying.values(), strict=True)):
                try:
                    value = function(**self.fixed, **dict(zip(self.varying, row, strict=True)))
                except Exception as error:
                    if self.strict or not _is_undefined(error):
                        raise
                    value = np.full(lead, np.nan)
                values[..., index] = value if isinstance(value, float) else self._shaped(value, lead)
                if objections:
                    remarks += _remarks(objections, 1, self.first + index)
                    objections.clear()
        return values, remarks

    def _shaped(self, value: Any, shape: tuple[int, ...]) -> FloatArray:
        values = as_margin(value, self.name)
        if values.size != math.prod(shape):
            raise InputError(
                f"{self.name} returned an array of shape {values.shape}, but must return one number for each "
                "point. Join several limit states with series() or parallel()."
            )
        return values.reshape(shape)


def require_limit_state(model: Model) -> None:
    """Refuse to take one of our lives for a g, which would count only the pipes that fail at once."""
    if model.unit == "year" and (model.trusted or model.slow):
        raise InputError(
            f"{model.name} is a life, not a limit state. Use outlives({model.name}), with a target_life."
        )


class Problem:
    """g in standard normal space, for one run."""

    def __init__(
        self,
        model: Model,
        budget: float = math.inf,
        executor: Executor | None = None,
        cases: IntArray | None = None,
    ) -> None:
        self.model, self.dimension, self.executor = model, model.dimension, executor
        self.budget, self.evaluations = budget, 0
        self.flipped = False  # survival is the event, since it is the rare one
        self.vectorised = True
        self.system = model.function if isinstance(model.function, System) else None
        self._scales: FloatArray | None = None
        self._spot_checks = 0 if model.trusted else 3
        if cases is None:
            self._refuse_impossible()
        elif not model.trusted:
            self._try_arrays(cases[[0, len(cases) // 2, -1]])
        if self.system is not None:
            self._scale_modes(None if cases is None else cases[len(cases) // 2])

    @property
    def left(self) -> int:
        """Evaluations that the budget still allows."""
        return int(min(self.budget - self.evaluations, 2**62))

    @contextmanager
    def limited(self, count: float) -> Iterator[None]:
        """Allow a stage of the run no more than this many evaluations."""
        budget, self.budget = self.budget, min(self.budget, self.evaluations + count)
        try:
            yield
        finally:
            self.budget = budget

    def spend(self, count: int) -> None:
        """Count evaluations that are about to be made."""
        if self.evaluations + count > self.budget:
            raise OutOfBudget(f"The budget ran out after {self.evaluations:,} evaluations. Raise budget=.")
        self.evaluations += count

    def __call__(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        """g at any points, however improbable; NaN where it is undefined."""
        if u.shape[1] > BLOCK:
            parts = [slice(start, start + BLOCK) for start in range(0, u.shape[1], BLOCK)]
            return np.concatenate([self(u[:, part], None if case is None else case[part]) for part in parts])
        return self.at_values(self.model.physical(self.model.scores(u, case), case))

    def at_values(self, values: Mapping[str, Any], *, counted: bool = False) -> FloatArray:
        """g at physical values, in their declared units."""
        return self._combine(self._evaluate(values, counted=counted)[0])

    def as_written(self, values: Mapping[str, Any]) -> FloatArray:
        """As `at_values`, but with the modes of a system on their own scales."""
        margins = self._evaluate(values, strict=True)[0]
        return margins if self.system is None else self.system.combine(margins)

    def by_mode(self, values: Mapping[str, Any]) -> tuple[FloatArray, list[Remark]]:
        """Each mode's own g, and what the formulas object to."""
        return self._evaluate(values, strict=True, listen=True)

    def defined(self, u: FloatArray, g: FloatArray | None = None) -> FloatArray:
        """g at points that are probable enough to matter, where NaN is an error."""
        g = self(u) if g is None else g
        if np.isnan(g).any():
            undefined = u[:, np.isnan(g)]
            self.refuse_undefined(undefined[:, np.argmin((undefined**2).sum(axis=0))])
        self.spot_check(u, g)
        return g

    def refuse_undefined(self, point: FloatArray) -> None:
        """Raise for a point where g is NaN: the function's own error if it has one, and else ours."""
        if not self.vectorised and self.left:
            self._evaluate(self.model.physical(self.model.scores(point[:, None])), strict=True)
        raise AnalysisError(
            f"{self.model.name} is NaN at {self.model.describe_point(point)}, and such points are too likely "
            "to ignore. Give that input a bounded distribution (LogNormal, or .truncated()), or make the "
            "function say whether such a point is safe or failed."
        )

    def spot_check(self, u: FloatArray, g: FloatArray) -> None:
        """Evaluate a failed point of a sample again, alone: a pass/fail function can hide that it mixes points."""
        if self._spot_checks and self.vectorised and len(g) >= 100 and self.left > 2 and (g <= 0).any():
            self._spot_checks -= 1
            for index in np.flatnonzero(g <= 0)[[0, -1]]:
                alone = self(u[:, [index]])[0]
                if alone > 1e-3 * np.median(np.abs(g)):
                    raise AnalysisError(
                        f"{self.model.name} gives {g[index]:.4g} among other points and {alone:.4g} alone, at "
                        f"{self.model.describe_point(u[:, index])}. It mixes the points of an array, or draws "
                        "random numbers. Use np.maximum for np.max and the like, and declare chance as an input."
                    )

    def margins(self, u: FloatArray) -> tuple[FloatArray, list[Remark]]:
        """As `remarks`, but never flipped, and for a system with one row for each mode."""
        values, remarks = self._evaluate(self.model.physical(self.model.scores(u)), listen=True)
        return values if self._scales is None else values / self._scales, remarks

    def remarks(self, u: FloatArray, case: IntArray | None = None) -> tuple[FloatArray, list[Remark]]:
        """g, and what the formulas object to at these points."""
        values, remarks = self._evaluate(self.model.physical(self.model.scores(u, case), case), listen=True)
        return self._combine(values), remarks

    def _combine(self, values: FloatArray) -> FloatArray:
        if self.system is not None:
            values = self.system.combine(values if self._scales is None else values / self._scales)
        return np.where(values == 0, 1e-300, -values) if self.flipped else values

    def _evaluate(
        self,
        values: Mapping[str, Any],
        *,
        strict: bool = False,
        listen: bool = False,
        counted: bool = False,
        whole: bool = False,
    ) -> tuple[FloatArray, list[Remark]]:
        fixed = self.model.arguments(values)
        varying = {name: fixed.pop(name) for name, value in values.items() if np.ndim(value)}
        count = len(varying[self.model.names[0]])
        if not counted:
            self.spend(count)
        function, name = self.model.function, self.model.name
        if self.executor is None or count == 0:
            return Call(function, name, fixed, varying, count, self.vectorised, strict, listen)()
        size, futures = count if whole else math.ceil(count / (16 if self.vectorised else 128)), []
        try:
            for first in range(0, count, size):
                part = {key: value[first : first + size] for key, value in varying.items()}
                call = Call(
                    function,
                    name,
                    fixed,
                    part,
                    min(size, count - first),
                    self.vectorised,
                    strict,
                    listen,
                    first,
                )
                futures.append(self.executor.submit(call))
            parts = [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()
        return np.concatenate([part[0] for part in parts], axis=-1), [r for part in parts for r in part[1]]

    def _refuse_impossible(self) -> None:
        if not self.model.trusted:
            self._try_arrays(None)
        origin = np.zeros((self.dimension, 1))
        g, remarks = self.remarks(origin)
        for remark in remarks:
            if remark.impossible:
                raise InputError(remark.text)
        if np.isnan(g[0]):
            self.refuse_undefined(origin[:, 0])
        self.origin = float(g[0])

    def _try_arrays(self, case: IntArray | None) -> None:
        """Use arrays only if the function gives each point of one the value that it has alone."""
        u = 0.4 * np.sin(np.outer(np.arange(1, self.dimension + 1), [1.0, 2.3, 4.1]))

        def raw(columns: list[int]) -> FloatArray:
            some = None if case is None else case[columns]
            return self._evaluate(
                self.model.physical(self.model.scores(u[:, columns], some), some), whole=True
            )[0]

        try:
            together = raw([0, 1, 2])
            alone = np.concatenate([raw([0]), raw([2])], axis=-1)
            finite = np.where(np.isfinite(together), together, 0.0)
            tolerance = 1e-4 * np.ptp(finite, axis=-1, keepdims=True)
            self.vectorised = np.allclose(
                together[..., ::2], alone, rtol=1e-12, atol=tolerance, equal_nan=True
            )
        except OutOfBudget:
            raise
        except Exception:  # if it is more than a dislike of arrays, the first scalar call raises it again
            self.vectorised = False

    def _scale_modes(self, case: int | None) -> None:
        """Measure each mode by its own slope, so that one in MPa does not drown one in ln(years)."""
        u = np.hstack([np.eye(self.dimension), -np.eye(self.dimension)])
        cases = None if case is None else np.full(u.shape[1], case)
        values = self._evaluate(self.model.physical(self.model.scores(u, cases), cases))[0]
        values = np.where(np.isfinite(values), values, np.nan)
        slope = (
            np.hypot.reduce(np.nan_to_num(values[:, : self.dimension] - values[:, self.dimension :]), axis=1)
            / 2
        )
        size = np.abs(np.nan_to_num(values)).max(axis=1)
        self._scales = np.where(slope > 1e-3 * size, slope, np.where(size > 0, size / 3, 1.0))[:, None]
