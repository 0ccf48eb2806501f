"""Running an OpenTURNS algorithm on a Python function without its side effects.

OpenTURNS has one global random generator, turns Python exceptions into text, and replaces the SIGINT
handler with one that crashes the process if it fires in Python code. A `Bridge` undoes all three.
"""

import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from reliability._types import FloatArray

Surface = Callable[[FloatArray], FloatArray]

HUGE = 1e30  # stands for infinity, which OpenTURNS' arithmetic turns into NaN

# Unlike signal.signal, these work from any thread.
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)
_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class Bridge:
    """A function of standard normal points as an OpenTURNS failure event, and a safe way to run on it."""

    def __init__(
        self,
        dimension: int,
        surface: Surface,
        gradient: Callable[[FloatArray], FloatArray] | None = None,
        hessian: FloatArray | None = None,
    ) -> None:
        import openturns as ot

        self._generator = ot.RandomGenerator
        self._raised: BaseException | None = None
        self._holding = False
        self.refusal = ""  # why OpenTURNS gave up

        def sample(points: Any) -> FloatArray:
            return np.clip(surface(np.asarray(points, dtype=float).T), -HUGE, HUGE)[:, None]

        function = ot.PythonFunction(
            dimension,
            1,
            func=self._callback(lambda point: sample([point])[0]),
            func_sample=self._callback(sample),
            gradient=gradient and self._callback(lambda point: gradient(np.array(point))[:, None]),
            hessian=None if hessian is None else self._callback(lambda point: hessian[:, :, None].tolist()),
        )
        output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dimension)))
        self.event = ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0)

    def _take(self, own_state: Any = None) -> None:
        _lock.acquire()
        self._holding = True
        self._callers_state = self._generator.GetState()
        if own_state is not None:
            self._generator.SetState(own_state)

    def _give_back(self) -> Any:
        try:
            own_state = self._generator.GetState()
            self._generator.SetState(self._callers_state)
        finally:
            self._holding = False
            _lock.release()
        return own_state

    def _callback(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def call(argument: Any) -> Any:
            # While the user's code runs, the generator is theirs, and other threads may have their turn.
            _set_handler(signal.SIGINT, self._handler)
            if self._raised is not None:
                raise RuntimeError("stopped")
            own_state = self._give_back()
            try:
                return function(argument)
            except BaseException as error:
                self._raised = error
                raise RuntimeError("stopped") from None
            finally:
                self._take(own_state)

        return call

    @contextmanager
    def _interrupts_deferred(self) -> Iterator[None]:
        """Hold Ctrl-C back while OpenTURNS has control, and let it through in the user's code."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return

        def handler(number: int, frame: Any) -> None:
            try:
                previous(number, frame)
            except BaseException as error:
                self._raised = error
                if not self._holding:
                    raise

        signal.signal(signal.SIGINT, handler)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def run(self, work: Callable[[], Any], seed: int = 0) -> Any:
        """The value of `work`, or None where OpenTURNS gave up. The function's own exception passes as itself."""
        import openturns as ot

        value = None
        with self._interrupts_deferred():
            self._take()
            self._handler, shown = _get_handler(signal.SIGINT), ot.Log.Flags()
            try:
                self._generator.SetSeed(int(seed))
                if _quiet.enter():
                    _quiet.shown = shown
                    ot.Log.Show(ot.Log.NONE)
                value = work()
            except Exception as error:
                self.refusal = str(error)
                if self._raised is None and "nterrupt" in self.refusal:
                    self._raised = KeyboardInterrupt()
            finally:
                if _quiet.leave():
                    ot.Log.Show(_quiet.shown)
                if self._holding:
                    self._give_back()
        if self._raised is not None:
            raised, self._raised = self._raised, None
            raise raised
        return value


class _Quiet:
    """Counts the runs under way: OpenTURNS' log is off from the start of the first to the end of the last."""

    runs = 0
    shown = 0

    def enter(self) -> bool:
        self.runs += 1
        return self.runs == 1

    def leave(self) -> bool:
        self.runs -= 1
        return self.runs == 0


_quiet = _Quiet()
