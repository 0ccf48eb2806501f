"""A function with its inputs: the map from standard normal space to its arguments.

Throughout this package, points are the columns of an array with one row for each random input.
"""

import copy
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reliability._checks import did_you_mean
from reliability._types import FloatArray, IntArray
from reliability.analysis._model.binding import Function, Input, Value, bind
from reliability.analysis._model.limit_state import LimitState
from reliability.analysis._warnings import Caveat, Note
from reliability.errors import InputError
from reliability.variables import Variable
from reliability.variables._interface import Copulas, Dependence, Marginal, Pearson

SURROGATE_ERROR = "surrogate_error"  # an input that shifts each surrogate by this many of its rms errors
CUT_OFF = 0.05  # of Pf: a tail that a law cannot give is worth a warning if it holds more

Values = Mapping[str, Value]  # by input, in the declared units; an array has one for each point


class Declaration(NamedTuple):
    """A study as the user wrote it."""

    function: Function
    inputs: Mapping[str, object]
    correlation: Mapping[tuple[str, str], float] | None = None
    copula: Dependence | None = None


class Model:
    """The inputs of one case, or of many cases that differ in some constants and means."""

    def __init__(self, declared: Declaration) -> None:
        self.declared, (function, inputs, correlation, copula) = declared, declared
        self.inputs = bind(function, inputs)
        self.limit_state = LimitState.of(function, (each.option for each in self.inputs.values()))
        self.name = self.limit_state.name
        self.variables: dict[str, Variable] = {
            name: each.variable for name, each in self.inputs.items() if each.variable is not None
        }
        self.names = list(self.variables)
        self.dimension = len(self.names)
        # Our own families are smooth, and safe in threads. Another library's law or copula may be neither.
        self.native = copula is None and not any(each._foreign for each in self.variables.values())
        if correlation is not None and copula is not None:
            raise InputError(
                "Both correlation and copula are given. Describe the dependence with one of them."
            )
        self.pearson = None if correlation is None else Pearson(correlation, self.names)
        if self.pearson is not None and not self.pearson.pairs:
            self.pearson = None
        self.copulas = None if copula is None else Copulas(copula, self.names)
        self.moved: dict[str, Value] = {}  # a number, or an array with one for each case
        self.factors, faults = self._correlate()
        if faults:
            raise InputError(faults[0])

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """What casts doubt on the limit state itself, such as the warnings of a fit."""
        own = self.limit_state.traits.warnings
        return tuple(each if isinstance(each, Caveat) else Caveat("model", each, each) for each in own)

    def cut_off_notes(self, pf: FloatArray) -> list[Note]:
        """For the cases whose Pf is so small that a tail which a law or a copula cannot give may matter."""
        tails = {f"the distribution of {name}": each._unresolved for name, each in self.variables.items()}
        return [
            Note(
                np.flatnonzero(mass > CUT_OFF * pf),
                Caveat(
                    "tail_cut_off",
                    f"The farthest {mass:.1g} of {what} cannot be computed, so Pf is known only to within that.",
                    what,
                ),
            )
            for what, mass in (tails | (self.copulas.unresolved if self.copulas else {})).items()
            if mass > 0
        ]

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

    def cases(self, values: Values) -> tuple["Model", dict[int, str]]:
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
        value = self.moved.get(name, self.inputs[name].value)
        assert not isinstance(value, np.ndarray)
        return value

    def scores(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        """Each input's own standard normal value, dependence included."""
        if self.factors is None:
            return u if self.copulas is None else self.copulas(u)
        if len(self.factors) == 1:
            return self.factors[0] @ u
        return np.einsum("nij,jn->in", self.factors[case], u)

    def physical(self, z: FloatArray, case: IntArray | None = None) -> dict[str, Value]:
        """The random inputs at the scores z, and the constants that are moved, in their declared units."""
        values = {name: v[case] if isinstance(v, np.ndarray) else v for name, v in self.moved.items()}
        with np.errstate(all="ignore"):
            for row, (name, variable) in zip(z, self.variables.items(), strict=True):
                values[name] = variable._at(row, values.get(name))
        return values

    def values(self, u: FloatArray, case: IntArray | None = None) -> dict[str, Value]:
        """The same, at independent standard normal points."""
        return self.physical(self.scores(u, case), case)

    def random_values(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        """The random inputs alone, in rows."""
        values = self.values(u, case)
        return np.array([values[name] for name in self.names])

    def arguments(self, values: Values) -> dict[str, object]:
        """What the function is called with, given physical values."""
        return {
            name: each.passed(values.get(name, each.value)) if each.numeric else each.option
            for name, each in self.inputs.items()
            if each.given or name in values
        }

    def describe_point(self, u: FloatArray, case: IntArray | None = None) -> str:
        """The random inputs at one point, for a message."""
        values = self.random_values(u[:, None], case)[:, 0]
        return ", ".join(
            f"{self.names[i]} = {values[i]:.4g} {self.inputs[self.names[i]].unit}".rstrip()
            for i in sorted(np.argsort(-np.abs(u))[:8])
        )

    def describe(self) -> "Description":
        """The inputs of one case as plain text, for results and reports."""
        rows = tuple(
            (name, each.describe(self.value(name) if name in self.moved else None), each.unit)
            for name, each in self.inputs.items()
            if each.given or each.value or name in self.moved  # a default of zero is an effect left out
        )
        equations = dict.fromkeys(
            f"{each.equation} ({each.source})" if each.source else each.equation
            for each in self.limit_state.mode_traits
            if each.equation
        )
        return Description(self.name, rows, str(self.pearson or self.copulas or ""), tuple(equations))


class Description(NamedTuple):
    """What a result was computed from."""

    function: str
    inputs: tuple[tuple[str, str, str], ...]  # name, declaration, unit
    dependence: str
    equations: tuple[str, ...] = ()

    def unit(self, name: str) -> str:
        """The declared unit of an input."""
        return next((unit for each, _, unit in self.inputs if each == name), "")
