"""A report says which engine ran."""

import json

import openpyxl
import pytest

from reliability.analysis import Study
from reliability.design import check
from reliability.limit_states import sdr_table
from reliability.report import Report
from reliability.variables import LogNormal, Normal

NAMES = {"numpy": "NumPy", "openturns": "OpenTURNS"}
STUDY = Study(
    lambda a, diameter, wall, target_life: wall / 4 - a - target_life / 100,
    {"a": Normal(0, std=1), "diameter": 110, "wall": 10, "target_life": 50},
)
QUESTIONS = {
    "run": lambda **engine: STUDY.run("form", **engine),
    "compare": lambda **engine: STUDY.compare(seed=1, **engine),
    "sweep": lambda **engine: STUDY.sweep({"wall": [9, 10]}, check="sorm", **engine),
    "solve": lambda **engine: STUDY.solve("wall", beta=3, **engine),
    "life_curve": lambda **engine: STUDY.life_curve([10, 50], method="form", **engine),
    "sdr_table": lambda **engine: sdr_table(STUDY, sdr=[11], target=1, check="sorm", **engine),
}


@pytest.mark.parametrize("engine", NAMES)
@pytest.mark.parametrize("question", QUESTIONS)
def test_every_format_names_the_engine(question, engine, tmp_path, drawn_once):
    report = Report("Engines")
    report.add(QUESTIONS[question](engine=engine), plots=False)
    page = report.save(tmp_path).read_text(encoding="utf-8")
    about = str(list(openpyxl.load_workbook(tmp_path / "results.xlsx")["About"].values))
    for text in (page, about, " ".join(str(report).split())):
        assert [name for name in NAMES.values() if f"ran on {name}." in text] == [NAMES[engine]]
    entry = json.loads((tmp_path / "results.json").read_bytes())["results"][0]
    assert entry["engine"] == entry.get("check_engine", engine) == engine


def test_a_comparison_on_two_engines_names_each_methods():
    report = Report("Engines")
    comparison = report.add(STUDY.compare(seed=1), plots=False)
    entry = report.to_dict()["results"][0]
    assert {name: each["engine"] for name, each in entry["methods"].items()} == {
        name: result.engine for name, result in comparison.items()
    }
    assert "engine" not in entry and all(f"ran on {name}." in str(report) for name in NAMES.values())


def test_a_check_and_a_calibration_name_their_engine():
    report = Report("Engines")
    report.add(check("PE100 160 SDR 17", pressure=LogNormal(7, cov=0.15, unit="bar"), seed=1), plots=False)
    report.add(
        STUDY.calibrate(lambda c, **_: {"wall": c}, cases={"diameter": [110]}, factors={"c": 10}, beta=3)
    )
    assert [entry["engine"] in NAMES for entry in report.to_dict()["results"]] == [True, True]
    assert str(report).count("ran on ") == 2
