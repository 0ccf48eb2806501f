"""What makes a report one to sign, and the tables that go with it."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

from reliability import limit_states
from reliability._core.declarations import traits_of
from reliability.analysis import Study, series
from reliability.fitting import reference_curve
from reliability.limit_states import brittle_fracture, sdr_table, yielding
from reliability.report import Report, Source
from reliability.report._basis import mathml
from reliability.report._latex import escaped
from reliability.variables import Normal


def page_of(report, folder):
    return report.save(folder).read_text(encoding="utf-8")


def test_the_page_has_its_sections_in_order_and_each_inputs_standing(pipe, tmp_path):
    sources = {"toughness": Source("the paper", "sourced"), "pressure": "assumed from a <logger>"}
    report = Report("A main", author="An <author>", summary="It will do.", sources=sources)
    report.text("Will it break?")
    report.add(pipe.measured("wall", 11.2, error=0.1).with_inputs(pressure=16).run("form"), plots=False)
    page = page_of(report, tmp_path)
    assert re.findall('<h2 id="(.*?)"', page) == [
        "summary",
        "contents",
        "inputs",
        "limit-state",
        "results",
        "method",
        "references",
        "repeat",
    ]
    summary = page[page.index('id="summary"') : page.index('id="contents"')]
    assert all(each in summary for each in ("Will it break?", "It will do.", "β =", "meant in bar"))
    assert (
        "An &lt;author&gt;" in page
        and "<msqrt>" in page
        and "doi:10.5755" in page
        and "Hasofer, A. M." in page
    )
    sheet = pd.read_excel(
        tmp_path / "results.xlsx", engine="openpyxl", sheet_name="Inputs of brittle_fracture"
    ).set_index("input")
    assert sheet["standing"][["toughness", "pressure", "wall", "diameter"]].tolist() == [
        "sourced",
        "assumed",
        "measured",
        "assumed",
    ]


@pytest.mark.parametrize(
    "name", [name for name in limit_states.__all__ if traits_of(getattr(limit_states, name)).returns]
)
def test_each_limit_state_has_an_equation_that_typesets(name):
    traits = traits_of(getattr(limit_states, name))
    texts = ["".join(ElementTree.fromstring(mathml(line)).itertext()) for line in traits.latex]
    assert texts[0].startswith("g=") and "\\" not in "".join(texts) and traits.where


def test_a_systems_modes_and_a_users_own_function_are_each_described(tmp_path):
    def own(pressure):
        """No more than <2> MPa."""
        return 2 - pressure

    inputs = {
        "pressure": Normal(1, std=0.2),
        "diameter": 125,
        "wall": 11.4,
        "yield_strength": 20,
        "toughness": 3,
        "crack_depth": 1,
    }
    report = Report("")
    report.add(Study(series(cracks=brittle_fracture, yields=yielding, own=own), inputs))
    page = page_of(report, tmp_path)
    assert page.count("<math") == 4 and "No more than &lt;2&gt; MPa." in page


def test_the_sdr_table_is_shaded_against_its_target_everywhere(pipe, tmp_path):
    report = Report("")
    table = report.add(sdr_table(pipe, sdr=[7.4, 11, 17], target=3.0, check="sorm"), plots=False)
    page, met = page_of(report, tmp_path), int((table.beta >= 3).sum() + (table.check_beta >= 3).sum())
    assert 0 < met < 12 and (page.count(' meets"'), page.count(' misses"')) == (met, 12 - met)
    assert (
        (tmp_path / "tables.tex").read_text().count(r"\cellcolor{meets}")
        == table._repr_html_().count("#dcefdc")
        == met
    )
    header, row = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["β against SDR"].rows)[:2]
    assert header[0].value == "diameter [mm]"
    assert [cell.fill.fgColor.rgb == "00DCEFDC" for cell in row[3:6]] == (
        table.beta.ravel()[:3] >= 3
    ).tolist()


def test_the_workbook_keeps_text_as_text_and_numbers_in_full(tmp_path):
    report = Report("=1+1")
    for _ in range(2):
        report.add(
            pd.DataFrame({"=id": ["=1+1", "007", "#N/A", "a\x00b"], "x": [np.pi, np.inf, np.nan, 1]}),
            "a/b: " + "c" * 40,
        )
    report.save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert len(set(book.sheetnames)) == 3 and {
        cell.data_type for sheet in book for row in sheet for cell in row
    } <= {"s", "inlineStr", "n"}
    assert list(book.worksheets[1].values) == [
        ("=id", "x"),
        ("=1+1", pytest.approx(np.pi, rel=1e-15)),
        ("007", "∞"),
        ("#N/A", None),
        ("a b", 1),
    ]


def test_latex_never_runs_a_users_text():
    assert escaped("\\input{x} 5 % β_é漢") == r"\textbackslash{}input\{x\} 5 \% $\beta$\_\'{e}{[}U+6F22{]}"


def test_fits_and_reports_in_a_notebook():
    assert (
        "<table>" in reference_curve("PE100")._repr_html_()
        and "lg t [h, K, MPa]" in reference_curve("PE100")._repr_html_()
    )
    assert re.fullmatch(
        r'<iframe [^<]*srcdoc="[^"<]*&amp;lt;b&amp;gt;[^"<]*"></iframe>', Report("<b>")._repr_html_()
    )


def test_the_command_line_and_a_case_file_fill_in_the_title_block(command, tmp_path):
    (case := tmp_path / "case.toml").write_text(
        'format = 1\nlimit_state = "yielding"\n[report]\nproject = "P"\nauthor = "A"\n'
        "date = 2026-01-02\n[inputs]\ndiameter = 110\nwall = 10\n"
        'pressure = 1\nyield_strength = { distribution = "Normal", mean = 8, std = 1 }\n'
    )
    data = json.loads(command("run", case, "--author", "B", "--json", "--out", tmp_path / "out")[1])
    assert data["title_block"] == {"project": "P", "author": "B", "checker": "", "date": "2026-01-02"}
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "SHA-256 of case.toml" in page and "--author B" in page
