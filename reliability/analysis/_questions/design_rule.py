"""A design rule over its cases: what the rule receives for each, and the inputs that come of it."""

import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliability import units
from reliability._core.types import FloatArray
from reliability._core.words import did_you_mean
from reliability.analysis._model.binding import Input, read_values, signature, unit_of
from reliability.analysis._model.model import Model
from reliability.analysis._model.moving import SPREADS
from reliability.analysis._warnings import Caveat
from reliability.errors import InputError

Rule = Callable[..., Mapping[str, float | str]]
Column = FloatArray | tuple[str, ...]  # numbers, or labels


class Axis(NamedTuple):
    """One list of the cases: as the results show it, and as the rule receives it."""

    shown: Column
    passed: Sequence[object]
    sets_input: bool = False
    bare: bool = True


def _amount(value: object, name: str) -> tuple[float, str | None] | None:
    """The number and any unit; None for a label, such as "PE80" or "6 in C900 DR18"."""
    try:
        number, unit = units.split(value, name)
        units.parse(unit or "", name)
    except InputError:
        return None
    return number, unit


def _axis(model: Model, name: str, values: object, wanted: str | None) -> Axis:
    """Numbers are in the input's declared unit, or else in the first one's. The rule may have `wanted` another."""
    if units.is_quantity(values):
        values = [each * values.units for each in np.ravel(values.magnitude)]
    if (
        isinstance(values, str | Mapping | set)
        or not isinstance(values, Iterable)
        or not (listed := list(values))
    ):
        raise InputError(
            f"The cases of {name} are {values!r:.60}, but must be a flat list, such as [10, 16]."
        )
    amounts = [_amount(each, name) for each in listed]
    given = [each[1] for each in amounts if each]
    if sets_input := name in model.inputs or name.endswith(SPREADS):
        if name in model.inputs and not model.inputs[name].numeric:
            raise InputError(
                f"{name} is an option of the limit state, which must be the same in every case. Calibrate "
                f"study.with_inputs({name}=...) for each of {values!r:.60}."
            )
        own = model.movable(name)
    elif not given:
        return Axis(tuple(map(str, listed)), listed)
    elif len(given) < len(listed):
        raise InputError(
            f"The cases of {name} are {values!r:.60}, of which {listed[amounts.index(None)]!r} is not a number with "
            "a known unit. Give all as amounts, or all as labels."
        )
    elif not wanted and any(given) and not all(given):
        raise InputError(f"The cases of {name} are {values!r:.60}. Give a unit to all of them, or to none.")
    else:
        unit = (given[0] if all(given) else wanted) or ""
        unit = unit if wanted or units.parse(unit, name).dimensionality else ""  # "10 %" is 0.1
        own = Input(name, 0, unit=unit, target=unit)
    numbers = read_values(own, listed)
    source = own.unit or next((units.default_unit(each, name) for each in given if each), "")
    scale, offset = units.affine(source, wanted, name) if wanted and source else (1.0, 0.0)
    return Axis(
        numbers, (numbers * scale + (0.0 if own.difference else offset)).tolist(), sets_input, not any(given)
    )


class Designs:
    """Every combination of the cases. A name that is an input, or the spread of one, sets that too."""

    def __init__(self, model: Model, rule: Rule, cases: Mapping[str, object], factors: Iterable[str]) -> None:
        if not callable(rule):
            raise InputError(
                f"The rule is {rule!r}, but must be a function, such as lambda c: {{'wall': 9 * c}}."
            )
        if both := [name for name in factors if name in cases]:
            raise InputError(f"{both[0]} is among both the cases and the factors. Keep one.")
        self.rule, self.inputs, takes = rule, list(model.inputs), signature(rule)
        wanted = {name: unit_of(each.annotation) for name, each in takes.parameters.items()}
        self.axes = {name: _axis(model, str(name), each, wanted.get(name)) for name, each in cases.items()}
        takes_all = any(each.kind is inspect.Parameter.VAR_KEYWORD for each in takes.parameters.values())
        self.passed = [
            name for name, axis in self.axes.items() if takes_all or name in wanted or not axis.sets_input
        ]
        try:
            takes.bind(**dict.fromkeys([*self.passed, *factors]))
        except TypeError:
            raise InputError(
                f"The rule must take {', '.join([*self.passed, *factors])} by name, and need no more."
            ) from None
        self.shape = [len(axis.passed) for axis in self.axes.values()]
        places = np.indices(self.shape).reshape(len(self.shape), -1)
        self.columns: dict[str, Column] = {
            name: axis.shown[own] if isinstance(axis.shown, np.ndarray) else tuple(axis.shown[i] for i in own)
            for (name, axis), own in zip(self.axes.items(), places, strict=True)
        }

    def _ruled(self, factors: Mapping[str, float]) -> dict[str, list[float | str]]:
        cases = itertools.product(*(axis.passed for axis in self.axes.values()))
        named = (dict(zip(self.axes, case, strict=True)) for case in cases)
        designs = [self.rule(**{name: case[name] for name in self.passed}, **factors) for case in named]
        if not all(
            isinstance(each, Mapping) and each and each.keys() == designs[0].keys() for each in designs
        ):
            raise InputError(
                f"The rule gave {designs[0]!r:.60}, but must give the same inputs for each case, "
                "as in {'wall': 9.5}."
            )
        return {name: [each[name] for each in designs] for name in designs[0]}

    def __call__(self, factors: Mapping[str, float]) -> dict[str, object]:
        """The inputs of each case with these factors, side by side."""
        own = {name: self.columns[name] for name, axis in self.axes.items() if axis.sets_input}
        return {**own, **self._ruled(factors)}

    def unused(self, factors: Mapping[str, float]) -> Iterator[Caveat]:
        """A warning for each list whose cases all come to the same inputs."""
        ruled = self._ruled(factors)
        grids = [np.reshape(list(map(str, values)), self.shape) for values in ruled.values()]
        for place, (name, axis) in enumerate(self.axes.items()):
            idle = all((grid == grid.take([0], axis=place)).all() for grid in grids)
            if idle and len(set(axis.shown)) > 1 and (name in ruled or not axis.sets_input):
                hint = "" if axis.sets_input else did_you_mean(name, self.inputs)
                text = f"The cases of {name} make no difference to any input.{hint} Use it in the rule."
                yield Caveat("slip", text, f"cases of {name}")
