"""The standard sizes of each series, as outside diameters and least walls in mm."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

INCH = 25.4

# ISO 161-1's outside diameters, and each SDR with the pipe series S of ISO 4065 that its walls come from (recalled).
_UP_TO_200 = (16, 20, 25, 32, 40, 50, 63, 75, 90, 110, 125, 140, 160, 180, 200)
METRIC = (
    *_UP_TO_200,
    225,
    250,
    280,
    315,
    355,
    400,
    450,
    500,
    560,
    630,
    710,
    800,
    900,
    1000,
    1200,
    1400,
    1600,
)
SERIES = {
    6: 2.5119,
    7.4: 3.1623,
    9: 3.9811,
    11: 5.0119,
    13.6: 6.3096,
    17: 7.9433,
    17.6: 8.3,
    21: 10,
    26: 12.589,
}
SERIES |= {33: 15.849, 34.4: 16.667, 41: 19.953}
METRIC_RATIOS = {
    "PE": (6, 7.4, 9, 11, 13.6, 17, 17.6, 21, 26, 33, 41),
    "PVC": (9, 11, 13.6, 17, 21, 26, 33, 34.4, 41),
}
THICKEST = 125.0  # mm: no thicker wall is tabled

US_RATIOS = (
    7,
    7.3,
    9,
    9.3,
    11,
    11.5,
    13.5,
    15.5,
    17,
    21,
    26,
    32.5,
)  # of PE pipe (recalled: ASTM F714 and D2513)
THINNEST_US = 0.062 * INCH  # recalled: ASTM D2513


class Size(NamedTuple):
    """A standard pipe but for its material. `nominal` is in mm for the metric series, and else in inches."""

    series: str
    nominal: float
    wall_class: str  # such as "SDR 17", "DR 18" or "Sch 40"
    diameter: float
    wall: float
    sdr: float


def _metric(family: str) -> Iterator[Size]:
    for diameter in METRIC:
        for sdr in METRIC_RATIOS["PE" if family == "PE" else "PVC"]:
            wall = math.ceil(round(10 * diameter / (2 * SERIES[sdr] + 1), 1)) / 10  # to hundredths, then up
            if (
                family == "PE" and 1.8 <= wall < 3
            ):  # small PE pipe has only these walls (recalled: ISO 4427-2)
                wall = 2.0 if wall <= 2 else 2.3 if wall <= 2.3 else wall if wall <= 2.6 else 3.0
            if (2.0 if family == "PE" else 1.5) <= wall <= THICKEST:
                yield Size("metric", diameter, f"SDR {sdr:g}", float(diameter), wall, float(sdr))


def _tabled(series: str, keys: dict[str, float | str]) -> Iterator[Size]:
    """From the tables of `fluids`, by their keys, each with its ratio or its schedule."""
    from fluids.piping import schedule_lookup

    for key, ratio in keys.items():
        for nominal, _, diameter, wall in zip(*schedule_lookup[key], strict=True):
            named = ratio if isinstance(ratio, str) else f"{'DR' if series == 'C900' else 'SDR'} {ratio:g}"
            sdr = round(diameter / wall, 2) if isinstance(ratio, str) else float(ratio)
            yield Size(series, float(nominal), named, round(diameter, 3), round(wall, 3), sdr)


def _by_ratio(series: str, sizes: list[Size], ratios: tuple[float, ...]) -> Iterator[Size]:
    """The diameters of other sizes, with walls of diameter over ratio, to a thousandth of an inch."""
    for nominal, diameter in sorted({size.nominal: size.diameter for size in sizes}.items()):
        for ratio in ratios:
            wall = round(INCH * round(diameter / ratio / INCH, 3), 3)
            if THINNEST_US <= wall + 1e-3 <= THICKEST:
                yield Size(series, nominal, f"SDR {ratio:g}", diameter, wall, float(ratio))


def _keys(pattern: str, *ratios: float) -> dict[str, float | str]:
    return {pattern.format(f"{ratio:g}".replace(".", "")): ratio for ratio in ratios}


@cache
def sizes(series: str, family: str) -> tuple[Size, ...]:
    """Every size of a series that is made in this family of materials."""
    if series == "metric":
        return tuple(_metric(family))
    cast_iron = _keys("DR{}C900", 14, 18, 25) | _keys("CIDR{}C905", 14, 18, 21, 25, 32.5, 41, 51)
    schedules: dict[str, float | str] = {"40D1785": "Sch 40", "80D1785": "Sch 80", "120D1785": "Sch 120"}
    copper = list(_tabled("CTS", _keys("DR{}D2241CTS", 11, 13.5, 17, 21)))
    if family == "PE":
        diameters = {
            "IPS": [*_tabled("IPS", schedules), *_tabled("IPS", _keys("DR{}F2619IPS", 32.5, 11))],
            "DIPS": list(_tabled("DIPS", cast_iron)),
            "CTS": copper,
        }
        return tuple(
            _by_ratio(series, [each for each in diameters.get(series, []) if each.nominal >= 0.5], US_RATIOS)
        )
    if series == "IPS":
        ratios = _keys("DR{}D2241", 13.5, 17, 21, 26, 32.5, 41, 64)
        return tuple(
            _tabled(
                "IPS",
                ratios | schedules if family == "PVC-U" else {"S40F441IPS": "Sch 40", "S80F441IPS": "Sch 80"},
            )
        )
    if series == "CTS":
        return tuple(size for size in copper if family == "PVC-U" or size.sdr == 11)
    return tuple(_tabled("C900", cast_iron)) if family == "PVC-U" else ()
