"""Keeping Ctrl-C away from OpenTURNS.

For the length of each call, OpenTURNS installs a SIGINT handler that throws a C++ exception from wherever
the signal lands, which often ends the process. A signal that the main thread is waiting for in `sigwait`
runs no handler. So on Linux OpenTURNS works on a second thread while the main one waits there, and comes out
only to run Python jobs for it.

Elsewhere OpenTURNS runs on the calling thread, and only the Python jobs are safe from its handler. macOS drops
a SIGURG that has no handler even while `sigwait` waits for it, so the main thread would never wake.
"""

import _thread
import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue
from typing import Protocol, TypeVar, cast

T = TypeVar("T")
J = TypeVar("J")


class Back(Protocol):
    """Runs a job on the thread that called `shielded`, and gives its value."""

    def __call__(self, job: Callable[[], J], /) -> J: ...


# Unlike signal.signal, these work from any thread.
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)


class _UsualHandler:
    """The SIGINT handler from before the first of any overlapping runs, put back when the last one leaves.

    OpenTURNS restores the handler that it found, and where calls overlap on several threads that is its own.
    """

    def __init__(self) -> None:
        self.lock, self.runs, self.handler = threading.Lock(), 0, None

    @contextmanager
    def kept(self) -> Iterator[int | None]:
        with self.lock:
            if not self.runs:
                self.handler = _get_handler(signal.SIGINT)
            self.runs += 1
        try:
            yield self.handler
        finally:
            with self.lock:
                self.runs -= 1
                if not self.runs:
                    _set_handler(signal.SIGINT, self.handler)


_usual = _UsualHandler()
if hasattr(os, "register_at_fork"):  # the lock may be held by a thread that the child does not have
    os.register_at_fork(after_in_child=lambda: setattr(_usual, "lock", threading.Lock()))


def shielded(work: Callable[[Back], T]) -> T:
    """The value of `work`, which gets a function that runs a job on the calling thread.

    An exception in a job stops the work, and is raised as itself, whatever OpenTURNS makes of it.
    """
    raised: list[BaseException] = []

    def guarded(run: Back) -> Back:
        def back(job: Callable[[], J]) -> J:
            _set_handler(signal.SIGINT, handler)
            if not raised:
                try:
                    return run(job)
                except BaseException as error:
                    raised.append(error)
            raise RuntimeError("stopped")

        return back

    with _usual.kept() as handler:
        if sys.platform == "linux" and threading.current_thread() is threading.main_thread():
            return _on_second_thread(lambda run: work(guarded(run)))
        try:
            return work(guarded(lambda job: job()))
        finally:
            if raised:
                raise raised[0] from raised[0].__cause__


class _Doorway:
    """Holds the second thread back until the main one is inside `sigwait`.

    Until then the kernel would hand SIGINT to any other thread, such as BLAS's, and on a busy machine that lasts
    a whole time slice. /proc shows the moment, as the main thread's mask lifts; without it there is no wait.
    """

    shown: bool | None = None  # whether this system shows it; None until tried

    def wait(self) -> None:
        deadline = time.monotonic() + 0.5
        while self.shown is not False and time.monotonic() < deadline:
            if self._inside():
                self.shown = True
                return
            time.sleep(1e-5)
        self.shown = bool(self.shown)

    def _inside(self) -> bool:
        try:
            with Path(f"/proc/self/task/{os.getpid()}/stat").open("rb", buffering=0) as file:
                blocked = int(file.read(1024).rpartition(b")")[2].split()[29])
        except (OSError, ValueError, IndexError):
            self.shown = False
            return False
        return not blocked >> (signal.SIGINT - 1) & 1


_doorway = _Doorway()


def _on_second_thread(work: Callable[[Back], T]) -> T:
    jobs: SimpleQueue[Callable[[], object]] = SimpleQueue()
    replies: SimpleQueue[list[object]] = SimpleQueue()
    outcome: list[tuple[T | None, BaseException | None]] = []
    caller, awaited = threading.get_ident(), {signal.SIGINT, signal.SIGURG}  # a stray SIGURG is ignored

    def run(job: Callable[[], J]) -> J:
        jobs.put(job)
        signal.pthread_kill(caller, signal.SIGURG)
        reply = replies.get()
        _doorway.wait()
        return cast(J, reply[0])  # an empty reply, the order to stop, raises

    def body() -> None:
        try:
            _doorway.wait()
            outcome.append((work(run), None))
        except BaseException as error:
            outcome.append((None, error))
        signal.pthread_kill(caller, signal.SIGURG)

    usual, started, interrupted = signal.pthread_sigmask(signal.SIG_BLOCK, ()), False, False
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
        started = bool(_thread.start_new_thread(body, ()))
        while not outcome:
            interrupted |= signal.sigwait(awaited) == signal.SIGINT
            if not jobs.empty():
                signal.pthread_sigmask(signal.SIG_SETMASK, usual)
                if interrupted:
                    interrupted = False
                    signal.raise_signal(signal.SIGINT)
                reply = jobs.get()()
                signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
                replies.put([reply])
    finally:
        try:
            signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
            replies.put([])
            while started and not outcome:
                signal.sigwait(awaited)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
    if interrupted:
        signal.raise_signal(signal.SIGINT)
    value, error = outcome[0]
    if error is not None:
        raise error
    return cast(T, value)
