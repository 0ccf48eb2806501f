"""The standard sizes of each series, as outside diameters and least walls in mm."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from reliability.errors import InputError
from reliability.pipes._families import Series, Walls, all_series, family

INCH = 25.4
THICKEST = 125.0  # mm: no thicker wall is tabled
SMALLEST_US = 0.5  # inches: smaller tubing is made only to the walls of its own tables


class Size(NamedTuple):
    """A standard pipe but for its material. `nominal` is in mm for the metric series, and else in inches."""

    series: str
    nominal: float
    wall_class: str  # such as "SDR 17", "DR 18" or "Sch 40"
    diameter: float
    wall: float
    sdr: float


@cache
def sizes(series: str, family_name: str) -> tuple[Size, ...]:
    """Every size of a series that is made in this family of materials."""
    own = family(family_name)
    series = own.synonyms.get(series, series)
    if (walls := own.sizes.get(series)) is None:
        return ()
    return tuple(_tabled(series, walls) if walls.tables else _by_ratio(series, walls))


def _rows(table: str) -> Iterator[tuple[float, float, float]]:
    """The nominal size, outside diameter and wall of each row in a table of `fluids`."""
    from fluids.piping import schedule_lookup

    if table not in schedule_lookup:
        raise InputError(f"fluids has no table {table!r}. Choose a key of fluids.piping.schedule_lookup.")
    for nominal, _, diameter, wall in zip(*schedule_lookup[table], strict=True):
        yield float(nominal), diameter, wall


def _tabled(series: str, walls: Walls) -> Iterator[Size]:
    """A schedule has no nominal ratio, and takes the actual one."""
    for table, ratio in walls.tables.items():
        named = ratio if isinstance(ratio, str) else f"{all_series()[series].ratio} {ratio:g}"
        for nominal, diameter, wall in _rows(table):
            sdr = round(diameter / wall, 2) if isinstance(ratio, str) else float(ratio)
            yield Size(series, nominal, named, round(diameter, 3), round(wall, 3), sdr)


def _by_ratio(series: str, walls: Walls) -> Iterator[Size]:
    """Each diameter with each ratio, unless that wall is not made."""
    system = all_series()[series]
    own = {float(nominal): round(INCH * diameter, 3) for nominal, diameter in walls.inch_sizes}
    diameters = (
        own
        or {each: float(each) for each in walls.diameters or system.diameters}
        or {
            nominal: round(diameter, 3)
            for table in system.diameters_of
            for nominal, diameter, _ in _rows(table)
            if nominal >= SMALLEST_US
        }
    )
    for nominal, diameter in sorted(diameters.items()):
        for ratio in walls.ratios:
            wall = _least_wall(system, diameter, ratio)
            wall = next((float(high) for low, high in walls.raised if low <= wall <= high), wall)
            if walls.thinnest <= wall <= THICKEST:
                yield Size(series, nominal, f"{system.ratio} {ratio:g}", diameter, wall, float(ratio))


def _least_wall(system: Series, diameter: float, ratio: float) -> float:
    """By ISO 4065, to hundredths of a mm and then up to a tenth; or else to a thousandth of an inch."""
    if not system.pipe_series:
        return round(INCH * round(diameter / ratio / INCH, 3), 3)
    pipe_series = next(number for sdr, number in system.pipe_series if sdr == ratio)
    return math.ceil(round(10 * diameter / (2 * pipe_series + 1), 1)) / 10
