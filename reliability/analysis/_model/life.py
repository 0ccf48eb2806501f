"""From a model of life to the limit state that it exceeds a target."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np

from reliability import units
from reliability._core.declarations import Declared, name_of, signature, traits_of, unit_of
from reliability._core.docstrings import derived
from reliability._core.objections import require
from reliability._core.plausible_ranges import notice
from reliability._core.signatures import ShortSignature
from reliability._core.types import FloatArray, Years, floats
from reliability.analysis._model.binding import Function, as_margin
from reliability.analysis._model.ot_function import as_function
from reliability.errors import InputError

TARGET = "target_life"


class Outlives(Declared):
    """g = ln(life/target_life), for a function that gives the life."""

    def __init__(self, life: Function, name: str | None = None, example: str = "") -> None:
        self.life, self.__name__ = life, name or f"outlives({name_of(life)})"
        own, traits = signature(life), traits_of(life)
        equation = f"g = ln(life/{TARGET})" + (f", with {traits.equation}" if traits.equation else "")
        latex = (r"g = \ln \frac{t_f}{t_\mathrm{target}}", *traits.latex)
        where = f"The life t_f must exceed the target life. {traits.where}".strip()
        self.traits = replace(traits, returns="log_life", equation=equation, latex=latex, where=where)
        if TARGET in own.parameters:
            raise InputError(
                f"{name_of(life)} takes {TARGET} already, so it is a limit state. Use it as it is."
            )
        unit = unit_of(own.return_annotation) or "year"
        self._to_years = units.affine(unit, "year", f"The value of {name_of(life)}")[0]
        target = inspect.Parameter(TARGET, inspect.Parameter.KEYWORD_ONLY, annotation=Years)
        named = [p for p in own.parameters.values() if p.kind is not p.VAR_POSITIONAL]
        rest = [p.replace(kind=max(p.kind, p.KEYWORD_ONLY)) for p in named]
        self.__signature__ = ShortSignature([target, *rest], return_annotation=Annotated[FloatArray, ""])
        self.__doc__ = derived(
            life,
            f"The limit state g = ln(life/{TARGET}), with the life in years from `{name_of(life)}`:",
            {TARGET: "the life that is asked for [years]"},
            "g, which is ≤ 0 where the pipe fails within the target life.",
            example,
        )

    def __call__(self, *, target_life: Years, **arguments: object) -> FloatArray:
        target = floats(target_life)
        notice(TARGET, target)
        require(target > 0, TARGET, target, "must be positive (in years).")
        life = np.maximum(as_margin(self.life(**arguments), self.__name__), 0) * self._to_years
        with np.errstate(divide="ignore"):
            return np.log(life) - np.log(np.maximum(target, 1e-300))


def outlives(life: Function) -> Callable[..., FloatArray]:
    """The limit state ln(life/target_life), for any function that gives a life in years.

    It takes the function's arguments and `target_life`. The logarithm keeps a life that spans dozens of
    decades nearly linear; a life of zero or infinity is allowed.

    Parameters
    ----------
    life : a function of named arguments; its value is in years unless its annotation says otherwise

    Returns
    -------
    The limit state.

    Examples
    --------
    >>> g = outlives(lambda wall, rate: wall / rate)
    >>> float(g(wall=10, rate=0.1, target_life=100))
    0.0
    """
    return Outlives(as_function(life))


class Narrowed(Outlives):
    """A limit state of life that leaves some of its arguments at their defaults, and does not take them."""

    def __init__(self, whole: Outlives, ignored: tuple[str, ...]) -> None:
        life, own = functools.partial(whole.life), signature(whole.life)
        if unknown := [name for name in ignored if name not in own.parameters]:
            raise InputError(f"{whole.__name__} has no argument {unknown[0]!r} to ignore.")
        kept = [each for name, each in own.parameters.items() if name not in ignored]
        life.__signature__ = own.replace(parameters=kept)  # type: ignore[attr-defined]
        super().__init__(life, whole.__name__)
        self.whole, self.ignored = whole, ignored


def without(limit_state: Function, *names: str) -> Function:
    """The limit state without these arguments, so that in a system another mode's inputs do not reach it."""
    if not names:
        return limit_state
    if not isinstance(limit_state, Outlives):
        raise InputError(
            f"{name_of(limit_state)} is not a limit state of life, so it cannot ignore an input."
        )
    return Narrowed(limit_state, names)
