"""Each mode's g at a point, against a hand calculation from its sources. Nothing here simulates."""

import inspect
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from reliability._core.provenance import Source
from reliability.design._codes import table as codes
from reliability.design._model import model_of
from reliability.design._modes import table
from reliability.design._service import Service
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes import material, pipe
from reliability.variables import LogNormal

MAIN, C900 = "PE100 160 SDR 17", "6 in C900 DR18"
DIAMETER, WALL = pipe(C900).diameter, pipe(C900).wall  # 175.3 × 9.73 mm, as tests/pipes has it
HOURS = 8766  # in a year
SURGES = [("3 bar", "10 /day")]


def model(name, **given):
    return model_of(pipe(name), Service.read(**{"pressure": "7 bar"} | given))


def g(found, mode, **moved):
    """With every input at its mean, in the formula's unit, but for these."""
    inputs = found.study(mode)._model.inputs
    means = {name: each.passed(each.value) if each.numeric else each.option for name, each in inputs.items()}
    return float(found.modes[mode].limit_state(**means | moved))


def rows(found, mode):
    return [(each.quantity, each.value, each.source.standing) for each in found.modes[mode].assumptions]


def test_every_mode_shares_the_pipe_and_its_service():
    found = model(MAIN, life=80, temperature=12)
    assert {name: str(value) for name, value in found.inputs.items()} == {
        "target_life": "80.0 year",
        "diameter": "160.0 mm",
        "pressure": "LogNormal(0.7, cov=0.05, unit='MPa')",
        "wall": "Normal(9.5, cov=0.03, unit='mm')",
        "temperature": "Normal(12, std=2, unit='°C')",
    }
    listed = ["pressure", "wall", "temperature", "life under stress", "scatter of lg t", "extent"]
    assert [each.quantity for each in found.assumptions] == listed


@pytest.mark.parametrize(
    ("branch", "c1", "c2", "c3", "scatter"),
    [("ductile", -38.9375, 24482.467, -38.9789, 0.5), ("brittle", -20.3159, 9342.693, -4.5076, 0.3)],
)
def test_the_reference_curve_is_the_floor_of_each_branch(branch, c1, c2, c3, scatter):
    """GOST R 52134's PE100: a pipe 1.96 deviations below the median has just the curve's life."""
    found = model(MAIN, life=80, temperature=35)
    floor = c1 + c2 / 308.15 + c3 * math.log10(0.7 * (160 - 9.5) / (2 * 9.5))
    expected = math.log(10**floor / (80 * HOURS))
    assert g(found, branch, **{f"{branch}_scatter": -1.96}) == pytest.approx(expected)
    assert g(found, branch) == pytest.approx(expected + 1.96 * scatter * math.log(10))
    assert found.study(branch)._model.names == ["pressure", "wall", "temperature", f"{branch}_scatter"]
    assert rows(found, branch)[1] == ("scatter of lg t", "ductile 0.5, brittle 0.3", "assumed")


def test_a_curve_holds_up_to_its_hottest_test_and_else_to_20_degrees():
    unstated = pipe(MAIN, material=material("PE100").variant("Ours", source="assumed", hottest=None))
    for own, limit in [(MAIN, 80), (unstated, 20)]:
        assert list(model(own, temperature=limit).modes) == ["ductile", "brittle"]
        beyond = model(own, temperature=limit + 0.5)
        assert not beyond.modes and f"only to {limit} °C" in beyond.not_checked["creep_rupture"].reason


def test_ones_own_fit_replaces_the_curve():
    fit = LifeModel.from_coefficients(a=-16.1, b=9340, c=-1120, unit="MPa", scatter=0.3)
    found = model(MAIN, fit=fit, temperature=15)
    hours = 10 ** (-16.1 + (9340 - 1120 * math.log10(0.7 * 150.5 / 19)) / 288.15)
    assert list(found.modes) == ["creep_rupture"]
    assert g(found, "creep_rupture") == pytest.approx(math.log(hours / (50 * HOURS)))
    assert rows(found, "creep_rupture") == [("life under stress", fit._title, "given")]
    assert not found.not_checked["second branch"].called_for
    assert "second branch" not in model(C900, fit=fit).not_checked  # PVC-U's curve has one too


def test_a_fit_to_pressures_takes_no_wall():
    fit = LifeModel.from_coefficients(a=-17, b=9500, c=-1500, unit="psig", scatter=0.3)
    found = model("2 in IPS SDR 11 Aldyl-A", pressure="60 psig", temperature=15, fit=fit)
    hours = 10 ** (-17 + (9500 - 1500 * math.log10(60)) / 288.15)
    assert g(found, "creep_rupture") == pytest.approx(math.log(hours / (50 * HOURS)))
    assert not {"diameter", "wall"} & set(found.study()._model.inputs)
    assert rows(found, "creep_rupture")[1] == ("size", "that of your tests", "given")


@pytest.mark.parametrize("surges", [[(3, 10)], [(3, 10), (1, 500)], [(1, 500), (8, 0.1), (3, 10)]])
def test_surges_use_up_bowmans_curve_by_miners_rule(surges):
    """N = 2.85e8·Δσ^−3.35. The pressure falls as far below its 7 bar as it rose, but not below zero."""
    found = model(C900, surges=[(f"{bar} bar", f"{daily} /day") for bar, daily in surges], sn_curve="Bowman")
    hoop = (DIAMETER - WALL) / (2 * WALL) / 10  # MPa for each bar
    damage = sum(daily * 365.25 * 50 * ((bar + min(bar, 7)) * hoop) ** 3.35 / 2.85e8 for bar, daily in surges)
    assert g(found, "surge_fatigue") == pytest.approx(-math.log(damage), abs=2e-4)
    assert ("spectrum" in found.inputs) == (len(surges) > 1)


def test_pe_tires_by_the_peak_of_its_surges():
    """lg N = (1.708 − lg σ)/0.101."""
    cycles = 10 ** ((1.708 - math.log10((0.7 + 0.3) * 150.5 / 19)) / 0.101)
    expected = math.log(cycles / (10 * 365.25 * 50))
    assert g(model(MAIN, surges=SURGES), "surge_fatigue") == pytest.approx(expected, abs=1e-3)


def test_what_fatigue_assumes():
    found = model(C900, surges=[("3 bar", "2 /hour"), ("6 bar", "12 /day")])
    assert str(found.inputs["sn_intercept"]) == "Normal(9.9535, std=0.3)"  # 17.76 − 4.196·lg(145.04/2)
    assert rows(found, "surge_fatigue") == [
        ("surge", "LogNormal(0.3, cov=0.1, unit='MPa')", "assumed"),
        ("spectrum", "[(1.0, 1.0), (2.0, 0.25)]", "given"),
        ("frequency", "48 /day", "given"),
        ("S–N curve", "lg N = 9.9535 − 4.196·lg(range of the hoop stress)", "recalled"),
        ("scatter of lg N", "0.3", "assumed"),
        ("rebound", "each surge falls as far as it rose, but not below zero", "assumed"),
    ]
    rate = LogNormal(10, cov=0.3, unit="1/day")
    assert model(C900, surges=[("3 bar", rate)]).inputs["frequency"] is rate


def crack_life(depth, cover, moment=0.157, rerounding=0.0, support=3.5):
    """Years, by van Laarhoven 2020 with Spangler's ring and tin-stabilised resin, at 7 bar and a residual 3.6 MPa."""
    outer, mean = DIAMETER / 2, (DIAMETER - WALL) / 2
    bore = 2 * 0.7 * outer**2 / (outer**2 - (outer - WALL) ** 2)
    relief = 1 + (2 * 0.7 * rerounding + 0.061 * support) * mean**3 / (3000 * WALL**3 / 12)
    soil = moment * (1922.2 * 9.81e-9 * cover * DIAMETER) * mean / (WALL**2 / 6) / relief

    def intensity(a):
        tension = np.polyval([30.39, -21.72, 10.55, -0.231, 1.12], a / WALL)
        bending = np.polyval([14, -13.08, 7.33, -1.4, 1.122], a / WALL)
        return math.sqrt(math.pi * a / 1000) * (bore * tension + (soil + 3.6) * bending)

    critical = brentq(lambda a: intensity(a) - 3, depth, WALL)
    return quad(lambda a: 1e-3 / (1.37e-15 * intensity(a) ** 20.83), depth, critical)[0] / (3600 * HOURS)


@pytest.mark.parametrize(
    ("given", "arguments"),
    [
        ({"defect": "1.5 mm"}, (1.5, 0)),
        ({"defect": "1.5 mm", "cover": "2 m", "surges": SURGES}, (1.5, 2000)),  # surges do not enter it
        ({"cover": "2 m"}, (0.14, 2000)),  # Brown's defect
        ({"cover": "2 m", "bedding": 60, "soil_modulus": 10}, (0.14, 2000, 0.189, 0, 10)),
        # The mean of Davis's Weibull defects, on a line bedding.
        (
            {"cover": "2 m", "laid": 1975, "year": 1975},
            (0.443 * math.gamma(1 + 1 / 1.274), 2000, 0.294, 0.11),
        ),
        ({"cover": "2 m", "laid": 1975, "year": 1975, "defect": 1, "bedding": 180}, (1, 2000, 0.138, 0.089)),
    ],
)
def test_a_crack_grows_under_pressure_soil_and_a_tensile_residual_stress(given, arguments):
    found = model(C900, **given)
    assert g(found, "slow_crack_growth") == pytest.approx(math.log(crack_life(*arguments) / 50), abs=5e-3)
    assert not {"surge", "frequency"} & set(
        inspect.signature(found.modes["slow_crack_growth"].limit_state).parameters
    )


def test_what_crack_growth_assumes():
    def told(name, **given):
        rows = model(name, cover="2 m", **given).modes["slow_crack_growth"].assumptions
        return {each.quantity: (each.value, each.source.standing, *each.source.cites) for each in rows}

    new, old, resin = told(C900), told(C900, laid=1975), "crack growth, at about 20 °C"
    assert new[resin][0] == "paris_a 1.37e-15, paris_m 20.83, toughness 3, modulus 3000" == old[resin][0]
    assert told("PVC-U 160 SDR 26")[resin][0].startswith("paris_a 7.24e-13, paris_m 17.8")
    assert new["defect of new pipe"] == ("LogNormal(0.14, cov=0.1, unit='mm')", "assumed", "Brown 2007")
    assert old["defect"] == (
        "Weibull(shape=1.274, scale=0.443, unit='mm')",
        "second-hand",
        "Davis et al. 2007",
    )
    assert (new["bedding"], old["bedding"]) == (
        ("90°", "assumed"),
        ("on a line", "calibrated", "van Laarhoven 2020"),
    )
    own = {"paris_a": 1e-12, "paris_m": 10, "toughness": 2, "modulus": 2800}
    ours = pipe(C900, material=material("PVC-U").variant("Ours", source="measured", crack_growth=own))
    assert told(ours)[resin] == ("paris_a 1e-12, paris_m 10, toughness 2, modulus 2800", "measured")


@pytest.mark.parametrize(("celsius", "codes"), [(25, ["model"]), (25.5, ["out_of_range", "model"])])
def test_crack_growth_warns_of_its_source_and_of_warmth(celsius, codes):
    warnings = (
        model(C900, defect=1, cover="1 m", temperature=celsius, laid=1975).modes["slow_crack_growth"].warnings
    )
    assert [each.code for each in warnings] == codes


def test_a_defect_through_the_wall_is_refused():
    with pytest.raises(InputError, match=r"defect is 9\.7\d* mm, but the wall is only 9\.7"):
        model(C900, defect=WALL)


def test_a_rapid_crack_by_the_s4_correlation():
    """ISO 13477: the full-scale critical pressure is 3.6·p_S4 + 2.6 bar."""
    found, mode = model(MAIN, s4_pressure="2 bar"), "rapid_crack_propagation"
    assert g(found, mode) == pytest.approx((3.6 * 2 + 2.6 - 7) / 10)
    assert rows(found, mode) == [
        ("S4 pressure, for any wall", "LogNormal(0.2, cov=0.1, unit='MPa')", "assumed"),
        ("start of a rapid crack", "certain", "assumed"),
    ]


@pytest.mark.parametrize(
    ("name", "given", "mode", "reason", "called_for"),
    [
        ("2 in IPS SDR 11 Aldyl-A", {}, "creep_rupture", "no curve of PE2306", True),
        (MAIN, {"temperature": 90}, "creep_rupture", "only to 80 °C", True),
        (MAIN, {}, "surge_fatigue", "no recurring surges", False),
        ("PE80 110 SDR 11", {"surges": SURGES}, "surge_fatigue", "no S–N curve of PE80", True),
        (MAIN, {}, "slow_crack_growth", "no Paris constants of PE100", False),
        (MAIN, {"defect": 1}, "slow_crack_growth", "no Paris constants of PE100", True),
        (MAIN, {}, "deflection, buckling and crushing", "no cover", False),
        (MAIN, {"occasional_surge": "8 bar"}, "vacuum in a down-surge", "give the vacuum", False),
        (MAIN, {"disinfectant": "chlorine"}, "disinfectant_attack", "give disinfectant_fit", False),
        (MAIN, {"cover": "2 m", "vacuum": 0.05, "ovality": 2}, "ovality", "only a free ring", False),
        ("2 in Sch 80 CPVC", {"occasional_surge": 0.2}, "surge_burst", "no burst stress of PVC-C", True),
        (C900, {"occasional_surge": 0.2, "defect": 1}, "crack growth under surges", "no cyclic", True),
        (
            C900,
            {"cover": "1 m", "traffic": "H20", "defect": 1},
            "crack growth under traffic",
            "no cyclic",
            True,
        ),
        (C900, {}, "slow_crack_growth", "give a known defect", False),
        (C900, {"surges": SURGES, "cover": "1 m"}, "crack growth under surges", "no cyclic", False),
        (C900, {"surges": SURGES, "defect": 1}, "crack growth under surges", "no cyclic", True),
        (MAIN, {}, "rapid_crack_propagation", "give the pipe's S4", False),
        (C900, {}, "rapid_crack_propagation", "is for PE", False),
        (C900, {"s4_pressure": 0.2}, "rapid_crack_propagation", "is for PE", True),
        (MAIN, {}, "joints and fittings", "no model", False),
        (MAIN, {}, "outside damage", "no model", False),
        (MAIN, {}, "chemical ageing", "oven tests", False),
    ],
)
def test_what_cannot_be_checked_says_why_and_whether_it_is_called_for(name, given, mode, reason, called_for):
    found = model(name, **given)
    assert reason in found.not_checked[mode].reason and mode not in found.modes
    assert [each.name for each in found.called_for] == [mode] * called_for


@pytest.mark.parametrize("name", [MAIN, C900])
def test_every_assumption_declares_its_standing(name):
    found = model(name, surges=SURGES * 2, cover="1 m", defect=1, s4_pressure=0.2, vacuum=0.05, traffic="H20")
    assert all(isinstance(each.source, Source) and each.quantity and each.value for each in found.assumptions)


@pytest.mark.parametrize("listing", [table, codes])
def test_no_file_of_a_mode_or_a_code_lacks_its_line(listing):
    files = {path.stem for path in Path(listing.__file__).parent.glob("*.py")}
    assert {name for name in files if name[0] != "_"} - {"contract", "table"} == set(listing.MODULES)
