"""Long-term strength in the manner of ISO 9080.

The rules are recalled, but for the test plan of its clause 4.2. No conformity is claimed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from reliability import pipes, units
from reliability._core.constants import HOURS_A_YEAR
from reliability._core.types import FloatArray
from reliability.errors import InputError
from reliability.fitting._branch import Branch, check_levels, count_levels, fit_branch, regressors
from reliability.fitting._life_model import LifeModel
from reliability.fitting._specimens import SAME_TEMPERATURE, Specimens, levels, read_stresses
from reliability.fitting._splits import ONE_GROUP, Columns
from reliability.fitting._stored import provenance, stored
from reliability.pipes._interface import R20, SERVICES, round_down


@stored("iso9080")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Iso9080(LifeModel):
    """A `LifeModel` with a "ductile" and perhaps a "brittle" branch, and what it earns at 20 °C and 50 years.

    Attributes
    ----------
    lths, lpl : the median strength, and its 97.5 % lower prediction limit [MPa]
    mrs : the LPL rounded down in R10 below 10 MPa and in R20 above [MPa]
    knees : (stress [MPa], hours) where the branches cross, by test temperature, where that is within the tests
    """

    lths: float
    lpl: float
    mrs: float
    knees: Mapping[float, tuple[float, float]]
    design_coefficient: float
    _reach: Mapping[float, float]  # the log-mean of the five longest times, by test temperature
    _factors: Mapping[float, float]

    def extrapolation_limit(self, temperature: float | str) -> float:
        """The longest life that the tests may be extrapolated to at this temperature [years], up to 100."""
        heat = units.convert(temperature, "°C", name="temperature")
        return _extrapolation_limit(self._reach, self._factors, heat)

    def pressure_rating(self, sdr: float) -> float:
        """2·σ_s/(SDR − 1) [MPa], the design stress σ_s being MRS over the design coefficient, rounded down in R20."""
        if not (ratio := units.convert(sdr, "", name="sdr")) > 2:
            raise InputError(f"sdr is {sdr!r}, but must be above 2.")
        return 2 * round_down(self.mrs / self.design_coefficient, R20) / (ratio - 1)

    def _facts(self) -> dict[str, Any]:
        facts = super()._facts()
        facts |= {
            f"knee at {heat:g} °C": f"{stress:.3g} MPa, {hours:,.0f} h"
            for heat, (stress, hours) in self.knees.items()
        }
        return facts | {
            "LTHS at 20 °C and 50 years [MPa]": self.lths,
            "LPL (97.5 %) [MPa]": self.lpl,
            "MRS [MPa]": self.mrs,
            "design coefficient": self.design_coefficient,
            "extrapolation limit at 20 °C [years]": self.extrapolation_limit(20),
        }


def _extrapolation_limit(reach: Mapping[float, float], factors: Mapping[float, float], heat: float) -> float:
    hours = [
        longest * max([1.0, *(factor for gap, factor in factors.items() if tested - heat >= gap - 0.5)])
        for tested, longest in reach.items()
        if tested >= heat - 0.5
    ]
    return min(max(hours, default=0.0) / HOURS_A_YEAR, 100.0)


def _find_knee(stress: FloatArray, time: FloatArray) -> tuple[float, float, float] | None:
    """The best of 50 trial knees, with the p-values of the ratio of variances and of the partial F-test."""
    x, y, count = np.log10(stress), np.log10(time), len(time)
    if count < 8 or np.ptp(x) == 0:
        return None
    line = np.column_stack([np.ones(count), x])
    straight, best = np.sum((y - line @ np.linalg.lstsq(line, y)[0]) ** 2), None
    for knee in np.linspace(x.min(), x.max(), 52)[1:-1]:
        if min((x < knee).sum(), (x > knee).sum()) >= 3:
            bent = np.column_stack([line, np.minimum(x - knee, 0)])
            b = np.linalg.lstsq(bent, y)[0]
            squares = max(np.sum((y - bent @ b) ** 2), 1e-18)
            if b[2] > 0 and (best is None or squares < best[0]):  # below a knee, life grows more slowly
                best = squares, knee
    if best is None:
        return None
    variance = best[0] / (count - 4)
    ratio = special.fdtrc(count - 2, count - 4, straight / (count - 2) / variance)
    return (
        10 ** best[1],
        float(ratio),
        float(special.fdtrc(2, count - 4, max(straight - best[0], 0) / 2 / variance)),
    )


def _brittle(specimens: Specimens, heat: FloatArray, warnings: list[str]) -> Any:
    """Which specimens belong to the second branch: by their recorded mode if all have one, else by a knee."""
    brittle = specimens.mode == "brittle"
    recorded = np.isin(specimens.mode[specimens.failed], ["ductile", "brittle"]).all()
    for bath in np.unique(heat):
        here = heat == bath
        failed = here & specimens.failed
        if recorded:  # one that has not failed goes with the failures at its stress
            brittle |= (
                here & ~specimens.failed & (specimens.load <= specimens.load[failed & brittle].max(initial=0))
            )
            continue
        knee = _find_knee(specimens.load[failed], specimens.time[failed])
        brittle[here] = specimens.load[here] < knee[0] if knee and knee[1] < 0.05 else False
        if knee and knee[1] >= 0.05 and knee[2] < 0.005:
            warnings.append(
                f"At {bath:g} °C the data bend near {knee[0]:.3g} MPa, too little for the knee test. "
                "Record the failure modes."
            )
    return brittle


def _iso_branch(specimens: Specimens, name: str, parameters: int | None, warnings: list[str]) -> Branch:
    branch = None
    if parameters != 3:
        try:
            branch, doubts = fit_branch(specimens, "abcd")
        except InputError:
            if parameters == 4:
                raise
    if branch is None or (parameters is None and branch.regression.p_value(3) > 0.05):
        branch, doubts = fit_branch(specimens, "abc")
    warnings += [f"On the {name} branch: {doubt}" for doubt in doubts]
    return branch


def fit_iso9080(
    data: Any,
    *,
    material: str | pipes.Material = "PE",
    service: str = "water",
    sdr: float | None = None,
    parameters: int | None = None,
    design_coefficient: float | None = None,
    extrapolation_factors: Mapping[float, float] | None = None,
    group: str | None = None,
) -> Iso9080:
    """Long-term strength and MRS from hydrostatic tests at several temperatures.

    Parameters
    ----------
    data, sdr : as for `fit_rate_process`. A mode column of "ductile" and "brittle" replaces the knee test.
    material, service : "PE", "PVC-U", "PVC-C" or any other material; and "water" or "gas". They set the last two
    parameters : 3 or 4; by default 4, unless the p-value of the lg σ term exceeds 0.05
    design_coefficient, extrapolation_factors : replace the recalled ones; the factors are by least ΔT [K]
    group : fit the specimens of this group alone

    Returns
    -------
    An `Iso9080`: lg t = a + b/T + c·lg σ/T + d·lg σ for each branch, in the manner of ISO 9080.

    Examples
    --------
    >>> tests = {"temperature": [20] * 4 + [60] * 4 + [80] * 4, "time": [20, 250, 1500, 9500] * 3}
    >>> tests["stress"] = [13.4, 12.5, 12, 11.4, 7.4, 6.9, 6.6, 6.3, 5.8, 5.4, 5.2, 4.9]
    >>> fit_iso9080(tests).mrs
    10.0
    """
    record = pipes.material(material)
    if service not in SERVICES:
        raise InputError(f"service is {service!r}, but must be 'water' or 'gas'.")
    if parameters not in (None, 3, 4):
        raise InputError(f"parameters is {parameters!r}, but must be 3 or 4.")
    factors = dict(
        extrapolation_factors or {gap: factor for gap, factor in record.extrapolation_factors or ()}
    )
    if (given := record._coefficient(service) if design_coefficient is None else design_coefficient) is None:
        raise InputError(
            f"No design coefficient is known for {record.name} with {service}. Give design_coefficient."
        )
    coefficient = units.convert(given, "", name="design_coefficient")
    if not 1 <= coefficient < 100:
        raise InputError(f"design_coefficient is {design_coefficient!r}, but must be 1 or more.")
    specimens, table = read_stresses(data, sdr, temperature=True)
    specimens = (columns := Columns(data, table)).only(specimens, group)
    warnings: list[str] = []
    if early := int((specimens.time < 10).sum()):
        table.notes.append(f"{early} specimens with under 10 h are left out, as ISO 9080 asks.")
        specimens = specimens.take(specimens.time >= 10)
    check_levels(specimens, "abc", table.place)
    heat, reach = levels(specimens.temperature, SAME_TEMPERATURE), {}
    for bath in np.unique(heat).tolist():
        times = np.sort(specimens.time[heat == bath])
        reach[bath] = float(np.exp(np.log(times[-5:]).mean()))
        if len(times) < 30 or times[-4] <= 7000 or times[-1] <= 9000:
            warnings.append(
                f"At {bath:g} °C there are {len(times)} observations, {(times > 7000).sum()} past 7,000 h and "
                f"{(times > 9000).sum()} past 9,000 h. ISO 9080 asks for 30, 4 and 1."
            )
    brittle, branches = _brittle(specimens, heat, warnings), {}
    for name, part in (("ductile", specimens.take(~brittle)), ("brittle", specimens.take(brittle))):
        if part.failed.any() and (min(count_levels(part)) < 2 or part.failed.sum() < 5):
            warnings.append(
                f"The {name} branch has too few failures, temperatures or stresses to be extrapolated, so the "
                "strength leaves it out and may be too high. Test that branch at another temperature."
            )
        elif part.failed.any():
            branches[name] = _iso_branch(part, name, parameters, warnings)
            x = regressors(part, branches[name].terms)
            splits = columns.splits(part.row, x, np.log10(part.time), part.failed, cure=ONE_GROUP)
            warnings += [f"On the {name} branch: {each}" for each in splits]
    if not branches:
        raise InputError(
            f"{table.place}: neither branch has five failures over two temperatures and two stresses."
        )
    if (limit := _extrapolation_limit(reach, factors, 20)) < 50:
        warnings.append(
            f"The tests may be extrapolated to only {limit:.3g} years at 20 °C, so they do not support the MRS."
        )
    model = LifeModel(_branches=branches, _specimens=specimens)
    lpl = model.stress_for(50, 20, lcl=2.5)
    return Iso9080(
        _branches=branches,
        _specimens=replace(specimens, mode=np.where(brittle, "brittle", "ductile")),
        _title=f"ISO 9080 for {record.name}",
        lths=model.stress_for(50, 20),
        lpl=lpl,
        mrs=round_down(lpl, R20 if lpl >= 10 else R20[::2]),
        knees=_knees(branches, specimens, heat),
        design_coefficient=coefficient,
        _reach=reach,
        _factors=factors,
        **provenance(table, warnings),
    )


def _knees(
    branches: dict[str, Branch], specimens: Specimens, heat: FloatArray
) -> dict[float, tuple[float, float]]:
    knees = {}
    for bath in np.unique(heat).tolist() if len(branches) == 2 else ():
        at_1, at_10 = branches["ductile"].log_hours(bath, np.array([1, 10])) - branches["brittle"].log_hours(
            bath, np.array([1, 10])
        )
        tested = np.log10(specimens.load[heat == bath])
        if at_1 != at_10 and tested.min() <= (lg := at_1 / (at_1 - at_10)) <= tested.max():
            knees[bath] = float(10**lg), float(10 ** branches["ductile"].log_hours(bath, 10**lg))
    return knees
