"""Calling a limit state on arrays or point by point, here or through an executor."""

import math
import pickle
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reliability._checks import Objection, collected, unchecked
from reliability._ranges import noticed
from reliability._types import FloatArray
from reliability.analysis._model.limit_state import LimitState
from reliability.analysis._warnings import Caveat
from reliability.errors import InputError


class Remark(NamedTuple):
    """A formula's objection at one point."""

    point: int
    rule: str
    text: str
    impossible: bool
    value: float
    slip: bool = False  # the value is implausible, which matters only if it was typed without a unit

    def warning(self, where: str) -> Caveat:
        """The objection as a warning, after words that say where it arose."""
        return Caveat("out_of_range", where + self.text, self.rule)


def _remarks(objections: list[Objection], count: int, first: int, *, slip: bool = False) -> list[Remark]:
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
            value = float(objection.values.flat[index])
            text = objection.rule if slip else objection.text(index)
            remarks[point, rule] = Remark(first + point, rule, text, objection.impossible, value, slip)
    return list(remarks.values())


def _is_undefined(error: Exception) -> bool:
    """Whether the error is how `math` says NaN."""
    words = ("math domain error", "math range error", "expected a nonnegative", "expected a positive input")
    return type(error) in (ValueError, OverflowError) and str(error).startswith(words)


@dataclass(frozen=True)
class Call:
    """Some points for some modes of a limit state, in a form that can be sent to another process.

    Unless `strict`, an error by which `math` says NaN is a NaN. With `listen`, formulas' objections are kept;
    and with `slips`, the values that they find implausible.
    """

    limit_state: LimitState
    modes: Sequence[int]
    fixed: Mapping[str, object]
    varying: Mapping[str, FloatArray]
    vectorised: bool
    strict: bool = False
    listen: bool = False
    slips: bool = False
    first: int = 0

    @property
    def count(self) -> int:
        """The number of points."""
        return len(next(iter(self.varying.values())))

    def __call__(self) -> tuple[FloatArray, list[Remark]]:
        """The values, in a row for each mode, and the remarks."""
        remarks: list[Remark] = []
        with (
            collected() if self.listen else unchecked() as objections,
            noticed() if self.slips else nullcontext(list[Objection]()) as slips,
        ):

            def heard(count: int, first: int) -> list[Remark]:
                found = _remarks(objections, count, first) + _remarks(slips, count, first, slip=True)
                objections.clear()
                slips.clear()
                return found

            if self.vectorised:
                return self._rows(self.varying, self.count), heard(self.count, self.first)
            values = np.full((len(self.modes), self.count), np.nan)
            for index, row in enumerate(zip(*self.varying.values(), strict=True)):
                try:
                    values[:, index : index + 1] = self._rows(dict(zip(self.varying, row, strict=True)), 1)
                except Exception as error:
                    if self.strict or not _is_undefined(error):
                        raise
                if objections or slips:
                    remarks += heard(1, self.first + index)
        return values, remarks

    def _rows(self, points: Mapping[str, object], count: int) -> FloatArray:
        rows = self.limit_state.rows({**self.fixed, **points}, self.modes)
        if rows.size == len(rows) * count:
            return rows.reshape(len(rows), count)
        if rows.size == len(rows) and self.limit_state.system is not None:  # modes with no random input
            return np.repeat(rows.reshape(-1, 1), count, axis=1)
        raise InputError(
            f"{self.limit_state.name} returned an array of shape {rows.shape[1:]}, but must return one number for "
            "each point. Join several limit states with series() or parallel()."
        )

    def through(self, executor: Executor, *, whole: bool = False) -> tuple[FloatArray, list[Remark]]:
        """The same, with the points shared among the executor's workers unless they must stay `whole`."""
        size, futures = math.ceil(self.count / (1 if whole else 16 if self.vectorised else 128)), []
        try:
            for first in range(0, self.count, size):
                part = {name: values[first : first + size] for name, values in self.varying.items()}
                futures.append(executor.submit(replace(self, varying=part, first=first)))
            parts = [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()
        return np.hstack([part[0] for part in parts]), [remark for part in parts for remark in part[1]]


def require_sendable(
    limit_state: LimitState, arguments: Mapping[str, object], executor: Executor | None
) -> None:
    """Refuse a function that a process pool could not send to its workers."""
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps((limit_state, arguments))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"executor is a process pool, which cannot send {limit_state.name} to its workers: {error}. "
                "Define each function with def at the top level of a module, or use a ThreadPoolExecutor."
            ) from None
