"""Standard wall thicknesses."""

from typing import Annotated

import numpy as np

from reliability._core.objections import require
from reliability._core.plausible_ranges import plausible
from reliability._core.types import FloatArray, Mm, Number, floats
from reliability.errors import InputError

SDR_SERIES = (6.0, 7.4, 9.0, 11.0, 13.6, 17.0, 21.0, 26.0, 33.0, 41.0)

# Alimi et al. 2017, eq. 7 to 12: (factor, exponent) for t_min, then t_max. Eq. 10 and 12 are printed as t_max.
_POWER_LAWS = {
    125: ((127.7, -1.0), (144.43, -1.002)),
    200: ((203.6, -1.0), (217.22, -0.99)),
    355: ((363.2, -1.0), (395.25, -1.002)),
}


def _round_up(thickness: FloatArray) -> FloatArray:
    return np.ceil(np.round(thickness * 10, 6)) / 10


@plausible()
def max_wall(min_wall: Mm) -> Annotated[FloatArray, "mm"]:
    """The thickest wall within tolerance, e + (0.1·e + 0.1), the tolerance rounded up to 0.1 mm [mm].

    The rule is recalled from ISO 11922-1; it gives the t_max of Table 1 in Alimi et al. 2017.

    Parameters
    ----------
    min_wall : the least wall e [mm]

    Returns
    -------
    The greatest wall [mm].

    Examples
    --------
    >>> float(max_wall(17.1))
    19.0
    """
    wall = floats(min_wall)
    require(wall > 0, "min_wall", wall, "must be positive (in mm).")
    return np.round(wall + _round_up(0.1 * wall + 0.1), 9)


@plausible()
def wall_limits(diameter: Mm, sdr: Number, *, rule: str = "tolerance") -> tuple[FloatArray, FloatArray]:
    """The thinnest and the thickest wall of a pipe, t_min and t_max [mm].

    Parameters
    ----------
    diameter : outside diameter [mm]
    sdr : standard dimension ratio, diameter over wall
    rule : "tolerance" rounds diameter/SDR up to 0.1 mm and adds `max_wall`'s tolerance. Product standards
        start from the unrounded pipe series, so their tables can differ by about 1 %. "power_law" is the
        fit of Alimi et al. 2017 (eq. 7 to 12), for 125, 200 and 355 mm only.

    Returns
    -------
    The least and the greatest wall [mm].

    Examples
    --------
    >>> [float(wall) for wall in wall_limits(125, 11)]
    [11.4, 12.7]
    """
    diameter, sdr = np.broadcast_arrays(floats(diameter), floats(sdr))
    require(diameter > 0, "diameter", diameter, "must be positive (in mm).")
    require(sdr > 2, "sdr", sdr, "must be above 2, or the pipe has no bore.")
    if rule == "tolerance":
        thinnest = _round_up(diameter / sdr)
        return thinnest, max_wall(thinnest)
    if rule != "power_law":
        raise InputError(f"rule is {rule!r}, but must be 'tolerance' or 'power_law'.")
    if unknown := set(diameter.ravel().tolist()) - set(_POWER_LAWS):
        raise InputError(
            f"diameter is {min(unknown):g}, but the power laws are for 125, 200 and 355 mm. Use rule='tolerance'."
        )
    laws = np.array([_POWER_LAWS[each] for each in diameter.ravel().tolist()]).reshape(*diameter.shape, 2, 2)
    walls = laws[..., 0] * sdr[..., None] ** laws[..., 1]
    return walls[..., 0][()], walls[..., 1][()]
