"""Whole checks of real pipes, from Python and from the command line, against integrals of the published curves."""

import json

import numpy as np
import pytest

from reliability import design
from reliability.design import check
from reliability.fitting import LifeModel
from reliability.pipes import material, pipe
from reliability.variables import Gumbel, Normal
from tests.quadrature import A, B, beta_of, lognormal, pe100_ductile
from tests.surface import assert_keys_kept

MAIN, C900 = "PE100 160 SDR 17", "6 in C900 DR18"


def test_the_command_gives_the_beta_of_the_reference_curve_and_what_would_pass(command, tmp_path):
    flags = ["--pressure", "10 bar", "--temperature", "25 degC"]
    status, out, _ = command("check", MAIN, *flags, "--json", "--out", tmp_path)
    data = json.loads(out)
    assert (status, data["meets_target"], data["warning_codes"]) == (0, False, ["over_rating"])
    assert [data["beta"], data["modes"]["ductile"]] == pytest.approx(
        [pe100_ductile(1, celsius=25)] * 2, abs=0.03
    )
    highest, thinnest = data["highest_pressure_mpa"], data["thinnest"]
    assert pe100_ductile(highest, celsius=25) >= 3.8 > pe100_ductile(1.015 * highest, celsius=25)
    assert thinnest["sdr"] == 13.6 and pe100_ductile(1.0, thinnest["wall_mm"], 25) > 3.8
    assert_keys_kept("check", data)
    assert_keys_kept("check with its code", data)
    assert list(data["code_checks"]) == ["pressure"] and data["meets_code"] is False
    assert "rapid_crack_propagation" in data["not_checked"]
    assert "Does not meet the target" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_each_flag_reaches_its_keyword(command, monkeypatch, tmp_path):
    def stop(name, **given):
        seen.update(given, name=name)
        raise SystemExit(0)

    seen = {}
    monkeypatch.setitem(vars(design), "check", stop)
    LifeModel.from_coefficients(a=-17, b=9500, unit="psi", scatter=0.3).save(path := tmp_path / "fit.json")
    surges = ["--surge", "2 bar", "--frequency", "1 /day", "--frequency", "9 /day", "--surge", "1 bar"]
    others = ["--cover", "1 m", "--s4-pressure", "3 bar", "--service", "gas", "--seed", 4, "--fit", path]
    others += ["--traffic", "H20", "--class", 2]
    command("check", MAIN, "--pressure", "8 bar", *surges, *others)
    assert isinstance(seen.pop("fit"), LifeModel)
    assert {name: value for name, value in seen.items() if value is not None} == {
        "name": MAIN,
        "pressure": "8 bar",
        "service": "gas",
        "surge": ["2 bar", "1 bar"],
        "frequency": ["1 /day", "9 /day"],
        "traffic": "H20",
        "application_class": "2",
        "cover": "1 m",
        "s4_pressure": "3 bar",
        "seed": 4,
    }


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ([MAIN], "--pressure"),
        ([MAIN, "--pressure", "8"], "--pressure '8 bar'"),
        ([MAIN, "--pressure", "8 bar", "--s4-pressure", "2"], "--s4-pressure '2 bar'"),
        ([MAIN, "--pressure", "8 bar", "--surge", "2 bar", "--frequency", "3"], "--frequency '3 /day'"),
        ([MAIN, "--pressure", "8 bar", "--surge", "2 bar"], "1 of surge and 0 of frequency"),
        (["PE100 165 SDR 17", "--pressure", "8 bar"], "PE100 160 SDR 17"),
    ],
)
def test_the_command_names_bad_input(command, arguments, text):
    status, _, error = command("check", *arguments)
    assert status == 2 and text in error


@pytest.mark.slow
def test_daily_surges_by_miners_rule():
    surged = check(C900, pressure="100 psi", surges=[("50 psi", "1 /day")], target=3, sn_curve="bowman")
    t = 9.728 * (1 + 0.03 * B)
    stress_range = 2 * lognormal(50 / 145.0377, 0.1, A) * (175.26 - t) / (2 * t)
    margin = np.log10(2.85e8) - 3.35 * np.log10(stress_range) - np.log10(50 * 365.25)  # Bowman's curve
    assert surged.modes["surge_fatigue"] == pytest.approx(beta_of(margin / 0.3), abs=0.04)


@pytest.mark.slow
def test_a_defect_under_cover_can_fail_a_pipe():
    found = check(C900, pressure="100 psi", defect="2 mm", cover="1 m")
    assert found.meets_target is False and min(found.modes, key=found.modes.get) == "slow_crack_growth"


@pytest.mark.slow
def test_ones_own_variables_and_material_are_used():
    ours = material("PE100").variant("Ours", source="our tests", scatter={"ductile": 0.3, "brittle": 0.3})
    peak = Gumbel(8, cov=0.1, unit="bar").maximum(50)
    found = check(pipe(MAIN, material=ours), pressure=peak, temperature=Normal(15, std=1))
    assert ("scatter of lg t", "ductile 0.3, brittle 0.3", "our tests") in found.assumptions
    assert found.study.run("monte_carlo", seed=1).beta == pytest.approx(found.beta, abs=0.04)
    assert found.meets_target is False and found.highest_pressure < peak.mean / 10
