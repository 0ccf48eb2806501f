import numpy as np
import openturns as ot
import pytest

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.variables import Gumbel, LogNormal, Normal, Uniform

WIDE = {"a": LogNormal(1, cov=1), "b": LogNormal(1, cov=1)}


def test_correlation_is_pearsons():
    # For lognormals the copula's correlation is ln(1 + ρ·v²)/ln(1 + v²); ln(a·b) is then normal.
    study = Study(lambda a, b: 50 - a * b, WIDE, correlation={("a", "b"): 0.8})
    inner = np.log(1.8) / np.log(2)
    assert study.run("form").beta == pytest.approx(
        np.log(100) / np.sqrt(2 * np.log(2) * (1 + inner)), abs=1e-4
    )
    assert study.distribution.getCopula().getParameter()[0] == pytest.approx(inner)


def test_the_covariance_of_unlike_marginals_is_as_declared():
    study = Study(
        lambda a, b: a * b,
        {"a": Gumbel(0, std=1), "b": Uniform(-(3**0.5), 3**0.5)},
        correlation={("b", "a"): -0.6},
    )
    assert study.propagate(samples=400_000, seed=1).mean == pytest.approx(-0.6, abs=0.006)


def test_a_sweep_keeps_pearsons_correlation_as_the_shape_changes():
    inputs = {"a": LogNormal(1, std=1), "b": LogNormal(1, std=1)}
    study = Study(lambda a, b: 80 - a * b, inputs, correlation={("a", "b"): 0.7})
    means = np.array([0.8, 2, 4])
    va, vb = np.log1p(1 / means**2), np.log(2)
    expected = (np.log(80 / means) + (va + vb) / 2) / np.sqrt(va + vb + 2 * np.log1p(0.7 / means))
    assert study.sweep({"a": means}).beta == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "copula", [ot.ClaytonCopula(2.0), ot.NormalCopula(ot.CorrelationMatrix(2, [1, 0.5, 0.5, 1]))]
)
def test_a_copula_joins_the_inputs_that_it_names(copula):
    inputs = {"a": Uniform(0, 1), "other": Normal(0, std=1), "b": Uniform(0, 1)}
    study = Study(lambda a, other, b: np.maximum(a - 0.1, b - 0.2), inputs, copula={("b", "a"): copula})
    exact = copula.computeCDF([0.2, 0.1])
    assert study.run(seed=1).pf == pytest.approx(exact, rel=0.1)
    assert study.distribution.computeCDF([0.1, 9, 0.2]) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"correlation": {("a", "b"): -0.8}}, r"between -0.500 and 1.000"),  # (e^−ln2 − 1)/(2 − 1)
        ({"correlation": {("a", "b"): 1.2}}, "1.2"),
        ({"correlation": {("a", "bb"): 0.2}}, "Did you mean 'b'"),
        ({"correlation": {("a", "b"): 0.2, ("b", "a"): 0.3}}, "each pair once"),
        ({"correlation": {("a", "b"): 0.8, ("a", "c"): 0.7, ("b", "c"): -0.7}}, "contradict"),
        ({"correlation": [[1, 0], [0, 1]]}, "by name"),
        ({"copula": ot.ClaytonCopula(2.0)}, "2 dimensions"),
        ({"copula": ot.Normal(3)}, "must be an OpenTURNS copula"),
    ],
)
def test_dependence_that_cannot_be_is_refused(options, named):
    with pytest.raises(InputError, match=named):
        Study(lambda a, b, c: a + b + c, WIDE | {"c": Normal(0, std=1)}, **options)
