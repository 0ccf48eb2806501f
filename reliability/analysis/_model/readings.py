"""A user's readings of some inputs, their likelihood, and the warnings that they may call for."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from reliability import units
from reliability._core.caveats import Caveat
from reliability._core.words import did_you_mean
from reliability.analysis._model.binding import Input, read_values
from reliability.errors import InputError
from reliability.variables._interface import Likelihood

UNLIKELY = 0.002  # a two-sided probability: 3.1 standard deviations


class Reading(NamedTuple):
    """Readings of one input and the standard error of each, in `unit`: the one that it was declared in, if any."""

    name: str
    values: tuple[float, ...]
    error: float
    unit: str


def _listed(given: object) -> object:
    """One value as a list of one. What is no flat list is left for `read_values` to refuse."""
    if units.is_quantity(given):
        return [each * given.units for each in np.ravel(given.magnitude)]
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    return given if isinstance(given, Mapping | set) or getattr(given, "ndim", 1) != 1 else list(given)


def read_readings(each: Input, readings: object, error: object) -> list[Reading]:
    """A user's readings of one input, with one error for all or one for each. Per cent is of the reading."""
    typed, errors = _listed(readings), _listed(error)
    values = read_values(each, typed).tolist()
    if not isinstance(errors, list) or len(errors) not in (1, len(values)):
        raise InputError(
            f"error is {error!r:.60}, but must be one error, or one for each reading of {each.name}: "
            f"{len(values)} in all."
        )
    spread, found = replace(each, name="error", difference=True), []
    for given, value, own in zip(cast("list[object]", typed), values, itertools.cycle(errors)):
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


def contradictions(name: str, unit: str, seen: Likelihood, prior_p: float) -> list[Caveat]:
    """Warnings for readings that the prior, or their own stated error, makes very unlikely."""
    found, mean = [], f"{seen.mean:.4g} {unit}".rstrip()
    if prior_p < UNLIKELY:
        text = (
            f"The readings of {name} ({mean}) contradict its prior, under which they had a probability of "
            f"{prior_p:.1g}. The update is a compromise that may fit neither. Check their unit, or widen the prior."
        )
        found.append(Caveat("unlikely_observation", text, name))
    if seen.scatter_p < UNLIKELY:
        text = f"The readings of {name} scatter far more than their error allows. Give a larger error."
        found.append(Caveat("unlikely_observation", text, f"{name} scatter"))
    return found
