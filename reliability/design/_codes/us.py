"""ASTM and AWWA practice, for pipe that is rated by its hydrostatic design basis (HDB)."""

from collections.abc import Sequence

from reliability.design._codes import hot_water
from reliability.design._codes.contract import Clause
from reliability.design._service import Given
from reliability.design._tables import Step
from reliability.pipes import Pipe


def covers(pipe: Pipe, temperature: Given, temperatures: Sequence[Step] | None, service: str) -> bool:
    """Pipe in US sizes, and any other whose material has no MRS."""
    return pipe._basis == "HDB" and not hot_water.covers(pipe, temperature, temperatures, service)


def pressure(pipe: Pipe, pressure: Given, temperature: Given, service: str, laid: Given | None) -> Clause:
    """The working pressure is at most 2·HDB·DF/(DR − 1), derated for temperature."""
    rating = pipe._rating(service, temperature.number, laid.number if laid else None)
    return Clause(pressure.number, rating.pressure, "MPa", rating.basis)
