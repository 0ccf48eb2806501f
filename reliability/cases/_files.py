"""Running, saving and loading."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from reliability import design
from reliability._core import files
from reliability.analysis import Solution, Study
from reliability.cases import _results
from reliability.cases._limit_states import Function
from reliability.cases._questions import Question, read_questions
from reliability.cases._schedule import Pipes, answer_for_each
from reliability.cases._study import CHANGES, read_pipe, read_study, write_study
from reliability.cases._tables import Context, Functions, Table, at, table
from reliability.errors import InputError
from reliability.report import Report
from reliability.tables._interface import read_bytes, read_toml

FORMAT = 1  # of case files
KEYS = ("format", "title", "text", "report", "pipe", "material", "limit_state", *CHANGES, "question")
REPORT_KEYS = ("project", "author", "checker", "date", "summary", "sources")


def _check_format(document: Table) -> None:
    if "format" not in document:
        raise InputError(f"it has no format. Write format = {FORMAT} on its first line.")
    if (written := document["format"]) != FORMAT or written is True:
        raise InputError(
            f"format is {written!r}. Write format = {FORMAT}, or if the file is from a later release, upgrade."
        )


def _checked(document: Table) -> Table:
    _check_format(document)
    table(document, KEYS)
    if ("pipe" in document) == ("limit_state" in document):
        raise InputError(
            'it must have either a [pipe] table, or a line such as limit_state = "brittle_fracture".'
        )
    if "material" in document and "pipe" not in document:
        raise InputError("[material] serves only a [pipe]. Take it out, and give its numbers as [inputs].")
    return document


def _from_toml(text: str, functions: Functions) -> Study:
    return read_study(_checked(tomllib.loads(text)), Context(Path(), functions, []))


def _to_toml(study: Study) -> str:
    """Read back at once, so that no file is written that would not open as the same study."""
    handed: dict[str, Function] = {}
    text = tomli_w.dumps({"format": FORMAT, **write_study(study, handed)}, multiline_strings=True)
    ours, theirs = (
        [
            (name, each.unit, f"{each.mean:.10g} {each.std:.10g}")
            for name, each in own._model.variables.items()
        ]
        for own in (study, _from_toml(text, handed))
    )
    if ours != theirs:
        raise InputError("This study cannot be written so that it reads back the same. Keep its Python file.")
    return f"# Hand in these functions to open it: {', '.join(map(ascii, handed))}\n" * bool(handed) + text


def run(
    path: files.PathLike,
    *,
    functions: Functions | None = None,
    seed: int | None = None,
    engine: str | None = None,
) -> Report:
    r"""Answer the questions of a case file, as `reliability run` does. Without any, check the pipe or run the study.

    Parameters
    ----------
    path : a case file
    functions : your own, by the names that the file gives them
    seed, engine : for the questions that have none

    Returns
    -------
    A `Report`.

    Examples
    --------
    >>> from tempfile import mkdtemp
    >>> path = Path(mkdtemp()) / "case.toml"
    >>> _ = path.write_text('format = 1\n[pipe]\nname = "PE100 160 SDR 11"\npressure = "4 bar"')
    >>> run(path).to_dict()["results"][0]["meets_target"]
    True
    """
    document, context = read_toml(path), Context(Path(path).parent, functions or {}, [Path(path)])
    with at(str(path)):
        title = _checked(document).get("title", Path(path).stem)
        with at("[report]"):
            report = Report(title, **table(document.get("report", {}), REPORT_KEYS))
        if "text" in document:
            report.text(document["text"])
        questions, changed = (
            read_questions(document, context, seed, engine),
            any(key in document for key in CHANGES),
        )
        if not questions and (changed or "pipe" not in document):
            questions = [Question("the run", "run", None, lambda study: study.run(seed=seed))]
        answer = _answer_for_several if isinstance(document.get("pipe"), list) else _answer_for_one
        answer(document, context, questions, seed, report)
    report._inputs += context.opened
    return report


def _answer_for_one(
    document: Table, context: Context, questions: list[Question], seed: int | None, report: Report
) -> None:
    study = read_study(document, context) if questions else None
    if "pipe" in document:
        pipe, service = read_pipe(document, context)
        with at("[pipe]"):
            service.setdefault("seed", seed or 0)
            report.add(design.check(pipe, **service))
        if any(key in document for key in CHANGES):
            report.heading("With this file's own inputs and measurements, which the check above leaves out")
    for question in questions:
        assert study is not None
        with at(question.place):
            report.add(question.answer(study), question.title)


def _answer_for_several(
    document: Table, context: Context, questions: list[Question], seed: int | None, report: Report
) -> None:
    pipes = Pipes(document, context)
    studies = pipes.studies() if questions else {}
    report.add(pipes.check(seed), "Checks")
    if any(key in document for key in CHANGES):
        report.text("The answers below are with this file's own inputs, which the checks above leave out.")
    for question in questions:
        answer_for_each(question, studies, report)


def save(item: object, path: files.PathLike) -> None:
    """Write a study as a case file (.toml), or a result as JSON (.json), for `load`.

    A result is whatever a study's questions, `sdr_table` or `check` return. Your own functions are stored by
    name alone. A case file that has questions or a [pipe], and so was written by hand, is never replaced.

    Parameters
    ----------
    item : a study or a result
    path : where to write it

    Returns
    -------
    Nothing.

    Examples
    --------
    >>> from tempfile import mkdtemp
    >>> path = Path(mkdtemp()) / "result.json"
    >>> from reliability.analysis import Study
    >>> from reliability.variables import Normal
    >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
    >>> save(study.run("form"), path)
    >>> path.exists()
    True
    """
    path, suffix = Path(path), ".toml" if isinstance(item, Study) else ".json"
    if not isinstance(item, (Study, Solution, *_results.RESULTS.values())):
        raise InputError(
            f"A {type(item).__name__} is not a study or its result. A fit or a Report has its own save."
        )
    if path.suffix.lower() != suffix:
        raise InputError(
            f"path is {str(path)!r}, but a {type(item).__name__} is saved as {suffix}. Rename it."
        )
    if isinstance(item, Study):
        if path.is_file() and path.stat().st_size and {"pipe", "question"} & set(read_toml(path)):
            raise InputError(
                f"{path} is a case file with a pipe or questions, which would be lost. Choose another name."
            )
        files.write(path, _to_toml(item))
    else:
        files.write(path, _results.to_json(item, _to_toml))


def load(path: files.PathLike, *, functions: Functions | None = None) -> Any:
    """The study of a case file, or a result that `save` wrote. `functions` holds your own, by name.

    Parameters
    ----------
    path : a .toml or a .json file
    functions : your own, by the names that the file gives them

    Returns
    -------
    A `Study`, or the result that was saved.

    Examples
    --------
    >>> from tempfile import mkdtemp
    >>> path = Path(mkdtemp()) / "result.json"
    >>> from reliability.analysis import Study
    >>> from reliability.variables import Normal
    >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
    >>> save(study.run("form"), path)
    >>> round(load(path).beta, 2)
    3.0
    """
    if Path(path).suffix.lower() != ".json":
        document = read_toml(path)
        with at(str(path)):
            return read_study(_checked(document), Context(Path(path).parent, functions or {}, []))
    return _results.from_json(
        read_bytes(Path(path), 500), path, lambda text: _from_toml(text, functions or {})
    )
