"""Bayes' rule on readings of an input."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from reliability.analysis import Study, outlives
from reliability.errors import InputError
from reliability.variables import Choice, LogNormal, Normal, Uniform
from tests.problems import Phi

WALL = Study(
    lambda wall, need: wall - need, {"wall": Normal(11.4, std=0.3, unit="mm"), "need": Normal(10, std=0.2)}
)


def conjugate(mean, std, readings, error):
    precision = std**-2 + len(readings) * error**-2
    return (mean / std**2 + sum(readings) / error**2) / precision, precision**-0.5


@pytest.mark.parametrize("method", ["form", "sorm", "checked"])
@pytest.mark.parametrize("error", [0.2, 1e-4, 30])
def test_a_normal_input_has_the_conjugate_posterior(method, error):
    readings = [11.2, 11.2 + error]
    mean, std = conjugate(11.4, 0.3, readings, error)
    result = WALL.measured("wall", readings, error=error).run(method, seed=1)
    assert result.beta == pytest.approx(
        (mean - 10) / np.hypot(std, 0.2), abs=0.02 if result.interval else 1e-3
    )
    assert result.warnings == ()


def test_readings_add_up_take_units_and_leave_the_first_study_alone():
    once = WALL.measured("wall", [11.2, 11.5], error=0.2)
    twice = WALL.measured("wall", "1.12 cm", error="200 µm").measured("wall", iter([11.5]), error=0.2)
    assert twice.run("form").beta == pytest.approx(once.run("form").beta)
    assert WALL.run("form").beta == pytest.approx(1.4 / np.hypot(0.3, 0.2))
    mean, std = conjugate(11.4, 0.3, [11.2, 11.5], 0.2)
    assert "now 11.36 ± 0.13" in str(once) and once.distribution.getMean()[0] == pytest.approx(mean, rel=1e-5)
    assert once.sweep({"need": [10.5]}).beta == pytest.approx([(mean - 10.5) / np.hypot(std, 0.2)], abs=1e-3)
    inches = once.with_inputs(wall=Normal(11.4 / 25.4, std=0.3 / 25.4, unit="in"))
    assert inches.run("form").beta == pytest.approx(once.run("form").beta, abs=1e-4)


def test_other_priors_against_closed_forms():
    bounded = Study(lambda x: x - 0.05, {"x": Uniform(0, 1)}).measured("x", 0.6, error=0.1)
    assert bounded.run("form").pf == pytest.approx(stats.truncnorm(-6, 4, 0.6, 0.1).cdf(0.05), rel=1e-3)
    odds = np.array([0.9, 0.1]) * stats.norm.pdf(12, [11, 17], 1.5)
    sizes = Study(lambda sdr: 15 - sdr, {"sdr": Choice([11, 17], weights=[9, 1])}).measured(
        "sdr", 12, error=1.5
    )
    assert sizes.run("form").pf == pytest.approx(odds[1] / odds.sum(), rel=1e-3)


def test_readings_of_two_normal_inputs_carry_to_a_third():
    matrix = np.array([[1, 0.5, 0.7], [0.5, 1, 0.2], [0.7, 0.2, 1]])
    study = Study(
        lambda a, b, c: 4 - c,
        dict.fromkeys("cab", Normal(0, std=1)),
        correlation=matrix[[2, 0, 1]][:, [2, 0, 1]],
    )
    gain = np.linalg.solve(matrix[:2, :2] + np.diag([0.09, 0.25]), matrix[:2, 2])
    result = study.measured("a", 1.5, error=0.3).measured("b", -0.5, error=0.5).run("form")
    assert result.beta == pytest.approx(
        (4 - gain @ [1.5, -0.5]) / np.sqrt(1 - gain @ matrix[:2, 2]), abs=1e-4
    )


@pytest.mark.parametrize(
    "dependence",
    [
        {"rank_correlation": {("x", "y"): 6 / np.pi * np.arcsin(0.4)}},
        {"copula": {("x", "y"): ot.NormalCopula(ot.CorrelationMatrix(2, [1, 0.8, 0.8, 1]))}},
    ],
)
def test_a_reading_of_a_lognormal_carries_through_the_copula(dependence):
    inputs = {"y": Normal(0, std=1), "x": LogNormal(np.exp(0.125), cov=np.expm1(0.25) ** 0.5)}
    z = np.linspace(-8, 8, 4001)
    weights = stats.norm.pdf(z) * stats.norm.pdf(2, np.exp(z / 2), 0.4)
    result = (
        Study(lambda x, y: 3.5 - y, inputs, **dependence)
        .measured("x", 2, error=0.4)
        .run(seed=1, precision=0.02)
    )
    assert result.pf == pytest.approx(np.average(Phi((0.8 * z - 3.5) / 0.6), weights=weights), rel=0.04)


def test_a_life_curve_uses_the_readings():
    study = Study(outlives(lambda wall: np.exp(wall - 7)), {"wall": Normal(11.4, std=0.3), "target_life": 1})
    mean, std = conjugate(11.4, 0.3, [11], 0.2)
    curve = study.measured("wall", 11, error=0.2).life_curve([40, 50], seed=1)
    assert curve.pf == pytest.approx(Phi((np.log([40, 50]) + 7 - mean) / std), rel=0.1)


@pytest.mark.parametrize(
    ("readings", "named"),
    [([9.9], "contradict its prior"), ([0.45, 0.44], "contradict its prior"), ([10.6, 12.2], "scatter")],
)
def test_readings_that_contradict_the_prior_or_each_other_warn(readings, named):
    study = WALL.measured("wall", readings, error=0.1)
    for result in (study.run("form"), study.sweep({"need": [9]})):
        assert any(each.code == "unlikely_observation" and named in each for each in result.warnings)


@pytest.mark.parametrize(
    ("ask", "named"),
    [
        (lambda: WALL.measured("wal", 11, error=1), "Did you mean 'wall'"),
        (lambda: WALL.measured("wall", [], error=1), "at least one"),
        (lambda: WALL.measured("wall", "11 bar", error=1), "wrong dimension"),
        (lambda: WALL.measured("wall", 11, error=0), "error is 0"),
        (lambda: WALL.with_inputs(wall=11).measured("wall", 11, error=1), "not a random input"),
        (lambda: WALL.measured("wall", 11, error=1).sweep({"wall": [12]}), "is measured"),
    ],
)
def test_a_bad_measurement_is_named(ask, named):
    with pytest.raises(InputError, match=named):
        ask()
