"""Reading stress-rupture tests: a temperature, a load and a time for each specimen, failed or not."""

import re
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from reliability import units
from reliability._core.types import BoolArray, FloatArray
from reliability.errors import InputError
from reliability.fitting._stored import stored
from reliability.tables._interface import LAB_ROWS, Field, Table, read, words_of

KELVIN = 273.15
SAME_TEMPERATURE = 1.5  # K
TEMPERATURE = Field(
    "temperature",
    "temperature|temp|test temperature|temperatur|temperatuur|celsius|fahrenheit|kelvin",
    "temp temperature",
    "ambient room",
    "°C",
)
TIME = Field(
    "time",
    "time|failure time|time to failure|ttf|hours|hrs|days|life|duration|test time|standzeit|zeit",
    "time hours hrs days duration life",
    "start end date stamp log lg conditioning induction",
    "h",
    required=True,
)
WALL = Field("wall", "wall|wall thickness|thickness", "wall thickness", "ratio depth", "mm")
COUNT = Field(
    "count",
    "count|counts|n|qty|quantity|number of specimens|no of specimens|specimens|replicates|freq|frequency",
    unit="",
)
OUTCOMES = (
    Field("status", "status|event|failed|failure|fail|result|state|outcome", "status"),
    Field("censored", "censored|censor|cens|suspended|running|runout|run out|survived|unfailed|not failed"),
    Field("mode", "mode|failure mode|failure type|type of failure|mode of failure|fracture type|branch"),
)
FIELDS = (
    TEMPERATURE,
    Field(
        "stress", "stress|hoop stress|hoop|sigma|test stress|spannung", "stress sigma", "log lg yield", "MPa"
    ),
    Field(
        "pressure",
        "pressure|internal pressure|test pressure|p|druck",
        "pressure",
        "log lg nominal rating",
        "MPa",
    ),
    TIME,
    Field("sdr", "sdr|dr|dimension ratio", unit=""),
    Field("diameter", "diameter|od|outside diameter|outer diameter", unit="mm"),
    WALL,
    *OUTCOMES,
    Field("group", "group"),
    COUNT,
)
_YES, _NO = {"1", "yes", "y", "true", "x"}, {"0", "no", "n", "false"}
_FAILED = {"f", "fail", "failed", "failure", "burst", "leak", "leaked", "rupture", "ruptured", "broken"}
_UNFAILED = {
    *(
        "s",
        "c",
        "nf",
        "censored",
        "right",
        "right censored",
        "suspended",
        "suspension",
        "running",
        "still running",
        "runout",
    ),
    *(
        "run out",
        "unfailed",
        "not failed",
        "no failure",
        "non failure",
        "survived",
        "intact",
        "ongoing",
        "on test",
    ),
    *("in progress", "under test", "stopped", "terminated", "removed"),
}
_MODES = {"d": "ductile", "a": "ductile", "b": "brittle", "scg": "brittle", "slit": "brittle"}
# Specimens that have not failed are taken off together, when their test ends. A flag is the wrong way round if this
# share of its "failures" end so, and under half of its "survivors" do.
AT_THE_END, FEWEST_AT_THE_END = 0.75, 2
_TWO_WAYS = ("cens", "censor")  # headers under which some programs write 1 for a failure, and others 0


@stored("specimens")
@dataclass(frozen=True, kw_only=True, eq=False)
class Specimens:
    """One entry a specimen, in °C, MPa and hours. NaN marks a quantity that the model does not use."""

    temperature: FloatArray
    load: FloatArray
    time: FloatArray
    failed: BoolArray
    mode: Any
    row: Any = field(default=None, metadata={"stored": False})  # its index in the table that was read

    def take(self, which: Any) -> "Specimens":
        """Some of the specimens."""
        held = {each.name: getattr(self, each.name) for each in fields(self)}
        return Specimens(**{name: values[which] for name, values in held.items() if values is not None})

    @property
    def conditions(self) -> FloatArray:
        """A row for each specimen, which is the same for those of one bath and one load."""
        heat, load = np.nan_to_num(self.temperature), np.nan_to_num(self.load, nan=1.0)
        return np.column_stack([levels(heat, SAME_TEMPERATURE), np.round(np.log(load), 3)])


def levels(values: FloatArray, gap: float) -> FloatArray:
    """Each value as the mean of its cluster: a bath set to 80 °C is logged as 79.8 and 80.1."""
    distinct, index = np.unique(values, return_inverse=True)
    cluster = np.cumsum(np.diff(distinct, prepend=-np.inf) > gap)[index] - 1
    return np.round(np.bincount(cluster, values) / np.bincount(cluster), 6)[cluster]


def temperatures(table: Table) -> FloatArray:
    """The temperature column, in °C."""
    values = table.numbers("temperature")
    table.require(
        "temperature", (values > -100) & (values < 400), "is no test temperature. Check it and its unit."
    )
    return values


def repeats(table: Table) -> Any:
    """Each row's index, as often as its count says."""
    if "count" not in table:
        return np.arange(len(table))
    count = table.numbers("count")
    table.require(
        "count", (count >= 0) & (count % 1 == 0) & (count <= LAB_ROWS), "is not a number of specimens."
    )
    if "count" not in table.file.columns and len(count) > 3 and (np.diff(np.sort(count)) == 1).all():
        raise InputError(
            f"{table.place}, column {table.headers['count'].text!r} looks like a serial number, not a count. "
            "Say which: --column count= ignores it, and --column count=HEADER counts by it."
        )
    if count.sum() > LAB_ROWS:
        raise InputError(
            f"{table.place} counts {count.sum():,.0f} specimens, over the limit of {LAB_ROWS:,}."
        )
    return np.repeat(np.arange(len(table)), count.astype(int))


def _as_written(table: Table, beyond: BoolArray) -> tuple[BoolArray, Any]:
    """Whether each row failed, taking the headers at their word; and its mode."""
    failed, modes = ~beyond, np.full(len(table), "", dtype=object)
    for name in ("mode", "status", "censored"):
        texts = (
            [words_of(text.removesuffix(".0").removesuffix(",0")) for text in table.texts(name)]
            if name in table
            else []
        )
        for row, text in enumerate(texts):
            yes, no = (
                (_NO, _YES) if name == "censored" else (_YES, _NO) if name == "status" else (set(), set())
            )
            mode = _MODES.get(text) or next(
                (word for word in ("ductile", "brittle") if word in text.split()), ""
            )
            if text in _UNFAILED or text in no:
                failed[row] = False
            elif name == "mode" or mode:
                modes[row] = mode or text
            elif text in _FAILED or text in yes:
                if not failed[row]:
                    table.fail(
                        name, row, "says that it failed, but the rest of the row says not. Correct one."
                    )
            elif text or (name == "status" and failed[row]):
                table.fail(name, row, "does not say whether it failed. Write 'failed' or 'running'.")
    for header, cells in table.unused.items():
        words = {words_of(str(cell)) for cell in cells}
        if (
            (found := words & (_UNFAILED - {"s", "c"}))
            and not {"status", "censored"} & table.file.columns.keys()
            and failed.all()
        ):
            raise InputError(
                f"{table.place}, column {header!r} has {found.pop()!r}, so some specimens may not have failed. "
                "Say which: --column status=HEADER reads it, and --column status= ignores it."
            )
    return failed, modes.astype(str)


def _at_the_end(time: FloatArray, conditions: FloatArray) -> BoolArray:
    """Which specimens were the last at their condition, beside others there or together with others anywhere."""
    _, test, sizes = np.unique(conditions, axis=0, return_inverse=True, return_counts=True)
    _, moment, ties = np.unique(time, return_inverse=True, return_counts=True)
    np.maximum.at(ends := np.zeros(len(sizes)), test := test.ravel(), time)
    return (time == ends[test]) & ((sizes[test] > 1) | (ties[moment] > 1))


def outcomes(
    table: Table, time: FloatArray, beyond: BoolArray, conditions: FloatArray
) -> tuple[BoolArray, Any]:
    """Whether each row failed, and its mode. What a flag of 0 and 1 means is tested against the times."""
    failed, modes = _as_written(table, beyond)
    rows = repeats(table)
    ended = _at_the_end(time[rows], conditions[rows])

    def were_taken_off(some: BoolArray) -> bool:
        own, rest = ended[some[rows]], ended[~some[rows]]
        enough = len(own) >= FEWEST_AT_THE_END and len(rest) > 1
        return enough and own.mean() >= AT_THE_END and rest.mean() < 0.5

    backwards = were_taken_off(failed) and not beyond.any()
    evidence = "end last in their tests, as survivors do, and the others end earlier"
    flags = [name for name in ("status", "censored") if name in table]
    for name in flags:
        header, other = table.headers[name], "status" if name == "censored" else "censored"
        if not {re.sub("[.,]0$", "", text) for text in table.texts(name)} <= {"0", "1", ""}:
            continue
        one_failed, undeclared = name == "status", name not in table.file.columns and len(flags) == 1
        if undeclared and backwards:
            table.warnings.append(
                f"In {header.text!r}, 1 is read as {'not ' * one_failed}failed, because the specimens marked "
                f"{int(one_failed)} {evidence}. If that is wrong: --column {name}={header.text!r}."
            )
            failed, backwards, one_failed = ~failed, False, not one_failed
        elif undeclared and header.words in _TWO_WAYS and not (failed.all() or beyond.any()):
            if not were_taken_off(~failed):
                table.warnings.append(
                    f"In {header.text!r}, 1 is read as not failed, but some programs mean the opposite, and the times "
                    f"do not show which. Say so: --column {name}={header.text!r}, or --column {other}={header.text!r} "
                    "if 1 is a failure."
                )
        table.notes.append(f"In {header.text!r}, 1 means {'not ' * (not one_failed)}failed.")
    if backwards:
        table.warnings.append(
            f"The specimens that are read as failed {evidence}. Check that their status is not the wrong way round."
        )
    return failed, modes


def read_specimens(
    data: Any, sdr: Any, *, temperature: bool = True, load: bool = True
) -> tuple[Specimens, str, Table]:
    """The specimens, whether their load is a "stress" or a "pressure", and the table that they came from."""
    table = read(
        data, [replace(each, required=temperature) if each is TEMPERATURE else each for each in FIELDS]
    )
    time = table.column("time")
    table.require("time", time.values > 0, "is not a positive time. Correct it, or delete the row.")
    kind, loads = "stress", np.full(len(table), np.nan)
    if "stress" in table or "pressure" in table:
        kind = "stress" if "stress" in table else "pressure"
        loads = table.numbers(kind)
        table.require(kind, loads > 0, "must be positive.")
        if kind == "pressure" and (ratio := _ratios(table, sdr)) is not None:
            kind, loads = "stress", loads * (ratio - 1) / 2
    elif load:
        raise InputError(
            f"{table.place} has no column for stress or pressure. Name it: --column stress=HEADER. "
            "For tests that differ in temperature alone, use the model 'arrhenius'."
        )
    heat = temperatures(table) if "temperature" in table else np.full(len(table), np.nan)
    rows = np.arange(len(table))
    tests = Specimens(
        temperature=heat, load=loads, time=time.values, failed=~time.beyond, mode=None, row=rows
    )
    failed, modes = outcomes(table, time.values, time.beyond, tests.conditions)
    return replace(tests, failed=failed, mode=modes).take(repeats(table)), kind, table


def _ratios(table: Table, sdr: Any) -> Any:
    if "sdr" in table:
        ratios = table.numbers("sdr")
        table.require("sdr", ratios > 2, "must be above 2.")
        return ratios
    if "diameter" in table and "wall" in table:
        diameter, wall = table.numbers("diameter"), table.numbers("wall")
        table.require(
            "wall", (wall > 0) & (wall < diameter / 2), "must be positive, and under half the diameter."
        )
        return diameter / wall
    if sdr is not None and not units.convert(sdr, "", name="sdr") > 2:
        raise InputError(f"sdr is {sdr!r}, but must be above 2.")
    return None if sdr is None else units.convert(sdr, "")


def read_stresses(data: Any, sdr: Any, *, temperature: bool) -> tuple[Specimens, Table]:
    """As `read_specimens`, where the load must be a stress."""
    specimens, load, table = read_specimens(data, sdr, temperature=temperature)
    if load != "stress":
        raise InputError(
            f"{table.place} has pressures, and a strength needs stresses. Give the SDR: --sdr 11."
        )
    return specimens, table
