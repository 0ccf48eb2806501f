"""`reliability run` and `reliability examples`."""

import contextlib
import json
import os
import runpy
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliability.cli._output import Json, Out, deliver, working
from reliability.errors import InputError, ReliabilityError

if TYPE_CHECKING:
    from reliability.report import Report


def run(
    study: Annotated[
        Path,
        typer.Argument(
            metavar="STUDY",
            help="A case file (.toml), or a Python file that builds a Report, results or a Study.",
        ),
    ],
    as_json: Json = False,
    out: Out = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="For studies that the file declares but does not run.")
    ] = None,
    engine: Annotated[
        str | None,
        typer.Option(
            help="openturns or numpy: for a case file's questions that name none, or to compare the five classic "
            "methods on a study that a Python file declares but does not run."
        ),
    ] = None,
    show_traceback: Annotated[
        bool, typer.Option("--traceback", help="Show the whole traceback of an error.")
    ] = False,
) -> None:
    """Run a study file and show its results."""
    if not study.is_file():
        raise InputError(
            f"There is no file {study}. Name a case file or a Python study; `reliability examples DIR` copies some out."
        )
    if study.suffix.lower() == ".toml":
        from reliability import cases

        with working(out):
            report = cases.run(study, seed=seed, engine=engine)
        deliver(report, as_json, out, [study])
        return
    with working(out), _as_script(study, as_json) as opened:
        try:
            names = runpy.run_path(str(study), run_name="__main__")
            report, ran = _gather(names, study, seed, engine)
            if engine is not None and not ran:
                raise InputError(
                    f"--engine is {engine!r}, but the file runs its own studies. Pass engine= to those calls."
                )
        except SystemExit as stop:
            raise InputError(
                f"{study} called exit({stop.code!r}), so its results are gone. Take that call out."
            ) from None
        except Exception as error:
            if show_traceback:
                traceback.print_exc()
            raise _located(error, study) from None
    deliver(report, as_json, out, [study, *opened])


@contextlib.contextmanager
def _as_script(study: Path, quiet: bool) -> Iterator[set[Path]]:
    """Let the file import its neighbours, and yield the files that it reads, so that no output replaces one."""
    opened: set[Path] = set()
    listening = [True]

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and listening and isinstance(arguments[0], str | os.PathLike):
            path = Path(arguments[0])
            if path.suffix in (".csv", ".json", ".html", ".xlsx", ".tex") and not arguments[2] & (
                os.O_WRONLY | os.O_RDWR
            ):
                opened.add(path.absolute())

    sys.addaudithook(note)
    folder, arguments = str(study.absolute().parent), sys.argv
    sys.path.insert(0, folder)
    sys.argv = [str(study)]
    try:
        with contextlib.redirect_stdout(sys.stderr if quiet else sys.stdout):
            yield opened
    finally:
        listening.clear()
        sys.argv = arguments
        sys.path.remove(folder)


def _located(error: Exception, study: Path) -> ReliabilityError:
    """The error as one line that says where in the user's file it arose."""
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(study)
    ]
    if isinstance(error, SyntaxError) and not lines:
        lines = [error.lineno or 1]
        error = InputError(f"this is not valid Python: {error.msg}.")
    elif not isinstance(error, ReliabilityError):
        error = InputError(
            " ".join(
                [
                    f"{type(error).__name__}: {error}",
                    *getattr(error, "__notes__", ()),
                    "(--traceback shows more)",
                ]
            )
        )
    error.add_note(f"{study}, line {lines[-1]}" if lines else str(study))
    return error


def _gather(names: dict[str, Any], path: Path, seed: int | None, engine: str | None) -> tuple["Report", bool]:
    """The file's own report, or else one of its results; and whether a study that had none was run for it."""
    from reliability.analysis import Study
    from reliability.report import Report
    from reliability.report._interface import register_views, view

    reports = {id(value): value for value in names.values() if isinstance(value, Report)}
    if isinstance(names.get("report"), Report) or len(reports) == 1:
        return names["report"] if isinstance(names.get("report"), Report) else reports.popitem()[1], False
    if reports:
        raise InputError("it builds several reports. Name the one to show `report`.")
    register_views()
    items = {
        id(v): (k, v)
        for k, v in names.items()
        if not k.startswith("_") and view.dispatch(type(v)) is not view.dispatch(object)
    }
    if not items:
        raise InputError(
            "it leaves no Report, result or Study. Assign one to a name, as in `study = Study(...)`."
        )
    report = Report((names.get("__doc__") or "").strip().partition("\n")[0].rstrip(".") or path.stem)
    analysed, ran = [getattr(item, "_source", None) for _, item in items.values()], False
    for name, item in items.values():
        report.heading(name)
        report.add(item)
        if isinstance(item, Study) and item._model.describe() not in analysed:
            report.add(item.run(seed=seed) if engine is None else item.compare(seed=seed, engine=engine))
            ran = True
    return report, ran


def examples(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to put them; made if it is missing.")
    ],
    as_json: Json = False,
) -> None:
    """Copy the shipped studies and their data out. A file that differs from ours is left as it is."""
    from reliability._core import files

    package = Path(__file__).parents[1]
    source = package / "_studies" if (package / "_studies").is_dir() else package.parent / "studies"
    copied, kept = [], []
    for file in sorted(source.rglob("[!._]*")):
        if file.is_file() and file.suffix != ".pyc":
            target = directory / file.relative_to(source)
            if target.exists() and (target.is_dir() or target.read_bytes() != file.read_bytes()):
                kept.append(str(target))
            else:
                files.write(target, file.read_bytes())
                copied.append(str(target))
    if as_json:
        print(json.dumps({"format": 1, "copied": copied, "kept": kept}, indent=2))
        return
    print(*copied, *(f"Kept your own {path}" for path in kept), sep="\n")
    print(f"Try: reliability run {directory / 'pe100_main.toml'} --out report")
