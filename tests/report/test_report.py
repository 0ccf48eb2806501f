import csv
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.report import Report, plot_beta, plot_convergence, plot_importance, plot_limit_state
from reliability.variables import Normal
from tests.problems import standard

NASTY = '=1+1 <script>alert("x")</script> $\\nosuch$ [/bold]'


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_saved_report_has_inputs_results_warnings_seed_and_versions(pipe, tmp_path):
    report = Report("A pipe")
    result = report.add(pipe.run("monte_carlo", samples=20_000, seed=12345))
    for item in (pipe.solve("pressure", beta=3), pipe.sobol(seed=1), pipe.propagate(samples=2000, seed=1)):
        report.add(item)
    page = report.save(tmp_path).read_text(encoding="utf-8")
    for expected in ("bar", "seed 12345", "openturns", "data:image/png"):
        assert expected in page
    assert page.count(result.warnings[0]) == 1 and page.count('class="warning"><strong>Warning') >= 1
    assert "http" not in page.replace("http-equiv", "").split("data:image")[0]
    data = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert (data["format"], data["results"][0]["pf"]) == (1, result.pf)
    assert pd.read_csv(tmp_path / "01-result.csv")["pf"][0] == pytest.approx(result.pf, rel=1e-14)


def test_users_text_stays_text(tmp_path, drawn_once):
    study = Study(lambda **x: 3 - x[NASTY] - x["b"], {NASTY: Normal(0, std=1), "b": Normal(0, std=1)})
    report = Report(NASTY)
    report.text(NASTY)
    report.add(pd.DataFrame({NASTY: [NASTY, -1.5]}), "../table")
    report.add(study.run("form"), NASTY)
    report.add(study.sweep({NASTY: [0, 1], "b": [0, 1]}))
    assert "<script" not in report.save(tmp_path).read_text(encoding="utf-8")
    with (tmp_path / "01-table.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [[f"'{NASTY}"], [f"'{NASTY}"], ["-1.5"]]
    assert NASTY in str(report)


def test_json_is_strict_where_beta_is_infinite(tmp_path, drawn_once):
    report = Report("Safe")
    report.add(standard(lambda a: 9 - a).run("monte_carlo", samples=5000, seed=1))
    report.save(tmp_path)
    assert (
        json.loads((tmp_path / "results.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)[
            "results"
        ][0]["beta"]
        is None
    )


def test_a_report_never_replaces_an_input(tmp_path):
    (source := tmp_path / "results.json").write_text("mine")
    with pytest.raises(InputError, match="overwrite"):
        Report("x").save(tmp_path, inputs=[source])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_plot_beta_draws_the_sweep_and_the_target(pipe, ax):
    sweep = pipe.sweep({"pressure": [16, 10, 20], "wall": [9, 11.4]})
    *lines, target = plot_beta(sweep, target="alimi_2017", ax=ax).lines
    assert lines[1].get_xydata() == pytest.approx(np.column_stack([[10, 16, 20], sweep.beta[[1, 0, 2], 1]]))
    assert (target.get_ydata()[0], ax.get_xlabel()) == (3.7272, "pressure [bar]")


@pytest.mark.parametrize(("bend", "title"), [(0, ""), (0.3, "See this result's warnings")])
def test_a_plot_says_when_its_result_has_warnings(bend, title, ax):
    study = Study(lambda x, y, c: c - x + bend * y**2, {"x": Normal(0, std=1), "y": Normal(0, std=1), "c": 3})
    assert plot_beta(study.sweep({"c": [2, 3]}), ax=ax).get_title("right") == title


def test_plots_of_one_result(pipe):
    form, sampled = pipe.run("form"), pipe.run("monte_carlo", samples=100_000, seed=1)
    bars = plot_importance(form, ax=Figure().subplots()).patches
    assert [bar.get_width() for bar in bars] == sorted(form.importance.values())
    lines = plot_convergence(sampled, form=form, ax=Figure().subplots()).lines
    assert (lines[0].get_ydata()[-1], lines[1].get_ydata()[0]) == (sampled.pf, form.pf)
    star = plot_limit_state(pipe, "pressure", "crack_depth", ax=Figure().subplots()).lines[-1]
    assert star.get_xydata()[0].tolist() == [form.design_point["pressure"], form.design_point["crack_depth"]]
    with pytest.raises(InputError, match="no samples"):
        plot_convergence(form)
