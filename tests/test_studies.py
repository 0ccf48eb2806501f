"""The shipped studies, against the papers that they reproduce."""

import runpy
from pathlib import Path

import numpy as np
import pytest

STUDIES = Path(__file__).parents[1] / "studies"


def study(name, tmp_path):
    names = runpy.run_path(str(STUDIES / f"{name}.py"))
    assert "data:image/png" in names["report"].save(tmp_path).read_text(encoding="utf-8")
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
