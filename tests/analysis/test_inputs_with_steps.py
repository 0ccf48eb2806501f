"""Discrete, mixed, empirical and bounded inputs under every method."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from reliability.analysis import Study
from reliability.errors import AnalysisError
from reliability.variables import Normal
from tests.analysis.test_traps import METHODS, assert_right, run
from tests.problems import Phi, expectation

COUNTS = np.arange(60)
DATA = np.random.default_rng(1).normal(5, 0.6, 40)
KDE = stats.gaussian_kde(DATA)
# Each against a normal resistance: the law, that resistance's mean and spread, and Pf by summation.
DISCRETE = {
    "switch": (ot.Bernoulli(0.02), 1.6, 0.33, 0.02 * Phi(-0.6 / 0.33) + 0.98 * Phi(-1.6 / 0.33)),
    "count": (stats.poisson(2), 8.25, 0.3, stats.poisson(2).pmf(COUNTS) @ Phi((COUNTS - 8.25) / 0.3)),
    "OpenTURNS' count": (
        ot.Binomial(10, 0.1),
        6,
        0.5,
        stats.binom(10, 0.1).pmf(COUNTS) @ Phi((COUNTS - 6) / 0.5),
    ),
    "empirical": (
        stats.rv_discrete(values=(DATA, np.full(40, 1 / 40))),
        7,
        0.5,
        Phi((DATA - 7) / 0.5).mean(),
    ),
}
OTHERS = {
    "mixed": (
        ot.Mixture([ot.Dirac(0.0), ot.Normal(2, 0.5)], [0.95, 0.05]),
        3.5,
        0.5,
        0.95 * Phi(-7) + 0.05 * Phi(-1.5 / 0.5**0.5),
    ),
    "kernel": (KDE, 7.2, 0.5, Phi((DATA - 7.2) / np.sqrt(0.25 + KDE.covariance[0, 0])).mean()),
    "beta": (
        ot.Beta(2, 5, 0, 1),
        0.85,
        0.066,
        expectation(lambda x: Phi((x - 0.85) / 0.066), stats.beta(2, 5)),
    ),
}


def against(law, mean, std):
    return Study(lambda r, s: r - s, {"r": Normal(mean, std=std), "s": law})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", DISCRETE)
def test_a_discrete_input_is_right_under_every_method(name, method):
    *declared, pf = DISCRETE[name]
    assert_right(run(against(*declared), method), pf)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", OTHERS)
def test_any_other_law_is_right_or_flagged_by_an_approximation(name, method):
    *declared, pf = OTHERS[name]
    result = run(against(*declared), method)
    if result.interval is None:
        assert result.warnings or result.pf == pytest.approx(pf, rel=0.1)
    else:
        assert_right(result, pf)


def test_form_enumerates_inputs_that_are_all_discrete():
    study = Study(lambda a, b: 10.5 - a - b, dict.fromkeys("ab", stats.randint(1, 7)))
    assert study.run("form").pf == pytest.approx(3 / 36) == study.run("sorm").pf


def test_form_flags_a_discrete_input_that_it_cannot_condition_on():
    inputs = {"x": Normal(0, std=1), "n": stats.poisson(2)}
    study = Study(lambda x, n: 8 - x - n, inputs, correlation={("x", "n"): 0.3})
    assert "discrete" in [each.code for each in study.run("form").warnings]


@pytest.mark.parametrize("method", ["form", "checked"])
def test_a_result_that_rests_on_a_tail_out_of_reach_says_so(method):
    inputs = dict.fromkeys("ab", Normal(0, std=1))
    study = Study(lambda a, b: 12.4 - a - b, inputs, copula=ot.GumbelCopula(2))
    try:
        assert "tail_cut_off" in [each.code for each in study.run(method, seed=1, budget=3e5).warnings]
    except AnalysisError as error:
        assert "no design point" in str(error)


def test_gumbels_copula_between_two_loads():
    inputs = {"r": Normal(20, std=1), "a": Normal(6, std=1), "b": Normal(6, std=1)}
    result = Study(lambda r, a, b: r - a - b, inputs, copula={("a", "b"): ot.GumbelCopula(2)}).run(seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(1.451e-4, rel=0.1), ())  # by quadrature
