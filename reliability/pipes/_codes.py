"""What an inventory's codes say of a pipe's size and wall. Unlike a name, a code may leave much unsaid."""

import math
from typing import NamedTuple

from reliability.pipes._families import all_series
from reliability.pipes._material import Material
from reliability.pipes._names import Name
from reliability.pipes._pipe import Pipe
from reliability.pipes._sizes import sizes

SAME = 0.02  # walls or diameters that differ by less are one standard size
SMALLEST_CLASSED = 25.0  # mm: a smaller pipe is made in too few walls to tell a class's SDR by


class Standard(NamedTuple):
    """The outside diameter [mm] and SDR that a code implies, NaN where it does not; and the series."""

    diameter: float
    sdr: float
    series: str


def without_class(text: str) -> str:
    """A code such as "PVC C-900 DR18" without its series and its wall class."""
    said = Name.of(text)
    said.wall_class()
    return said.left


def series_in(text: str) -> str:
    """The series that a code names, or else nothing."""
    return Name.of(text).series or ""


def usual_series(record: Material, *, inches: bool) -> list[str]:
    """The series in this unit that a material is made in, the likeliest first."""
    systems = {series: all_series()[series] for series in record._family.sizes}
    return [series for series, each in systems.items() if each.inches == inches and not each.by_bore]


def size_in(text: str) -> tuple[float, bool] | None:
    """The size in a text such as "DN150", "1 1/2" or "110 x 6.6", and whether it is in inches."""
    said = Name.of(text)
    said.wall_class()
    nominal, inches = said.size()
    return None if nominal is None or said.unread else (nominal, inches)


def standard(
    record: Material, code: str, nominal: float, *, inches: bool, wall: float = math.nan
) -> Standard:
    """The standard pipe of this nominal size that fits a code, and a wall [mm] if one is known.

    Where the code names no US series, it is the first of the family's that fits.
    """
    said = Name.of(code)
    said.wall_class()
    every = [
        Pipe(record, size)
        for series in ([said.series] if inches and said.series else usual_series(record, inches=inches))
        for size in sizes(series, record.family)
    ]
    sized = [each for each in every if abs(each._size.nominal / nominal - 1) < 1e-3]
    if not sized and every and not inches:  # a pressure class means the same SDR in the nearest size
        nearest = min(
            (each.diameter for each in every),
            key=lambda size: abs(math.log(size / max(nominal, SMALLEST_CLASSED))),
        )
        sized = [each for each in every if each.diameter == nearest]
    classed = [each for each in sized if all(test(each) for test in said.tests)]
    walled = [each for each in classed if abs(each.wall / wall - 1) < SAME]
    if not (best := walled or classed or sized):
        return Standard(math.nan, said.sdr or math.nan, said.series or "")
    ratios = {each.sdr for each in best if each.series == best[0].series}
    implied = ratios.pop() if said.tests and classed and len(ratios) == 1 else math.nan
    return Standard(best[0].diameter if inches else math.nan, said.sdr or implied, best[0].series)
