"""Studies, and what they return."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reliability.analysis import Comparison, Output, Result, Sobol, Solution, Study, Sweep
from reliability.analysis._interface import METHODS, ROUTES, Description
from reliability.limit_states import SdrTable
from reliability.report import _plots
from reliability.report._blocks import Block, Picture, Table, Text, View, records, view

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
    dependence = [Text(f"{source.dependence}.", "note")] if source.dependence else []
    return [
        Table(f"Inputs of {source.function}", frame, folded=folded, file="" if folded else None),
        *dependence,
    ]


def with_units(
    frame: pd.DataFrame, source: Description, headers: Mapping[str, str] = HEADERS
) -> pd.DataFrame:
    """The table with readable headers, and the unit of each input."""
    units = {name: f"{name} [{unit}]" for name, _, unit in source.inputs if unit}
    return frame.rename(columns={**units, **headers})


def result_data(result: Result) -> dict[str, Any]:
    """A result's JSON keys."""
    return {key: getattr(result, key) for key in RESULT_KEYS}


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
    blocks: list[Block] = [Text(equation, "note") for equation in source.equations]
    blocks += source_blocks(source, folded=False)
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
    blocks += [Table("Result", pd.DataFrame([row]), folded=True), *source_blocks(result._source)]
    blocks += _importance_picture(result)
    if result.method == "monte_carlo" and len(result._history) > 2:
        blocks.append(Picture("Pf as the samples grew.", lambda ax: _plots.plot_convergence(result, ax=ax)))
    data = result_data(result) | source_data(result._source)
    return View("result", result._label, data, blocks, result.warnings)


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
        Table("", frame, shown),
        Text(f"{comparison._verdict} Seed {first.seed}.".lstrip(), "note"),
    ]
    blocks += _design_table(first)
    blocks += [*source_blocks(first._source), *_importance_picture(first)]
    if "monte_carlo" in comparison:
        caption = "Monte Carlo as its samples grew, beside FORM."
        blocks.append(Picture(caption, lambda ax: _plots.plot_convergence(comparison, ax=ax)))
    methods = {method: result_data(result) for method, result in comparison.items()}
    data = {"methods": methods, "form_error": comparison.form_error}
    return View(
        "comparison",
        "The methods side by side",
        data | source_data(first._source),
        blocks,
        comparison.warnings,
    )


def _seed(sweep: Sweep) -> str:
    """The end of a sentence: the seed, if anything was simulated."""
    return f", seed {sweep.seed}." if sweep.interval or (sweep.check and sweep.check.interval) else "."


def _sweep_data(sweep: Sweep, frame: pd.DataFrame) -> dict[str, Any]:
    data = {
        "method": sweep.method,
        "check": sweep.check and sweep.check.method,
        "seed": sweep.seed,
        "evaluations": sweep.evaluations,
        "rows": records(frame),
    }
    return data | source_data(sweep._source)


@view.register
def _(sweep: Sweep) -> View:
    frame, source = sweep.to_frame(), sweep._source
    shown = sweep._shown() if sweep.warnings else sweep._shown().drop(columns="note")
    note = sweep._title + _seed(sweep)
    blocks: list[Block] = [
        Text(note, "note"),
        Table("", with_units(frame, source, {}), with_units(shown, source), folded=len(frame) > 30),
    ]
    blocks += source_blocks(source)
    if len(frame) > 1 and (sweep.beta.ndim > 1 or len(sweep.values) == 1):
        blocks.append(Picture("β over the cases.", lambda ax: _plots.plot_beta(sweep, ax=ax)))
    return View(
        "sweep", f"β against {' and '.join(sweep.values)}", _sweep_data(sweep, frame), blocks, sweep.warnings
    )


@view.register
def _(table: SdrTable) -> View:
    frame, sweep, source = table.to_frame(), table._sweep, table._sweep._source
    methods = sweep._label + ("" if sweep.check is None else f" and by {sweep.check._label}")
    numbers = table._wide(table.beta.ravel().round(2) + 0.0, table.thinnest)
    blocks: list[Block] = [
        Text(
            f"β by {methods}, and the thinnest standard wall with β ≥ {table.target:g}{_seed(sweep)}", "note"
        ),
        Table("", with_units(numbers, source), with_units(table._shown(), source)),
        *(Text(key, "note") for key in [table._key()] if key),
        Table("Every pipe of the SDR table", with_units(frame, source, {}), folded=True),
        *source_blocks(source),
        Picture("β against SDR.", lambda ax: _plots.plot_beta(table, ax=ax)),
    ]
    thinnest = [{**row, "sdr": sdr} for row, sdr in zip(table._rows, table.thinnest.ravel(), strict=True)]
    if table.check_thinnest is not None:
        thinnest = [
            row | {"check_sdr": sdr} for row, sdr in zip(thinnest, table.check_thinnest.flat, strict=True)
        ]
    data = {"target": table.target, "thinnest": thinnest} | _sweep_data(table._sweep, frame)
    return View("sdr_table", "β against SDR", data, blocks, table.warnings)


@view.register
def _(solution: Solution) -> View:
    result, name = solution.result, solution._name
    blocks = [Text(str(solution).splitlines()[0], "lead"), *source_blocks(result._source)]
    data = {"input": name, "value": float(solution), "unit": solution.unit, "result": result_data(result)}
    return View(
        "solution",
        f"The {name} that meets the target",
        data | source_data(result._source),
        blocks,
        solution.warnings,
    )


@view.register
def _(output: Output) -> View:
    frame = output.to_frame()
    blocks = [
        Text(f"{str(output).splitlines()[0]} ({len(output.values):,} samples, seed {output.seed})."),
        Table("", frame, frame.rename(columns={"low": "95 % low", "high": "95 % high"})),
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
    return View("output", title, data | source_data(output._source), blocks, output.warnings)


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
    return View("sobol", "Sobol' indices", data | source_data(sobol._source), blocks, sobol.warnings)
