import tracemalloc

import numpy as np
import pytest
from scipy import stats

from reliability.analysis import Study, parallel, series
from reliability.errors import InputError
from reliability.variables import LogNormal, Normal
from tests.outside import challenge_problems, outside
from tests.problems import ENGINES, PROBLEMS, Phi, many, standard, union


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_checked_run_is_within_a_tenth_and_quiet(name):
    study, pf = PROBLEMS[name]
    result = study.run(seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=0.1), ())
    assert result.interval[0] < result.pf < result.interval[1]
    assert "confirmed" in result.explanation or "plain Monte Carlo" in result.explanation


@pytest.mark.parametrize(
    "name", ["four design points", "weakest of 30", "hidden among 15", "sphere", "corner"]
)
@pytest.mark.parametrize("engine", ENGINES)
def test_importance_sampling_finds_every_region(name, engine):
    study, pf = PROBLEMS[name]
    assert study.run("importance", seed=1, engine=engine).pf == pytest.approx(pf, rel=0.1)


@pytest.mark.slow
def test_the_checked_run_on_the_challenge_problems():
    outside("reliability_problems.json")
    for name, (study, pf) in challenge_problems().items():
        result = study.run(seed=0)
        assert (result.pf, result.warnings) == (pytest.approx(pf, rel=0.1), ()), name


def test_the_second_route_finds_a_region_that_the_search_missed(monkeypatch):
    monkeypatch.setattr("reliability.analysis._search.driver._Driver.multi_start", lambda self: None)
    study, pf = PROBLEMS["hidden region"]
    result = study.run(seed=1)
    assert result.estimates["form"] < 0.4 * pf
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=0.1), ())


def steep_corner(count):
    """A plane, and a steep corner in three of the inputs that holds nearly half of Pf."""
    others = count - 3
    study = many(
        lambda x: np.minimum(4 - sum(x[3:]) / others**0.5, 20 * (1.9 - np.min(x[:3], axis=0))), count
    )
    return study, union(Phi(-4), Phi(-1.9) ** 3)


@pytest.mark.parametrize("count", [6, 10, 40])
def test_the_second_route_follows_only_the_sign_of_g(count, monkeypatch):
    monkeypatch.setattr("reliability.analysis._search.driver._Driver.multi_start", lambda self: None)
    study, pf = steep_corner(count)
    result = study.run(seed=1)
    assert result.pf == pytest.approx(pf, rel=0.1) and "confirmed it" in result.explanation


def test_a_steep_corner_among_ten_inputs_on_every_seed():
    study, pf = steep_corner(10)
    results = [study.run(seed=seed) for seed in range(6)]
    assert [(each.pf, each.warnings) for each in results] == [(pytest.approx(pf, rel=0.1), ())] * 6


@pytest.mark.parametrize("method", ["checked", "importance", "monte_carlo"])
def test_a_looser_precision_is_never_dearer(method):
    study = standard(lambda a, b: np.minimum(3.5 - a, 3.6 + b))
    for seed in range(4):
        costs = [study.run(method, seed=seed, precision=each).evaluations for each in (0.4, 0.2, 0.1, None)]
        assert costs == sorted(costs)


def test_subset_simulation_allows_for_a_region_that_it_missed():
    study, pf = PROBLEMS["hidden region"]
    results = [study.run("subset", samples=8000, seed=seed) for seed in range(6)]
    assert all(result.interval[0] <= pf <= result.interval[1] for result in results)
    assert any(result.pf < pf / 2 and "missed a failure region" in result.warnings[0] for result in results)


def test_routes_that_disagree_say_so(monkeypatch):
    monkeypatch.setattr(
        "reliability.analysis._methods.importance.Tally.finish",
        lambda self: _times(self.estimate, next(factors)),
    )
    monkeypatch.setattr("reliability.analysis._methods.checked.subset", lambda *arguments: None)
    factors = iter([1, 2, 2])
    result = PROBLEMS["linear"][0].run(seed=1)
    assert "disagree" in result.warnings[0]
    assert result.interval[0] < Phi(-3.5) * 1.05 < Phi(-3.5) * 1.8 < result.interval[1]


def _times(estimate, factor):
    estimate.record(estimate.samples, estimate.pf * factor, estimate.low * factor, estimate.high * factor)
    return estimate


@pytest.mark.parametrize(
    ("method", "samples", "seeds"),
    [("monte_carlo", 5000, 100), ("importance", 1000, 60), ("subset", 4000, 40)],
)
@pytest.mark.slow
def test_intervals_cover(method, samples, seeds):
    study = standard(lambda a, b: 2.5 - 0.6 * a - 0.8 * b)
    intervals = [study.run(method, seed=seed, samples=samples).interval for seed in range(seeds)]
    assert sum(low <= Phi(-2.5) <= high for low, high in intervals) >= stats.binom.ppf(0.01, seeds, 0.95)


@pytest.mark.parametrize("method", ["monte_carlo", "importance", "subset", "checked"])
def test_a_run_stops_at_its_precision(method):
    study = standard(lambda a, b: 2.2 - 0.6 * a - 0.8 * b)
    loose, tight = (study.run(method, seed=1, precision=precision) for precision in (0.2, 0.03))
    assert np.ptp(tight.interval) / 2 <= 0.03 * tight.pf
    assert loose.evaluations < tight.evaluations
    assert tight.pf == pytest.approx(Phi(-2.2), rel=0.06)


def test_monte_carlos_memory_does_not_grow(pipe):
    def peak(samples):
        tracemalloc.start()
        pipe.run("monte_carlo", samples=samples, seed=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(8e6) < 20e6  # the samples alone would take 256 MB


def test_a_seed_gives_one_answer_on_any_number_of_cores(pipe, monkeypatch):
    results = []
    for count in (1, 2, 5):
        monkeypatch.setattr("reliability._core.threads.cores", lambda count=count: count)
        results.append(pipe.run("monte_carlo", precision=0.1, seed=4))
    assert results[0] == results[1] == results[2]


def test_a_fresh_seed_is_recorded(pipe):
    first = pipe.run("importance")
    assert pipe.run("importance", seed=np.int64(first.seed)) == first


def test_compare_says_where_form_lies_outside():
    study = standard(lambda a, b: 2 - a + 0.3 * b**2)
    comparison = study.compare(seed=1, precision=0.1)
    assert list(comparison) == ["form", "sorm", "monte_carlo", "importance", "subset"]
    assert comparison.to_frame()["form_outside"].tolist()[2:] == [True] * 3
    assert comparison.warnings[0].code == "form_error" and "FORM's error in Pf is +" in str(comparison)
    pf = comparison["sorm"].pf  # exact on a paraboloid
    assert 1 + comparison.form_error == pytest.approx(Phi(-2) / pf, rel=0.05)
    assert [comparison[method].pf for method in list(comparison)[2:]] == pytest.approx([pf] * 3, rel=0.15)


def test_compare_keeps_a_method_that_fails():
    comparison = standard(lambda a, b: np.maximum(1 - a, 1.5 - b)).compare(seed=1, samples=4000)
    assert "sorm" not in comparison and len(comparison.to_frame()) == 5
    assert any(warning.startswith("SORM failed") for warning in comparison.warnings)


MODES = {
    "burst": lambda a, load: 1e6 * (4.5 - a - 0 * load),
    "leak": lambda b, load: 1e-3 * (4.2 - 0.6 * b - 0.8 * load),
}
INPUTS = {name: Normal(0, std=1) for name in ("a", "b", "load")}


@pytest.mark.parametrize("method", ["checked", "importance", "subset"])
def test_a_series_system_and_its_shares(method):
    result = Study(series(**MODES), INPUTS).run(
        method, seed=1, precision=0.15 if method == "subset" else None
    )
    exact = union(Phi(-4.5), Phi(-4.2))
    assert result.pf == pytest.approx(exact, rel=0.2 if method == "subset" else 0.1)
    assert result.shares == pytest.approx({"burst": Phi(-4.5) / exact, "leak": Phi(-4.2) / exact}, abs=0.06)


def test_form_on_a_series_system_adds_up_its_modes():
    study = Study(series(**MODES), INPUTS)
    result, sweep, exact = study.run("form"), study.sweep({"a": [-3, 0, 1]}), union(Phi(-4.5), Phi(-4.2))
    assert (result.pf, result.warnings) == (pytest.approx(exact, rel=1e-5), ())
    assert result.shares == pytest.approx({"burst": Phi(-4.5) / exact, "leak": Phi(-4.2) / exact}, abs=1e-4)
    assert sweep.pf == pytest.approx([union(Phi(a - 4.5), Phi(-4.2)) for a in (-3, 0, 1)], rel=1e-5)
    assert sweep.warnings == ()


def test_a_parallel_system_with_a_shared_load():
    system = parallel(one=lambda a, load: 4 - a - load, two=lambda b, load: 4 - b - load)
    exact = stats.multivariate_normal(cov=[[2, 1], [1, 2]], seed=1).cdf([-4, -4])
    result = Study(system, INPUTS).run(seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(exact, rel=0.1), ())
    assert result.shares == pytest.approx({"one": 0.5, "two": 0.5}, abs=0.05)


def test_independent_repeats():
    one = standard(lambda a: 3 - a).run(seed=1)
    assert one.repeated(100).pf == pytest.approx(1 - (1 - one.pf) ** 100)
    assert one.repeated(length="1.2 km", segment=12).interval == pytest.approx(
        [1 - (1 - p) ** 100 for p in one.interval]
    )
    assert standard(lambda a: 9 - a).run("form").repeated(10).pf == pytest.approx(
        10 * Phi(-9), rel=1e-4, abs=0
    )
    with pytest.raises(InputError, match="count is -1"):
        one.repeated(-1)


def test_sobol_indices_of_ishigamis_function():
    from reliability.variables import Uniform

    def ishigami(a, b, c):
        return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a) + 1e6

    indices = Study(ishigami, dict.fromkeys("abc", Uniform(-np.pi, np.pi))).sobol(seed=1)
    # The closed form of Ishigami and Homma 1990.
    assert indices.first == pytest.approx({"a": 0.3139, "b": 0.4424, "c": 0}, abs=0.02)
    assert indices.total == pytest.approx({"a": 0.5576, "b": 0.4424, "c": 0.2437}, abs=0.02)
    assert indices.warnings == ()


def test_sobol_refuses_dependent_inputs():
    with pytest.raises(InputError, match="independent"):
        Study(lambda a, b, load: a + b, INPUTS, correlation={("a", "b"): 0.5}).sobol()


def test_the_distribution_of_an_output():
    output = Study(lambda x: np.log(x), {"x": LogNormal(1, cov=1)}).propagate(seed=1)
    law = stats.norm(-np.log(2) / 2, np.sqrt(np.log(2)))
    frame = output.to_frame()
    assert output.quantile([0.05, 0.5]) == pytest.approx(law.ppf([0.05, 0.5]), abs=0.02)
    assert (frame["high"] - frame["low"])[3] == pytest.approx(
        2 * 1.96 * 0.5 / 1e5**0.5 / law.pdf(law.mean()), rel=0.2
    )
    probabilities, edges = output.histogram(20)
    assert probabilities == pytest.approx(np.diff(law.cdf(edges)), abs=0.005)
    with pytest.raises(InputError, match="samples"):
        output.quantile(1e-9)
