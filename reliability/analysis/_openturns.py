"""Running an OpenTURNS algorithm on a Python function, without its side effects.

OpenTURNS has one global random generator and one log, and turns Python exceptions into text. Here each run
has a generator state of its own, the log is silent, and the function's exceptions arrive as themselves.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import TypeVar

import numpy as np

from reliability._core.ctrl_c import Back, shielded
from reliability._core.late import ot
from reliability._core.types import FloatArray
from reliability.errors import AnalysisError

T = TypeVar("T")
OfPoints = Callable[[FloatArray], FloatArray]

OPENTURNS, NUMPY = "openturns", "numpy"
ENGINES = {OPENTURNS: "OpenTURNS", NUMPY: "NumPy"}  # as `engine=` names them, and as a reader does

HUGE = 1e30  # stands for infinity, which OpenTURNS' arithmetic turns into NaN

_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class Refused(AnalysisError):
    """OpenTURNS gave up, or cannot solve such a case."""

    def with_cure(self) -> AnalysisError:
        """The error for a user who asked for OpenTURNS."""
        return AnalysisError(f"{self} Leave out engine=, or use engine='numpy'.")


@contextmanager
def silent() -> Iterator[None]:
    """Within this block OpenTURNS logs nothing."""
    shown = ot.Log.Flags()
    ot.Log.Show(ot.Log.NONE)
    try:
        yield
    finally:
        ot.Log.Show(shown)


class _Turn:
    """One run's use of OpenTURNS' global state, which is the caller's again whenever Python code runs."""

    def __init__(self, seed: int | None) -> None:
        self.seed, self.own = seed, None

    def take(self) -> None:
        _lock.acquire()
        self.shown = ot.Log.Flags()
        ot.Log.Show(ot.Log.NONE)
        if self.seed is not None:
            self.callers = ot.RandomGenerator.GetState()
            if self.own is None:
                ot.RandomGenerator.SetSeed(self.seed)
            else:
                ot.RandomGenerator.SetState(self.own)

    def give_back(self) -> None:
        try:
            ot.Log.Show(self.shown)
            if self.seed is not None:
                self.own = ot.RandomGenerator.GetState()
                ot.RandomGenerator.SetState(self.callers)
        finally:
            _lock.release()


def _array(argument: "ot.Point | ot.Sample") -> FloatArray:
    """A point, or a sample, which comes as a tuple of tuples: flattening is three times as fast as np.array."""
    if type(argument) is tuple and type(argument[0]) is tuple:
        size = len(argument) * len(argument[0])
        return np.fromiter(chain.from_iterable(argument), float, size).reshape(len(argument), -1)
    return np.array(argument, dtype=float)


def run_on(
    names: Sequence[str],
    surface: OfPoints,
    work: Callable[["ot.RandomVector"], T],
    *,
    seed: int | None = None,
    gradient: OfPoints | None = None,
    hessian: OfPoints | None = None,
) -> T:
    """Hand `work` the OpenTURNS event that the surface is ≤ 0 at the standard normal scores of these inputs.

    `work` needs a seed if it draws random numbers. What it returns may keep the event, whose function then calls
    the surface directly.
    """
    guards: list[Callable[[Callable[[], FloatArray]], FloatArray]] = []  # one while the work lasts

    def callback(function: OfPoints) -> Callable[["ot.Point | ot.Sample"], FloatArray]:
        def call(argument: "ot.Point | ot.Sample") -> FloatArray:
            points = _array(argument)
            return guards[0](lambda: function(points)) if guards else function(points)

        return call

    def sample(points: FloatArray) -> FloatArray:
        return np.clip(surface(points.T), -HUGE, HUGE)[:, None]

    def whole(back: Back) -> T | Refused:
        """OpenTURNS is first used, and so imported, in here: an import that Ctrl-C cuts short cannot be done again."""

        def guard(job: Callable[[], FloatArray]) -> FloatArray:
            turn.give_back()
            try:
                return back(job)
            finally:
                turn.take()

        turn = _Turn(seed)
        turn.take()
        guards.append(guard)
        try:
            function = ot.PythonFunction(
                len(names),
                1,
                func=callback(lambda point: sample(point[None])[0]),
                func_sample=callback(sample),
                gradient=gradient and callback(lambda point: gradient(point)[:, None]),
                hessian=hessian and callback(lambda point: hessian(point)[:, :, None]),
            )
            scores = ot.Normal(len(names))
            scores.setDescription([f"score of {name}" for name in names])
            output = ot.CompositeRandomVector(function, ot.RandomVector(scores))
            return work(ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0))
        except (RuntimeError, TypeError, ValueError) as error:
            return Refused(f"OpenTURNS gave up: {str(error).rstrip('.')}.")
        finally:
            guards.clear()
            turn.give_back()

    outcome = shielded(whole)
    if isinstance(outcome, Refused):
        raise outcome
    return outcome


class Handle:
    """Such as OpenTURNS' result, made when first asked for. It calls live functions, so a pickled copy holds none."""

    def __init__(self, make: Callable[[], object] = lambda: None) -> None:
        self.get = cache(make)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Handle, ()
