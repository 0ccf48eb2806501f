"""ASTM and AWWA practice, for pipe that is rated by its hydrostatic design basis (HDB)."""

from reliability.design._codes.contract import Clause
from reliability.design._service import Given
from reliability.pipes import Pipe


def covers(pipe: Pipe) -> bool:
    """Pipe in US sizes, and any other whose material has no MRS."""
    return pipe._basis == "HDB"


def pressure(pipe: Pipe, pressure: Given, temperature: Given, service: str) -> Clause:
    """The working pressure is at most 2·HDB·DF/(DR − 1), derated for temperature."""
    rating = pipe._rating(service, temperature.number)
    return Clause(pressure.number, rating.pressure, "MPa", rating.basis)
