"""Keeping freed memory within the process, for work that makes and drops many arrays."""

from functools import cache

import numpy as np

LARGE = 24_000_000  # bytes: just under the 32 MB up to which glibc adapts its threshold


@cache
def keep_freed_memory() -> None:
    """Free one large block, which is never touched and so takes no memory.

    Until glibc has seen that, it hands freed memory back to the system, and every temporary array costs fresh page
    faults: half the time of Monte Carlo, and a fifth of a sweep's.
    """
    np.empty(LARGE, dtype=np.uint8)
