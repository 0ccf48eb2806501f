"""A crack that runs along the pipe, by the critical pressure of the S4 test."""

from reliability._core.provenance import Source
from reliability.design._assumption import Assumption
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.limit_states import rapid_crack_propagation
from reliability.pipes import Pipe

NAME = "rapid_crack_propagation"


def modes(pipe: Pipe, s4_pressure: Given | None) -> Modes:
    """Called for by the result of that test."""
    if not pipe.material._family.s4_correlation:
        yield NotChecked(NAME, "the S4 correlation is for PE", called_for=s4_pressure is not None)
    elif s4_pressure is None:
        yield NotChecked(NAME, "give the pipe's S4 critical pressure to check it")
    else:
        source = Source("assumed: the check is that one would not run", "assumed")
        assumptions = [
            s4_pressure.assumption(label="S4 pressure, for any wall"),
            Assumption("start of a rapid crack", "certain", source),
        ]
        yield Mode(NAME, rapid_crack_propagation, assumptions)
