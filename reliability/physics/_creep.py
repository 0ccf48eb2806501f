"""Life on a reference curve under several temperatures."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.constants import HOURS_A_YEAR
from reliability._core.types import FloatArray, floats


def years_at_temperatures(
    curves: Sequence[Sequence[float | FloatArray]], steps: Iterable[tuple[ArrayLike, float, ArrayLike]]
) -> FloatArray:
    """By Miner's rule, on the shorter branch at each step, as the standards for hot-water pipe have it.

    A curve is ISO 9080's c1 to c4. A step is a temperature [°C], its share of the time, and the stress then [MPa].
    """
    damage = floats(0.0)
    for temperature, share, stress in steps:
        kelvin, lg = floats(temperature) + 273.15, np.log10(np.maximum(floats(stress), 1e-30))
        lives = [c1 + (c2 + c4 * lg) / kelvin + c3 * lg for c1, c2, c3, c4 in curves]
        damage = damage + share * 10 ** -np.clip(np.minimum.reduce(np.broadcast_arrays(*lives)), -300, 300)
    return 1 / (damage * HOURS_A_YEAR)
