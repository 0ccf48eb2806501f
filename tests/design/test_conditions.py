"""The table of conditions, and how its rows are read. Nothing here simulates."""

import inspect

import pytest

from reliability._core.docstrings import entries, sections
from reliability._core.plausible_ranges import PLAUSIBLE
from reliability.design import _service, check
from reliability.design._conditions import CONDITIONS, Amount, Surges
from reliability.design._service import Service
from reliability.errors import InputError
from reliability.fitting import reference_curve
from reliability.variables import Gumbel, Normal

MAIN, C900 = "PE100 160 SDR 17", "6 in C900 DR18"
AMOUNTS = [row for row in CONDITIONS if isinstance(row, Amount)]
PARTS = [part for row in CONDITIONS if isinstance(row, Surges) for part in row.parts]


def read(**given):
    return Service.read(**{"pressure": "5 bar"} | given)


def test_amounts_come_in_our_units():
    service = read(life="8766 h", temperature="-4 degF", cover="2 ft", surges=("2 bar", "36 /hour"))
    numbers = [service[name].number for name in ("pressure", "life", "temperature", "cover")]
    assert numbers == pytest.approx([0.5, 1, -20, 609.6])
    ((rise, rate),) = service["surges"]
    assert (rise.number, rate.number) == pytest.approx((0.2, 0.01))
    assert read(pressure=Gumbel(8, cov=0.1, unit="bar"))["pressure"].number == pytest.approx(0.8)


def test_what_is_left_out_has_its_default():
    service = read()
    assert (service["life"].number, service["temperature"].number, service["target"]) == (50, 20, 3.8)
    assert [service[name] for name in ("service", "surges", "cover", "fit")] == ["water", (), None, None]
    assert service.stated == ["pressure"] == read(life="50 years", service="Water", cover=None).stated


def test_words_are_read():
    service = read(service="GAS", target="en1990_rc3")
    assert (service["service"], service["target"]) == ("gas", 4.3)


@pytest.mark.parametrize(
    ("name", "given", "ours", "typed"),
    [  # the spreads of docs/check.md
        ("pressure", "5 bar", "LogNormal(0.5, cov=0.05, unit='MPa')", "LogNormal(5, cov=0.05, unit='bar')"),
        ("temperature", "50 degF", "Normal(10, std=2, unit='°C')", "Normal(50, std=3.6, unit='degF')"),
        ("cover", "2 m", "LogNormal(2000, cov=0.1, unit='mm')", "LogNormal(2, cov=0.1, unit='m')"),
        ("defect", 0.5, "LogNormal(0.5, cov=0.1, unit='mm')", None),
        ("s4_pressure", 0.2, "LogNormal(0.2, cov=0.1, unit='MPa')", None),
        ("cover", 0, "0.0", None),
    ],
)
def test_a_number_gets_its_rows_spread(name, given, ours, typed):
    row = read(**{name: given})[name].assumption()
    assert (row.value, str(row.inputs[name]), row.source.standing) == (ours, ours, "assumed")
    assert [str(each) for each in row.typed.values()] == [typed] * bool(typed)
    assert row.quantity == name.replace("_", " ")


def test_a_variable_or_a_constant_is_taken_as_given():
    own = Gumbel(1, cov=0.3, unit="mm")
    row = read(defect=own)["defect"].assumption("crack_depth", label="a flaw")
    assert (row.quantity, row.inputs, row.typed, row.source.standing) == (
        "a flaw",
        {"crack_depth": own},
        {},
        "given",
    )
    row = read(life=80.5)["life"].assumption()
    assert (row.inputs, row.source.standing) == ({"life": "80.5 year"}, "given")


def test_each_bare_number_in_another_unit_is_a_slip():
    slips = read(pressure=8, temperature=293, cover=1.2, surges=[(0.1, "1 /day"), (30, 5)]).slips
    assert [each.partition(",")[0] for each in slips] == [
        "pressure is 8",
        "temperature is 293",
        "cover is 1.2",
        "surge is 30",
        "The surges' rate is 5",
    ]
    assert [(each.code, each._topic) for each in slips[:2]] == [("slip", "pressure"), ("slip", "temperature")]
    assert "meant in bar?" in slips[0] and not read(pressure="8 MPa", temperature=-5, cover=0).slips


def test_a_row_may_have_a_range_of_its_own(monkeypatch):
    row = Amount("speed", "of the flow", unit="m/s", example="2 m/s", plausible=(0, 10))
    monkeypatch.setattr(_service, "CONDITIONS", (row,))
    monkeypatch.setattr(_service, "KEYWORDS", (row,))
    (slip,) = Service.read(speed=12).slips
    assert "m/s, where 0 to 10 is plausible" in slip and slip._topic == "speed"
    with pytest.raises(InputError, match="positive"):
        Service.read(speed=-1)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"pressure": "-1 bar"}, "pressure is '-1 bar', but must be a positive"),
        ({"pressure": 0}, "pressure is 0, but must be a positive"),
        ({"pressure": None}, "pressure is None"),
        ({"temperature": None}, "temperature is None"),
        ({"temperature": float("inf")}, "temperature is inf"),
        ({"cover": -1}, "cover is -1"),
        ({"life": "3 bar"}, "life"),
        ({"life": Normal(50, std=5)}, "life is Normal.*one number"),
        ({"service": "oil"}, "service is 'oil', but must be 'water' or 'sewage' or 'gas'"),
        ({"service": 1}, "service is 1"),
        ({"surges": "2 bar"}, "surges is '2 bar', but must list pairs of rise and rate"),
        ({"surges": 2}, "pairs of rise and rate"),
        ({"surges": [(1, 2, 3)]}, "pairs of rise and rate"),
        ({"surges": [(0.1, 0)]}, "The surges' rate is 0"),
        ({"surges": [(0.1, 0.1), (Normal(0.2, std=0.01), 0.1)]}, "Only the first"),
        ({"fit": "fit.json"}, "fit is a str, but must be a model of life"),
        ({"fit": reference_curve("PE100")}, "no scatter"),
    ],
)
def test_bad_input_is_named(given, text):
    with pytest.raises(InputError, match=text):
        read(**given)


def test_a_wrong_or_a_missing_keyword_is_named():
    with pytest.raises(TypeError, match=r"'cuver' is not a condition.*Did you mean 'cover'"):
        check(MAIN, pressure=1, cuver=1)
    with pytest.raises(TypeError, match="needs pressure="):
        check(MAIN)


@pytest.mark.parametrize("row", AMOUNTS + PARTS, ids=lambda row: row.name)
def test_a_range_that_is_shared_is_in_the_rows_unit(row):
    assert not isinstance(row.plausible, str) or PLAUSIBLE[row.plausible].unit == row.unit


def test_help_has_each_condition_with_its_unit():
    signature, told = str(inspect.signature(check)), entries(sections(check.__doc__)["Parameters"])
    assert (
        "pressure: MPa | None = None, life: year = 50," in signature
        and "cover: mm | None = None" in signature
    )
    assert told["cover"] == "the soil above the crown [mm]" and told["service"].endswith(
        ": water or sewage or gas"
    )
    assert "[MPa] and how often that rise comes [Hz], such as ('2 bar', '1 /day')" in told["surges"]
