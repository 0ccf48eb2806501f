"""A case file gives what the same study gives in Python."""

import json
import re
from pathlib import Path

import pytest

from reliability import cases
from reliability.analysis import Study
from reliability.design import check
from reliability.errors import InputError
from reliability.limit_states import brittle_fracture
from reliability.variables import Gumbel, LogNormal, Normal
from tests.quadrature import pe100_ductile

ROOT = Path(__file__).parents[2]
PIPE, FRACTURE, SEVERAL = re.findall(
    r"```toml\n(.*?)```", (ROOT / "docs/case-files.md").read_text(encoding="utf-8"), re.S
)
OWN = """format = 1
limit_state = { function = "margin" }
[inputs]
r = { distribution = "Normal", mean = 10, std = 0.6 }
s = { distribution = "Normal", mean = 7, std = 0.8 }
"""


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "case.toml").write_text(text, encoding=encoding)
        return path

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_limit_state(file, encoding):
    inputs = {
        "toughness": LogNormal(2.0, cov=0.15),
        "pressure": Gumbel(12, cov=0.1, unit="bar").maximum(50),
        "diameter": "125 mm",
        "wall": Normal(11.4, std=0.3).truncated(lower=10.5),
        "crack_depth": LogNormal(1.0, cov=0.3),
    }
    study = Study(brittle_fracture, inputs, correlation={("toughness", "crack_depth"): -0.3})
    (sweep,) = cases.run(file(FRACTURE, encoding)).to_dict()["results"]
    assert [row["beta"] for row in sweep["rows"]] == list(
        study.sweep({"pressure.cov": [0.05, 0.1, 0.2]}).beta
    )


def test_the_manuals_pipe_on_the_command_line(file, command, tmp_path):
    status, out, _ = command("run", file(PIPE), "--json", "--out", tmp_path / "out")
    checked, solved = json.loads(out)["results"]
    main = check("PE100 160 SDR 17", pressure="10 bar")
    assert status == 0 and checked["beta"] == main.beta
    in_mpa = main.study.measured("wall", [9.9, 10.1], error=0.2).solve("pressure", beta=3.8)
    assert (solved["value"], solved["unit"]) == (pytest.approx(10 * in_mpa), "bar")
    assert "which the check above leaves out" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_pipes_questions_are_in_the_unit_of_its_pressure(file):
    study = cases.load(file('format = 1\n[pipe]\nname = "PE100 160 SDR 17"\npressure = "9 bar"'))
    swept = study.sweep({"pressure": [10, 11]}, "sorm")
    assert study.solve("pressure", beta=3.8).unit == "bar" and "slip" not in [
        each.code for each in swept.warnings
    ]
    assert "taken to be in bar, but look like MPa" in study.sweep({"pressure": [1.0, 1.1]}).warnings[0]
    assert swept.beta == pytest.approx([pe100_ductile(1.0), pe100_ductile(1.1)], abs=0.03)


def test_ones_own_function_and_rule_are_handed_in(file):
    asked = '[[question]]\nask = "calibrate"\nrule = { function = "rule" }\ncases = { r = [6] }\n'
    functions = {"margin": lambda r, s: r - s, "rule": lambda r, c: {"s": r / c}}
    path = file(OWN + asked + "factors = { c = 1.5 }\nbeta = 3")
    assert cases.load(path, functions=functions).run("form").beta == pytest.approx(3)  # 3/√(0.6² + 0.8²)
    (found,) = cases.run(path, functions=functions).to_dict()["results"]
    assert found["factors"]["c"] == pytest.approx(2, abs=1e-3)  # 6 − 6/c = 3


def test_a_mode_that_is_left_out_warns_in_every_question(file):
    study = cases.load(file(PIPE.replace('life = "50 years"', 'defect = "1 mm"')))
    assert any("leaves out slow crack growth" in each for each in study.run("form").warnings)


@pytest.mark.slow
def test_a_material_a_fit_and_an_observation(file):
    own = '[material]\nlike = "PE100"\nname = "Ours"\nsource = "our tests"\nmrs = 11.2\n'
    fit = 'fit = { a = -16.1, b = 9340, c = -1120, unit = "psi", scatter = 0.3 }'
    (checked,) = cases.run(
        file(f'format = 1\n{own}[pipe]\nname = "63 SDR 11"\npressure = "3 bar"\n{fit}')
    ).to_dict()["results"]
    assert list(checked["modes"]) == ["creep_rupture"] and checked["rating_mpa"] == pytest.approx(
        2 * 8 / 10
    )  # R20
    buried = (
        'format = 1\n[pipe]\nname = "6 in C900 DR25"\npressure = "60 psi"\ncover = "0.5 m"\nlaid = 1980\n'
    )
    asked = '[[question]]\nask = "life_curve"\nyears = [60]\nmethod = "monte_carlo"\nsamples = 20000\n'
    seen = 'given = [{ observation = "no_crack_found", age = 40, detectable_depth = "1 mm" }]\n'
    text = buried + asked + seen + asked + "age = 40"
    _, inspected, survived = cases.run(file(text), seed=1).to_dict()["results"]
    assert inspected["rows"][0]["pf"] < survived["rows"][0]["pf"]


def test_a_report_never_replaces_the_fit_that_it_read(file, tmp_path):
    (tmp_path / "results.json").write_bytes((ROOT / "tests/stored/life_model.1.json").read_bytes())
    report = cases.run(
        file('format = 1\n[pipe]\nname = "PE80 63 SDR 11"\npressure = "4 bar"\nfit = "results.json"')
    )
    with pytest.raises(InputError, match=r"results\.json"):
        report.save(tmp_path)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (PIPE, "format = 1", "", "Write format = 1"),
        (PIPE, "format = 1", "format = 2", "upgrade"),
        (PIPE, "[pipe]", "[pipes]", "Did you mean 'pipe'"),
        (PIPE, "life =", "lyfe =", r"\[pipe\]: 'lyfe' is not a key here. Did you mean 'life'"),
        (PIPE, '"10 bar"', "10 bar", "not valid TOML.*line 6"),
        (PIPE, '"10 bar"', '"10 mm"', r"\[pipe\]: pressure"),
        (PIPE, '"solve"', '"solv"', r"\[\[question\]\] 1: ask is 'solv'. Did you mean 'solve'"),
        (PIPE, "beta = 3.8", "", "beta must be given"),
        (PIPE, "beta = 3.8", "beta = 3.8\nexecutor = 1", "'executor' is not a key"),
        (PIPE, "[[measured]]", "[measured]", "two brackets"),
        (PIPE, '"wall"', '"walls"', r"\[\[measured\]\] 1: .*walls"),
        (FRACTURE, '"brittle_fracture"', '"os.system"', "not a shipped limit state"),
        (FRACTURE, '"brittle_fracture"', '{ function = "eval" }', "hand it in"),
        (FRACTURE, '"brittle_fracture"', '{ name = "life_exceeds_target" }', "fit must be given"),
        (FRACTURE, '"Gumbel"', '"Gumble"', "pressure: distribution is 'Gumble'. Did you mean 'Gumbel'"),
        (FRACTURE, "cov = 0.3", "cv = 0.3", "crack_depth: LogNormal takes"),
        (FRACTURE, 'diameter = "125 mm"', "", "diameter"),
        (FRACTURE, "value = -0.3", "", "value must be given"),
        (FRACTURE, "value = -0.3", "value = -3", "-3"),
        (OWN, "", "", "functions={'margin'"),
    ],
)
def test_a_bad_file_gets_the_key_and_the_cure(file, text, old, new, message):
    with pytest.raises(InputError, match=r"case\.toml.*" + message):
        cases.run(file(text.replace(old, new)))


def test_a_question_keeps_its_own_engine_and_takes_the_callers_if_it_has_none(file):
    form, margin = '[[question]]\nask = "run"\nmethod = "form"\n', {"margin": lambda r, s: r - s}
    results = cases.run(file(f'{OWN}{form}engine = "openturns"\n{form}'), functions=margin, engine="numpy")
    assert [each["engine"] for each in results.to_dict()["results"]] == ["openturns", "numpy"]
    for text, said in (
        (OWN, "no question is left"),
        (OWN + '[[question]]\nask = "run"', "runs on NumPy alone"),
    ):
        with pytest.raises(InputError, match=said):
            cases.run(file(text), functions=margin, engine="openturns")


def test_a_cache_is_kept_beside_the_case_file_and_nowhere_else(file, tmp_path):
    def run(cache):
        text = f'{OWN}[[question]]\nask = "run"\nmethod = "form"\ncache = {json.dumps(cache)}'
        return cases.run(file(text), functions={"margin": lambda r, s: r - s}).to_dict()["results"][0]["beta"]

    assert run("runs.db") == pytest.approx(3) and (tmp_path / "runs.db").stat().st_size
    for wrong in ("../runs.db", str(tmp_path.parent / "runs.db"), "case.toml", 1):
        with pytest.raises(InputError, match="in the folder of the case file"):
            run(wrong)


@pytest.mark.slow
def test_the_manuals_file_of_several_pipes_runs(tmp_path):
    (path := tmp_path / "case.toml").write_text(SEVERAL, encoding="utf-8")
    checks, thin, thick = cases.run(path).to_dict()["results"]
    assert [each["meets_target"] for each in checks["pipes"]] == [False, True]
    assert thin["rows"][-1]["pf"] > thick["rows"][-1]["pf"]
