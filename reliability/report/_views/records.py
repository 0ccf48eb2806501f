"""A pressure record."""

from collections.abc import Sequence
from typing import Any

from reliability.records import Record
from reliability.records._interface import duration
from reliability.report._blocks import Block, Picture, Table, Text, View, facts, records, view
from reliability.report._record_plots import plot_record, plot_spectrum


def record_data(record: Record) -> dict[str, Any]:
    """Its entry in the JSON."""
    data = {
        name: getattr(record, name) for name in ("source", "sensor", "start", "readings", "cycles", "seconds")
    }
    data |= {f"{name}_mpa": getattr(record, name) for name in ("pressure", "mean", "peak", "lowest")}
    spectrum = record.to_frame().rename(columns={"range": "range_mpa", "peak": "peak_mpa"})
    return data | {
        "step_seconds": record.step,
        "left_out": dict(record.left_out),
        "spectrum": records(spectrum),
    }


def record_blocks(record: Record, damage: Sequence[float] | None = None) -> list[Block]:
    """Its facts and plots. With the `damage` of each class of its spectrum, they show which ranges do it."""
    rows = {
        "log": record.source,
        "sensor": record.sensor,
        "working pressure [MPa]": record.pressure,
        "mean pressure [MPa]": record.mean,
        "peak [MPa]": record.peak,
        "lowest [MPa]": record.lowest,
        "rainflow cycles": f"{record.cycles:,.10g}",
        "time covered": duration(record.seconds),
        "step": duration(record.step),
        "readings": f"{record.readings:,}",
        **{f"left out: {reason}": f"{count:,}" for reason, count in record.left_out.items()},
    }
    blocks: list[Block] = [
        facts("The pressure record", rows),
        Text(" ".join(record.notes), "note"),
        Picture("The pressure record.", lambda ax: plot_record(record, ax=ax), (8.0, 3.6)),
    ]
    if not record.spectrum:
        return blocks
    frame, caption = record.to_frame(), "The record's rainflow cycles, by their range."
    if damage is not None:
        frame["share"] = damage
        frame["share"] /= frame["share"].sum() or 1
        caption = "Which pressure ranges do the fatigue damage."
    headers = {
        "range": "range [MPa]",
        "peak": "peak [MPa]",
        "count": "cycles",
        "share": "share of the damage",
    }
    return [
        *blocks,
        Picture(caption, lambda ax: plot_spectrum(record, damage, ax=ax)),
        Table("Rainflow spectrum", frame, folded=True, headers=headers, on_page=False),
    ]


@view.register
def _(record: Record) -> View:
    blocks = [Text(record._headline), *record_blocks(record)]
    return View("record", "Pressure record", record_data(record), blocks, record.warnings, record._headline)
