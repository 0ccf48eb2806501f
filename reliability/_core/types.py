"""Argument types that carry their unit. A study reads the unit from the annotation."""

from typing import TYPE_CHECKING, Annotated, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability.errors import InputError

if TYPE_CHECKING:
    FloatArray: TypeAlias = NDArray[np.float64]
    BoolArray: TypeAlias = NDArray[np.bool_]
    IntArray: TypeAlias = NDArray[np.intp]
else:  # IPython prints the annotation of a result in full, whatever the signature would show
    FloatArray = BoolArray = IntArray = np.ndarray

Number: TypeAlias = Annotated[ArrayLike, ""]
Mm: TypeAlias = Annotated[ArrayLike, "mm"]
MPa: TypeAlias = Annotated[ArrayLike, "MPa"]
MPaRootM: TypeAlias = Annotated[ArrayLike, "MPa√m"]
Celsius: TypeAlias = Annotated[ArrayLike, "°C"]
Years: TypeAlias = Annotated[ArrayLike, "year"]

# One value, as a number in this unit or as text with its own.
Length: TypeAlias = Annotated[float | str, "mm"]
Stress: TypeAlias = Annotated[float | str, "MPa"]
Temperature: TypeAlias = Annotated[float | str, "°C"]
Time: TypeAlias = Annotated[float | str, "year"]
PerCent: TypeAlias = Annotated[float, "%"]


def floats(value: ArrayLike) -> FloatArray:
    """The value as an array of floats, without a copy where it is one already."""
    try:
        if not hasattr(value, "magnitude"):  # NumPy would drop a quantity's unit, and keep its number
            return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{value!r:.60} is not a number or an array of numbers. Formulas take bare numbers in their documented "
        "units; convert with reliability.units.convert, or let a study do it."
    )
