"""Readings that are no pressures. One that may be real is kept, with a warning."""

import re
from collections.abc import Iterator

import numpy as np

from reliability._core.types import BoolArray, FloatArray
from reliability.errors import InputError
from reliability.records._account import UNIT, Account
from reliability.records._units import ATMOSPHERE, Unit

# MPa gauge: a full vacuum with room for a sensor's error, and several times what bursts a plastic main.
LOWEST, HIGHEST = -0.15, 20.0
# The digits of loggers' codes for "no reading", wherever the decimal point falls: nines, and the ends of integers.
_CODE = re.compile(r"9{3,}|99925|[67]999|8888+|3276[78]|6553[45]")
CODE_APART = 2.0  # a code lies this many times the largest reading beyond the others: further than any surge
MOST_CODES = 5  # different ones at each end of the readings
LONGEST_ZEROS = (
    60.0  # seconds: no main drains to exactly nothing and fills again, without a ripple, within this
)
ZEROS_AS_STATE = 0.1  # of the readings: more zeros than this are how the system runs
AROUND = 3  # readings on each side of zeros that must be calm


def _codes(values: FloatArray) -> Iterator[float]:
    """The highest and lowest values that look like codes, and that no other reading comes near."""
    rest, suspects = ~np.isnan(values), []

    def ends() -> tuple[float, float]:
        return values.min(where=rest, initial=np.inf), values.max(where=rest, initial=-np.inf)

    for _ in range(MOST_CODES):
        found = [end for end in ends() if _CODE.fullmatch(f"{abs(end):.7g}".replace(".", "").strip("0"))]
        # A sensor reads 0.999, and a code is never so small.
        if not (found := [end for end in found if abs(end) > 99]):
            break
        suspects += found
        rest &= ~np.isin(values, found)
    low, high = ends()
    size = max(abs(low), abs(high))
    for value in suspects:
        if value > high + CODE_APART * size > -np.inf or value < min(-900, low - (high - low) / 10):
            yield value


def _zeros(values: FloatArray, times: FloatArray, high: FloatArray | None) -> tuple[BoolArray, int]:
    """The exact zeros, or −1, that are dropouts; and how many other runs of them start and end as abruptly.

    With the `high` of each interval, a zero in `values` beside a surge may be the other half of that surge.
    """
    zero = (values == 0) | (values == -1)
    if not zero.any() or not len(live := np.flatnonzero(~zero & ~np.isnan(values))):
        return np.zeros(len(values), dtype=bool), 0
    rows = np.flatnonzero(zero)
    following = np.searchsorted(live, rows)  # the zeros of one run have the same next reading
    first = np.flatnonzero(np.diff(following, prepend=-1))
    after, counts = following[first], np.diff(first, append=len(rows))
    around = live[np.clip(after[:, None] + np.arange(-AROUND, AROUND), 0, len(live) - 1)]
    near = values[around]
    edge = near[:, AROUND - 1 : AROUND + 1].min(axis=1)
    # Noise about zero in an idle main is no sudden fall, and nor is one that the readings follow on their way.
    abrupt = edge > np.quantile(values[live[:: len(live) // 100_000 | 1]], 0.95) / 4
    abrupt &= edge > 2 / 3 * np.minimum(near[:, :AROUND].max(axis=1), near[:, AROUND:].max(axis=1))
    calm = edge > 2 * np.abs(np.diff(near, axis=1)).max(axis=1)
    if high is not None:
        calm &= ~(high[rows[first]] > high[around].max(axis=1) + edge / 4)
    lasts = (times[rows[first + counts - 1]] - times[rows[first]]) * counts / np.maximum(counts - 1, 1)
    brief = (counts == 1) | ((lasts <= LONGEST_ZEROS) & (len(rows) < ZEROS_AS_STATE * len(values)))
    dropped = abrupt & calm & brief & (np.count_nonzero(counts == 1) < max(3, ZEROS_AS_STATE * len(values)))
    zero[rows] = np.repeat(dropped, counts)
    return zero, int(np.count_nonzero(abrupt & ~dropped))


def clean(
    values: dict[str, FloatArray], times: FloatArray, unit: Unit, flagged: BoolArray | None, account: Account
) -> BoolArray:
    """Turn the values into MPa gauge, with NaN for each dropout; and mark the rows that had one."""
    scale, offset = unit.scale, ATMOSPHERE * bool(unit.absolute)
    lost, doubtful = np.zeros(len(times), dtype=bool), 0

    def drop(own: FloatArray, which: BoolArray, reason: str) -> None:
        account.leave_out(reason, np.count_nonzero(which & ~lost))
        own[which], lost[which] = np.nan, True

    for role, own in sorted(values.items()):  # the high first
        drop(own, ~np.isfinite(own), "blank or not a number")
        if flagged is not None:
            drop(own, flagged, "flagged as bad")
        drop(own, np.isin(own, list(_codes(own))), "a logger's code")
        impossible = (own < (LOWEST + offset) / scale) | (own > (HIGHEST + offset) / scale)
        if unit.absolute:
            impossible |= own == 0
        too_high = own[impossible][own[impossible] > 0]
        # A code is one value. Many different ones are readings, in another unit.
        if impossible.any() and (
            np.count_nonzero(impossible) == np.count_nonzero(~np.isnan(own))
            or (len(too_high) > len(own) / 10 and len(np.unique(too_high)) > MOST_CODES)
        ):
            raise InputError(
                f"{account.place} has readings such as {own[impossible][0]:g} {unit}, which no plastic pipe holds. "
                f"Check the column, and the unit in its header or in {UNIT}."
            )
        drop(own, impossible, "impossible")
        zeros, count = _zeros(own, times, None if role == "high" else values.get("high"))
        drop(own, zeros, "a brief zero")
        doubtful = max(doubtful, count)
    for own in values.values():
        own *= scale
        own -= offset
    if doubtful:
        account.warn(
            "slip",
            "zeros",
            f"The log is at exactly zero {doubtful:,} time(s), with no reading on the way down or up. That was kept, "
            "as a shutdown, and counts as a cycle. If the sensor was only disconnected, delete those rows.",
        )
    return lost
