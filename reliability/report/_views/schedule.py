"""The checks of many pipes: one table, and a page for each."""

from typing import Any

import numpy as np
import pandas as pd

from reliability._core.caveats import Caveat, Note, summarise
from reliability.design import Check, Schedule
from reliability.report._blocks import Block, Table, Text, View, view

HEADERS = {
    "meets_code": "meets code",
    "meets_target": "meets target",
    "beta": "β",
    "governing_mode": "governing mode",
    "governing_clause": "governing clause",
}
SCOPE = (
    "A verdict holds for the modes that were checked. Each pipe's own page and JSON list those that were not."
)
VERDICTS = ("meets_code", "meets_target")
SHADES = {True: "meets", False: "misses"}


@view.register
def _(schedule: Schedule) -> View:
    frame = schedule.to_frame()
    shades = [
        tuple(SHADES.get(value, "") if name in VERDICTS else "" for name, value in row.items())
        for row in frame.to_dict("records")
    ]
    blocks: list[Block] = [
        Text(schedule._verdict, "lead"),
        Table(
            "Schedule",
            frame,
            _shown(schedule, frame),
            file="schedule.csv",
            headers=HEADERS,
            shades=shades,
            whole=True,
            links=tuple(schedule.checks.get(id) for id in frame["id"]),
        ),
        Text(SCOPE, "note"),
        *_warnings(schedule),
        *[Text(" ".join(schedule._notes), "note")] * bool(schedule._notes),
    ]
    pipes = [
        {"id": id} | (_data(schedule.checks[id]) if id in schedule.checks else {"error": schedule.errors[id]})
        for id in frame["id"]
    ]
    errors = [
        Caveat("not_checked", f"{id} was not checked. {error}") for id, error in schedule.errors.items()
    ]
    checks = schedule.checks.values()
    notes = [
        Note(np.array([place]), warning) for place, each in enumerate(checks) for warning in each.warnings
    ]
    warnings = (*errors, *schedule.warnings, *summarise(notes, len(checks), "checked pipes"))
    return View("schedule", "", {"pipes": pipes}, blocks, warnings, schedule._verdict)


def _data(check: Check) -> dict[str, Any]:
    """As the JSON of that check alone."""
    codes = [warning.code for warning in check.warnings]
    return {**view(check).data, "warnings": list(check.warnings), "warning_codes": codes}


def _shown(schedule: Schedule, frame: pd.DataFrame) -> pd.DataFrame:
    """The summary in words, with warnings only counted."""
    checked = frame["error"] == ""
    shown = frame.drop(columns="error").round({"beta": 2, "utilisation": 2})
    for name in VERDICTS:
        shown[name] = frame[name].map({True: "yes", False: "no"}).fillna("withheld").where(checked, "error")
    for name in ("governing_mode", "governing_clause"):
        shown[name] = frame[name].map(lambda each: each.replace("_", " "), na_action="ignore")
    shown["warnings"] = frame["id"].map({id: len(each.warnings) for id, each in schedule.checks.items()})
    return shown.rename(columns=HEADERS)


def _warnings(schedule: Schedule) -> list[Block]:
    """Each of the checks' warnings once, with the pipes that have it."""
    ids: dict[str, list[str]] = {}
    for id, check in schedule.checks.items():
        for warning in check.warnings:
            ids.setdefault(warning, []).append(id)
    if not ids:
        return []
    frame = pd.DataFrame({"pipes": [", ".join(each) for each in ids.values()], "warning": list(ids)})
    return [Text("Warnings by pipe", "subheading"), Table("Warnings", frame, whole=True)]
