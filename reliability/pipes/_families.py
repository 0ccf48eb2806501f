"""The series of sizes and the families of materials, as `series.toml` and `families.toml` declare them."""

import inspect
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any, Literal, TypeVar, get_args

from reliability._core.words import did_you_mean
from reliability.errors import InputError

Basis = Literal["MRS", "HDB"]
Pairs = Sequence[Sequence[float]]
T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Series:
    """A system of sizes, such as IPS. `series.toml` explains the fields."""

    basis: Basis
    inches: bool
    written: str | None = None
    ratio: str = "SDR"
    diameters: Sequence[float] = ()
    diameters_of: Sequence[str] = ()
    pipe_series: Pairs = ()
    implies: str | None = None
    by_bore: bool = False
    water_only: bool = False
    older_classes: Mapping[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Walls:
    """The walls that one family is made in, in one series. `families.toml` explains the fields."""

    ratios: Sequence[float] = ()
    diameters: Sequence[float] = ()
    inch_sizes: Pairs = ()
    raised: Pairs = ()
    thinnest: float = 0.0
    only_if_named: bool = False
    tables: Mapping[str, float | str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Ungraded:
    """How a family is named without a grade, and the grade that then stands in where one is needed."""

    record: str
    weakest: str
    codes: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Family:
    """What the grades of one polymer have in common. `families.toml` explains the fields."""

    sizes: Mapping[str, Walls]
    break_class: str | None = None
    s4_correlation: bool = False
    polyolefin: bool = False
    pent: bool = False
    rounded_stress: bool = True
    rounded_pn: Pairs = ()
    trade_pn: Pairs | None = None
    usual: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ungraded: Ungraded | None = None
    loose_codes: Sequence[str] = ()
    us_grades: Mapping[str, Sequence[str]] = field(default_factory=dict)
    synonyms: Mapping[str, str] = field(default_factory=dict)


def shipped(file: str) -> dict[str, Any]:
    """The tables of one of this package's TOML files."""
    return tomllib.loads(resources.files(__package__).joinpath(file).read_text(encoding="utf-8"))


def entry(choices: Mapping[str, T], name: str, place: str) -> T:
    """What one table refers to in another. `place` says where, as in "families.toml, [PE]: the series"."""
    if name not in choices:
        raise InputError(
            f"{place} {name!r} is not declared.{did_you_mean(name, choices)} Choose from {', '.join(choices)}."
        )
    return choices[name]


def declared(build: Callable[..., T], table: Mapping[str, Any], place: str) -> T:
    """A table as the arguments of `build`. A key that is misspelt or missing is an error."""
    parameters = inspect.signature(build).parameters
    for key in table:
        entry(parameters, key, f"{place}: the key")
    if missing := [
        key for key, each in parameters.items() if each.default is each.empty and key not in table
    ]:
        raise InputError(f"{place} has no {missing[0]!r}. Add it.")
    return build(**table)


@cache
def all_series() -> dict[str, Series]:
    """By name, in the order in which the pipes that a name may mean are listed."""
    found = {}
    for name, table in shipped("series.toml").items():
        found[name] = declared(Series, table, place := f"series.toml, [{name}]")
        entry(dict.fromkeys(get_args(Basis)), table["basis"], f"{place}: the basis")
    return found


def _walls(series: str, table: Mapping[str, Any], place: str) -> Walls:
    system, place = entry(all_series(), series, f"{place}: the series"), f"{place}, {series}"
    walls = declared(Walls, table, place)
    if set(table) - {"only_if_named"} != {"tables"} and (walls.tables or not walls.ratios):
        raise InputError(f"{place} has {', '.join(table) or 'nothing'}. Give either ratios, or tables alone.")
    if walls.diameters and system.inches:
        raise InputError(f"{place} has diameters, but only a series in mm takes them. Leave them out.")
    if walls.ratios and not (walls.diameters or walls.inch_sizes or system.diameters or system.diameters_of):
        raise InputError(f"{place} has ratios, but the series has no diameters. Give tables.")
    if system.pipe_series and (odd := set(walls.ratios) - {sdr for sdr, _ in system.pipe_series}):
        raise InputError(f"{place} has SDR {min(odd):g}. Add it, with its S, to pipe_series in series.toml.")
    return walls


@cache
def families() -> dict[str, Family]:
    """By name."""
    found = {}
    for name, table in shipped("families.toml").items():
        place = f"families.toml, [{name}]"
        table["sizes"] = {key: _walls(key, each, place) for key, each in table.get("sizes", {}).items()}
        if "ungraded" in table:
            table["ungraded"] = declared(Ungraded, table["ungraded"], f"{place}, ungraded")
        for unit in table.get("usual", ()):
            entry(dict.fromkeys(("mm", "inches")), unit, f"{place}, usual: the unit")
        found[name] = declared(Family, table, place)
    return found


def family(name: str) -> Family:
    """The family of this name. An unknown one is an error, so that none takes another's sizes."""
    if name not in families():
        raise InputError(
            f"family is {name!r}, which has no table in families.toml.{did_you_mean(name, families())} "
            f"Add one, or choose from {', '.join(families())}."
        )
    return families()[name]
