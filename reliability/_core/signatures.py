"""Signatures that a person can read: `wall: mm`, where Python would print `Annotated` round a union of seven types.

Only the text changes. The annotations stay as they were written, for studies and type checkers to read.
"""

import inspect
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, ForwardRef, Literal, Union, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.declarations import unit_of

EMPTY = inspect.Parameter.empty
_ARRAY_LIKE = get_args(ArrayLike)


def _in_words(annotation: Any) -> str:
    """A quantity by its unit, and a type by its bare name."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        unit = unit_of(annotation)
        return _in_words(parts[0]) if unit is None else unit or "number"
    if origin in (Union, types.UnionType):
        if _ARRAY_LIKE and all(part in parts for part in _ARRAY_LIKE):
            parts = tuple("ArrayLike" if part in _ARRAY_LIKE else part for part in parts)
        return " | ".join(dict.fromkeys(map(_in_words, parts)))
    if origin is Literal:
        return " | ".join(map(repr, parts))
    if origin in (np.ndarray, Callable):
        return origin.__name__
    if origin is not None:
        return f"{_in_words(origin)}[{', '.join(map(_in_words, parts))}]"
    if isinstance(annotation, ForwardRef):
        return annotation.__forward_arg__
    if annotation is types.NoneType:
        return "None"
    return "..." if annotation is ... else getattr(annotation, "__name__", str(annotation))


class _Unquoted(str):
    __repr__ = str.__str__


def _shown(annotation: object) -> object:
    return annotation if annotation is EMPTY else _Unquoted(_in_words(annotation))


class _ShortParameter(inspect.Parameter):
    """IPython prints each parameter by itself."""

    def shown(self) -> inspect.Parameter:
        return inspect.Parameter(
            self.name, self.kind, default=self.default, annotation=_shown(self.annotation)
        )

    def __str__(self) -> str:
        return str(self.shown())


class ShortSignature(inspect.Signature):
    """A signature like any other, but for how it is printed."""

    def __init__(self, parameters: Iterable[inspect.Parameter] = (), *, return_annotation: object = EMPTY):
        short = [
            _ShortParameter(p.name, p.kind, default=p.default, annotation=p.annotation) for p in parameters
        ]
        super().__init__(short, return_annotation=return_annotation)

    def _shown(self) -> Any:
        parameters: Any = self.parameters.values()
        return inspect.Signature(
            [p.shown() for p in parameters], return_annotation=_shown(self.return_annotation)
        )

    def __str__(self) -> str:
        return str(self._shown())

    def format(self, **options: object) -> str:
        """What `help` calls from Python 3.13 on."""
        return self._shown().format(**options)


def _callables(thing: object) -> Iterator[Any]:
    """The thing itself; or of a class, our own constructors and public methods, inherited ones too."""
    if not inspect.isclass(thing):
        yield from [thing] if callable(thing) else []
        return
    for base in (base for base in thing.__mro__ if base.__module__.startswith("reliability.")):
        for name, member in vars(base).items():
            function = getattr(member, "__func__", member)  # inside a class method or a static one
            if inspect.isfunction(function) and (name.endswith("__") or not name.startswith("_")):
                yield function


def shorten_signatures(package: str) -> None:
    """Give a `ShortSignature` to all that a package's `__all__` names. Call it on the last line of the package."""
    module = sys.modules[package]
    for name in module.__all__:
        for function in _callables(getattr(module, name)):
            own = inspect.signature(function)
            function.__signature__ = ShortSignature(
                own.parameters.values(), return_annotation=own.return_annotation
            )
