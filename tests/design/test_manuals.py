"""The manuals' worked examples and tables, and hand calculations in their own units: psi, feet and °F."""

import json
import math
import re

import numpy as np
import pytest

from reliability import cases
from reliability.design import check
from reliability.design._model import code_verdict, model_of
from reliability.design._searches import highest_by_code
from reliability.design._service import Service
from reliability.errors import InputError
from reliability.pipes import material, pipe
from reliability.report import Report
from reliability.variables import LogNormal
from tests.quadrature import A, B, C, beta_of, lognormal

PSI = 1 / 145.0377  # MPa
C900, PE = "8 in C900 DR18", "8 in IPS DR17 PE4710"
MOSER = {"pressure": "160 psi", "temperature": "60 degF", "occasional_velocity": "7 ft/s"}
MOSER |= {"surge": "30 psi", "frequency": "55 /day"}


def service(**given):
    return Service.read(**{"pressure": "50 psi"} | given)


def clauses(name, **given):
    return model_of(pipe(name), service(**given)).clauses


def in_psi(clause):
    return [clause.demand / PSI, clause.allowance / PSI]


def test_mosers_example_4_2():
    """A surge of 122 psi, and 282 ≤ 376; 4.6e7 cycles on Folkman's curve and 4.2e6 on Bowman's."""
    found = check(C900, **MOSER)
    assert (found.meets_code, found.meets_target, found.warnings) == (True, True, ())
    assert in_psi(found.code_checks["occasional_surge"]) == pytest.approx([282, 376], abs=0.6)
    assert in_psi(found.code_checks["recurring_surge"]) == pytest.approx([190, 235], abs=0.6)
    assert found.code_checks["fatigue"][:2] == pytest.approx([55 * 365.25 * 50, 4.6e7 / 2], rel=0.01)
    assert clauses(C900, **MOSER, sn_curve="bowman")["fatigue"].allowance == pytest.approx(
        4.2e6 / 2, rel=0.01
    )
    wall = 12.78 * (1 + 0.03 * B)
    cycles = 17.76 - 4.196 * np.log10(lognormal(30, 0.1, A) * (229.87 - wall) / (2 * wall))
    assert found.beta == pytest.approx(beta_of((cycles - math.log10(55 * 365.25 * 50)) / 0.3), abs=0.03)
    assert (
        found.highest_for_both / PSI == pytest.approx(235.3 - 30, abs=0.1)
        and found.thinnest_for_both.sdr == 18
    )


@pytest.mark.parametrize(("surge", "working"), [(120, 125), (150, 100)])
def test_ppis_surge_example(surge, working):
    assert clauses(PE, occasional_velocity="7 ft/s")["occasional_surge"].demand / PSI == pytest.approx(
        128.8, abs=0.2
    )
    assert highest_by_code(pipe(PE), service(occasional_surge=f"{surge} psi")) / PSI == pytest.approx(
        working, abs=0.01
    )


def test_the_deflection_of_the_nrcs_worksheet():
    """2.1 psi of soil is 2.52 ft at 120 lb/ft³. The worksheet prints 1.35 %."""
    found = clauses(PE, cover="2.52 ft", soil_modulus="400 psi", traffic="3.6 psi")["deflection"]
    assert found[:3] == (pytest.approx(1.347, abs=0.005), 6, "%")


def test_ppis_buckling_example():
    found = clauses("24 in IPS DR26 PE4710", cover="18 ft", water_table="18 ft", soil_modulus="1500 psi")
    assert in_psi(found["buckling"]) == pytest.approx([120 * 18 / 144, 23.53], abs=0.02)
    assert in_psi(found["wall_compression"]) == pytest.approx([15 * 26 / 2, 1150], abs=0.2)


@pytest.mark.parametrize(
    ("name", "rise"),
    [
        *zip(["8 in C900 DR14", C900, "8 in C900 DR25"], [19.8, 17.4, 14.7], strict=True),
        *zip([f"8 in IPS DR{ratio} PE4710" for ratio in (9, 11, 17)], [16.2, 14.4, 11.25], strict=True),
    ],
)
def test_the_manuals_surge_for_each_foot_a_second(name, rise):
    found = clauses(name, velocity="1 ft/s", frequency="1 /day", service="sewage")["recurring_surge"]
    assert found.demand / PSI - 50 == pytest.approx(rise, abs=0.06)


@pytest.mark.parametrize(
    ("name", "recurring", "occasional", "standing"),
    [(C900, 1, 1.6, "recalled"), (PE, 1.5, 2, "second-hand"), ("PE100 160 SDR 17", 1.5, 2, "assumed")],
)
def test_surges_are_allowed_a_multiple_of_the_derated_class(name, recurring, occasional, standing):
    found = clauses(name, temperature="100 degF", surges=[(0.1, 1e-5), (0.2, 1e-6)], occasional_surge=0.3)
    rating, (first, second) = (
        found["pressure"].allowance,
        (found["recurring_surge"], found["occasional_surge"]),
    )
    assert rating < clauses(name)["pressure"].allowance
    assert [first.allowance, second.allowance] == pytest.approx([recurring * rating, occasional * rating])
    assert [first.demand, second.demand] == pytest.approx([50 * PSI + 0.2, 50 * PSI + 0.3])
    assert second.citation.standing == standing and ("borrowed" in second.citation) == ("PE100" in name)


def test_gas_is_allowed_no_surge_over_its_rating():
    found = clauses("PE100 110 SDR 11", service="gas", occasional_surge="1 bar")
    assert found["occasional_surge"].allowance == found["pressure"].allowance


def iowa(load, ratio, modulus, soil, constant=0.1):
    return 100 * constant * load / (2 * modulus / (3 * (ratio - 1) ** 3) + 0.061 * soil)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"soil_modulus": "Fine soil, slight compaction"}, iowa(5, 17, 110_000, 200)),
        ({"soil_modulus": "moderate coarse with fines", "traffic": "h-20"}, iowa(6.39, 17, 110_000, 1000)),
        ({"soil_modulus": "crushed rock, dumped", "traffic": "E80"}, iowa(20.63, 17, 110_000, 1000)),
        (
            {"soil_modulus": "1000 psi", "traffic": "H20", "cover": "2.5 ft"},
            iowa(2.083 + 4.865, 17, 110_000, 1000),
        ),
        ({"soil_modulus": "1000 psi", "traffic": "H20", "cover": "12 ft"}, iowa(10, 17, 110_000, 1000)),
        ({"soil_modulus": "1000 psi", "temperature": "120 degF"}, iowa(5, 17, 0.58 * 110_000, 1000)),
        ({"soil_modulus": "1000 psi", "temperature": "40 degF"}, iowa(5, 17, 1.49 * 110_000, 1000)),
        ({"soil_modulus": "1000 psi", "bedding": "0 deg"}, iowa(5, 17, 110_000, 1000, 0.11)),
        (
            {"soil_density": "96 lb/ft³", "deflection_lag": 1.5, "traffic": "1 psi"},
            iowa(7, 17, 110_000, 3.5 / PSI),
        ),
    ],
)
def test_deflection(given, expected):
    assert clauses(PE, **{"cover": "6 ft"} | given)["deflection"].demand == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("ratio", "limit"), [(6, 3), (7.4, 3), (9, 4), (11, 5), (13.6, 6), (17.6, 6), (21, 7.5)]
)
def test_the_limit_of_deflection(ratio, limit):
    assert clauses(f"PE100 160 SDR {ratio}", cover="1 m")["deflection"].allowance == limit


def luscher(modulus, feet, water=0.0):
    support = (1 - 0.33 * water / feet) / (1 + 4 * math.exp(-0.065 * feet))
    return 5.65 / 2 * math.sqrt(support * 1000 * modulus / (12 * 16**3))


def free_ring(modulus, ovality=0.03):
    return 2 * modulus / ((1 - 0.45**2) * 16**3) * ((1 - ovality) / (1 + ovality) ** 2) ** 3 / 2


@pytest.mark.parametrize(
    ("given", "demand", "allowance"),
    [
        ({"cover": "6 ft", "water_table": "3 ft"}, 5, luscher(29_000, 6, 3)),
        ({"cover": "6 ft", "water_table": "16 ft"}, 5 + 4.335, luscher(29_000, 6, 6)),  # under a river
        ({"cover": "6 ft", "vacuum": "10 psi", "traffic": "H20"}, 16.39, luscher(110_000, 6)),
        ({"cover": "4 ft", "vacuum": "10 psi"}, 13.333, luscher(110_000, 4)),
        ({"cover": "3.9 ft", "vacuum": "10 psi"}, 10, free_ring(110_000)),
        ({"cover": "3 ft"}, 2.5, luscher(29_000, 3)),
        ({"vacuum": "10 psi", "water_table": "2 ft", "ovality": "5 %"}, 10.867, free_ring(110_000, 0.05)),
        ({"water_table": "10 ft", "vacuum": "1 psi"}, 4.335, free_ring(29_000)),
    ],
)
def test_buckling(given, demand, allowance):
    soil = {"soil_modulus": "1000 psi"} if "cover" in given else {}
    assert in_psi(clauses(PE, **given, **soil)["buckling"]) == pytest.approx([demand, allowance], rel=1e-3)


def test_a_large_pipe_needs_a_diameter_of_cover_for_the_soil_to_support_it():
    shallow, deep = (clauses("PE100 1600 SDR 26", cover=cover, vacuum="0.5 bar") for cover in (1590, 1600))
    assert "free ring" in shallow["buckling"].citation and "in soil" in deep["buckling"].citation


@pytest.mark.parametrize(("ratio", "warned"), [(17, False), (41, True)])
def test_a_shallow_pipe_that_leans_on_the_soil_says_so(ratio, warned):
    warnings = model_of(pipe(f"PE100 630 SDR {ratio}"), service(cover="0.9 m")).modes["buckling"].warnings
    assert any("Luscher" in each for each in warnings) == warned


def test_wall_compression_takes_every_outside_load_and_is_derated():
    loads = {"cover": "6 ft", "traffic": "2 psi", "vacuum": "3 psi", "temperature": "100 degF"}
    assert in_psi(clauses(PE, **loads)["wall_compression"]) == pytest.approx([85, 0.8 * 1150], rel=2e-3)
    pvc = clauses(C900, **loads)["wall_compression"]
    assert in_psi(pvc) == pytest.approx([90, 0.62 * 2000], rel=2e-3) and pvc.citation.standing == "assumed"


def test_each_number_can_be_replaced():
    facts = {"allowances": {"occasional_surge": 1.2, "buckling": 2.5}, "modulus": {"long": "20000 psi"}}
    facts |= {"wall_compression": "900 psi", "deflection_limits": [[7, 5]], "burst": "2000 psi"}
    ours = pipe(PE, material=material("PE4710").variant("Ours", source="our specification", **facts))
    loads = {"cover": "6 ft", "soil_modulus": "1000 psi", "occasional_surge": "50 psi"}
    found = clauses(ours, **loads)
    allowed = [found[name].allowance / PSI for name in ("occasional_surge", "buckling", "wall_compression")]
    assert allowed == pytest.approx([150, luscher(20_000, 6) * 2 / 2.5, 900], rel=1e-3)
    assert found["deflection"][:2] == (clauses(PE, **loads)["deflection"].demand, 5)
    assert model_of(ours, service(**loads)).inputs["burst_strength"].quantile(0.025) == pytest.approx(
        2000 * PSI, rel=1e-4
    )


@pytest.mark.parametrize(
    ("name", "stresses"),
    [("PE-X 32 SDR 11", [3.86, 3.55, 4.01, 3.25]), ("PP-R 32 SDR 11", [3.02, 2.12, 3.29, 1.89])],
)
def test_the_design_stresses_of_iso_10508s_classes(name, stresses):
    found = [clauses(name, application_class=each)["pressure"].allowance * 10 / 2 for each in (1, 2, 4, 5)]
    assert found == pytest.approx(stresses, abs=0.011)


def pe_x_hours(stress, celsius):
    kelvin, lg = celsius + 273.15, np.log10(stress)
    return 10 ** (-105.8618 + (57895.49 - 18506.15 * lg) / kelvin - 24.7997 * lg)


def test_ones_own_shares_of_temperatures(tmp_path):
    """Miner's sum on PE-X's curve: just 1 at 1.5 times the design stress, and integrated for β."""
    found = check("PE-X 32 SDR 11", pressure="9.5 bar", temperatures="60 degC: 90 %, 176 degF: 10 %", life=30)

    def damage(stress, shift=0):
        return 30 * 8766 * (0.9 / pe_x_hours(stress, 60 + shift) + 0.1 / pe_x_hours(stress, 80 + shift))

    assert damage(1.5 * found.rating * 10 / 2) == pytest.approx(1, rel=1e-4)
    wall, scatter = found.pipe.wall * (1 + 0.03 * B), found.pipe.material.scatter["ductile"]
    used = damage(lognormal(0.95, 0.05, A) * (32 - wall) / (2 * wall), 2 * C)
    assert found.beta == pytest.approx(beta_of(1.96 - np.log10(used) / scatter), abs=0.04)
    cases.save(found, tmp_path / "check.json")
    assert cases.load(tmp_path / "check.json").study.run("form").beta == pytest.approx(found.beta, abs=0.05)


def test_one_warm_temperature_is_a_profile_of_one_step():
    assert clauses("PP-R 32 SDR 6", temperature=70) == clauses("PP-R 32 SDR 6", temperatures={70: 1})


def test_a_class_also_needs_a_wall_for_cold_water_at_10_bar():
    """GB/T 18742's table stops at S 6.9 for that reason: 6.93 MPa over 10 bar."""
    assert clauses("PP-R 110 S8", application_class=1)["pressure"].allowance == 0
    assert clauses("PP-R 110 S8", temperatures={60: 1})["pressure"].allowance > 0


@pytest.mark.parametrize(
    ("name", "given", "text"),
    [
        (PE, {"cover": "0.5 ft", "traffic": "H20"}, "starts at 1 ft"),
        (PE, {"cover": 0, "traffic": "3 psi"}, "only on a buried pipe"),
        ("PE100 110 SDR 11", {"service": "gas", "occasional_velocity": "1 m/s"}, "wave of gas"),
        ("2 in Sch 80 CPVC", {"velocity": "1 m/s", "frequency": "1 /day"}, "wave of water in PVC-C"),
        ("2 in Sch 80 CPVC", {"cover": "1 m"}, "no modulus"),
        ("PE100 110 SDR 11", {"application_class": 2}, "only to 80 °C"),
        ("PP-R 32 SDR 6", {"temperatures": {120: 1}}, "only to 110 °C"),
    ],
)
def test_a_load_that_cannot_be_checked_withholds_both_verdicts(name, given, text):
    assert any(text in each.reason for each in model_of(pipe(name), service(**given)).called_for)
    assert code_verdict(pipe(name), service(**given)) is None


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"traffic": "H20"}, "traffic is 'H20', which means nothing without cover"),
        ({"soil_modulus": "1000 psi"}, "without cover"),
        ({"ovality": "3 %"}, "without water_table or vacuum"),
        ({"vacuum": "2 bar"}, "vacuum is '2 bar', but must be from 0 to 0.104 MPa"),
        ({"vacuum": "0.5 bar", "ovality": "150 %"}, "from 0 to 50 %"),
        ({"cover": "1 m", "bedding": "200 deg"}, "from 0 to 180 deg"),
        ({"cover": "1 m", "deflection_lag": 0.2}, "at least 1, such as '1.5'"),
        ({"laid": 75}, "from 1930 to 2100, such as '1975'"),
        ({"sn_curve": "Bowman"}, "without surges"),
        ({"sn_curve": "Bowman", "surges": (0.1, 1e-4)}, "is for PVC-U, not PE4710"),
        ({"cover": "1 m", "traffic": "H25"}, "Did you mean 'H20'"),
        ({"cover": "1 m", "soil_modulus": "fine"}, "fine, dumped; fine, slight"),
        ({"velocity": "1 m/s"}, "1 of velocity and 0 of frequency"),
        ({"frequency": "1 /day"}, "0 of surge and 1 of frequency"),
        ({"velocity": "1 m/s", "surge": 0.1, "frequency": "1 /day"}, "Both surge and velocity"),
        ({"surges": (0.1, 1e-4), "surge": 0.1, "frequency": "1 /day"}, "Both surges and surge"),
        ({"occasional_velocity": LogNormal(2, cov=0.1)}, "must be one number"),
        ({"application_class": 3}, "application_class is 3, but must be '1' or '2'"),
        ({"application_class": 2, "temperature": 60}, "temperature is given too"),
        ({"temperatures": "60 degC: 80 %"}, "come to 80.0%"),
        ({"temperatures": "60 degC"}, "must be like"),
        ({"temperatures": [(60, 1.2), (70, -0.2)]}, "must be positive"),
    ],
)
def test_bad_loads_are_named(given, text):
    with pytest.raises(InputError, match=text):
        model_of(pipe(PE), service(**given))


def test_a_name_that_says_gas_is_rated_for_gas():
    gas = pipe("90mm PE80 SDR11 gas")
    assert model_of(gas, Service.read(gas, pressure=0.4)).clauses["pressure"].allowance == pytest.approx(0.8)
    with pytest.raises(InputError, match="service is 'water', but the pipe's name says gas"):
        check(gas, pressure=0.4, service="water")


def test_a_surge_that_bursts_the_pipe_fails_it(command):
    """800 psi is 6,800 in the wall, against a least burst stress of 6,400."""
    flags = ["--pressure", "100 psi", "--surge", "700 psi", "--frequency", "0.1 /year", "--json"]
    data = json.loads(command("check", "6 in C900 DR18", *flags)[1])
    assert [data[key] for key in ("meets_code", "meets_target", "thinnest", "thinnest_for_both")] == [
        False,
        False,
        None,
        None,
    ]
    assert data["code_checks"]["recurring_surge"]["utilisation"] == pytest.approx(800 / 235.3, rel=1e-3)
    wall, sigma = 9.728 * (1 + 0.03 * B), math.sqrt(math.log1p(0.07**2))
    stress = (lognormal(100, 0.05, A) + lognormal(700, 0.1, C)) * (175.26 - wall) / (2 * wall)
    assert data["modes"]["surge_burst"] == pytest.approx(
        beta_of(1.96 + np.log(6400 / stress) / sigma), abs=0.03
    )


def test_a_thin_pipe_under_deep_soil_fails_and_the_report_shows_each_clause(tmp_path):
    found = check("PE100 630 SDR 41", pressure="2 bar", cover="12 m")
    assert (found.meets_code, found.meets_target, found.highest_for_both) == (False, False, None)
    assert min(found.modes, key=found.modes.get) == "buckling" and found.beta <= min(found.modes.values())
    assert code_verdict(found.thinnest_for_both, Service.read(pressure="2 bar", cover="12 m"))
    (report := Report("")).add(found)
    page = report.save(tmp_path).read_text(encoding="utf-8")
    assert "wall compression" in page and "no conformity" in page and "Howard, A. K." in page
    assert re.search(
        r"deflection_error</t[hd]>(?:(?!</tr>).)*second-hand", page, re.DOTALL
    )  # among the inputs
    cases.save(found, tmp_path / "check.json")
    again = cases.load(tmp_path / "check.json")
    assert str(again) == str(found) and again.study.run("form").beta == pytest.approx(found.beta, abs=0.1)


def test_an_ordinary_buried_c900_main_fails_less_often_than_mains_do_in_the_field():
    """Barfuss 2023: 1.8 breaks per 100 km and year from all causes, which is 0.54 % of 6 m lengths in 50 years."""
    found = check("6 in C900 DR18", pressure="100 psi", cover="6 ft")
    assert (found.meets_code, found.meets_target, found.warnings) == (True, True, ())
    assert "slow_crack_growth" in found.modes and found.pf < 1.8 / 100_000 * 6 * 50


def test_a_new_pipes_defect_agrees_with_its_reference_curve_and_a_wide_spread_would_not():
    """At the MRS for 50 years the curve has 2.5 % of pipe fail. Crack growth should be within a factor of two."""
    main = pipe("PVC-U 160 SDR 26")
    at_mrs = 2 * 25 * main.wall / (160 - main.wall)
    study = model_of(main, Service.read(pressure=at_mrs, cover=0)).study("slow_crack_growth")
    study = study.with_inputs(pressure=at_mrs, wall=main.wall)
    assert 0.025 / 2 < study.run("form", engine="numpy").pf < 0.025 * 2
    assert study.with_inputs(crack_depth=LogNormal(0.14, cov=0.5)).run("form", engine="numpy").pf > 0.15
