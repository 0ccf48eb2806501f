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
