"""Series and parallel systems of limit states that share their inputs."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from reliability._types import FloatArray
from reliability.analysis._model.binding import EMPTY, signature, unit_of
from reliability.errors import InputError


class System:
    """A limit state made of named modes. It takes every argument that any of them takes."""

    def __init__(self, kind: str, modes: Mapping[str, Callable[..., Any]]) -> None:
        if not modes:
            raise InputError(f"A {kind} system needs modes by name: {kind}(fracture=..., yielding=...).")
        self.__name__ = f"{kind}({', '.join(modes)})"
        self.is_series, self.modes = kind == "series", dict(modes)
        self._takes: dict[str, list[str]] = {}
        merged: dict[str, inspect.Parameter] = {}
        for mode, function in modes.items():
            parameters = list(signature(function).parameters.values())
            if any(p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL, p.POSITIONAL_ONLY) for p in parameters):
                raise InputError(
                    f"The mode {mode} takes *args or **kwargs. A mode must name all its arguments."
                )
            self._takes[mode] = [p.name for p in parameters]
            for new in parameters:
                old = merged.get(new.name, new)
                known = {unit_of(old.annotation), unit_of(new.annotation)} - {None}
                if len(known) > 1:
                    raise InputError(
                        f"The modes take {new.name} in different units, {sorted(map(str, known))}. Use one unit."
                    )
                merged[new.name] = new.replace(
                    kind=new.KEYWORD_ONLY,
                    default=new.default
                    if new.default is old.default or new.default == old.default
                    else EMPTY,
                    annotation=new.annotation if unit_of(old.annotation) is None else old.annotation,
                )
        self.__signature__ = inspect.Signature(list(merged.values()))

    def margins(self, **arguments: Any) -> FloatArray:
        """Each mode's g, along the first axis."""
        values = []
        for mode, function in self.modes.items():
            own = {name: arguments[name] for name in self._takes[mode] if name in arguments}
            # A mode may change an array in place; the next must not see that.
            own = {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in own.items()}
            values.append(as_margin(function(**own), mode))
        return np.stack(np.broadcast_arrays(*values))

    def combine(self, margins: FloatArray) -> FloatArray:
        """The system's g from those of its modes. A mode that decides the matter outweighs a NaN."""
        if self.is_series:
            known = np.fmin.reduce(margins, axis=0)
            return np.where(known <= 0, known, margins.min(axis=0))
        known = np.fmax.reduce(margins, axis=0)
        return np.where(known > 0, known, margins.max(axis=0))

    def __call__(self, **arguments: Any) -> FloatArray:
        self.__signature__.bind(**arguments)
        return self.combine(self.margins(**arguments))[()]

    def __repr__(self) -> str:
        return self.__name__


def as_margin(value: Any, name: str) -> FloatArray:
    """What a limit state returned, as a new array of floats."""
    array = np.asarray(value)
    if array.dtype.kind == "c":
        return np.where(array.imag == 0, array.real, np.nan)
    if array.dtype.kind == "b":
        raise InputError(
            f"{name} returned True or False, which could mean either failed or safe. "
            "Return a number that is ≤ 0 on failure, such as np.where(failed, -1, 1)."
        )
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} returned {value!r:.60}, but must return a number, with failure at g ≤ 0.")
    if np.ma.isMaskedArray(value):
        return np.ma.filled(value.astype(np.float64), np.nan)
    return array.astype(np.float64)


def series(**modes: Callable[..., Any]) -> Callable[..., FloatArray]:
    """A limit state that fails when any mode fails. Arguments of the same name are the same input.

    Examples
    --------
    >>> pipe = series(burst=lambda strength, load: strength - load, leak=lambda seal, load: seal - load)
    >>> float(pipe(strength=5, seal=3, load=1))
    2.0
    """
    return System("series", modes)


def parallel(**modes: Callable[..., Any]) -> Callable[..., FloatArray]:
    """A limit state that fails only when every mode fails. Arguments of the same name are the same input."""
    return System("parallel", modes)
