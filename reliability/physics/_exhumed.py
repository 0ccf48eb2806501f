"""What exhumed PE water pipes show of ageing, and the warnings where the wall's model is far from them.

They are about 130 pipes of PE80 and older, from southern France (Colin, Audouin and Verdu 2009; Colin, Verdu and
Rabaud 2011).
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from reliability._core.objections import caution, checking
from reliability._core.types import floats
from reliability.errors import InputError

WALLS, TEMPERATURES, DOSES = (3, 7), (9, 24), (0.1, 0.3)  # theirs, in mm, °C and ppm of chlorine dioxide
FAR_FACTOR, FAR_KELVIN = 2, 5  # beyond those ranges by more than this, an input is far from the field
REFERENCE_WALL = sum(WALLS) / 2  # mm, for which the losses are stated; assumed
LOSSES = {"water": 1.9e-9, "air": 1.0e-10}  # 1/s


class Disinfectant(NamedTuple):
    """Its two constants, under the names of the arguments that replace them."""

    disinfectant_reach: float  # mm
    stripping_rate: float  # 1/s at 1 ppm


# √(D/k), and k·c0/A0 over the dose that gives c0, if each molecule costs one of antioxidant (assumed).
CHLORINE_DIOXIDE = Disinfectant(1000 * math.sqrt(2e-11 / 1.6e-3), 1.6e-3 * 2.3e-6 / 1.8e-3 / 0.15)
# Calibrated to the field's one figure: the closed form gives 0.5 mm, at an assumed 0.15 ppm and 10 years.
BLEACH = CHLORINE_DIOXIDE._replace(disinfectant_reach=0.077)
DISINFECTANTS = {"chlorine dioxide": CHLORINE_DIOXIDE} | dict.fromkeys(
    ("bleach", "chlorine", "free chlorine"), BLEACH
)


def _known(name: object) -> Disinfectant | None:
    return DISINFECTANTS.get(" ".join(str(name).lower().split()))


def disinfectant_constants(given: Mapping[str, Any]) -> dict[str, Any]:
    """The reach and the stripping rate, the user's or ours; or nothing, without a disinfectant."""
    name = given["disinfectant"]
    own = {key: given[key] for key in Disinfectant._fields if given[key] is not None}
    if name is None:
        for key in (key for key in ("dose", *own) if given[key] is not None):
            raise InputError(
                f"{key} is {given[key]}, but there is no disinfectant. Name it: disinfectant='chlorine dioxide'."
            )
        return {}
    known = _known(name)
    if not isinstance(name, str) or (known is None and len(own) < len(Disinfectant._fields)):
        raise InputError(
            f"disinfectant is {name!r:.60}, but there are constants only for {', '.join(map(repr, DISINFECTANTS))}. "
            "For another, give its name, disinfectant_reach [mm] and stripping_rate [1/s]; for none, leave it out."
        )
    if given["inside"] != "water":
        raise InputError(f"disinfectant is {name!r}, but inside is {given['inside']!r}, and must be 'water'.")
    if given["dose"] is None:
        raise InputError(f"disinfectant is {name!r}, but has no dose. Give dose [ppm], such as 0.15.")
    return (known._asdict() if known else {}) | own


def warn_of_field(given: Mapping[str, Any]) -> None:
    """Say where `wall_ageing`'s arguments, which may be arrays, are far from the field, and what it misses there."""
    if not checking():
        return
    wall, heat, stabilised = (floats(given[name]) for name in ("wall", "temperature", "antioxidant"))
    mild = (heat >= TEMPERATURES[0] - FAR_KELVIN) & (heat <= TEMPERATURES[1] + FAR_KELVIN)
    faces = [given["inside"], given["outside"]]
    losing = floats(given[f"{faces[0]}_loss"]) + floats(given[f"{faces[1]}_loss"]) > 0
    caution(
        _near(wall, WALLS) | ~losing | (stabilised == 0),
        "wall",
        wall,
        f"the loss of antioxidant is known only from walls of {WALLS[0]} to {WALLS[1]} mm. It is taken to be in "
        "inverse proportion to the wall, which no pipe has confirmed so far from those.",
    )
    seen = f"{TEMPERATURES[0]} to {TEMPERATURES[1]} °C"
    for face in (face for face in LOSSES if face in faces):
        caution(
            mild | (floats(given[f"{face}_loss"]) != LOSSES[face]) | (stabilised == 0),
            "temperature",
            heat,
            f"the default {face}_loss is from pipes at {seen}, and does not change with the temperature. "
            "Give your own: a hotter wall is likely to lose more.",
        )
    if given["disinfectant"] is None:
        return
    dose, known = floats(given["dose"]), _known(given["disinfectant"])
    if any(given[key] is None for key in Disinfectant._fields):
        ours = "the disinfectant's constants are from pipes"
        cure = "Give your own disinfectant_reach and stripping_rate."
        caution(
            mild | (dose == 0), "temperature", heat, f"{ours} at {seen}, and do not change with it. {cure}"
        )
        if known is BLEACH:
            rule = "the constants of bleach are only calibrated to one depth of front, at an assumed dose and age."
            caution(dose == 0, "dose", dose, f"{rule} {cure}")
        else:
            rule = f"{ours} with {DOSES[0]} to {DOSES[1]} ppm."
            caution(_near(dose, DOSES) | (dose == 0), "dose", dose, f"{rule} {cure}")
    # Whatever the life comes to: a short one at the design point does not make a small Pf right.
    caution(
        dose == 0,
        "dose",
        dose,
        "the disinfectant here only strips antioxidant, and its attack on the polymer is left out, so a life may be "
        f"far too long. With {DOSES[0]} to {DOSES[1]} ppm of chlorine dioxide, PE pipes have cracked in 5 to 15 years. "
        "Do not accept a pipe on this result without tests in its own water.",
    )


def _near(value: np.ndarray, seen: tuple[float, float]) -> np.ndarray:
    return (value >= seen[0] / FAR_FACTOR) & (value <= seen[1] * FAR_FACTOR)
