"""The contract between a limit state and the methods: all that they may know of the function."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reliability._core.declarations import Traits, traits_of
from reliability._core.types import FloatArray
from reliability.analysis._model.binding import Function, as_margin, name_of, signature, unit_of
from reliability.analysis._model.ot_function import OTFunction
from reliability.analysis._model.systems import System

MOST_CUT_SETS = 64  # a system with more is searched as one function
Typeset = tuple[
    str, tuple[str, ...], str, str
]  # a name, lines of LaTeX, their symbols in words, and a source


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
