"""Long work says how far it is; the command line listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def task(label: str, total: int | None = None) -> Iterator[Advance]:
    """Yield a function to call with each number of steps done. Tasks within a task stay silent."""
    show = display.get()
    if show is None:
        yield lambda steps: None
        return
    token = display.set(None)
    try:
        with show(label, total) as advance:
            yield advance
    finally:
        display.reset(token)
