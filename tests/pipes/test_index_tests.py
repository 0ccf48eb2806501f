"""Pass marks, and results set against them. The marks are those of Zha et al. 2022, Table 1, and of the codes."""

import pytest

from reliability.pipes import material, pipe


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
