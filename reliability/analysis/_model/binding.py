"""Binding a study's inputs to a function's arguments, by name and in the units that it takes."""

import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from reliability import units
from reliability._core.declarations import name_of, signature, unit_of
from reliability._core.types import FloatArray
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.variables import Distribution, Variable
from reliability.variables._interface import Value, is_foreign

EMPTY = inspect.Parameter.empty

Function = Callable[..., object]  # of named arguments; what it returns is checked by `as_margin`


@dataclass(frozen=True)
class Input:
    """One argument: a random variable, a constant, or an option that is passed on as it is."""

    name: str
    value: float  # the constant or the declared mean, in `unit`; NaN for an option
    variable: Variable | None = None
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    target: str | None = None  # the unit that the function receives, where that is known
    numeric: bool = True
    given: bool = True
    bare: bool = False  # it was typed without a unit
    difference: bool = False  # it is a spread, so a unit's offset does not apply
    option: object = None  # what is passed, unless it is `numeric`

    def passed(self, value: Value) -> Value:
        """A value in the declared unit, as the function receives it."""
        if self.scale != 1:
            value = value * self.scale
        return value + self.offset if self.offset else value

    def declared(self, value: object) -> float:
        """A user's value for this input, with or without a unit, as a number in the declared unit."""
        unit = units.split(value, self.name)[1]
        if self.difference and units.is_per_cent(unit) and not units.is_per_cent(self.unit):
            owner = self.name.removesuffix(".std")
            raise InputError(
                f"{self.name} is {value!r}, but {owner} is not in per cent. For that part of the mean, "
                f"move {owner}.cov."
            )
        if self.target is None and unit is not None:
            return units.convert(
                value, units.default_unit(unit, self.name), name=self.name, difference=self.difference
            )
        return units.convert(value, self.unit, name=self.name, difference=self.difference)

    def describe(self, value: float | None = None) -> str:
        """The declaration without its unit; of a constant, with this value in place of its own."""
        if self.variable is not None:
            return self.variable._describe()
        if not self.numeric:
            return getattr(self.option, "__name__", None) or str(self.option)[:120]
        return f"{self.value if value is None else value:.10g}" + ("" if self.given else " (default)")


def bind(function: Function, inputs: Mapping[str, object]) -> dict[str, Input]:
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
            bound[name] = Input(name, p.default, unit=unit or "", target=unit, given=False, bare=True)
    return bound


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_option(value: object, parameter: inspect.Parameter | None) -> bool:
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


def _bind_one(name: str, value: object, parameter: inspect.Parameter | None) -> Input:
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
        return Input(name, math.nan, numeric=False, option=value)
    else:
        number, unit = units.split(value, name)
        if not math.isfinite(number):
            raise InputError(f"{name} is {number}, but must be finite.")
        number = value if type(value) is int else number
    target = unit_of(parameter.annotation) if parameter else None
    if unit is None:
        return Input(name, number, variable, target or "", target=target, bare=True)
    if target is None:
        target = units.default_unit(unit, name)
    return Input(name, number, variable, unit, *units.affine(unit, target, name), target=target)


def as_margin(value: object, name: str) -> FloatArray:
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
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(np.float64), np.nan)
    return array.astype(np.float64)


def read_values(each: Input, values: object) -> FloatArray:
    """A user's list of values for one input, in its declared unit."""
    if units.is_quantity(values):
        values = [magnitude * values.units for magnitude in np.ravel(values.magnitude)]
    if (
        isinstance(values, str | Mapping | set)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) != 1
    ):
        raise InputError(
            f"The values of {each.name} are {values!r:.60}, but must be a flat list, such as [10, 16]."
        )
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        array = values.astype(float)
    else:
        array = np.array([v if type(v) is float else each.declared(v) for v in values], dtype=float)
    if not array.size or not np.isfinite(array).all():
        raise InputError(
            f"The values of {each.name} are {values!r:.60}. Give at least one, and finite ones only."
        )
    return array
