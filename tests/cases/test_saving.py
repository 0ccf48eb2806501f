"""What is saved comes back the same."""

from dataclasses import replace
from pathlib import Path

import openturns as ot
import pytest
from scipy import stats

from reliability import cases, limit_states
from reliability.analysis import Study, one_at_a_time, outlives, parallel, series
from reliability.design import check
from reliability.errors import InputError
from reliability.fitting import load_fit
from reliability.limit_states._interface import FROM_A_FIT, SHIPPED
from reliability.pipes import material, pipe
from reliability.report import Report
from reliability.variables import Choice, Empirical, Gumbel, LogNormal, Normal, Uniform, Weibull
from tests.problems import fracture
from tests.samples import assert_holds_all

STORED = Path(__file__).parents[1] / "stored"


def margin(r, s):
    return r - s


def life(r, s):
    return 50 * r / s


def rod(r=None, s=None, **dependence):
    return Study(margin, {"r": r or Normal(10, std=0.6), "s": s or Normal(7, std=0.8)}, **dependence)


def fitted(make, name, inputs, **options):
    return Study(make(load_fit(STORED / f"{name}.1.json"), **options), inputs)


def buried():
    """With the S–N curve and the resin that the stored sample has."""
    pvc = material("PVC-U")
    main = pipe("6 in C900 DR18", material=pvc.variant("Ca-Zn", crack_growth=pvc.crack_growth, source="ours"))
    surges = [(0.3, "1 /day"), (0.1, "9 /day")]
    return check(main, pressure="100 psi", surges=surges, defect=0.2, sn_curve="Bowman")


SERVICE = {"stress": Normal(500, cov=0.1, unit="psi"), "temperature": "70 degF", "target_life": 100}
STUDIES = {
    "shipped": fracture,
    "units": lambda: rod(Normal("10 MPa", std="6 bar"), Gumbel(50, cov=0.1, unit="bar").maximum(50)),
    "families": lambda: rod(Weibull(10, cov=0.1).minimum(3).truncated(lower=5), Uniform(5, 9)),
    "cut uniform": lambda: rod(s=Uniform(4, 9).truncated(4.5)),
    "discrete": lambda: rod(s=Choice([7, 8], weights=[3, 1])),
    "data": lambda: rod(s=Empirical([7, 8, 8.5])),
    "foreign": lambda: rod(ot.Rayleigh(2, 8), stats.lognorm(0.1, scale=7)),
    "matrix": lambda: rod(correlation=[[1, 0.5], [0.5, 1]]),
    "rank": lambda: rod(LogNormal(10, cov=0.1), rank_correlation={("r", "s"): 0.4}),
    "copula": lambda: rod(copula=ot.ClaytonCopula(1.5)),
    "measured": lambda: rod(LogNormal(10, cov=0.1, unit="MPa"), correlation={("r", "s"): 0.3}).measured(
        "r", ["95 bar", 9.8], error=0.3
    ),
    "system": lambda: Study(
        series(one=margin, two=parallel(three=outlives(life), four=margin)),
        {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8), "target_life": 55},
    ),
    "fit": lambda: fitted(limit_states.life_exceeds_target, "life_model", SERVICE, prefix="ours"),
    "lcl": lambda: fitted(limit_states.lcl_exceeds_target, "life_model", SERVICE, lcl=5),
    "burst": lambda: fitted(
        limit_states.notched_burst, "burst", {"pressure": Normal(3, cov=0.1), "notch_depth": 2, "wall": 4}
    ),
    "check": lambda: buried().study,
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_comes_back_with_the_same_answer(name, tmp_path):
    cases.save(study := STUDIES[name](), path := tmp_path / "study.toml")
    again = cases.load(path, functions={"margin": margin, "life": life})
    ours, theirs = (replace(each.run("importance", seed=1), _source=None) for each in (study, again))
    assert ours == theirs


def test_every_shipped_limit_state_has_a_name_for_files():
    others = {"StressLife", "SdrTable", "PVCU_DEFECTS", "sdr_table", "stress_life_curve"}
    observations = {"crack_found", "no_crack_found", "passed_pressure_test"}
    assert set(limit_states.__all__) - others - observations == {*SHIPPED, *FROM_A_FIT}


def test_two_functions_of_one_name_stay_apart(tmp_path):
    first, second = (lambda r, s: r - s), (lambda r: r - 8)
    study = Study(series(a=first, b=second), {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
    cases.save(study, path := tmp_path / "two.toml")
    assert "'lambda', 'lambda_2'" in path.read_text(encoding="utf-8")
    assert cases.load(path, functions={"lambda": first, "lambda_2": second}).run(seed=1) == study.run(seed=1)


def aging():
    return Study(outlives(life), {"r": LogNormal(10, cov=0.1), "s": LogNormal(7, cov=0.1), "target_life": 50})


RESULTS = {
    "result": lambda: rod().run(seed=1),
    "no_failure": lambda: rod(s=Normal(1, std=0.1)).run("monte_carlo", samples=1000, seed=1),
    "comparison": lambda: rod().compare(seed=1, precision=0.3),
    "sweep": lambda: rod().sweep({"r": [10, 30]}, check="monte_carlo", samples=20_000, seed=1),
    "solution": lambda: rod().solve("s", beta=3.8),
    "life_curve": lambda: aging().life_curve([50, 60], "form", seed=1),
    "sdr_table": lambda: limit_states.sdr_table(fracture(), target=3.8, sdr=[11, 17], seed=1),
    "calibration": lambda: rod().calibrate(
        lambda r, c: {"s": r / c}, cases={"r": [6]}, factors={"c": 2}, beta=3
    ),
    "output": lambda: rod().propagate(samples=100, seed=1),
    "sobol": lambda: rod().sobol(samples=256, seed=1),
    "one_at_a_time": lambda: one_at_a_time(life, {"r": 10, "s": 7}, ranges={"r": (8, 12)}),
    "check": lambda: check("PE100 160 SDR 17", pressure="10 bar", defect="1 mm"),
}


def reported(item):
    (report := Report("")).add(item)
    return str(item), str(report), report.to_dict()


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_whole(name, tmp_path):
    cases.save(result := RESULTS[name](), path := tmp_path / "result.json")
    again = cases.load(path)
    assert type(again) is type(result) and reported(again) == reported(result)


@pytest.mark.parametrize("path", sorted(STORED.glob("saved_*.json")), ids=lambda path: path.stem)
def test_a_stored_result_opens_whole(path, tmp_path):
    item = cases.load(path)
    cases.save(item, tmp_path / "again.json")
    assert_holds_all(tmp_path / "again.json", path)
    assert reported(item)[2]["results"][0]["kind"]


@pytest.mark.parametrize("name", ["families", "foreign", "copula", "measured", "system", "fit", "check"])
def test_a_stored_study_opens(name):
    study = cases.load(STORED / f"study_{name}.1.toml", functions={"margin": margin, "life": life})
    assert study.run("form").beta == pytest.approx(STUDIES[name]().run("form").beta)


def test_a_stored_case_file_runs():
    checked, solved = cases.run(STORED / "case.1.toml").to_dict()["results"]
    assert checked["meets_target"] and solved["result"]["beta"] == pytest.approx(3.8, abs=1e-3)


def test_a_stored_case_file_of_several_pipes_runs():
    report = cases.run(STORED / "case_pipes.1.toml", seed=1)
    checks, *curves = report.to_dict()["results"]
    assert (
        [each["id"] for each in checks["pipes"]] == [each["title"] for each in curves] == ["thin", "pipe 2"]
    )
    for checked, curve in zip(checks["pipes"], curves, strict=True):  # two routes to β at 50 years
        assert curve["rows"][-1]["beta"] == pytest.approx(checked["beta"], abs=0.15)
    (picture,) = (block for block in report._blocks if hasattr(block, "draw"))
    (ax,) = picture.figure().axes
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["thin", "pipe 2"]
    assert [line.get_ydata()[-1] for line in ax.lines] == [each["rows"][-1]["pf"] for each in curves]


def test_what_cannot_be_saved_or_opened_says_why(tmp_path):
    (case := tmp_path / "case.toml").write_bytes(written := (STORED / "case.1.toml").read_bytes())
    (tmp_path / "later.json").write_text('{"format": 3, "kind": "new"}')
    (tmp_path / "cut.json").write_bytes((STORED / "saved_sweep.1.json").read_bytes()[:500])
    for act, text in [
        (lambda: cases.save(rod(), case), "would be lost"),
        (lambda: cases.save(rod(), tmp_path / "rod.json"), r"saved as \.toml"),
        (
            lambda: cases.save(rod(s=stats.gaussian_kde([6, 7, 8])), tmp_path / "rod.toml"),
            "no name and parameters",
        ),
        (lambda: cases.save(Report(""), tmp_path / "report.json"), "its own save"),
        (lambda: cases.load(STORED / "burst.1.json"), "load_fit"),
        (lambda: cases.load(tmp_path / "later.json"), "upgrade"),
        (lambda: cases.load(tmp_path / "cut.json"), "damaged"),
    ]:
        with pytest.raises(InputError, match=text):
            act()
    assert case.read_bytes() == written and not (tmp_path / "rod.toml").exists()
