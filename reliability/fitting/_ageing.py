"""Chemical life from oven tests (Zha et al. 2022, eq. 15 to 20)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from scipy import optimize, special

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
from reliability.errors import AnalysisError, InputError
from reliability.fitting import _kinetics
from reliability.fitting._projection import Projection, level, quantity
from reliability.fitting._regression import Regression
from reliability.fitting._specimens import COUNT, KELVIN, TEMPERATURE, TIME, levels, repeats, temperatures
from reliability.fitting._stored import Fit, provenance, stored
from reliability.physics._interface import GAS_CONSTANT, read_steps
from reliability.tables._interface import Field, read

FAR = 30.0  # K below the coolest oven
SIGNIFICANT = 0.01
FIELDS = (
    Field(
        "value",
        "value|response|property|oit|oxidation induction time|oxidative induction time|rooh|hydroperoxide|retention",
        "oit induction rooh hydroperoxide hydroperoxides elongation strength strain retained retention response",
        "initial",
        required=True,
    ),
    replace(TEMPERATURE, required=True),
    replace(TIME, names=f"{TIME.names}|ageing time|aging time|exposure|exposure time|age|weeks"),
    COUNT,
)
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


def fit_ageing(data: Any, *, retained: float, method: str | None = None) -> AgeingModel:
    """Fit OIT, hydroperoxide or a property against oven time, and its rate against temperature.

    Parameters
    ----------
    data : as for `fit_rate_process`, with the columns temperature, time and value
    retained : the end point, as a fraction of the initial value; above 1 for a build-up
    method : "first_order" or "threshold"; by default the first, unless the curves reject it

    Returns
    -------
    An `AgeingModel`, whose rate follows Arrhenius' law (Zha et al. 2022, eq. 15 to 20).

    Examples
    --------
    >>> ovens = {"temperature": [60] * 3 + [70] * 3 + [80] * 3, "time": [0, 1000, 2000] * 3}
    >>> ovens["value"] = [100, 82, 67, 100, 62, 38, 100, 32, 10]
    >>> round(fit_ageing(ovens, retained=0.5).activation_energies[0])
    86
    """
    end = units.convert(retained, "", name="retained")
    if not 0 < end < math.inf or end == 1:
        raise InputError(
            f"retained is {retained!r}, but is a fraction of the initial value: 0.1, say, or above 1 for a build-up."
        )
    if method not in (None, "first_order", "threshold"):
        raise InputError(f"method is {method!r}, but must be 'first_order' or 'threshold'.")
    table = read(data, FIELDS)
    time, value, rows = (
        table.numbers("time"),
        table.numbers("value", unit=table.cell_unit("value")),
        repeats(table),
    )
    table.require("time", time >= 0, "must not be negative.")
    table.require("value", (value > 0) | ((value == 0) & (method != "first_order")), "must be positive.")
    heat, time, value = levels(temperatures(table), 1.5)[rows], time[rows], value[rows]
    if len(set(heat[time > 0].tolist())) < 2:
        raise InputError(
            f"{table.place} has ageing at fewer than two temperatures. An activation energy needs two."
        )
    p = _kinetics.first_order_p(heat, time, value) if value.all() else 0.0
    curved, unaged = p is not None and p < SIGNIFICANT, bool(value[time == 0].any())
    if not unaged and (method == "threshold" or not value.all()):
        raise InputError(
            f"{table.place} has no value at time 0, which time to threshold needs. Add the unaged one."
        )
    chosen = method or ("threshold" if curved and unaged else "first_order")
    ovens = getattr(_kinetics, chosen)(heat, time, value, end)
    if method is None and chosen == "threshold" and len(ovens.heat) < 2 and value.all():
        chosen, ovens = "first_order", _kinetics.first_order(heat, time, value, end)
    if len(ovens.heat) < 2:
        raise InputError(
            f"{table.place}: with retained={end:g}, fewer than two temperatures give a life. "
            f"{' '.join(ovens.warnings)} "
            "Age for longer, or check the end point: below 1 for a loss, above 1 for a build-up."
        )
    if curved and chosen == "first_order":
        ovens.warnings.append(
            f"The curves are not first-order (p = {p:.2g}), so the life depends on a shape that they reject."
        )
    elif curved:
        table.notes.append(
            f"The curves are not first-order (p = {p:.2g}), so each goes by its time to the end point."
        )
    processes, error, curvature_p = _arrhenius(ovens, weighted=chosen == "first_order")
    if processes[1::2].min() <= 1:
        raise AnalysisError(
            f"{table.place}: ageing is no faster in the hotter ovens, so there is nothing to extrapolate."
        )
    return AgeingModel(
        retained=end,
        initial=ovens.initial,
        method=chosen,
        curvature_p=curvature_p,
        _processes=processes,
        _error=error,
        _ovens=np.array([ovens.heat, ovens.log_hours, np.sqrt(np.diag(ovens.covariance))]),
        _data=np.array([heat, time, value]),
        **provenance(table, ovens.warnings),
    )


def _arrhenius(
    ovens: _kinetics.Ovens, *, weighted: bool
) -> tuple[FloatArray, Regression | None, float | None]:
    """One process, or two where the line bends and the data fix both; the doubt in ln(life); the test for a bend."""
    # No oven is better than that.
    count, known = (
        len(ovens.heat),
        ovens.covariance + 1e-3**2 * np.eye(len(ovens.heat)),
    )
    whiten = np.linalg.inv(np.linalg.cholesky(known))
    weigh = whiten if weighted else np.eye(count)

    def residuals(processes: FloatArray) -> FloatArray:
        return log_oven_hours(processes, ovens.heat)[0] - ovens.log_hours

    def misfit(terms: FloatArray, errors: FloatArray) -> tuple[float, float]:
        """F and its p-value for what the terms cannot explain, against the scatter within each oven."""
        spare = count - terms.shape[1]
        if spare < 1 or ovens.freedom < 1:
            return 1.0, 1.0
        f = (
            float(
                np.sum((whiten @ (errors - terms @ np.linalg.lstsq(whiten @ terms, whiten @ errors)[0])) ** 2)
            )
            / spare
        )
        return f, float(special.fdtrc(spare, ovens.freedom, f))

    line = log_oven_hours(np.zeros(2), ovens.heat)[1]
    processes = floats(np.linalg.lstsq(weigh @ line, weigh @ ovens.log_hours)[0])
    f, p = misfit(line, ovens.log_hours)
    curvature_p = p if count > 2 and ovens.freedom > 0 else None
    if p < SIGNIFICANT and count > 3:
        starts = (
            [processes[0] - shift, 0.5 * processes[1], processes[0] - 1, 1.6 * processes[1]]
            for shift in (0, 1, 2.5)
        )
        best = min(
            (
                optimize.least_squares(lambda x: weigh @ residuals(x), start, x_scale=[1, 30, 1, 30])
                for start in starts
            ),
            key=lambda each: each.cost,
        ).x
        terms = log_oven_hours(best, ovens.heat)[1]
        two_f, two_p = misfit(terms, residuals(best))
        # Each process must carry a good part of the rate in some oven, or its energy is not fixed.
        if (
            two_p >= SIGNIFICANT
            and 10 < best[1::2].min() < 0.8 * best[1::2].max()
            and (-terms[:, 0::2]).max(axis=0).min() > 0.3
        ):
            processes, f, p = best, two_f, two_p
    if p < SIGNIFICANT:
        ovens.warnings.append(
            f"The Arrhenius line is not straight (p = {p:.2g}), and the data do not fix two processes, so the "
            "extrapolation may be far off. Test at more and cooler temperatures."
        )
    if ovens.freedom < 1:
        ovens.warnings.append("With no repeated or spare measurement, there is no lower limit.")
        return processes, None, curvature_p
    terms = log_oven_hours(processes, ovens.heat)[1]
    solver = np.linalg.pinv(weigh @ terms) @ weigh
    inflation, freedom = (f, count - len(processes)) if p < SIGNIFICANT else (1.0, ovens.freedom)
    scale, zeros = max(ovens.scatter, 1e-6), np.zeros(len(processes))
    leverage = inflation * solver @ known @ solver.T / scale**2
    return (
        processes,
        Regression(
            coefficients=zeros, leverage=leverage, drift=zeros, scale=scale, count=freedom, freedom=freedom
        ),
        curvature_p,
    )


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
