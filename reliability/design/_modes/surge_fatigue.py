"""Fatigue under recurring surges, by the material's S–N curve and Miner's rule."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reliability._core.provenance import Source
from reliability.design._assumption import Assumption
from reliability.design._facts import sn_curve_of
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.limit_states import surge_fatigue
from reliability.pipes import Pipe
from reliability.variables import Normal

NAME = "surge_fatigue"
SN_STD = 0.3  # of lg N, a factor of two in cycles. It is assumed, since no curve has a published scatter
SECONDS_A_DAY = 86_400


def modes(pipe: Pipe, surges: Sequence[tuple[Given, Given]], sn_curve: str | None) -> Modes:
    """Called for by recurring surges."""
    if not surges:
        yield NotChecked(NAME, "no recurring surges were given")
    elif (found := sn_curve_of(pipe, sn_curve)) is None:
        yield NotChecked(NAME, f"no S–N curve of {pipe.material.name} was found", called_for=True)
    else:
        yield Mode(NAME, surge_fatigue, [*sizes(surges), _rate(surges[0][1]), *_resistance(*found)])


def sizes(surges: Sequence[tuple[Given, Given]]) -> Iterator[Assumption]:
    """The first surge is random, and the others move with it."""
    yield from (rise.assumption() for rise, _ in surges[:1])
    if len(surges) > 1:
        rise, rate = surges[0]
        spectrum = [(size.number / rise.number, often.number / rate.number) for size, often in surges]
        source = Source("given: each size and rate, as a multiple of the first", "given")
        yield Assumption.of("spectrum", spectrum, source)


def _rate(rate: Given) -> Assumption:
    if rate.variable is not None:
        return rate.assumption()
    daily = f"{rate.number * SECONDS_A_DAY:.10g} /day"  # nobody counts surges in hertz
    return replace(rate.assumption(), value=daily, inputs={"frequency": daily})


def _resistance(curve: Mapping[str, Any], source: Source) -> Iterator[Assumption]:
    intercept, slope, stress = (curve[key] for key in ("intercept", "slope", "on"))
    yield Assumption(
        "S–N curve",
        f"lg N = {intercept:g} − {slope:g}·lg({stress} of the hoop stress)",
        source,
        {"sn_intercept": Normal(intercept, std=SN_STD), "sn_slope": slope, "sn_stress": stress},
    )
    source = Source("assumed, with the curve as the median, at any temperature", "assumed")
    yield Assumption("scatter of lg N", f"{SN_STD:g}", source)
    yield Assumption(
        "rebound", "each surge falls as far as it rose, but not below zero", Source("assumed", "assumed")
    )
