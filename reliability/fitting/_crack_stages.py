"""Rates, crack lengths or lives of bars, all as stages: a crack grew from one length to another in a known time."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import InputError
from reliability.fitting._by_specimen import means
from reliability.fitting._crack_table import CrackTable
from reliability.fitting._paris import Readings
from reliability.fitting._specimens import outcomes
from reliability.physics._interface import round_bar_intensity

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)
STEP = 10  # times the noise of a reading: the least growth between two that give a rate, as ASTM E647 advises
FEWEST_STEPS = 4  # but a noisy record still gives so many
GROWN = 4  # times the noise: a crack that is this far beyond its notch has started
SHRUNK = 8  # times the noise, and at least a tenth of the growth: a crack that is this much shorter is a slip
LUMPED = (
    "The tests do not show when each crack started, so their whole time is taken as growth. A and m then hold the "
    "initiation too: add none to them, and do not use them for a crack that is growing already, which is faster."
)


class Stages(NamedTuple):
    """A stage in each row: K_max at points along it, the metres that each point stands for, and its duration."""

    intensity: FloatArray
    growth: FloatArray
    duration: FloatArray
    row: IntArray  # of the table

    def rates(self, exponent: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A K and a rate for each, which lie on A·K^m exactly if ∫ da/(A·K^m) is its duration.

        The K is the mean over the time of the stage, so the point does not move with a small error in m.
        """
        logs = np.log(self.intensity)
        time = self.growth * np.exp(-exponent[:, None] * (logs - logs[:, :1]))
        mean = (time * logs).sum(axis=1) / time.sum(axis=1)
        return np.exp(mean), time.sum(axis=1) * np.exp(exponent * (mean - logs[:, 0])) / self.duration


class Waits(NamedTuple):
    """By specimen: a row of the table, K_max at the notch, and a time until which the crack stood, or had `started`."""

    row: IntArray
    intensity: FloatArray
    time: FloatArray
    started: BoolArray


class Tests(NamedTuple):
    """What a table says of growth and of initiation.

    Attributes
    ----------
    specimen : of each row of the table; None if each stands alone
    bound : the stages that have not ended, and so give an upper bound on the rate
    lead : for each of the `waits`, growth from the notch that is part of its time, and must be taken off
    """

    stages: Stages
    specimen: IntArray | None
    bound: BoolArray
    waits: Waits | None
    lead: Stages | None = None
    readings: Readings | None = None


def _stages(rows: Sequence[tuple[Callable[[FloatArray], FloatArray], float, float, float, int]]) -> Stages:
    """From K as a function of length, the two lengths [mm], the duration and the row."""
    _, starts, ends, durations, places = (np.array(each) for each in zip(*rows, strict=True))
    half = (ends - starts)[:, None] / 2
    lengths = starts[:, None] + half * (1 + NODES)
    intensity = np.array([row[0](along) for row, along in zip(rows, lengths, strict=True)])
    return Stages(intensity, half * WEIGHTS / 1000, durations, places)


def _named_specimens(tests: CrackTable) -> IntArray | None:
    """A name that is written once holds for the rows below it. One name at two load ratios is two specimens."""
    if "specimen" not in tests:
        return None
    names = tests.table.texts("specimen")
    places: dict[tuple[str, float], int] = {}
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    return np.array([places.setdefault(key, len(places)) for key in zip(names, tests.ratio, strict=True)])


def _rows_of(specimen: IntArray) -> list[IntArray]:
    order = np.argsort(specimen, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(specimen[order])) + 1)


def _stated_waits(tests: CrackTable, specimen: IntArray, at_notch: FloatArray) -> Waits | None:
    """From a column of them, which need be filled in only one row of a specimen."""
    if (clock := tests.clock("initiation_time", "initiation_cycles", blanks=True)) is None:
        return None
    name, time, beyond = clock
    tests.require(name, time != 0, "must be positive. Leave it blank if it is not known.")
    filled = np.flatnonzero(~np.isnan(time))
    firsts = filled[np.unique(specimen[filled], return_index=True)[1]]
    own = np.full(specimen.max() + 1, np.nan)
    own[specimen[firsts]] = time[firsts]
    tests.require(
        name, np.isnan(time) | (time == own[specimen]), "differs from that above for the same specimen."
    )
    np.minimum.at(least := np.full(len(own), np.inf), specimen, at_notch)
    return Waits(firsts, least[specimen[firsts]], time[firsts], ~beyond[firsts])


def _lengths(tests: CrackTable, *, from_notch: bool) -> tuple[str, FloatArray]:
    """The column's name, and the crack lengths; `from_notch` if mere extensions will do."""
    if (name := tests.first("length", "extension")) is None:
        raise tests.lacks("intensity or intensity_range", "intensity")
    length = tests.values(name)
    if name == "extension" and ("notch" in tests or not from_notch):
        length = length + tests.notch()
    elif "notch" in tests:
        tests.require(
            name,
            length > tests.notch() / 2,
            "is far short of the notch. For growth from it: --column extension=HEADER.",
        )
    return name, length


def from_rates(tests: CrackTable) -> Tests:
    """Each rate is a stage of unit duration, at one K."""
    rows, by_cycle = np.arange(len(tests.table)), tests.rate_by_cycle
    if (intensity := tests.stated_intensity()) is None:
        name, length = _lengths(tests, from_notch=False)
        load, of_unit_load = tests.loads(name, length)
        intensity = load * of_unit_load(rows, length)
    rate = tests.positive("rate" if "rate" in tests else "rate_per_cycle", "m" if by_cycle else None)
    stages = Stages(
        intensity[:, None], rate[:, None], tests.ticks(of_cycles=by_cycle) * np.ones(len(rows)), rows
    )
    specimen = _named_specimens(tests)
    waits = _stated_waits(tests, rows if specimen is None else specimen, intensity)
    return Tests(stages, specimen, np.zeros(len(rows), dtype=bool), waits)


def from_failures(tests: CrackTable, warnings: list[str]) -> Tests:
    """Each round bar is one stage, from its notch to its axis."""
    table, rows = tests.table, np.arange(len(tests.table))
    if (clock := tests.clock("time", "cycles")) is None:
        raise InputError(
            f"{table.place} has no column for rate or rate_per_cycle; nor for length against time or cycles; nor a "
            "round bar's loads and cycles to failure. Name what it has, such as --column length=HEADER."
        )
    name, life, beyond = clock
    cure = "If the rows are readings of a crack, name its length: --column length=HEADER."
    tests.require(name, life > 0, f"is no life of a bar. {cure}")
    if (specimen := _named_specimens(tests)) is not None:
        firsts = np.unique(specimen, return_index=True)[1]
        tests.require("specimen", np.isin(rows, firsts), f"has two lives. {cure}")
    if "diameter" not in tests or "geometry_factor" in tests:
        raise tests.lacks("the diameter of the round bars, which lives alone need", "diameter", "'14 mm'")
    notch, diameter = tests.notch(), tests.positive("diameter")
    tests.require("notch", notch < diameter / 2, "must be under half the diameter.")
    if tests.has_load or (stated := tests.stated_intensity()) is None:
        force = tests.loads("notch", notch)[0]
    else:
        table.notes.append("K is taken as that at the notch of a cracked round bar.")
        force = stated / round_bar_intensity(1.0, diameter, notch)
    at_notch = round_bar_intensity(force, diameter, notch)
    failed, modes = outcomes(table, life, beyond, np.column_stack([np.log(at_notch).round(2), tests.ratio]))
    tests.used |= {"status", "censored", "mode"}
    table.notes.append(f"Each row is a bar, and {table.headers[name].text!r} its life.")
    if "ductile" in modes[failed]:
        warnings.append("Some bars failed in a ductile manner, which is not crack growth. Leave them out.")
    waits, growing, wait = (
        _stated_waits(tests, rows, at_notch),
        np.ones(len(rows), dtype=bool),
        np.zeros(len(rows)),
    )
    if waits is None:
        warnings.append(LUMPED)
    else:
        column = next(each for each in ("initiation_time", "initiation_cycles") if each in tests.used)
        wait[waits.row], growing[:] = waits.time, False
        growing[waits.row] = waits.started
        tests.require(
            column, growing | ~failed, "is not known, but the bar failed. Fill it in, or delete the row."
        )
        tests.require(column, ~growing | (wait < life), "must be less than the life.")
        waits = Waits(rows, at_notch, np.where(wait > 0, wait, life), growing)
    if not failed.any():
        raise InputError(f"{table.place}: no bar has failed, so there is nothing to fit yet.")
    stages = [
        (
            functools.partial(round_bar_intensity, force[row], diameter[row]),
            notch[row],
            diameter[row] / 2,
            life[row] - wait[row],
            row,
        )
        for row in rows[growing].tolist()
    ]
    return Tests(_stages(stages), rows, ~failed[growing], waits)


def _noise(time: FloatArray, length: FloatArray) -> float:
    """The standard deviation of a reading, from how far runs of five are from a cubic; or from its last digit."""
    steps = np.diff(np.unique(length))
    rounding = steps.min() / np.sqrt(12) if 1 < len(steps) < 0.5 * len(length) else 0.0
    if len(time) < 8:
        return 0.0
    times, lengths = (np.lib.stride_tricks.sliding_window_view(each, 5) for each in (time / time[-1], length))
    weights = 1 / (times[:, :, None] - times[:, None, :] + np.eye(5)).prod(axis=2)  # of a divided difference
    misses = (weights * lengths).sum(axis=1) / np.linalg.norm(weights, axis=1)
    return max(float(np.median(np.abs(misses))) / 0.6745, rounding)  # the median of |z|


def _marks(time: FloatArray, length: FloatArray, start: float, noise: float) -> list[tuple[float, float]]:
    """Times and lengths of a crack that has started, a step apart. The lengths must be in rising order."""
    distinct, index = np.unique(length, return_inverse=True)
    times = means(time, index)  # a reading that repeats is true in the middle of its run
    step = min(STEP * noise, (distinct[-1] - start) / (FEWEST_STEPS + 1))
    marks: list[tuple[float, float]] = []
    for moment, each in zip(times.tolist(), distinct.tolist(), strict=True):
        if each >= marks[-1][1] + step if marks else each > start + GROWN * noise:
            marks.append((moment, each))
    return marks


def _along(
    length: FloatArray, load: FloatArray, of_unit_load: Callable[[FloatArray], FloatArray]
) -> Callable[[FloatArray], FloatArray]:
    """K at any length of one crack. The load, or the K that is stated in its place, is interpolated."""
    from scipy.interpolate import PchipInterpolator

    distinct, index = np.unique(length, return_inverse=True)
    if len(distinct) < 2 or np.ptp(load) == 0:
        return lambda a: load.mean() * of_unit_load(a)
    logs = PchipInterpolator(distinct, means(np.log(load), index))
    return lambda a: np.exp(logs(np.clip(a, distinct[0], distinct[-1]))) * of_unit_load(a)


def _specimens_of_readings(tests: CrackTable, time: FloatArray) -> IntArray:
    """By their names; or else a new one begins wherever the clock starts again."""
    if (named := _named_specimens(tests)) is not None:
        return named
    runs = np.cumsum(np.diff(time, prepend=-1) < 0, dtype=np.intp)
    if runs[-1] and np.bincount(runs).min() > 2:
        tests.table.notes.append(f"The clock starts {runs[-1] + 1} times, so there are as many specimens.")
        return runs
    return np.zeros(len(time), dtype=int)


def from_lengths(tests: CrackTable, warnings: list[str]) -> Tests:
    """A stage between readings that are well apart, once the crack has started."""
    if (clock := tests.clock("time", "cycles")) is None:
        raise tests.lacks("the time or cycles of each reading", "time")
    clock_name, time, beyond = clock
    tests.require(clock_name, ~beyond, "is only a bound. Give the value, or delete the row.")
    specimen, stated = _specimens_of_readings(tests, time), tests.stated_intensity()
    sized = tests.has_load and tests.first("diameter", "width", "geometry_factor")
    if stated is not None and sized and len(np.unique(stated)) <= specimen.max() + 1:
        tests.table.notes.append(
            "The column of K has one value for each specimen, so K is found from the loads."
        )
        stated = None
    name, length = _lengths(tests, from_notch=stated is not None)
    load, of_unit_load = (
        tests.loads(name, length) if stated is None else (stated, lambda row, a: np.ones_like(a))
    )
    notch = tests.notch() if "notch" in tests else None
    cure = "If there are several specimens, name their column: --column specimen=HEADER."
    stages: list[Any] = []
    leads, waits, at_notch, lumped, steady = [], [], np.zeros(len(time)), False, False
    for unsorted in _rows_of(specimen):
        rows = unsorted[np.argsort(time[unsorted], kind="stable")]
        t, a, first = time[rows], length[rows], int(rows[0])
        if len(rows) < 2:
            tests.table.fail(
                name, first, "is a specimen's only reading. If it is the notch: --column notch=HEADER."
            )
        if (twice := (np.diff(t) == 0) | (np.diff(tests.ratio[rows]) != 0)).any():
            tests.table.fail(
                clock_name, rows[twice.argmax() + 1], f"repeats a time, or changes the load ratio. {cure}"
            )
        noise = _noise(t, a)
        if (shrunk := np.maximum.accumulate(a) - a > max(SHRUNK * noise, np.ptp(a) / 10)).any():
            tests.table.fail(
                name, rows[shrunk.argmax()], f"is much shorter than an earlier reading. Correct one. {cure}"
            )
        order = np.argsort(a, kind="stable")  # a crack never closes, so its readings are put in rising order
        intensity = _along(a, load[rows], functools.partial(of_unit_load, first))
        standing = a[: max(np.argmax(np.append(a, np.inf) > a[0] + GROWN * noise), 1)]
        start = float(np.median(standing[: (len(standing) + 1) // 2]))
        from_notch = t[0] == 0 or len(standing) > 1
        if t[0] > 0 and notch is not None and start > notch[first] + GROWN * noise:
            start, from_notch = float(notch[first]), stated is None
        at_notch[rows] = intensity(np.array([start]))
        marks = _marks(t, a[order], start, noise)
        if len(marks) == 1 and a.max() > start + STEP * noise:
            marks, lumped, from_notch = [(t[len(standing) - 1], start), *marks], True, False
        steps = [
            (intensity, a0, a1, t1 - t0, first) for (t0, a0), (t1, a1) in itertools.pairwise(marks) if t1 > t0
        ]
        stages += steps
        steady |= stated is not None and bool(steps) and np.ptp(stated[rows]) == 0
        if from_notch:
            moment, reached = marks[0] if steps else (t[-1], start)
            leads.append((intensity, start, reached, 1.0, first))
            waits.append((first, at_notch[first], moment, bool(steps)))
    if not stages:
        raise InputError(f"{tests.table.place}: no crack has grown by more than the noise of its readings.")
    warnings += [LUMPED] * lumped + [
        "K does not change as a crack grows, so it is taken to have been held constant. If it is only K at the notch, "
        "leave that column out, and give the load and the specimen's size."
    ] * bool(steady)
    readings, bound = (
        Readings(specimen=specimen, clock=time, length=length),
        np.zeros(len(stages), dtype=bool),
    )
    if (recorded := _stated_waits(tests, specimen, at_notch)) is not None or lumped or not waits:
        return Tests(_stages(stages), specimen, bound, None if lumped else recorded, None, readings)
    found = Waits(*(np.array(each) for each in zip(*waits, strict=True)))
    return Tests(_stages(stages), specimen, bound, found, _stages(leads), readings)
