"""Scoring a ranking as a utility would: by the later breaks that it catches, against the length that it replaces."""

import numpy as np

from reliability._core.types import FloatArray, IntArray


def capture_curve(
    score: FloatArray, length: FloatArray, breaks: FloatArray | IntArray
) -> tuple[FloatArray, FloatArray]:
    """The share of the length, highest score first, and the share of the breaks in it. Ties share their breaks."""
    order = np.argsort(score := -np.round(score, 9))
    ends = np.append(np.flatnonzero(np.diff(score[order])), len(order) - 1)
    metres, found = (np.append(0, np.cumsum(each[order])[ends]) for each in (length, breaks))
    return metres / metres[-1], found / max(found[-1], 1e-300)
