"""A standing and a reference are declared, and never read out of the wording."""

import pickle
import re
from pathlib import Path

import pytest

from reliability import cases
from reliability._core.provenance import as_source
from reliability.analysis import Study
from reliability.errors import InputError
from reliability.report import Report, Source
from reliability.variables import Normal

STORED = Path(__file__).parents[1] / "stored"


def references(report):
    section = report._page({}).partition('<h2 id="references">')[2].partition("</ul>")[0]
    return re.findall("<li>(.*?)</li>", section)


def standings(report):
    """Of each table of inputs."""
    frames = [
        report._with_standing(block).frame for block in report._blocks if getattr(block, "inputs", None)
    ]
    return [dict(zip(frame["input"], frame["standing"], strict=True)) for frame in frames]


@pytest.mark.parametrize(
    ("given", "standing"),
    [
        ("measured by a load cell", "measured"),
        (" Sourced: the drawing", "sourced"),
        ("second-hand, from a review", "second-hand"),
        ("calibrated to the paper's Table 1", "calibrated"),
        ("", "assumed"),
        ("measured in 1990, and assumed unchanged", "assumed"),
        ("measured on synthetic data", "assumed"),
        ("not measured", "given"),
        ("measured? No", "given"),
        ("Alimi et al. 2017", "given"),
        ({"text": "by a calibrated gauge", "standing": "measured"}, "measured"),
    ],
)
def test_plain_text_has_only_the_standing_that_it_opens_with(given, standing):
    source = as_source(given)
    assert (source.standing, source.cites) == (standing, ())


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"sources": {"r": {"text": "ours", "standing": "proven"}}}, "'proven', but must be one of measured"),
        ({"sources": {"r": {"text": "ours"}}}, "must have a text and a standing"),
        ({"sources": {"r": {"text": "ours", "standing": "given", "page": 2}}}, "may have cites"),
        ({"sources": {"r": {"text": 3, "standing": "given"}}}, "text is 3"),
        ({"cites": [2017]}, r"cites is \[2017\]"),
    ],
)
def test_a_wrong_source_is_refused(options, error):
    with pytest.raises(InputError, match=error):
        Report("", **options)


def test_a_source_keeps_its_fields_between_processes():
    again = pickle.loads(pickle.dumps(Source("a table", "recalled", "Moser")))
    assert (again, again.standing, again.cites) == ("a table", "recalled", ("Moser",))


def test_the_references_are_the_declared_ones_alone():
    study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": 7})
    sources = {
        "r": Source("a handbook", "second-hand", ["Moser", "Our <lab>, report 17"]),
        "s": "Miner 1945",
        "absent": Source("not in this study", "sourced", ["Genz 1992"]),
    }
    report = Report("For Mr Chudnovsky", summary="Unlike ISO 9080.", sources=sources, cites=["EN 1990"])
    report.text("Zha et al. 2022 would disagree.")
    report.add(study)
    assert references(report) == [
        "EN 1990. Eurocode: basis of structural design. †",
        "Moser, A. P. Buried Pipe Design. McGraw-Hill. †",
        "Our &lt;lab&gt;, report 17",
    ]


def test_a_saved_result_keeps_its_references(pipe, tmp_path):
    cases.save(pipe.run("form", engine="numpy"), tmp_path / "result.json")
    (report := Report("")).add(cases.load(tmp_path / "result.json"), plots=False)
    assert [each.split(",")[0] for each in references(report)] == ["Alimi", "Hasofer", "Rackwitz"]
    assert "eq. 3 to 5 (sourced)." in report._page({})


def test_a_checks_sources_hold_only_for_inputs_that_are_declared_alike():
    report, checked = Report(""), cases.load(STORED / "saved_check.1.json")
    report.add(checked)
    report.add(checked.result, plots=False)
    report.add(Study(lambda pressure: 2 - pressure, {"pressure": Normal(1, std=0.3)}))
    own, alike, other = standings(report)
    assert own == alike and (own["pressure"], own["wall"]) == ("given", "assumed")
    assert other == {"pressure": "assumed"}
