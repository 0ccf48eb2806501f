"""The conditions that a pipe is to serve in, read from what a user gave by the table of conditions."""

import datetime
import inspect
import math
import re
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
from reliability.design._assumption import Assumption, with_spread
from reliability.design._conditions import (
    CONDITIONS,
    KEYWORDS,
    ROWS,
    Amount,
    Choice,
    Condition,
    Fit,
    Log,
    Profile,
    Surges,
    Target,
    Text,
    lacking,
)
from reliability.design._tables import Step
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes import Pipe
from reliability.records import Record, read_record
from reliability.variables import LogNormal, Normal, Variable

GIVEN = Source("given", "given")
COUNTS_AS = {"sewage": "water"}
WHOLE = 0.002  # shares that are rounded to a tenth of a per cent may miss 100 % by this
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
    source : if it is not the user's own number, but comes from a table, a formula or a default
    """

    row: Amount
    number: float
    variable: Variable | None = None
    typed: tuple[float, str] | None = None
    slip: Caveat | None = None
    source: Source | None = None

    def assumption(self, name: str | None = None, *, label: str | None = None) -> Assumption:
        """As the input of this name, or of its own: the user's variable, or their number with the row's spread."""
        name = name or self.row.name
        if self.variable is not None:
            return Assumption.of(name, self.variable, GIVEN, label=label, shared=self.row.shared)
        source = self.source or GIVEN
        if self.row.cov or self.row.std:
            source = with_spread(self.source) if self.source else SPREAD_ASSUMED
        ours = Assumption.of(
            name, self._spread(self.number, self.row.unit), source, label=label, shared=self.row.shared
        )
        return replace(ours, typed={name: self._spread(*self.typed)}) if self.typed else ours

    def _spread(self, number: float, unit: str) -> object:
        row = self.row
        if row.std:
            return Normal(f"{number!r} {unit}", std=f"{row.std} {row.unit}")
        if row.cov:
            return LogNormal(number, cov=row.cov, unit=unit) if number else 0.0
        # With its unit, so that no study takes it for a slip.
        return f"{float(f'{number:.12g}')!r} {unit}".strip()


@dataclass(frozen=True)
class Service:
    """Every condition by name: a `Given` for an amount, pairs of them for surges, and None for what was left out."""

    conditions: Mapping[str, Any]

    @classmethod
    def read(cls, pipe: Pipe | None = None, /, **given: object) -> "Service":
        """Checked, and with the table's defaults. A wrong keyword is a TypeError, as for any function."""
        names = [row.name for row in KEYWORDS]
        if unknown := [name for name in given if name not in names]:
            raise TypeError(
                f"{unknown[0]!r} is not a condition of a check.{did_you_mean(unknown[0], names)} "
                f"Choose from {', '.join(names)}."
            )
        if missing := lacking([name for name, value in given.items() if value is not None], CONDITIONS):
            if missing.name in given:
                raise InputError(f"{missing.name} is None, but a check needs {missing.about}, or a record.")
            raise TypeError(f"A check needs {missing.name}=, {missing.about}; or a record.")
        if named := pipe and pipe._service:  # as in "90 mm PE80 SDR 11 gas"
            given.setdefault("service", named)
        service = cls({row.name: _read(row, given) for row in CONDITIONS})
        if named and named != COUNTS_AS.get(service["service"], service["service"]):
            raise InputError(
                f"service is {given['service']!r}, but the pipe's name says {named}. Change one."
            )
        stated = service.stated
        for row in (row for row in CONDITIONS if row.name in stated):
            start = f"{row.name} is given"
            if row.name in given and not isinstance(row, Log):
                start = f"{row.name} is {given[row.name]!r:.60}"
            if row.needs and not {*row.needs} & {*stated}:
                raise InputError(
                    f"{start}, which means nothing without {' or '.join(row.needs)}. Give that too."
                )
            if both := [name for name in row.excludes if name in stated]:
                raise InputError(f"{start}, and {both[0]} is given too. Keep one of them.")
        if record := service.conditions.get("record"):
            working = Given(
                ROWS["pressure"], record.pressure, source=Source("the record's working pressure", "measured")
            )
            service = cls({**service.conditions, "pressure": working})
        if service.age < 0:
            raise InputError(
                f"laid is {given['laid']!r}, which is after {service.age + service['laid'].number:g}. "
                "Leave it out for a new pipe, or give the year too."
            )
        return service

    @property
    def length(self) -> float | None:
        """Of the main [m], if one was given."""
        return self["length"] and self["length"].number

    @property
    def age(self) -> float:
        """In years."""
        if not (laid := self.conditions.get("laid")):
            return 0.0
        return float((self["year"].number if self["year"] else datetime.date.today().year) - laid.number)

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
        amounts += [
            part for row in CONDITIONS if isinstance(row, Surges) for pair in self[row.name] for part in pair
        ]
        return [each.slip for each in amounts if isinstance(each, Given) and each.slip]


def named_by(function: Callable[..., object]) -> list[str]:
    """The conditions that a mode's or a clause's function takes: its arguments after the pipe."""
    return list(inspect.signature(function).parameters)[1:]


def _read(row: Condition, given: Mapping[str, object]) -> object:
    value = given.get(row.name, row.default)
    if value is None and row.default is None:
        return None
    match row:
        case Amount() if row.is_in_words(value):
            return _word(row, str(value))
        case Amount():
            return _amount(row, value, row.name)
        case Choice():
            return _choice(row, value)
        case Surges():
            return _surges(row, value, given)
        case Profile():
            return _profile(row, value)
        case Log():
            return _record(
                value, {name: given.get(f"{row.name}_{name}") for name in ("column", "unit", "step")}
            )
        case Text():
            return value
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
    low, high = row.possible
    if not low <= ours <= high:
        within = f"at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g} {row.unit}".strip()
        raise InputError(f"{called} is {value!r}, but must be {within}, such as {row.example!r}.")
    slip = None
    if unit is None and not plausible.holds(floats(number)):
        text = (
            f"{called} is {number:g}, but {plausible.advice(number)}"
            + " Give the unit to be sure." * bool(row.unit)
        )
        slip = Caveat("slip", text, topic)
    return Given(row, ours, variable, None if unit is None or variable else (number, unit), slip)


def _word(row: Amount, value: str) -> str:
    def said(text: str) -> list[str]:
        return sorted(set(re.findall(r"[a-z]+|\d+", text.lower())) - {"soil", "compaction"})

    for word in row.words:
        if said(word) == said(value):
            return word
    raise InputError(
        f"{row.name} is {value!r}.{did_you_mean(value, row.words)} Give an amount such as {row.example!r}, or one of: "
        f"{'; '.join(row.words)}."
    )


def _choice(row: Choice, value: object) -> str:
    for choice in row.choices:
        if re.sub(r"[\s_-]+", " ", str(value).strip().lower()).removesuffix(".0") == choice.lower():
            return choice
    raise InputError(f"{row.name} is {value!r}, but must be {' or '.join(map(repr, row.choices))}.")


def _by_parts(row: Surges, given: Mapping[str, object]) -> tuple[Amount, list[Any]]:
    """The pairs that the parts' own keywords give, and the part that their first values are of."""
    values = (given.get(part.name) for part in row.parts)
    rises, speeds, rates = (
        [] if v is None else list(v) if isinstance(v, list | tuple) else [v] for v in values
    )
    if rises and speeds:
        raise InputError(
            f"Both {row.rise.name} and {row.velocity.name} are given for the recurring surges. Keep one."
        )
    part, sizes = (row.velocity, speeds) if speeds else (row.rise, rises)
    if len(sizes) != len(rates):
        raise InputError(
            f"There are {len(sizes)} of {part.name} and {len(rates)} of {row.rate.name}. Give both for each size of "
            f"surge, such as {part.example!r} and {row.rate.example!r}. A rare one is an occasional {part.name}."
        )
    return part, list(zip(sizes, rates, strict=True))


def _surges(row: Surges, value: object, given: Mapping[str, object]) -> tuple[tuple[Given, Given], ...]:
    pairs: list[Any] = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if len(pairs) == 2 and not any(isinstance(each, list | tuple) for each in pairs):
        pairs = [pairs]  # one pair, with no list
    if not all(isinstance(each, list | tuple) and len(each) == 2 for each in pairs):
        raise InputError(
            f"{row.name} is {value!r:.60}, but must list pairs of rise and rate, "
            f"such as {[(row.rise.example, row.rate.example)]}."
        )
    size, spelt_out = _by_parts(row, given)
    if pairs and spelt_out:
        raise InputError(f"Both {row.name} and {size.name} are given. Keep one.")
    pairs += spelt_out
    if any(isinstance(part, Variable) for each in pairs[1:] for part in each):
        raise InputError("Only the first of several surges may be a variable; the others then move with it.")
    return tuple(
        (_amount(size, rise, size.name), _amount(row.rate, rate, "The surges' rate")) for rise, rate in pairs
    )


def _profile(row: Profile, value: Any) -> tuple[Step, ...]:
    pairs = [each.split(":") for each in re.split("[;,]", value)] if isinstance(value, str) else value
    try:
        steps = tuple(
            Step(units.convert(heat, "°C", name=row.name), units.convert(share, "", name=row.name))
            for heat, share in (pairs.items() if isinstance(pairs, Mapping) else pairs)
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{row.name} is {value!r:.80}, but must be like {row.example!r}.") from error
    total = sum(each.share for each in steps)
    if not (
        abs(total - 1) < WHOLE and all(each.share > 0 and math.isfinite(each.temperature) for each in steps)
    ):
        raise InputError(
            f"{row.name} is {value!r:.80}, whose shares come to {total:.1%}. Each must be positive, and all make 100 %."
        )
    return steps


def _record(value: Any, options: dict[str, Any]) -> Record:
    if isinstance(value, Record) and (named := [name for name in options if options[name] is not None]):
        raise InputError(f"record_{named[0]} is given, but the record has been read. Give it to read_record.")
    record = value if isinstance(value, Record) else read_record(value, **options)
    if not record.pressure > 0:
        raise InputError(
            f"The record's working pressure is {record.pressure:.3g} MPa, but must be positive. Check it."
        )
    return record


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
