"""Work on every core, with results in a fixed order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
J = TypeVar("J")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(work: Callable[[J], T], jobs: Iterable[J], *, alone: int = 0) -> Generator[T, None, None]:
    """Each job's value in order. After the first `alone`, threads work a little ahead of the reader."""
    nested = threading.current_thread().name.startswith("reliability")
    jobs, workers = iter(jobs), 1 if nested else min(cores(), 8)
    yield from map(work, jobs if workers == 1 else islice(jobs, alone))
    pending: deque[Future[T]] = deque()
    with ThreadPoolExecutor(workers, "reliability") as pool:
        try:
            for job in jobs:
                pending.append(pool.submit(copy_context().run, work, job))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
