"""The limit states of each plastic."""

import functools
import math
from collections.abc import Callable

import numpy as np

from reliability._core.declarations import declare, formula
from reliability._core.types import Celsius, FloatArray, Mm, MPa, MPaRootM, Number, Years, floats
from reliability.fitting import reference_curve
from reliability.fitting._interface import HOURS_A_YEAR, Branch
from reliability.limit_states import slow_crack_growth
from reliability.network._materials import MODELLED
from reliability.physics._interface import Density

FACTS = ("size", "is_bore", "sdr", "pressure", "cover", "temperature")  # what an inventory may know of a pipe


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


# No material may have more than two, which is as many as a `Fleet` can combine.
MODES: dict[str, dict[str, Callable[..., FloatArray]]] = {
    "PVC-U": {"crack growth": crack_growth, **_curve("PVC-U")},
    **{material: _curve(material) for material in MODELLED[1:]},
}
