"""Calling a limit state on arrays or point by point, here or through an executor."""

import math
import pickle
import queue
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reliability._core.caveats import Caveat
from reliability._core.objections import Objection, collected
from reliability._core.types import FloatArray
from reliability.analysis._model.limit_state import LimitState
from reliability.analysis._model.ot_function import says_undefined
from reliability.errors import InputError, ReliabilityError

ARRAY_PARTS, POINT_PARTS = 32, 128  # of a call to an executor: enough to keep a machine's workers busy
UNPICKLABLE = (pickle.PicklingError, AttributeError, TypeError)


class Remark(NamedTuple):
    """A formula's objection at one point."""

    point: int
    rule: str
    text: str
    impossible: bool
    value: float
    slip: bool = False  # the value is implausible, which matters only if it was typed without a unit
    standing: bool = False  # at the medians, it goes on every result

    def warning(self, where: str) -> Caveat:
        """The objection as a warning, after words that say where it arose."""
        return Caveat("out_of_range", where + self.text, self.rule)


Answer = tuple[FloatArray, list[Remark]]  # the values, in a row for each mode, and the remarks


def _remarks(objections: list[Objection], count: int, first: int) -> list[Remark]:
    """The objections of one call, by point. The list is left empty for the next."""
    remarks = {}
    while objections:
        objection = objections.pop(0)
        rule, shape, slip = f"{objection.name}: {objection.rule}", objection.where.shape, objection.slip
        if count in shape:
            axis = len(shape) - 1 - shape[::-1].index(count)
            flat = np.flatnonzero(objection.where)
            found = dict(zip(np.unravel_index(flat, shape)[axis].tolist(), flat.tolist(), strict=True))
        else:
            found = dict.fromkeys(range(count), int(np.argmax(objection.where)))
        for point, index in found.items():
            value = float(objection.values.flat[index])
            text = objection.rule if slip else objection.text(index)
            remarks[point, rule] = Remark(
                first + point, rule, text, objection.impossible, value, slip, objection.standing
            )
    return list(remarks.values())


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

    def parts(self, size: int) -> list["Call"]:
        """The calls for its points, this many at a time."""
        return [self.part(start, start + size) for start in range(0, self.count, size)]

    def part(self, start: int, stop: int) -> "Call":
        """The call for some of the points."""
        varying = {name: values[start:stop] for name, values in self.varying.items()}
        return replace(self, varying=varying, first=self.first + start)

    def __call__(self) -> Answer:
        remarks: list[Remark] = []
        with collected(rules=self.listen, slips=self.slips) as objections:
            if self.vectorised:
                return self._rows(self.varying, self.count), _remarks(objections, self.count, self.first)
            values = np.full((len(self.modes), self.count), np.nan)
            for index, row in enumerate(zip(*self.varying.values(), strict=True)):
                try:
                    values[:, index : index + 1] = self._rows(dict(zip(self.varying, row, strict=True)), 1)
                except Exception as error:
                    if self.strict or not says_undefined(error):
                        raise
                remarks += _remarks(objections, 1, self.first + index)
        return values, remarks

    def _rows(self, points: Mapping[str, object], count: int) -> FloatArray:
        try:
            rows = self.limit_state.rows({**self.fixed, **points}, self.modes)
        except Exception as error:
            if not isinstance(error, ReliabilityError):  # ours name their input already
                error.add_note(self._inputs(points, count))
            raise
        if rows.size == len(rows) * count:
            return rows.reshape(len(rows), count)
        if rows.size == len(rows) and self.limit_state.system is not None:  # modes with no random input
            return np.repeat(rows.reshape(-1, 1), count, axis=1)
        raise InputError(
            f"{self.limit_state.name} returned an array of shape {rows.shape[1:]}, but must return one number for "
            "each point. Join several limit states with series() or parallel()."
        )

    def _inputs(self, points: Mapping[str, object], count: int) -> str:
        """What the function was called with, in full, so that the call can be repeated."""
        told = [
            f"{name} = {v.item()!r}" if count == 1 else f"{name} from {np.min(v):.6g} to {np.max(v):.6g}"
            for name, v in zip(points, map(np.asarray, points.values()), strict=True)
        ]
        told += [f"{name} = {v!r}" for name, v in self.fixed.items() if isinstance(v, int | float)]
        return f"{self.limit_state.name} was called {f'on {count:,} points ' * (count > 1)}with {', '.join(told[:40])}."

    def seconds(self) -> float:
        """How long it takes where it runs."""
        started = time.perf_counter()
        self()
        return time.perf_counter() - started

    def attempted(self) -> FloatArray | None:
        """The values, or None if the function raises. So a cluster logs no failure for a mere trial."""
        try:
            return self()[0]
        except Exception:
            return None

    def through(self, executor: Executor | None, size: int | None = None) -> Answer:
        """The same in parts of this size, which an executor shares among its workers."""
        size = size or math.ceil(self.count / (ARRAY_PARTS if self.vectorised else POINT_PARTS))
        return gathered(dict(answers(self.parts(size), executor)))


def gathered(found: Mapping[int, Answer]) -> Answer:
    """The answers of a call's parts, by their places, as one."""
    rows, remarks = zip(*(found[place] for place in sorted(found)), strict=True)
    return np.hstack(rows), [each for own in remarks for each in own]


def answers(calls: Sequence[Call], executor: Executor | None) -> Iterator[tuple[int, Answer]]:
    """Each call's place and answer, as it arrives. If one fails, those that are running arrive before its error."""
    if executor is None:
        yield from ((place, call()) for place, call in enumerate(calls))
        return
    futures, arrived, failures = [], queue.SimpleQueue[int](), dict[int, Exception]()
    try:
        for place, call in enumerate(calls):
            futures.append(executor.submit(call))
            futures[-1].add_done_callback(lambda _, place=place: arrived.put(place))  # type: ignore[misc]
        for _ in futures:
            place = arrived.get()
            try:
                answer = futures[place].result()
            except Exception as error:
                if not (failures and futures[place].cancelled()):
                    failures[place] = error
                # Only the standard library tells a waiting call from a running one. Dask would cancel both.
                if isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor):
                    for future in futures:
                        future.cancel()
            else:
                yield place, answer
    finally:
        for future in futures:
            future.cancel()
    if failures:
        raise failures[min(failures)]


def require_sendable(
    limit_state: LimitState, arguments: Mapping[str, object], executor: Executor | None
) -> None:
    """Refuse a function that a process pool could not send to its workers."""
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps((limit_state, arguments))
        except UNPICKLABLE as error:
            raise InputError(
                f"executor is a process pool, which cannot send {limit_state.name} to its workers: {error}. "
                "Define each function with def at the top level of a module, or use a ThreadPoolExecutor."
            ) from None


def workers_of(executor: Executor | None) -> int:
    """How many calls it runs at once, where it is one of the standard library's or Dask's; else 1."""
    client: Any = getattr(executor, "_client", executor)
    if hasattr(client, "nthreads"):
        return sum(client.nthreads().values())
    return getattr(executor, "_max_workers", 1)
