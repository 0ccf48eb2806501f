"""A network's assessment."""

import json
from typing import Any

import pandas as pd

from reliability._files import plain
from reliability.network import Assessment
from reliability.report._blocks import Block, Picture, Table, Text, View, records, view
from reliability.report._network_plots import plot_network

TOP = 15
HEADERS = {
    "size_mm": "size [mm]",
    "length_m": "length [m]",
    "pf": "Pf",
    "expected_failures": "expected failures",
    "year_below_target": "below target in",
    "low": "5 %",
    "high": "95 %",
    "expected_before": "expected before",
    "expected_after": "and after updating",
    "updated_median": "updated",
    "auc": "AUC",
    "auc_error": "±",
    "caught": "caught in 20 % of the length",
    "form": "FORM",
}


def _table(
    name: str, frame: pd.DataFrame, shown: pd.DataFrame | None = None, *, folded: bool = False
) -> Table:
    shown = (frame if shown is None else shown).round({"length_m": 1, "auc": 2, "auc_error": 2, "caught": 1})
    return Table(name, frame, shown.rename(columns=HEADERS), folded, f"{name.lower().replace(' ', '_')}.csv")


def _geojson(result: Assessment) -> str:
    assert result._shapes is not None
    features = [
        {"type": "Feature", "properties": properties, "geometry": result._shapes.geometries[place]}
        for frame in (result.pipes, result.skipped)
        for place, properties in zip(frame.index, records(frame), strict=True)
    ]
    crs = {} if result._shapes.crs is None else {"crs": result._shapes.crs}
    return json.dumps(
        plain({"type": "FeatureCollection", "format": 1, **crs, "features": features}), ensure_ascii=False
    )


def _break_blocks(result: Assessment) -> list[Block]:
    if result.breaks is None or result.cohorts is None:
        return []
    fates = "; ".join(f"{count:,} {fate}" for fate, count in result.breaks.items() if count or fate == "used")
    blocks: list[Block] = [
        Text("Break records", "subheading"),
        Text(f"Of {sum(result.breaks.values()):,} records: {fates}."),
    ]
    blocks.append(_table("Cohorts", result.cohorts))
    if result.back_test is not None:
        text = (
            "Fitted on the earlier breaks and tested on the later. "
            "AUC is the chance that a pipe which broke ranks above "
            "one that did not, and 0.5 is a coin's. Long pipes break more, "
            "so the count for a fixed length is the fairer test."
        )
        blocks += [Text(text, "note"), _table("Back test", result.back_test)]
    return blocks


@view.register
def _(result: Assessment) -> View:
    pipes, chosen, total = result.pipes, result.replacement, result.pipes["expected_failures"].sum()
    reasons = result.skipped.groupby("reason")["found"].agg(
        rows="size", such_as=lambda found: ", ".join(found.value_counts().index[:6])[:70]
    )
    reasons = (
        reasons.sort_values("rows", ascending=False).reset_index().rename(columns={"such_as": "such as"})
    )
    columns = ["id", "material", "installed", "size_mm", "length_m", "pf", "mode", "year_below_target"]
    assumptions = result.assumptions.drop(
        columns=["median", "updated_median"] if result.breaks is None else []
    )
    blocks: list[Block] = [
        Text(result._headline(), "lead"),
        Text("How the file was read", "subheading"),
        Text(" ".join(note[:1].upper() + note[1:] for note in result.notes), "note"),
        *([_table("Skipped", result.skipped, reasons)] if len(reasons) else []),
        Text(f"The likeliest to fail within {result.horizon} years of {result.year}", "subheading"),
        Text(
            f"Given survival so far, and scaled by length. The target is β = {result.target:g}. "
            "pipes.csv has them all.",
            "note",
        ),
        _table("Pipes", pipes, pipes.head(TOP)[columns]),
        Text("Forecast", "subheading"),
        _table("Forecast", result.forecast, folded=result.horizon > 12),
        Picture("Expected failures a year.", lambda ax: plot_network(result, ax=ax)),
        Picture(
            "What replacing the worst pipes first would avoid.",
            lambda ax: plot_network(result, "benefit", ax=ax),
        ),
        *(
            [Picture("Each pipe's probability of failure.", lambda ax: plot_network(result, "map", ax=ax))]
            if result._shapes
            else []
        ),
        Text(f"Replacement, for {result._budget}", "subheading"),
        Text(
            f"Replacing {len(chosen):,} pipes, {chosen['length_m'].sum():,.0f} m, "
            f"avoids {chosen['expected_failures'].sum():.3g} of the "
            f"{total:.3g} failures expected within {result.horizon} years. That takes the new pipe to be sound. "
            "In this model a PVC-U pipe is most at risk when young, so like for like would gain nothing."
        ),
        _table("Replacement", chosen, chosen.head(10).drop(columns="cost")),
        Text("Lowering the pressure now", "subheading"),
        _table(
            "Pressure reduction",
            result.pressure_reduction,
            result.pressure_reduction.assign(reduction=lambda f: f["reduction"].map("{:.0%}".format)),
        ),
        Text("What is most worth measuring", "subheading"),
        Text(
            "The further failures that the same budget would avoid, were the fact known for every segment, "
            "and the worst segments replaced.",
            "note",
        ),
        _table("Worth measuring", result.worth_measuring),
        *_break_blocks(result),
        Text("Assumptions", "subheading"),
        _table("Assumptions", result.assumptions, assumptions.drop(columns="shared")),
        Text("FORM beside a checked simulation, for one segment before any updating", "subheading"),
        _table("Checks", result.checks),
    ]
    data: dict[str, Any] = {
        "rows_read": len(pipes) + len(result.skipped),
        "rows_assessed": len(pipes),
        "rows_skipped": len(result.skipped),
        "skipped_by_reason": dict(zip(reasons["reason"], reasons["rows"], strict=True)),
        "expected_failures": total,
        "top": records(pipes.head(100)),
        "replacement": records(chosen.head(1000)),
    }
    data |= {name: getattr(result, name) for name in ("year", "horizon", "target", "breaks", "notes")}
    for name in (
        "forecast",
        "pressure_reduction",
        "worth_measuring",
        "assumptions",
        "checks",
        "cohorts",
        "back_test",
    ):
        data[name] = None if getattr(result, name) is None else records(getattr(result, name))
    return View(
        "network",
        "",
        data,
        blocks,
        result.warnings,
        {"pipes.geojson": _geojson(result)} if result._shapes else {},
    )
