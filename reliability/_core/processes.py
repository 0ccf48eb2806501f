"""Work in Python on every core, by processes, with results in a fixed order."""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from reliability._core.threads import cores
from reliability.errors import AnalysisError

T = TypeVar("T")
J = TypeVar("J")

WORTH_IMPORTING = 4  # jobs for each worker that starts afresh, since its imports take about as long as those
WATCH = 0.2  # seconds between looks at whether every worker is alive


def in_processes(work: Callable[[J], T], jobs: Sequence[J]) -> Generator[T, None, None]:
    """Each job's value in order. Closing the generator, or Ctrl-C, ends the workers at once.

    A forked worker has all that this process has imported. That is safe only on Linux, and with no other thread.
    """
    forks = sys.platform == "linux" and threading.active_count() == 1
    count = min(cores(), len(jobs) if forks else len(jobs) // WORTH_IMPORTING)
    if count < 2 or multiprocessing.current_process().daemon:  # a daemon may have no children
        yield from map(work, jobs)
        return
    others = set(multiprocessing.active_children())
    with multiprocessing.get_context("fork" if forks else "spawn").Pool(count, _start) as pool:
        workers = set(multiprocessing.active_children()) - others
        for pending in [pool.apply_async(work, (job,)) for job in jobs]:
            while not pending.ready():
                if not all(each.is_alive() for each in workers):  # the pool would wait for its job for ever
                    raise AnalysisError(
                        "A worker process ended early. Memory may have run out; or a script does not keep its work "
                        "under `if __name__ == '__main__':`."
                    )
                pending.wait(WATCH)
            yield pending.get()


def _start() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends us
    threading.current_thread().name = "reliability worker"  # so `in_order` adds no threads to busy cores
