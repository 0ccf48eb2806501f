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

RATIOS = (4.0, 100.0)  # an SDR beyond these is a slip: real pipe has from 5 to 81


class Size(NamedTuple):
    """A standard pipe but for its material. `nominal` is in mm for the metric series, and else in inches."""

    series: str
    nominal: float
    wall_class: str  # such as "SDR 17", "DR 18", "Sch 40" or "x 9.7"
    diameter: float
    wall: float
    sdr: float

    @property
    def is_schedule(self) -> bool:
        return self.wall_class.startswith("Sch")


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


def _diameters(system: Series, walls: Walls) -> dict[float, float]:
    """By nominal size: the outside diameters, or in a series `by_bore` the bores."""
    if walls.inch_sizes:
        return {float(nominal): round(INCH * diameter, 3) for nominal, diameter in walls.inch_sizes}
    return {each: float(each) for each in walls.diameters or system.diameters} or {
        nominal: round(diameter - 2 * wall * system.by_bore, 3)
        for table in system.diameters_of
        for nominal, diameter, wall in _rows(table)
        if nominal >= SMALLEST_US
    }


def _by_ratio(series: str, walls: Walls) -> Iterator[Size]:
    """Each diameter with each ratio, unless that wall is not made."""
    for nominal, diameter in sorted(_diameters(all_series()[series], walls).items()):
        for ratio in walls.ratios:
            if walls.thinnest <= (size := _size(series, walls, nominal, diameter, ratio)).wall <= THICKEST:
                yield size


def _size(series: str, walls: Walls, nominal: float, diameter: float, ratio: float) -> Size:
    """The diameter and the ratio are the series' own, and so may be of the bore."""
    system = all_series()[series]
    wall, named = _least_wall(system, diameter, ratio), f"{system.ratio} {ratio:g}"
    wall = next((float(high) for low, high in walls.raised if low <= wall <= high), wall)
    if system.by_bore:
        diameter, ratio = round(diameter + 2 * wall, 3), round(ratio + 2, 6)
    return Size(series, nominal, named, diameter, wall, float(ratio))


def _least_wall(system: Series, diameter: float, ratio: float) -> float:
    """By ISO 4065, to hundredths of a mm and then up to a tenth; or else to a thousandth of an inch."""
    if not system.pipe_series:
        return round(INCH * round(diameter / ratio / INCH, 3), 3)
    exact = next((2 * number + 1 for sdr, number in system.pipe_series if sdr == ratio), ratio)
    return math.ceil(round(10 * diameter / exact, 1)) / 10


def with_ratio(size: Size, sdr: float, family_name: str) -> Size:
    """This diameter with any SDR, and the wall that its series' rule gives that."""
    walls = family(family_name).sizes[size.series]
    if all_series()[size.series].by_bore:
        return _size(size.series, walls, size.nominal, size.diameter - 2 * size.wall, round(sdr - 2, 6))
    return _size(size.series, walls, size.nominal, size.diameter, sdr)


def with_wall(size: Size, wall: float) -> Size:
    """This diameter with any wall [mm]. Like a schedule, it takes the actual ratio."""
    written = wall / INCH if all_series()[size.series].inches else wall
    return size._replace(
        wall_class=f"x {written:.4g}", wall=round(wall, 3), sdr=round(size.diameter / wall, 2)
    )
