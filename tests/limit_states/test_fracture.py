import numpy as np
import pytest
from scipy import stats

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.limit_states import (
    brittle_fracture,
    rapid_crack_propagation,
    sdr_table,
    surge_fatigue,
    yielding,
)
from reliability.physics import max_wall, wall_limits
from reliability.variables import LogNormal, Normal


def test_walls_against_the_papers_table_1():
    assert max_wall([17.1, 27.4, 48.5]) == pytest.approx([19.0, 30.3, 53.5])
    thin, thick = wall_limits([125, 200, 355], 7.4, rule="power_law")
    assert thin == pytest.approx([17.1, 27.41, 48.5], rel=0.015)
    assert thick == pytest.approx([19.0, 30.3, 53.5], rel=0.025)
    assert wall_limits(110, 11) == (10.0, 11.1)
    with pytest.raises(InputError, match="diameter is 110"):
        wall_limits(110, 11, rule="power_law")


@pytest.mark.parametrize("method", ["form", "checked", "monte_carlo"])
def test_a_crack_deeper_than_the_wall_is_a_failure(method):
    inputs = {"toughness": 5, "pressure": 0, "diameter": 125, "wall": 10, "crack_depth": Normal(4, std=3)}
    result = Study(brittle_fracture, inputs).run(method, seed=1)
    assert result.pf == pytest.approx(stats.norm.sf(2), rel=0.1)
    assert any("holds only to 0.6" in warning for warning in result.warnings)


def test_a_range_warning_reaches_through_a_wrapper_and_a_sweep():
    def wrapped(crack_depth, toughness):
        return brittle_fracture(toughness, 1, 125, 10, crack_depth)

    study = Study(wrapped, {"crack_depth": LogNormal(2, cov=0.4), "toughness": 1})
    assert study.run("form").warnings == ()
    assert ["0.6" in text for text in study.sweep({"toughness": [1, 8]}).to_frame()["warnings"]] == [
        False,
        True,
    ]


def test_yielding_against_the_closed_form():
    inputs = {
        "yield_strength": Normal(20, std=3),
        "pressure": Normal(1, std=0.8),
        "diameter": 110,
        "wall": 10,
    }
    assert Study(yielding, inputs).run("form").beta == pytest.approx(15 / 5)


def test_the_sdr_table_names_the_thinnest_wall(pipe):
    table = sdr_table(pipe, diameters=[125, "0.2 m"], toughness=[0.3, 2], target="en1990_rc1")
    assert table.beta.shape == (2, 2, 2, 10)
    one = pipe.with_inputs(diameter=200, wall=Normal(20.2, std=0.3))  # SDR 11: 18.2 mm + 2.0
    assert table.beta[1, 1, 1, 3] == pytest.approx(one.run("form").beta, abs=1e-3)
    assert np.isnan(table.thinnest[:, 0]).all()
    at = table.sdr.index(table.thinnest[0, 1, 0])
    assert table.beta[0, 1, 0, at] >= 3.3 > table.beta[0, 1, 0, at + 1]
    assert f"SDR {table.sdr[at]:g}" in str(table) and len(table.to_frame()) == 80


def test_the_sdr_table_works_in_inches(pipe):
    inches = pipe.with_inputs(diameter="5 in", wall=Normal(0.4, std=0.3 / 25.4, unit="in"))
    expected = sdr_table(pipe, diameters=[127], sdr=[11, 17], target=3).beta
    assert sdr_table(inches, sdr=[17, 11], target=3).beta == pytest.approx(expected, abs=1e-4)


def test_rapid_crack_propagation_against_the_closed_form():
    inputs = {"s4_pressure": Normal(1.1, std=0.1, unit="bar"), "pressure": Normal(4, std=0.48, unit="bar")}
    assert Study(rapid_crack_propagation, inputs).run("form").beta == pytest.approx((6.56 - 4) / 0.6)


BOWMAN = {"diameter": 180, "wall": 10, "sn_intercept": np.log10(2.85e8), "sn_slope": 3.35}


def test_surge_fatigue_with_a_lognormal_number_of_cycles():
    inputs = BOWMAN | {"sn_intercept": Normal(np.log10(2.85e8), std=0.3), "pressure": 0.7, "surge": "3 bar"}
    result = Study(surge_fatigue, inputs | {"frequency": "4 /day", "target_life": 50}).run("form")
    assert result.beta == pytest.approx(np.log10(2.85e8 * 5.1**-3.35 / (4 * 365.25 * 50)) / 0.3)
