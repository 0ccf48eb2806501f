"""Chemical life from oven tests (Zha et al. 2022, eq. 15 to 20)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from scipy import optimize

from reliability import units
from reliability._core.constants import HOURS_A_YEAR
from reliability._core.objections import require
from reliability._core.types import (
    Celsius,
    FloatArray,
    PerCent,
    Temperature,
    Time,
    floats,
)
from reliability.errors import InputError
from reliability.fitting._projection import Projection, level, quantity
from reliability.fitting._regression import Regression
from reliability.fitting._specimens import KELVIN, TEMPERATURE, TIME, temperatures
from reliability.fitting._stored import Fit, stored
from reliability.physics._interface import GAS_CONSTANT, read_steps
from reliability.tables._interface import read

FAR = 30.0  # K below the coolest oven
History = Sequence[tuple[float, float]]


def log_oven_hours(processes: FloatArray, heat: Any) -> tuple[FloatArray, FloatArray]:
    """ln of the life and its derivatives, for processes given as (ln rate at 60 °C, energy) pairs."""
    cold = (1 / np.maximum(floats(heat) + KELVIN, 1.0) - 1 / 333.15)[..., None] / GAS_CONSTANT
    logs = processes[0::2] - processes[1::2] * cold
    total = np.logaddexp.reduce(logs, axis=-1)
    parts = np.exp(logs - total[..., None])
    return -total, np.stack([-parts, parts * cold], axis=-1).reshape(*total.shape, -1)


@stored("ageing")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AgeingModel(Fit):
    """The time for a property to reach `retained` times its `initial` value, at any temperature [°C].

    `method` is "first_order" or "threshold". `curvature_p` tests for a curved Arrhenius line, and is None
    with fewer than three temperatures.
    """

    retained: float
    initial: float
    method: str
    curvature_p: float | None
    _processes: FloatArray
    _error: Regression | None  # of ln(life), linearised about the fit
    _ovens: FloatArray  # rows: temperature, ln(hours), its standard error
    _data: FloatArray  # rows: temperature, hours, value

    @property
    def points(self) -> int:
        """The number of measurements."""
        return self._data.shape[1]

    @property
    def activation_energies(self) -> tuple[float, ...]:
        """Of the one or two processes [kJ/mol], the lower first: it governs in the cold."""
        return tuple(sorted(self._processes[1::2].tolist()))

    def _years(self, heat: Any, lcl: float | None) -> FloatArray:
        log_hours, terms = log_oven_hours(self._processes, heat)
        if lcl is not None:
            if self._error is None:
                raise InputError("These tests show no scatter to base a lower limit on. Repeat some of them.")
            log_hours = log_hours + self._error.limit(terms, level(lcl))
        return np.exp(np.minimum(log_hours, 600)) / HOURS_A_YEAR

    def _heat(self, temperature: Any) -> FloatArray:
        heat = quantity(temperature, "°C", "temperature")
        require((heat > -100) & (heat < 400), "temperature", heat, "must lie between −100 and 400 °C.")
        return heat

    def _left(self, measured: Any) -> Any:
        """The fraction of a new pipe's life that is left, at a measured value."""
        if measured is None:
            return 1.0
        if self.method != "first_order":
            raise InputError(
                "A remaining life needs first-order kinetics, and this fit went by time to threshold."
            )
        require(
            (value := quantity(measured, "", "measured")) > 0,
            "measured",
            value,
            "must be positive, in the tests' unit.",
        )
        return np.maximum(1 - np.log(np.maximum(value, 1e-300) / self.initial) / math.log(self.retained), 0)

    def _ranges(self, heat: Any) -> list[tuple[Any, str, Any, str]]:
        coolest, hottest = self._ovens[0].min(), self._ovens[0].max()
        far = f"that is over {FAR:g} K below the coolest oven, {coolest:g} °C. Slower processes may govern there."
        return [
            (heat >= coolest - FAR, "temperature", heat, far),
            (heat <= hottest + 1, "temperature", heat, f"the tests went only to {hottest:g} °C."),
        ]

    def median_life(self, temperature: Celsius) -> Annotated[FloatArray, "year"]:
        """The median life [years].

        Parameters
        ----------
        temperature : [°C]

        Returns
        -------
        The life [years].
        """
        return self._years(self._heat(temperature), None)

    def lower_limit(self, temperature: Celsius, *, lcl: PerCent = 1.0) -> Annotated[FloatArray, "year"]:
        """The life that one more specimen falls short of with `lcl` per cent probability [years].

        Parameters
        ----------
        temperature : [°C]
        lcl : the per cent of specimens that fail before the lower limit

        Returns
        -------
        The life [years].
        """
        return self._years(self._heat(temperature), lcl)

    def thermal_index(self, life: Time = "100000 h") -> Annotated[float, "°C"]:
        """The temperature at which the median life is this long [°C].

        Parameters
        ----------
        life : [years]

        Returns
        -------
        The temperature [°C].
        """
        target = units.convert(life, "year", name="life")
        if not self._years(399, None) < target < self._years(-200, None):
            raise InputError(f"life is {life!r}, which no temperature gives.")
        return float(optimize.brentq(lambda heat: np.log(self._years(heat, None) / target), -200, 399))

    def project(
        self,
        temperature: Temperature | History,
        *,
        lcl: PerCent = 1.0,
        repeat: Time | None = None,
        measured: float | None = None,
    ) -> Projection:
        """The median life and its lower limit, with what casts doubt on them.

        Parameters
        ----------
        temperature : one value, or steps [(year, °C), ...] of which the last holds for ever
        lcl : the per cent of specimens that fail before the lower limit
        repeat : the steps come round again after this long [years]
        measured : the value now, in a pipe in service and in the tests' unit. The lives are then what remains.

        Returns
        -------
        A `Projection`.
        """
        steady = not isinstance(temperature, list | tuple | np.ndarray)
        starts, heat = (
            (np.zeros(1), self._heat([temperature])) if steady else read_steps("temperature", temperature)
        )
        period = math.inf if repeat is None else units.convert(repeat, "year", name="repeat")
        if period <= starts[-1]:
            raise InputError(
                f"repeat is {repeat!r}, but must come after the last step, at year {starts[-1]:g}."
            )
        left, spans = float(self._left(measured)), np.diff(starts, append=period)

        def life(limit: float | None) -> float:
            lives = self._years(self._heat(heat), limit)
            used = np.append(0.0, np.cumsum(spans / lives))
            rounds, rest = divmod(left, used[-1])
            i = min(int(np.searchsorted(used, rest, "right")) - 1, len(starts) - 1)
            return float((rounds * period if rounds else 0.0) + starts[i] + (rest - used[i]) * lives[i])

        doubts = [
            f"The {name} is {value[np.argmin(holds)]:.4g}, but {rule}"
            for holds, name, value, rule in self._ranges(heat)
            if not holds.all()
        ]
        return Projection(
            temperature=float(heat[0]) if steady else None,
            stress=None,
            pressure=None,
            lcl=100 * level(lcl),
            median_years=life(None),
            lower_limit_years=None if self._error is None else life(lcl),
            warnings=(*self.warnings, *doubts),
        )

    def _facts(self) -> dict[str, Any]:
        return {
            "measurements": self.points,
            "method": {"first_order": "first-order kinetics", "threshold": "time to threshold"}[self.method],
            "initial value": self.initial,
            "end point, as a fraction of it": self.retained,
            "activation energy [kJ/mol]": " and ".join(
                f"{energy:.1f}" for energy in self.activation_energies
            ),
            "p of a straight Arrhenius line": "cannot be tested"
            if self.curvature_p is None
            else f"{self.curvature_p:.2g}",
            "thermal index at 100,000 h [°C]": self.thermal_index(),
        }


def read_history(data: Any) -> list[tuple[float, float]]:
    """Steps (year, °C) from a table with the columns time and temperature."""
    table = read(
        data,
        [replace(TIME, names=f"{TIME.names}|year|years|from|start"), replace(TEMPERATURE, required=True)],
    )
    years = table.numbers(
        "time", unit="year", assume="year" if table.headers["time"].words in ("year", "years") else None
    )
    table.require(
        "time",
        np.append(years[0] == 0, np.diff(years) > 0),
        "is out of order: the times must start at 0 and rise.",
    )
    return list(zip(years.tolist(), temperatures(table).tolist(), strict=True))
