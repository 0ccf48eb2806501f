"""The contract between a limit state and the methods, and series and parallel systems of limit states."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reliability._core.declarations import Declared, Traits, formula, name_of, signature, traits_of, unit_of
from reliability._core.signatures import ShortSignature
from reliability._core.types import FloatArray
from reliability.analysis._model.binding import EMPTY, Function, as_margin
from reliability.analysis._model.ot_function import OTFunction, as_function
from reliability.errors import InputError

MOST_CUT_SETS = 64  # a system with more is searched as one function
Typeset = tuple[
    str, tuple[str, ...], str, str
]  # a name, lines of LaTeX, their symbols in words, and a source


class Mode(NamedTuple):
    """One limit state of a system, at whatever depth, with the names of its arguments."""

    name: str
    function: Function
    takes: tuple[str, ...]

    def __call__(self, arguments: Mapping[str, object]) -> FloatArray:
        # A mode may change an array in place; the next must not see that.
        own = {name: arguments[name] for name in self.takes if name in arguments}
        copies = {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in own.items()}
        return as_margin(self.function(**copies), self.name)


class System(Declared):
    """A limit state made of named parts, each a mode or a system. It takes every argument that they take."""

    def __init__(self, kind: str, parts: Mapping[str, Function], warnings: Iterable[str] = ()) -> None:
        if not parts:
            raise InputError(f"A {kind} system needs modes by name: {kind}(fracture=..., yielding=...).")
        self.__name__ = f"{kind}({', '.join(parts)})"
        parts = {name: as_function(part) for name, part in parts.items()}
        self.is_series, self.parts = kind == "series", parts
        self.modes: list[Mode] = []  # those of inner systems included
        merged: dict[str, inspect.Parameter] = {}
        for name, function in parts.items():
            parameters = list(signature(function).parameters.values())
            if any(p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL, p.POSITIONAL_ONLY) for p in parameters):
                raise InputError(
                    f"The mode {name} takes *args or **kwargs. A mode must name all its arguments."
                )
            own = Mode(name, function, tuple(p.name for p in parameters))
            self.modes += function.modes if isinstance(function, System) else [own]
            merged |= {new.name: _merge(merged.get(new.name, new), new) for new in parameters}
        self.__signature__ = ShortSignature(list(merged.values()))
        self.traits = formula(None, one_mode=False).calling(
            [*map(traits_of, parts.values()), replace(formula(None), warnings=tuple(warnings))]
        )

    def _spans(self) -> Iterator[tuple[Function, slice]]:
        """Each part, with the places of its modes among all."""
        start = 0
        for part in self.parts.values():
            count = len(part.modes) if isinstance(part, System) else 1
            yield part, slice(start, start + count)
            start += count

    def by_part(self, margins: FloatArray) -> FloatArray:
        """Each part's g, from those of all the modes, along the first axis."""
        return np.stack(
            [
                part.combine(margins[span]) if isinstance(part, System) else margins[span.start]
                for part, span in self._spans()
            ]
        )

    def combine(self, margins: FloatArray) -> FloatArray:
        """The system's g from those of all the modes."""
        parts = margins if len(self.modes) == len(self.parts) else self.by_part(margins)
        return any_fails(parts) if self.is_series else all_fail(parts)

    def cut_sets(self, most: int) -> list[tuple[int, ...]] | None:
        """The sets of modes whose joint failure fails the system; None if there are more than `most`."""
        each: list[Sequence[tuple[int, ...]]] = []
        for part, span in self._spans():
            inner = part.cut_sets(most) if isinstance(part, System) else [(0,)]
            if inner is None:
                return None
            each.append([tuple(span.start + mode for mode in cut) for cut in inner])
        if (sum if self.is_series else math.prod)(map(len, each)) > most:
            return None
        if self.is_series:
            return [cut for cuts in each for cut in cuts]
        return [tuple(itertools.chain(*choice)) for choice in itertools.product(*each)]

    def __call__(self, **arguments: object) -> FloatArray:
        self.__signature__.bind(**arguments)
        return self.combine(np.stack(np.broadcast_arrays(*(mode(arguments) for mode in self.modes))))[()]


def _merge(old: inspect.Parameter, new: inspect.Parameter) -> inspect.Parameter:
    known = {unit_of(old.annotation), unit_of(new.annotation)} - {None}
    if len(known) > 1:
        raise InputError(
            f"The modes take {new.name} in different units, {sorted(map(str, known))}. Use one unit."
        )
    return new.replace(
        kind=new.KEYWORD_ONLY,
        default=new.default if new.default is old.default or new.default == old.default else EMPTY,
        annotation=new.annotation if unit_of(old.annotation) is None else old.annotation,
    )


def any_fails(margins: FloatArray) -> FloatArray:
    """The least g along the first axis. One that has failed outweighs a NaN."""
    known = np.fmin.reduce(margins, axis=0)
    return np.where(known <= 0, known, margins.min(axis=0))


def all_fail(margins: FloatArray) -> FloatArray:
    """The greatest g along the first axis. One that holds outweighs a NaN."""
    known = np.fmax.reduce(margins, axis=0)
    return np.where(known > 0, known, margins.max(axis=0))


def series(**modes: Function) -> Callable[..., FloatArray]:
    """A limit state that fails when any mode fails. Arguments of the same name are the same input.

    Parameters
    ----------
    **modes : limit states or systems, by name

    Returns
    -------
    The limit state of the system, the least of the modes' g.

    Examples
    --------
    >>> pipe = series(burst=lambda strength, load: strength - load, leak=lambda seal, load: seal - load)
    >>> float(pipe(strength=5, seal=3, load=1))
    2.0
    """
    return System("series", modes)


def parallel(**modes: Function) -> Callable[..., FloatArray]:
    """A limit state that fails only when every mode fails. Arguments of the same name are the same input.

    Parameters
    ----------
    **modes : limit states or systems, by name

    Returns
    -------
    The limit state of the system, the greatest of the modes' g.

    Examples
    --------
    >>> float(parallel(one=lambda x: 3 - x, other=lambda x: 5 - x)(x=4))
    1.0
    """
    return System("parallel", modes)


@dataclass(frozen=True)
class LimitState:
    """A function with what it declares. A system has a row of values for each mode, and any other has one row.

    Attributes
    ----------
    unit : of the function's value; its arguments' units are in its annotations
    traits, mode_traits : of the whole, and of each mode
    cut_sets : the sets of modes whose joint failure is a failure; None if they are too many
    """

    function: Function
    name: str
    unit: str
    traits: Traits
    system: System | None
    mode_traits: tuple[Traits, ...]
    cut_sets: Sequence[tuple[int, ...]] | None

    @classmethod
    def of(cls, function: Function, options: Iterable[object] = ()) -> "LimitState":
        """The contract of a function that is given these inputs, some of which may be functions themselves."""
        system = function if isinstance(function, System) else None
        called = [traits_of(option) for option in options if callable(option)]
        modes = [function] if system is None else [mode.function for mode in system.modes]
        return cls(
            function,
            name_of(function),
            unit_of(signature(function).return_annotation) or "",
            traits_of(function).calling(called),
            system,
            tuple(traits_of(mode).calling(called) for mode in modes),
            [(0,)] if system is None else system.cut_sets(MOST_CUT_SETS),
        )

    def typeset(self) -> tuple[Typeset, ...]:
        """Each mode's equation, after that of a system which joins them. A user's function has its docstring."""
        modes = (
            [(self.name, self.function)]
            if self.system is None
            else [(m.name, m.function) for m in self.system.modes]
        )
        found: list[Typeset] = []
        if self.system is not None and len(modes) > 1:
            joined, fails = (r"\min", "any one") if self.system.is_series else (r"\max", "every one")
            where = f"A system that fails when {fails} of its parts does: {', '.join(self.system.parts)}."
            found.append((self.name, (rf"g = {joined}_i \, g_i",), where, ""))
        for (name, function), traits in zip(modes, self.mode_traits, strict=True):
            own = getattr(function, "life", function)
            told = (
                (inspect.getdoc(own) or "").partition("\n\n")[0]
                if inspect.isfunction(own) and not traits.takes_arrays
                else ""
            )
            yours = f"Defined by the study's own function. {told}" * (not traits.takes_arrays)
            found.append((name, traits.latex, " ".join(f"{traits.where} {yours}".split()), traits.source))
        return tuple(found)

    def rows(self, arguments: Mapping[str, object], modes: Sequence[int]) -> FloatArray:
        """The g of these modes, along the first axis."""
        if self.system is None:
            return as_margin(self.function(**arguments), self.name)[None]
        return np.stack(np.broadcast_arrays(*(self.system.modes[mode](arguments) for mode in modes)))

    def with_gradient(self, mode: int) -> OTFunction | None:
        """The mode's function, if that has a gradient of its own."""
        function = self.function if self.system is None else self.system.modes[mode].function
        return function if isinstance(function, OTFunction) and function.has_gradient else None

    def combine(self, rows: FloatArray) -> FloatArray:
        """g from the rows of all the modes."""
        return rows[0] if self.system is None else self.system.combine(rows)
