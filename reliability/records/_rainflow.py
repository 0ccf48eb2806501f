"""Rainflow cycles, counted by pyLife and gathered into classes."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from reliability._core.types import FloatArray

# A class stands at the mean of its ranges, and of its peaks, to these powers: those of plastics' S-N curves.
RANGE_POWER, PEAK_POWER = 4, 10
# In ln(range). The sum of range^m then errs by at most |m(m − 4)|/8 times its square: 0.45 % at m = 5.
RANGE_WIDTH = 0.085
RANGE_CLASSES = 120  # down to 1/25,000 of the largest range, which is finer than a sensor reads
PEAK_CLASSES = 128  # at first; they are joined in pairs until the spectrum is short enough
MOST_CLASSES = 500


def _cycles(blocks: Iterable[FloatArray]) -> Iterator[tuple[FloatArray, FloatArray, float]]:
    """The two ends of the cycles that each block closes, which count as one; then of the residue, as halves.

    The four-point rule with its residue in halves gives the count of ASTM E1049's three-point rule.
    """
    from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

    residue = np.empty(0)
    for block in blocks:
        values = np.concatenate([residue, block])
        residue = values[np.append(True, values[1:] != values[:-1])]
        if len(residue) > 2:
            detector = FourPointDetector(recorder=LoopValueRecorder()).process(residue)
            yield detector.recorder.values_from, detector.recorder.values_to, 1.0
            residue = detector.residuals
    yield residue[:-1], residue[1:], 0.5


def spectrum(
    blocks: Iterable[FloatArray], lowest: float, highest: float
) -> tuple[tuple[float, float, float], ...]:
    """The (range, peak, count) of each class, for a history that comes in blocks and lies between these bounds."""
    if (span := highest - lowest) == 0:
        return ()
    sums = np.zeros((3, RANGE_CLASSES * PEAK_CLASSES))
    for first, second, count in _cycles(blocks):
        ranges, peaks = np.abs(first - second), np.maximum(first, second)
        row = np.minimum(np.log(span / ranges) / RANGE_WIDTH, RANGE_CLASSES - 1).astype(np.intp)
        column = np.minimum((highest - peaks) / span * PEAK_CLASSES, PEAK_CLASSES - 1).astype(np.intp)
        # Products, since they are several times as fast as powers.
        terms = None, math.prod([ranges] * RANGE_POWER), np.copysign(math.prod([peaks] * PEAK_POWER), peaks)
        for total, term in zip(sums, terms, strict=True):
            total += count * np.bincount(row * PEAK_CLASSES + column, term, len(total))
    while np.count_nonzero(sums[0]) > MOST_CLASSES:
        sums = sums[:, ::2] + sums[:, 1::2]
    counts, ranges, peaks = sums[:, sums[0] > 0]
    ranges = (ranges / counts) ** (1 / RANGE_POWER)
    peaks = np.copysign(np.abs(peaks / counts) ** (1 / PEAK_POWER), peaks)
    return tuple(sorted(zip(ranges.tolist(), peaks.tolist(), counts.tolist(), strict=True), reverse=True))
