"""Stress, stress intensity and fatigue, each worked by hand."""

import numpy as np
import pint
import pytest

from reliability._core.objections import collected, unchecked
from reliability.errors import InputError, RangeWarning
from reliability.physics import fatigue_life, hoop_stress, stress_intensity

PIPE = {"pressure": 0.7, "diameter": 180, "wall": 10}  # 8.5 MPa of hoop stress for each MPa of pressure
BOWMAN = {"sn_intercept": np.log10(2.85e8), "sn_slope": 3.35}
USUAL = {
    hoop_stress: PIPE,
    stress_intensity: PIPE | {"crack_depth": 2},
    fatigue_life: PIPE | BOWMAN | {"surge": 0.3, "frequency": 1 / 86_400},
}


def cycles(**own):
    """The life in days, with one surge a day."""
    return fatigue_life(**USUAL[fatigue_life] | own) * 365.25


@pytest.mark.parametrize(("diameter", "wall", "depth"), [(100, 10, 2), (9, 0.9, 0.18)])
def test_stress_intensity_by_hand(diameter, wall, depth):
    # x = 0.2: Y = 1.12 − 0.0462 + 0.422 − 0.17376 + 0.048624; σ = p·r/e = 1.5·5.
    expected = 7.5 * np.sqrt(np.pi * depth / 1000) * 1.370664
    assert stress_intensity(1.5, diameter, wall, depth) == pytest.approx(expected, rel=1e-6)


def test_fatigue_by_hand_and_by_miners_rule():
    assert cycles() == pytest.approx(2.85e8 * (0.6 * 8.5) ** -3.35)
    assert cycles(rebound=0) == pytest.approx(2.85e8 * (0.3 * 8.5) ** -3.35)
    assert cycles(surge=1.0) == pytest.approx(2.85e8 * (1.7 * 8.5) ** -3.35)  # it cannot fall below zero
    assert cycles(sn_stress="peak") == pytest.approx(2.85e8 * 8.5**-3.35)
    assert cycles(diameter=16.2, wall=0.9, sn_slope=0.5) == pytest.approx(2.85e8 / np.sqrt(0.6 * 8.5))
    assert cycles(pressure=0, surge=0.1) == pytest.approx(2.85e8 * 0.85**-3.35)
    assert 1 / cycles(spectrum=[(1, 1), (0.5, 20), (2, 0)]) == pytest.approx(
        1 / cycles() + 20 / cycles(surge=0.15)
    )
    assert cycles(surge=0) == cycles(surge=0, sn_stress="peak") == cycles(frequency=0) == np.inf


def test_a_sample_beyond_what_is_possible_takes_the_nearest_meaning():
    with unchecked():
        assert stress_intensity(1, 100, 10, -1) == 0  # no crack
        assert cycles(surge=-1) == cycles(frequency=-1) == np.inf  # no surges
        assert cycles(wall=-1) == 0  # no wall


def test_the_ends_of_each_range_are_inside_it():
    with collected() as objections:
        assert stress_intensity([0, 1], 100, 10, [6, 0]).tolist() == [0, 0]
        assert hoop_stress(1, 0.9, 0.4) == pytest.approx(0.625)
    assert objections == []
    with pytest.warns(RangeWarning, match="0.7"):
        stress_intensity(1, 100, 10, [1, 7])


@pytest.mark.parametrize(
    ("formula", "name", "value"),
    [
        (hoop_stress, "diameter", 0),
        (hoop_stress, "wall", 0),
        (stress_intensity, "wall", 90),
        (stress_intensity, "pressure", -0.1),
        (stress_intensity, "crack_depth", -0.1),
        (fatigue_life, "pressure", -0.1),
        (fatigue_life, "surge", -0.1),
        (fatigue_life, "frequency", -0.1),
        (fatigue_life, "sn_slope", 0),
        (fatigue_life, "sn_stress", "mean"),
        (fatigue_life, "rebound", -0.1),
        (fatigue_life, "rebound", 1.1),
        (fatigue_life, "spectrum", [1, 1]),
        (fatigue_life, "spectrum", [(1, -1)]),
    ],
)
def test_the_impossible_is_refused_by_name(formula, name, value):
    with pytest.raises(InputError, match=f"^{name} is"):
        formula(**USUAL[formula] | {name: value})


def test_a_quantity_is_refused_in_a_direct_call():
    with pytest.raises(InputError, match="bare numbers"):
        stress_intensity(10 * pint.UnitRegistry().bar, 100, 10, 1)
