import contextlib
import inspect
import json
import os
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from scipy.special import ndtr

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.fitting import reference_curve
from reliability.limit_states import PVCU_DEFECTS, slow_crack_growth
from reliability.network import assess
from reliability.network._physics import run, solver, workers
from reliability.network._physics.assumptions import read_assumptions
from reliability.network._physics.fleet import _log_both_hold
from reliability.network._physics.modes import _modes, crack_growth
from reliability.physics import PVCU_CA_ZN
from reliability.pipes import material
from reliability.pipes._interface import records
from reliability.variables import Normal
from tests import synthetic
from tests.outside import outside
from tests.surface import assert_keys_kept

# PE80 at 5 MPa and 40 °C with everything known but the life factor: its life is lognormal, with σ = 1.
MEDIAN = float(reference_curve("PE80").median_life(40, 5))
ONLY_LIFE = {
    "all": {
        "life_factor": {
            "distribution": "LogNormal",
            "mean": np.exp(0.5),
            "cov": np.sqrt(np.e - 1),
            "shared": 0.5,
        }
    }
}
LIFE = stats.lognorm(1, scale=MEDIAN)


def hot_mains(count, length=6.0, installed=2016, **columns):
    known = {
        "material": "PE80",
        "installed": installed,
        "diameter": 110,
        "sdr": 11,
        "pressure": 1.0,
        "temperature": 40,
    }
    return pd.DataFrame({"id": [f"p{i}" for i in range(count)], "length": length, **known, **columns})


def chance(age, years, law=LIFE):
    return 1 - law.sf(age + years) / law.sf(age)


def test_pipes_and_forecast_against_the_closed_form():
    result = assess(
        hot_mains(2, [6, 60], [2016, 2006]), year=2026, horizon=5, target=0, assumptions=ONLY_LIFE
    )
    old, young = (row for _, row in result.pipes.iterrows())
    assert (young["pf"], old["pf"]) == pytest.approx((chance(10, 5), 1 - (1 - chance(20, 5)) ** 10), rel=2e-3)
    assert (old["id"], old["mode"], old["expected_failures"]) == (
        "p1",
        "brittle",
        pytest.approx(10 * chance(20, 5), rel=2e-3),
    )
    assert young["year_below_target"] == 2026 + np.ceil(LIFE.isf(LIFE.sf(10) / 2) - 10)
    years = np.arange(6)
    assert result.forecast["expected"].to_numpy() == pytest.approx(
        np.diff(chance(10, years) + 10 * chance(20, years)), rel=5e-3
    )
    assert result.checks["simulation"].to_numpy() == pytest.approx(result.checks["form"], rel=0.1)
    assert [each.standing for each in result.assumptions["source"]] == ["assumed", "given"]


@pytest.mark.parametrize("age", [10, 56])
def test_the_band_respects_what_pipes_share_and_is_conditioned_as_the_mean_is(unchecked, age):
    first = assess(hot_mains(1000, installed=2026 - age), year=2026, assumptions=ONLY_LIFE).forecast.iloc[0]
    shared = np.linspace(6, -6, 4001)
    law = stats.lognorm(0.5**0.5, scale=MEDIAN * np.exp(0.5**0.5 * shared))
    weights, failures = stats.norm.pdf(shared) * law.sf(age), 1000 * chance(age, 1, law)
    assert first["expected"] == pytest.approx(np.average(failures, weights=weights), rel=0.01)
    assert first[["low", "median", "high"]].tolist() == pytest.approx(
        np.interp([0.05, 0.5, 0.95], np.cumsum(weights) / weights.sum(), failures), rel=0.05
    )


def test_a_lower_pressure_slows_further_ageing(pipes_only):
    result = assess(hot_mains(1), year=2026, assumptions=ONLY_LIFE)
    paces = np.array([0.9, 0.8, 0.7]) ** 3.3219  # the slope of PE80's brittle branch
    assert result.pressure_reduction["expected"].to_numpy() == pytest.approx(chance(10, 10 * paces), rel=0.01)


def test_a_pvc_pipe_is_the_study_of_its_segment(pipes_only):
    known = {"residual_stress": "3.6 MPa", "soil_density": 1900, "paris_a": 7.24e-13}
    mains = {
        "material": ["PVC"],
        "installed": [1990],
        "bore": [374.8],
        "wall": [12.6],
        "pressure": [0.33],
        "cover": [1000],
        "length": [6],
    }
    pipe = {
        "diameter": 400,
        "wall": 12.6,
        "pressure": 0.33,
        "cover": 1000,
        "residual_stress": 3.6,
        "crack_depth": PVCU_DEFECTS,
    }
    curve = Study(slow_crack_growth, {**pipe, **PVCU_CA_ZN, "target_life": 1}).life_curve(
        [46], "form", age=36
    )
    assert assess(mains, year=2026, assumptions={"PVC-U": known}).pipes["pf"].item() == pytest.approx(
        curve.pf[0], rel=0.01
    )


def test_replacement_by_length_and_by_money(pipes_only):
    mains = hot_mains(4, [10, 100, 20, 30], [2020, 2010, 2012, 2024], cost=[None, 1000, 9000, None])
    options = {"year": 2026, "horizon": 2, "assumptions": ONLY_LIFE}
    assert assess(mains, budget="35 m", **options).replacement["id"].tolist() == [
        "p2",
        "p0",
    ]  # p1 is worst, but too long
    assert assess(mains, budget=2000, cost=100, **options).replacement["id"].tolist() == ["p1", "p0"]
    with pytest.raises(InputError, match="--cost"):
        assess(mains, budget=2000, **options)


def test_the_fact_with_most_sway_is_most_worth_measuring(unchecked):
    for wide, other in (("pressure", "temperature"), ("temperature", "pressure")):
        spreads = {"pressure": ("10 bar", 0.5), "temperature": ("40 degC", 0.4)}
        own = {
            name: {"distribution": "LogNormal", "mean": mean, "cov": cov if name == wide else 0.01}
            for name, (mean, cov) in spreads.items()
        }
        own |= {"life_factor": 1}
        worth = assess(
            hot_mains(50).drop(columns=[wide, other]), year=2026, assumptions={"all": own}
        ).worth_measuring
        assert worth["fact"].tolist() == [wide, other]


def test_breaks_bound_the_shared_score_as_bayes_rule_does(pipes_only):
    breaks = {
        "id": [f"p{i}" for i in range(12)] + ["p0", "nowhere"],
        "date": ["2020-06-01"] * 11 + ["2024-07-01", "2010-01-01", "2020"],
    }
    result = assess(hot_mains(400), year=2026, breaks=breaks, records_from=2018, assumptions=ONLY_LIFE)
    assert [
        result.breaks[key]
        for key in ("used", "dated before the pipe was laid", "on no pipe of the inventory")
    ] == [12, 1, 1]
    # On a grid: the failures between ages 1.5 and 8.5 are negative binomial, and no more than the breaks.
    shared = np.linspace(-6, 6, 2001)
    law = stats.lognorm(0.5**0.5, scale=MEDIAN * np.exp(0.5**0.5 * shared))
    weights = stats.norm.pdf(shared) * stats.nbinom.cdf(
        12, 4, 4 / (4 + 1e-9 + 400 * (law.logsf(1.5) - law.logsf(8.5)))
    )
    updated = result.assumptions.set_index("fact").loc["life_factor", "updated_median"]
    assert np.log(updated) == pytest.approx(0.5**0.5 * np.average(shared, weights=weights), abs=0.01)
    assert result.cohorts["expected_after"].item() < 12


def test_an_error_in_the_break_records_names_their_own_flag():
    with pytest.raises(InputError, match="--break-column date=HEADER"):
        assess(hot_mains(2), year=2026, breaks={"id": ["p0"], "when": ["last winter"]})


def test_the_back_test_scores_by_auc(pipes_only):
    mains = hot_mains(6, [10, 20, 30, 40, 50, 60], [2000, 2002, 2004, 2006, 2008, 2010])
    breaks = {"id": ["p0", "p1", "p2"], "date": [2012, 2020, 2022]}
    scores = assess(
        mains, year=2026, breaks=breaks, test_from=2015, assumptions=ONLY_LIFE
    ).back_test.set_index("ranking")
    # Of the four that held, p1 and p2 are each older than three, and each longer than one.
    assert scores.loc[["age alone", "length alone"], "auc"].tolist() == [6 / 8, 2 / 8]
    # The oldest 42 m hold p0, p1 and 12 of p2's 30 m.
    assert scores.loc["age alone", "caught"] == pytest.approx(1.4)


def test_identical_pipes_are_solved_once_and_a_stopped_run_resumes(pipes_only, monkeypatch, tmp_path):
    monkeypatch.setattr(run, "PIPES_IN_A_JOB", 10)
    monkeypatch.setattr("reliability._core.threads.cores", lambda: 1)
    mains, solve, solved = pd.concat([synthetic.distinct_pipes(40)] * 3), workers.solve, []

    def stopping(job):
        if len(solved) == 2 and not stopped.is_set():
            stopped.set()
            raise KeyboardInterrupt
        solved.append(len(job.facts["size"]))
        return solve(job)

    whole, stopped = assess(mains, year=2026), threading.Event()
    monkeypatch.setattr(workers, "solve", stopping)
    with pytest.raises(KeyboardInterrupt):
        assess(mains, year=2026, checkpoint=tmp_path)
    next(tmp_path.iterdir()).write_bytes(b"cut short")
    pd.testing.assert_frame_equal(
        assess(mains, year=2026, checkpoint=tmp_path).pipes, whole.pipes, check_exact=True
    )
    assert solved == [10] * 5  # two, then the damaged one again and the other two
    assess(mains, year=2026, checkpoint=tmp_path, assumptions={"PVC-U": {"paris_m": 17}})
    assert len(solved) == 9


def test_a_large_batch_agrees_with_small_ones(pipes_only, monkeypatch):
    # Only a large batch starts its searches from like pipes. Each β is good to about TOLERANCE², or 1e-3.
    mains = synthetic.distinct_pipes(1200)
    large = assess(mains, year=2026).pipes["beta"].sort_index()
    monkeypatch.setattr(run, "PIPES_IN_A_JOB", 400)
    assert large.tolist() == pytest.approx(
        assess(mains, year=2026).pipes["beta"].sort_index().tolist(), abs=2e-3
    )


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_also_when_a_worker_is_killed(unchecked, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(run, "PIPES_IN_A_JOB", 100)
    mains = synthetic.distinct_pipes(800)
    local, killed, count = assess(mains, year=2026), [], iter(range(10**6))
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:
        address = cluster.scheduler_address
        pd.testing.assert_frame_equal(
            assess(mains, year=2026, scheduler=address).pipes, local.pipes, check_exact=True
        )

        def advance(steps):
            if next(count) == 1:
                killed.append(cluster.workers[0].pid)
                os.kill(killed[0], signal.SIGKILL)

        monkeypatch.setattr(workers, "task", lambda *arguments: contextlib.nullcontext(advance))
        pd.testing.assert_frame_equal(
            assess(mains, year=2026, scheduler=address).pipes, local.pipes, check_exact=True
        )
    assert killed


def test_the_command_writes_safe_csv_geojson_and_a_map(command, tmp_path, drawn_once):
    features = synthetic.town()[20:60]
    features[-1]["properties"]["asset_id"] = "=cmd|<b>"
    (path := tmp_path / "town.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    status, out, _ = command("network", path, "--json", "--out", tmp_path / "out", "--target", "2.5")
    data = json.loads(out)
    assert_keys_kept("network", data)
    assert (status, data["rows_read"], data["rows_assessed"] + data["rows_skipped"]) == (0, 40, 40)
    assert "'=cmd|<b>" in pd.read_csv(tmp_path / "out" / "pipes.csv")["id"].tolist()
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    written = json.loads((tmp_path / "out" / "pipes.geojson").read_text(encoding="utf-8"))["features"]
    assert {f["properties"]["id"]: f["geometry"] for f in written} == {
        f["properties"]["asset_id"]: f["geometry"] for f in features
    }
    assert not (tmp_path / "out" / ".resume").exists()


def test_the_inventory_is_never_overwritten(command, tmp_path, unchecked):
    (path := tmp_path / "pipes.csv").write_text(text := "Material,Installed,Diameter (mm)\nPE100,2000,110\n")
    assert (command("network", path, "--out", tmp_path)[0], path.read_text()) == (2, text)


def test_kitchener(unchecked):
    mains, breaks = (outside(f"inventories/kitchener_water_{name}.csv") for name in ("mains", "main_breaks"))
    result, source = assess(mains, year=2026, breaks=breaks), pd.read_csv(mains)
    assert len(result.pipes) + len(result.skipped) == 15_931 and sum(result.breaks.values()) == 2809
    laid = source["INSTALLATION_DATE"].str.extract(r"/(\d{4})")[0].astype(float)
    usable = source["MATERIAL"].isin(["PVC", "PVCF", "HDPE"]) & (source["PIPE_SIZE"] > 0) & (laid >= 1935)
    assert set(result.pipes["id"]) == set(source.loc[usable, "WATMAINID"].astype(str))


@pytest.mark.slow
def test_a_second_failure_region_is_counted_for_every_pipe():
    # An uncertain toughness adds fracture at once, far from the design point of slow growth.
    inputs = read_assumptions(None).inputs("PVC-U") | {"toughness": Normal(3, std=0.9), "paris_a": 7.24e-13}
    inputs |= {"residual_stress": 2.0, "soil_density": 1700.0, "sdr": 26.0, "cover": 1000.0, "is_bore": 0.0}
    pressures = np.linspace(0.3, 0.5, 40)
    job = solver.Job(
        "PVC-U",
        inputs,
        ("crack_depth", "toughness", "temperature", "life_factor"),
        {"size": np.full(40, 200.0), "pressure": pressures},
    )
    curves = solver.solve(job).modes[0]
    beta = np.transpose([curves.at(np.full(40, np.log(age))) for age in solver.AGES])
    takes = inspect.signature(crack_growth).parameters
    for row in (0, 17, 39):
        own = {name: inputs.get(name) for name in takes} | {"size": 200, "pressure": pressures[row]}
        exact = [Study(crack_growth, own | {"target_life": age}).run(seed=1).beta for age in solver.AGES]
        assert beta[row] == pytest.approx(exact, abs=0.05)


def test_a_material_with_more_modes_than_a_fleet_can_combine_is_refused(monkeypatch):
    cracking = material("PE80").variant("PE80", source="assumed", crack_growth=PVCU_CA_ZN)
    monkeypatch.setitem(records(), "PE80", cracking)
    with pytest.raises(InputError, match="crack growth, ductile, brittle"):
        _modes("PE80")


def test_with_no_lengths_a_pipe_is_one_segment_of_its_own_material(pipes_only):
    mains = hot_mains(3, material=["PE80", "PE100", "CI"]).drop(columns="length")
    own = {"all": {"segment": "5 m"}, "PE80": {"segment": "12 m"}, "PVC-U": {"segment": "3 m"}}
    assert assess(mains, year=2026, assumptions=own).outlook.sort_index()["length_m"].tolist() == [12, 5, 5]


def test_a_pipe_is_rated_on_the_basis_of_its_series(pipes_only):
    mains = hot_mains(2, material="PVC", diameter=["6 in", "160 mm"], sdr=21, temperature=35)
    # 10 MPa of hoop stress, over 2,000 psi and 12.5 MPa, each derated by its own table for 35 °C, or 95 °F.
    assert assess(mains, year=2026).pipes.sort_index()["utilisation"].tolist() == pytest.approx(
        [10 / (13.7895 * (0.75 + 0.62) / 2), 10 / (12.5 * 0.8)], rel=1e-5
    )


def test_breaks_of_other_causes_reach_the_outlook_and_earn_a_pressure_cut_nothing(pipes_only):
    mains = hot_mains(50, 1000, 2000, material="PE100", temperature=12, pressure=0.5)
    breaks = {
        "id": [f"p{i // 2}" for i in range(100)],
        "date": [f"{2016 + i % 10}-{1 + i // 9:02}-15" for i in range(100)],
    }
    result = assess(mains, year=2025, breaks=breaks)
    assert result.break_forecast["expected_breaks"][0] == pytest.approx(10, rel=0.05)
    assert any("100 breaks" in each and "other causes" in each for each in result.warnings)
    pvc = mains.assign(material="PVC", sdr=26)
    for own, recorded in ((mains, result), (pvc, assess(pvc, year=2025, breaks=breaks))):
        without = assess(own, year=2025).pressure_reduction
        assert (recorded.pressure_reduction["avoided"] <= without["avoided"] * 1.001).all()


@pytest.mark.parametrize(
    ("declared", "law"),
    [
        ({"distribution": "Weibull", "shape": 2, "scale": 1}, stats.weibull_min(2)),
        ({"distribution": "Normal", "mean": 1, "std": 0.2}, stats.norm(1, 0.2)),
        ({"distribution": "Uniform", "lower": 0.5, "upper": 3}, stats.uniform(0.5, 2.5)),
        ({"distribution": "Normal", "mean": 1, "std": 1, "lower": 1}, stats.halfnorm(1, 1)),
    ],
)
def test_any_life_factor_gives_its_own_curve_at_every_age(pipes_only, declared, law):
    ages, pressures = np.arange(1, 61, 3), np.linspace(0.8, 1.1, 20)
    mains = hot_mains(20, installed=2026 - ages, pressure=pressures)
    pipes = assess(
        mains, year=2026, horizon=5, assumptions={"all": {"life_factor": declared}}
    ).pipes.sort_index()
    lives = reference_curve("PE80").median_life(40, 5 * pressures)
    exact = -np.expm1(law.logsf((ages + 5) / lives) - law.logsf(ages / lives))
    assert pipes["pf"].to_numpy() == pytest.approx(exact, rel=0.03, abs=1e-12)


def test_a_mode_that_cannot_fail_does_not_hide_one_that_can(pipes_only):
    mains = hot_mains(1, 600, 1980, material="PVC", sdr=41, pressure=0.6, temperature=10, diameter=400)
    bounded = {"all": {"life_factor": {"distribution": "LogNormal", "mean": 1.65, "cov": 1.31, "lower": 1}}}
    usual, *others = (
        assess(mains, year=2026, assumptions=each).pipes["pf"].item()
        for each in (None, bounded, {"PVC-U": {"life_factor": 1}})
    )
    assert usual > 0.1 and others == pytest.approx([usual] * 2, rel=1e-3)


def test_two_branches_that_share_a_life_factor_count_once_at_their_knee(pipes_only):
    ductile, brittle = reference_curve("PE80")._branches.values()
    knee = optimize.brentq(
        lambda stress: ductile.log_hours(20, stress) - brittle.log_hours(20, stress), 5, 12
    )
    law = stats.lognorm(1, scale=float(reference_curve("PE80").median_life(20, knee)))
    result = assess(hot_mains(1, pressure=knee / 5, temperature=20), year=2026, assumptions=ONLY_LIFE)
    assert result.pipes["expected_failures"].item() == pytest.approx(chance(10, 10, law), rel=0.01)
    assert result.pipes[["overstressed", "utilisation"]].values.tolist() == [
        [True, pytest.approx(knee / 6.3)]
    ]


@pytest.mark.parametrize("rho", [0, 0.3, 0.9, 0.999])
def test_the_chance_that_two_modes_hold_is_the_bivariate_normals(rho):
    h, k = np.array([(-1, 0.5), (-2, -1), (0, 1), (2, 2.5), (4, 4)]).T
    either = [
        stats.norm.sf(a)
        + integrate.quad(
            lambda x, b=b: (
                np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi) * ndtr((rho * x - b) / np.sqrt(1 - rho**2))
            ),
            -9,
            a,
            epsabs=0,
        )[0]
        for a, b in zip(h, k, strict=True)
    ]
    assert -np.expm1(_log_both_hold(h, k, rho + 0 * h, stats.norm.logcdf(h))) == pytest.approx(
        either, rel=1e-6
    )


def test_measuring_what_identical_pipes_share_changes_no_choice(unchecked):
    mains = hot_mains(50, material="PVC", sdr=34, pressure=0.5, temperature=10, cover=1000)
    result = assess(mains, year=2026)
    worth = result.worth_measuring.set_index("fact")["avoided"]
    assert worth["paris_a"] == 0 < worth["crack_depth"] < result.pipes["expected_failures"].sum()


@pytest.mark.slow
def test_a_doubt_of_the_engine_marks_the_pipes(unchecked):
    # With a wide cover the soil's bending governs at either end of its range, and the boundary is far from a plane.
    own = {"toughness": {"distribution": "Weibull", "shape": 1.5, "scale": "4 MPa√m"}}
    result = assess(synthetic.distinct_pipes(10), year=2026, assumptions={"PVC-U": own})
    marked = result.pipes["doubt"] != ""
    assert marked.any() and any(f"mark {marked.sum()} plastic pipes" in each for each in result.warnings)
