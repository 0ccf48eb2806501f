"""The shipped studies, against the papers that they reproduce."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from reliability import cases
from reliability.analysis import Study
from tests.pinned import assert_answers_kept
from tests.quadrature import A, B, C, beta_of, cracked_pipe, pe100_ductile
from tests.surface import assert_keys_kept

STUDIES = Path(__file__).parents[1] / "studies"
pytestmark = pytest.mark.usefixtures("drawn_once")


def study(name, tmp_path):
    names = runpy.run_path(str(STUDIES / f"{name}.py"))
    assert "data:image/png" in names["report"].save(tmp_path).read_text(encoding="utf-8")
    assert_keys_kept(name, names["report"].to_dict())
    assert_answers_kept(name, names["report"].to_dict())
    return names


def of_kind(names, kind):
    return [result for result in names["report"].to_dict()["results"] if result["kind"] == kind]


@pytest.mark.slow
def test_fracture_table(tmp_path):
    names = study("fracture_table", tmp_path)
    five, exact = names["five"], cracked_pipe(125, 7.4)
    for method in ("sorm", "monte_carlo", "importance", "subset"):
        assert (five[method].engine, five[method].beta) == ("openturns", pytest.approx(exact, abs=0.03))
    assert exact < 3.8 < five["form"].beta  # as the README says, FORM alone would pass SDR 17
    assert cracked_pipe(125, 9.2) > 3.8 and cracked_pipe(200, 9.6) < 3.8 < cracked_pipe(200, 11.8)
    assert names["table"].verdict[..., 0].ravel().tolist() == [13.6, 17]
    shown = (STUDIES.parent / "README.md").read_text(encoding="utf-8").split("```text\n")[1].split("```")[0]
    printed = {line.rstrip() for line in str(names["report"]).splitlines()}
    assert set(shown.splitlines()) - printed == {"…"}


@pytest.mark.slow
def test_hdpe_fracture(tmp_path):
    names = study("hdpe_fracture", tmp_path)
    assert np.sqrt(np.mean(names["error"] ** 2)) < 0.3
    # From an independent FORM script; the paper has 62, 200 and 370 µm.
    assert [each["value"] for each in of_kind(names, "solution")] == pytest.approx([62, 190, 383], abs=1)
    # By diameter, toughness 5 and 3.5, and wall limit. From an independent FORM script, rounded down to 0.1.
    limits = [[11, 12.4, 7.7, 8.7], [11, 12.1, 7.7, 8.4], [11.1, 12, 7.8, 8.4]]
    paper = [[11, 12, 7, 8], [11, 12, 7.4, 8], [11, 12, 7, 8]]  # its Table 1, which has no pipe at 2 MPa√m
    for column, expected in (("SDR, as published", limits), ("SDR, paper", paper)):
        found = names["limits"][column].to_numpy().reshape(3, 6)
        assert found[:, :4].tolist() == expected and np.isnan(found[:, 4:]).all()
    methods = of_kind(names, "comparison")[0]["methods"]
    assert [each["pf"] for each in methods.values()] == pytest.approx(
        [methods["monte_carlo"]["pf"]] * 5, rel=0.1
    )


@pytest.mark.slow
def test_pvcu_crack_growth(tmp_path):
    names = study("pvcu_crack_growth", tmp_path)
    assert (np.diff(names["smooth"].hazard) < 0).all()  # as its caption says
    assert (names["fatal"], names["rarity"]) == pytest.approx(
        (1.29, 0.02), abs=0.005
    )  # the report: the largest 2 %
    methods = names["comparison"]
    assert [methods[name].pf for name in ("form", "subset")] == pytest.approx(
        [methods["monte_carlo"].pf] * 2, rel=0.1
    )
    importance = methods["form"].importance
    assert sorted(importance, key=importance.get)[-3:] == [
        "residual_stress",
        "pressure",
        "crack_depth",
    ]  # as its §4.1
    assert names["curve"].pf[-1] == pytest.approx(methods["monte_carlo"].pf, rel=0.1)


@pytest.mark.slow
def test_pe_crack_growth(tmp_path):
    curves = study("pe_crack_growth", tmp_path)["curves"]
    assert (curves["showed no crack"].pf < curves["has survived"].pf).all()


def test_pe_fitting_rate_process(tmp_path):
    names = study("pe_fitting_rate_process", tmp_path)
    assert (names["service"].median_years, names["service"].lower_limit_years) == pytest.approx(
        (215_000, 2492), rel=2e-3
    )
    assert names["checked"].pf == pytest.approx(names["by_form"].pf, rel=0.1)


def test_cpvc_burst(tmp_path):
    fit = study("cpvc_burst", tmp_path)["fit"]
    assert (fit.a1, fit.a2, fit.a3) == pytest.approx((1.4838, -0.4812, 0.7713), abs=1e-6)


@pytest.mark.slow
def test_pe100_hydrostatic(tmp_path):
    names = study("pe100_hydrostatic", tmp_path)
    assert names["recovered"]["recovered"].to_numpy() == pytest.approx(names["recovered"]["true"], rel=0.1)
    assert (abs(names["coverage"]["found [%]"] - 2.5) < 3 * names["coverage"]["standard error [%]"]).all()


@pytest.mark.slow
def test_pe_ageing(tmp_path):
    names = study("pe_ageing", tmp_path)
    assert (
        names["service"].lower_limit_years < 121.6 == pytest.approx(names["service"].median_years, rel=0.1)
    )  # the file's truth
    assert names["extrapolated"] < names["true"] / 2
    assert (names["lives"].iloc[:, 3] < names["lives"].iloc[:, 1]).all()
    assert 15 < names["dosed"] < names["undosed"] and "5 to 15 years" in names["stripped"].warnings[0]
    assert names["stepwise"].steps > 0 == names["continuous"].steps
    stress, years, above, below = names["stages"].knees[1]
    assert (names["stages"].knees[0][2:], above, below) == (
        ("ductile", "crack_growth"),
        "crack_growth",
        "chemical",
    )
    assert years == pytest.approx(names["service"].median_years, rel=1e-4) and 4 < stress < 9


@pytest.mark.slow
def test_old_main_decision(tmp_path):
    names = study("old_main_decision", tmp_path)
    main, options = names["main"], names["decision"].options
    # Its cracks are all but independent, and are found here by a simulation of their own.
    assert options["keep"].beta == pytest.approx(main.beta, abs=0.08)
    failures = -np.log(
        ndtr(options["keep"].beta)
    )  # in 30 years; a discount of 4 % leaves 0.31 to 1 of their cost
    assert 0.5 < options["keep"].cost / (400_000 * failures) < 0.7
    assert options["keep"].beta < options["inspect"].beta < 2 < options["lower the pressure"].beta
    assert names["decision"].best == "lower the pressure"


@pytest.mark.slow
def test_network_ranking(tmp_path):
    result = study("network_ranking", tmp_path)["result"]
    assert len(result.pipes) + len(result.skipped) == 195 and result.replacement["cost"].sum() <= 400_000
    worst = result.pipes.head(10)
    assert (worst["material"] == "PVC-U").all() and (worst["pressure_mpa"] > 0.38).all()  # the town's median
    assert (
        result.outlook.head(10)["installed"] < 1978
    ).all()  # the thin PVC, whose synthetic breaks are many


@pytest.mark.slow
def test_pe100_main():
    checked, table = cases.run(STUDIES / "pe100_main.toml").to_dict()["results"]
    assert checked["meets_target"] and not checked["warnings"] + table["warnings"]
    assert checked["beta"] == pytest.approx(pe100_ductile(0.7, cov=0.15), abs=0.03)
    assert_keys_kept("pe100_main", {"results": [checked, table]})


def test_c900_surges():
    report = cases.run(STUDIES / "c900_surges.toml").to_dict()
    checked, solved, swept = report["results"]
    assert checked["meets_target"] and solved["result"]["beta"] == pytest.approx(3.8, abs=1e-3)
    # lg N is nearly normal, so by Miner's rule twice the rate costs lg 2 over its standard deviation.
    deviation = np.hypot(0.3, 4.196 * np.hypot(0.1, 0.032) / np.log(10))  # Folkman's slope
    assert -np.diff([row["beta"] for row in swept["rows"][:4]]) == pytest.approx(
        np.log10(2) / deviation, rel=0.01
    )
    assert_keys_kept("c900_surges", report)


def test_gas_main_remaining_life(tmp_path):
    curves = study("gas_main_remaining_life", tmp_path)["curves"]
    prior, deviation = 1.05 * 5.486, 0.05 * 1.05 * 5.486
    variance = 1 / (1 / deviation**2 + 4 / 0.15**2)  # the conjugate normal update
    walls = [(prior, deviation), (variance * (prior / deviation**2 + 20.85 / 0.15**2), variance**0.5)]
    for curve, (mean, std) in zip(curves.values(), walls, strict=True):
        stress = 60 * (1 + 0.05 * A) * (60.325 / (mean + std * B) - 1) / 2
        hours = -16.1 + (9340 - 1120 * np.log10(stress)) / (288.15 + 1.5 * C)
        by_40, by_60 = (ndtr(-beta_of((hours - np.log10(age * 8766)) / 0.3)) for age in (40, 60))
        assert curve.pf[3] == pytest.approx((by_60 - by_40) / (1 - by_40), rel=0.04)


def test_pe100_calibration(tmp_path):
    names = study("pe100_calibration", tmp_path)
    for found, cov in ((names["steady"], 0.05), (names["every"], 0.15)):
        assert pe100_ductile(20 / (found.factors["c"] * 8), 160 / 9, cov=cov) == pytest.approx(3.8, abs=0.02)


@pytest.mark.slow
def test_outside_solver(tmp_path):
    names = study("outside_solver", tmp_path)
    result, inputs = names["result"], names["study"]._model.declared.inputs

    def unrounded(strength, pressure, wall, notch_depth):  # the program's formula
        part, bulging = notch_depth / wall, np.sqrt(1 + 0.8 * 80**2 / (160 * wall))
        return strength - pressure * (160 - wall) / (2 * wall) * (1 - part / bulging) / np.maximum(
            1 - part, 0.01
        )

    exact = Study(unrounded, {name: inputs[name] for name in result.design_point}).run(seed=1, precision=0.02)
    assert (result.pf, result.warnings) == (
        pytest.approx(exact.pf, rel=0.06),
        (),
    ) and result.evaluations <= 150
    assert names["on_cluster"] == result
