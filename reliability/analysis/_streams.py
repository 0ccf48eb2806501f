"""Blocks of samples from independent random streams, on every core, in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

import numpy as np

T = TypeVar("T")
J = TypeVar("J")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def stream(key: int, index: int) -> np.random.Generator:
    """The generator of one block: it depends on nothing but its key and its place."""
    return np.random.Generator(np.random.SFC64([key, index]))


def in_order(work: Callable[[J], T], jobs: Iterable[J], *, alone: int = 3) -> Generator[T, None, None]:
    """Each job's value in order. After the first few, threads work a little ahead of the reader."""
    jobs, workers = iter(jobs), min(cores(), 8)
    yield from map(work, jobs if workers == 1 else islice(jobs, alone))
    pending: deque[Future[T]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        try:
            for job in jobs:
                pending.append(pool.submit(work, job))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
