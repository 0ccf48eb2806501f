"""What every command shares: its two output options, its progress bar, and how it hands over a report."""

import json
import shlex
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reliability._core import progress
from reliability.cli._signing import signed
from reliability.errors import InputError

if TYPE_CHECKING:
    from reliability.report import Report

Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON, and nothing else.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write report.html, results.xlsx, results.json and CSV files here."),
]

PATIENCE = 1.0  # seconds before work counts as long


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False)
    job, due, done = bar.add_task(label, total=total), time.monotonic() + PATIENCE, 0

    def advance(steps: int) -> None:
        nonlocal due, done
        done += steps
        if time.monotonic() < due:
            return
        if console.is_terminal:
            bar.update(job, completed=done)
            bar.start()
        else:  # a log gets a line now and then
            print(f"{label}: {done:,}" + (f" of at most {total:,}" if total else " done"), file=sys.stderr)
            due = time.monotonic() + 10

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def working(out: Path | None) -> Iterator[None]:
    """Show progress on standard error. A place that cannot take the report is refused before the work."""
    if (
        out is not None
        and not (existing := next(p for p in (out, *out.absolute().parents) if p.exists())).is_dir()
    ):
        raise InputError(f"--out is {out}, but {existing} is a file. Name a folder.")
    token = progress.display.set(_bar)
    try:
        yield
    finally:
        progress.display.reset(token)


def deliver(report: "Report", as_json: bool, out: Path | None, inputs: Iterable[Path | None]) -> None:
    """Save the report if asked to, and print it."""
    from rich.console import Console

    report._signed |= signed.get() or {}
    report._command = shlex.join(["reliability", *sys.argv[1:]])
    try:
        page = None if out is None else report.save(out, inputs=filter(None, inputs))
    finally:  # the results are not lost with a report that cannot be written
        if as_json:
            print(json.dumps(report.to_dict(), indent=2, allow_nan=False))
        else:
            report._print(Console(width=None if sys.stdout.isatty() else 110, highlight=False))
    if page is not None:
        print(f"Report: {page}", file=sys.stderr)
