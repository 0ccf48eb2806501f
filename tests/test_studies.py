"""The shipped studies, against the papers that they reproduce."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from tests.pinned import assert_answers_kept
from tests.surface import assert_keys_kept

STUDIES = Path(__file__).parents[1] / "studies"


def study(name, tmp_path):
    names = runpy.run_path(str(STUDIES / f"{name}.py"))
    assert "data:image/png" in names["report"].save(tmp_path).read_text(encoding="utf-8")
    assert_keys_kept(name, names["report"].to_dict())
    assert_answers_kept(name, names["report"].to_dict())
    return names


def of_kind(names, kind):
    return [result for result in names["report"].to_dict()["results"] if result["kind"] == kind]


def test_hdpe_fracture(tmp_path):
    names = study("hdpe_fracture", tmp_path)
    assert np.sqrt(np.mean(names["error"] ** 2)) < 0.3
    # From an independent FORM script; the paper has 62, 200 and 370 µm.
    assert [each["value"] for each in of_kind(names, "solution")] == pytest.approx([62, 190, 383], abs=1)
    methods = of_kind(names, "comparison")[0]["methods"]
    assert [each["pf"] for each in methods.values()] == pytest.approx(
        [methods["monte_carlo"]["pf"]] * 5, rel=0.1
    )


def test_pvcu_crack_growth(tmp_path):
    names = study("pvcu_crack_growth", tmp_path)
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


def test_pe100_hydrostatic(tmp_path):
    names = study("pe100_hydrostatic", tmp_path)
    assert names["recovered"]["recovered"].to_numpy() == pytest.approx(names["recovered"]["true"], rel=0.1)
    assert (abs(names["coverage"]["found [%]"] - 2.5) < 3 * names["coverage"]["standard error [%]"]).all()


def test_pe_ageing(tmp_path):
    names = study("pe_ageing", tmp_path)
    assert (
        names["service"].lower_limit_years < 121.6 == pytest.approx(names["service"].median_years, rel=0.1)
    )  # the file's truth
    assert names["extrapolated"] < names["true"] / 2
    assert (names["lives"].iloc[:, 3] < names["lives"].iloc[:, 1]).all()
    assert names["stepwise"].steps > 0 == names["continuous"].steps
    stress, years, above, below = names["stages"].knees[1]
    assert (names["stages"].knees[0][2:], above, below) == (
        ("ductile", "crack_growth"),
        "crack_growth",
        "chemical",
    )
    assert years == pytest.approx(names["service"].median_years, rel=1e-4) and 4 < stress < 9


def test_network_ranking(tmp_path):
    result = study("network_ranking", tmp_path)["result"]
    assert len(result.pipes) + len(result.skipped) == 195 and result.replacement["cost"].sum() <= 400_000
    worst = result.pipes.head(10)
    assert (worst["material"] == "PVC-U").all() and (worst["pressure_mpa"] > 0.4).all()
