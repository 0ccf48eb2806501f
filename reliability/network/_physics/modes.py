"""The limit states of each plastic."""

import functools
import math
from collections.abc import Callable

import numpy as np

from reliability._core.constants import HOURS_A_YEAR
from reliability._core.declarations import declare, formula
from reliability._core.types import Celsius, FloatArray, Mm, MPa, MPaRootM, Number, Years, floats
from reliability.errors import InputError
from reliability.fitting import reference_curve
from reliability.fitting._interface import Branch
from reliability.limit_states import slow_crack_growth
from reliability.network._materials import MODELLED
from reliability.physics._interface import Density
from reliability.pipes._interface import entry, records

FACTS = ("size", "is_bore", "sdr", "pressure", "cover", "temperature")  # what an inventory may know of a pipe
MOST_MODES = 2  # as many as a `Fleet` can combine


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


def _modes(material: str) -> dict[str, Callable[..., FloatArray]]:
    """Crack growth if its record has the constants, and each branch of its reference curve."""
    record = entry(records(), material, "defaults.toml: the material")
    modes: dict[str, Callable[..., FloatArray]] = (
        {"crack growth": crack_growth} if record.crack_growth else {}
    )
    for name, branch in reference_curve(record)._branches.items():
        modes[name] = functools.partial(on_reference_curve, branch)
    if len(modes) > MOST_MODES:
        raise InputError(
            f"defaults.toml has [{material}], which fails by {', '.join(modes)}. The physical model can combine only "
            f"{MOST_MODES} modes, so leave that section out."
        )
    return modes


MODES = {material: _modes(material) for material in MODELLED}
