"""The unit of a log's pressures: a pressure or a head of water, gauge or absolute."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from reliability.errors import InputError
from reliability.records._account import UNIT, Account
from reliability.tables._interface import read_header, unit_named

ATMOSPHERE = 0.101325  # MPa, the standard one
# The MPa in each unit. They are not from `units`, whose registry takes as long to load as five million readings.
_WATER = 9.80665e-3  # in a metre of it, by convention
_HEADS = {
    "m": _WATER,
    "cm": _WATER / 100,
    "mm": _WATER / 1000,
    "ft": 0.3048 * _WATER,
    "inch": 0.0254 * _WATER,
}
_PRESSURES = {"MPa": 1.0, "kPa": 1e-3, "hPa": 1e-4, "Pa": 1e-6, "bar": 0.1, "mbar": 1e-4}
_PRESSURES |= {"psi": 6.894757293168e-3, "kgf/cm²": 10 * _WATER}
_SPELT = {name.lower(): name for name in _PRESSURES}
_SPELT |= {"kg/cm2": "kgf/cm²", "kgf/cm2": "kgf/cm²", "n/mm2": "MPa", "lb/in2": "psi", "bars": "bar"}
_OF_WATER = re.compile(r"(.+?)(?:of)?(?:h2[o0]|w[cgsk]|c[ae]|hd|head|water(?:head|column|gauge)?)?")
_DATUM = re.compile(r"(.+?)(a|abs|absolute|g|gauge|gage|ü|rel)")
_ABSOLUTE = re.compile(r"(?i)(?<![a-z])abs(?:olute?)?(?![a-z])")
_GAUGE = re.compile(r"(?i)(?<![a-z])(?:gauge|gage|relative)(?![a-z])")
# Signals, pressures that are seldom logged, and heads above a datum, which include the ground's height.
_OTHER = re.compile(r"(?i)ma|m?v|volts?|counts|raw|gpm|atm|torr|(mm|in) ?hg|(m|ft) ?(a?od|a?m?sl|ahd|nap)")
_STATED = re.compile(r"(?i)\b(?:units?|einheit|unité|eenheid)\b\W*(.+)|\bpressures? (?:is |are )?in (.+)")


class Unit(NamedTuple):
    """A unit's usual name; `absolute` is None where it does not say."""

    name: str
    absolute: bool | None = None

    @property
    def is_head(self) -> bool:
        """Whether it is a length, which may also be a level or a depth."""
        return self.name in _HEADS

    @property
    def scale(self) -> float:
        """The MPa in one."""
        return (_HEADS | _PRESSURES)[self.name]

    def __str__(self) -> str:
        return self.name + " of water" * self.is_head + " absolute" * bool(self.absolute)


def unit_in(text: str) -> Unit | None:
    """The unit that the whole text names, such as "psig", "bar (a)" or "mH2O"."""
    plain = re.sub(r"[\s_.()\[\],^-]", "", text.lower().replace("²", "2").replace("₂", "2"))
    readings: list[tuple[str, bool | None]] = [(plain, None)]
    if match := _DATUM.fullmatch(plain):
        readings.append((match[1], match[2].startswith("a")))
    for name, absolute in readings:
        if name in _SPELT:
            return Unit(_SPELT[name], absolute)
        if (head := _OF_WATER.fullmatch(name)) and (length := unit_named(head[1])) in _HEADS:
            # "mA" is a current, and "mg" a mass.
            if absolute is None or len(plain) > len(head[1]) + 1:
                return Unit(str(length), absolute)
    return None


def unit_of_title(title: str) -> Unit | None:
    """The unit in a header: in its last brackets, or else among its words."""
    brackets = re.findall(r"[(\[{]((?:[^()\[\]{}]|\(\w+\))*)[)\]}]", title)
    found = next(filter(None, (unit_in(text.removeprefix("in ")) for text in reversed(brackets))), None)
    words = re.split(r"[\s_,]+|(?<=[a-z]{3})(?=[A-Z])", title.strip())
    tails = [" ".join(words[i:]) for i in range(len(words))]
    found = found or next(filter(None, map(unit_in, [*tails, read_header(title).unit or ""])), None)
    # Within a header, "m" and "in" are too often something else.
    found = found or next((each for each in map(unit_in, words) if each and not each.is_head), None)
    return found._replace(absolute=True) if found and _ABSOLUTE.search(title) else found


def other_unit(title: str) -> str | None:
    """A header's unit that is no pressure which we read. A letter or a word in brackets may be a name."""
    unit = read_header(title).unit or ""
    is_unit = (
        _OTHER.fullmatch(unit) or "/" in unit or (unit_named(unit) and unit not in ("min", "day", "h", "s"))
    )
    return unit if is_unit and not unit_of_title(title) and not re.search(r"\([A-U]\)", title) else None


def units_of_preamble(lines: Iterable[str]) -> set[Unit]:
    """Those of lines such as "Units: bar"."""
    stated = (match[1] or match[2] for match in map(_STATED.search, lines) if match)
    return set(filter(None, (unit_in(text) or unit_of_title(text) for text in stated)))


def declared_unit(text: object) -> Unit:
    """The unit that the user gives."""
    if not isinstance(text, str) or (unit := unit_in(text)) is None:
        raise InputError(
            f"The record's unit is {text!r}, which is not a pressure or a head of water. Use one such as bar, psi, "
            "kPa, MPa, m or ft; or bara or psia for an absolute pressure."
        )
    return unit


def settle(
    stated: set[Unit], declared: Unit | None, title: str, preamble: list[str], account: Account
) -> Unit:
    """The one unit of the column `title`, from those that the log states and the one that the user declares."""
    column = f"{account.place}, column {title!r},"
    every = stated | {declared} if declared else stated
    datums = {unit.absolute for unit in every} - {None} | ({True} if _ABSOLUTE.search(title) else set())
    if other := other_unit(title):
        raise InputError(
            f"{column} is in {other!r}. Convert it to the pressure at the pipe, such as bar or psi."
        )
    if not every:
        raise InputError(
            f"{column} does not state a unit of pressure. Give {UNIT}, such as bar, psi, kPa or m."
        )
    if len({unit.name for unit in every}) > 1 or len(datums) > 1:
        said = " and ".join(sorted(f"{unit}{' gauge' * (unit.absolute is False)}" for unit in stated))
        if declared and len(stated) < 2:
            raise InputError(
                f"{column} is {f'in {said}' if said else 'absolute'}, but the unit given is {declared}. "
                f"Leave out {UNIT}, or correct the log."
            )
        raise InputError(f"{column} has readings in {said}. Split the log, or put it in one unit.")
    unit = Unit(next(iter(every)).name, next(iter(datums), None))
    hint = next((line for line in preamble if _ABSOLUTE.search(line)), None)
    if unit.absolute is None and hint and not _GAUGE.search(title):
        raise InputError(
            f"{column} may be absolute, since the log says {hint[:60]!r}. Give {UNIT} as '{unit.name} abs' or "
            f"'{unit.name} gauge'."
        )
    if unit.absolute:
        account.warn(
            "slip",
            "absolute",
            f"The log's pressures are absolute, so a standard atmosphere of {ATMOSPHERE:.4f} MPa was taken off. "
            "For each 1,000 m above the sea, the true gauge pressure is about 0.012 MPa higher.",
        )
    return unit
