"""The check of a pipe, and a calibration."""

import pandas as pd

from reliability._core.provenance import Source
from reliability.analysis import Calibration
from reliability.design import Check
from reliability.report._basis import as_swept, standing_of
from reliability.report._blocks import Block, Table, Text, View, facts, records, view
from reliability.report._views.analysis import (
    engine_data,
    engines_of,
    headers_of,
    methods_of,
    result_data,
    source_blocks,
    source_data,
    with_units,
)


@view.register
def _(check: Check) -> View:
    pipe, thinnest = check.pipe, check.thinnest
    not_checked = [(mode.replace("_", " "), reason) for mode, reason in check.not_checked.items()]
    assumptions = pd.DataFrame(check.assumptions, columns=["quantity", "value", "source"])
    standings = [
        standing_of(source) for _, _, source in check.assumptions
    ]  # pandas may turn a Source into text
    blocks: list[Block] = [
        Text(check._verdict, "lead"),
        facts("Findings", check._facts()),
        Text("Not checked", "subheading"),
        Table("Not checked", pd.DataFrame(not_checked, columns=["mode", "reason"])),
        Text("Assumptions", "subheading"),
        Table(
            "Assumptions",
            assumptions,
            assumptions.assign(standing=standings)[["quantity", "value", "standing", "source"]],
        ),
    ]
    if (result := check.result) is not None:
        blocks.append(Text(f"{result._headline()}. {result.explanation} Seed {result.seed}.", "note"))
        blocks += source_blocks(result._source)
    left_out = "; ".join(mode for mode, _ in not_checked)
    answer = check._verdict + f" Not checked: {left_out}." * bool(left_out)
    data = {
        "pipe": {"name": pipe.name, "diameter_mm": pipe.diameter, "wall_mm": pipe.wall, "sdr": pipe.sdr},
        "meets_target": check.meets_target,
        "target": check.target,
        "beta": check.beta,
        "pf": check.pf,
        "modes": check.modes,
        "not_checked": check.not_checked,
        "rating_mpa": check.rating,
        "utilisation": check.utilisation,
        "highest_pressure_mpa": check.highest_pressure,
        "thinnest": thinnest and {"name": thinnest.name, "wall_mm": thinnest.wall, "sdr": thinnest.sdr},
        "assumptions": records(assumptions),
        "result": result and result_data(result),
    }
    if check._clauses:
        data["code_checks"] = {
            name: {"utilisation": each.utilisation, **each._asdict()} for name, each in check._clauses.items()
        }
    return View(
        "check",
        check._question,
        data | engine_data(result),
        blocks,
        check.warnings,
        answer,
        methods_of(result and result.method),
        {name: source for name, _, source in check.assumptions}
        | {"diameter": Source("the standard's outside diameter", "second-hand")},
        engines=engines_of(result),
    )


@view.register
def _(calibration: Calibration) -> View:
    frame, source = calibration.to_frame(), calibration._source
    blocks: list[Block] = [
        Text(calibration._headline(), "lead"),
        Table(
            "",
            frame,
            with_units(frame.drop(columns="warnings"), source),
            folded=len(frame) > 30,
            headers=headers_of(source),
        ),
        *source_blocks(as_swept(calibration._sweep)),
    ]
    data = {
        "factors": calibration.factors,
        "target": calibration.target,
        "spread": calibration.spread,
        "rows": records(frame),
    }
    return View(
        "calibration",
        "Calibration",
        data | engine_data(calibration._sweep) | source_data(source),
        blocks,
        calibration.warnings,
        calibration._headline(),
        engines=engines_of(calibration._sweep),
    )
