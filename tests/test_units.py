import math

import pint
import pytest

from reliability.errors import InputError
from reliability.units import convert


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [  # by the definitions of the units: 1 psi = 6,894.757 Pa, 1 in = 25.4 mm
        ("4 bar", "MPa", 0.4),
        ("55 psig", "MPa", 55 * 0.006894757),
        ("54 degF", "°C", 22 / 1.8),
        ("-40 °F", "°C", -40),
        ("300 K", "°C", 26.85),
        ("4.5 in", "mm", 114.3),
        ("10 mil", "mm", 0.254),
        ("62 µm", "mm", 0.062),
        ("1 ksi√in", "MPa√m", 6.894757 * 0.0254**0.5),
        ("2 MPa*m^0.5", "MPa√m", 2),
        ("1 year", "h", 8766),
        ("1.8 g/cm3", "kg/m³", 1800),
        ("5 %", "", 0.05),
    ],
)
def test_conversion(text, unit, expected):
    assert convert(text, unit) == pytest.approx(expected, rel=1e-6)


def test_a_difference_has_no_offset():
    assert convert("9 degF", "°C", difference=True) == pytest.approx(5)


def test_a_quantity_of_the_users_own_registry():
    assert convert(4 * pint.UnitRegistry().bar, "MPa") == pytest.approx(0.4)


@pytest.mark.parametrize(
    "value", ["1,5 bar", "1 000 psi", "4 mm", "4 Mpa", "bar", "", "4 psia", "2 bar**9**9**9", True, None, [1]]
)
def test_what_could_be_misread_is_refused_by_name(value):
    with pytest.raises(InputError, match="pressure"):
        convert(value, "MPa", name="pressure")


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        ("rps", "Hz", 1),
        ("rpm", "Hz", 1 / 60),
        ("cycle/s", "Hz", 1),
        ("revolution/min", "Hz", 1 / 60),
        ("kcycle/day", "1/day", 1000),
        ("mm/cycle", "m", 1e-3),
        ("tonne/m**3", "kg/m³", 1000),
        ("degree", "", math.pi / 180),
    ],
)
def test_a_cycle_is_one_as_text_and_as_a_quantity(given, unit, expected):
    assert convert(f"1 {given}", unit) == pytest.approx(expected)
    assert convert(pint.UnitRegistry().Quantity(1, given), unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("value", "unit", "named"),
    [
        ("1.9 ton/m3", "kg/m³", "tonne"),
        ("2 tons", "kg", "tonne"),
        ("1 ton_force/in**2", "MPa", "tonne"),
        ("1 rad/s", "Hz", "2π"),
        ("60 rpm", "rad/s", "2π"),
        ("1 turn", "degree", "2π"),
    ],
)
def test_an_ambiguous_unit_is_refused(value, unit, named):
    with pytest.raises(InputError, match=named):
        convert(value, unit)
