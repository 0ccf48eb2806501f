"""ISO and EN practice, for pipe that is rated by its minimum required strength (MRS)."""

from reliability.design._codes.contract import Clause
from reliability.design._service import Given
from reliability.pipes import Pipe


def covers(pipe: Pipe) -> bool:
    """Metric pipe, and any other whose material has only an MRS."""
    return pipe._basis == "MRS"


def pressure(pipe: Pipe, pressure: Given, temperature: Given, service: str) -> Clause:
    """The working pressure is at most 2·(MRS/C)/(SDR − 1), derated for temperature."""
    rating = pipe._rating(service, temperature.number)
    return Clause(pressure.number, rating.pressure, "MPa", rating.basis)
