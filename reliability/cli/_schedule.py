"""`reliability check --schedule`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.cli._output import deliver, working
from reliability.errors import InputError

if TYPE_CHECKING:
    from reliability.tables import File

ScheduleFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="In place of PIPE: a table with a row for each pipe, and columns id, pipe and any condition. "
        "The flags then fill its blank cells.",
    ),
]


def run_schedule(
    file: "File",
    defaults: Mapping[str, Any],
    seed: int,
    as_json: bool,
    out: Path | None,
    inputs: Iterable[Path],
) -> None:
    """Bad rows are part of the answer. Only if there are no others is the run a failure."""
    from reliability.design import check_schedule
    from reliability.report import Report

    with working(out):
        schedule = check_schedule(file, seed=seed, **defaults)
    path = Path(file.path)
    report = Report(f"Check of the schedule {path.name}")
    report.add(schedule)
    report._summary = {
        key: value for key, value in report._results.pop().items() if key not in ("kind", "title")
    }
    deliver(report, as_json, out, [path, *inputs, *schedule._files])
    if not schedule.checks:
        raise InputError(f"No pipe of {path} could be checked. Each has its reason in the results.")
