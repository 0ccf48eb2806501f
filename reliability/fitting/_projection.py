"""A life at one service condition, and reading the conditions and the lower limit that a user asks for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability import units
from reliability._core.constants import HOURS_A_YEAR
from reliability._core.types import FloatArray, floats
from reliability.errors import InputError


@dataclass(frozen=True, repr=False)
class Projection:
    """The life at one service condition: its median, and the limit that `lcl` per cent fall short of.

    For a pipe that has survived to an `age`, the two that are `remaining` are the same for its years from then on.
    """

    temperature: float | None
    stress: float | None
    pressure: float | None
    lcl: float
    median_years: float
    lower_limit_years: float | None
    warnings: tuple[str, ...]
    age: float | None = None
    remaining_years: float | None = None
    remaining_lower_limit_years: float | None = None

    def _headline(self) -> str:
        given = {
            "°C": self.temperature,
            "MPa": self.stress,
            "MPa of pressure": None if self.stress else self.pressure,
        }
        where = " and ".join(f"{value:.4g} {unit}" for unit, value in given.items() if value is not None)
        lives = self._lives(self.median_years, self.lower_limit_years)
        if self.age is not None and self.remaining_years is not None:
            left = self._lives(self.remaining_years, self.remaining_lower_limit_years)
            lives += f". Having survived {_years(self.age)}: remaining {left}"
        return f"{f'At {where}' if where else 'Over the history'}: {lives}"

    def _lives(self, median: float, limit: float | None) -> str:
        lower = "" if limit is None else f", {self.lcl:g} % lower limit {_years(limit)}"
        return f"median life {_years(median)}{lower}"

    def __repr__(self) -> str:
        return "\n".join([self._headline(), *(f"Warning: {warning}" for warning in self.warnings)])


def _years(years: float) -> str:
    return (
        f"{years:,.0f} years"
        if 100 <= years < 1e9
        else f"{years:.3g} years"
        if years > 0.5
        else f"{years * HOURS_A_YEAR:.4g} h"
    )


def quantity(value: Any, unit: str, name: str) -> FloatArray:
    """Text with a unit, or bare numbers that are in `unit` already."""
    if isinstance(value, float | np.ndarray) and np.asarray(value).dtype.kind == "f":
        return floats(value)
    if isinstance(value, str) or units.is_quantity(value) or np.ndim(value) == 0:
        return floats(units.convert(value, unit, name=name))
    return (
        floats(value)
        if np.asarray(value).dtype.kind in "fiu"
        else floats([quantity(each, unit, name) for each in value])
    )


def level(lcl: Any) -> float:
    """A lower limit's level in per cent, as a probability."""
    percent = units.convert(lcl, "%", name="lcl")
    if not 0 < percent <= 50:
        raise InputError(
            f"lcl is {lcl!r}, but is the per cent that fail sooner: give 1 for a 99 % limit, and at most 50."
        )
    return percent / 100
