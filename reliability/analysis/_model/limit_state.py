"""The contract between a limit state and the methods, and series and parallel systems of limit states."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliability._core.declarations import Declared, formula, name_of, signature, traits_of, unit_of
from reliability._core.signatures import ShortSignature
from reliability._core.types import FloatArray
from reliability.analysis._model.binding import EMPTY, Function, as_margin
from reliability.analysis._model.ot_function import as_function
from reliability.errors import InputError

MOST_CUT_SETS = 64  # a system with more is searched as one function
# A name, lines of LaTeX, their symbols in words, and a source.
Typeset = tuple[str, tuple[str, ...], str, str]
Shares = dict[str, float]  # of the failures, by part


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
        own_traits = replace(formula(None, one_mode=False), warnings=tuple(warnings))
        self.traits = own_traits.calling(map(traits_of, parts.values()))

    def _spans(self) -> Iterator[tuple[Function, slice]]:
        """Each part, with the places of its modes among all."""
        start = 0
        for part in self.parts.values():
            count = len(part.modes) if isinstance(part, System) else 1
            yield part, slice(start, start + count)
            start += count

    def by_part(self, margins: FloatArray) -> FloatArray:
        """Each part's g, from those of all the modes, along the first axis."""
        spans = [(part, margins[span]) for part, span in self._spans()]
        return np.stack([part.combine(own) if isinstance(part, System) else own[0] for part, own in spans])

    def combine(self, margins: FloatArray) -> FloatArray:
        """The system's g from those of all the modes."""
        parts = margins if len(self.modes) == len(self.parts) else self.by_part(margins)
        if not self.is_series:
            return all_fail(parts)
        least = np.fmin.reduce(parts)  # a part that has failed outweighs a NaN
        return np.where(least <= 0, least, parts.min(axis=0))

    def shares(self, margins: FloatArray, weights: FloatArray, slack: float = 0.0) -> dict[str, float]:
        """Each part's share of some weighted failures, given each mode's g there on one scale, to within `slack`.

        In series, parts that fail together split the failure. In parallel, it goes to the last to fail.
        """
        parts = self.by_part(margins)
        if self.is_series:
            blamed = parts <= np.maximum(np.fmin.reduce(parts), 0) + slack
        else:
            blamed = parts >= np.fmax.reduce(parts) - slack
        totals = (blamed / np.maximum(blamed.sum(axis=0), 1)) @ weights
        return dict(zip(self.parts, (totals / totals.sum()).tolist(), strict=True))

    def cut_sets(self) -> list[tuple[int, ...]] | None:
        """The sets of modes whose joint failure fails the system; None if there are too many."""
        each: list[Sequence[tuple[int, ...]]] = []
        for part, span in self._spans():
            inner = part.cut_sets() if isinstance(part, System) else [(0,)]
            if inner is None:
                return None
            each.append([tuple(span.start + mode for mode in cut) for cut in inner])
        if (sum if self.is_series else math.prod)(map(len, each)) > MOST_CUT_SETS:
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


def all_fail(margins: FloatArray) -> FloatArray:
    """The greatest g along the first axis. One that holds outweighs a NaN."""
    known = np.fmax.reduce(margins, axis=0)
    return np.where(known > 0, known, margins.max(axis=0))


def opposite(g: FloatArray) -> FloatArray:
    """Values that are ≤ 0 exactly where g is above zero."""
    return np.where(g == 0, 1e-300, -g)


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


class LimitState:
    """A function with what it declares. A system has a row of values for each mode, and any other has one row.

    Attributes
    ----------
    unit : of the function's value; its arguments' units are in its annotations
    traits, mode_traits : of the whole, and of each mode
    cut_sets : the sets of modes whose joint failure is a failure; None if they are too many
    """

    def __init__(self, function: Function, options: Iterable[object] = ()) -> None:
        """The contract of a function that is given these inputs, some of which may be functions themselves."""
        called = [traits_of(option) for option in options if callable(option)]
        self.function, self.name = function, name_of(function)
        self.unit = unit_of(signature(function).return_annotation) or ""
        self.system = function if isinstance(function, System) else None
        self.modes = self.system.modes if self.system else [Mode(self.name, function, ())]
        self.traits = traits_of(function).calling(called)
        self.mode_traits = [traits_of(mode.function).calling(called) for mode in self.modes]
        self.cut_sets = self.system.cut_sets() if self.system else [(0,)]

    def typeset(self) -> tuple[Typeset, ...]:
        """Each mode's equation, after that of a system which joins them. A user's function has its docstring."""
        found: list[Typeset] = []
        if self.system is not None and len(self.modes) > 1:
            joined, fails = (r"\min", "any one") if self.system.is_series else (r"\max", "every one")
            where = f"A system that fails when {fails} of its parts does: {', '.join(self.system.parts)}."
            found.append((self.name, (rf"g = {joined}_i \, g_i",), where, ""))
        for (name, function, _), traits in zip(self.modes, self.mode_traits, strict=True):
            own = getattr(function, "life", function)
            told = (inspect.getdoc(own) or "").partition("\n\n")[0] if inspect.isfunction(own) else ""
            yours = f"Defined by the study's own function. {told}" * (not traits.takes_arrays)
            found.append((name, traits.latex, " ".join(f"{traits.where} {yours}".split()), traits.source))
        return tuple(found)

    def rows(self, arguments: Mapping[str, object], modes: Sequence[int]) -> FloatArray:
        """The g of these modes, along the first axis."""
        if self.system is None:
            return as_margin(self.function(**arguments), self.name)[None]
        return np.stack(np.broadcast_arrays(*(self.system.modes[mode](arguments) for mode in modes)))

    def combine(self, rows: FloatArray) -> FloatArray:
        """g from the rows of all the modes."""
        return rows[0] if self.system is None else self.system.combine(rows)
