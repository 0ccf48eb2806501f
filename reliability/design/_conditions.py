"""The table of conditions. A row is a keyword of `check`, a flag of `reliability check` and a key of `[pipe]`.

A mode or a clause receives a condition by naming it as an argument. This module imports no numerics, because the
command line builds its flags from it.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from reliability.design._tables import CLASSES, COMPACTIONS, LIVE_LOADS, SOIL_MODULI, SOILS


@dataclass(frozen=True)
class Condition:
    """What every row has. One that is neither `required` nor has a `default` is None unless it is given.

    Attributes
    ----------
    required : unless a condition is given that excludes it
    needs, excludes : it is refused without one of the first conditions, and beside any of the second
    flag : on the command line, if that is not its name
    """

    name: str
    help: str
    _: KW_ONLY
    default: object = None
    required: bool = False
    needs: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    flag: str = ""

    @property
    def about(self) -> str:
        """Its entry in the docstring of `check`."""
        return self.help


@dataclass(frozen=True, kw_only=True)
class Amount(Condition):
    """A quantity: a number, text with a unit, or a variable.

    Attributes
    ----------
    unit : that of a bare number, and the one in which modes and clauses receive it
    example : as an engineer would write it
    plausible : the range outside which a bare number is likely to be in another unit: its two ends, or the name of
        the formulas' argument whose range it shares. Unless the range starts below zero, the amount must be positive
    possible : the range outside which it is refused, whatever unit it was given in
    cov, std : the spread that a number gets: lognormal with this CoV, or normal with this standard deviation.
        With neither, it stays a constant
    may_be_zero, may_be_random : whether it may be zero, and whether it may be a variable
    shared : whether it has one value along a whole main
    words : what may be written in place of a number
    worse : "more" or "less", whichever is harder on the pipe; a test holds the check to that
    """

    unit: str
    example: str
    plausible: tuple[float, float] | str
    possible: tuple[float, float] = (-math.inf, math.inf)
    cov: float | None = None
    std: float | None = None
    may_be_zero: bool = False
    may_be_random: bool = True
    shared: bool = False
    words: tuple[str, ...] = ()
    worse: Literal["more", "less"] | None = "more"

    def is_in_words(self, value: object) -> bool:
        """Whether this is meant as one of `words`, and not as a number."""
        return bool(self.words) and isinstance(value, str) and value.strip()[:1].isalpha()

    @property
    def about(self) -> str:
        return f"{self.help} [{self.unit}]" if self.unit else self.help


@dataclass(frozen=True, kw_only=True)
class Choice(Condition):
    """One of a few words, in any letter case."""

    choices: tuple[str, ...]

    @property
    def about(self) -> str:
        return f"{self.help}: {' or '.join(self.choices)}"


@dataclass(frozen=True, kw_only=True)
class Surges(Condition):
    """Any number of pairs of a rise and its rate. Each part is also a flag and a keyword, with one value or a list."""

    rise: Amount
    velocity: Amount
    rate: Amount

    @property
    def parts(self) -> tuple[Amount, ...]:
        """In the order of their flags."""
        return self.rise, self.velocity, self.rate

    @property
    def about(self) -> str:
        example = self.rise.example, self.rate.example
        return f"{self.help}, as pairs of {self.rise.about} and {self.rate.about}, such as {example}"


@dataclass(frozen=True, kw_only=True)
class Profile(Condition):
    """Temperatures, each with its share of the time: as pairs, a dict or text."""

    example: str

    @property
    def about(self) -> str:
        return f"{self.help}, such as {self.example!r}"


class Log(Condition):
    """A pressure record: a file, a Series, or what `read_record` has made of one."""


class Text(Condition):
    """An option that is passed on as it is."""


class Target(Condition):
    """A reliability index, or its name."""


class Fit(Condition):
    """A model of life under stress. On the command line it is the file that holds one."""


USUAL_TARGET = 3.8  # EN 1990's for 50 years, and ordinary consequences

# Every spread is assumed, and every result says so: 5 % for a pressure that is regulated and for a soil's density, 2 K
# for a mean over many seasons, 10 % for what is estimated or measured once, 20 % for traffic, and 30 % for E′, whose
# table steps by factors of two, and for a PENT time. A vacuum has none, since the atmosphere bounds it.
CONDITIONS: tuple[Condition, ...] = (
    Amount(
        "pressure",
        "the steady gauge pressure",
        unit="MPa",
        example="8 bar",
        plausible="pressure",
        cov=0.05,
        shared=True,
        required=True,
    ),
    Amount(
        "life",
        "how long the pipe must last; for one in service, from today",
        unit="year",
        example="100 years",
        plausible="target_life",
        may_be_random=False,
        default=50,
    ),
    Target("target", "β over that life, or a name such as en1990_rc2", default=USUAL_TARGET),
    Amount(
        "temperature",
        "the mean temperature of the wall",
        unit="°C",
        example="12 degC",
        plausible="temperature",
        std=2.0,
        shared=True,
        default=20,
    ),
    Choice(
        "service",
        "what the pipe carries, which sets the code's design coefficient",
        choices=("water", "sewage", "gas"),
        default="water",
    ),
    Surges(
        "surges",
        "recurring surges",
        rise=Amount(
            "surge",
            "a rise above the steady pressure",
            unit="MPa",
            example="2 bar",
            plausible="surge",
            cov=0.1,
            shared=True,
        ),
        velocity=Amount(
            "velocity",
            "a recurring change of the flow's velocity, in place of the surge",
            unit="m/s",
            example="4 ft/s",
            plausible=(0.01, 10),
            may_be_random=False,
        ),
        rate=Amount(
            "frequency",
            "how often that rise comes",
            unit="Hz",
            example="1 /day",
            plausible="frequency",
            shared=True,
        ),
        default=(),
    ),
    Log(
        "record",
        "a pressure logger's export, in place of the pressure and the recurring surges",
        excludes=("pressure", "surges"),
    ),
    Text("record_column", "the record's sensor, if it has several", needs=("record",)),
    Text(
        "record_unit", "the unit of its readings, if it does not state that, such as 'm'", needs=("record",)
    ),
    Text(
        "record_step", "the time between its readings, if it has no times, such as '0.1 s'", needs=("record",)
    ),
    Amount(
        "occasional_surge",
        "a rare rise above the steady pressure, which is not counted for fatigue",
        unit="MPa",
        example="5 bar",
        plausible="surge",
        cov=0.1,
        shared=True,
    ),
    Amount(
        "occasional_velocity",
        "a rare change of the flow's velocity",
        unit="m/s",
        example="8 ft/s",
        plausible=(0.01, 10),
        may_be_random=False,
    ),
    Choice(
        "sn_curve",
        "the S–N curve of PVC-U, in place of the material's",
        choices=("Folkman", "Bowman"),
        needs=("surges", "record"),
    ),
    Amount(
        "cover",
        "the soil above the crown",
        unit="mm",
        example="1.2 m",
        plausible="cover",
        cov=0.1,
        may_be_zero=True,
    ),
    Amount(
        "soil_modulus",
        f"the side fill's soil ({', '.join(SOILS)}) and compaction ({', '.join(COMPACTIONS)}), "
        "as 'fine, high'; or its E′",
        unit="MPa",
        example="1000 psi",
        plausible="soil_modulus",
        cov=0.3,
        words=tuple(SOIL_MODULI),
        worse="less",
        needs=("cover",),
    ),
    Amount(
        "soil_density",
        "of the cover, with its water",
        unit="kg/m³",
        example="130 lb/ft³",
        plausible="soil_density",
        cov=0.05,
        needs=("cover",),
    ),
    Amount(
        "bedding",
        "the angle over which the bed supports the pipe",
        unit="deg",
        example="120 deg",
        plausible=(0, 180),
        possible=(0, 180),
        may_be_zero=True,
        may_be_random=False,
        worse="less",
        needs=("cover",),
    ),
    Amount(
        "deflection_lag",
        "the factor on the soil's load in the Iowa formula, which is 1 unless it is given",
        unit="",
        example="1.5",
        plausible=(1, 3),
        possible=(1, math.inf),
        needs=("cover",),
    ),
    Amount(
        "traffic",
        f"{' or '.join(LIVE_LOADS)}; or the traffic's pressure on the crown",
        unit="MPa",
        example="3.6 psi",
        plausible="live_load",
        cov=0.2,
        may_be_zero=True,
        words=tuple(LIVE_LOADS),
        needs=("cover",),
    ),
    Amount(
        "water_table",
        "its height above the crown",
        unit="mm",
        example="1 m",
        plausible="water_table",
        cov=0.1,
        may_be_zero=True,
    ),
    Amount(
        "vacuum",
        "how far the pressure inside may briefly fall below the atmosphere's",
        unit="MPa",
        example="0.8 bar",
        plausible="vacuum",
        possible=(0, 0.104),  # an atmosphere, even if that is rounded up to 15 psi
        may_be_zero=True,
        shared=True,
    ),
    Amount(
        "ovality",
        "of a pipe that the soil does not support",
        unit="%",
        example="5 %",
        plausible="ovality",
        possible=(0, 50),
        may_be_zero=True,
        needs=("water_table", "vacuum"),
    ),
    Choice(
        "application_class",
        "a hot-water class of ISO 10508",
        choices=tuple(CLASSES),
        excludes=("temperature", "temperatures"),
        flag="class",
    ),
    Profile(
        "temperatures",
        "your own temperatures, each with its share of the life",
        example="60 degC: 90 %, 80 degC: 10 %",
        excludes=("temperature",),
    ),
    Amount(
        "laid",
        "the year in which a pipe in service was laid",
        unit="",
        example="1975",
        plausible=(1930, 2100),
        possible=(1930, 2100),  # the first plastic pipes were laid in the 1930s
        may_be_random=False,
        worse=None,
    ),
    Amount(
        "year",
        "the year up to which it has survived, which is this one unless it is given",
        unit="",
        example="2025",
        plausible=(1930, 2100),
        possible=(1930, 2100),
        may_be_random=False,
        worse=None,
        needs=("laid",),
    ),
    Amount(
        "length",
        "of the main, so that β is for a failure anywhere in it",
        unit="m",
        example="1 km",
        plausible=(1, 1e6),
        may_be_random=False,
    ),
    Amount(
        "defect", "the depth of a known defect", unit="mm", example="0.5 mm", plausible="crack_depth", cov=0.1
    ),
    Amount(
        "pent",
        "the resin's time in the PENT test, for slow crack growth in PE",
        unit="h",
        example="500 h",
        plausible="pent",
        cov=0.3,
        worse="less",
    ),
    Amount(
        "scratch",
        "the depth of a scratch on the outside",
        unit="mm",
        example="0.5 mm",
        plausible="scratch_depth",
        cov=0.1,
        needs=("pent",),
    ),
    Amount(
        "s4_pressure",
        "the critical pressure of an S4 test, for rapid crack propagation in PE",
        unit="MPa",
        example="1.1 bar",
        plausible="s4_pressure",
        cov=0.1,
        worse="less",
    ),
    Fit("fit", "your own model of life under stress, in place of the reference curve"),
    Choice("disinfectant", "in the water", choices=("none", "chlorine", "chloramine", "chlorine dioxide")),
    Fit(
        "disinfectant_fit", "your own model of life in water with that disinfectant", needs=("disinfectant",)
    ),
)


(SURGES,) = (row for row in CONDITIONS if isinstance(row, Surges))
KEYWORDS = (*CONDITIONS, *SURGES.parts)
ROWS = {row.name: row for row in KEYWORDS if isinstance(row, Amount)}


def lacking(given: Collection[str], rows: Sequence[Condition] = CONDITIONS) -> Condition | None:
    """The first row that is required, and is neither among these names nor replaced by one of them."""
    replaced = {name for row in rows if row.name in given for name in row.excludes}
    return next((row for row in rows if row.required and row.name not in {*given, *replaced}), None)
