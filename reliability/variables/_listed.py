"""Variables that take listed values: a choice among a few, and raw data."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from reliability import units
from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.variables._base import read, written_as
from reliability.variables._foreign import Distribution
from reliability.variables._sources import listed_source

Value = float | str


def _read_all(family: str, values: object, unit: str | None) -> tuple[str | None, FloatArray]:
    if units.is_quantity(values):
        values = [each * values.units for each in np.ravel(values.magnitude)]
    if (
        isinstance(values, str | Mapping)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) != 1
    ):
        raise InputError(f"{family}'s values are {values!r:.60}, but must be a flat list, such as [10, 16].")
    unit, numbers = read(family, unit, **{f"value {place}": each for place, each in enumerate(values, 1)})
    if not numbers:
        raise InputError(f"{family} has no values. Give at least one.")
    return unit, np.array(numbers)


class Choice(Distribution):
    """One of a few values, each with its weight; by default all are equally likely.

    Parameters
    ----------
    values : numbers, or texts with units
    weights : one for each value; they need not sum to 1
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> Choice([11, 17], weights=[1, 3]).mean
    15.5
    """

    _categories = True

    @written_as("{}([11, 17], weights=[0.25, 0.75])")
    def __init__(
        self, values: Iterable[Value], *, weights: Iterable[float] | None = None, unit: str | None = None
    ) -> None:
        if isinstance(values, Mapping) and weights is None:
            weights, values = list(values.values()), list(values)
        unit, self._values = _read_all("Choice", values, unit)
        self._weights = (
            np.ones(len(self._values)) if weights is None else _read_all("Choice's weights", weights, "")[1]
        )
        if len(self._weights) != len(self._values) or self._weights.min() < 0 or not self._weights.any():
            raise InputError(
                f"Choice's weights are {weights!r:.60}, but must be {len(self._values)} numbers, one for each value, "
                "none negative and not all zero."
            )
        shown = partial(np.array2string, separator=", ", threshold=8, formatter={"all": "{:g}".format})
        name = shown(self._values) + ("" if weights is None else f", weights={shown(self._weights)}")
        self._take(listed_source(name, self._values, self._weights), unit)

    def _declaration(self) -> dict[str, object]:
        own = {"distribution": "Choice", "values": self._values.tolist(), "weights": self._weights.tolist()}
        return own | self._unit_entry


class Empirical(Distribution):
    """Raw data: each value measured is equally likely, and no other occurs.

    Data say nothing of the tail beyond their extremes, so a result that leans on that tail warns. For a rare
    failure, fit a distribution with `fit_distribution`.

    Parameters
    ----------
    data : the measured values
    unit : of the numbers; without it, the one that the limit state takes

    Examples
    --------
    >>> float(Empirical([11.2, 11.5, 11.9, 11.4]).quantile(0.6))
    11.5
    """

    @written_as("{}([11.2, 11.5, ...], unit=...)")
    def __init__(self, data: Iterable[Value], *, unit: str | None = None) -> None:
        unit, self._values = _read_all("Empirical", data, unit)
        count = len(self._values)
        name = f"{count:,} values from {self._values.min():g} to {self._values.max():g}"
        self._take(listed_source(name, self._values, np.ones(count)), unit)
        self._counts, self._sample_size = False, count  # measured values may be whole by rounding

    def _declaration(self) -> dict[str, object]:
        return {"distribution": "Empirical", "data": self._values.tolist()} | self._unit_entry
