"""A function with its inputs: the map from standard normal space to its arguments.

Throughout this package, points are the columns of an array with one row for each random input.
"""

import copy
import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from reliability._checks import did_you_mean
from reliability._types import FloatArray, IntArray
from reliability.analysis._model.binding import Input, bind, name_of, signature, unit_of
from reliability.analysis._model.life import Outlives
from reliability.analysis._model.systems import System
from reliability.errors import InputError
from reliability.variables._base import Variable
from reliability.variables._copulas import Copulas
from reliability.variables._dependence import Marginal, Pearson

SURROGATE_ERROR = "surrogate_error"  # an input that shifts each surrogate by this many of its rms errors


class Shipped:
    """A callable of ours that is no plain function. Its `doubts` go on every result that it is used for."""

    doubts: tuple[str, ...] = ()


def _parts(function: Any) -> list[Any]:
    """The functions that a system, a life or a partial is made of."""
    if isinstance(function, System):
        inner = list(function.modes.values())
    elif isinstance(function, Outlives):
        inner = [function.life]
    elif isinstance(function, functools.partial):
        inner = [function.func, *filter(callable, function.keywords.values())]
    else:
        return [function]
    return [part for each in inner for part in _parts(each)]


def _is_ours(function: Any) -> bool:
    # __module__ would not do: functools.wraps copies it to a user's wrapper. A closure may hold a user's function.
    home = getattr(function, "__globals__", {}).get("__name__", "")
    return isinstance(function, Shipped) or (home.startswith("reliability.") and not function.__closure__)


class Model:
    """The inputs of one case, or of many cases that differ in some constants and means."""

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Mapping[str, Any],
        correlation: Any = None,
        copula: Any = None,
    ) -> None:
        self.function, self.name = function, name_of(function)
        self.inputs = bind(function, inputs)
        self.variables: dict[str, Variable] = {
            name: each.variable for name, each in self.inputs.items() if each.variable is not None
        }
        self.names = list(self.variables)
        self.dimension = len(self.names)
        # Our own functions broadcast and are safe in threads. A user's must be tried, and is never shared.
        options = [each.value for each in self.inputs.values() if callable(each.value)]
        self.trusted = all(_is_ours(part) for each in (function, *options) for part in _parts(each))
        self.unit = unit_of(signature(function).return_annotation) or ""  # of the function's value
        self.slow = any(getattr(part, "slow", False) is True for part in _parts(function))
        shipped = [part for part in _parts(function) if isinstance(part, Shipped)]
        self.doubts = tuple(dict.fromkeys(doubt for part in shipped for doubt in part.doubts))
        self.native = copula is None and not any(each._foreign for each in self.variables.values())
        if correlation is not None and copula is not None:
            raise InputError(
                "Both correlation and copula are given. Describe the dependence with one of them."
            )
        self.pearson = None if correlation is None else Pearson(correlation, self.names)
        if self.pearson is not None and not self.pearson.pairs:
            self.pearson = None
        self.copulas = None if copula is None else Copulas(copula, self.names)
        self.moved: dict[str, Any] = {}  # a number, or an array with one for each case
        self.factors, faults = self._correlate()
        if faults:
            raise InputError(faults[0])

    def _correlate(self) -> tuple[FloatArray | None, dict[int, str]]:
        if self.pearson is None:
            return None, {}
        with np.errstate(all="ignore"):
            return self.pearson.factors(self.marginals())

    def marginals(self) -> list[Marginal]:
        """Each random input, with its mean and standard deviation."""
        means = [self.moved.get(name, each._mean) for name, each in self.variables.items()]
        return [
            (each, mean, each._std_at(mean))
            for each, mean in zip(self.variables.values(), means, strict=True)
        ]

    def numeric(self, name: str) -> Input:
        """The constant or variable of this name."""
        choices = [key for key, each in self.inputs.items() if each.numeric]
        if name not in choices:
            raise InputError(
                f"{name!r} is not a numeric input of this study.{did_you_mean(name, choices)} "
                f"Choose from {', '.join(choices)}."
            )
        return self.inputs[name]

    def movable(self, name: str) -> Input:
        """The input that a sweep or a search is to move."""
        if name in self.variables and self.variables[name]._counts:
            raise InputError(
                f"{name} is {self.variables[name]!r}, which takes whole numbers only, so its mean cannot be moved "
                f"by shifting or scaling it. Declare each case anew, with study.with_inputs({name}=...)."
            )
        return self.numeric(name)

    def cases(self, values: Mapping[str, Any]) -> tuple["Model", dict[int, str]]:
        """The model with these constants and means moved, and the reason for each case that cannot be."""
        model = copy.copy(self)
        model.moved = {**self.moved, **values}
        faults: dict[int, str] = {}
        for name in values.keys() & self.variables.keys():
            variable, means = self.variables[name], np.atleast_1d(values[name])
            bad = means <= 0 if variable._positive else (means == 0) & variable._keeps_cov
            for case in np.flatnonzero(bad):
                faults[int(case)] = f"{name} is {variable!r}, which cannot have a mean of {means[case]:g}."
            if bad.any():
                model.moved[name] = np.where(bad, variable._mean, values[name])
        if self.pearson is not None and any(self.names[i] in values for i in self.pearson.involved):
            model.factors, unreachable = model._correlate()
            faults = {**unreachable, **faults}
        return model, faults

    def at(self, values: Mapping[str, float]) -> "Model":
        """The one case with these constants and means."""
        whole = {
            name: self.inputs[name].variable is None and type(self.inputs[name].value) is int
            for name in values
        }
        model, faults = self.cases(
            {
                name: int(v) if whole[name] and float(v).is_integer() else float(v)
                for name, v in values.items()
            }
        )
        if faults:
            raise InputError(faults[0])
        return model

    def value(self, name: str) -> float:
        """The constant or the declared mean of an input, in a model of one case."""
        return self.moved.get(name, self.inputs[name].value)

    def scores(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        """Each input's own standard normal value, dependence included."""
        if self.factors is None:
            return u if self.copulas is None else self.copulas(u)
        if len(self.factors) == 1:
            return self.factors[0] @ u
        return np.einsum("nij,jn->in", self.factors[case], u)

    def physical(self, z: FloatArray, case: IntArray | None = None) -> dict[str, Any]:
        """The random inputs at the scores z, and the constants that are moved, in their declared units."""
        values = {name: v if case is None else v[case] for name, v in self.moved.items()}
        with np.errstate(all="ignore"):
            for row, (name, variable) in zip(z, self.variables.items(), strict=True):
                values[name] = variable._at(row, values.get(name))
        return values

    def arguments(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """What the function is called with, given `physical` values."""
        return {
            name: each.passed(values.get(name, each.value))
            for name, each in self.inputs.items()
            if each.given or name in values
        }

    def describe_point(self, u: FloatArray) -> str:
        """The random inputs at one point, for a message."""
        values = self.physical(self.scores(u[:, None]))
        shown = sorted(np.argsort(-np.abs(u))[:8])
        parts = [(self.names[i], self.inputs[self.names[i]].unit) for i in shown]
        return ", ".join(f"{name} = {values[name][0]:.4g} {unit}".rstrip() for name, unit in parts)

    def describe(self) -> "Description":
        """The inputs as plain text, for results and reports."""
        rows = tuple(
            (name, each.describe(self.moved.get(name)), each.unit)
            for name, each in self.inputs.items()
            if each.given or each.value or name in self.moved  # a default of zero is an effect left out
        )
        return Description(self.name, rows, str(self.pearson or self.copulas or ""))


class Description(NamedTuple):
    """What a result was computed from."""

    function: str
    inputs: tuple[tuple[str, str, str], ...]  # name, declaration, unit
    dependence: str

    def unit(self, name: str) -> str:
        """The declared unit of an input."""
        return next((unit for each, _, unit in self.inputs if each == name), "")
