"""Burst at the peak of the highest surge, recurring or occasional."""

from reliability.design._assumption import Assumption, with_spread
from reliability.design._cycles import Cycles
from reliability.design._facts import above_least, cited
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.limit_states import surge_burst
from reliability.pipes import Pipe

NAME = "surge_burst"
BURST_COV = 0.07  # assumed: quick-burst tests of one batch scatter by 2 to 3 %, and batches by more


def modes(
    pipe: Pipe,
    pressure: Given,
    temperature: Given,
    cycles: Cycles | None,
    occasional_surge: Given | None,
    vacuum: Given | None,
) -> Modes:
    """Called for by any surge."""
    record, share = pipe.material, pipe._derating(temperature.number)
    if not (
        rises := ([cycles.highest] if cycles else [])
        + ([occasional_surge.number] if occasional_surge else [])
    ):
        return
    if record.burst is None or share is None:
        where = "" if record.burst is None else f" at {temperature.number:.3g} °C"
        yield NotChecked(NAME, f"no burst stress of {record.name} is known{where}", called_for=True)
    else:
        derated = f", times {share:.2f} for the temperature, as the rating is" * (share < 1)
        text = f"2.5 % of pipe falls short of {record.burst:.3g} MPa{derated}"
        source = with_spread(cited(pipe, text, "burst"))
        strength = Assumption.of("burst_strength", above_least(record.burst * share, BURST_COV), source)
        rows = [
            *(cycles.sizes() if cycles else ()),
            *([occasional_surge.assumption()] if occasional_surge else []),
            strength,
        ]
        yield Mode(NAME, surge_burst, rows)
    if vacuum is None and max(rises) > pressure.number:
        yield NotChecked("vacuum in a down-surge", "a surge is larger than the pressure; give the vacuum")
