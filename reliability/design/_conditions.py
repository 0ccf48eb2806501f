"""The table of conditions. A row is a keyword of `check`, a flag of `reliability check` and a key of `[pipe]`.

A mode or a clause receives a condition by naming it as an argument. This module imports no numerics, because the
command line builds its flags from it.
"""

from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Condition:
    """What every row has. One that is neither `required` nor has a `default` is None unless it is given."""

    name: str
    help: str
    _: KW_ONLY
    default: object = None
    required: bool = False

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
    cov, std : the spread that a number gets: lognormal with this CoV, or normal with this standard deviation.
        With neither, it stays a constant
    may_be_zero, may_be_random : whether it may be zero, and whether it may be a variable
    """

    unit: str
    example: str
    plausible: tuple[float, float] | str
    cov: float | None = None
    std: float | None = None
    may_be_zero: bool = False
    may_be_random: bool = True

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
    """Any number of pairs of a rise and its rate. On the command line each of the two is a flag."""

    rise: Amount
    rate: Amount

    @property
    def about(self) -> str:
        example = self.rise.example, self.rate.example
        return f"{self.help}, as pairs of {self.rise.about} and {self.rate.about}, such as {example}"


class Target(Condition):
    """A reliability index, or its name."""


class Fit(Condition):
    """A model of life under stress. On the command line it is the file that holds one."""


# Every spread is assumed, and every result says so: 5 % for a pressure that is regulated, 2 K for a mean over many
# seasons, and 10 % for what is estimated or measured once.
CONDITIONS: tuple[Condition, ...] = (
    Amount(
        "pressure",
        "the steady gauge pressure",
        unit="MPa",
        example="8 bar",
        plausible="pressure",
        cov=0.05,
        required=True,
    ),
    Amount(
        "life",
        "how long the pipe must last",
        unit="year",
        example="100 years",
        plausible="target_life",
        may_be_random=False,
        default=50,
    ),
    Target("target", "β over that life, or a name such as en1990_rc2", default=3.8),
    Amount(
        "temperature",
        "the mean temperature of the wall",
        unit="°C",
        example="12 degC",
        plausible="temperature",
        std=2.0,
        default=20,
    ),
    Choice(
        "service",
        "what the pipe carries, which sets the code's design coefficient",
        choices=("water", "gas"),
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
        ),
        rate=Amount(
            "frequency", "how often that rise comes", unit="Hz", example="1 /day", plausible="frequency"
        ),
        default=(),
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
        "defect", "the depth of a known defect", unit="mm", example="0.5 mm", plausible="crack_depth", cov=0.1
    ),
    Amount(
        "s4_pressure",
        "the critical pressure of an S4 test, for rapid crack propagation in PE",
        unit="MPa",
        example="1.1 bar",
        plausible="s4_pressure",
        cov=0.1,
    ),
    Fit("fit", "your own model of life under stress, in place of the reference curve"),
)
