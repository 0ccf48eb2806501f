"""Studies, and what they return."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reliability._core.words import in_sentence, listed
from reliability.analysis import Comparison, LifeCurve, Output, Result, Sobol, Solution, Study, Sweep
from reliability.analysis._interface import METHODS, ROUTES, Description, on_engine
from reliability.report import _plots
from reliability.report._basis import as_swept
from reliability.report._blocks import About, Block, Picture, Table, Text, View, records, view

HEADERS = {"beta": "β", "pf": "Pf", "pf_low": "Pf, 95 % low", "pf_high": "Pf, 95 % high"}
HEADERS |= {f"check_{key}": f"check {header}" for key, header in HEADERS.items()}
LABELS = {name: words.capitalize() for name, words in ROUTES.items()} | {
    name: each.label for name, each in METHODS.items()
}
RESULT_KEYS = (
    *("method", "beta", "pf", "interval", "explanation", "evaluations", "seconds", "seed", "design_point"),
    *("importance", "partial_factors", "sensitivity", "estimates", "shares", "warnings"),
)


def source_data(source: Description | None) -> dict[str, Any]:
    """The JSON keys that say what a result was computed from."""
    if source is None:
        return {}
    inputs = {name: {"declared": text, "unit": unit} for name, text, unit in source.inputs}
    return {"function": source.function, "inputs": inputs, "dependence": source.dependence or None}


def source_blocks(source: Description | None, *, folded: bool = True) -> list[Block]:
    """The inputs with their units."""
    if source is None:
        return []
    frame = pd.DataFrame(source.inputs, columns=["input", "declared as", "unit"])
    return [
        Table(
            f"Inputs of {source.function}", frame, folded=folded, file="" if folded else None, inputs=source
        )
    ]


def headers_of(source: Description, more: Mapping[str, str] | None = None) -> dict[str, str]:
    """Readable headers, with the unit of each input."""
    return {name: f"{name} [{unit}]" for name, _, unit in source.inputs if unit} | HEADERS | dict(more or {})


def methods_of(*names: object) -> dict[str, About]:
    """What each of these methods does, by its label."""
    return {
        METHODS[name].label: About(METHODS[name].about, METHODS[name].cites)
        for name in names
        if isinstance(name, str) and name in METHODS
    }


def engines_of(*runs: Result | Sweep | LifeCurve | None) -> str:
    """Which engine ran each method, in words. Nothing is said of a run that has none recorded."""
    labels: dict[str, list[str]] = {}
    for run in runs:
        if run is not None and run.engine:
            label, own = LABELS.get(run.method, run.method), labels.setdefault(run.engine, [])
            own.append(in_sentence(label) if own else label)
    return " ".join(f"{listed(own)} ran{on_engine(engine)}." for engine, own in labels.items())


def engine_data(run: Result | Sweep | LifeCurve | None, key: str = "engine") -> dict[str, str]:
    """The JSON key of a run's engine, if that was recorded."""
    return {key: run.engine} if run is not None and run.engine else {}


def answer_of(result: Result) -> str:
    """β and Pf, and what matters most to them."""
    answer = f"{result._headline()}."
    for noun, parts in (("the failures", result.shares), ("the uncertainty", result.importance)):
        if parts and len(parts) > 1:
            name = max(parts, key=parts.__getitem__)
            answer += f" {parts[name]:.0%} of {noun} come{'s' * (parts is result.importance)} from {name}."
    return answer


def with_units(
    frame: pd.DataFrame, source: Description, headers: Mapping[str, str] = HEADERS
) -> pd.DataFrame:
    """The table with readable headers, and the unit of each input."""
    units = {name: f"{name} [{unit}]" for name, _, unit in source.inputs if unit}
    return frame.rename(columns={**units, **headers})


def result_data(result: Result) -> dict[str, Any]:
    """A result's JSON keys."""
    return {key: getattr(result, key) for key in RESULT_KEYS} | engine_data(result)


def _design_table(result: Result) -> list[Block]:
    if not (result.design_point and result.importance and result._source):
        return []
    rows = []
    for name in dict.fromkeys(
        [
            *sorted(result.importance, key=result.importance.__getitem__, reverse=True),
            *(result.sensitivity or {}),
        ]
    ):
        slopes = (result.sensitivity or {}).get(name, {})
        row = {
            "input": name,
            "unit": result._source.unit(name),
            "design point": result.design_point.get(name),
        }
        row |= {
            "importance": result.importance.get(name),
            "partial factor": (result.partial_factors or {}).get(name),
        }
        if result.sensitivity:
            row |= {
                "dβ/d(mean or value)": slopes.get("mean", slopes.get("value")),
                "dβ/d(std)": slopes.get("std"),
            }
        rows.append(row)
    frame = pd.DataFrame(rows)
    return [Table("Design point", frame, frame.round({"importance": 3, "partial factor": 3}))]


def _importance_picture(result: Result) -> list[Block]:
    if len(result.importance or ()) < 2:
        return []
    caption = "Each input's part of the uncertainty at the design point."
    return [Picture(caption, lambda ax: _plots.plot_importance(result, ax=ax))]


@view.register
def _(study: Study) -> View:
    source = study._model.describe()
    blocks = source_blocks(source, folded=False)
    return View("study", f"Inputs of {source.function}", source_data(source), blocks)


@view.register
def _(result: Result) -> View:
    cost = f"{result.evaluations:,} evaluations, seed {result.seed}."
    blocks: list[Block] = [Text(result._headline(), "lead"), Text(f"{result.explanation} {cost}", "note")]
    if result.estimates:
        values = ", ".join(
            f"{LABELS.get(name, name.title())} {pf:.3g}" for name, pf in result.estimates.items()
        )
        blocks.append(Text(f"Pf by each route: {values.replace('nan', 'undefined')}.", "note"))
    low, high = result.interval or (None, None)
    row = {"method": result.method, "beta": result.beta, "pf": result.pf, "pf_low": low, "pf_high": high}
    row |= {
        "evaluations": result.evaluations,
        "seed": str(result.seed),
        "warnings": " ".join(result.warnings),
    }
    blocks += _design_table(result)
    if result.shares:
        blocks.append(
            Table("Shares", pd.DataFrame(result.shares.items(), columns=["mode", "share of failures"]))
        )
    blocks += [
        Table("Result", pd.DataFrame([row]), folded=True, headers=HEADERS, on_page=False),
        *source_blocks(result._source),
    ]
    blocks += _importance_picture(result)
    if result.method == "monte_carlo" and len(result._history) > 2:
        blocks.append(Picture("Pf as the samples grew.", lambda ax: _plots.plot_convergence(result, ax=ax)))
    data = result_data(result) | source_data(result._source)
    return View(
        "result",
        result._label,
        data,
        blocks,
        result.warnings,
        answer_of(result),
        methods_of(result.method),
        engines=engines_of(result),
    )


@view.register
def _(comparison: Comparison) -> View:
    frame, first = comparison.to_frame(), next(iter(comparison.values()))
    shown = (
        frame.drop(columns=["warnings", "form_outside"])
        .assign(method=frame["method"].map(LABELS))
        .round({"seconds": 2})
    )
    shown = shown.rename(columns=HEADERS)
    blocks: list[Block] = [
        Table("", frame, shown, headers=HEADERS),
        Text(f"{comparison._verdict} Seed {first.seed}.".lstrip(), "note"),
    ]
    blocks += _design_table(first)
    blocks += [*source_blocks(first._source), *_importance_picture(first)]
    if "monte_carlo" in comparison:
        caption = "Monte Carlo as its samples grew, beside FORM."
        blocks.append(Picture(caption, lambda ax: _plots.plot_convergence(comparison, ax=ax)))
    methods = {method: result_data(result) for method, result in comparison.items()}
    data: dict[str, Any] = {"methods": methods, "form_error": comparison.form_error}
    if len({result.engine for result in comparison.values()}) == 1:
        data |= engine_data(first)
    return View(
        "comparison",
        "The methods side by side",
        data | source_data(first._source),
        blocks,
        comparison.warnings,
        f"{answer_of(first)} {comparison._verdict}".rstrip(),
        methods_of(*comparison),
        engines=engines_of(*comparison.values()),
    )


def seed_of(sweep: Sweep) -> str:
    """The end of a sentence: the seed, if anything was simulated."""
    return f", seed {sweep.seed}." if sweep.interval or (sweep.check and sweep.check.interval) else "."


def sweep_data(sweep: Sweep, frame: pd.DataFrame) -> dict[str, Any]:
    """A sweep's JSON keys, with `frame` as its rows."""
    data = {
        "method": sweep.method,
        "check": sweep.check and sweep.check.method,
        "seed": sweep.seed,
        "evaluations": sweep.evaluations,
        "varied": list(sweep.values),
        "rows": records(frame),
    }
    return data | engine_data(sweep) | engine_data(sweep.check, "check_engine") | source_data(sweep._source)


@view.register
def _(sweep: Sweep) -> View:
    frame, source = sweep.to_frame(), sweep._source
    shown = sweep._shown() if sweep.warnings else sweep._shown().drop(columns="note")
    note = sweep._title + seed_of(sweep)
    blocks: list[Block] = [
        Text(note, "note"),
        Table(
            "",
            with_units(frame, source, {}),
            with_units(shown, source),
            folded=len(frame) > 30,
            headers=HEADERS,
            keys=len(sweep.values),
        ),
    ]
    blocks += source_blocks(as_swept(sweep))
    if len(frame) > 1 and (sweep.beta.ndim > 1 or len(sweep.values) == 1):
        blocks.append(Picture("β over the cases.", lambda ax: _plots.plot_beta(sweep, ax=ax)))
    known = sweep.beta[~np.isnan(sweep.beta)]
    answer = (
        f"β runs from {known.min():.2f} to {known.max():.2f} over {known.size:,} cases." if known.size else ""
    )
    title, methods = (
        f"β against {' and '.join(sweep.values)}",
        methods_of(sweep.method, sweep.check and sweep.check.method),
    )
    return View(
        "sweep",
        title,
        sweep_data(sweep, frame),
        blocks,
        sweep.warnings,
        answer,
        methods,
        engines=engines_of(sweep, sweep.check),
    )


@view.register
def _(solution: Solution) -> View:
    result, name = solution.result, solution._name
    blocks = [Text(str(solution).splitlines()[0], "lead"), *source_blocks(result._source)]
    data = {"input": name, "value": float(solution), "unit": solution.unit, "result": result_data(result)}
    return View(
        "solution",
        f"The {name} that meets the target",
        data | engine_data(result) | source_data(result._source),
        blocks,
        solution.warnings,
        str(solution).splitlines()[0],
        methods_of(result.method),
        engines=engines_of(result),
    )


@view.register
def _(output: Output) -> View:
    frame, unit = output.to_frame(), f" [{output.unit}]" * bool(output.unit)
    blocks = [
        Text(f"{str(output).splitlines()[0]} ({len(output.values):,} samples, seed {output.seed})."),
        Table(
            "",
            frame,
            headers={
                name: f"{text}{unit}"
                for name, text in {"quantile": "quantile", "low": "95 % low", "high": "95 % high"}.items()
            },
        ),
        *source_blocks(output._source),
        Picture("The distribution of the output.", lambda ax: _plots.plot_histogram(output, ax=ax)),
    ]
    data = {
        "mean": output.mean,
        "std": output.std,
        "unit": output.unit,
        "seed": output.seed,
        "rows": records(frame),
    }
    title = f"The scatter of {output._source.function}"
    return View(
        "output",
        title,
        data | source_data(output._source),
        blocks,
        output.warnings,
        str(output).splitlines()[0],
    )


@view.register
def _(sobol: Sobol) -> View:
    frame = sobol.to_frame()
    blocks = [
        Text(f"{sobol.evaluations:,} evaluations, seed {sobol.seed}.", "note"),
        Table("", frame, frame.round(3)),
        *source_blocks(sobol._source),
        Picture(
            "Each input's part of the output's variance.", lambda ax: _plots.plot_importance(sobol, ax=ax)
        ),
    ]
    data = {"seed": sobol.seed, "evaluations": sobol.evaluations, "rows": records(frame)}
    return View(
        "sobol",
        "Sobol' indices",
        data | source_data(sobol._source),
        blocks,
        sobol.warnings,
        f"{frame['input'][0]} matters most, with a total index of {frame['total'][0]:.2f}.",
    )
