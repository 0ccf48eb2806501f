"""Lives that are solved for one pipe at a time, on the arguments of other formulas."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from reliability._core.docstrings import inherit_parameters
from reliability._core.types import FloatArray
from reliability.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])


def taking_arguments_of(*sources: Callable[..., Any]) -> Callable[[F], F]:
    """Show, in place of a function's **arguments, the keyword arguments of those that it hands them to."""

    def decorate(function: F) -> F:
        own = inspect.signature(function)
        functions: list[Any] = [function, *sources]
        every = (p for each in functions for p in inspect.signature(each).parameters.values())
        named = {p.name: p for p in every if p.kind is p.KEYWORD_ONLY}
        function.__dict__.update(__signature__=own.replace(parameters=list(named.values())))
        inherit_parameters(function, *sources)
        return function

    return decorate


def one_by_one(
    life: Callable[[dict[str, Any]], float], function: Callable[..., Any], given: dict[str, Any]
) -> FloatArray:
    """Broadcast a life that is solved for one pipe at a time."""
    try:
        bound = inspect.signature(function).bind(**given)
    except TypeError as error:
        raise InputError(
            f"{function.__name__}: {error}. The arguments are {', '.join(inspect.signature(function).parameters)}."
        ) from None
    bound.apply_defaults()
    arrays = {name: value for name, value in bound.arguments.items() if np.ndim(value)}
    pipes = np.broadcast(0, *arrays.values())
    lives = (
        [life(bound.arguments | dict(zip(arrays, values[1:], strict=True))) for values in pipes]
        if arrays
        else life(bound.arguments)
    )
    return np.reshape(lives, pipes.shape)[()]
