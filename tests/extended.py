"""What the recipes of docs/extending.md promise. `test_extending.py` runs this in a copy that has them applied."""

import json
import math

import numpy as np
import pytest
from scipy.special import ndtr

from reliability import cases, limit_states
from reliability.analysis import Study
from reliability.design import check
from reliability.errors import InputError
from reliability.network import assess
from reliability.pipes import pipe
from reliability.variables import Normal
from tests.quadrature import A, B, C, beta_of, lognormal, pe100_ductile

HOURS = 8766  # in a year


def pb_ductile(stress, celsius):
    """lg t [h] on the first branch of the recipe's curve."""
    kelvin = celsius + 273.15
    return -55 - 9500 * np.log10(stress) / kelvin + 26500 / kelvin + 6 * np.log10(stress)


def test_a_method():
    """r − s is normal, with a mean of 2 and a deviation of 1."""
    study = Study(lambda r, s: r - s, {"r": Normal(9, std=0.6), "s": Normal(7, std=0.8)})
    result = study.run("latin", seed=1)
    assert (result.method, result.beta) == ("latin", pytest.approx(2, abs=0.02))
    assert study.sweep({"r": [8, 9]}, "latin", seed=1).beta == pytest.approx([1, 2], abs=0.02)


def test_a_limit_state(tmp_path):
    """At SDR 11 the ring collapses under E/500, which here is 2 ± 0.4 MPa."""
    (path := tmp_path / "ring.toml").write_text(
        'format = 1\nlimit_state = "collapse"\n[inputs]\ndiameter = 110\nwall = 10\npressure = "8 bar"\n'
        'modulus = { distribution = "Normal", mean = "1 GPa", std = 0.2 }'
    )
    assert cases.load(path).run("form").beta == pytest.approx((2 - 0.8) / 0.4, abs=1e-3)
    assert "collapse" in limit_states.__all__


def proof_burst(pressure, wall):
    """The lognormal strength is integrated in closed form."""
    t = wall * (1 + 0.03 * B)
    stress = lognormal(pressure, 0.02, A) * (160 - t) / (2 * t)
    return beta_of(np.log(lognormal(18, 0.1, 0) / stress) / math.sqrt(math.log1p(0.1**2)))


def test_a_condition_a_mode_and_a_clause(tmp_path):
    found = check("PE100 160 SDR 17", pressure="3 bar", proof_pressure="16 bar")
    assert [found.beta, found.modes["proof_burst"]] == pytest.approx([proof_burst(1.6, 9.5)] * 2, abs=0.03)
    assert not found.meets_target and found.thinnest.wall == 11.8 and proof_burst(1.6, 11.8) > 3.8
    assert "proof test: 1.6 MPa (232 psi), which is 107% of the 1.5 MPa (218 psi)" in str(found)  # PN 10
    cases.save(found, tmp_path / "check.json")
    again = cases.load(tmp_path / "check.json")
    assert str(again) == str(found)
    assert again.study.run("form").beta == pytest.approx(proof_burst(1.6, 9.5), abs=0.03)


def test_the_condition_is_a_flag_and_a_key(command, tmp_path):
    """At 90 °C no curve holds, so only the new mode is left. That PVC-U pipe is PN 12.5."""
    flags = ["--pressure", "3 bar", "--temperature", "90 degC", "--proof-pressure", "12 bar", "--json"]
    data = json.loads(command("check", "PVC-U 110 SDR 21", *flags)[1])
    assert "no yield strength of PVC-U" in data["not_checked"]["proof_burst"]
    assert data["code_checks"]["proof_test"]["utilisation"] == pytest.approx(12 / (1.5 * 12.5))
    (path := tmp_path / "pipe.toml").write_text(
        'format = 1\n[pipe]\nname = "PE100 160 SDR 17"\npressure = "3 bar"\ntemperature = 90\n'
        'proof_pressure = "17 bar"'
    )
    assert cases.load(path).run("form").beta == pytest.approx(proof_burst(1.7, 9.5), abs=0.02)


def test_a_material():
    """It has PE100's curve, and a rating of its own: 2·(11.2/2)/(17 − 1) for gas."""
    found = check("PE112 160 SDR 17", pressure="10 bar", service="gas")
    assert found.modes["ductile"] == pytest.approx(pe100_ductile(1.0), abs=0.03)
    assert found.rating == pytest.approx(0.7)


def test_a_family_has_its_own_sizes():
    """ISO 4065's walls. PVC-U has no SDR 6, and has the pipes that are refused."""
    assert [each.wall for each in pipe("PB 63 SDR 11")._others()] == [10.5, 8.6, 5.8]
    for name in ("PB 110 PN 6", "PB 315 SDR 11", "6 in C900 DR18 PB"):
        with pytest.raises(InputError, match=r"not a standard pipe|not made in that material"):
            pipe(name)


def test_a_family_in_a_check():
    """The design stress is 13.4/1.4, rounded down to 9 MPa."""
    found = check("PB 63 SDR 11", pressure="23 bar")
    t = 5.8 * (1 + 0.03 * B)
    floor = pb_ductile(lognormal(2.3, 0.05, A) * (63 - t) / (2 * t), 20 + 2 * C)
    expected = beta_of((floor + 1.96 * 0.5 - math.log10(50 * HOURS)) / 0.5)
    assert found.modes["ductile"] == pytest.approx(expected, abs=0.03)
    assert found.rating == pytest.approx(2 * 9 / 10)


def test_a_family_and_a_material_in_a_network():
    """With every other fact known, the life is lognormal round the curve; the second branch lasts far longer."""
    mains = {
        "Material": ["PB SDR 11", "PE112 SDR 11"],
        "Installed": [2016, 2016],
        "Diameter (mm)": [63, 63],
        "Length (m)": [6, 6],
        "Pressure (bar)": [25, 25],
        "Temperature (degC)": [20, 20],
    }
    result = assess(mains, year=2026, horizon=5)
    sigma = math.sqrt(math.log1p(1.31**2))  # of the life factor in `defaults.toml`, whose mean is 1.65
    median = math.log(1.65 * 10 ** pb_ductile(12.5, 20) / HOURS) - sigma**2 / 2
    now, then = ndtr((np.log([10, 15]) - median) / sigma)
    pipes = result.pipes.sort_index()
    assert pipes["material"].tolist() == ["PB", "PE100"]
    assert pipes["pf"][0] == pytest.approx((then - now) / (1 - now), rel=0.01)
    # Barfuss 2023's rates per 100 km and year, of other materials and of PVC, by the formula of docs/network.md.
    breaks = np.array([6.4, 1.8]) / 100 * 0.006 * 5 * (63 / 200) ** -0.5
    assert result.outlook.sort_index()["expected_breaks"].tolist() == pytest.approx(breaks, rel=0.01)
