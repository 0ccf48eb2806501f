"""Fatigue under recurring surges, by the material's S–N curve and Miner's rule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reliability._core.provenance import Source, as_source
from reliability.design._assumption import Assumption
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.limit_states import surge_fatigue
from reliability.pipes import Material, Pipe
from reliability.variables import Normal

NAME = "surge_fatigue"
SN_STD = 0.3  # of lg N, a factor of two in cycles. It is assumed, since no curve has a published scatter
SECONDS_A_DAY = 86_400


def modes(pipe: Pipe, surges: Sequence[tuple[Given, Given]]) -> Modes:
    """Called for by surges."""
    record = pipe.material
    if not surges:
        yield NotChecked(NAME, "no surges were given")
    elif record.fatigue is None:
        yield NotChecked(NAME, f"no S–N curve of {record.name} was found", called_for=True)
    else:
        yield Mode(NAME, surge_fatigue, [*_load(surges), *_resistance(record)])


def _load(surges: Sequence[tuple[Given, Given]]) -> Iterator[Assumption]:
    """The first surge is random, and the others move with it."""
    rise, rate = surges[0]
    yield rise.assumption()
    frequency = rate.assumption()
    if rate.variable is None:  # nobody counts surges in hertz
        daily = f"{rate.number * SECONDS_A_DAY:.10g} /day"
        frequency = replace(frequency, value=daily, inputs={"frequency": daily})
    yield frequency
    if len(surges) > 1:
        spectrum = [(size.number / rise.number, often.number / rate.number) for size, often in surges]
        source = Source("given: each size and rate, as a multiple of the first", "given")
        yield Assumption.of("spectrum", spectrum, source)


def _resistance(record: Material) -> Iterator[Assumption]:
    assert record.fatigue is not None
    intercept, slope, stress = (record.fatigue[key] for key in ("intercept", "slope", "on"))
    yield Assumption(
        "S–N curve",
        f"lg N = {intercept:g} − {slope:g}·lg({stress} of the hoop stress)",
        as_source(record.sources["fatigue"]),
        {"sn_intercept": Normal(intercept, std=SN_STD), "sn_slope": slope, "sn_stress": stress},
    )
    source = Source("assumed, with the curve as the median, at any temperature", "assumed")
    yield Assumption("scatter of lg N", f"{SN_STD:g}", source)
    yield Assumption(
        "rebound", "each surge falls as far as it rose, but not below zero", Source("assumed", "assumed")
    )
