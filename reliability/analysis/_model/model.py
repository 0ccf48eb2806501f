"""A function with its inputs: the map from standard normal space to its arguments.

Throughout this package, points are the columns of an array with one row for each random input.
"""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliability._core.types import FloatArray, IntArray
from reliability._core.words import did_you_mean
from reliability.analysis._model.binding import Function, Input, Reading, bind, likelihoods
from reliability.analysis._model.limit_state import LimitState, Typeset
from reliability.errors import InputError
from reliability.variables._interface import SPREADS, Correlation, Dependence, Joint, Posterior, Values

SURROGATE_ERROR = "surrogate_error"  # an input that shifts each surrogate by this many of its standard errors


class Declaration(NamedTuple):
    """A study as the user wrote it."""

    function: Function
    inputs: Mapping[str, object]
    correlation: Correlation | None = None
    copula: Dependence | None = None
    rank_correlation: Correlation | None = None
    readings: tuple[Reading, ...] = ()
    replaced: tuple[Input, ...] = ()  # what `with_inputs` took out, where that had a unit


class Model(Joint):
    """The inputs of one case, or of many cases that differ in some constants and means."""

    def __init__(self, declared: Declaration) -> None:
        self.declared, self.inputs = declared, bind(declared.function, declared.inputs)
        self.limit_state = LimitState(declared.function, (each.option for each in self.inputs.values()))
        self.name = self.limit_state.name
        self.vouched: frozenset[str] = frozenset()  # inputs whose moved values were not typed bare
        variables = {name: each.variable for name, each in self.inputs.items() if each.variable is not None}
        seen = likelihoods(declared.readings, self.inputs)
        super().__init__(variables, seen, declared.correlation, declared.rank_correlation, declared.copula)
        self.discrete = [name for name, each in self.variables.items() if each._discrete]

    @property
    def declared_by_name(self) -> Declaration:
        """The declaration with a matrix, or a copula of all, tied to names: it then outlasts a change of inputs."""
        declared = self.declared._replace(correlation=None, rank_correlation=None)
        if self.pearson is not None:
            pairs = {(self.names[i], self.names[j]): rho for (i, j), rho in self.pearson.pairs.items()}
            if self.pearson.rank:
                return declared._replace(rank_correlation=pairs)
            return declared._replace(correlation=pairs)
        if declared.copula is not None and not isinstance(declared.copula, Mapping):
            return declared._replace(copula={tuple(self.names): declared.copula})
        return declared

    def vouching_for(self, *names: str) -> "Model":
        """The model for values of these inputs that had a unit, or that we computed: they can be no slip."""
        model = copy.copy(self)
        model.vouched = self.vouched | set(names)
        return model

    def carrying(self, *names: str) -> "Model":
        """The model in which a moved mean of these inputs takes their truncation bounds with it: another pipe's."""
        model = copy.copy(self)
        own = {name: each._carrying() for name, each in self.variables.items() if name in names}
        model.variables = self.variables | own
        model.inputs = self.inputs | {name: replace(self.inputs[name], variable=own[name]) for name in own}
        return model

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
        """The input that a sweep or a search is to move; for "name.cov" or "name.std", a stand-in for its spread."""
        if isinstance(name, str) and name.endswith(SPREADS):
            each = self.movable(name[:-4])
            variable = each.variable
            if variable is None or variable._foreign or "std" not in variable._directions():
                raise InputError(
                    f"{name} cannot be moved, since {each.name} is {each.describe()}. Declare it as a Normal, "
                    "LogNormal, Gumbel, Gamma, Weibull or Uniform variable with some spread."
                )
            if name.endswith(".std"):
                return replace(each, name=name, value=variable._std, variable=None, difference=True)
            if not variable._mean:
                raise InputError(f"{each.name} has a mean of 0, and so no cov. Move {each.name}.std.")
            return Input(name, variable._std / abs(variable._mean), target="")
        if name in self.seen:
            raise InputError(
                f"{name} is measured, so moving it would change what the readings mean. "
                f"Declare each case anew, with study.with_inputs({name}=...)."
            )
        if name in self.variables and self.variables[name]._counts:
            raise InputError(
                f"{name} is {self.variables[name]!r}, which takes whole numbers only, so its mean cannot be moved "
                f"by shifting or scaling it. Declare each case anew, with study.with_inputs({name}=...)."
            )
        return self.numeric(name)

    def at(self, values: Mapping[str, float]) -> "Model":
        """The one case with these constants and means."""
        whole = [name for name, each in self.inputs.items() if not each.variable and type(each.value) is int]
        moved = {name: int(v) if name in whole and not v % 1 else float(v) for name, v in values.items()}
        model, faults = self.cases(moved)
        if faults:
            raise InputError(faults[0])
        return model

    def value(self, name: str) -> float:
        """The constant or the declared mean of an input, in a model of one case."""
        value = self.moved.get(name, self.inputs[name].value)
        assert not isinstance(value, np.ndarray)
        return value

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

    def _declaration(self, name: str) -> str:
        each = self.inputs[name]
        if each.variable is not None:
            return each.variable._describe(self.moments_of_one(name))
        return each.describe(self.value(name) if name in self.moved else None)

    def describe(self) -> "Description":
        """The inputs of one case as plain text, for results and reports."""
        rows = tuple(
            (name, self._declaration(name), each.unit)
            for name, each in self.inputs.items()
            if each.given or each.value or name in self.moved  # a default of zero is an effect left out
        )
        defaults = tuple(name for name, *_ in rows if not (self.inputs[name].given or name in self.moved))
        spreads = [name for name in self.moved if name.endswith(SPREADS)]
        rows += tuple((name, f"{self.moved[name]:g}", self.movable(name).unit) for name in spreads)
        equations = dict.fromkeys(
            f"{each.equation} ({each.source})" if each.source else each.equation
            for each in self.limit_state.mode_traits
            if each.equation
        )
        told = [str(self.dependence)] if self.dependence else []
        for name, seen in self.seen.items():
            unit, variable = self.inputs[name].unit, self.variables[name]
            told.append(f"{name} measured as {seen.mean:.4g} ± {seen.error:.2g} {unit}".rstrip())
            if isinstance(variable, Posterior):
                told[-1] += f", so that it is now {variable.mean:.4g} ± {variable.std:.2g}"
        modes, measured = self.limit_state.typeset(), tuple(self.seen)
        return Description(self.name, rows, "; ".join(told), tuple(equations), modes, measured, defaults)


class Description(NamedTuple):
    """What a result was computed from."""

    function: str
    inputs: tuple[tuple[str, str, str], ...]  # name, declaration, unit
    dependence: str
    equations: tuple[str, ...] = ()
    modes: tuple[Typeset, ...] = ()
    measured: tuple[str, ...] = ()  # the inputs that have readings
    defaults: tuple[str, ...] = ()  # and those that were not given

    def unit(self, name: str) -> str:
        """The declared unit of an input."""
        return next((unit for each, _, unit in self.inputs if each == name.removesuffix(".std")), "")
