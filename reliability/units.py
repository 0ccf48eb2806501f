"""Unit conversion, through pint. Pressures are gauge, and a year is 8,766 hours."""

import math
import numbers
import re
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, TypeGuard, cast

from reliability._core.words import did_you_mean
from reliability.errors import InputError

if TYPE_CHECKING:
    import pint
    from numpy.typing import ArrayLike

__all__ = ["convert"]

# What an argument with no declared unit receives: the first of these with the right dimension.
_DEFAULTS = ("", "mm", "MPa", "MPa√m", "°C", "year", "N", "mm²", "mm³", "N·mm", "N/mm", "kg/m³", "kJ/mol")
_FAMILIAR = ("MPa", "kPa", "GPa", "Pa", "bar", "psi", "ksi", "mm", "inch", "degC", "degF", "year", "hour")
GAUGE = {"psig": "psi", "barg": "bar", "kPag": "kPa", "MPag": "MPa"}
_SPELLINGS = {
    **dict.fromkeys(["C", "° C", "deg C", "ºC", "℃", "Celsius"], "degC"),
    **dict.fromkeys(["F", "° F", "deg F", "ºF", "℉", "Fahrenheit"], "degF"),
    **dict.fromkeys(["mil", "mils"], "thou"),
    **GAUGE,
    **{"y": "year", '"': "inch", "-": ""},
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?![\d.,*+-]|/\s*\d).*?)?\s*")
_ROOT = re.compile(r"[\s*·.]*(?:√|sqrt)\s*\(?([A-Za-z]+)\)?")
_POWER = re.compile(r"(\*\*|\^)\s*(-?\d(\.\d+)?|\(-?\d(\.\d+|/\d)?\))(?![\d.]|\s*(\*\*|\^))")
_ANGLES = ("radian", "degree", "arcminute", "arcsecond", "grade")


class Quantity(Protocol):
    """A pint quantity, of any registry."""

    magnitude: "ArrayLike"
    units: "pint.Unit"


def convert(value: object, unit: str, *, name: str = "the value", difference: bool = False) -> float:
    """A quantity as a number in `unit`.

    Parameters
    ----------
    value : text such as "4 bar", a pint quantity, or a bare number, which is taken to be in `unit` already
    unit : the unit wanted
    name : what an error calls the value
    difference : the value is a difference or a spread, so that 9 °F is 5 °C

    Returns
    -------
    The number.

    Examples
    --------
    >>> round(convert("55 psig", "MPa"), 4)
    0.3792
    >>> round(convert("9 degF", "degC", difference=True), 6)
    5.0
    """
    number, given = split(value, name)
    if given is None:
        return number
    scale, offset = affine(given, unit, name)
    return number * scale + (0.0 if difference else offset)


def is_quantity(value: object) -> TypeGuard[Quantity]:
    """Whether the value is a pint quantity, from any registry."""
    return hasattr(value, "magnitude") and hasattr(value, "units")


def split(value: object, name: str) -> tuple[float, str | None]:
    """The number and the unit of a value; the unit is None for a bare number."""
    number: Any = value
    unit = None
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.replace("−", "-"))
        if match is None:
            raise InputError(
                f"{name} is {value!r}, which is not a number with a unit. "
                "Write it like '4.5 bar', with a decimal point and no thousands separator."
            )
        number, unit = float(match[1]), match[2] or None
    elif is_quantity(value):
        number, unit = value.magnitude, f"{value.units:~C}"
    if getattr(number, "shape", None) == ():
        number = number.item()
    if isinstance(number, bool) or not isinstance(number, numbers.Real) or math.isnan(number):
        raise InputError(f"{name} is {value!r}, but must be one number, or text such as '4.5 bar'.")
    return float(number), unit


def affine(source: str, target: str, name: str) -> tuple[float, float]:
    """The scale and offset that take a number in `source` to one in `target`."""
    if source == target:
        return 1.0, 0.0
    given, wanted = parse(source, name), parse(target, name)
    if given.dimensionality != wanted.dimensionality:
        cure = f"a unit of the same kind as {target}" if target else "a pure number"
        raise InputError(
            f"{name} is given in {source or 'no unit'}, which has the wrong dimension. Use {cure}."
        )
    names = [*_names(given), *_names(wanted)]
    if _is_angular(given) != _is_angular(wanted) and (given.dimensionality or "count" in names):
        raise InputError(
            f"{name} is given in {source or 'no unit'}, and wanted in {target or 'no unit'}. A cycle counts as one "
            "here and as 2π radians elsewhere, so convert it yourself."
        )
    return _affine(given, wanted)


def default_unit(unit: str, name: str) -> str:
    """The package's default unit for quantities of this kind."""
    dimension = parse(unit, name).dimensionality
    for candidate in _DEFAULTS:
        if parse(candidate, name).dimensionality == dimension:
            return candidate
    raise InputError(
        f"{name} is given in {unit}, and the function does not say which unit it takes. "
        f"Annotate the argument, as in `{name}: Annotated[float, {unit!r}]`, or give a bare number."
    )


def is_temperature(unit: str) -> bool:
    """Whether the unit measures temperature, where the ratio of two readings has no fixed meaning."""
    return unit in ("°C", "°F", "K", "degC", "degF", "kelvin", "celsius", "fahrenheit") or _SPELLINGS.get(
        unit, ""
    ).startswith("deg")


def is_per_cent(unit: str | None) -> bool:
    """Whether the unit is per cent, in which a spread may be meant as a part of the value."""
    return (unit or "").strip() in ("%", "percent")


def error_of(reading: object, error: object) -> object:
    """An error in per cent as that part of the reading, in the reading's own unit; any other as it is."""
    (size, unit), (number, given) = split(reading, "The reading"), split(error, "error")
    if not is_per_cent(given):
        return error
    part = abs(size) * number / 100
    return part if unit is None else f"{part!r} {unit}"


def parse(unit: str, name: str) -> "pint.Unit":
    """The pint unit that the text names."""
    if not isinstance(unit, str):
        raise InputError(f"The unit of {name} is {unit!r}, but must be text such as 'bar'.")
    if unit.strip() in ("psia", "bara"):
        raise InputError(f"{name} is in {unit}, but pressures here are gauge. Subtract the atmosphere.")
    if re.search(r"\b([kM]|kilo|mega|force_)?tons?(_force)?\b", unit):
        raise InputError(
            f"{name} is in {unit}, but a ton may be 1,000 kg, 2,000 lb or 2,240 lb. "
            "Write tonne, short_ton or long_ton, or use kg or lb."
        )
    _registry()  # if pint itself is broken, say that, and not that the unit is unknown
    try:
        return _parse(unit.strip())
    except Exception:  # pint's parser raises a dozen unrelated types
        raise InputError(f"{name} has the unknown unit {unit!r}.{did_you_mean(unit, _FAMILIAR)}") from None


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    return pint.UnitRegistry()


def _names(unit: "pint.Unit") -> dict[str, float]:
    """The full name and the power of each factor."""
    return cast("dict[str, float]", dict(_registry().Quantity(1.0, unit).unit_items()))


def _is_angular(unit: "pint.Unit") -> bool:
    return any(name.endswith(_ANGLES) for name in _names(unit))


@cache
def _parse(unit: str) -> "pint.Unit":
    text = _ROOT.sub(r"*\1**0.5", _SPELLINGS.get(unit, unit))
    text = f"1{text}" if text.startswith("/") else text
    text = re.sub(r"(?<=m)([23])\b", r"**\1", re.sub(r"\b(cyc|revs?)\b", "cycle", text))
    if re.search(r"[0-9,;#]", _POWER.sub("", text).removeprefix("1/").replace("H2O", "")):
        raise ValueError(unit)  # pint would evaluate the arithmetic, or drop the comma
    parsed = _registry().parse_units(text)
    for name, power in _names(parsed).items():  # pint's cycle, turn and revolution are 2π; ours are one
        if (counted := re.sub("turn$", "count", name).replace("revolutions_per_", "count/")) != name:
            parsed *= (_registry().parse_units(counted) / _registry().parse_units(name)) ** power
    return parsed


@cache
def _affine(given: "pint.Unit", wanted: "pint.Unit") -> tuple[float, float]:
    quantity = _registry().Quantity
    zero = quantity(0.0, given)
    if "delta_" in f"{given:D}{wanted:D}":
        offset = 0.0
    else:
        offset = float(zero.to(wanted).magnitude)
    step = quantity(1.0, wanted) - quantity(0.0, wanted)
    return float(((quantity(1.0, given) - zero) / step).to("").magnitude), offset
