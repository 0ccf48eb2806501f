"""Copies that share inputs, against the exact integral over what they share."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats

from reliability.analysis import Study, series
from reliability.errors import InputError
from reliability.variables import Choice, Gumbel, Normal, Weibull


def margin(r, s):
    return r - s


def exact(count, holds, load):
    """∫ f(s)·(1 − P(one holds | s)ⁿ) ds, where `holds` gives the logarithm of that probability."""

    def integrand(x):
        return stats.norm.pdf(x) * -np.expm1(count * holds(load.isf(stats.norm.sf(x))))

    return integrate.quad(integrand, -7, 9, points=range(7), limit=200, epsabs=0)[0]


NORMAL = Study(margin, {"r": Normal(10, std=0.6), "s": Normal(6, std=0.8)})


@pytest.mark.parametrize("count", [0.5, 2.5, 167])
def test_form_on_a_plane_is_the_integral(count):
    main = NORMAL.run("form", engine="numpy", seed=1).repeated(count, shared=["s"])
    expected = exact(count, stats.norm(10, 0.6).logsf, stats.norm(6, 0.8))
    assert main.pf == pytest.approx(expected, rel=1e-4 if count > 1 else 0.05) and not main.warnings


@pytest.mark.parametrize(("load", "count"), [(3, 167), (5, 167), (6.5, 20)])  # rare, common, and nearly sure
def test_a_curved_boundary(load, count):
    study = Study(margin, {"r": Weibull(shape=12, scale=10), "s": Gumbel(load, std=0.6)})
    scale = 0.6 * np.sqrt(6) / np.pi
    expected = exact(
        count, stats.weibull_min(12, scale=10).logsf, stats.gumbel_r(load - np.euler_gamma * scale, scale)
    )
    main = (one := study.run(seed=1)).repeated(length=6 * count, segment="600 cm", shared="s")
    assert main.interval[0] < expected < main.interval[1] and main.pf == pytest.approx(expected, rel=0.06)
    assert one.pf < main.pf < one.repeated(count).pf and not main.warnings


def test_a_system_with_a_discrete_input():
    function = series(burst=margin, leak=lambda seal, s: seal - s)
    inputs = {"r": Normal(10, std=0.6), "seal": Normal(11, std=1.0), "s": Choice({6: 0.9, 8: 0.1})}
    holds = stats.norm(10, 0.6).sf([6, 8]) * stats.norm(11, 1).sf([6, 8])
    main = Study(function, inputs).run(seed=1).repeated(500, shared=["s"])
    assert main.pf == pytest.approx(1 - holds**500 @ [0.9, 0.1], rel=0.07)


def test_an_input_of_each_copy_follows_a_shared_one_that_it_is_correlated_with():
    study = Study(margin, {"r": Normal(10, std=0.6), "s": Normal(6, std=0.8)}, correlation={("r", "s"): -0.5})
    expected = exact(
        50,
        lambda s: stats.norm(10 - 0.5 * 0.6 * (s - 6) / 0.8, 0.6 * np.sqrt(0.75)).logsf(s),
        stats.norm(6, 0.8),
    )
    assert study.run(seed=1).repeated(50, shared=["s"]).pf == pytest.approx(expected, rel=0.06)


def test_sharing_all_or_only_a_constant():
    one = Study(lambda r, s, c: r - s - c, {"r": Normal(10, std=0.6), "s": Normal(6, std=0.8), "c": 1}).run(
        seed=1
    )
    assert one.repeated(167, shared=["r", "s"]).pf == pytest.approx(one.pf)
    assert one.repeated(167, shared=["c"]).pf == pytest.approx(one.repeated(167).pf)


def test_without_its_study_a_result_says_what_it_assumes():
    one = pickle.loads(pickle.dumps(NORMAL.run("form", engine="numpy")))
    main = one.repeated(167, shared=["s"])
    assert main.pf == pytest.approx(exact(167, stats.norm(10, 0.6).logsf, stats.norm(6, 0.8)), rel=1e-4)
    assert [each.code for each in main.warnings] == ["unconfirmed"] and "plane" in main.warnings[0]
    one = pickle.loads(pickle.dumps(NORMAL.with_inputs(s=Normal(8, std=0.8)).run("monte_carlo", seed=1)))
    main = one.repeated(10, shared=["s"])
    assert main.pf == one.repeated(10).pf and "too high a Pf" in main.warnings[0]


def test_what_is_refused():
    one = NORMAL.run("form", engine="numpy")
    with pytest.raises(InputError, match="shared has 'load', which is no input"):
        one.repeated(10, shared=["load"])
    with pytest.raises(InputError, match="of several copies already"):
        one.repeated(10).repeated(10, shared=["s"])
    joined = Study(margin, {"r": Normal(10, std=0.6), "s": Normal(6, std=0.8)}, copula=ot.ClaytonCopula(1.0))
    with pytest.raises(InputError, match="must all be shared or none"):
        joined.run("form", engine="numpy").repeated(10, shared=["s"])
