"""The design manuals' tables of soils, traffic, bedding and hot-water service, in their own units.

No standard's text was seen. A check takes a number in place of any of these.
"""

from typing import NamedTuple

from reliability._core.constants import HOURS_A_YEAR
from reliability._core.provenance import Source

COMPACTIONS = ("dumped", "slight", "moderate", "high")
_SOILS = {
    "crushed rock": (1000, 3000, 3000, 3000),
    "clean coarse": (200, 1000, 2000, 3000),
    "coarse with fines": (100, 400, 1000, 2000),
    "fine": (50, 200, 400, 1000),
}
SOILS = tuple(_SOILS)
SOIL_MODULI = {  # E′ [psi]
    f"{soil}, {compaction}": modulus
    for soil, row in _SOILS.items()
    for compaction, modulus in zip(COMPACTIONS, row, strict=True)
}
SOIL_SOURCE = Source("Howard's table", "second-hand", ["Howard 1977"])

# On the crown, with impact [psi], by feet of cover. H20 is a lorry on a pavement, and E80 a train.
LIVE_LOADS = {
    "H20": {1: 12.5, 2: 5.56, 3: 4.17, 4: 2.78, 5: 1.74, 6: 1.39, 7: 1.22, 8: 0.69, 10: 0.0},
    "E80": {2: 26.39, 3: 23.61, 4: 18.40, 5: 16.67, 6: 15.63, 7: 12.15, 8: 11.11, 10: 7.64}
    | {12: 5.56, 14: 4.17, 16: 3.47, 18: 2.78, 20: 2.08, 24: 1.74, 30: 0.69},
}
TRAFFIC_SOURCE = Source("the manuals' table, at this cover", "second-hand", ["Moser"])

# Spangler's K_b for the bending moment and k_y for the deflection, by the bedding angle in degrees.
BEDDINGS = {0: (0.294, 0.110), 60: (0.189, 0.103), 90: (0.157, 0.096), 120: (0.138, 0.089)}
BEDDING_SOURCE = Source("the angle is given; Spangler's coefficients are recalled", "recalled")


class Step(NamedTuple):
    """A temperature [°C], its share of the life, and which of a material's `hot_coefficients` holds there."""

    temperature: float
    share: float
    kind: str = "design"


CLASS_LIFE, MALFUNCTION = 50, 100 / HOURS_A_YEAR  # years: of every class, and at its malfunction temperature
# The years at each design temperature, and at the highest; and the malfunction temperature.
CLASSES: dict[str, tuple[dict[float, float], dict[float, float], float]] = {
    "1": ({60: 49}, {80: 1}, 95),
    "2": ({70: 49}, {80: 1}, 95),
    "4": ({20: 2.5, 40: 20, 60: 25}, {70: 2.5}, 100),
    "5": ({20: 14, 60: 25, 80: 10}, {90: 1}, 100),
}
CLASS_SOURCE = Source("the class's profile", "second-hand", ["ISO 10508"])
