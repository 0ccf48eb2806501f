"""Each expected rating is 2σ/(SDR − 1) by hand, with the rules of 49 CFR 192.121, EN 1555 and the makers' tables."""

import re

import pytest

from reliability.errors import InputError
from reliability.fitting import reference_curve
from reliability.network import assess
from reliability.pipes import material, pipe

PSI = 0.006894757


def celsius(fahrenheit):
    return (fahrenheit - 32) / 1.8


@pytest.mark.parametrize(
    ("name", "laid", "psig", "words"),
    [
        ("2 in IPS SDR 11 MDPE", None, 100, "factor of 0.4 for gas"),
        ("2 in IPS SDR 11 MDPE", 2020, 100, "factor of 0.4 for gas"),
        (
            "2 in IPS SDR 11 MDPE",
            2019.9,
            80,
            "0.32 for gas; the code allows more only for pipe laid from 2020",
        ),
        ("2 in IPS SDR 9 PE4710", None, 125, "cap of 125 psig.*would give 160 psig"),
        ("2 in IPS SDR 9 PE4710", 2010, 100, "cap of 100 psig.*would give 128 psig"),
        ("2 in IPS SDR 13.5 PE4710", None, 81.92, "SDR 11 or thicker"),
        ("3 in IPS SDR 13.5 PE4710", None, 102.4, "0.4 for gas"),
        ("4 in IPS SDR 21 PE4710", None, 51.2, "SDR 17 or thicker"),
        ("24 in IPS SDR 21 PE4710", None, 64, "0.4 for gas"),
        ("26 in IPS SDR 21 PE4710", None, 51.2, "up to 24 in"),
        ("PE4710 110 SDR 11", None, 100, "US sizes"),
        ("1/2 in IPS SDR 11 PE2708", None, 80, "at least 0.090 in"),
        ("1/2 in IPS SDR 9.3 PE2708", None, 1000 / 8.3, "0.4 for gas"),
        ("2 in IPS SDR 9 PE3408", 2005, 125, "cap of 125"),
        ("12 in IPS SDR 11 PE3408", 2018.9, 102.4, "0.32 for gas$"),
        ("14 in IPS SDR 11 PE3408", 2010, 100, "up to 12 in"),
        *[("2 in IPS SDR 7 PE2406", laid, 100, "from 2005 to 2018") for laid in (2004.9, 2019, None)],
        ("2 in IPS SDR 9 PE3608", 2010, 100, "cap of 100"),
        ("2 in IPS SDR 11 Aldyl-A", 1975, 80, "0.32 for gas$"),
    ],
)
def test_us_gas(name, laid, psig, words):
    found = pipe(name)._rating("gas", 20, laid)
    assert found.pressure == pytest.approx(psig * PSI, rel=1e-6) and re.search(words, found.basis)
    assert found.basis.cites == ("49 CFR 192.121",)


def test_en_1555_caps_gas_and_not_water():
    main = pipe("PE100 110 SDR 9")
    assert [main._rating("gas", heat).pressure for heat in (-20.1, -20, 40, 41)] == [
        0,
        1,
        pytest.approx(0.925),
        None,
    ]
    assert "cap of 10 bar" in main._rating("gas").basis and "below −20 °C" in main._rating("gas", -30).basis
    assert main._rating("water", -30).pressure == 2
    assert pipe("PE80 90 SDR 11")._rating("gas").pressure == 0.8


def test_us_gas_ends_at_minus_twenty_fahrenheit():
    cold, colder = (pipe("2 in IPS SDR 11 PE4710")._rating("gas", celsius(heat)) for heat in (-20, -21))
    assert cold.pressure > 0 == colder.pressure and colder.basis.endswith("−20 °F")


@pytest.mark.parametrize(
    ("name", "service", "facts", "rating"),
    [
        ("110 SDR 9", "gas", {"gas_limits": {"pressure": "7 bar"}}, 0.7),
        ("110 SDR 9", "gas", {"gas_limits": {"coldest": "77 degF"}}, 0),
        ("110 SDR 9", "gas", {"gas_limits": None}, 1.25),
        ("2 in IPS SDR 9", "gas", {"us_gas_exception": {"pressure": "150 psi"}}, 150 * PSI),
        ("2 in IPS SDR 9", "gas", {"us_gas_exception": {"ratios": [(0, 7)]}}, 100 * PSI),
        ("2 in IPS SDR 9", "gas", {"us_gas_exception": None, "us_gas_limits": {"pressure": 0.4}}, 0.4),
        ("2 in IPS SDR 9", "gas", {"design_factor": {"gas": 0.25}}, 100 * PSI),
        ("2 in IPS SDR 9", "water", {"design_factor": {"water": 0.5}}, 200 * PSI),
        ("2 in IPS SDR 9", "water", {"hdb": "1000 psi"}, 157.5 * PSI),
        ("2 in IPS SDR 9", "water", {"hds": "900 psi"}, 225 * PSI),
    ],
)
def test_a_variant_replaces_each_rule(name, service, facts, rating):
    ours = material("PE4710" if "in" in name else "PE100").variant("Ours", source="ours", **facts)
    assert pipe(name, material=ours)._rating(service).pressure == pytest.approx(rating, rel=1e-6)


def test_a_rule_that_is_incomplete_is_named():
    with pytest.raises(InputError, match="us_gas_exception has no 'first_year'"):
        material("PE3608").variant("Ours", source="ours", us_gas_exception={"pressure": 1})


@pytest.mark.parametrize(
    ("name", "psi"),
    [
        ("8 in IPS DR 17 PE4710", 125),
        ("2 in IPS SDR 11 PE2708", 160),
        ("2 in IPS SDR 11 PE2406", 126),
        ("2 in IPS SDR 11 PE3408", 160),
        ("1 in SIDR 9 PE3608", 160),
        ("1/2 in PEX", 160),
    ],
)
def test_water_is_rated_by_the_last_two_digits_of_the_code(name, psi):
    assert psi * PSI <= pipe(name)._rating().pressure == pytest.approx(psi * PSI, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "factors"),
    [  # by °F, to the table's last row
        ("6 in C900 DR 18", {73: 1, 80: 0.88, 90: 0.75, 100: 0.62, 120: 0.4, 140: 0.22}),
        ("2 in IPS SDR 11 PE4710", {80: 1, 90: 0.9, 100: 0.8, 120: 0.7, 140: 0.6}),
        ("2 in IPS SDR 11 PE2708", {80: 1, 90: 0.9, 100: 0.8, 120: 0.63, 140: 0.5}),
        ("2 in CPVC Sch 80", {80: 1, 180: 0.25, 200: 0.2}),
        ("CPVC 63 SDR 11", {200: 0.2}),
        ("1/2 in PEX", {73: 1, 180: 100 / 160, 200: 80 / 160}),
        ("PE100 63 SDR 11", {68: 1, 104: 0.74}),
        ("PVC 63 SDR 11", {113: 0.63}),
    ],
)
def test_each_row_of_a_table_of_temperatures(name, factors):
    found = pipe(name)
    assert {heat: found._derating(celsius(heat)) for heat in factors} == factors
    assert found._derating(celsius(max(factors) + 0.1)) is None


@pytest.mark.parametrize(("name", "coefficient", "stress"), [("PE-X", 1.25, 7.60), ("PP-R", 1.4, 6.93)])
def test_the_cold_design_stress_of_hot_water_pipe(name, coefficient, stress):
    """Those of ISO 15875-2 and 15874-2, as recalled. The curve must give them too."""
    assert 5 * pipe(f"{name} 63 SDR 11")._rating().pressure == pytest.approx(stress, abs=0.005)
    assert reference_curve(name).stress_for(50, 20) / coefficient == pytest.approx(stress, abs=0.006)
    assert material(name).hottest >= 100


def test_an_inventory_of_these_materials():
    """Hot-water pipe has the break model alone. The older US grades have PE80's physical model."""
    codes = ["PEX", "PE-Xa", "PEX-b SDR 9", "PPR", "PP-R PN20", "PP-RCT", "PE2406", "PE 3408/3608"]
    mains = {"material": codes, "installed": [2000] * 8, "diameter (mm)": [63] * 8, "length (m)": [100] * 8}
    result = assess(mains, year=2026)
    assert result.skipped["reason"].tolist() == ["no model for that material"] * 6
    assert result.pipes["material"].tolist() == ["PE80"] * 2
    # Barfuss 2023's rates for PVC, which PE takes, and for other materials, times (d/200 mm)^−0.5.
    rates = [rate * (63 / 200) ** -0.5 for rate in [0.018] * 3 + [0.064] * 3 + [0.018] * 2]
    assert result.outlook.sort_index()["rate_per_km"].tolist() == pytest.approx(rates)
