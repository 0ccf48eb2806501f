"""A service's recurring surges as the limit states take them, whether they were listed or logged."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from reliability._core.provenance import Source
from reliability._core.types import FloatArray
from reliability.design._assumption import Assumption
from reliability.design._conditions import ROWS
from reliability.design._service import Given
from reliability.physics import hoop_stress
from reliability.pipes import Pipe
from reliability.records import Record

# MPa of hoop stress, assumed: a twentieth of PE100's design stress. A curve of the peak alone was made with large
# swings, and would count every ripple of the sensor as a full cycle. A gate that grew with the pressure would make
# a higher pressure seem safer.
GATE = 0.4
CLASSES = 8  # each costs every sample a power; with their damage kept, more would not move β
LOGGED = Source("from the record", "measured")


class Cycles(NamedTuple):
    """One random `surge` and its `rate`, which all the others move with.

    Attributes
    ----------
    spectrum : for each class its rise and its rate, as multiples of those; from a record, its range too
    told : the spectrum's row, if there is more than one class
    """

    surge: Given
    rate: Given
    spectrum: Sequence[tuple[float, ...]]
    told: tuple[str, Source] | None = None

    @classmethod
    def listed(cls, surges: Sequence[tuple[Given, Given]]) -> "Cycles":
        """From pairs of rise and rate."""
        rise, rate = surges[0]
        spectrum = [(size.number / rise.number, often.number / rate.number) for size, often in surges]
        source = Source("given: each size and rate, as a multiple of the first", "given")
        return cls(rise, rate, spectrum, (str(spectrum), source) if len(surges) > 1 else None)

    @classmethod
    def logged(cls, record: Record, pipe: Pipe, curve: Mapping[str, Any] | None) -> "Cycles":
        """From a record that has cycles, in a few classes that do the same damage on this S–N curve."""
        ranges, peaks, _ = np.array(record.spectrum).T
        loads, counts = _counted(record, pipe, curve)
        surge, slope = max(record.peak - record.pressure, ranges.max() / 2), curve["slope"] if curve else 1.0
        spectrum = [((record.peak - record.pressure) / surge, 0.0, 0.0)]  # which only a burst feels
        places = np.minimum((CLASSES * (loads - loads.min()) / (np.ptp(loads) or 1)).astype(int), CLASSES - 1)
        for own in (counts * (places == place) for place in np.unique(places[counts > 0])):
            peak, swing = (
                np.average(np.maximum(x, 0) ** slope, weights=own) ** (1 / slope) for x in (peaks, ranges)
            )
            spectrum.append(((peak - record.pressure) / surge, own.sum() / record.cycles, swing / surge))
        gated = f"; those under {GATE:g} MPa of hoop stress are assumed to do no damage" * (0 in counts)
        source = Source(f"the record's rainflow count, assumed to go on{gated}", "assumed")
        return cls(
            Given(ROWS["surge"], float(surge), source=LOGGED),
            Given(ROWS["frequency"], record.cycles / record.seconds, source=LOGGED),
            [tuple(map(float, each)) for each in spectrum],
            (f"{counts.sum():,.10g} cycles, of up to {ranges.max():.3g} MPa", source),
        )

    @property
    def highest(self) -> float:
        """The highest rise above the steady pressure [MPa]."""
        return self.surge.number * max(each[0] for each in self.spectrum)

    @property
    def per_second(self) -> float:
        """How many there are that can do damage."""
        return self.rate.number * sum(each[1] for each in self.spectrum)

    def sizes(self) -> Iterator[Assumption]:
        """The rows of the surge and the spectrum."""
        yield self.surge.assumption()
        if self.told:
            yield Assumption("spectrum", *self.told, {"spectrum": self.spectrum})


def _counted(record: Record, pipe: Pipe, curve: Mapping[str, Any] | None) -> tuple[FloatArray, FloatArray]:
    """For each class of the record's spectrum, the pressure that the curve goes by, and the cycles that it counts."""
    ranges, peaks, counts = np.array(record.spectrum).T
    if curve and curve["on"] == "peak":
        return np.maximum(peaks, 0), counts * (hoop_stress(1.0, pipe.diameter, pipe.wall) * ranges >= GATE)
    return ranges, counts


def damage_of(record: Record, pipe: Pipe, curve: Mapping[str, Any]) -> tuple[float, ...]:
    """Of each class of its spectrum, on any scale."""
    loads, counts = _counted(record, pipe, curve)
    return tuple((counts * loads ** curve["slope"]).tolist())
