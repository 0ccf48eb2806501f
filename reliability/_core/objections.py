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
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.types import BoolArray, FloatArray, floats
from reliability.errors import InputError, RangeWarning


@dataclass(frozen=True)
class Objection:
    """Where an argument breaks a rule. A `slip` is an implausible value, which matters only if it was typed bare."""

    where: BoolArray
    name: str
    values: FloatArray
    rule: str
    impossible: bool = False
    slip: bool = False
    standing: bool = False

    def text(self, index: int | None = None) -> str:
        """The objection in words, quoting the value at `index`, or else the first that breaks the rule."""
        if index is None or self.where.size == 1:
            index = int(np.argmax(self.where))
        return f"{self.name} is {self.values.flat[index]:.4g}, but {self.rule}"


class _Channel(NamedTuple):
    """Where objections go, None being the user; and which kinds are looked for."""

    heard: list[Objection] | None = None
    rules: bool = True
    slips: bool = True


_TO_THE_USER = _Channel()
_channel = ContextVar("objections", default=_TO_THE_USER)


def checking() -> bool:
    """False while a study is sampling: guard a block of checks with it to keep them off the hot path."""
    return _channel.get().rules


def noticing() -> bool:
    """Whether implausible values are looked for."""
    return _channel.get().slips


def require(holds: ArrayLike, name: str, value: ArrayLike, rule: str) -> None:
    """Refuse an impossible argument: '<name> is <value>, but <rule>'."""
    _object(holds, name, value, rule, impossible=True)


def in_range(holds: ArrayLike, name: str, value: ArrayLike, rule: str) -> None:
    """Warn that a formula is used outside its range: '<name> is <value>, but <rule>'."""
    _object(holds, name, value, rule, impossible=False)


def caution(holds: ArrayLike, name: str, value: ArrayLike, rule: str) -> None:
    """As `in_range`, but a study also warns if it is broken at the medians, though it may find no failure."""
    _object(holds, name, value, rule, impossible=False, standing=True)


def _object(
    holds: ArrayLike, name: str, value: ArrayLike, rule: str, *, impossible: bool, standing: bool = False
) -> None:
    if checking() and not np.asarray(holds).all():
        where, values = np.broadcast_arrays(np.logical_not(holds), floats(value))
        send(Objection(where, name, values, rule, impossible, standing=standing), stacklevel=5)


def send(objection: Objection, stacklevel: int) -> None:
    """Hand it to whoever collects them; or else raise it, or warn of it."""
    if (heard := _channel.get().heard) is not None:
        heard.append(objection)
    elif objection.impossible:
        raise InputError(objection.text())
    else:
        warnings.warn(objection.text(), RangeWarning, stacklevel=stacklevel)


@contextmanager
def _through(channel: _Channel) -> Iterator[None]:
    token = _channel.set(channel)
    try:
        yield
    finally:
        _channel.reset(token)


@contextmanager
def collected(*, rules: bool = True, slips: bool = False) -> Iterator[list[Objection]]:
    """Within this block these kinds of objection go to the list that it yields, and NumPy is silent."""
    heard: list[Objection] = []
    with _through(_Channel(heard, rules, slips)), np.errstate(all="ignore"):
        yield heard


def unchecked() -> AbstractContextManager[list[Objection]]:
    """Within this block formulas check nothing, and NumPy is silent."""
    return collected(rules=False)


def without_slips() -> AbstractContextManager[None]:
    """For the body of a formula, whose numbers are computed and not typed."""
    return _through(_channel.get()._replace(slips=False))
