"""The check of a pipe, and a calibration."""

import pandas as pd

from reliability._core.provenance import Source, as_source
from reliability.analysis import Calibration
from reliability.design import Check
from reliability.design._interface import Clause, amount_text
from reliability.pipes import Pipe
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
from reliability.report._views.records import record_blocks, record_data


def _wall_data(pipe: Pipe | None) -> dict[str, object] | None:
    return None if pipe is None else {"name": pipe.name, "wall_mm": pipe.wall, "sdr": pipe.sdr}


def _clause_data(clause: Clause) -> dict[str, object]:
    met = None if clause.allowance is None else not clause.exceeded
    standing = as_source(clause.citation).standing
    return {"utilisation": clause.utilisation, "met": met, **clause._asdict(), "standing": standing}


def _clause_blocks(check: Check) -> list[Block]:
    if not check.code_checks:
        return []
    frame = pd.DataFrame([{"clause": name, **_clause_data(each)} for name, each in check.code_checks.items()])
    rows = [
        {
            "clause": name.replace("_", " "),
            "demand": amount_text(each.demand, each.unit),
            "allowance": amount_text(each.allowance, each.unit),
            "utilisation": "" if each.utilisation is None else f"{each.utilisation:.0%}".replace("inf%", "∞"),
            "met": "not known" if each.allowance is None else "NO" if each.exceeded else "yes",
            "standing": as_source(each.citation).standing,
            "basis": str(each.citation),
        }
        for name, each in check.code_checks.items()
    ]

    note = "The standards' own texts were not seen, and no conformity with them is claimed."
    return [
        Text("The code's checks", "subheading"),
        Table("Code checks", frame, pd.DataFrame(rows), note=note),
    ]


def _record_blocks(check: Check) -> list[Block]:
    if check.record is None:
        return []
    damage = check._damage if any(check._damage) else None
    return [Text("The pressure record", "subheading"), *record_blocks(check.record, damage)]


@view.register
def _(check: Check) -> View:
    pipe = check.pipe
    not_checked = [(mode.replace("_", " "), reason) for mode, reason in check.not_checked.items()]
    assumptions = pd.DataFrame(check.assumptions, columns=["quantity", "value", "source"])
    # Not from the frame, since pandas may turn a Source into text.
    standings = [standing_of(source) for _, _, source in check.assumptions]
    blocks: list[Block] = [
        Text(check._verdict, "lead"),
        facts("Findings", check._facts(clauses=False)),
        *_clause_blocks(check),
        *_record_blocks(check),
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
        "meets_code": check.meets_code,
        "code_checks": {name: _clause_data(each) for name, each in check.code_checks.items()},
        "target": check.target,
        "beta": check.beta,
        "pf": check.pf,
        "modes": check.modes,
        "not_checked": check.not_checked,
        "rating_mpa": check.rating,
        "utilisation": check.utilisation,
        "highest_pressure_mpa": check.highest_pressure,
        "thinnest": _wall_data(check.thinnest),
        "highest_for_both_mpa": check.highest_for_both,
        "thinnest_for_both": _wall_data(check.thinnest_for_both),
        "record": check.record and record_data(check.record),
        "age_years": check.age,
        "length_m": check.length,
        "assumptions": records(assumptions),
        "result": result and result_data(result),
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
        | dict(check._sources)
        | {f"clause {name}": as_source(each.citation) for name, each in check.code_checks.items()}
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
