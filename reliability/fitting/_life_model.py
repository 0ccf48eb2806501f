"""Time to failure against temperature and stress, which is that of the first of its branches to fail."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from reliability import units
from reliability._core.constants import HOURS_A_YEAR
from reliability._core.objections import require
from reliability._core.plausible_ranges import notice
from reliability._core.types import (
    Celsius,
    FloatArray,
    MPa,
    Number,
    PerCent,
    Stress,
    Temperature,
    Time,
    floats,
)
from reliability.errors import AnalysisError, InputError
from reliability.fitting._branch import Branch, known_branch
from reliability.fitting._projection import Projection, level, quantity
from reliability.fitting._remaining import survived
from reliability.fitting._specimens import Specimens
from reliability.fitting._stored import Fit, stored


@stored("life_model")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LifeModel(Fit):
    """Time to failure under constant stress. Temperatures are in °C, stresses in MPa and lives in years.

    Where a method takes `stress`, it also takes `pressure` with `sdr`. A model fitted to pressures with no
    SDR takes `pressure` alone. Every value may be text with a unit.
    """

    _branches: Mapping[str, Branch]
    _load: str = "stress"
    _specimens: Specimens | None = None
    _title: str = field(default="Rate Process Method")

    @classmethod
    def from_coefficients(
        cls, *, a: float, b: float, c: float = 0.0, d: float = 0.0, unit: str, scatter: float | None = None
    ) -> "LifeModel":
        """A published lg t = a + b/T + c·lg σ/T + d·lg σ, for hours, kelvin and a stress in `unit`.

        `scatter` is the standard deviation of lg t. Without it the model has no lower limit. With a gauge unit,
        such as psig, σ is the pressure in the pipe or fitting that was tested, and the model takes no stress or SDR.

        Parameters
        ----------
        a, b, c, d : the coefficients; one that is left out is 0
        unit : of the stress, such as "psi"
        scatter : the standard deviation of lg t

        Returns
        -------
        A `LifeModel`.

        Examples
        --------
        >>> paper = LifeModel.from_coefficients(a=-27.589, b=14496, c=-1633.3, unit="psi")
        >>> round(float(paper.median_life("12 degC", "275 psi")), -3)
        215000.0
        """
        a, b, c, d = (
            units.convert(value, "", name=name) for name, value in zip("abcd", (a, b, c, d), strict=True)
        )
        if scatter is not None and not 0 < units.convert(scatter, "", name="scatter") < math.inf:
            raise InputError(f"scatter is {scatter!r}, but must be positive.")
        shift = math.log10(units.affine("MPa", unit, "The model's stress")[0])
        doubt = "Published coefficients come without their uncertainty, which far from the tests outweighs the scatter."
        branch = known_branch([a + d * shift, b + c * shift, c, d], scatter or 0.0)
        load = "pressure" if unit.strip() in units.GAUGE else "stress"
        return LifeModel(
            _branches={"life": branch}, _load=load, warnings=(doubt,), _title="Published coefficients"
        )

    def _branch(self, branch: str | None) -> Branch:
        if branch is None and len(self._branches) == 1:
            return next(iter(self._branches.values()))
        if branch is None or branch not in self._branches:
            raise InputError(f"branch is {branch!r}, but must be one of {', '.join(self._branches)}.")
        return self._branches[branch]

    def _in_unit(self, branch: Branch, unit: str) -> FloatArray:
        """The matrix from the branch's own coefficients to a, b, c and d for a stress in this unit."""
        change = np.eye(4)
        change[0, 3] = change[1, 2] = math.log10(units.affine(unit, "MPa", "unit")[0])
        return change[:, ["abcd".index(term) for term in branch.terms]]

    def coefficients(self, unit: str = "MPa", *, branch: str | None = None) -> dict[str, float]:
        """a, b, c and d, for hours, kelvin and a stress in `unit`.

        Parameters
        ----------
        unit : of the stress, such as "psi"
        branch : its name, where the model has several

        Returns
        -------
        The four, by name.
        """
        own = self._branch(branch)
        return dict(
            zip("abcd", (self._in_unit(own, unit) @ own.regression.coefficients).tolist(), strict=True)
        )

    def covariance(self, unit: str = "MPa", *, branch: str | None = None) -> FloatArray:
        """The covariance of a, b, c and d.

        Parameters
        ----------
        unit : of the stress, such as "psi"
        branch : its name, where the model has several

        Returns
        -------
        A 4 × 4 matrix.
        """
        change = self._in_unit(own := self._branch(branch), unit)
        return change @ own.regression.covariance @ change.T

    @property
    def _main(self) -> Branch:
        return next(iter(self._branches.values()))

    @property
    def points(self) -> int:
        """The number of specimens, failed or not."""
        return 0 if self._specimens is None else len(self._specimens.time)

    @property
    def r(self) -> float | None:
        """The correlation of fitted and observed lg t among the failures, on the first branch."""
        return self._main.r

    @property
    def scatter(self) -> float:
        """The scale of lg t on the first branch: least squares' s, or else the maximum-likelihood estimate."""
        fit = self._main.regression
        return fit.spread if fit.exact else fit.scale

    @property
    def lack_of_fit_p(self) -> float | None:
        """The lack-of-fit test's p-value on the first branch; None without repeats and a spare condition."""
        return self._main.lack_of_fit and self._main.lack_of_fit[1]

    @property
    def _has_scatter(self) -> bool:
        return self._specimens is not None or self._main.regression.scale > 0

    def _conditions(
        self, temperature: Any, stress: Any, pressure: Any, sdr: Any
    ) -> tuple[FloatArray, FloatArray]:
        """The temperature and the load that the branches take."""
        terms = "".join(branch.terms for branch in self._branches.values())
        if temperature is None and "b" in terms:
            raise InputError("The model needs a temperature.")
        heat = quantity(20 if temperature is None else temperature, "°C", "temperature")
        notice("temperature", temperature if temperature is not None else 20)
        require((heat > -100) & (heat < 400), "temperature", heat, "must lie between −100 and 400 °C.")
        if not {"c", "d"} & set(terms):
            return heat, floats(1.0)
        if self._load == "pressure" and (pressure is None or stress is not None or sdr is not None):
            raise InputError(
                "The model was fitted to pressures. Give a pressure alone, or fit it with an SDR."
            )
        if self._load == "stress" and (stress is None) == (pressure is None or sdr is None):
            raise InputError("Give either a stress, or a pressure with its SDR.")
        name = "pressure" if stress is None else "stress"
        load = quantity(pressure if stress is None else stress, "MPa", name)
        notice(name, pressure if stress is None else stress, 50 if self._load == "pressure" else None)
        require(load > 0, name, load, "must be positive (in MPa).")
        if stress is None and sdr is not None:
            require((ratio := quantity(sdr, "", "sdr")) > 2, "sdr", ratio, "must be above 2.")
            load = load * (ratio - 1) / 2
        return heat, load

    def _lives(self, heat: Any, load: Any, lcl: Any) -> FloatArray:
        """Years for each branch, along the first axis."""
        if lcl is not None and not self._has_scatter:
            raise InputError(
                "This model has no scatter, and so no lower limit. Fit it to data, or give scatter=."
            )
        logs = [
            branch.log_hours(heat, load, None if lcl is None else level(lcl))
            for branch in self._branches.values()
        ]
        return 10 ** np.clip(logs, -300, 300) / HOURS_A_YEAR

    def median_life(
        self,
        temperature: Celsius | None = None,
        stress: MPa | None = None,
        *,
        pressure: MPa | None = None,
        sdr: Number | None = None,
    ) -> Annotated[FloatArray, "year"]:
        """The life that half of the specimens reach [years]; for a reference curve, the life on it.

        Parameters
        ----------
        temperature : [°C]
        stress : the hoop stress [MPa]; or give `pressure` [MPa] with `sdr`
        pressure : gauge [MPa]
        sdr : outside diameter over wall

        Returns
        -------
        The life [years].
        """
        return self._lives(*self._conditions(temperature, stress, pressure, sdr), None).min(axis=0)

    def lower_limit(
        self,
        temperature: Celsius | None = None,
        stress: MPa | None = None,
        *,
        pressure: MPa | None = None,
        sdr: Number | None = None,
        lcl: PerCent = 1.0,
    ) -> Annotated[FloatArray, "year"]:
        """The life that one more specimen falls short of with `lcl` per cent probability [years].

        Parameters
        ----------
        temperature : [°C]
        stress : the hoop stress [MPa]; or give `pressure` [MPa] with `sdr`
        pressure : gauge [MPa]
        sdr : outside diameter over wall
        lcl : the per cent of specimens that fail before the lower limit

        Returns
        -------
        The life [years].
        """
        return self._lives(*self._conditions(temperature, stress, pressure, sdr), lcl).min(axis=0)

    def control_hours(
        self,
        temperature: Celsius | None = None,
        stress: MPa | None = None,
        *,
        pressure: MPa | None = None,
        sdr: Number | None = None,
        lcl: PerCent = 1.0,
    ) -> Annotated[FloatArray, "h"]:
        """A one-point quality-control test: the hours that all but `lcl` per cent of a like lot will last.

        Parameters
        ----------
        temperature : [°C]
        stress : the hoop stress [MPa]; or give `pressure` [MPa] with `sdr`
        pressure : gauge [MPa]
        sdr : outside diameter over wall
        lcl : the per cent of specimens that fail before the lower limit

        Returns
        -------
        The time [h].
        """
        return self.lower_limit(temperature, stress, pressure=pressure, sdr=sdr, lcl=lcl) * HOURS_A_YEAR

    def project(
        self,
        temperature: Temperature | None = None,
        stress: Stress | None = None,
        *,
        pressure: Stress | None = None,
        sdr: float | None = None,
        lcl: PerCent = 1.0,
        age: Time | None = None,
    ) -> Projection:
        """The median life and its lower limit at one condition, with what casts doubt on them.

        Parameters
        ----------
        temperature : [°C]
        stress : the hoop stress [MPa]; or give `pressure` [MPa] with `sdr`
        pressure : gauge [MPa]
        sdr : outside diameter over wall
        lcl : the per cent of specimens that fail before the lower limit
        age : the pipe has survived this long at that condition [years]; adds the life that remains

        Returns
        -------
        A `Projection`.
        """
        heat, load = self._conditions(temperature, stress, pressure, sdr)
        if heat.ndim or load.ndim:
            raise InputError("project takes one condition. For many, use median_life and lower_limit.")
        from_new = Projection(
            temperature=None if temperature is None else float(heat),
            stress=None if self._load == "pressure" or (stress is None and pressure is None) else float(load),
            pressure=None if pressure is None else units.convert(pressure, "MPa"),
            lcl=100 * level(lcl),
            median_years=float(self._lives(heat, load, None).min()),
            lower_limit_years=float(self._lives(heat, load, lcl).min()) if self._has_scatter else None,
            warnings=(
                *self.warnings,
                *(
                    f"The {name} is {value:.4g}, but {rule}"
                    for holds, name, value, rule in self._ranges(heat, load)
                    if not holds
                ),
            ),
        )
        return from_new if age is None else survived(from_new, self._branches.values(), heat, load, age)

    def _ranges(self, heat: Any, load: Any) -> list[tuple[Any, str, Any, str]]:
        """The conditions under which the tests say something, as arguments for `in_range`."""
        if self._specimens is None:
            return []
        hottest, highest = self._specimens.temperature.max(), self._specimens.load.max()
        ranges = [(~(heat > hottest + 1), "temperature", heat, f"the tests went only to {hottest:g} °C.")]
        if "b" not in self._main.terms:
            ranges = [
                (~(np.abs(heat - hottest) > 3), "temperature", heat, f"the tests were all at {hottest:g} °C.")
            ]
        if {"c", "d"} & set(self._main.terms):
            ranges.append(
                (load <= highest * 1.001, self._load, load, f"the tests went only to {highest:.4g} MPa.")
            )
        return ranges

    def stress_for(
        self, life: Time, temperature: Temperature | None = None, *, lcl: PerCent | None = None
    ) -> Annotated[float, "MPa"]:
        """The highest stress whose median life, or lower limit at `lcl` per cent, is this long [MPa].

        Parameters
        ----------
        life : [years]
        temperature : [°C]
        lcl : the per cent of specimens that fail before the lower limit

        Returns
        -------
        The stress [MPa].
        """
        if self._load == "pressure":
            raise InputError("The model was fitted to pressures. Use pressure_for, or fit it with an SDR.")
        return self._load_for(life, temperature, lcl)

    def pressure_for(
        self,
        life: Time,
        temperature: Temperature | None = None,
        *,
        sdr: float | None = None,
        lcl: PerCent | None = None,
    ) -> Annotated[float, "MPa"]:
        """As `stress_for`, as a pressure [MPa].

        Parameters
        ----------
        life : [years]
        temperature : [°C]
        sdr : outside diameter over wall
        lcl : the per cent of specimens that fail before the lower limit

        Returns
        -------
        The pressure [MPa].
        """
        return self._load_for(life, temperature, lcl) / float(
            self._conditions(temperature, None, 1.0, sdr)[1]
        )

    def _load_for(self, life: Any, temperature: Any, lcl: Any) -> float:
        from scipy.optimize import brentq

        if not 0 < (years := units.convert(life, "year", name="life")) < math.inf:
            raise InputError(f"life is {life!r}, but must be positive.")
        stress, pressure = (1.0, None) if self._load == "stress" else (None, 1.0)
        heat, grid = self._conditions(temperature, stress, pressure, None)[0], np.linspace(-3, 3.5, 131)

        def excess(lg: Any) -> Any:
            return np.log(self._lives(heat, 10**lg, lcl).min(axis=0) / years)

        met = np.flatnonzero(excess(grid) >= 0)
        if not met.size or met[-1] == len(grid) - 1:
            reason = (
                "the fit is too uncertain that far out"
                if not met.size
                else "life does not fall with the load"
            )
            raise AnalysisError(f"No {self._load} gives a life of {years:.4g} years: {reason}.")
        return 10 ** brentq(excess, grid[met[-1]], grid[met[-1] + 1], xtol=1e-12)

    def mixed_life(
        self, service: Iterable[tuple[float, Temperature, Stress]], *, lcl: PerCent | None = None
    ) -> Annotated[float, "year"]:
        """Years under mixed service, by Miner's rule for each mechanism on its own.

        `service` lists (fraction of the time, temperature, stress), the fractions summing to 1.

        Parameters
        ----------
        service : rows of a fraction, a temperature [°C] and a stress [MPa]
        lcl : the per cent of specimens that fail before the lower limit

        Returns
        -------
        The life [years].
        """
        try:
            fractions, heats, stresses = zip(*service, strict=True)
        except (TypeError, ValueError):
            raise InputError(
                f"service is {service!r:.60}, but must list (fraction, temperature, stress)."
            ) from None
        parts = quantity(fractions, "", "fraction")
        if parts.min() < 0 or abs(parts.sum() - 1) > 1e-3:
            raise InputError(f"The fractions of the time are {parts}, but must be positive and sum to 1.")
        return float(
            1 / (parts / self._lives(*self._conditions(heats, stresses, None, None), lcl)).sum(axis=1).max()
        )

    def _facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"model": self._title}
        if self._specimens is not None:
            facts["specimens"] = f"{self.points}, of which {int((~self._specimens.failed).sum())} not failed"
        for name, branch in self._branches.items():
            own = branch.facts("σ" if self._load == "stress" else "p", scatter=self._has_scatter)
            facts |= {f"{name}: " * (len(self._branches) > 1) + label: each for label, each in own.items()}
        return facts
