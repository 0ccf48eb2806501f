"""A log to a `Record`."""

from pathlib import Path
from typing import Any

import numpy as np

from reliability import units
from reliability._core.late import pd
from reliability._core.results import Frozen
from reliability.errors import InputError
from reliability.records._rainflow import spectrum
from reliability.records._record import Record
from reliability.tables._interface import read_header


def read_record(
    source: Any, *, column: str | None = None, unit: str | None = None, step: float | str | None = None
) -> Record:
    """Read a pressure log: a Series, or a CSV file whose first column has ISO times."""
    name = "The Series"
    if isinstance(source, str | Path):
        frame, name = pd.read_csv(source, index_col=0, parse_dates=True), Path(source).name
        source = frame[column or frame.columns[0]]
    if (unit := unit or read_header(str(source.name)).unit) is None:
        raise InputError(f"{name} does not say its unit. Give unit=, or --record-unit.")
    values = source.to_numpy(float) * units.affine(unit, "MPa", name)[0]
    seconds = units.convert(step, "s") if step else source.index.to_series().diff().median().total_seconds()
    classes = spectrum([values], values.min(), values.max())
    return Record(
        source=name,
        sensor=str(source.name or ""),
        pressure=float(np.mean(values**40) ** (1 / 40)),
        mean=float(values.mean()),
        peak=float(values.max()),
        lowest=float(values.min()),
        cycles=sum(each[2] for each in classes),
        spectrum=classes,
        seconds=seconds * len(values),
        step=seconds,
        readings=len(values),
        left_out=Frozen(),
    )
