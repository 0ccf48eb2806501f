"""Pass marks, and results set against them. The marks are those of Zha et al. 2022, Table 1, and of the codes."""

import json

import pytest

from reliability.errors import InputError
from reliability.pipes import index_tests, material, pipe


@pytest.mark.parametrize(
    ("name", "hours"), [("PE2406", 10), ("PE3408", 10), ("PE3608", 100), ("PE2708", 500), ("PE4710", 500)]
)
def test_the_second_digit_of_a_code_is_its_least_pent(name, hours):
    assert material(name).pass_marks["pent"] == hours


def test_a_material_with_no_marks_has_none():
    assert [material(name).pass_marks for name in ("Aldyl-A", "PE63", "PVC")] == [None] * 3


def test_a_mark_of_ones_own_joins_the_others():
    ours = material("PE100").variant("Ours", source="our specification", pass_marks={"pent": "100 day"})
    assert ours.pass_marks == {"notched_pipe": 500, "fnct": 300, "pent": pytest.approx(2400)}


def test_pe100_rc_is_rated_as_pe100_and_says_so():
    resistant, plain = pipe("PE100-RC 110 SDR 11"), pipe("PE100 110 SDR 11")
    assert resistant.material.name == "PE100-RC"
    assert resistant._rating().pressure == plain._rating().pressure == pytest.approx(1.6)
    assert resistant.material.curve == plain.material.curve
    assert "no credit" in resistant.material.sources["curve"]


@pytest.mark.parametrize(
    ("results", "verdicts", "meets"),
    [
        ({"notched_pipe": ">1000 h", "fnct": [300, "20 days"]}, ["meets", "meets"], True),
        ({"notched_pipe": "400 h+", "fnct": 350}, ["not yet", "meets"], None),
        ({"notched_pipe": [">100 h", 499, 900]}, ["falls short", "not given"], False),
        ({"pent": 2000}, ["not given", "not given", "no mark"], None),
    ],
)
def test_results_against_the_marks_of_pe100(results, verdicts, meets):
    tests = index_tests("PE100", **results)
    assert (tests.to_frame()["verdict"].tolist(), tests.meets) == (verdicts, meets)
    assert "give no life" in repr(tests)


def test_a_result_with_no_mark_at_all_does_not_meet():
    assert index_tests("Aldyl-A", pent=1.5).meets is None


@pytest.mark.parametrize(
    ("name", "results", "named"),
    [
        ("PE100", {"fcnt": 300}, "Did you mean 'fnct'"),
        ("PE100", {"fnct": "4 MPa"}, "fnct"),
        ("PE100", {"fnct": 0}, "must be positive"),
        ("PE100-RC", {"strain_hardening": 8000}, "under 300 MPa"),
        ("PVC", {}, "no pass marks"),
    ],
)
def test_what_is_no_result_is_refused(name, results, named):
    with pytest.raises(InputError, match=named):
        index_tests(name, **results)


def test_the_command(command, tmp_path, drawn_once):
    results = ["--strain-hardening", "8000 psi", "--cracked-round-bar", "1.2e6 cycles"]
    data = json.loads(command("resin", "PE 100 RC", *results, "--json", "--out", tmp_path)[1])
    found = {row["test"]: (row["mark"], row["verdict"]) for row in data["tests"] if row["result"]}
    assert found == {"strain_hardening": (53, "meets"), "cracked_round_bar": (1.5e6, "falls short")}
    assert (data["meets"], data["standing"]) == (False, "recalled")
    assert "give no life" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert command("resin", "PE4710", "--pent", "600")[0] == 2
