"""Laws of other libraries: each is checked once, and never asked for a tail that it cannot give."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.variables import Distribution, Normal
from tests.problems import Phi

LEVELS = np.array([1e-9, 1e-4, 0.013, 0.31, 0.52, 0.93, 0.985, 1 - 1e-4, 1 - 1e-9])
THREE = stats.rv_discrete(values=([0.5, 1.25, 4], [0.6, 0.3, 0.1]))
DATA = np.random.default_rng(1).normal(10, 1, 50)


@pytest.mark.parametrize(
    ("law", "same"),
    [
        (ot.Bernoulli(0.02), stats.bernoulli(0.02)),
        (ot.Poisson(2), stats.poisson(2)),
        (ot.Binomial(12, 0.3), stats.binom(12, 0.3)),
        (ot.Hypergeometric(20, 7, 12), stats.hypergeom(20, 7, 12)),
        (ot.Geometric(0.3), stats.geom(0.3)),
        (ot.Skellam(2, 3), stats.skellam(2, 3)),
        (ot.Mixture([ot.Dirac(0.5), ot.Dirac(1.25), ot.Dirac(4.0)], [0.6, 0.3, 0.1]), THREE),
        (THREE, THREE),
        (THREE(loc=0.1), THREE(loc=0.1)),
        (stats.poisson(3, loc=0.1), stats.poisson(3, loc=0.1)),
        (stats.poisson(40_000), stats.poisson(40_000)),
        (stats.randint(-3, 4), stats.randint(-3, 4)),
    ],
)
def test_a_discrete_law_takes_its_own_values(law, same):
    variable = pickle.loads(pickle.dumps(Distribution(law)))
    assert variable.quantile(LEVELS) == pytest.approx(same.ppf(LEVELS), abs=1e-9)
    assert variable.to_openturns().computeCDF(2.0) == pytest.approx(same.cdf(2))


@pytest.mark.parametrize(
    "law",
    [
        ot.Beta(2, 5, 0, 1),
        ot.FisherSnedecor(5, 9),
        ot.WeibullMin(1, 2),
        ot.Student(3),
        ot.Mixture([ot.Normal(10, 1), ot.Normal(4, 0.5)], [0.999, 0.001]),
        ot.Mixture([ot.Dirac(0.0), ot.LogNormal()], [0.7, 0.3]),
        ot.KernelSmoothing().build(DATA[:, None]),
        stats.cauchy(),
        stats.zipf(3),
        stats.poisson(2),
        stats.gaussian_kde(DATA),
        stats.rv_histogram(np.histogram(DATA, 20)),
    ],
    ids=lambda law: type(law).__name__,
)
def test_any_score_has_a_value_and_they_rise(law):
    x = Distribution(law)._at(np.linspace(-60, 60, 1201))
    assert np.isfinite(x).all() and (np.diff(x) >= 0).all()


def test_a_mixed_law_keeps_its_atoms_exact():
    law = ot.Mixture([ot.Dirac(0.0), ot.Dirac(2.5), ot.Exponential(1.0)], [0.5, 0.1, 0.4])
    # F(x) = 0.5 + 0.4·(1 − e^−x), and 0.1 more from 2.5 on.
    x = Distribution(law).quantile([1e-12, 0.49, 0.7, 0.9, 1 - 1e-8])
    assert x[[0, 1, 3]].tolist() == [0, 0, 2.5]
    assert x[[2, 4]] == pytest.approx([np.log(2), np.log(0.4e8)], rel=1e-5)


def test_a_kernel_density_is_its_mixture_of_normals():
    kde = stats.gaussian_kde(DATA)
    x = Distribution(kde).quantile(LEVELS)
    scores = stats.norm.ppf([kde.integrate_box_1d(-np.inf, each) for each in x])
    assert scores == pytest.approx(stats.norm.ppf(LEVELS), abs=1e-4)
    assert Distribution(kde).to_openturns().computeCDF(10) == pytest.approx(kde.integrate_box_1d(-np.inf, 10))


class _WrongQuantiles(stats.rv_continuous):
    def _cdf(self, x):
        return Phi(x)

    def _stats(self):
        return 0, 1, 0, 0

    def _ppf(self, p):
        return 0.9 * stats.norm.ppf(p)


class _NeverOne(_WrongQuantiles):
    def _cdf(self, x):
        return 0.9 * Phi(x)


def test_the_cdf_overrules_a_wrong_quantile_function():
    assert Distribution(_WrongQuantiles()()).quantile(LEVELS) == pytest.approx(
        stats.norm.ppf(LEVELS), abs=1e-5
    )
    with pytest.raises(InputError, match="does not rise from 0 to 1"):
        Distribution(_NeverOne()())


def test_a_truncated_count_keeps_both_its_ends():
    cut, chances = Distribution(ot.Poisson(2)).truncated(1, 3), stats.poisson(2).pmf([1, 2, 3])
    steps = chances.cumsum()[:2] / chances.sum()
    assert cut.quantile([1e-12, *(steps - 1e-6), *(steps + 1e-6), 1 - 1e-12]).tolist() == [1, 1, 2, 2, 3, 3]


def test_the_mean_of_a_count_cannot_be_moved_but_that_of_measured_values_can():
    counted = Study(lambda r, n: r - n, {"r": Normal(9, std=0.5), "n": stats.poisson(2)})
    for ask in (lambda: counted.sweep({"n": [1]}), lambda: counted.solve("n", beta=3)):
        with pytest.raises(InputError, match=r"whole numbers only.*with_inputs\(n="):
            ask()
    sweep = Study(lambda r, n: r - n, {"r": Normal(6, std=1), "n": THREE}).sweep(
        {"n": [2.075]}, "checked", seed=1
    )
    assert sweep.pf[0] == pytest.approx(THREE.pk @ Phi(THREE.xk + 1 - 6), rel=0.1)
