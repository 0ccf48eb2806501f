"""The conditions that a pipe is to serve in, read from what a user gave by the table of conditions."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from reliability import units
from reliability._core.caveats import Caveat
from reliability._core.plausible_ranges import PLAUSIBLE, Plausible
from reliability._core.provenance import Source
from reliability._core.types import floats
from reliability._core.words import did_you_mean
from reliability.analysis._interface import target_beta
from reliability.design._assumption import Assumption
from reliability.design._conditions import CONDITIONS, Amount, Choice, Condition, Fit, Surges, Target
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes import Pipe
from reliability.variables import LogNormal, Normal, Variable

GIVEN = Source("given", "given")
SPREAD_ASSUMED = Source("the mean is given; the spread is assumed", "assumed")


@dataclass(frozen=True)
class Given:
    """An `Amount` that has been read.

    Attributes
    ----------
    number : in the row's unit; for a variable, its mean
    variable : if the user gave one
    typed : the number and unit that the user wrote, if that was no variable and had a unit
    slip : a warning, if it was a bare number that is likely to be in another unit
    """

    row: Amount
    number: float
    variable: Variable | None = None
    typed: tuple[float, str] | None = None
    slip: Caveat | None = None

    def assumption(self, name: str | None = None, *, label: str | None = None) -> Assumption:
        """As the input of this name, or of its own: the user's variable, or their number with the row's spread."""
        name = name or self.row.name
        if self.variable is not None:
            return Assumption.of(name, self.variable, GIVEN, label=label)
        source = SPREAD_ASSUMED if self.row.cov or self.row.std else GIVEN
        ours = Assumption.of(name, self._spread(self.number, self.row.unit), source, label=label)
        return replace(ours, typed={name: self._spread(*self.typed)}) if self.typed else ours

    def _spread(self, number: float, unit: str) -> object:
        row = self.row
        if row.std:
            return Normal(f"{number!r} {unit}", std=f"{row.std} {row.unit}")
        if row.cov:
            return LogNormal(number, cov=row.cov, unit=unit) if number else 0.0
        return f"{number!r} {unit}"  # with its unit, so that no study takes it for a slip


@dataclass(frozen=True)
class Service:
    """Every condition by name: a `Given` for an amount, pairs of them for surges, and None for what was left out."""

    conditions: Mapping[str, Any]

    @classmethod
    def read(cls, **given: object) -> "Service":
        """Checked, and with the table's defaults. A wrong keyword is a TypeError, as for any function."""
        names = [row.name for row in CONDITIONS]
        if unknown := [name for name in given if name not in names]:
            raise TypeError(
                f"{unknown[0]!r} is not a condition of a check.{did_you_mean(unknown[0], names)} "
                f"Choose from {', '.join(names)}."
            )
        if missing := [row for row in CONDITIONS if row.required and row.name not in given]:
            raise TypeError(f"A check needs {missing[0].name}=, {missing[0].about}.")
        return cls({row.name: _read(row, given.get(row.name, row.default)) for row in CONDITIONS})

    def __getitem__(self, name: str) -> Any:
        return self.conditions[name]

    def at(self, pressure: float) -> "Service":
        """The same, at another steady pressure [MPa]."""
        return Service({**self.conditions, "pressure": Given(self["pressure"].row, pressure)})

    def put_to(self, function: Callable[..., Any], pipe: Pipe) -> Any:
        """Call a mode's or a clause's function with the pipe, and with the conditions that it names."""
        return function(pipe, **{name: self[name] for name in named_by(function)})

    @property
    def stated(self) -> list[str]:
        """The conditions that the user went out of their way to give."""
        values = ((row, self[row.name]) for row in CONDITIONS)
        return [row.name for row, value in values if getattr(value, "number", value) != row.default]

    @property
    def slips(self) -> list[Caveat]:
        """The bare numbers that are likely to be in another unit."""
        amounts = [self[row.name] for row in CONDITIONS if isinstance(row, Amount)]
        pairs = [pair for row in CONDITIONS if isinstance(row, Surges) for pair in self[row.name]]
        return [
            each.slip for each in (*amounts, *(part for pair in pairs for part in pair)) if each and each.slip
        ]


def named_by(function: Callable[..., object]) -> list[str]:
    """The conditions that a mode's or a clause's function takes: its arguments after the pipe."""
    return list(inspect.signature(function).parameters)[1:]


def _read(row: Condition, value: object) -> object:
    if value is None and row.default is None and not row.required:
        return None
    match row:
        case Amount():
            return _amount(row, value, row.name)
        case Choice():
            return _choice(row, value)
        case Surges():
            return _surges(row, value)
        case Target():
            return target_beta(value)
        case Fit():
            return _fit(row, value)
    raise NotImplementedError(f"{row.name} is a {type(row).__name__}, for which there is no reader.")


def _amount(row: Amount, value: object, called: str) -> Given:
    variable = value if isinstance(value, Variable) else None
    if variable and not row.may_be_random:
        raise InputError(f"{called} is {value!r}, but must be one number, such as {row.example!r}.")
    if isinstance(row.plausible, str):
        topic, plausible = row.plausible, PLAUSIBLE[row.plausible]
    else:
        topic, plausible = row.name, Plausible(row.unit, *row.plausible)
    number, unit = (variable.mean, variable.unit) if variable else units.split(value, called)
    ours = number if unit is None else units.convert(f"{number!r} {unit}", row.unit, name=called)
    allowed = ours > 0 or plausible.low < 0 or (ours == 0 and row.may_be_zero)
    if not (allowed and math.isfinite(ours)):
        raise InputError(f"{called} is {value!r}, but must be a positive, finite amount.")
    slip = None
    if unit is None and not plausible.holds(floats(number)):
        text = f"{called} is {number:g}, but {plausible.advice(number)} Give the unit to be sure."
        slip = Caveat("slip", text, topic)
    return Given(row, ours, variable, None if unit is None or variable else (number, unit), slip)


def _choice(row: Choice, value: object) -> str:
    for choice in row.choices:
        if isinstance(value, str) and value.lower() == choice.lower():
            return choice
    raise InputError(f"{row.name} is {value!r}, but must be {' or '.join(map(repr, row.choices))}.")


def _surges(row: Surges, value: object) -> tuple[tuple[Given, Given], ...]:
    pairs: list[Any] = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if len(pairs) == 2 and not any(isinstance(each, list | tuple) for each in pairs):
        pairs = [pairs]  # one pair, with no list
    if not all(isinstance(each, list | tuple) and len(each) == 2 for each in pairs):
        raise InputError(
            f"{row.name} is {value!r:.60}, but must list pairs of rise and rate, "
            f"such as {[(row.rise.example, row.rate.example)]}."
        )
    if any(isinstance(part, Variable) for each in pairs[1:] for part in each):
        raise InputError("Only the first of several surges may be a variable; the others then move with it.")
    return tuple(
        (_amount(row.rise, rise, row.rise.name), _amount(row.rate, rate, "The surges' rate"))
        for rise, rate in pairs
    )


def _fit(row: Fit, value: object) -> LifeModel:
    if not isinstance(value, LifeModel):
        raise InputError(
            f"{row.name} is a {type(value).__name__}, but must be a model of life under stress: from fit_iso9080, "
            "fit_rate_process or LifeModel.from_coefficients."
        )
    if not value._has_scatter:
        raise InputError(
            "The fit has no scatter, so it gives no probability. Fit it to data, or give scatter=."
        )
    return value
