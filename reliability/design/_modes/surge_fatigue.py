"""Fatigue under recurring surges, by the material's S–N curve and Miner's rule."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from reliability._core.provenance import Source
from reliability.design._assumption import Assumption
from reliability.design._cycles import Cycles
from reliability.design._facts import sn_curve_of
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.limit_states import surge_fatigue
from reliability.pipes import Pipe
from reliability.records import Record
from reliability.variables import Normal

NAME = "surge_fatigue"
SN_STD = 0.3  # of lg N, a factor of two in cycles. It is assumed, since no curve has a published scatter
SECONDS_A_DAY = 86_400
REBOUND = Assumption(
    "rebound", "each surge falls as far as it rose, but not below zero", Source("assumed", "assumed")
)


def modes(pipe: Pipe, cycles: Cycles | None, record: Record | None, sn_curve: str | None) -> Modes:
    """Called for by recurring surges."""
    if not (cycles and cycles.per_second):
        yield NotChecked(
            NAME, "the record has no cycles that count" if record else "no recurring surges were given"
        )
    elif (found := sn_curve_of(pipe, sn_curve)) is None:
        yield NotChecked(NAME, f"no S–N curve of {pipe.material.name} was found", called_for=True)
    else:
        rows = [*cycles.sizes(), _rate(cycles.rate), *_resistance(*found)]
        yield Mode(NAME, surge_fatigue, rows if record else [*rows, REBOUND])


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
