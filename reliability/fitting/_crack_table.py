"""The table of a crack-growth test: its clock, its load ratio, and the K that its loads give at any crack length."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reliability import units
from reliability._core.types import BoolArray, FloatArray
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.fitting._specimens import OUTCOMES, TEMPERATURE, levels
from reliability.fitting._splits import note_unused
from reliability.physics._interface import COMPACT_RANGE, compact_intensity, round_bar_intensity
from reliability.tables._interface import Field, read

SAME_RATIO = 0.02  # a machine that is set to R = 0.1 logs 0.098 and 0.103
LONGEST = (
    50  # times the shortest crack of a test. Shorter than that, a length is only the growth from the notch
)
RATES = (
    Field(
        "intensity",
        "intensity|k|ki|k i|k max|ki max|k i max|stress intensity|stress intensity factor|sif",
        unit="MPa√m",
    ),
    Field("intensity_range", "intensity range|delta k|delta ki|dk|stress intensity range", unit="MPa√m"),
    Field("rate_per_cycle", "rate per cycle|da dn|growth per cycle", unit="m"),
    Field("rate", "rate|da dt|growth rate|crack growth rate|crack speed|velocity", "rate", unit="m/s"),
    Field("load_ratio", "load ratio|r|r ratio|stress ratio|ratio", unit="", ranked=True),
    Field("frequency", "frequency|freq|f", unit="Hz"),
)
# What may be the same for every row, and so be `given` beside the table.
LOADS = (
    Field(
        "force",
        "force|max force|maximum force|force max|f max|p max|max load|maximum load|peak load|load",
        unit="N",
    ),
    Field("force_range", "force range|load range|delta f|delta p|df", unit="N"),
    Field("force_min", "force min|min force|minimum force|f min|p min|min load|minimum load", unit="N"),
    Field(
        "stress", "stress|max stress|maximum stress|stress max|sigma max|sigma|ligament stress", unit="MPa"
    ),
    Field("stress_min", "stress min|min stress|minimum stress|sigma min", unit="MPa"),
    Field("stress_range", "stress range|delta sigma|delta sigma 0|delta stress", unit="MPa"),
    Field("diameter", "diameter|bar diameter|specimen diameter|d", unit="mm"),
    Field(
        "notch",
        "notch|notch depth|notch length|initial notch|initial notch depth|initial crack|initial crack length|"
        "initial crack depth|a0|a ini|a init",
        unit="mm",
    ),
    Field("width", "width|specimen width|w", unit="mm"),
    Field("thickness", "thickness|specimen thickness|b", unit="mm"),
    Field("geometry_factor", "geometry factor|shape factor|y", unit=""),
)
RECORDS = (
    Field(
        "specimen",
        "specimen|specimen id|specimen no|specimen number|sample|sample id|sample no|bar|bar id|bar no|probe|id|"
        "test|test id|test no",
    ),
    Field(
        "initiation_time",
        "initiation time|time to initiation|crack initiation time|incubation time|t in|t ini|ti",
        unit="s",
    ),
    Field(
        "initiation_cycles",
        "initiation cycles|cycles to initiation|cycles to crack initiation|n in|n ini|ni",
        unit="",
    ),
    Field("extension", "extension|crack extension|crack growth|delta a", unit="mm"),
    Field(
        "length",
        "length|crack length|crack depth|crack size|a|depth|risslange",
        "crack",
        "initial final initiation opening extension growth",
        "mm",
    ),
    Field(
        "time",
        "time|elapsed time|test time|time to failure|failure time|hours|days|zeit|t",
        unit="s",
    ),
    Field(
        "cycles",
        "cycles|cycles to failure|failure cycles|number of cycles|cycle|cycle count|nf|n|zyklen",
        unit="",
    ),
    replace(TEMPERATURE, unit=None, hints=""),
    *OUTCOMES,
)
FIELDS = (*RATES, *(replace(each, ranked=True) for each in (*LOADS, *RECORDS)))
GIVEN = {
    each.name: each.unit or ""
    for each in FIELDS
    if each in RATES[-2:] or each.name in [f.name for f in LOADS]
}
_CYCLES = (None, "cycle", "cycles", "-", "–", "1", "n", "N")  # as the unit of a count of them

Intensity = Callable[[Any, FloatArray], FloatArray]  # K for a unit load, by the row and the crack length


class CrackTable:
    """The columns, and the values that are given beside them. It keeps track of which were used.

    Times are in seconds; but if the tests are `cyclic`, at one load ratio, they are in cycles.
    """

    def __init__(self, data: Any, given: Mapping[str, Any]) -> None:
        self.table = table = read(data, FIELDS)
        self.given, self.used = dict(given), {"specimen", "temperature"}
        for name in given:
            if name not in GIVEN:
                raise InputError(
                    f"given has {name!r}.{did_you_mean(name, GIVEN)} Choose from {', '.join(GIVEN)}."
                )
            if name in table and name != "frequency":
                raise InputError(
                    f"{name} is given, and is also the column {table.headers[name].text!r}. Leave one out; "
                    f"--column {name}= ignores the column."
                )
        self.ratio = self._ratio()
        self.cyclic = bool(np.ptp(self.ratio) == 0 and self.ratio[0] < 1)

    def __contains__(self, name: str) -> bool:
        return name in self.table or name in self.given

    def first(self, *names: str) -> str | None:
        """The first of these that there is."""
        return next((name for name in names if name in self), None)

    def lacks(self, what: str, name: str, example: str = "") -> InputError:
        """The error for something that is neither a column nor given."""
        beside = f", or give it for every row: --given {name}={example}" if example else "."
        return InputError(
            f"{self.table.place} has no column for {what}. Name it: --column {name}=HEADER{beside}"
        )

    def require(self, name: str, holds: Any, complaint: str) -> None:
        """Raise for the first row of which something does not hold."""
        if name in self.table:
            self.table.require(name, holds, complaint)
        elif not np.all(holds):
            raise InputError(f"{name} is {self.given[name]!r}, which {complaint}")

    def values(self, name: str, unit: str | None = None) -> FloatArray:
        """A number for each row."""
        self.used.add(name)
        if name in self.table:
            return self.table.numbers(name, unit=unit)
        return np.full(len(self.table), units.convert(self.given[name], GIVEN[name], name=name))

    def positive(self, name: str, unit: str | None = None) -> FloatArray:
        """As `values`."""
        values = self.values(name, unit)
        self.require(name, np.isfinite(values) & (values > 0), "must be positive.")
        return values

    @property
    def rate_by_cycle(self) -> bool:
        """Whether the table has rates, and those are for a cycle."""
        if "rate" in self:
            return "cycle" in (self.table.unit("rate") or "")
        return "rate_per_cycle" in self

    def _ratio(self) -> FloatArray:
        swing = None if "intensity" in self else self.first("intensity_range", "force_range", "stress_range")
        pairs = [(load, f"{load}_{other}") for load in ("force", "stress") for other in ("min", "range")]
        if "load_ratio" in self:
            ratio, name = self.values("load_ratio"), "load_ratio"
        elif (pair := next((each for each in pairs if all(part in self for part in each)), None)) is not None:
            share = self.values(name := pair[1]) / self.positive(pair[0])
            ratio = share if name.endswith("min") else 1 - share
        elif (
            swing
            or self.rate_by_cycle
            or ("rate" not in self and self.first("cycles", "force_min", "stress_min"))
        ):
            raise self.lacks("the load ratio of its cyclic tests", "load_ratio", "0.1")
        else:
            return np.ones(len(self.table))
        self.require(
            name,
            (ratio >= 0) & (ratio <= 1) & ((ratio < 1) | (swing is None)),
            "must lie between 0 and 1."
            if name == "load_ratio"
            else "must lie between 0 and the highest load.",
        )
        return levels(ratio, SAME_RATIO)

    def ticks(self, *, of_cycles: bool) -> Any:
        """How long one cycle, or one second, is on the fit's clock."""
        if of_cycles == self.cyclic:
            return 1.0
        if "frequency" not in self:
            raise self.lacks("the frequency of its cyclic tests", "frequency", "'10 Hz'")
        return self.positive("frequency") ** (-1 if of_cycles else 1)

    def clock(
        self, time: str, cycles: str, *, blanks: bool = False
    ) -> tuple[str, FloatArray, BoolArray] | None:
        """Whichever of these two columns suits the fit: its name, its values, and which are only lower bounds."""
        if (name := self.first(*((cycles, time) if self.cyclic else (time, cycles)))) is None:
            return None
        if name == cycles and (unit := self.table.unit(name)) not in _CYCLES:
            raise InputError(
                f"{self.table.place}, column {self.table.headers[name].text!r} is in {unit!r}, but must count single "
                f"cycles. If it does: --unit {name}=cycles."
            )
        self.used.add(name)
        column = self.table.column(name)
        readable = (column.values >= 0) | (blanks & np.isnan(column.values) & ~column.unreadable)
        self.require(name, readable, "is not a number of 0 or more. Correct it, or delete the row.")
        return name, column.values * self.ticks(of_cycles=name == cycles), column.beyond

    def _peak(self, highest: str, swing: str) -> FloatArray:
        return self.positive(highest) if highest in self else self.positive(swing) / (1 - self.ratio)

    def stated_intensity(self) -> FloatArray | None:
        """K or K_max, where the table has it."""
        return (
            self._peak("intensity", "intensity_range") if self.first("intensity", "intensity_range") else None
        )

    def notch(self) -> FloatArray:
        """The crack length at which each test began."""
        if "notch" not in self:
            raise self.lacks("the depth of the notch", "notch", "'1.5 mm'")
        return self.positive("notch")

    @property
    def has_load(self) -> bool:
        """Whether there is a force or a stress."""
        return self.first("force", "force_range", "stress", "stress_range") is not None

    def loads(self, name: str, length: FloatArray) -> tuple[FloatArray, Intensity]:
        """Each row's highest load, and the K of a unit load. The column `name` has these crack lengths."""
        by_force, by_stress = self.first("force", "force_range"), self.first("stress", "stress_range")
        if not self.has_load:
            raise InputError(
                f"{self.table.place} has neither K nor a load. Name a column of intensity, intensity_range, force, "
                "force_range, stress or stress_range: --column force=HEADER; or give it: --given force='1320 N'."
            )
        self.require(
            name,
            length > length.max() / LONGEST,
            "is no crack length. For growth from the notch: --column extension=HEADER.",
        )
        notes = self.table.notes
        if by_stress and "geometry_factor" in self:
            factor = self.positive("geometry_factor")
            notes.append("K is Y·σ·√(πa).")
            return self._peak(
                "stress", "stress_range"
            ), lambda row, a: factor[row] * np.sqrt(math.pi * a / 1000)
        if "diameter" in self:
            diameter = self.positive("diameter")
            self.require(
                name, length < diameter / 2, "must be a depth from the surface, under half the diameter."
            )
            notes.append(
                f"K is that of a cracked round bar{'' if by_force else ', with the stress on its ligament'}."
            )
            if by_force:
                force = self._peak("force", "force_range")
            else:
                force = self._peak("stress", "stress_range") * math.pi * (diameter / 2 - self.notch()) ** 2
            return force, lambda row, a: round_bar_intensity(1.0, diameter[row], a)
        if by_force and "width" in self and "thickness" in self:
            width, thickness, (least, most) = (
                self.positive("width"),
                self.positive("thickness"),
                COMPACT_RANGE,
            )
            within = (length >= least * width) & (length <= most * width)
            self.require(name, within, f"must be {least} to {most} of the width, both from the load line.")
            notes.append("K is that of a compact tension specimen.")
            force = self._peak("force", "force_range")
            return force, lambda row, a: compact_intensity(1.0, width[row], thickness[row], a)
        raise InputError(
            f"{self.table.place} has loads, but not the specimen's size. Give a round bar's diameter; or a compact "
            "specimen's width and thickness, with a force; or a geometry_factor, with a stress. Each is a column, or "
            "is the same for every row: --given diameter='14 mm'."
        )

    def close(self) -> None:
        """Refuse a given value that nothing used, and say which columns nothing did."""
        if idle := [name for name in self.given if name not in (*self.used, "frequency")]:
            raise InputError(f"{idle[0]} is given, but this table does not need it. Leave it out.")
        if "frequency" in self.given and ("frequency" in self.table or "frequency" not in self.used):
            self.table.notes.append("The frequency that was given is not needed.")
        for name in [name for name in self.table.headers if name not in self.used]:
            self.table.ignore(name)
        note_unused(self.table)
