"""Slow crack growth of PE from its PENT time, against Brown's figure and a calculation by hand."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from reliability.analysis import Study
from reliability.errors import InputError, RangeWarning
from reliability.limit_states import pent_crack_growth
from reliability.physics import pent_life
from reliability.variables import LogNormal

PIPE = {"diameter": 110, "wall": 10, "pressure": 1.0, "temperature": 20}  # a hoop stress of 5 MPa


def by_hand(pent, depth, bending=0.0, n=3, energy=90):
    """Years, with the edge crack's factors written out."""
    x = depth / 10
    tension = 1.12 - 0.231 * x + 10.55 * x**2 - 21.72 * x**3 + 30.39 * x**4
    bend = 1.122 - 1.4 * x + 7.33 * x**2 - 13.08 * x**3 + 14 * x**4
    k = (5 * tension + bending * bend) * math.sqrt(math.pi * depth / 1000)
    return pent * (0.468 / k) ** n * np.exp(energy / 0.008314462 * (1 / 293.15 - 1 / 353.15)) / 8766


def test_browns_figure_and_the_test_itself():
    assert pent_life(pent="500 h", stress_intensity=0.12, temperature=10) == pytest.approx(
        500 * 13.2, rel=0.005
    )
    assert pent_life(pent="2 day", stress_intensity=0.468, temperature=80) == pytest.approx(48 / 8766)
    usual, upper = (
        pent_life(pent=1, stress_intensity=0.12, temperature=10, pent_exponent=n, pent_energy=q)
        for n, q in ((3, 90), (4, 110))
    )
    assert upper / usual == pytest.approx(
        3.9 * math.exp(20 / 0.008314462 * (1 / 283.15 - 1 / 353.15)), rel=1e-6
    )
    assert pent_life(pent=1, stress_intensity=[0, -0.1], temperature=10).tolist() == [math.inf] * 2


def test_what_is_impossible_or_beyond_the_test():
    with pytest.raises(InputError, match="pent is 0, but must be positive"):
        pent_life(pent=0, stress_intensity=0.12, temperature=10)
    with pytest.warns(RangeWarning, match="the test is at 0.468"):
        pent_life(pent=1, stress_intensity=0.6, temperature=10)
    with pytest.raises(InputError, match="it or scratch_depth must be positive"):
        Study(pent_crack_growth, PIPE | {"pent": 100, "target_life": 50})
    with pytest.raises(InputError, match="scratch_depth is 11, but must lie between 0 and the wall"):
        Study(pent_crack_growth, PIPE | {"pent": 100, "target_life": 50, "scratch_depth": 11})


@pytest.mark.parametrize(
    ("given", "years"),
    [
        ({"crack_depth": 0.5, "residual_stress": 2}, by_hand(100, 0.5, 2)),
        ({"scratch_depth": 0.5, "residual_stress": 2}, by_hand(100, 0.5, -2)),
        ({"crack_depth": 0.14, "scratch_depth": 1}, by_hand(100, 1)),
        ({"scratch_depth": 1, "initiation_time": 30}, 30 + by_hand(100, 1)),
    ],
)
def test_the_residual_stress_opens_the_bore_and_closes_the_outside(given, years):
    assert np.exp(pent_crack_growth(target_life=1, pent=100, **PIPE, **given)) == pytest.approx(
        years, rel=1e-4
    )


def test_the_exponent_and_the_energy_are_random_and_the_result_says_that_it_is_disputed():
    rng = np.random.default_rng(1)
    n = stats.truncnorm(-1.25, 2.5, 3, 0.4).rvs(400_000, rng)
    energy = stats.truncnorm(-0.625, 2.5, 90, 8).rvs(400_000, rng)
    result = Study(pent_crack_growth, PIPE | {"pent": 100, "scratch_depth": 0.5, "target_life": 50}).run(
        seed=1
    )
    assert result.pf == pytest.approx(np.mean(by_hand(100, 0.5, 0, n, energy) <= 50), rel=0.05)
    assert [each.code for each in result.warnings] == ["model"]
    assert "recalled" in result.warnings[0] and "dispute" in result.warnings[0]


def test_solve_gives_the_deepest_scratch():
    # With n and Q fixed and a lognormal PENT time, β = ln(median life/50)/σ.
    sigma = math.sqrt(math.log(1.09))
    deepest = brentq(lambda a: math.log(by_hand(500 / math.sqrt(1.09), a) / 50) / sigma - 3.8, 0.01, 5)
    inputs = {"pent": LogNormal(500, cov=0.3), "pent_exponent": 3, "pent_energy": 90, "scratch_depth": 1}
    study = Study(pent_crack_growth, PIPE | inputs | {"target_life": 50})
    assert study.solve("scratch_depth", beta=3.8) == pytest.approx(deepest, rel=1e-3)
