"""A function with its inputs: the map from standard normal space to its arguments.

Throughout this package, points are the columns of an array with one row for each random input.
"""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.caveats import Caveat, Note
from reliability._core.types import FloatArray, IntArray
from reliability._core.words import did_you_mean
from reliability.analysis._model.binding import Function, Input, Value, bind
from reliability.analysis._model.calls import Remark
from reliability.analysis._model.doubts import cov_slips, moved_notes, replaced_slips, rival_slips, tail_notes
from reliability.analysis._model.limit_state import LimitState, Typeset
from reliability.analysis._model.moving import SPREADS, Values, impossible, keys_of, moments, of_cases
from reliability.analysis._model.readings import (
    Conditioned,
    Reading,
    contradictions,
    even_points,
    likelihoods,
    mixed,
)
from reliability.errors import InputError
from reliability.variables import Variable
from reliability.variables._interface import Copulas, Dependence, Likelihood, Marginal, Pearson, Posterior

SURROGATE_ERROR = "surrogate_error"  # an input that shifts each surrogate by this many of its standard errors

Correlation = Mapping[tuple[str, str], float] | ArrayLike


class Declaration(NamedTuple):
    """A study as the user wrote it."""

    function: Function
    inputs: Mapping[str, object]
    correlation: Correlation | None = None
    copula: Dependence | None = None
    rank_correlation: Correlation | None = None
    readings: tuple[Reading, ...] = ()
    replaced: tuple[Input, ...] = ()  # what `with_inputs` took out, where that had a unit


class Model:
    """The inputs of one case, or of many cases that differ in some constants and means."""

    def __init__(self, declared: Declaration) -> None:
        self.declared, (function, inputs, correlation, copula, rank, readings, _) = declared, declared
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
        kinds = {"correlation": correlation, "rank_correlation": rank, "copula": copula}
        if len(given := [name for name, value in kinds.items() if value is not None]) > 1:
            raise InputError(
                f"Both {given[0]} and {given[1]} are given. Describe the dependence with one of them."
            )
        pairs = correlation if rank is None else rank
        self.pearson = None if pairs is None else Pearson(pairs, self.names, rank=rank is not None)
        if self.pearson is not None and not self.pearson.pairs:
            self.pearson = None
        self.copulas = None if copula is None else Copulas(copula, self.names)
        self.moved: dict[str, Value] = {}  # a number, or an array with one for each case
        self.vouched: frozenset[str] = frozenset()  # inputs whose moved values were not typed bare
        self.factors: FloatArray | None = None  # Cholesky's, of the correlations in each case or in all
        self.conditioned: Conditioned | None = None
        if faults := self._correlate():
            raise InputError(faults[0])
        self.seen, self._contradictions = likelihoods(readings, self.inputs), list[Caveat]()
        if self.seen:
            self._take_readings()

    @property
    def _linked(self) -> dict[str, Likelihood]:
        """The readings of inputs that depend on others."""
        dependent = self.pearson or self.copulas
        return {
            name: seen
            for name, seen in self.seen.items()
            if dependent and self.names.index(name) in dependent.involved
        }

    def _take_readings(self) -> None:
        linked, prior_p = self._linked, dict[str, float]()
        if linked and self.factors is not None:
            self.conditioned = Conditioned.of(self.factors, self.variables, linked)
            prior_p |= self.conditioned.prior_p
        for name, seen in self.seen.items():
            if name not in prior_p:
                if (
                    name in linked
                    and self.copulas is not None
                    and not self.copulas.leads(self.names.index(name))
                ):
                    raise InputError(
                        f"{name} is measured, so its copula must name it first: copula={{({name!r}, ...): ...}}. "
                        "For several measured inputs, use correlation= or rank_correlation=."
                    )
                updated = Posterior(self.variables[name], seen)
                self.variables[name], prior_p[name] = updated, updated._update.prior_p
            self._contradictions += contradictions(name, self.inputs[name].unit, seen, prior_p[name])
        self.native &= not any(p < 1e-6 for p in prior_p.values())  # such a posterior may have two peaks

    @property
    def declared_by_name(self) -> Declaration:
        """The declaration with a matrix, or a copula of all, tied to names: it then outlasts a change of inputs."""
        declared = self.declared
        if self.pearson is not None:
            pairs = {(self.names[i], self.names[j]): rho for (i, j), rho in self.pearson.pairs.items()}
            return (
                declared._replace(rank_correlation=pairs)
                if self.pearson.rank
                else declared._replace(correlation=pairs)
            )
        if declared.copula is not None and not isinstance(declared.copula, Mapping):
            return declared._replace(copula={tuple(self.names): declared.copula})
        return declared._replace(correlation=None, rank_correlation=None)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """What casts doubt on the limit state or the inputs themselves, such as the warnings of a fit."""
        own = self.limit_state.traits.warnings
        return (
            *(each if isinstance(each, Caveat) else Caveat("model", each, each) for each in own),
            *self._contradictions,
            *cov_slips(self.inputs, self.moved),
            *replaced_slips({each.name: each for each in self.declared.replaced}, self.inputs, "with_inputs"),
            *rival_slips(
                self.inputs, (x for x in self.declared.replaced if x.name not in self.vouched), self.moved
            ),
        )

    def vouching_for(self, *names: str) -> "Model":
        """The model for values of these inputs that had a unit, or that we computed: they can be no slip."""
        model = copy.copy(self)
        model.vouched = self.vouched | set(names)
        return model

    def carrying(self, *names: str) -> "Model":
        """The model in which a moved mean of these inputs takes their truncation bounds with it: another pipe's."""
        model, own = (
            copy.copy(self),
            {n: each._carrying() for n, each in self.variables.items() if n in names},
        )
        model.variables = self.variables | own
        model.inputs = self.inputs | {name: replace(self.inputs[name], variable=own[name]) for name in own}
        return model

    def slips(self, values: Values, remark: Remark, case: int | None) -> Iterator[Caveat]:
        """A warning for each bare input that reached a formula as this implausible value."""

        def reached(name: str) -> bool:
            value = values.get(name, self.inputs[name].value)
            at_point = value[remark.point] if isinstance(value, np.ndarray) else value
            return bool(self.inputs[name].passed(at_point) == remark.value)

        names = [
            name for name, each in self.inputs.items() if (each.given or name in self.moved) and reached(name)
        ]
        argument = remark.rule.partition(":")[0]
        for name in [argument] if argument in names else names:
            if self.inputs[name].bare and name not in self.vouched:
                typed = self.moved.get(name, self.inputs[name].value)
                number = typed[case] if isinstance(typed, np.ndarray) else typed
                yield Caveat(
                    "slip", f"{name} is {number:g}, but {remark.text} Give the unit to be sure.", name
                )

    def cut_off_notes(
        self, pf: FloatArray, importance: FloatArray | None = None, cases: IntArray | None = None
    ) -> list[Note]:
        """Where what is cut off a variable may matter: by a bound that stayed, or as a tail that it cannot give.

        `importance` has a row for each random input, with NaN where it is not known. In a model of many cases,
        `cases` says which of them the entries of `pf` are for; by default the first.
        """
        notes = moved_notes(
            self.inputs, self.moved, self.vouched, np.arange(len(pf)) if cases is None else cases
        )
        return [*notes, *tail_notes(self.variables, self.copulas, pf, importance)]

    def _correlate(self) -> dict[int, str]:
        """Set the normal copula that meets the correlations, and give the reason for each case that has none."""
        if self.pearson is None:
            return {}
        marginals: list[Marginal] = [
            (v, *self.moments(name, self.moved)) for name, v in self.variables.items()
        ]
        with np.errstate(all="ignore"):
            self.factors, faults = self.pearson.factors(marginals)
        if self.conditioned is not None:
            self.conditioned = Conditioned.of(
                self.factors, self.variables, self._linked, self.conditioned.update
            )
        return faults

    def moments(self, name: str, moved: Values) -> tuple[Value, Value]:
        """A variable's declared mean and standard deviation, as these moved values have them."""
        return moments(name, self.variables[name], moved)

    def means(self) -> dict[str, float]:
        """The true mean of each random input in a model of one case, given any readings."""
        means = {name: each._own_mean(*self._moved_to(name)) for name, each in self.variables.items()}
        if self._linked and (dependent := self.pearson or self.copulas):
            values = self.random_values(even_points(self.dimension))
            means |= {self.names[row]: float(values[row].mean()) for row in dependent.involved}
        return means

    def _moved_to(self, name: str) -> tuple[float, float]:
        mean, std = self.moments(name, self.moved)
        return float(mean), float(std)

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

    def cases(self, values: Values) -> tuple["Model", dict[int, str]]:
        """The model with these constants and means moved, and the reason for each case that cannot be."""
        model = copy.copy(self)
        model.moved = {**self.moved, **values}
        faults: dict[int, str] = {}
        owners = [name for name in self.variables if keys_of(name, values)]
        for name in owners:
            stand_ins, reasons = impossible(name, self.variables[name], model.moved)
            model.moved |= stand_ins
            faults |= reasons
        if self.pearson is not None and any(self.names[i] in owners for i in self.pearson.involved):
            faults = model._correlate() | faults
        return model, faults

    def at(self, values: Mapping[str, float]) -> "Model":
        """The one case with these constants and means."""
        whole = {
            name: name in self.inputs and name not in self.variables and type(self.inputs[name].value) is int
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
        if self.conditioned is not None:
            return self.conditioned(u, case)
        if self.copulas is not None:
            # A measured input that leads a copula hands its prior score to the rest, and keeps its own.
            measured = {self.names.index(name): self.variables[name] for name in self.seen}
            v = u.copy() if measured else u
            for row, variable in measured.items():
                v[row] = cast(Posterior, variable)._update(u[row])
            z = self.copulas(v)
            z[list(measured)] = u[list(measured)]
            return z
        return u if self.factors is None else mixed(self.factors, u, case)

    def physical(self, z: FloatArray, case: IntArray | None = None) -> dict[str, Value]:
        """The random inputs at the scores z, and the constants that are moved, in their declared units."""
        values = of_cases(self.moved, case)
        with np.errstate(all="ignore"):
            for row, (name, variable) in zip(z, self.variables.items(), strict=True):
                values[name] = variable._value(row, *moments(name, variable, values))
        return {name: value for name, value in values.items() if name in self.inputs}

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

    def _declaration(self, name: str) -> str:
        each = self.inputs[name]
        if each.variable is not None:
            return each.variable._describe(self._moved_to(name))
        return each.describe(self.value(name) if name in self.moved else None)

    def describe(self) -> "Description":
        """The inputs of one case as plain text, for results and reports."""
        rows = tuple(
            (name, self._declaration(name), each.unit)
            for name, each in self.inputs.items()
            if each.given or each.value or name in self.moved  # a default of zero is an effect left out
        )
        spreads = [name for name in self.moved if name.endswith(SPREADS)]
        rows += tuple((name, f"{self.moved[name]:g}", self.movable(name).unit) for name in spreads)
        equations = dict.fromkeys(
            f"{each.equation} ({each.source})" if each.source else each.equation
            for each in self.limit_state.mode_traits
            if each.equation
        )
        told = [str(dependent) for dependent in (self.pearson, self.copulas) if dependent]
        for name, seen in self.seen.items():
            unit, variable = self.inputs[name].unit, self.variables[name]
            now = f", so that it is now {variable.mean:.4g} ± {variable.std:.2g}" * isinstance(
                variable, Posterior
            )
            told.append(f"{name} measured as {seen.mean:.4g} ± {seen.error:.2g} {unit}".rstrip() + now)
        defaults = tuple(
            name
            for name, *_ in rows
            if name in self.inputs and not self.inputs[name].given and name not in self.moved
        )
        return Description(
            self.name,
            rows,
            "; ".join(told),
            tuple(equations),
            self.limit_state.typeset(),
            tuple(self.seen),
            defaults,
        )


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
