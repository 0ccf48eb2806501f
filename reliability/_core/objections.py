"""How a formula objects to its arguments, and who hears it.

Called directly, a formula raises on an impossible argument and warns outside its range. A study samples
far into the tails, where both are bound to happen, so it evaluates under `unchecked()`, and under
`collected()` at the points that matter. This reaches through any function that a user wraps around ours.
"""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.types import BoolArray, FloatArray, floats
from reliability.errors import InputError, RangeWarning


@dataclass(frozen=True)
class Objection:
    """Where an argument breaks a rule."""

    where: BoolArray
    name: str
    values: FloatArray
    rule: str
    impossible: bool

    def text(self, index: int | None = None) -> str:
        """The objection in words, quoting the value at `index`, or else the first that breaks the rule."""
        if index is None or self.where.size == 1:
            index = int(np.argmax(self.where))
        return f"{self.name} is {self.values.flat[index]:.4g}, but {self.rule}"


_UNCHECKED: list[Objection] = []
_listener: ContextVar[list[Objection] | None] = ContextVar("listener", default=None)


def checking() -> bool:
    """False while a study is sampling: guard a block of checks with it to keep them off the hot path."""
    return _listener.get() is not _UNCHECKED


def is_direct() -> bool:
    """Whether a formula has been called by the user, and not by a study."""
    return _listener.get() is None


def require(holds: ArrayLike, name: str, value: ArrayLike, rule: str) -> None:
    """Refuse an impossible argument: '<name> is <value>, but <rule>'."""
    _object(holds, name, value, rule, impossible=True)


def in_range(holds: ArrayLike, name: str, value: ArrayLike, rule: str) -> None:
    """Warn that a formula is used outside its range: '<name> is <value>, but <rule>'."""
    _object(holds, name, value, rule, impossible=False)


def _object(holds: ArrayLike, name: str, value: ArrayLike, rule: str, *, impossible: bool) -> None:
    listener = _listener.get()
    if listener is _UNCHECKED or np.asarray(holds).all():
        return
    where, values = np.broadcast_arrays(np.logical_not(holds), floats(value))
    objection = Objection(where, name, values, rule, impossible)
    if listener is not None:
        listener.append(objection)
    elif impossible:
        raise InputError(objection.text())
    else:
        warnings.warn(objection.text(), RangeWarning, stacklevel=4)


@contextmanager
def _heard_by(listener: list[Objection]) -> Iterator[list[Objection]]:
    token = _listener.set(listener)
    try:
        with np.errstate(all="ignore"):
            yield listener
    finally:
        _listener.reset(token)


def unchecked() -> AbstractContextManager[list[Objection]]:
    """Within this block formulas check nothing, and NumPy is silent."""
    return _heard_by(_UNCHECKED)


def collected() -> AbstractContextManager[list[Objection]]:
    """Within this block objections go to the list that it yields."""
    return _heard_by([])
