"""Groups of specimens, columns that split the lives, flags of 0 and 1, and the life that remains."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from reliability.analysis import Study
from reliability.design import check
from reliability.errors import InputError
from reliability.fitting import (
    LifeGroups,
    LifeModel,
    fit_d2837,
    fit_iso9080,
    fit_rate_process,
    load_fit,
    reference_curve,
)
from reliability.limit_states import life_exceeds_target
from reliability.report import plot_fit
from reliability.tables import File
from tests.fitting import synthetic
from tests.fitting.synthetic import FACTORS, groups
from tests.outside import FILES, outside

HEAT, STRESS, TIME = "Temperature (°C)", "Stress (MPa)", "Time (h)"
COMPLETE = groups(2, end=np.inf)
LOTS = COMPLETE.assign(Lot=np.repeat(list("ABCD"), 18)).drop(columns="Condition")


def regressors(data, names=()):
    cold = 1000 / (data[HEAT].to_numpy() + 273.15)
    shifts = [data["Condition"] == name for name in names]
    return np.column_stack([np.ones(len(data)), cold, cold * np.log10(data[STRESS]), *shifts]).astype(float)


def says(fit, words):
    return any(words in each for each in fit.warnings)


def test_groups_against_an_analysis_of_covariance():
    fit, y = fit_rate_process(COMPLETE), np.log10(COMPLETE[TIME])
    b, (full,) = np.linalg.lstsq(x := regressors(COMPLETE, list(FACTORS)[1:]), y)[:2]
    (pooled,) = np.linalg.lstsq(x[:, :3], y)[1]
    assert fit.difference_p == pytest.approx(
        stats.f.sf((pooled - full) / 3 / (full / 66), 3, 66), rel=1e-6, abs=0
    )
    inverse, table = np.linalg.inv(x.T @ x), fit.compare(15, 2)
    reach = stats.t.ppf(0.975, 66) * np.sqrt(full / 66 * np.diag(inverse)[3:])
    expected = 10 ** np.column_stack([b[3:], b[3:] - reach, b[3:] + reach])
    assert table[["factor", "factor_low", "factor_high"]][1:].to_numpy() == pytest.approx(expected)
    here = np.array([1, 1000 / 288.15, 1000 / 288.15 * np.log10(2), 0, 1, 0])
    limit = here @ b + stats.t.ppf(0.01, 66) * np.sqrt(full / 66 * (1 + here @ inverse @ here))
    assert table["lower_limit_years"][2] == pytest.approx(10**limit / 8766)
    assert (fit.control, fit.governing, fit.points) == ("Control", "Rock impingement", 72)
    assert fit.median_life(15, 2) == table["median_years"].min() and says(fit, "not pooled")


@pytest.mark.parametrize(("distribution", "law"), [("lognormal", stats.norm), ("weibull", stats.gumbel_l)])
def test_censored_groups_against_a_plain_search(distribution, law):
    data = groups(2, end=500, factors={"Control": 1, "Rock": 0.3})
    x, y, failed = (
        regressors(data, ["Rock"]),
        np.log10(data[TIME].to_numpy()),
        (data.Status == "failed").to_numpy(),
    )
    x[:, 1:3] -= x[:, 1:3].mean(axis=0)

    def cost(p):
        z = (y - x @ p[:4]) / np.exp(p[4])
        return -np.where(failed, law.logpdf(z) - p[4], law.logsf(z)).sum()

    best = optimize.minimize(cost, [2.5, 7, -1, -0.5, -1.6]).x
    fit = fit_rate_process(data, distribution=distribution)
    assert fit.compare()["factor"][1] == pytest.approx(10 ** best[3], rel=1e-4)


@pytest.mark.slow
def test_with_censoring_the_interval_and_the_test_hold_their_levels():
    covered, rejected, error = [], [], 3 * np.sqrt(0.05 * 0.95 / 200)
    for seed in range(200):
        fit = fit_rate_process(groups(seed, end=500, factors={"Control": 1, "a": 1, "b": 1}))
        row = fit.compare(15, 1.9).iloc[1]
        covered.append(row.factor_low < 1 < row.factor_high)
        rejected.append(fit.difference_p < 0.05)
    assert (np.mean(covered), np.mean(rejected)) == pytest.approx((0.95, 0.05), abs=error)


def test_groups_that_do_not_differ_are_pooled():
    data = groups(2, factors={"Control": 1, "Bending": 1})
    fit = fit_rate_process(data)
    assert (fit.governing, fit.warnings, len(fit.groups)) == (None, (), 2)
    assert fit.lower_limit(15, 2) == fit_rate_process(data.drop(columns="Condition")).lower_limit(15, 2)


def test_groups_with_other_slopes_are_fitted_apart_and_may_change_places():
    data = COMPLETE.copy()
    bent = data["Condition"] == "Bending"
    data.loc[bent, TIME] *= (data.loc[bent, STRESS] / 2.8) ** 2.5
    fit, alone = fit_rate_process(data), fit_rate_process(data, group="bending")
    assert fit.parallel_p < 1e-4 and not isinstance(alone, LifeGroups)
    assert fit.groups["Bending"].lower_limit(15, 2) == alone.lower_limit(15, 2)
    low, high = (fit.compare(70, stress)["factor"][3] for stress in (2, 4))
    assert high / low == pytest.approx(2**2.5, rel=0.5)
    assert says(fit.project(70, 0.5), "'Bending' has a shorter life")


def test_a_group_with_no_failure_or_one_condition():
    data = groups(2, factors={"Control": 1, "Sound": 1e4, "Rock": 0.2})
    fit = fit_rate_process(data[(data["Condition"] != "Rock") | (data[STRESS] == 1.4)])
    assert list(fit.groups) == ["Control", "Rock"] and fit.compare(15, 2).iloc[1, 3:].isna().all()
    assert says(fit, "No specimen of 'Sound'") and says(fit.groups["Rock"], "cannot be checked")


@pytest.mark.slow
def test_each_group_is_a_life_model_for_a_study_and_a_check(command, tmp_path, monkeypatch):
    monkeypatch.setattr("reliability.report._views.fits.pictures", lambda *_: [])
    service = ["--temperature", "15 degC", "--stress", "2 MPa", "--age", "30 years"]
    file = synthetic.DATA / "synthetic_groups.csv"
    data = json.loads(command("fit", "rpm", file, *service, "--json", "--out", tmp_path)[1])
    row, model = data["groups"][2], load_fit(tmp_path / data["group_files"]["Squeeze-off"])
    assert type(model) is LifeModel and row["remaining_years"] == model.project(15, 2, age=30).remaining_years
    inputs = {"temperature": 15, "stress": 2, "target_life": row["lower_limit_years"]}
    assert Study(life_exceeds_target(model), inputs).run(seed=1).pf == pytest.approx(0.01, rel=0.15)
    betas = [
        check("PE80 90 SDR 11", pressure="4 bar", temperature="15 degC", fit=each).beta
        for each in (load_fit(tmp_path / "fit.json"), model)
    ]
    assert betas[0] < betas[1]


def test_the_command_gives_each_groups_life(command):
    service = ["--temperature", "15 degC", "--stress", "2 MPa", "--age", "30 years", "--control", "bending"]
    status, shown, _ = command("fit", "rpm", file := synthetic.DATA / "synthetic_groups.csv", *service)
    left = fit_rate_process(file).groups["Squeeze-off"].project(15, 2, age=30).remaining_years
    assert status == 0 and f"{left:.4g}" in shown and "the control is 'Bending'" in " ".join(shown.split())
    assert command("fit", "rpm", file, "--age", "30 years")[0] == 2


def test_stored_groups_open_and_plot():
    fit = load_fit(FILES.parent / "stored" / "life_groups.1.json")
    assert fit.compare()["factor"][1] == pytest.approx(0.2, rel=0.25)
    assert [each.get_text() for each in plot_fit(fit, "groups").get_yticklabels()] == ["Control", "Rock"]


@pytest.mark.parametrize("fit", [fit_rate_process, fit_iso9080, lambda data: fit_d2837(data, temperature=70)])
def test_a_column_that_splits_the_lives_is_warned_of_whatever_its_name(fit, tmp_path):
    data = LOTS.assign(Operator=["P", "Q"] * 36, No=range(72), Days=LOTS[TIME] / 24).rename(
        columns={"Lot": "x7"}
    )
    data.rename(columns={"Days": "Zz"}).to_csv(path := tmp_path / "tests.csv", index=False)
    (warning,) = [each for each in fit(path).warnings if "splits" in each]
    assert "'x7'" in warning and "'A' and 'B'" in warning


def test_a_column_of_numbers_that_shortens_the_lives():
    data = groups(2, factors={"Control": 1}, each=4, end=np.inf)
    depth = np.random.default_rng(1).uniform(0, 1, 36)
    assert not says(fit_rate_process(data.assign(Scratch=depth)), "splits")
    data[TIME] *= 10**-depth
    assert says(fit_rate_process(data.assign(Scratch=depth)), "'Scratch' splits")


def test_groups_that_are_named_only_in_their_first_rows_are_not_pooled_in_silence():
    data = COMPLETE.assign(Condition=COMPLETE["Condition"].mask(COMPLETE["Condition"].duplicated(), ""))
    assert says(fit_rate_process(data), "'Condition' must give every specimen")


def test_the_warnings_cure_works(tmp_path):
    LOTS.to_csv(path := tmp_path / "tests.csv", index=False)
    file, own = File(path, columns={"group": "Lot"}), LOTS[LOTS["Lot"] == "C"]
    assert fit_rate_process(file, control="B").compare()["factor"][0] == pytest.approx(5, rel=0.3)
    assert fit_iso9080(file, group="c").lths == pytest.approx(fit_iso9080(own).lths)
    assert fit_d2837(file, group="C", temperature=70).lths == pytest.approx(
        fit_d2837(own, temperature=70).lths
    )


@pytest.mark.parametrize(
    ("data", "options", "named"),
    [
        (COMPLETE, {"group": "rock"}, "'Rock impingement'"),
        (LOTS, {"control": "A"}, "--column group=HEADER"),
        (LOTS.assign(group=LOTS[HEAT]), {"control": 80}, "cannot be told apart"),
        (LOTS.assign(group=["", *LOTS["Lot"][1:]]), {"control": "A"}, "row 1.*names no group"),
    ],
)
def test_groups_that_are_not_there_are_refused(data, options, named):
    with pytest.raises(InputError, match=named):
        fit_rate_process(data, **options)


@pytest.mark.parametrize("header", ["cens", "censored", "status", "event"])
@pytest.mark.parametrize("failure", [0, 1])
def test_the_times_show_what_a_flag_means(header, failure):
    data = groups(2, factors={"Control": 1}, each=4, end=600).drop(columns="Condition")
    flags = np.where(data["Status"] == "failed", failure, 1 - failure)
    fit = fit_rate_process(data.drop(columns="Status").assign(**{header: flags}))
    assert fit.lower_limit(15, 2) == fit_rate_process(data).lower_limit(15, 2)
    assert says(fit, "1 is read as") == (failure == header.startswith("cens"))


def test_a_flag_that_is_declared_or_cannot_be_tested_is_kept_with_a_warning():
    path = FILES / "cens_means_failed.csv"
    assert fit_rate_process(path, model="arrhenius")._specimens.failed[:4].tolist() == [False] * 4
    kept = fit_rate_process(File(path, columns={"censored": "cens"}), model="arrhenius")
    assert kept._specimens.failed[:4].all() and says(kept, "wrong way round")
    scattered = COMPLETE[:18].drop(columns="Status").assign(cens=[0, 0, 1] * 6)
    assert says(fit_rate_process(scattered), "do not show which")


def test_the_motors_with_their_flag_as_the_r_package_mass_has_it():
    data = pd.read_csv(outside("life_tests/motorettes.csv")).rename(
        columns={"temp": "temperature", "status": "cens"}
    )
    assert fit_rate_process(data, model="arrhenius").lower_limit(130) == pytest.approx(0.98, abs=0.005)


@pytest.mark.parametrize("age", [0, 30, 3000])
def test_the_remaining_life_against_students_t(age):
    data = COMPLETE[:18]
    b, (squares,) = np.linalg.lstsq(x := regressors(data), np.log10(data[TIME] / 8766))[:2]
    here = np.array([1, 1000 / 288.15, 1000 / 288.15 * np.log10(2)])
    law = stats.t(15, here @ b, np.sqrt(squares / 15 * (1 + here @ np.linalg.inv(x.T @ x) @ here)))
    alive = law.sf(np.log10(age)) if age else 1
    life = fit_rate_process(data).project(15, 2, lcl=5, age=age)
    assert [life.remaining_years, life.remaining_lower_limit_years] == pytest.approx(
        10 ** law.isf(alive * np.array([0.5, 0.95])) - age, rel=1e-6
    )


@pytest.mark.slow
def test_the_remaining_limit_of_a_censored_fit_is_that_of_a_life_curve(command):
    file, service = synthetic.DATA / "synthetic_groups.csv", ["--temperature", "15 degC", "--stress", "2 MPa"]
    fit = fit_rate_process(file, distribution="weibull")
    assert fit.project(15, 2, age=0).remaining_years == pytest.approx(fit.median_life(15, 2))
    end = 50 + fit.project(15, 2, age=50, lcl=10).remaining_lower_limit_years
    options = ["--distribution", "weibull", "--age", "50 years", "--life", f"{end} years", "--json"]
    assert json.loads(command("fit", "rpm", file, *service, *options)[1])["pf"] == pytest.approx(0.1, rel=0.1)


def test_an_age_that_the_model_cannot_explain():
    curve = reference_curve("PE100")
    life = float(curve.median_life(20, 10))
    assert curve.project(20, 10, age=20).remaining_years == pytest.approx(life - 20)
    late = curve.project(20, 10, age=2 * life)
    assert late.remaining_years is None and says(late, "no pipe survives")
    model = LifeModel.from_coefficients(a=5, b=0, unit="MPa", scatter=0.2)
    assert says(model.project(20, 1, age=10**5.4 / 8766), "only 2.3 %")  # Φ(−2)
    with pytest.raises(InputError, match="age is -1"):
        model.project(20, 1, age=-1)
