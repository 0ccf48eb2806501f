"""The design stress of hot-water pipe, by Miner's rule over its temperatures, as in ISO 10508's classes."""

from collections.abc import Sequence

from scipy.optimize import brentq

from reliability.design._codes.contract import Clause
from reliability.design._facts import cited
from reliability.design._service import Given
from reliability.design._tables import Step
from reliability.physics._interface import years_at_temperatures
from reliability.pipes import Material, Pipe
from reliability.pipes._interface import RATED_AT

COLD_PRESSURE = 1.0  # MPa, recalled: pipe of any class must also carry cold water at 10 bar
STRESSES = (1e-2, 1e2)  # MPa: every design stress lies between these


def covers(pipe: Pipe, temperature: Given, temperatures: Sequence[Step] | None, service: str) -> bool:
    """Hot-water pipe that has a profile; or that is rated by ISO's practice, and carries warm water."""
    warm = pipe._basis == "MRS" and temperature.number > RATED_AT
    record = pipe.material
    return bool(record.hot_coefficients and record.curve and service == "water" and (temperatures or warm))


def _design_stress(record: Material, steps: Sequence[Step], life: float) -> float:
    """That at which the life is just reached, with each step's coefficient on the stress [MPa]."""
    assert record.curve is not None and record.hot_coefficients is not None
    curves, factors = list(record.curve.values()), [record.hot_coefficients[each.kind] for each in steps]

    def spare(stress: float) -> float:
        rows = [
            (each.temperature, each.share, factor * stress)
            for each, factor in zip(steps, factors, strict=True)
        ]
        return float(years_at_temperatures(curves, rows)) - life

    return brentq(spare, *STRESSES, xtol=1e-9) if spare(STRESSES[0]) > 0 else 0.0


def pressure(
    pipe: Pipe,
    pressure: Given,
    life: Given,
    temperature: Given,
    temperatures: Sequence[Step] | None,
    application_class: str | None,
) -> Clause:
    """The working pressure is at most 2·σ_D/(SDR − 1)."""
    record, cold = pipe.material, pipe._rating().pressure
    if temperature.number > (hottest := record.hottest or RATED_AT):
        return Clause(pressure.number, None, "MPa", cited(pipe, f"the curve holds only to {hottest:g} °C"))
    stress = _design_stress(record, temperatures or [Step(temperature.number, 1.0)], life.number)
    allowed, text = 2 * stress / (pipe.sdr - 1), f"a design stress of {stress:.2f} MPa, by Miner's rule"
    if application_class and cold is not None and cold < COLD_PRESSURE:
        allowed, text = 0.0, "a pipe of any class must also carry cold water at 10 bar, and this wall cannot"
    elif cold is not None and cold < allowed:
        allowed, text = cold, "the rating for cold water"
    return Clause(pressure.number, allowed, "MPa", cited(pipe, text, "curve", "hot_coefficients"))
