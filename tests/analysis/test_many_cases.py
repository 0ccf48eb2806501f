"""A region that one case finds is followed through all, and the modes of a system are combined."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from reliability.analysis import Study, outlives, parallel, series
from reliability.analysis._search.driver import _Driver
from reliability.limit_states import brittle_fracture, yielding
from reliability.variables import LogNormal, Normal
from tests.problems import Phi, expectation, union

UNIT = Normal(0, std=1)
SIX = dict.fromkeys("abcdef", UNIT)


def two_modes(a, b, c, d, e, f, t):
    return np.minimum(4.2 - (a + b + c) / 3**0.5, 100 * (t - (d + e + f) / 3**0.5))


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_sweep_leaves_the_old_mode_for_a_steep_one(method):
    ts = np.linspace(6, 2.5, 15)
    sweep = Study(two_modes, SIX | {"t": 6}).sweep({"t": ts}, method)
    assert (sweep.pf, sweep.warnings) == (pytest.approx(union(Phi(-4.2), Phi(-ts)), rel=1e-3), ())


@pytest.mark.parametrize("count", [40, 5000])
def test_a_region_that_exists_in_three_neighbouring_cases_only(count):
    ts = np.full(count, 1e3)
    ts[17:20] = 3.9, 3.2, 4.4
    sweep = Study(two_modes, SIX | {"t": 6}).sweep({"t": ts})
    assert (sweep.pf, sweep.warnings) == (pytest.approx(union(Phi(-4.2), Phi(-ts)), rel=1e-3), ())


def test_a_region_that_only_one_case_finds_is_followed_as_it_swings(monkeypatch):
    probes = _Driver.probes

    def for_the_last_case_alone(self, case, radius, turn):
        return [(u[:, owner == 39], owner[owner == 39]) for u, owner in probes(self, case, radius, turn)]

    def g(a, b, c, angle):
        return np.minimum(3.8 - a, 50 * (3.6 - b * np.cos(angle) - c * np.sin(angle)))

    monkeypatch.setattr(_Driver, "probes", for_the_last_case_alone)
    sweep = Study(g, dict.fromkeys("abc", UNIT) | {"angle": 0}).sweep({"angle": np.linspace(0, 3, 40)})
    assert sweep.pf == pytest.approx(union(Phi(-3.8), Phi(-3.6)), rel=1e-3)


def test_solve_and_a_life_curve_by_form_count_the_steep_mode():
    solution = Study(two_modes, SIX | {"t": 6}).solve("t", beta=3.8)
    assert union(Phi(-4.2), Phi(-solution)) == pytest.approx(Phi(-3.8), rel=1e-3) and solution.warnings == ()

    def life(a, b, c, d, e, f):
        return np.minimum(5000 * np.exp(-(a + b + c) / 3**0.5), 90 * np.exp(-0.1 * (d + e + f) / 3**0.5))

    years = np.array([30, 55, 60, 70])
    curve = Study(outlives(life), SIX | {"target_life": 1}).life_curve(years, "form")
    assert curve.pf == pytest.approx(union(Phi(np.log(years / 5000)), Phi(10 * np.log(years / 90))), rel=1e-3)


@pytest.mark.parametrize("count", [4, 400])
def test_a_rare_weak_batch_is_counted_or_flagged_in_every_row(count):
    strength = ot.Mixture([ot.Normal(20, 1), ot.Normal(12, 1)], [0.9995, 0.0005])
    loads = np.linspace(9, 14, count)
    study = Study(lambda r, s: r - s, {"r": strength, "s": Normal(10, std=1)})
    exact = 0.9995 * Phi((loads - 20) / 2**0.5) + 0.0005 * Phi((loads - 12) / 2**0.5)
    sweep = study.sweep({"s": loads})
    quiet = (sweep.to_frame()["warnings"] == "").to_numpy()
    assert sweep.pf[quiet] == pytest.approx(exact[quiet], rel=0.12)
    assert sweep.pf == pytest.approx(
        exact, rel=0.75
    )  # the batch is found everywhere, though it is no half-space
    assert study.sweep({"s": loads[:2]}, "checked", seed=1).pf == pytest.approx(exact[:2], rel=0.1)


def test_fracture_and_yield_at_their_crossover():
    inputs = {
        "toughness": LogNormal(2.0, cov=0.15),
        "yield_strength": LogNormal(14, cov=0.12),
        "pressure": Normal(16, cov=0.10, unit="bar"),
        "diameter": 125,
        "wall": Normal(11.4, std=0.3),
        "crack_depth": LogNormal(1.0, cov=0.3),
    }
    study = Study(series(fracture=brittle_fracture, yielding=yielding), inputs)
    few, many = (study.sweep({"toughness": values}) for values in ([1.6], np.linspace(1.6, 4, 500)))
    assert few.pf[0] == pytest.approx(2.05e-4, rel=0.05)  # from 8e6 plain samples
    assert many.beta[0] == pytest.approx(few.beta[0], abs=1e-4)


def test_many_cases_of_a_shipped_limit_state_agree_with_single_runs(pipe):
    # So many that they share the random probes. At low pressure, a crack through the wall takes over.
    pressures, walls = np.geomspace(1, 30, 30), np.linspace(6, 25, 20)
    sweep = pipe.sweep({"pressure": pressures, "wall": walls})
    flagged = (sweep.to_frame()["warnings"] != "").to_numpy().reshape(sweep.pf.shape)
    for i, j in np.random.default_rng(1).integers(sweep.pf.shape, size=(40, 2)):
        case = pipe.with_inputs(
            pressure=Normal(pressures[i], cov=0.1, unit="bar"), wall=Normal(walls[j], std=0.3)
        )
        assert flagged[i, j] or sweep.pf[i, j] == pytest.approx(case.run("form").pf, rel=0.02)


def loaded(level, rho):
    """A mode of reliability index `level`, whose own input is x, with this correlation to the load."""
    return lambda x, load: level - rho * load - (1 - rho**2) ** 0.5 * x


@pytest.mark.parametrize("rho", [0.3, 0.8, 0.99])
@pytest.mark.parametrize("levels", [(3, 3.2), (7, 7), (-1.5, 0.5), (0.2, -0.1)])
@pytest.mark.parametrize("kind", [series, parallel])
def test_system_form_uses_the_correlation_of_the_modes(kind, levels, rho):
    one, two = (loaded(level, rho) for level in levels)
    system = kind(one=lambda a, load: 1e3 * one(a, load), two=lambda b, load: 1e-3 * two(b, load))

    def given(load):
        first, second = (Phi(-mode(0, load) / (1 - rho**2) ** 0.5) for mode in (one, two))
        return first * second if kind is parallel else first + second - first * second

    grid = np.linspace(-12, 12, 4801)
    result = Study(system, dict.fromkeys(["a", "b", "load"], UNIT)).run("form")
    assert (result.pf, result.warnings) == (
        pytest.approx(given(grid) @ stats.norm.pdf(grid) / 200, rel=5e-3),
        (),
    )


def test_a_curved_parallel_system_is_flagged():
    system = parallel(one=lambda a, c: 2.5 - a + 0.3 * c**2, two=lambda b: 2 - b)
    result = Study(system, dict.fromkeys("abc", UNIT)).run("form")
    assert result.pf == pytest.approx(Phi(-2.5) * Phi(-2), rel=1e-3)
    assert (
        expectation(lambda c: Phi(-2.5 - 0.3 * c**2)) < 0.7 * Phi(-2.5)
        and result.warnings[0].code == "curved"
    )


def test_the_sensitivity_of_a_system_is_that_of_its_beta():
    def beta(k):
        system = series(one=lambda a, k: 3 + k - a, two=lambda a, b, k: 3.2 + 2 * k - 0.6 * a - 0.8 * b)
        return Study(system, {"a": UNIT, "b": UNIT, "k": k}).run("form")

    assert beta(0.1).sensitivity["k"]["value"] == pytest.approx(
        (beta(0.11).beta - beta(0.09).beta) / 0.02, rel=2e-3
    )


def test_a_mode_that_cannot_fail_or_has_no_random_input_adds_nothing():
    system = series(one=lambda a: 3 - a, never=lambda b: 1 + b**2, fixed=lambda k: k)
    study = Study(system, {"a": UNIT, "b": UNIT, "k": 1})
    assert (study.run("form").beta, study.run("form").warnings) == (pytest.approx(3), ())
    assert study.sweep({"k": [1, -1]}).failed.tolist() == [False, True]
    assert study.run(seed=1).pf == pytest.approx(Phi(-3), rel=0.1)


def test_a_fault_in_the_batched_search_is_raised_and_not_hidden_by_running_each_case_alone(monkeypatch):
    def broken(*arguments):
        raise IndexError("a fault of ours")

    monkeypatch.setattr(_Driver, "follow", broken)
    monkeypatch.setattr(
        "reliability.analysis._methods.running.run", lambda *arguments: pytest.fail("ran alone")
    )
    with pytest.raises(IndexError, match="a fault of ours"):
        Study(lambda a: 3 - a, {"a": Normal(0, std=1)}).sweep({"a": [0, 1]})
