"""Binding a study's inputs, and any readings of them, to a function's arguments: by name, and in its units."""

import inspect
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reliability import units
from reliability._core.declarations import name_of, signature, unit_of
from reliability._core.types import FloatArray
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.variables import Distribution, Variable
from reliability.variables._interface import Likelihood, Value, is_foreign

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
        wanted = units.default_unit(unit, self.name) if self.target is None and unit else self.unit
        return units.convert(value, wanted, name=self.name, difference=self.difference)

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
    every, called = signature(function).parameters.values(), name_of(function)
    named = {p.name: p for p in every if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    if unnamed := [p.name for p in every if p.kind is p.POSITIONAL_ONLY and p.default is EMPTY]:
        raise InputError(f"{called} takes {unnamed[0]} by position only. Wrap it: lambda a, b: ...")
    open_ended = any(p.kind is p.VAR_KEYWORD for p in every)
    for name in inputs:
        if not isinstance(name, str) or not (name in named or open_ended):
            raise InputError(
                f"{name!r} is not an argument of {called}.{did_you_mean(name, named)} "
                f"It takes {', '.join(named) or 'no named arguments'}."
            )
    if missing := [name for name, p in named.items() if p.default is EMPTY and name not in inputs]:
        raise InputError(f"{called} needs {', '.join(missing)}. Add a constant or a variable for each.")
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
    other_default = parameter.default is not EMPTY and not _is_number(parameter.default)
    return parameter.annotation is not EMPTY or other_default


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


def as_list(values: Any, what: str) -> Any:
    """A user's flat list, as a list or an array. A quantity that holds an array becomes a list of quantities."""
    if units.is_quantity(values):
        return [magnitude * values.units for magnitude in np.ravel(values.magnitude)]
    unordered = isinstance(values, str | Mapping | set) or not isinstance(values, Iterable)
    if unordered or getattr(values, "ndim", 1) != 1:
        raise InputError(f"The {what} are {values!r:.60}, but must be a flat list, such as [10, 16].")
    return values if isinstance(values, np.ndarray) else list(values)


def read_values(each: Input, values: object) -> FloatArray:
    """A user's list of values for one input, in its declared unit."""
    listed = as_list(values, what := f"values of {each.name}")
    if not (isinstance(listed, np.ndarray) and listed.dtype.kind in "fiu"):
        listed = [value if type(value) is float else each.declared(value) for value in listed]
    if not (array := np.array(listed, dtype=float)).size or not np.isfinite(array).all():
        raise InputError(f"The {what} are {values!r:.60}. Give at least one, and finite ones only.")
    return array


class Reading(NamedTuple):
    """Readings of one input and the standard error of each, in `unit`: the one that it was declared in, if any."""

    name: str
    values: tuple[float, ...]
    error: float
    unit: str


def _listed(given: object, what: str) -> list[object]:
    """One value as a list of one."""
    single = isinstance(given, str) or not isinstance(given, Iterable)
    return [given] if single else list(as_list(given, what))


def read_readings(each: Input, readings: object, error: object) -> list[Reading]:
    """A user's readings of one input, with one error for all or one for each. Per cent is of the reading."""
    typed, errors = _listed(readings, f"values of {each.name}"), _listed(error, "errors")
    values = read_values(each, typed).tolist()
    if len(errors) not in (1, len(values)):
        raise InputError(
            f"error is {error!r:.60}, but must be one error, or one for each reading of {each.name}: "
            f"{len(values)} in all."
        )
    spread, found = replace(each, name="error", difference=True), []
    for given, value, own in zip(typed, values, itertools.cycle(errors)):
        unit = units.split(given, each.name)[1] or each.unit
        if units.is_per_cent(unit) and units.is_per_cent(units.split(own, "error")[1]):
            amount = each.declared(own)  # points of a reading that is in per cent itself
        else:
            amount = spread.declared(units.error_of(given, own))
        if not 0 < amount < np.inf:
            raise InputError(
                f"error is {own!r} for the reading {given!r}, but must come to a positive amount. For an exact "
                f"value, use with_inputs({each.name}=...)."
            )
        found.append((amount, value))
    return [
        Reading(each.name, tuple(value for _, value in same), amount, each.unit)
        for amount, same in itertools.groupby(found, key=lambda pair: pair[0])
    ]


def likelihoods(readings: Sequence[Reading], inputs: Mapping[str, Input]) -> dict[str, Likelihood]:
    """By input, in its declared unit."""
    each: dict[str, tuple[list[float], list[float]]] = {}
    random = [name for name, own in inputs.items() if own.variable is not None]
    for name, values, error, unit in readings:
        if name not in random:
            raise InputError(
                f"{name!r} is measured, but is not a random input.{did_you_mean(name, random)} Give it a "
                f"distribution for what was known before; the random inputs are {', '.join(random)}."
            )
        scale, offset = units.affine(unit, inputs[name].unit, name) if unit else (1.0, 0.0)
        numbers, errors = each.setdefault(name, ([], []))
        numbers += [value * scale + offset for value in values]
        errors += [error * scale] * len(values)
    return {name: Likelihood.of(*lists) for name, lists in each.items()}
