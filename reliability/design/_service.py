"""The conditions that a pipe is to serve in, as a user gives them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from reliability import units
from reliability._core.plausible_ranges import PLAUSIBLE
from reliability._core.types import floats
from reliability.analysis._interface import Caveat
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes._interface import SERVICES
from reliability.variables import Variable

Given = float | str | Variable


@dataclass(frozen=True)
class Condition:
    """One quantity: its number (for a variable, its mean) in our `unit`, and the variable if the user gave one.

    `typed` is the number and unit that the user wrote, if that was no variable and had a unit.
    """

    number: float
    unit: str
    variable: Variable | None = None
    slip: Caveat | None = None
    typed: tuple[float, str] | None = None

    @classmethod
    def read(cls, name: str, value: object, like: str | None = None, *, zero: bool = False) -> "Condition":
        """`like` names the argument whose unit and plausible range it has."""
        plausible, variable = PLAUSIBLE[like or name], value if isinstance(value, Variable) else None
        number, unit = (variable.mean, variable.unit) if variable else units.split(value, name)
        converted = number if unit is None else units.convert(f"{number!r} {unit}", plausible.unit, name=name)
        if not math.isfinite(converted) or (plausible.low > 0 and (converted < 0 or not (converted or zero))):
            raise InputError(f"{name} is {value!r}, but must be a positive, finite amount.")
        slip = None
        if unit is None and not plausible.holds(floats(number)):
            slip = Caveat(
                "slip",
                f"{name} is {number:g}, but {plausible.advice(number)} Give the unit to be sure.",
                like or name,
            )
        typed = None if unit is None or variable else (number, unit)
        return cls(converted, plausible.unit, variable, slip, typed)

    @property
    def text(self) -> str:
        """The number with its unit, which no study takes for a slip."""
        return f"{self.number!r} {self.unit}"


@dataclass(frozen=True)
class Service:
    """The arguments of `check`, read."""

    pressure: Condition
    life: Condition
    temperature: Condition
    fluid: str
    surges: tuple[tuple[Condition, Condition], ...]
    cover: Condition | None
    defect: Condition | None
    s4_pressure: Condition | None
    fit: LifeModel | None

    @classmethod
    def read(
        cls,
        *,
        pressure: object,
        life: object = 50,
        temperature: object = 20,
        service: object = "water",
        surges: object = (),
        cover: object = None,
        defect: object = None,
        s4_pressure: object = None,
        fit: object = None,
    ) -> "Service":
        """Checked, with the defaults of `check`."""
        if not isinstance(service, str) or service.lower() not in SERVICES:
            raise InputError(f"service is {service!r}, but must be 'water' or 'gas'.")
        if isinstance(life, Variable):
            raise InputError(f"life is {life!r}, but must be one number of years.")
        pairs: list[Any] = (
            list(surges) if isinstance(surges, Iterable) and not isinstance(surges, str) else [surges]
        )
        if len(pairs) == 2 and not any(isinstance(each, list | tuple) for each in pairs):
            pairs = [pairs]
        if not all(isinstance(each, list | tuple) and len(each) == 2 for each in pairs):
            raise InputError(
                f"surges is {surges!r:.60}, but must list pairs of rise and rate, such as [('2 bar', '1 /day')]."
            )
        if any(isinstance(part, Variable) for each in pairs[1:] for part in each):
            raise InputError(
                "Only the first of several surges may be a variable; the others then move with it."
            )
        if fit is not None and not isinstance(fit, LifeModel):
            raise InputError(
                f"fit is a {type(fit).__name__}, but must be a model of life under stress: from fit_iso9080, "
                "fit_rate_process or LifeModel.from_coefficients."
            )
        if fit is not None and not fit._has_scatter:
            raise InputError(
                "The fit has no scatter, so it gives no probability. Fit it to data, or give scatter=."
            )
        return cls(
            Condition.read("pressure", pressure),
            Condition.read("life", life, "target_life"),
            Condition.read("temperature", temperature),
            service.lower(),
            tuple(
                (Condition.read("surge", rise), Condition.read("The surges' rate", rate, "frequency"))
                for rise, rate in pairs
            ),
            None if cover is None else Condition.read("cover", cover, zero=True),
            None if defect is None else Condition.read("defect", defect, "crack_depth"),
            None if s4_pressure is None else Condition.read("s4_pressure", s4_pressure),
            fit,
        )

    @property
    def slips(self) -> list[Caveat]:
        """The bare numbers that are likely to be in another unit."""
        every = [self.pressure, self.life, self.temperature, self.cover, self.defect, self.s4_pressure]
        return [
            each.slip
            for each in (*every, *(part for pair in self.surges for part in pair))
            if each and each.slip
        ]
