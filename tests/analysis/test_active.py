import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openturns as ot
import pytest
from scipy import optimize, stats

from reliability.analysis import Study, series
from reliability.analysis._methods import gaussian_process as process
from reliability.errors import AnalysisError, InputError
from reliability.variables import Normal
from tests.problems import PROBLEMS, Phi, many, paraboloid, standard, union


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    "name", ["weibull against gumbel", "convex", "two design points", "island", "beta 9"]
)
def test_a_smooth_problem_is_right_and_quiet_in_150_evaluations(name, capfd):
    study, pf = PROBLEMS[name]
    result = study.run("active", budget=300, seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=0.05), ())
    assert result.interval[0] < pf < result.interval[1] and result.evaluations <= 150
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("study", "pf"),
    [
        PROBLEMS["pass or fail"],
        (
            standard(lambda a, b, c, d: np.minimum(6 + a - b, 30 * (5.5 + c - d))),
            union(Phi(-6 / 2**0.5), Phi(-5.5 / 2**0.5)),
        ),
    ],
)
def test_what_a_process_cannot_follow_is_warned_of(study, pf):
    result = study.run("active", budget=120, seed=1)
    assert (
        "imprecise" in codes(result)
        and result.interval[0] < pf < result.interval[1]
        and result.evaluations <= 120
    )


def test_declared_modes_are_learnt_apart_and_share_the_failures():
    study = standard(series(shallow=lambda a, b: 6 + a - b, steep=lambda c, d: 30 * (5.5 + c - d)), *"abcd")
    result, each = study.run("active", seed=1), Phi(-np.array([6, 5.5]) / 2**0.5)
    assert (result.pf, result.warnings) == (pytest.approx(each.sum(), rel=0.05), ())
    assert result.shares["steep"] == pytest.approx(each[1] / each.sum(), abs=0.03)
    assert result.design_point["d"] == pytest.approx(2.75, abs=0.05)


def test_with_a_count_a_correlation_an_infinite_value_and_rare_survival():
    counted, k = Study(lambda r, n: r - n, {"r": Normal(8.25, std=0.5), "n": stats.poisson(2)}), np.arange(40)
    tied = Study(
        lambda a, b: 6 - a - b, {"a": Normal(0, std=1), "b": Normal(0, std=1)}, correlation={("a", "b"): 0.5}
    )
    endless = standard(lambda a, b: np.where(a < -2, np.inf, 3 - a + 0 * b))
    found = [each.run("active", seed=1, budget=160).pf for each in (counted, tied, endless)]
    assert found == pytest.approx(
        [stats.poisson(2).pmf(k) @ Phi((k - 8.25) / 0.5), Phi(-6 / 3**0.5), Phi(-3)], rel=0.06
    )
    assert standard(lambda a, b: a + b - 5).run("active", seed=1).beta == pytest.approx(-5 / 2**0.5, abs=0.02)


def test_no_failure_nan_and_too_small_a_budget():
    assert codes(standard(lambda a: 1 + a * a).run("active", seed=1)) == ["no_failure"]
    with pytest.raises(AnalysisError, match="NaN at a ="):
        standard(lambda a, b: np.where(a < -1.5, np.nan, 3 - b)).run("active", seed=1)
    with pytest.raises(InputError, match="needs at least 40"):
        PROBLEMS["linear"][0].run("active", budget=30)
    with pytest.raises(InputError, match="at most 30"):
        many(lambda x: 20 - sum(x), 31).run("active")


def test_a_sweep_takes_it_as_a_check():
    study = Study(lambda a, k: k - a, {"a": Normal(0, std=1), "k": 3})
    assert study.sweep({"k": [2, 4]}, check="active", seed=1).check_beta == pytest.approx([2, 4], abs=0.02)


def test_batches_fill_the_workers_and_up_to_eight_change_nothing():
    study, sizes = standard(lambda a, b: 3 - float(a) + 0.1 * b**2), []

    class Counting(ThreadPoolExecutor):
        def submit(self, call, *arguments):
            sizes.append(getattr(call, "first", 0))
            return super().submit(call, *arguments)

    with ThreadPoolExecutor(4) as pool:
        assert study.run("active", seed=1, executor=pool) == study.run("active", seed=1)
    with Counting(16) as pool:
        study.run("active", seed=1, executor=pool)
    assert all(len(batch) % 16 == 0 for batch in np.split(sizes, np.flatnonzero(np.equal(sizes, 0)))[3:])


def test_the_checked_run_turns_to_it_for_a_small_budget_or_a_slow_function(monkeypatch):
    small = standard(lambda a, b: 3 - a + 0.1 * b**2).run(budget=300, seed=1)
    assert (
        small.pf == pytest.approx(paraboloid(3, 0.2, 1), rel=0.05)
        and "budget is too small" in small.explanation
    )
    clock = [0.0]

    def slow(a):
        clock[0] += 60 * np.size(a)
        return 3 - a

    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    result = standard(slow).run(seed=1)
    assert result.evaluations < 150 and "is slow" in result.explanation


def test_the_process_predicts_as_openturns_does_and_its_gradient_is_its_costs():
    rng = np.random.default_rng(1)
    x, new = 2 * rng.standard_normal((2, 2, 25))
    g, theta = np.sin(x[0]) + x[1] ** 2, np.array([0.5, 1.0, -1, -2, -3, -6, 0.3])
    gaps, trends = (
        (x[:, :, None] - x[:, None]).reshape(2, -1) ** 2 * 5,
        np.array([t.T @ t for t in process._terms(x)]),
    )
    slopes = optimize.approx_fprime(theta, lambda each: process._cost(each, g, gaps, trends)[0], 1e-6)
    assert process._cost(theta, g, gaps, trends)[1] == pytest.approx(slopes, abs=1e-3)
    bare = process.Process(x, np.array([0.5, 1.0, -99, -99, -99, -99, 0]), 1.0, g, np.eye(25), 1.0)
    theirs = ot.MaternModel(np.exp([0.5, 1.0]).tolist(), 2.5).computeCrossCovariance(
        ot.Sample(new.T.copy()), ot.Sample(x.T.copy())
    )
    assert bare.kernel(new, x) == pytest.approx(np.array(theirs), abs=1e-9)
