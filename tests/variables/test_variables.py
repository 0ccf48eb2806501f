import numpy as np
import openturns as ot
import pytest
from scipy import stats

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.variables import (
    Choice,
    Distribution,
    Empirical,
    Exponential,
    Gamma,
    Gumbel,
    LogNormal,
    Normal,
    Uniform,
    Weibull,
)

GUMBEL_SCALE = 2 * np.sqrt(6) / np.pi
PAIRS = [  # each beside the same law in SciPy's own parameters
    (Normal(10, std=2), stats.norm(10, 2)),
    (LogNormal(10, cov=0.2), stats.lognorm(np.sqrt(np.log(1.04)), scale=10 / np.sqrt(1.04))),
    (Gumbel(10, std=2), stats.gumbel_r(10 - np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE)),
    (Gamma(10, cov=0.2), stats.gamma(25, scale=0.4)),
    (Uniform(8, 13), stats.uniform(8, 5)),
    (Exponential(10), stats.expon(scale=10)),
    (Weibull(shape=4, scale=11), stats.weibull_min(4, scale=11)),
    (Distribution(ot.Beta(2, 3, 5, 15)), stats.beta(2, 3, 5, 10)),
    (Distribution(stats.logistic(10, 1)), stats.logistic(10, 1)),
    (Distribution(stats.Normal(mu=10, sigma=2)), stats.norm(10, 2)),
]
LEVELS = np.array([1e-6, 0.01, 0.5, 0.9, 1 - 1e-6])


@pytest.mark.parametrize(("variable", "law"), PAIRS, ids=lambda each: type(each).__name__)
def test_each_family_is_the_law_that_it_claims(variable, law):
    assert (variable.mean, variable.std) == pytest.approx((law.mean(), law.std()))
    assert variable.quantile(LEVELS) == pytest.approx(law.ppf(LEVELS), rel=1e-7)
    assert variable.to_openturns().computeCDF(9.5) == pytest.approx(law.cdf(9.5))


@pytest.mark.parametrize(("variable", "law"), PAIRS, ids=lambda each: type(each).__name__)
def test_truncation_conditions_the_law(variable, law):
    cut, (low, high) = variable.truncated(9, 12), law.cdf([9, 12])
    assert cut.quantile(LEVELS) == pytest.approx(law.ppf(low + (high - low) * LEVELS), rel=1e-7)
    assert cut.mean == pytest.approx(law.expect(lb=9, ub=12, conditional=True))
    assert cut.to_openturns().computeCDF(10) == pytest.approx((law.cdf(10) - low) / (high - low))


def test_truncation_far_in_a_tail_and_twice():
    cut = Normal(0, std=1).truncated(lower=5).truncated(lower=10)
    assert cut.quantile([0.1, 0.9]) == pytest.approx(stats.truncnorm(10, np.inf).ppf([0.1, 0.9]))


def test_weibull_keeps_its_lower_tail():
    limit = stats.weibull_min(2).ppf(stats.norm.cdf(-12))  # about 4e-17
    study = Study(lambda x: np.log(x / limit), {"x": Weibull(shape=2, scale=1)})
    assert study.run("form").beta == pytest.approx(12, abs=1e-3)


def test_a_spread_in_fahrenheit_is_a_difference():
    # 54 °F ± 9 °F is 12.22 °C ± 5 K, so 27.22 °C is three standard deviations up.
    study = Study(lambda t: 22 / 1.8 + 15 - t, {"t": Normal("54 degF", std="9 degF")})
    result = study.run("form")
    assert (result.beta, result.design_point["t"]) == pytest.approx((3, 81))
    assert result.partial_factors == {}


@pytest.mark.parametrize(
    ("declare", "named"),
    [
        (lambda: Normal(1, std=-1), "std is -1"),
        (lambda: Normal(1, cov=-0.1), "cov is -0.1"),
        (lambda: Normal(1), "std= or cov="),
        (lambda: Normal(10, 1), r"Normal\(10, 1\) cannot be read.*Normal\(mean, std="),
        (lambda: LogNormal(mu=0, sigma=1), r"LogNormal\(mean, cov="),
        (lambda: Weibull(3, 0.1), r"Write Weibull\(shape="),
        (lambda: Weibull(mean=3, cov=0.1, shape=2), r"Write Weibull\(mean, std="),
        (lambda: Normal(1, std=1).maximum(0), "positive number of copies"),
        (lambda: Choice([1, 2], weights=[1]), "must be 2 numbers"),
        (lambda: Choice([]), "no values"),
        (lambda: Empirical([1, np.nan]), "value 2 is nan"),
        (lambda: Empirical("walls.csv"), "flat list"),
        (lambda: Uniform(mean=3), r"Write Uniform\(lower, upper"),
        (lambda: Exponential(rate=3), "a rate is 1/mean"),
        (lambda: Normal(1, std=1, cov=1), "exactly one"),
        (lambda: Normal(0, cov=0.1), "Use std="),
        (lambda: Normal(np.nan, std=1), "mean is nan"),
        (lambda: Normal(1, std="1 bar"), "mean has no unit"),
        (lambda: Normal("1 bar", std="1 mm"), "wrong dimension"),
        (lambda: Normal(1, std=1, unit="barr"), "Did you mean 'bar'"),
        (lambda: LogNormal(-1, cov=0.1), "mean is -1"),
        (lambda: Uniform(2, 1), "lower is 2"),
        (lambda: Weibull(shape=0, scale=1), "shape is 0"),
        (lambda: Exponential(0), "mean is 0"),
        (lambda: Uniform(0, 1).truncated(2, 3), "no probability"),
        (lambda: Distribution(stats.beta), "with its parameters"),
        (lambda: Distribution(stats.norm(0, -1)), "not valid"),
        (lambda: Distribution(ot.Normal(2)), "2 dimensions"),
    ],
)
def test_a_bad_declaration_is_named(declare, named):
    with pytest.raises(InputError, match=named):
        declare()
