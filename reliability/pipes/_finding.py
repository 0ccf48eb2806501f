"""The one pipe that a name means, or else an error with the choices."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NoReturn

from reliability._core.constants import PSI_PER_MPA
from reliability.errors import InputError
from reliability.pipes._families import Family, all_series, entry, families
from reliability.pipes._material import Material, grades, records
from reliability.pipes._material import material as material_named
from reliability.pipes._names import Name
from reliability.pipes._pipe import Pipe
from reliability.pipes._sizes import INCH, RATIOS, sizes, with_ratio, with_wall

EXAMPLES = "Write it like 'PE100 160 SDR 17', '6 in C900 DR18' or '2 in IPS SDR 11 PE4710'."
SAME_WALL = 0.6  # of the last digit: a metric wall is written to 0.1 mm, and a US one to 0.001 in
SAME_DIAMETER = 0.15  # mm: between an outside diameter as it is written, and as it is tabled
# The inches that a nominal size in mm stands for. Any other is 25 to the inch.
SOFT_METRIC: dict[float, float] = {
    13: 0.5,
    15: 0.5,
    19: 0.75,
    20: 0.75,
    32: 1.25,
    38: 1.5,
    40: 1.5,
    65: 2.5,
    80: 3,
}
LARGEST_US = 65  # inches: a larger number is in mm


def pipe(name: str | Pipe, *, material: str | Material | None = None) -> Pipe:
    """The standard pipe of this name. An unknown or ambiguous name gets an error with the nearest real ones.

    Parameters
    ----------
    name : in any order, the material, the size, for US pipe its series (C900, C905, IPS, DIPS or CTS), and the
        wall by SDR, DR, SIDR, S, PN, pressure class, schedule or thickness. A standard diameter may have any wall
    material : in place of the name's, such as one of your own

    Returns
    -------
    A `Pipe`, with its outside diameter and least wall [mm].

    Examples
    --------
    >>> pipe("6 in C900 DR18")
    6 in C900 DR 18 (175.3 × 9.73 mm)
    >>> pipe("160 mm PE 100 PN10")
    PE100 160 SDR 17 (160 × 9.5 mm)
    """
    if isinstance(name, Pipe):
        if material is None:
            return name
        same_size = pipe(name.name.replace(name.material.name, ""), material=material)
        return replace(same_size, _service=name._service)
    if not isinstance(name, str):
        raise InputError(f"The pipe is {name!r}, but must be a name. {EXAMPLES}")
    said, named, nominal, inches = _read(name)
    if material is not None:
        named = {"": material_named(material)}
    pipes = _candidates(said, named, inches=inches)
    sized = _of_size(pipes, nominal, in_mm=said.in_mm)
    found = _standard(said, sized) or _other_wall(said, sized)
    if len(found) == 1 and (said.tests or said.wall or _made_in_one_wall(found[0])):
        return replace(found[0], _service=said.service)
    _refuse(said, nominal, found, sized or pipes)


def _read(name: str) -> tuple[Name, dict[str, Material], float, bool]:
    """What it says; its materials; its size; and whether to look among the series in inches."""
    said = Name.of(name)
    said.words()
    said.wall_class()
    said.rarer_wall_class()
    named = said.materials() or Name.of(said.usual.get("material", "")).materials()
    said.drop_noise()
    nominal, inches = said.size()
    if left := said.unread:
        close = [each for each in grades() if each[:2] == left[0][:2]]
        known = f" The materials are {', '.join(close)}." if close else ""
        raise InputError(f"In the pipe {name!r}, {' '.join(left)!r} is not understood.{known} {EXAMPLES}")
    if nominal is None or not nominal > 0:
        raise InputError(f"The pipe {name!r} has no size. {EXAMPLES}")
    said.series = said.series or said.usual.get("series")
    if inches and said.pn and not said.series:
        raise InputError(
            f"The pipe {name!r} has a size in inches with a metric class, and so could be of several series. "
            "Give its outside diameter in mm, or its series: C900, IPS, DIPS or CTS."
        )
    if said.series and all_series()[said.series].inches:
        said.in_mm |= not inches and nominal > LARGEST_US
        inches = True
    return said, named, nominal, inches


def _candidates(said: Name, named: Mapping[str, Material], *, inches: bool) -> list[Pipe]:
    """Every pipe of these materials in the name's series, or in all of its unit. Usual grades stand in for none."""
    systems = all_series()

    def known(names: Sequence[str]) -> list[Material]:
        return [entry(records(), each, "families.toml: the usual grade") for each in names]

    def usual(family: Family) -> list[Material]:
        return known(family.usual.get("inches" if inches else "mm", ()))

    def meant(code: str, record: Material) -> list[Material]:
        if inches and code in record._family.us_grades:
            return known(record._family.us_grades[code])
        return usual(record._family) if record._is_ungraded else [record]

    def is_meant(series: str, family: Family) -> bool:
        if said.series:
            return series == said.series
        walls, system = family.sizes.get(series), systems[series]
        unsaid = walls is not None and not walls.only_if_named
        return unsaid and system.inches == inches and not (system.water_only and said.service == "gas")

    if named:
        made_of = [each for code, record in named.items() for each in meant(code, record)]
    elif said.series and (implied := systems[said.series].implies):
        made_of = [records()[implied]]
    else:
        made_of = [each for family in families().values() for each in usual(family)]
    return [
        Pipe(record, size)
        for record in {each.name: each for each in made_of}.values()
        for series in systems
        if is_meant(series, record._family)
        for size in sizes(series, record.family)
    ]


def _of_size(pipes: Sequence[Pipe], written: float, *, in_mm: bool) -> list[Pipe]:
    """A US size may also be written as its nominal size in mm, or as its outside diameter."""
    if not any(each._series.inches for each in pipes):
        return [each for each in pipes if each._size.nominal == written]
    nominal, outside = (
        (SOFT_METRIC.get(written, written / 25), written) if in_mm else (written, INCH * written)
    )
    return [each for each in pipes if each._size.nominal == nominal] or [
        each for each in pipes if abs(each.diameter - outside) < SAME_DIAMETER and not each._series.by_bore
    ]


def _wall_in_mm(said: Name, pipe: Pipe) -> float:
    return (said.wall or 0) * (INCH if pipe._series.inches and not said.in_mm else 1)


def _fits(said: Name, pipe: Pipe) -> bool:
    digit = 0.001 * INCH if pipe._series.inches and not said.in_mm else 0.1
    walled = said.wall is None or abs(pipe.wall - _wall_in_mm(said, pipe)) < SAME_WALL * digit
    return walled and all(test(pipe) for test in said.tests)


def _one_of_each(pipes: Sequence[Pipe], key: Callable[[Pipe], float]) -> list[Pipe]:
    """For each material and series, the pipe with the least of this."""
    kinds: dict[tuple[str, str], list[Pipe]] = {}
    for each in pipes:
        kinds.setdefault((each.material.name, each.series), []).append(each)
    return [min(kind, key=key) for kind in kinds.values()]


def _standard(said: Name, sized: Sequence[Pipe]) -> list[Pipe]:
    """Those that fit. Where small pipes of several classes share the wall that is named, the truest ratio counts."""
    found = [each for each in sized if _fits(said, each)]
    return _one_of_each(found, lambda each: abs(each.diameter / each.wall - each.sdr)) if said.wall else found


def _other_wall(said: Name, sized: Sequence[Pipe]) -> list[Pipe]:
    """The pipes of a standard diameter with the name's own ratio or wall, where no table has that."""
    found = []
    for each in _one_of_each(sized, lambda each: each.wall):
        if said.sdr and RATIOS[0] < said.sdr <= RATIOS[1]:
            size = with_ratio(each._size, said.sdr, each.material.family)
        elif said.wall and not said.sdr and not each._series.by_bore:
            size = with_wall(each._size, _wall_in_mm(said, each))
        else:
            continue
        if RATIOS[0] < size.sdr <= RATIOS[1] and _fits(said, own := replace(each, _size=size)):
            found.append(own)
    return found


def _made_in_one_wall(pipe: Pipe) -> bool:
    return len({size.wall_class for size in sizes(pipe.series, pipe.material.family)}) == 1


def _refuse(said: Name, nominal: float, found: Sequence[Pipe], pipes: Sequence[Pipe]) -> NoReturn:
    def distance(each: Pipe) -> float:
        if said.sdr or said.wall:
            by_wall = each.sdr / said.sdr if said.sdr else each.wall / _wall_in_mm(said, each)
        else:
            by_wall = (each._rating().pressure or 1) / pressure if pressure else 1
        size = each.diameter if said.in_mm else each._size.nominal
        return 3 * abs(math.log(size / nominal)) + abs(math.log(by_wall)) + (not _fits(said, each)) / 10

    if found:
        why = "could be several pipes" if said.tests or said.wall else "does not say which wall"
        raise InputError(f"{said.text!r} {why}. Choose from: {'; '.join(each.name for each in found[:12])}.")
    if not pipes:
        raise InputError(
            f"{said.text!r} is not in the catalogue: that series is not made in that material. {EXAMPLES}"
        )
    pressure = (said.pn or 0) / 10 or (said.psi or 0) / PSI_PER_MPA
    nearest = "; ".join(each.name for each in sorted(pipes, key=distance)[:4])
    first, hint = pipes[0], ""
    if not first._series.inches and nominal < min(each.diameter for each in pipes):
        hint = " For US pipe, write the size in inches, as '6 in'."
    elif said.pn and first.material._family.trade_pn is not None:
        hint = f" A PN of {first.material.name} is only a trade name, so give the SDR or the wall."
    raise InputError(f"{said.text!r} is not a standard pipe. The nearest are: {nearest}.{hint}")
