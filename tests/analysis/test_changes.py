"""Inputs that change in service, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from reliability.analysis import Study, outlives, parallel, series
from reliability.errors import InputError
from reliability.fitting import fit_ageing
from reliability.limit_states import life_exceeds_target, rapid_crack_propagation, slow_crack_growth
from reliability.physics import PVCU_CA_ZN, crack_history
from reliability.physics._growth import _life_left
from reliability.variables import LogNormal, Normal, Uniform

SIGMA = math.sqrt(math.log(1.25))  # of the logarithm, for a CoV of 0.5
WEARS = outlives(lambda strength, load: strength * load**-4.0)
STUDY = Study(WEARS, {"strength": LogNormal(200, cov=0.5), "load": 1.0, "target_life": 50})
LIFE = stats.lognorm(SIGMA, scale=200 / math.sqrt(1.25))


def by_miner(life, years, longer):
    """A life that becomes `longer` times as long at 50 ends by t if the old one was under 50 + (t − 50)/longer."""
    return (life.cdf(50 + (np.array(years) - 50) / longer) - life.cdf(50)) / life.sf(50)


@pytest.mark.parametrize(("method", "within"), [("checked", 0.06), ("form", 1e-3), ("monte_carlo", 0.06)])
def test_the_damage_so_far_is_kept(method, within):
    curve = STUDY.life_curve([70, 100], method, age=50, then={"load": 0.9}, seed=1)
    assert curve.pf == pytest.approx(by_miner(LIFE, [70, 100], 0.9**-4), rel=within)
    assert [each.code for each in curve.warnings] == ["model"] and "Miner's rule" in curve.warnings[0]
    assert curve.explanation.endswith("From then on, load = 0.9.")


@pytest.mark.parametrize("load", [0.4, 0.05])  # the life is 39 and 160,000 times as long
def test_a_thin_layer_at_the_edge_of_survival(load):
    inputs = {"strength": LogNormal(200, cov=0.5), "load": LogNormal(1, cov=0.1), "target_life": 50}
    life = stats.lognorm(
        math.hypot(SIGMA, 4 * math.sqrt(math.log(1.01))), scale=200 / math.sqrt(1.25) * 1.01**2
    )
    curve = Study(WEARS, inputs).life_curve([51, 80], age=50, then={"load": load}, seed=1)
    assert curve.pf == pytest.approx(by_miner(life, [51, 80], load**-4), rel=0.06)
    assert [each.code for each in curve.warnings] == ["model"]


def test_a_mode_that_mattered_little_may_be_the_one_that_is_left():
    both = series(wears=WEARS, rots=outlives(lambda rot: rot))
    inputs = {
        "strength": LogNormal(200, cov=0.5),
        "load": 1.0,
        "rot": LogNormal(1000, cov=0.5),
        "target_life": 50,
    }
    curve = Study(both, inputs).life_curve([90], age=50, then={"load": 0.02}, seed=1)
    rots = by_miner(stats.lognorm(SIGMA, scale=1000 / math.sqrt(1.25)), [90], 1)
    assert curve.pf == pytest.approx(rots + by_miner(LIFE, [90], 0.02**-4), rel=0.07)
    assert curve.shares["rots"][0] > 0.9


def test_a_mean_moves_as_in_a_sweep_and_a_variable_is_new():
    study = Study(
        lambda r, s: r - s, {"r": Normal(10, std=0.6, unit="bar"), "s": Normal(8, std=0.8, unit="bar")}
    )
    for method in ("checked", "form"):  # the margin is N(2, 1), and then 1 less
        curve = study.life_curve([60], method, age=50, then={"s": "0.9 MPa"}, seed=1)
        assert curve.pf[0] == pytest.approx(1 - stats.norm.cdf(1) / stats.norm.cdf(2), rel=0.05)
    both = stats.multivariate_normal([-2, -1], [[1, 0.36], [0.36, 1]]).cdf([0, 0])
    curve = study.life_curve([60], age=50, then={"s": Normal(9, std=0.8, unit="bar")}, seed=1)
    assert curve.pf[0] == pytest.approx(1 - both / stats.norm.cdf(2), rel=0.05)


def test_a_part_of_a_parallel_system_that_has_failed_stays_so():
    function = parallel(seal=lambda seal, load: seal - load, wears=WEARS)
    inputs = {"seal": Uniform(0, 2), "strength": LogNormal(100, cov=0.5), "load": 1.0, "target_life": 50}
    life = stats.lognorm(SIGMA, scale=100 / math.sqrt(1.25))
    fails = 0.5 * life.cdf([50, 50 + 50 * 0.8**4])
    curve = Study(function, inputs).life_curve([100], age=50, then={"load": 0.8}, seed=1)
    assert curve.pf[0] == pytest.approx((fails[1] - fails[0]) / (1 - fails[0]), rel=0.06)


@pytest.mark.parametrize("method", ["checked", "form"])
def test_survival_does_not_show_that_a_crack_would_not_run(method):
    function = series(runs=rapid_crack_propagation, rots=outlives(lambda rot: rot))
    inputs = {
        "s4_pressure": Normal(0.2, std=0.04),
        "rot": LogNormal(1e4, cov=0.5),
        "pressure": 0.692,
        "target_life": 50,
    }
    study = Study(function, inputs)  # g is N(0.288, 0.144)
    assert study.life_curve([60], method, age=50, seed=1).pf[0] == pytest.approx(stats.norm.sf(2), rel=0.06)
    lowered = study.life_curve([60], method, age=50, then={"pressure": 0.548}, seed=1)
    assert lowered.pf[0] == pytest.approx(stats.norm.sf(3), rel=0.06)


PIPE = {"diameter": 400, "wall": 12.8, "cover": 800, "residual_stress": 3.8, "crack_depth": 1.2, **PVCU_CA_ZN}
SHALLOW = {"paris_m": 4, "paris_a": 3e-13, "toughness": 2}


@pytest.mark.filterwarnings("ignore::reliability.errors.RangeWarning")
@pytest.mark.parametrize(
    ("age", "pressure", "more"),
    [
        (70, 0.3, {}),
        (70, 0.45, {}),
        (70, 0.3, {"initiation_time": 5}),
        (3, 0.5, {"initiation_time": 5, "initiation_exponent": 2}),
        (70, 0.6, SHALLOW),
        (70, 0.6, SHALLOW | {"crack": "surface"}),
        (500, 0.6, SHALLOW | {"threshold": 0.9}),
    ],
)
def test_a_crack_goes_on_from_its_depth_as_the_march_does(age, pressure, more):
    before = PIPE | more | {"pressure": 0.4}
    marched = crack_history(years=1e5, **before | {"pressure": [(0, 0.4), (age, pressure)]}).life
    assert age + _life_left(age, before, before | {"pressure": pressure}) == pytest.approx(marched, rel=1e-4)


def test_a_crack_that_has_stopped_goes_on_from_where_it_stopped():
    # K = (10 MPa)·√(πa)·(1 − 4a/e) falls to the threshold, and the higher pressure lifts it over that again.
    pipe = {"diameter": 100, "wall": 10, "crack_depth": 0.8, "paris_a": 1e-9, "paris_m": 3, "toughness": 3}
    pipe |= {"threshold": 0.3, "pressure": 1.8, "pressure_factor": lambda x: np.maximum(1 - 4 * x, 0.3)}
    marched = crack_history(years=1e4, **pipe | {"pressure": [(0, 1.8), (100, 3.6)]}).life
    assert 100 + _life_left(100, pipe, pipe | {"pressure": 3.6}) == pytest.approx(marched, rel=1e-4)


def test_the_curve_of_a_crack_follows_the_march():
    inputs = PIPE | {"pressure": "4 bar", "crack_depth": Normal(1.0, std=0.1), "target_life": 50}
    depths = [1.2, 1.24]  # whose lives, by the march, are the years to ask for
    lives = [
        crack_history(years=1e4, **PIPE | {"crack_depth": a, "pressure": [(0, 0.4), (50, 0.3)]}).life
        for a in depths
    ]
    old = Study(slow_crack_growth, inputs).run("form", engine="numpy").pf
    curve = Study(slow_crack_growth, inputs).life_curve(lives, "form", age=50, then={"pressure": 3})
    assert curve.pf == pytest.approx((stats.norm(1, 0.1).sf(depths[::-1]) - old) / (1 - old), rel=1e-3)
    assert not curve.warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"then": {"load": 0.9}}, "no age to change at"),
        ({"age": 50, "then": {"lode": 0.9}}, "'lode' is not an argument"),
        ({"age": 50, "then": {"target_life": 9}}, "cannot change in service"),
        ({"age": 50, "then": {"strength": -1}}, "cannot have a mean of -1"),
        ({"age": 40, "then": {"load": 0.9}, "given": [{"target_life": 50}]}, "must come after"),
        ({"age": 50, "then": 0.9}, "must be a dict of inputs"),
    ],
)
def test_what_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        STUDY.life_curve([60], **options)


def test_a_limit_state_that_is_no_life_is_refused_by_form_too():
    study = Study(
        lambda life, target_life: life - target_life, {"life": Normal(90, std=9), "target_life": 50}
    )
    with pytest.raises(InputError, match="is not ln"):
        study.life_curve([60], "form", age=50, then={"life": 80})


@pytest.mark.parametrize(("age", "temperature"), [(20, 25), (20, 35), (25, 35), (15, 35)])
def test_a_measured_value_holds_the_damage_until_it_was_measured(age, temperature):
    fit = fit_ageing(Path(__file__).parents[2] / "studies/data/synthetic_oven.csv", retained=0.1)
    life, pipe = life_exceeds_target(fit), {"measured": 25, "age": 20}
    old, new = (fit.project(each, measured=25).median_years for each in (30, temperature))
    since = max(age - 20, 0)
    median = 20 + since + new * (1 - since / old)
    study = Study(life, pipe | {"temperature": 30, "target_life": 50})
    curve = study.life_curve(
        [median], "monte_carlo", age=age, then={"temperature": temperature}, samples=40_000, seed=1
    )
    assert curve.pf[0] == pytest.approx(0.5, abs=0.01)
    with pytest.raises(InputError, match="then has measured, which cannot change"):
        study.life_curve([60], "form", age=age, then={"measured": 20})
