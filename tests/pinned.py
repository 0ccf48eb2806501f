"""The shipped studies' answers at release 0.1.0, which a change to the engine must not move.

They guard against drift, and prove nothing: tests/test_studies.py holds the studies against their papers.
To pin a new study: python -m tests.pinned NAME
"""

import json
import runpy
import sys
from pathlib import Path

import pytest

PINS = Path(__file__).with_name("pinned.json")
STUDIES = Path(__file__).parents[1] / "studies"


def answers(report):
    """By title: [β, None] for each FORM or SORM answer, and [Pf, half its interval] for each simulated one."""
    found = {}
    for result in report["results"]:
        rows = (
            result.get("rows") or list(result.get("methods", {}).values()) or [result.get("result", result)]
        )
        numbers = [[result["value"], None]] if result["kind"] == "solution" else []
        for row in rows:
            if isinstance(row, dict) and "pf" in row and "beta" in row:
                low, high = row.get("interval") or (row.get("pf_low"), row.get("pf_high"))
                numbers.append([row["beta"], None] if low is None else [row["pf"], (high - low) / 2])
        if numbers:
            found[result["title"]] = [[x and float(f"{x:.5g}") for x in pair] for pair in numbers]
    return found


def assert_answers_kept(name, report):
    now = answers(report)
    for title, pinned in json.loads(PINS.read_bytes()).get(name, {}).items():
        for (old, old_error), (new, new_error) in zip(pinned, now[title], strict=True):
            # Two simulations may differ by the sum of their intervals, which is 2.8 standard errors.
            allowed = 2e-3 * max(1, abs(old)) if old_error is None else old_error + new_error
            assert new == pytest.approx(old, abs=allowed), title


if __name__ == "__main__":
    pins = json.loads(PINS.read_bytes()) if PINS.exists() else {}
    for name in sys.argv[1:]:
        pins[name] = answers(runpy.run_path(str(STUDIES / f"{name}.py"))["report"].to_dict())
    studies = [
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f"  {json.dumps(title)}: {json.dumps(rows)}" for title, rows in study.items())
        + "\n}"
        for name, study in pins.items()
    ]
    PINS.write_text("{\n" + ",\n".join(studies) + "\n}\n", encoding="utf-8")
