"""Running an OpenTURNS algorithm on a Python function, without its side effects.

OpenTURNS has one global random generator and one log, and turns Python exceptions into text. Here each run
has a generator state of its own, the log is silent, and the function's exceptions arrive as themselves.
"""

import os
import threading
from collections.abc import Callable
from itertools import chain
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from reliability._shield import Back, shielded
from reliability._types import FloatArray
from reliability.errors import AnalysisError

if TYPE_CHECKING:
    import openturns as ot

T = TypeVar("T")
Surface = Callable[[FloatArray], FloatArray]

HUGE = 1e30  # stands for infinity, which OpenTURNS' arithmetic turns into NaN

_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class Refused(AnalysisError):
    """OpenTURNS gave up."""


class _Turn:
    """One run's use of OpenTURNS' global state, which is the caller's again whenever Python code runs."""

    def __init__(self, seed: int | None) -> None:
        self.seed, self.own = seed, None

    def take(self) -> None:
        import openturns as ot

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
        import openturns as ot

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
    dimension: int,
    surface: Surface,
    work: Callable[["ot.RandomVector"], T],
    *,
    seed: int | None = None,
    gradient: Surface | None = None,
    hessian: FloatArray | None = None,
) -> T:
    """Hand `work` the OpenTURNS event that the surface is ≤ 0 at a standard normal point.

    `work` must make and drop all its OpenTURNS objects itself, and needs a seed if it draws random numbers.
    """

    def sample(points: FloatArray) -> FloatArray:
        return np.clip(surface(points.T), -HUGE, HUGE)[:, None]

    def whole(back: Back) -> T | Refused:
        import openturns as ot  # under the guard too: an import that Ctrl-C cuts short cannot be done again

        def callback(function: Surface) -> Callable[["ot.Point | ot.Sample"], FloatArray]:
            def call(argument: "ot.Point | ot.Sample") -> FloatArray:
                points = _array(argument)
                turn.give_back()
                try:
                    return back(lambda: function(points))
                finally:
                    turn.take()

            return call

        turn = _Turn(seed)
        turn.take()
        try:
            function = ot.PythonFunction(
                dimension,
                1,
                func=callback(lambda point: sample(point[None])[0]),
                func_sample=callback(sample),
                gradient=gradient and callback(lambda point: gradient(point)[:, None]),
                hessian=None if hessian is None else lambda point: hessian[:, :, None].tolist(),
            )
            output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dimension)))
            return work(ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0))
        except (RuntimeError, TypeError, ValueError) as error:
            return Refused(f"OpenTURNS gave up: {error}")
        finally:
            turn.give_back()

    outcome = shielded(whole)
    if isinstance(outcome, Refused):
        raise outcome
    return outcome
