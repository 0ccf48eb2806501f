"""A log to a `Record`: its columns, then its times, its dropouts and its loads."""

import datetime
import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reliability import units
from reliability._core.late import pd
from reliability._core.memory import keep_freed_memory
from reliability._core.results import Frozen
from reliability._core.types import FloatArray
from reliability._core.words import listed
from reliability.errors import InputError
from reliability.records import _loads
from reliability.records._account import COLUMN, UNIT, Account
from reliability.records._clock import times_of
from reliability.records._columns import find_columns
from reliability.records._dropouts import clean
from reliability.records._loads import Readings
from reliability.records._log import read_log
from reliability.records._rainflow import spectrum
from reliability.records._record import Record, duration
from reliability.records._timeline import in_order, timeline
from reliability.records._units import Unit, declared_unit
from reliability.tables import File
from reliability.tables._interface import LongTable, long_file, long_frame

MEGABYTES, MOST_ROWS = 2000, 20_000_000  # one to two GB of memory
FEW_EXTREMES = 0.05  # of the intervals, whose loss changes the damage by about as much
MOST_MARKS = 200  # gaps, and dropouts, that are kept for the plot


def read_record(
    source: Any, *, column: str | None = None, unit: str | None = None, step: float | str | None = None
) -> Record:
    """Read a pressure log into a working pressure, a peak and a rainflow spectrum.

    Parameters
    ----------
    source : the path of a logger's export, as text or a workbook; a Series, whose index has the times; or a
        DataFrame. A `tables.File` names a sheet, an encoding or a decimal mark
    column : the sensor, where there are several: a column's header, or an id where the sensors are in rows
    unit : of the readings, where the log does not state it: a pressure such as "bar" or "psia", or a head of water
        such as "m"
    step : from one reading to the next, where the log has no times: seconds, or text such as "15 min"

    Returns
    -------
    The loads, with what was left out and any warnings.

    Examples
    --------
    >>> import pandas as pd
    >>> record = read_record(pd.Series([5.0, 7.0, 4.0, 6.0, 5.0]), unit="bar", step="0.5 s")
    >>> round(record.peak, 3), record.cycles, record.seconds
    (0.7, 2.0, 2.5)
    """
    declared, seconds = None if unit is None else declared_unit(unit), _seconds(step)
    table, name = _open(source)
    if column is None and not isinstance(source, str | os.PathLike | File) and source.ndim == 1:
        column = table.titles[-1]  # a Series' own, whatever its index holds
    keep_freed_memory()
    account = Account(table.place)
    sensor, start, readings, gaps, dropouts = _readings(table, column, declared, seconds, account)
    peak, lowest = float(readings.high.max()), float(readings.low.min())
    classes = spectrum(_loads.history(readings), lowest, peak)
    lengths = gaps[:, 1] - gaps[:, 0]
    longest = gaps[np.sort(np.argsort(-lengths)[:MOST_MARKS])]
    record = Record(
        source=name,
        sensor=sensor,
        pressure=_loads.working_pressure(readings),
        mean=float(readings.level @ readings.weights / readings.weights.sum()),
        peak=peak,
        lowest=lowest,
        cycles=sum(count for *_, count in classes) + 0.0,
        spectrum=classes,
        seconds=round(float(readings.weights.sum()), 5),
        step=_loads.usual_step(readings),
        readings=len(readings.times),
        left_out=Frozen(account.left_out),
        start=start,
        trace=_loads.trace(readings, longest),
        gaps=tuple((first, last) for first, last in longest.round(4).tolist()),
        dropouts=tuple(dropouts[:: 1 + len(dropouts) // MOST_MARKS].round(4).tolist()),
    )
    missing = []
    if account.left_out:
        reasons = listed([f"{reason} ({count:,})" for reason, count in account.left_out.items()])
        missing.append(f"Readings left out of the log: {reasons}.")
    if len(gaps):
        count = "a gap" if len(gaps) == 1 else f"{len(gaps):,} gaps"
        missing.append(
            f"The log has {count} of {duration(lengths.sum())}{' in all' * (len(gaps) > 1)}, not counted as time."
        )
    if missing:
        account.warn("model", "left out", " ".join(missing))
    _loads.doubt_coverage(record, readings.in_intervals, account)
    _loads.doubt_sensor(record, readings, sensor, account)
    return replace(record, notes=tuple(dict.fromkeys(account.notes)), warnings=tuple(account.warnings))


def _seconds(step: object) -> float | None:
    if step is None:
        return None
    if isinstance(step, datetime.timedelta | np.timedelta64):
        step = pd.Timedelta(step).total_seconds()
    if not 0 < (seconds := units.convert(step, "s", name="The record's step")) < math.inf:
        raise InputError(f"The record's step is {step!r}, but must be a time above zero, such as '0.1 s'.")
    return seconds


def _open(source: Any) -> tuple[LongTable, str]:
    """The table, and its name in a report."""
    if isinstance(source, str | os.PathLike):
        source = File(Path(source))
    if isinstance(source, File):
        if source.columns or source.units:
            raise InputError(f"A log takes no columns or units from its File. Give {COLUMN} and {UNIT}.")
        return long_file(source, MEGABYTES, MOST_ROWS), Path(source.path).name
    if not isinstance(source, pd.Series | pd.DataFrame):
        raise InputError(f"The record is {source!r:.60}. Give a path, a pandas Series or a DataFrame.")
    name = f"The {type(source).__name__}"
    if source.empty:
        raise InputError(f"{name} is empty.")
    if isinstance(source, pd.Series):
        source = source.to_frame("pressure" if source.name is None else source.name)
    if isinstance(source.index, pd.PeriodIndex):
        source = source.to_timestamp()
    # Unnamed whole numbers only count the rows. Unnamed fractions are times, in a unit that is not stated.
    if any(source.index.names) or source.index.dtype.kind not in "iu":
        names = [own or ("time" if source.index.nlevels == 1 else "id") for own in source.index.names]
        source = source.rename_axis(names).reset_index(allow_duplicates=True)
    return long_frame(source, name, MOST_ROWS), name


def _readings(
    table: LongTable, column: object, declared: Unit | None, step: float | None, account: Account
) -> tuple[str, str, Readings, FloatArray, FloatArray]:
    """The sensor's name, the first row's date, the readings, the gaps, and the times of the dropouts."""
    columns = find_columns(table, None if column is None else str(column))
    log = read_log(table, columns, declared, account)
    counted = "" if columns.elapsed is None else table.titles[columns.elapsed]
    times, dated = times_of(log, [table.titles[i] for i in columns.stamps], counted, step, account)
    sensor, unit, values, flagged = log.sensor, log.unit, log.values, log.flagged
    del log  # its stamps are as large as all the rest

    def keep(rows: Any) -> None:
        nonlocal times, flagged
        times, flagged = times[rows], None if flagged is None else flagged[rows]
        for role in values:
            values[role] = values[role][rows]

    if not (timed := np.isfinite(times)).all():
        account.leave_out("no time, as in a note or a total", np.count_nonzero(~timed))
        keep(timed)
    keep(in_order(times, values.get("high", values.get("level")), account))  # type: ignore[arg-type]
    start = _date(times[0]) if dated else ""
    times -= times[0]
    lost = clean(values, times, unit, flagged, account)
    dropouts = times[lost]
    if lost.any():
        keep(np.logical_or.reduce([~np.isnan(own) for own in values.values()]))
    if len(times) < 2 or times[-1] == times[0]:
        raise InputError(
            f"{account.place} has {len(times)} usable reading(s) of {sensor!r}, which is no record. Check the file, "
            f"or choose another sensor with {COLUMN}."
        )
    weights, gaps = timeline(times)
    return sensor, start, Readings(times, weights, *_levels(values, account)), gaps, dropouts


def _date(seconds: float) -> str:
    return str(np.datetime64(round(seconds), "s")).replace("T", " ")


def _levels(values: dict[str, FloatArray], account: Account) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The low, level and high of each row. Where an interval has lost one of them, the others stand for it."""
    if "high" not in values:
        return values["level"], values["level"], values["level"]
    if (share := np.mean(np.isnan(values["low"]) | np.isnan(values["high"]))) > FEW_EXTREMES:
        account.warn(
            "model",
            "extremes",
            f"{share:.0%} of the log's intervals lack their minimum or maximum, so their surges are missed.",
        )
    level = values.get("level", values["high"])
    low = np.fmin(np.fmin(values["low"], values["high"]), level)
    high = np.fmax(np.fmax(values["low"], values["high"]), level)
    if "level" not in values:
        account.notes.append(
            "The log has no mean, so each interval's is taken as midway between its extremes."
        )
        return low, (low + high) / 2, high
    lost = np.isnan(level)
    level[lost] = (low[lost] + high[lost]) / 2
    return low, level, high
