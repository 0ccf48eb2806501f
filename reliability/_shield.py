"""Keeping Ctrl-C away from OpenTURNS.

For the length of each call, OpenTURNS installs a SIGINT handler that throws a C++ exception from wherever
the signal lands, which often ends the process. A signal that the main thread is waiting for in `sigwait`
runs no handler. So OpenTURNS works on a second thread while the main one waits there, and comes out only
to run Python jobs for it.
"""

import _thread
import ctypes
import os
import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")
Back = Callable[[Callable[[], Any]], Any]

# Unlike signal.signal, these work from any thread.
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)


def shielded(work: Callable[[Back], T]) -> T:
    """The value of `work`, which gets a function that runs a job on the calling thread.

    An exception in a job stops the work, and is raised as itself, whatever OpenTURNS makes of it.
    """
    handler = _get_handler(signal.SIGINT)
    raised: list[BaseException] = []

    def guarded(run: Back) -> Back:
        def back(job: Callable[[], Any]) -> Any:
            _set_handler(signal.SIGINT, handler)
            if not raised:
                try:
                    return run(job)
                except BaseException as error:
                    raised.append(error)
            raise RuntimeError("stopped")

        return back

    if threading.current_thread() is threading.main_thread() and hasattr(signal, "sigwait"):
        return _on_second_thread(lambda run: work(guarded(run)))
    try:
        return work(guarded(lambda job: job()))
    finally:
        if raised:
            raise raised[0] from raised[0].__cause__


class _Doorway:
    """Holds the second thread back until the main one is inside `sigwait`.

    Until then the kernel would hand SIGINT to any other thread, such as BLAS's, and on a busy machine that lasts
    a whole time slice. Linux shows the moment, as it lifts the main thread's mask; elsewhere there is no wait.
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
    jobs: SimpleQueue[Callable[[], Any]] = SimpleQueue()
    replies: SimpleQueue[list[Any]] = SimpleQueue()
    outcome: list[tuple[Any, BaseException | None]] = []
    caller, awaited = threading.get_ident(), {signal.SIGINT, signal.SIGURG}  # a stray SIGURG is ignored

    def run(job: Callable[[], Any]) -> Any:
        jobs.put(job)
        signal.pthread_kill(caller, signal.SIGURG)
        reply = replies.get()
        _doorway.wait()
        return reply[0]  # an empty reply, the order to stop, raises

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
    return value
