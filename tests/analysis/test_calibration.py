"""Calibration, against the closed form for a lognormal strength and load."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from reliability.analysis import Study
from reliability.errors import AnalysisError, InputError
from reliability.report import Report
from reliability.variables import LogNormal, Normal


def beta(ratio, load_cov, strength_cov=0.1):
    """ln R − ln S is normal; `ratio` is that of the means."""
    r, s = math.log1p(strength_cov**2), math.log1p(load_cov**2)
    return (math.log(ratio) - r / 2 + s / 2) / math.sqrt(r + s)


STUDY = Study(lambda r, s: r - s, {"r": LogNormal(10, cov=0.1), "s": LogNormal(5, cov=0.2)})


def rule(load_cov, c):
    return {"s": 10 / c, "s.cov": load_cov}


def test_every_case_meets_the_target_and_the_worst_just_does():
    found = STUDY.calibrate(rule, cases={"load_cov": [0.1, 0.2, 0.3]}, factors={"c": 1.25}, beta=3.8)
    assert found.beta == pytest.approx([beta(found.factors["c"], cov) for cov in (0.1, 0.2, 0.3)], abs=1e-4)
    assert found.spread[0] == pytest.approx(3.8, abs=1e-3) and not found.warnings
    assert list(found.to_frame()["load_cov"]) == [0.1, 0.2, 0.3]


def test_least_squares_lies_on_both_sides():
    covs = (0.1, 0.2, 0.3)
    best = minimize_scalar(lambda c: sum((beta(c, cov) - 3.8) ** 2 for cov in covs), bounds=(1, 5)).x
    found = STUDY.calibrate(rule, cases={"load_cov": covs}, factors={"c": 8}, beta=3.8, every=False)
    assert found.factors["c"] == pytest.approx(best, rel=1e-3) and found.spread[0] < 3.8 < found.spread[1]


def test_a_simulation_gives_the_same_coefficient():
    found = STUDY.calibrate(
        rule, cases={"load_cov": [0.1, 0.3]}, factors={"c": 2}, beta=3, method="importance", seed=1
    )
    assert beta(found.factors["c"], 0.3) == pytest.approx(3, abs=0.03)


def test_two_partial_factors_fit_two_mixes_of_load_exactly():
    inputs = {"r": Normal(10, cov=0.1), "g": Normal(1, cov=0.05), "q": Normal(1, cov=0.3)}
    found = Study(lambda r, g, q: r - g - q, inputs).calibrate(
        lambda q, dead, live: {"r": dead + live * q},
        cases={"q": [0.5, 3]},
        factors={"dead": 1, "live": 1},
        beta=3,
    )
    q = np.array([0.5, 3])
    r = found.factors["dead"] + found.factors["live"] * q
    assert (r - 1 - q) / np.sqrt((0.1 * r) ** 2 + 0.05**2 + (0.3 * q) ** 2) == pytest.approx([3, 3], abs=1e-3)
    report = Report("Calibration")
    report.add(found)
    assert report.to_dict()["results"][0]["factors"] == dict(found.factors)


def test_factors_that_cannot_be_told_apart_say_so():
    found = STUDY.calibrate(
        lambda load_cov, a, b: rule(load_cov, a * b),
        cases={"load_cov": [0.1, 0.3]},
        factors={"a": 1.5, "b": 1.5},
        beta=3,
    )
    assert [each.code for each in found.warnings] == ["several_solutions"]


@pytest.mark.parametrize(
    ("own", "error", "text"),
    [
        (lambda load_cov, c: {"s": 5}, AnalysisError, "does not change with c"),
        (lambda load_cov, c: 10 / c, InputError, "The rule gave"),
        (lambda load_cov, c: {"load": 10 / c}, InputError, "load"),
        (lambda c: {"s": 10 / c}, InputError, "must take load_cov, c"),
    ],
)
def test_a_bad_rule_is_named(own, error, text):
    with pytest.raises(error, match=text):
        STUDY.calibrate(own, cases={"load_cov": [0.1]}, factors={"c": 2}, beta=3)
