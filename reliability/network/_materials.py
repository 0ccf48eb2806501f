"""Material codes as utilities write them, and the limit states of each material."""

import functools
import math
import re
from collections.abc import Callable, Mapping

import numpy as np

from reliability._traits import declare, formula
from reliability._types import Celsius, FloatArray, Mm, MPa, MPaRootM, Number, Years, floats
from reliability.fitting import reference_curve
from reliability.fitting._interface import HOURS_A_YEAR, Branch
from reliability.limit_states import slow_crack_growth
from reliability.physics._interface import Density
from reliability.pipes._interface import code_of, records

NOT_PLASTIC, NO_MODEL, UNKNOWN = "not plastic", "no model for that material", "material not recognised"

MODELLED = ("PVC-U", "PVC-C", "PE80", "PE100")
UNGRADED = {"PE", "HDPE", "PEHD", "PEAD", "POLYETHYLENE", "POLYTHENE", "HIGHDENSITYPOLYETHYLENE"}
# Beside the codes of the materials' own records.
_CODES = {
    "PVC-U": "PVCC900 C900 C900PVC C905",
    "PE80": " ".join(
        [*UNGRADED, "MEDIUMDENSITYPOLYETHYLENE"]
    ),  # where the grade is not given, the weaker stands in
    NO_MODEL: "PVCO OPVC MOPVC PVCB PVCBO PVCM MPVC PVCA LDPE PE32 PE40 PE50 PEX PB PP PPR ABS GRP FRP PLASTIC",
    NOT_PLASTIC: "DI DIP DICL DIEP CI CIP CICL CIBL SI GI GS GALV ST STL STEL STCL STBL STEN MS SS SS304 "
    "SS316 AC ACP ACF ACE "
    "CU COP CPP PCCP RC RCP RCON CONC EW VC PITF BUTYL",
}
_KNOWN = {code: kind for kind, codes in _CODES.items() for code in codes.split()} | {
    code: name if (name := record._curve_of or record.name) in MODELLED else NO_MODEL
    for record in records().values()
    for code in record.codes
}
_NOT_PLASTIC_WORDS = re.compile("IRON|STEEL|COPPER|BRASS|LEAD|CONCRETE|CEMENT|ASBESTOS|CLAY|GALVANI")


def material_of(text: str, own: Mapping[str, str]) -> str:
    """A material that has a model, or else the reason why the pipe is not assessed."""
    code = code_of(text)
    if code in own or code in _KNOWN:
        return own.get(code) or _KNOWN[code]
    plastic = re.search(r"PVC|PE\b|POLY|PLASTIC", text.upper())
    return NOT_PLASTIC if _NOT_PLASTIC_WORDS.search(code) and not plastic else UNKNOWN


@declare(formula("log_life", one_mode=False))
def crack_growth(
    *,
    target_life: Years,
    size: Mm,
    is_bore: Number,
    sdr: Number,
    pressure: MPa,
    cover: Mm,
    crack_depth: Mm,
    residual_stress: MPa,
    soil_density: Density,
    paris_a: Number,
    paris_m: Number,
    toughness: MPaRootM,
    modulus: MPa,
    soil_modulus: MPa,
) -> FloatArray:
    """`slow_crack_growth`, for a pipe known by its SDR and either its outside diameter or its bore."""
    arguments = dict(locals())
    ratio = np.maximum(floats(arguments.pop("sdr")), 2.1)
    diameter = arguments.pop("size") / (1 - 2 * floats(arguments.pop("is_bore")) / ratio)
    return slow_crack_growth(diameter=diameter, wall=diameter / ratio, **arguments)


@declare(formula("log_life"))
def on_reference_curve(
    branch: Branch,
    *,
    target_life: Years,
    sdr: Number,
    pressure: MPa,
    temperature: Celsius,
    life_factor: Number,
) -> FloatArray:
    """ln(life/target_life), with the life `life_factor` times that on one branch of a reference curve."""
    log_hours = branch.log_hours(floats(temperature), floats(pressure) * (floats(sdr) - 1) / 2)
    return math.log(10) * log_hours + np.log(
        np.maximum(floats(life_factor), 1e-300) / (floats(target_life) * HOURS_A_YEAR)
    )


def _curve(material: str) -> dict[str, Callable[..., FloatArray]]:
    return {
        name: functools.partial(on_reference_curve, branch)
        for name, branch in reference_curve(material)._branches.items()
    }


MODES: dict[str, dict[str, Callable[..., FloatArray]]] = {
    "PVC-U": {"crack growth": crack_growth, **_curve("PVC-U")},
    **{material: _curve(material) for material in MODELLED[1:]},
}
