"""Binding a study's inputs to a function's arguments, by name and in the units that it takes."""

import inspect
import math
import numbers
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from reliability import units
from reliability._checks import did_you_mean
from reliability.errors import InputError
from reliability.variables._base import Variable
from reliability.variables._foreign import Distribution
from reliability.variables._sources import is_foreign

EMPTY = inspect.Parameter.empty


@dataclass(frozen=True)
class Input:
    """One argument: a random variable, a constant, or an option that is passed on as it is."""

    name: str
    value: Any  # the constant or the declared mean, in `unit`
    variable: Variable | None = None
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    target: str | None = None  # the unit that the function receives, where that is known
    numeric: bool = True
    given: bool = True

    def passed(self, value: Any) -> Any:
        """A value in the declared unit, as the function receives it."""
        if self.scale != 1:
            value = value * self.scale
        return value + self.offset if self.offset else value

    def declared(self, value: Any) -> float:
        """A user's value for this input, with or without a unit, as a number in the declared unit."""
        if self.target is None and (unit := units.split(value, self.name)[1]) is not None:
            return units.convert(value, units.default_unit(unit, self.name), name=self.name)
        return units.convert(value, self.unit, name=self.name)

    def describe(self, value: float | None = None) -> str:
        """The declaration without its unit."""
        if self.variable is not None:
            return self.variable._describe(value)
        if not self.numeric:
            return getattr(self.value, "__name__", None) or str(self.value)[:120]
        return f"{self.value if value is None else value:.10g}" + ("" if self.given else " (default)")


def signature(function: Callable[..., Any]) -> inspect.Signature:
    """The signature, with annotations that are written as text resolved where they can be."""
    if not callable(function):
        raise InputError(f"The limit state is {function!r}, but must be a function of named arguments.")
    try:
        plain = inspect.signature(function)
    except ValueError:
        raise InputError(f"{function!r} has no named arguments. Wrap it: lambda a, b: ...") from None
    inner = inspect.unwrap(getattr(function, "func", function))
    scope = {
        "Annotated": Annotated,
        **getattr(inner, "__globals__", vars(inspect.getmodule(inner) or typing)),
    }

    def resolved(annotation: Any, name: str) -> Any:
        if not isinstance(annotation, str):
            return annotation
        try:
            return eval(annotation, scope)  # as typing.get_type_hints does, but one at a time
        except Exception as error:
            if "Annotated" in annotation:
                raise InputError(
                    f"The annotation of {name}, {annotation}, cannot be read: {error}."
                ) from None
            return annotation

    return plain.replace(
        parameters=[p.replace(annotation=resolved(p.annotation, p.name)) for p in plain.parameters.values()],
        return_annotation=resolved(plain.return_annotation, "the result"),
    )


def unit_of(annotation: Any) -> str | None:
    """The unit in `Annotated[..., "MPa"]`, also inside a union."""
    if typing.get_origin(annotation) is Annotated:
        return next((note for note in annotation.__metadata__ if isinstance(note, str)), None)
    return next((unit for part in typing.get_args(annotation) if (unit := unit_of(part)) is not None), None)


def name_of(function: Callable[..., Any]) -> str:
    """What to call the function in a message."""
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return "the limit state" if name == "<lambda>" else name


def bind(function: Callable[..., Any], inputs: Mapping[str, Any]) -> dict[str, Input]:
    """Every argument that a study can pass or vary: those given, in their order, then the defaults."""
    if not isinstance(inputs, Mapping):
        raise InputError(f"The inputs are {inputs!r}, but must be a dict from argument names to values.")
    every = signature(function).parameters.values()
    named = {p.name: p for p in every if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    if unnamed := [p.name for p in every if p.kind is p.POSITIONAL_ONLY and p.default is EMPTY]:
        raise InputError(
            f"{name_of(function)} takes {unnamed[0]} by position only. Wrap it: lambda a, b: ..."
        )
    open_ended = any(p.kind is p.VAR_KEYWORD for p in every)
    for name in inputs:
        if not isinstance(name, str) or not (name in named or open_ended):
            raise InputError(
                f"{name!r} is not an argument of {name_of(function)}.{did_you_mean(name, named)} "
                f"It takes {', '.join(named) or 'no named arguments'}."
            )
    if missing := [name for name, p in named.items() if p.default is EMPTY and name not in inputs]:
        raise InputError(
            f"{name_of(function)} needs {', '.join(missing)}. Add a constant or a variable for each."
        )
    bound = {name: _bind_one(name, value, named.get(name)) for name, value in inputs.items()}
    for name, p in named.items():
        if name not in bound and isinstance(p.default, Variable):
            bound[name] = _bind_one(name, p.default, p)
        elif name not in bound and _is_number(p.default) and math.isfinite(p.default):
            unit = unit_of(p.annotation)
            bound[name] = Input(name, p.default, unit=unit or "", target=unit, given=False)
    return bound


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_option(value: Any, parameter: inspect.Parameter | None) -> bool:
    if _is_number(value) or units.is_quantity(value):
        return False
    if callable(value):
        return not isinstance(value, type)
    if parameter is None or (isinstance(value, str) and value.lstrip(" +-−.")[:1].isdigit()):
        return False
    if value is None and parameter.default is None:
        return True
    if unit_of(parameter.annotation) is not None or parameter.annotation in (float, int):
        return False
    return parameter.annotation is not EMPTY or not (
        parameter.default is EMPTY or _is_number(parameter.default)
    )


def _bind_one(name: str, value: Any, parameter: inspect.Parameter | None) -> Input:
    if is_foreign(value):
        try:
            value = Distribution(value)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    variable = value if isinstance(value, Variable) else None
    if variable is not None:
        number, unit = variable._mean, variable.unit
        variable = variable if variable._std > 0 else None  # no spread: a constant
    elif _is_option(value, parameter):
        return Input(name, value, numeric=False)
    else:
        number, unit = units.split(value, name)
        if not math.isfinite(number):
            raise InputError(f"{name} is {number}, but must be finite.")
        number = value if type(value) is int else number
    target = unit_of(parameter.annotation) if parameter else None
    if unit is None:
        return Input(name, number, variable, target or "", target=target)
    if target is None:
        target = units.default_unit(unit, name)
    return Input(name, number, variable, unit, *units.affine(unit, target, name), target=target)
