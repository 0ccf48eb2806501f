"""A network's assessment: the outlook first, then the physical model, then how the files were read."""

from dataclasses import replace
from typing import Any

import pandas as pd
import tomli_w

from reliability._core.provenance import as_source
from reliability.network import Assessment
from reliability.report._basis import standing_of
from reliability.report._blocks import About, Block, Map, Picture, Table, Text, View, records, view
from reliability.report._map import MOST_PIPES, map_data
from reliability.report._network_plots import plot_network
from reliability.report._views.located import located_blocks, located_data

TOP = 15
HEADERS = {
    "size_mm": "size [mm]",
    "length_m": "length [m]",
    "length_km": "length [km]",
    "pressure_mpa": "pressure [MPa]",
    "sdr": "SDR",
    "pf": "Pf",
    "published_rate": "published [/km/year]",
    "rate_per_km": "rate [/km/year]",
    "year_below_target": "below target in",
    "low": "5 %",
    "high": "95 %",
    "cumulative_low": "its 5 %",
    "cumulative_high": "its 95 %",
    "expected_after": "and after updating",
    "updated_median": "updated",
    "auc": "AUC",
    "auc_error": "±",
    "form": "FORM",
}
DIGITS = {"length_m": 1, "length_km": 1, "auc": 2, "auc_error": 2, "area": 2, "caught": 1}
METHODS = {
    "Break model": About(
        "Each pipe's breaks are negative binomial, at a rate that depends on its material, its decade, its size "
        "and its own record. The priors are centred on the rates of Barfuss 2023, and the "
        "level follows the last few years.",
        ("Barfuss 2023",),
    ),
    "Physical model": About(
        "Each distinct plastic pipe is solved by FORM (Hasofer and Lind 1974), for creep rupture on its "
        "reference curve and, in PVC-U, for slow crack growth (van Laarhoven 2020).",
        ("Hasofer and Lind 1974", "van Laarhoven 2020"),
    ),
}
IN_JSON = (
    *("break_forecast", "by_material", "outlook_test", "outlook_totals", "account", "reading", "forecast"),
    *("pressure_reduction", "worth_measuring", "assumptions", "checks", "cohorts", "back_test"),
)


def _table(
    name: str, frame: pd.DataFrame, shown: pd.DataFrame | None = None, *, folded: bool = False
) -> Table:
    shown = (frame if shown is None else shown).round(DIGITS)
    headers = {
        column: HEADERS.get(column, column.replace("_", " ")) for column in (*frame.columns, *shown.columns)
    }
    return Table(
        name, frame, shown.rename(columns=headers), folded, f"{name.lower().replace(' ', '_')}.csv", headers
    )


def _section(heading: str, table: Table) -> list[Block]:
    return [Text(heading, "subheading"), table] if len(table.frame) else []


def _fates(counts: dict[str, int]) -> Text:
    fates = "; ".join(f"{count:,} {fate}" for fate, count in counts.items() if count or fate == "used")
    return Text(f"Of {sum(counts.values()):,} break records: {fates}.")


def _layer(result: Assessment) -> pd.DataFrame:
    """Every row of the inventory, with what each model says of it."""
    rows = pd.concat([frame for frame in (result.pipes, result.skipped) if len(frame)])
    own = result.outlook[["rank", "family", "earlier_breaks", "expected_breaks", "rate_per_km", "reason"]]
    whole = {name: "Int64" for name in ("rank", "outlook_rank", "earlier_breaks", "count")}
    rows = rows.drop(columns="in_outlook", errors="ignore")
    rows = rows.join(own.rename(columns={"rank": "outlook_rank", "reason": "outlook_reason"}))
    types = whole | {"overstressed": "boolean"}
    return rows.astype({name: kind for name, kind in types.items() if name in rows})


def _map(result: Assessment) -> list[Block]:
    if (
        result._shapes is None
        or not result._shapes.take(result.outlook.index.to_numpy()[:MOST_PIPES]).vertices()[0].size
    ):
        return []
    caption = (
        "The pipes by their rank in the outlook. On screen, drag to pan, scroll to zoom, and "
        "point at a pipe for its facts."
    )
    caption += f" Only the riskiest {MOST_PIPES:,} are drawn." * (len(result.outlook) > MOST_PIPES)
    return [
        Map(
            lambda: map_data(result),
            Picture(caption, lambda ax: plot_network(result, "map", ax=ax), (7.5, 5.5)),
        )
    ]


def _outlook_blocks(result: Assessment) -> list[Block]:
    outlook, chosen = result.outlook, result.replacement
    weighed = bool(outlook["consequence"].notna().any())
    columns = ["id", "length_m", "expected_breaks", "rate_per_km", *["consequence"] * weighed, "reason"]
    return [
        Text("The outlook: breaks of any cause, on every pipe in service", "heading"),
        Text(
            "These numbers come from the break model, a statistical one. It starts from published rates for each "
            "material, and learns the network's own from its records. An interval is on the count that will be seen.",
            "note",
        ),
        Text(f"Breaks within {result.horizon} years of {result.year}, by material", "subheading"),
        _table("By material", result.by_material),
        Text("Year by year", "subheading"),
        _table("Break forecast", result.break_forecast, folded=result.horizon > 12),
        Picture(
            "Breaks from now on, added up year by year.", lambda ax: plot_network(result, "breaks", ax=ax)
        ),
        Text("The riskiest pipes, metre for metre", "subheading"),
        _table("Outlook", outlook, outlook.head(TOP)[columns]),
        *_map(result),
        *located_blocks(result),
        Text(f"Replacement, for {result._budget}", "subheading"),
        Text(
            f"The list has {len(chosen):,} rows, {chosen['length_m'].sum():,.0f} m, which hold "
            f"{chosen['expected_breaks'].sum():.3g} of "
            f"the {outlook['expected_breaks'].sum():.4g} breaks expected within {result.horizon} years. Replacing them "
            "avoids those, less any on the new pipe." + " The first ten are shown." * (len(chosen) > 10)
        ),
        _table(
            "Replacement",
            chosen,
            chosen.head(10)[["id", "material", "installed", "length_m", "expected_breaks"]],
        ),
        Picture(
            "The expected breaks on the pipes that are replaced first.",
            lambda ax: plot_network(result, "benefit", ax=ax),
        ),
        *_test_blocks(result),
    ]


def _test_blocks(result: Assessment) -> list[Block]:
    if result.outlook_test is None or result.outlook_totals is None:
        return []
    pooled, totals = result.outlook_test.query("years == 'pooled'"), result.outlook_totals
    pooled = pooled.drop(columns="years").assign(caught=100 * pooled["caught"])
    return [
        Text("Back test of the outlook", "subheading"),
        Text(
            "For each span of years, the model is fitted on the earlier breaks alone. The area is under the curve of "
            "later breaks caught against length replaced: 0.5 is chance. With a few dozen breaks, it is good to ±0.05.",
            "note",
        ),
        _table(
            "Outlook test",
            result.outlook_test,
            pooled.rename(columns={"caught": "caught in 10 % of the length [%]"}),
        ),
        _table("Outlook totals", totals, totals.query("family == 'all'").drop(columns="family")),
    ]


def _physical_blocks(result: Assessment) -> list[Block]:
    pipes = result.pipes
    heading = Text("The physical model: failures of plastic by crack growth and creep", "heading")
    if not len(pipes):
        return [
            heading,
            Text("No pipe is of a plastic that it has a model for."),
            _table("Pipes", pipes, folded=True),
        ]
    columns = ["id", "material", "installed", "size_mm", "length_m", "pf", "mode", "year_below_target"]
    assumptions = result.assumptions.assign(standing=result.assumptions["source"].map(standing_of)).drop(
        columns=["shared", *["median", "updated_median"] * (result.breaks is None)]
    )
    reduction, over = result.pressure_reduction, pipes[pipes["overstressed"]].nlargest(TOP, "utilisation")
    above = _table("Overstressed", over[["id", "material", "sdr", "pressure_mpa", "utilisation", "pf"]])
    return [
        heading,
        Text(
            f"It covers {len(pipes):,} of {len(pipes) + len(result.skipped):,} rows, "
            f"{pipes['length_m'].sum() / 1000:,.1f} "
            f"km, and expects {pipes['expected_failures'].sum():.3g} failures within {result.horizon} years. It knows "
            "nothing of joints, point loads or digging, so use it to ask what if, and the outlook to forecast."
        ),
        *_section("Pipes above their rating", replace(above, file="")),
        Text(f"The likeliest to fail within {result.horizon} years of {result.year}", "subheading"),
        Text(f"Given survival so far, and scaled by length. The target is β = {result.target:g}.", "note"),
        _table("Pipes", pipes, pipes.head(TOP)[columns]),
        Text("Failures a year", "subheading"),
        Text(
            "The band is the doubt that the pipes share. Where it is wide, rare bad cases "
            "carry the mean, which may then "
            "lie above the 95 % value; the median is the typical outcome.",
            "note",
        ),
        _table("Forecast", result.forecast, folded=result.horizon > 12),
        Picture("Failures a year, by the physical model.", lambda ax: plot_network(result, ax=ax)),
        Text("Lowering the pressure now", "subheading"),
        Text("Only this model's failures are counted as avoided, and no break of another cause.", "note"),
        _table(
            "Pressure reduction",
            reduction,
            reduction.assign(reduction=reduction["reduction"].map("{:.0%}".format)),
        ),
        Text("What is most worth measuring", "subheading"),
        Text(
            "The further failures that the budget, spent on plastic, would avoid were the fact known everywhere.",
            "note",
        ),
        _table("Worth measuring", result.worth_measuring),
        *_updating_blocks(result),
        Text("Assumptions", "subheading"),
        _table("Assumptions", result.assumptions, assumptions),
        *(
            [Text("FORM beside a checked simulation, for one segment before any updating", "subheading")]
            * bool(len(result.checks))
        ),
        _table("Checks", result.checks, folded=not len(result.checks)),
    ]


def _updating_blocks(result: Assessment) -> list[Block]:
    if result.breaks is None or result.cohorts is None:
        return []
    blocks: list[Block] = [
        Text("What the break records rule out", "subheading"),
        _fates(result.breaks),
        Text(
            "A break may have another cause, so the records can lower this model's failures, but never raise them.",
            "note",
        ),
        _table("Cohorts", result.cohorts),
    ]
    if result.back_test is not None:
        text = (
            "This model's back test. AUC is the chance that a pipe which broke ranks above "
            "one that did not. Long pipes "
            "break more, so the area and the breaks caught, which go by length, are the fairer tests."
        )
        shown = result.back_test.round(DIGITS).rename(columns={"caught": "caught in 20 % of the length"})
        blocks += [Text(text, "note"), _table("Back test", result.back_test, shown)]
    return blocks


@view.register
def _(result: Assessment) -> View:
    pipes, shapes, last = result.pipes, result._shapes, result.break_forecast.iloc[-1]
    reasons = result.skipped.groupby("reason").agg(
        rows=("found", "size"),
        in_outlook=("in_outlook", "sum"),
        such_as=("found", lambda found: ", ".join(found.value_counts().index[:6])[:70]),
    )
    reasons = reasons.sort_values("rows", ascending=False).reset_index()
    blocks: list[Block] = [
        Text(result._accounted()),
        Text(result._headline(), "lead"),
        *_outlook_blocks(result),
        *_physical_blocks(result),
        Text("How the files were read", "heading"),
        _table("Account", result.account, result.account.rename(columns={"count": "rows or breaks"})),
        _table("Reading", result.reading),
        Text(
            " ".join(
                n[:1].upper() + n[1:]
                for n in result.notes
                if not any(w in n for w in ("is the column", "Materials are"))
            ),
            "note",
        ),
        *_section("Rows that the physical model skips", _table("Skipped", result.skipped, reasons)),
    ]
    data: dict[str, Any] = {
        "rows_read": len(pipes) + len(result.skipped),
        "pipes_in_service": result.outlook["count"].sum(),
        "expected_breaks": last["cumulative"],
        "expected_breaks_interval": [last["cumulative_low"], last["cumulative_high"]],
        "outlook": records(result.outlook.head(100)),
        "replacement": records(result.replacement.head(1000)),
        "rows_assessed": len(pipes),
        "rows_skipped": len(result.skipped),
        "skipped_by_reason": dict(zip(reasons["reason"], reasons["rows"], strict=True)),
        "expected_failures": pipes["expected_failures"].sum(),
        "overstressed": pipes["overstressed"].sum(),
        "top": records(pipes.head(100)),
    }
    data |= {
        name: getattr(result, name)
        for name in ("year", "horizon", "target", "break_records", "breaks", "notes")
    }
    data |= {name: None if (frame := getattr(result, name)) is None else records(frame) for name in IN_JSON}
    data["located"] = located_data(result) or None
    files = {f"pipes{shapes.suffix}": lambda: shapes.layer(_layer(result))} if shapes else {}
    files["columns.toml"] = lambda: tomli_w.dumps({"format": 1, **result._chosen}).encode()
    first = result.outlook.iloc[0]
    answer = (
        f"{result._accounted()} {result._headline()} Metre for metre, pipe {first['id']} is the riskiest."
    )
    cites = tuple(key for source in result.assumptions["source"] for key in as_source(source).cites)
    return View("network", "", data, blocks, result.warnings, answer, METHODS, files=files, cites=cites)
