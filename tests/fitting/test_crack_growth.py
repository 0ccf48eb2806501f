"""Crack lengths and lives of bars. The expected values are the truth behind `synthetic.py`, or are named."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.fitting import fit_crack_growth, load_fit
from reliability.limit_states import slow_crack_growth
from reliability.physics import crack_growth_life
from reliability.physics._interface import compact_intensity, round_bar_intensity
from reliability.report import plot_fit
from tests.fitting import synthetic
from tests.fitting.synthetic import BAR, A, B, M, N, bar_k, crack_lengths, round_bars
from tests.outside import FILES

TRUTH = {"paris_a": A, "paris_m": M, "initiation_time": B / 8766, "initiation_exponent": N}
LENGTH, FORCE, SWING = "Crack length (mm)", "Force (N)", "Stress range (MPa)"
EXACT = crack_lengths(noise=0, scatter=0, bars=5, readings=25)
PIPE = {"diameter": 110, "wall": 10, "pressure": 0.4, "crack_depth": 0.3, "toughness": 2.5}


def is_true(fit, truth=TRUTH, rel=2e-3):
    return fit.constants == pytest.approx(truth, rel=rel, abs=0)


@pytest.mark.parametrize("name", synthetic.FILES)
def test_the_shipped_data_are_what_their_recipe_makes(name):
    assert (synthetic.DATA / f"synthetic_{name}.csv").read_text(encoding="utf-8") == synthetic.text(name)


def test_k_of_the_specimens():
    assert round_bar_intensity(1188, 14, 1.5) == pytest.approx(0.657, abs=5e-4)  # ISO 18489's bar at 12.5 MPa
    shallow = round_bar_intensity(np.pi * 7**2, 14, 1e-6) / np.sqrt(np.pi * 1e-9)
    assert shallow == pytest.approx(1.1215, abs=1e-4)  # an edge crack in a half-plane
    # ASTM E399 tables 9.66 at a/W = 0.5.
    assert compact_intensity(1000, 40, 10, 20) == pytest.approx(9.66 * 1e-3 / (0.01 * 0.2), rel=1e-3)


@pytest.mark.parametrize(
    ("data", "given"),
    [
        (EXACT, {"diameter": "14 mm"}),
        (EXACT.sample(frac=1, random_state=1), BAR),
        (EXACT.drop(columns="Specimen"), BAR),
        (EXACT.assign(Specimen=EXACT.Specimen.mask(EXACT.Specimen.duplicated(), "")), BAR),
        (EXACT.assign(**{"Δa (µm)": 1000 * (EXACT[LENGTH] - 1.5)}).drop(columns=LENGTH), BAR),
        (EXACT.assign(stress=EXACT[FORCE] / (np.pi * 5.5**2)).drop(columns=FORCE), BAR),
        (EXACT.assign(intensity=bar_k(EXACT[FORCE], EXACT[LENGTH])).drop(columns=FORCE), {}),
        (EXACT.assign(intensity=bar_k(EXACT[FORCE], 1.5)), BAR),
        (EXACT[EXACT[LENGTH] > 1.6], BAR),
    ],
)
def test_lengths_give_the_law_and_the_initiation_however_they_are_written(data, given):
    fit = fit_crack_growth(data, given=given)
    assert is_true(fit, rel=5e-3) and fit.warnings == ()


def test_three_readings_far_apart_have_no_bias():
    # In closed form, for K = Y·σ·√(πa) and m = 4: t = (1/a₀ − 1/a)/(A·(Y·σ)⁴·π²). A secant would be 40 % out.
    stress, length = np.repeat([3.0, 4, 5], 3), np.tile([1.0, 2, 8], 3)
    seconds = (1000 - 1000 / length) / (A * (1.12 * stress) ** 4 * np.pi**2)
    fit = fit_crack_growth(
        {"stress": stress, "length": length, "time": seconds}, given={"geometry_factor": 1.12}
    )
    assert is_true(fit, {"paris_a": A, "paris_m": M}, 1e-6)


def test_one_compact_specimen_against_cycles_says_what_it_cannot_know():
    def swing(length):  # ASTM E647's, for 400 N on a specimen 40 mm wide and 10 mm thick
        x = length / 40
        return 0.2 * (2 + x) / (1 - x) ** 1.5 * np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], x)

    lengths, cycles = synthetic.growth(swing, 12, 24, 3e-8, 3.5)
    given = {"width": "4 cm", "thickness": 10, "force_range": "0.4 kN", "load_ratio": 0.1}
    fit = fit_crack_growth({"N": cycles[::200], "a (mm)": lengths[::200]}, given=given)
    assert is_true(fit, {"fatigue_a": 3e-8, "fatigue_m": 3.5})
    assert any("too few specimens" in each for each in fit.warnings)


def test_dense_noisy_or_rounded_readings():
    for data in (
        crack_lengths(scatter=0, readings=1000, noise=0.02),
        crack_lengths(scatter=0, readings=300, noise=0).round({LENGTH: 1}),
    ):
        assert is_true(fit_crack_growth(data, given=BAR), rel=0.08)


def test_a_threshold_within_the_readings_is_warned_of():
    k = np.tile(np.geomspace(0.3, 1, 12), 5)
    rate = A * (k**M - 0.28**M) * 10 ** np.random.default_rng(1).normal(0, 0.05, 60)
    fit = fit_crack_growth({"specimen": np.repeat(range(5), 12), "intensity": k, "rate": rate})
    assert "curved in lg K" in fit.warnings[0]


def test_no_credit_is_taken_for_a_wait_that_is_not_seen():
    assert list(fit_crack_growth(crack_lengths(wait=0), given=BAR).constants) == ["paris_a", "paris_m"]
    some = pd.concat([EXACT, crack_lengths(wait=0, noise=0, bars=1).assign(Specimen="quick")])
    fit = fit_crack_growth(some, given=BAR)
    assert len(fit.constants) == 2 and "but not all" in fit.warnings[0]


def test_a_crack_that_never_started_lengthens_the_initiation():
    data = crack_lengths(noise=0)
    idle = pd.DataFrame({"Specimen": "Z", FORCE: 500, "Time (h)": np.linspace(0, 3000, 9), LENGTH: 1.5})
    plain, more = (fit_crack_growth(each, given=BAR) for each in (data, pd.concat([data, idle])))
    waits = [fit._start[0] * bar_k(500, 1.5) ** -fit._start[1] for fit in (plain, more)]
    assert waits[1] > 1.2 * waits[0] and more.paris_a == plain.paris_a


def test_bars_at_three_ratios_give_the_static_law_and_its_initiation():
    fit = fit_crack_growth(round_bars(scatter=0), frequency="10 Hz", given=BAR)
    assert is_true(fit) and fit.warnings == ()


@pytest.mark.parametrize(
    "loads",
    [
        lambda swing: {"Δσ (MPa)": swing, "R": 0.1},
        lambda swing: {"σmax (MPa)": swing / 0.9, "σmin (MPa)": swing / 9},
        lambda swing: {"Fmax (kN)": swing * 0.09503 / 0.9, "ΔF (kN)": swing * 0.09503},
        lambda swing: {"ΔK (MPa√m)": bar_k(swing * 95.03, 1.5), "R": [0.099, 0.101, 0.1, 0.1]},
    ],
)
def test_lives_alone_give_the_law_that_integrates_to_them(loads):
    swing = np.array([11.5, 12.2, 12.8, 13.5])
    lives = [
        integrate.quad(lambda a, s=s: 1e-3 / (2e-8 * bar_k(95.03 * s, a) ** 6), 1.5, 7)[0] for s in swing
    ]
    fit = fit_crack_growth(pd.DataFrame({"Nf": lives, **loads(swing)}), given=BAR)
    assert (
        is_true(fit, {"fatigue_a": 2e-8, "fatigue_m": 6})
        and "whole time is taken as growth" in fit.warnings[0]
    )


def test_a_bar_that_has_not_failed_is_a_bound():
    data = round_bars(ratios=[0.1]).drop(columns=["Cycles to initiation", "Status"])
    lives = data["Cycles to failure"].astype(object)
    fits = [
        fit_crack_growth(data.assign(**{"Cycles to failure": [first, *lives[1:]]}), given=BAR)
        for first in (">1000", 3e6, ">3e6")
    ]
    without = fit_crack_growth(data[1:], given=BAR).constants["fatigue_m"]
    early, failed, running = (fit.constants["fatigue_m"] for fit in fits)
    assert early == pytest.approx(without, rel=1e-4) and running > failed > without


def test_balanced_specimens_have_the_error_of_their_means():
    k, rng = np.tile(np.geomspace(0.5, 2, 9), 6), np.random.default_rng(1)
    lg = np.log10(A * k**M) + np.repeat(rng.normal(0, 0.2, 6), 9) + rng.normal(0, 0.02, 54)
    fit = fit_crack_growth({"specimen": np.repeat(list("abcdef"), 9), "intensity": k, "rate": 10**lg})._fit
    own = lg.reshape(6, 9).mean(axis=1)  # at K = 1, so that a one-sample t-test is exact
    assert (fit.coefficients[0], fit.covariance[0, 0] ** 0.5, fit.freedom) == pytest.approx(
        (own.mean(), stats.sem(own), 5)
    )


@pytest.mark.slow
def test_the_intervals_cover_as_they_claim():
    """Specimens differ in A, in m and in their initiation. K = 0.2 is below all the tests."""
    x, hits, chances = np.array([1, np.log10(0.2)]), [], []
    for seed in range(200):
        fit = fit_crack_growth(crack_lengths(seed, slopes=0.4), given=BAR)
        for own, truth in ((fit._fit, A * 0.2**M), (fit._initiation.fit, B / 8766 * 0.2**-N)):
            reach = stats.t.ppf(0.975, own.freedom) * np.sqrt(x @ own.covariance @ x)
            hits.append(abs(x @ own.coefficients - np.log10(truth)) < reach)
        terms = np.array([1, np.log(0.2)])
        limit = np.log(fit.paris_a * 0.2**fit.paris_m) + 1.645 * np.sqrt(
            terms @ fit._covariance()[:2, :2] @ terms
        )
        chances.append(stats.norm.sf(limit, np.log(A * 0.2**M), np.hypot(0.12 * np.log(10), 0.4 * np.log(3))))
    assert np.reshape(hits, (-1, 2)).mean(axis=0) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 200))
    assert np.mean(chances) == pytest.approx(0.05, abs=3 * stats.sem(chances))


def test_the_fit_gives_a_life_and_a_limit_state_of_initiation_and_growth():
    fit = fit_crack_growth(crack_lengths(), given=BAR)
    own = fit.constants
    # By hand: the bore's stress, and the long crack's factor at a/e = 0.03.
    k = 0.4 * 110**2 / (2 * 10 * 100) * np.sqrt(np.pi * 3e-4) * 1.12200
    growth = crack_growth_life(**PIPE, paris_a=fit.paris_a, paris_m=fit.paris_m)
    life = crack_growth_life(**PIPE, **own)
    assert life - growth == pytest.approx(own["initiation_time"] * k ** -own["initiation_exponent"], rel=1e-3)
    study = Study(slow_crack_growth, PIPE | fit.inputs | {"target_life": life}, correlation=fit.correlation)
    assert study.run("form").beta == pytest.approx(0, abs=1e-3)

    def logs(paris_a, paris_m, initiation_time, initiation_exponent):
        return np.log(paris_a * 0.1**paris_m) - np.log(initiation_time * 0.1**-initiation_exponent)

    terms = np.array([1, np.log(0.1), -1, np.log(0.1)])
    spread = Study(logs, fit.inputs, correlation=fit.correlation).propagate(seed=1).std
    assert spread == pytest.approx(np.sqrt(terms @ fit._covariance() @ terms), rel=0.01)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"Temp (°C)": np.repeat([60, 80], 160)}, "temperatures from 60 to 80"),
        ({"Resin": np.repeat(list("XYXYXYXY"), 40)}, "'Resin' splits"),
    ],
)
def test_unlike_specimens_are_not_pooled_in_silence(change, named):
    data = crack_lengths()
    data["Time (h)"] *= np.repeat([5, 1] * 4, 40)
    assert any(named in each for each in fit_crack_growth(data.assign(**change), given=BAR).warnings)


@pytest.mark.parametrize(
    ("data", "given", "named"),
    [
        (EXACT, {}, "not the specimen's size"),
        (EXACT, {"diamter": 14}, "Did you mean 'diameter'"),
        (EXACT, BAR | {"width": 3}, "width is given, but"),
        (EXACT, BAR | {"force": 3}, "also the column"),
        (EXACT, {"diameter": 6}, "under half the diameter"),
        (EXACT.assign(**{LENGTH: EXACT[LENGTH] - 1.499}), {"diameter": 14}, "--column extension"),
        (EXACT.assign(**{LENGTH: EXACT[LENGTH].mask(EXACT.index == 20, 0.9)}), BAR, "row 21.*much shorter"),
        (EXACT.assign(Specimen="all"), BAR, "--column specimen"),
        (EXACT.rename(columns={LENGTH: "Longueur"}), BAR, "--column length"),
        (EXACT.rename(columns={"Time (h)": "Cycles"}), BAR, "--given load_ratio"),
        (EXACT.rename(columns={"Time (h)": "Cycles (1000)"}), BAR | {"load_ratio": 0.1}, "single cycles"),
        (EXACT.assign(**{LENGTH: 1.5}), BAR, "no crack has grown"),
        (round_bars(), BAR, "frequency"),
        (round_bars(ratios=[0.1]), {"diameter": 14}, "--given notch"),
        (round_bars(ratios=[0.1]).assign(**{"Cycles to initiation": 1e9}), BAR, "less than the life"),
    ],
)
def test_what_cannot_be_read_is_refused(data, given, named):
    with pytest.raises(InputError, match=named):
        fit_crack_growth(data, given=given)


def test_the_command(command):
    file = synthetic.DATA / "synthetic_round_bars.csv"
    options = ["--frequency", "10 Hz", "--given", "diameter=14 mm", "--json", "--given"]
    data = json.loads(command("fit", "crack-growth", file, *options, "notch=1.5 mm")[1])
    own = fit_crack_growth(file, frequency=10, given=BAR).constants
    assert {key: data[key] for key in TRUTH} == own and list(data["variables"]) == list(TRUTH)
    status, _, error = command("fit", "crack-growth", file, *options, "notch=1.5")
    assert status == 2 and "notch='1.5 mm'" in error


def test_a_stored_fit_of_lengths_opens_and_plots():
    fit = load_fit(FILES.parent / "stored" / "paris.2.json")
    assert is_true(fit)
    lines = [len(plot_fit(fit, name).lines) for name in ("lengths", "residuals", "initiation")]
    assert lines == [4, 5, 4]  # a line for each specimen; those and zero; two sets of points and two laws
